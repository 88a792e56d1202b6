import numpy as np
import pandas as pd
import pytest

from windmap import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.plausibility.turbines import curve_fault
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
    assert "still rising" not in caplog.text
    read("speed,power\n3,0\n9,1000\n")
    assert "still rising" in caplog.text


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


def test_the_table_of_turbines_starts_with_the_largest(cli):
    lines = cli("turbines").out.splitlines()
    assert lines[1].split() == ["2020ATB_NREL_Reference_18MW_263", "18,000", "263", "156"]
    assert sorted(line.split()[0] for line in lines[1:]) == sorted(turbine_names())


def test_no_real_curve_is_implausible():
    for curve in map(read_turbine, turbine_names()):
        power = curve.shares * (curve.rated_power or 1)
        assert not curve_fault(curve.speeds, power, not curve.rated_power, curve.rotor_diameter), curve.name


def test_a_frame_is_a_table():
    assert read_turbine(pd.DataFrame({"speed": [3, 12, 25], "power": [0, 2000, 2000]})).rated_power == 2000


THIN = 1.225 * 0.9**3


@pytest.mark.parametrize(
    "text",
    [
        f"v (m/s);Leistung (kW);Luftdichte (kg/m³)\n4;60;{THIN}\n8;700;\n14;2000;\n25;2000;",
        f"Courbe pour {THIN} kg/m3\nspeed,power\n4,60\n8,700\n14,2000\n25,2000",
        f"speed,power\n4,60\n8,700\n14,2000\n25,2000\n26,0\n\nAir density,{THIN}",
        f"speed,power\n4,60\n8,700\n14,2000\n25,2000\n1) Measured at {THIN} kg/m³, clean blades, no shear",
        f"speed,Power at {THIN} kg/m3 [MW]\n4,0.06\n8,0.7\n14,2\n25,2",
        f"speed,Power (kW) rho={THIN}\n4,60\n8,700\n14,2000\n25,2000",
        f"Power in kW\nWind speed,0.8,{THIN}\n4,50,60\n8,600,700\n14,2000,2000\n25,2000,2000",
        f"rho,speed,power\n0.8,8,600\n0.8,14,2000\n0.8,25,2000\n{THIN},8,700\n{THIN},14,2000\n{THIN},25,2000",
    ],
)
def test_a_stated_air_density_is_used(read, text, caplog):
    curve = read(text + "\n")
    assert np.interp([7.2, 25, 25.1], curve.speeds, curve.shares, right=0) == pytest.approx([0.35, 1, 0])
    assert curve.rated_power == 2000
    assert not caplog.text


def test_what_a_curve_leaves_unread_is_named(read, caplog):
    read(
        "speed,power,ilmantiheys,Schub,Cp,Ø\n3,0,1.1,0.9,0,90\n12,2000,1.1,0.6,0.3,90\n25,2000,1.1,0.1,0.1,90\n"
    )
    for said in (
        "1.225 kg/m³; not read: ilmantiheys.",
        "not read: Schub. Use --column thrust",
        "not read: Ø.",
    ):
        assert said in caplog.text


def test_a_rotor_settles_the_unit(read):
    assert read("Rotor diameter: 23 ft\nspeed,power\n3,0\n12,10000\n25,10000\n").rated_power == 10


@pytest.mark.parametrize(
    ("power", "step", "message"),
    [
        ([0, 31, 44, 45, 43, 30, 19, 12], 1, "power coefficient, Cp"),
        ([0.9, 0.85, 0.8, 0.8, 0.7, 0.4, 0.2, 0.1], 1, "thrust coefficient, Ct"),
        ([0, 90, 300, 900, 1700, 2000, 200, 2000], 1, "200 at 14 m/s"),
        ([0, 90, 300, 900, 1700, 20000, 2000, 2000], 1, "20,000 at 12 m/s"),
        ([0, 90, 300, 900, 1700, 2000, 2000, 2000], 1.944, "knots"),
    ],
)
def test_a_curve_that_does_not_rise_to_its_rating_is_refused(read, power, step, message):
    with pytest.raises(InputError, match=message):
        read("speed,power\n" + "".join(f"{step * (2 + 2 * at)},{p}\n" for at, p in enumerate(power)))


def test_the_faults_of_real_tables(shared, caplog):
    with pytest.raises(InputError, match="Cp"):
        read_turbine(shared / "faults/curve-cp.csv")
    thin = read_turbine(shared / "faults/curve-thin-air.csv")
    assert np.interp(8 / 1.225 ** (1 / 3), thin.speeds, thin.shares) * 3000 == pytest.approx(1135)
    noted = read_turbine(shared / "faults/curve-footnote.xlsx")
    assert (noted.rated_power, noted.speeds[-1], noted.thrust[0]) == (3000, 25, 0.8)
    iea = read_turbine(shared / "data/formats/IEA-15-240-RWT_tabular.xlsx")
    sizes = iea.rated_power, iea.rotor_diameter, iea.hub_height, iea.thrust[0]
    assert sizes == pytest.approx((15_000, 241.94, 150, 0.8083), rel=1e-4)
    assert not caplog.text
    read_turbine(shared / "faults/curve-watts.csv")
    assert "kW is assumed" in caplog.text
