import numpy as np
import pytest

from windmap import InputError
from windmap.formats.turbines.library import read_turbine

POINTS = [(4, 60, 0.8), (8, 700, 0.8), (14, 2000, 0.3), (20, 2000, 0.1)]
WASP_POW = "Ours, 2 MW\n70 80\n1.0 1000\n" + "".join(f"{v} {p} {t}\n" for v, p, t in POINTS)


def wtg(*densities, watts=1000):
    points = "".join(
        f'<DataPoint WindSpeed="{v}" PowerOutput="{p * watts}" ThrustCoEfficient="{t}"/>'
        for v, p, t in POINTS
    )
    tables = "".join(
        f'<PerformanceTable AirDensity="{density}"><StartStopStrategy HighSpeedCutOut="25"/>'
        f"<DataTable>{points}</DataTable></PerformanceTable>"
        for density in densities
    )
    return f'<WindTurbineGenerator RotorDiameter="80">{tables}</WindTurbineGenerator>'


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text)
        return read_turbine(tmp_path / name)

    return read


def kilowatts(curve, speeds):
    return np.interp(speeds, curve.speeds, curve.shares, left=0, right=0) * curve.rated_power


def test_the_makers_files(shared):
    enercon = read_turbine(shared / "data/formats/enercon-e82.pow")
    assert kilowatts(enercon, [2.5, 3, 8, 25, 25.1]) == pytest.approx([0, 25, 815, 2350, 0])
    assert (enercon.rotor_diameter, enercon.thrust) == (82, None)
    powerwind = read_turbine(shared / "data/formats/powerwind-90.wtg")
    assert kilowatts(powerwind, [3, 8, 25, 25.1]) == pytest.approx([19.5, 897, 2500, 0])
    assert (powerwind.rotor_diameter, powerwind.hub_height, powerwind.thrust[5]) == (90, 98, 0.786503)


def test_the_standard_density_is_chosen_and_the_curve_runs_on_to_its_cut_out(read):
    curve = read("ours.xml", wtg(1.0, 1.225, 1.3))
    assert kilowatts(curve, [8, 25, 25.1]) == pytest.approx([700, 2000, 0])
    assert 0 < curve.thrust[-1] < 0.1


def test_a_curve_for_thin_air_is_brought_to_standard_air(read):
    curve = read("ours.WTG", wtg(1.225 * 0.9**3))
    assert kilowatts(curve, [7.2, 25]) == pytest.approx([700, 2000])


@pytest.mark.parametrize("text", [WASP_POW, WASP_POW.replace(" ", ","), WASP_POW.replace(".", ",")])
def test_wasps_own_pow(read, text):
    curve = read("ours.pow", text)
    assert kilowatts(curve, [4, 8, 20]) == pytest.approx([60, 700, 2000])
    assert (curve.hub_height, curve.rotor_diameter, curve.thrust.tolist()) == (70, 80, [0.8, 0.8, 0.3, 0.1])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.wtg", wtg(1.225)[:-30], "no WAsP turbine file"),
        ("a.wtg", wtg(), "no PerformanceTable"),
        ("a.wtg", wtg(1.225, watts=1), "another unit"),
        ("a.pow", "", "not laid out"),
        ("a.pow", WASP_POW.replace("1.0 1000", "1.0 1"), "another unit"),
        ("a.pow", WASP_POW.replace("20 2000", "20 2OOO"), "among its numbers"),
        ("a.pow", "Cut short\n82\n0\n25\n2.5\n0\n0\n25\n82\n174\n", "before its cut-out"),
    ],
)
def test_a_bad_file_is_refused(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)


@pytest.mark.parametrize(
    ("name", "sizes", "at_8", "thrust"),
    [
        ("faults/turbine.yaml", (3000, 112, 80), 1390, 0.8),
        ("data/formats/floris-nrel_5MW.yaml", (5000, 125.88, 90), 1771, 0.787),
        # The file lists Cp. The power at 8 m/s is that of the same turbine in NREL's library.
        ("data/formats/windio-15MW.yaml", (15_000, 240, 150), 6481, 0.805),
    ],
)
def test_turbines_in_yaml(shared, name, sizes, at_8, thrust):
    curve = read_turbine(shared / name)
    assert (curve.rated_power, curve.rotor_diameter, curve.hub_height) == pytest.approx(sizes)
    assert kilowatts(curve, 8) == pytest.approx(at_8, rel=0.005)
    assert np.interp(8, curve.speeds, curve.thrust) == pytest.approx(thrust, abs=0.001)


def test_older_floris_lists_cp_and_windio_may_give_only_a_rating(read):
    old = "rotor_diameter: 100\ntable:\n  power: [0.2, 0.4, 0.1]\n  wind_speed: [4, 10, 16]\n"
    assert kilowatts(read("old.yml", old), 10) == pytest.approx(0.4 * 0.6125 * 7854, rel=1e-4)
    assert read("rated.yaml", "rotor_diameter: 130\nperformance: {rated_power: 3.35e6}").rated_power == 3350


@pytest.mark.parametrize(
    "text",
    ["", "- 1", "a: [", "turbine: !include x.yaml", "diameter: 90\npower: [1, 2]\nws: [3]", "diameter: x"],
)
def test_bad_yaml_is_refused(read, text):
    with pytest.raises(InputError, match="Give one turbine"):
        read("a.yaml", text)
