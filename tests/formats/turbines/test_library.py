import numpy as np
import pytest

from windmap import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.turbines.library import read_turbine, turbine_names


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "curve.csv").write_text(text, encoding="utf-8")
        return read_turbine(tmp_path / "curve.csv", ReadOptions(**options))

    return read


def test_every_named_turbine_has_a_curve():
    for name in turbine_names():
        curve = read_turbine(name)
        assert curve.name == name
        assert (np.diff(curve.speeds) > 0).all()
        assert curve.shares.min() >= 0


def test_part_of_a_name_is_enough():
    curve = read_turbine("vestas v82")
    assert (curve.name, curve.rated_power, curve.speeds[-1]) == ("VestasV82_1.65MW_82", 1650, 20)
    assert read_turbine("IEA-15MW").hub_height == 150
    assert read_turbine("IEC Class2").rated_power is None


@pytest.mark.parametrize(
    ("name", "message"), [("IEA", "several"), ("VestasV83", "mean VestasV82"), ("a.csv", "neither")]
)
def test_an_unclear_name_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        read_turbine(name)


@pytest.mark.parametrize(
    "text",
    [
        "speed,power\n3,0\n12.5,2000\n25,2000\n",
        "Wind Speed [m/s],Power [MW],Cp\n3,0,0\n12.5,2,.4\n25,2,.1\n",
        "power_w,wind_speed_kmh\n2000000,90\n2000000,45\n0,10.8\n",
        "Our turbine\n\n풍속;출력(kW)\n3;0\n12,5;2.000,0\n25;2.000,0\n26;\n",
        "speed,power\nm/s,MW\n3,-0.01\n12.5,2\n25,2\n",
    ],
)
def test_spellings_of_one_curve(read, text):
    curve = read(text)
    assert curve.speeds == pytest.approx([3, 12.5, 25])
    assert curve.shares * curve.rated_power == pytest.approx([0, 2000, 2000])


def test_a_jump_at_cut_out_and_a_named_unit(read):
    curve = read("v,out\n3,0\n12,2\n25,2\n25,0\n", columns={"power": "out"}, units={"power": "MW"})
    assert (curve.rated_power, curve.shares.tolist()) == (2000, [0, 1, 1, 0])


def test_a_doubtful_unit_and_an_early_end_are_said(read, caplog):
    read("speed,power\n3,0\n12,3\n15,3\n")
    assert "taken as 3 kW" in caplog.text
    assert "ends at 15 m/s" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3,0\n12,2000\n25,2000\n", "no header"),
        ("speed,cp\n3,0\n12,0.4\n", "no power column"),
        ("speed,power\n3,0\n12,lots\n", "line 3"),
        ("speed,power\n3,0\n12,0\n", "no power curve"),
        ("speed,power\n0,3\n2000,12\n", "not a speed"),
        ("speed,power\n3,0\n12,2000000\n", "watts"),
        ("speed,power\n3,0\n8,-999\n12,2000\n", "is no power"),
        ("speed,power\n3,0\n12,2000\n3,0\n12,3000\n", "stands twice"),
    ],
)
def test_a_bad_curve_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "at_8"), [("IEA_Reference_10MW_198", 4723.686), ("DTU_Reference_v1_10MW_178", 3730.7)]
)
def test_the_reference_turbines_give_electrical_power(name, at_8):
    curve = read_turbine(name)
    assert curve.rated_power == pytest.approx(10_000)
    # Both reports state a drivetrain efficiency of 94 %.
    assert np.interp(8, curve.speeds, curve.shares) * 10_000 == pytest.approx(0.94 * at_8, rel=0.001)


@pytest.mark.parametrize("name", ["V47", "V27", "GE 1.5", "CF20"])
def test_a_measured_curve_runs_on_to_its_cut_out(name, caplog):
    curve = read_turbine(name)
    assert curve.speeds[-1] == 25
    assert curve.shares[-1] > 0.95
    assert not caplog.text


def test_a_named_turbine_has_its_rotor_and_its_thrust():
    curve = read_turbine("V82")
    assert (curve.rotor_diameter, np.interp(8, curve.speeds, curve.thrust)) == (82, 0.768)
    assert read_turbine("V47").thrust is None


@pytest.mark.parametrize(
    ("headings", "cells", "thrust", "rotor"),
    [
        ("Thrust [kN],Ct [-]", ["90,0.8", "500,", "300,0.2"], [0.8, 0.5, 0.2], None),
        ("thrust,rotor_m", ["0.8,80", "0.6,", "0.1,"], [0.8, 0.6, 0.1], 80),
        ("thrust,rotor", ["90,6", "500,12", "300,12"], None, None),
        ("Thrust (kN),Rotor (rpm)", ["0.2,60", "1.5,60", "1,60"], None, None),
    ],
)
def test_thrust_and_rotor_of_a_table(read, headings, cells, thrust, rotor):
    rows = [f"{start},{rest}" for start, rest in zip(["3,0", "14,2000", "25,2000"], cells, strict=True)]
    curve = read("\n".join([f"speed,power,{headings}", *rows]))
    assert (curve.thrust, curve.rotor_diameter) == (thrust and pytest.approx(thrust), rotor)


@pytest.mark.parametrize("size", ["5.6MW/162m", "5,6 MW / 162", "5,600kW/162m", "162m/5.6MW", "5.6mw 162m"])
def test_a_size_gives_the_generic_curve(size):
    curve = read_turbine(size)
    assert (curve.rated_power, curve.rotor_diameter) == (5600, 162)
    assert read_turbine(curve) is curve
