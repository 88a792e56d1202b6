import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from windmap import InputError

TURBINE = "IEA 3.4MW"


@pytest.fixture
def atlas(drawn):
    """Land of 6 km² at 6 m/s, land of 2 km² at 8 m/s that is less sure, and sea of 4 km² at 7 m/s."""
    speed = np.tile([6, 6, 6, np.nan, 8, np.nan, 7, 7], (2, 1))
    layers = {"sigma": 0.45, "uncertainty": np.where(speed == 8, 0.3, 0.1), "flags": 8 * (speed == 7)}
    return drawn(speed**3, mean_speed=speed, **layers)


def test_turbines_megawatts_and_net_energy(atlas, degrees):
    areas = atlas.screen(turbine=TURBINE)
    # Rotors of 130 m: 7 by 4 of them are 0.473 km², and 7 by 7 are 0.828 km².
    assert areas["turbines"].tolist() == [4, 5, 13]
    assert areas["mw"].to_numpy() == pytest.approx(areas["turbines"] * 3.37, 1e-3)
    assert areas["net_gwh"].to_numpy() == pytest.approx(areas["mw"] * areas["capacity_factor"] * 8.76, 1e-4)
    gross = atlas.site(*degrees(0.5, 0.5)[::-1], turbine=TURBINE)["turbine"]["capacity_factor"]
    filled = atlas.farm(area=areas[2:], turbine=TURBINE, height=80, turbines=13).summary
    assert filled["gross_mwh"] == pytest.approx(gross * filled["mw"] * 8760, 1e-3)
    assert areas["capacity_factor"][2] == pytest.approx(filled["capacity_factor"], 0.015)
    closer = atlas.screen(turbine=TURBINE, spacing=3)
    assert closer["turbines"][2] == 39 and closer["capacity_factor"][2] < 0.9 * areas["capacity_factor"][2]
    curtailed = atlas.screen(turbine=TURBINE, losses={"curtailment": "10%"})
    assert curtailed["net_gwh"].to_numpy() == pytest.approx(0.9 / 0.97 * areas["net_gwh"], 1e-4)


@pytest.mark.parametrize(
    ("rank_by", "speeds"),
    [("turbines", [6, 7, 8]), ("mw", [6, 7, 8]), ("gwh", [6, 8, 7]), ("capacity-factor", [8, 7, 6])],
)
def test_rankings(atlas, rank_by, speeds):
    areas = atlas.screen(turbine=TURBINE, rank_by=rank_by)
    assert areas["speed_mean"][0] == speeds[0]
    column = {"gwh": "net_gwh", "capacity-factor": "capacity_factor"}.get(rank_by, rank_by)
    assert areas[column].is_monotonic_decreasing


def test_the_low_bound_prefers_the_surer_area(atlas, degrees):
    areas = atlas.screen(rank_by="low")
    assert areas["speed_mean"].tolist() == [7, 6, 8]
    assert areas["mwed_low"][2] == pytest.approx(
        atlas.site(*degrees(4.5, 0.5)[::-1])["intervals"]["mwed"][0], 1e-4
    )


def test_it_needs_no_pywake_and_no_rotor(atlas, tmp_path):
    speeds = np.arange(3, 26)
    power = np.minimum(0.45 * 1.225 / 2 * np.pi * 50**2 * speeds**3 / 1000, 2500)
    pd.DataFrame({"speed": speeds, "power": power}).to_csv(tmp_path / "curve.csv", index=False)
    program = "import sys; sys.modules['py_wake'] = None; from windmap.cli import main; main()"
    options = [atlas.folder, "--turbine", tmp_path / "curve.csv", "-o", tmp_path / "areas.csv"]
    run = subprocess.run([sys.executable, "-c", program, "screen", *options], capture_output=True, text=True)
    assert "suggests 100 m" in run.stderr and "net_gwh" in run.stdout
    assert pd.read_csv(tmp_path / "areas.csv")["mw"].tolist() == [17.5, 20, 52.5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank_by": "gwh"}, "needs a turbine"),
        ({"spacing": 5}, "need a turbine"),
        ({"turbine": TURBINE, "spacing": 500}, "not metres"),
        ({"turbine": TURBINE, "spacing": "wide"}, "is no spacing"),
        ({"turbine": TURBINE, "rotor": 13}, "does not fit"),
        ({"turbine": TURBINE, "losses": {"availability": 97}}, "availability=3%"),
        ({"turbine": TURBINE, "losses": {"icing": 0.01}}, "knows availability"),
        ({"available": "left.png"}, "End its name in .tif"),
        ({"within": "Denmark"}, 'only "South Korea"'),
    ],
)
def test_refusals(atlas, options, message):
    with pytest.raises(InputError, match=message):
        atlas.screen(**options)
