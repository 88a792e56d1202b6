import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from windmap import InputError
from windmap.formats.turbines.library import read_turbine

SMALL, LARGE = "IEA 3.4MW", "NREL_Reference_5MW_126"


@pytest.fixture
def row(points):
    return points((1, 1), (1, 2), (1, 3), (1, 4))


def moved(shared, name, row):
    """A sample layout, on the drawn atlas."""
    table = pd.read_csv(shared / "faults" / name)
    lon, lat = ("xlong", "ylat") if "xlong" in table else ("lon", "lat")
    return table.assign(**{lon: row["lon"], lat: row["lat"]})


@pytest.mark.parametrize("options", [{}, {"turbine": SMALL, "height": 80}])
def test_each_turbine_is_its_own_type_at_its_own_hub(plain, row, shared, caplog, options):
    atlas = plain()
    farm = atlas.farm(layout=moved(shared, "layout-mixed.csv", row), **options).summary
    assert farm["mw"] == pytest.approx(16.7, abs=0.05)
    for at, turbine, height in [(0, SMALL, 110), (3, LARGE, 140)]:
        alone = atlas.site(row["lat"][at], row["lon"][at], turbine=turbine, height=height)["turbine"]
        assert farm["by_turbine"][at]["gross_mwh"] == pytest.approx(alone["annual_energy_mwh"], 1e-4)
    assert ("2 turbine(s) keep their own" in caplog.text) == bool(options)
    assert "not read" not in caplog.text and "kept as" not in caplog.text


def test_a_register_gives_size_and_hub(plain, row, shared, caplog):
    atlas, register = plain(), moved(shared, "register.csv", row)
    farm = atlas.farm(layout=register).summary
    assert (farm["mw"], farm["height"], farm["turbine"]["rotor_m"]) == (12, 140, 130)
    assert "X-130, so it is taken as generic 3000 kW, 130 m" in caplog.text
    # A curve of the stated size is the better one, and one of another size is not this turbine's.
    own = replace(read_turbine(SMALL), name="ours", rated_power=3000)
    assert atlas.farm(layout=register, turbine=own).summary["turbine"]["name"] == "ours"
    assert atlas.farm(layout=register, turbine=LARGE).summary["mw"] == 12


def test_units_blanks_and_a_curve_beside_the_layout(plain, row, tmp_path, caplog):
    curve = pd.DataFrame({"speed": [3, 7, 12, 25], "power": [0, 600, 2000, 2000]})
    curve.to_csv(tmp_path / "v90.csv", index=False)
    columns = {
        "Model": ["v90.csv", "", "5.6MW/162m", ""],
        "Hub height (ft)": [328.084, None, 393.701, 328.084],
        "Rotor": [90, None, None, 100],
        "Rated power (MW)": [None, None, None, 2.5],
    }
    row.assign(**columns).to_csv(tmp_path / "layout.csv", index=False)
    turbines = plain().farm(layout=tmp_path / "layout.csv", turbine=SMALL).turbines
    assert turbines["rated_kw"].tolist() == pytest.approx([2000, 3370, 5600, 2500], 1e-3)
    assert turbines["hub_height"].tolist() == pytest.approx([100, 110, 120, 100], 1e-4)
    assert turbines["rotor_m"].tolist() == [90, 130, 162, 100]
    assert "taken as 110 m where it is blank" in caplog.text


@pytest.mark.parametrize("heading", ["Nabenhoehe", "Altura del buje", "轮毂高度"])
def test_a_default_beside_an_unread_column_is_said(cli, plain, row, tmp_path, heading):
    row.assign(**{"Nr": [1, 2, 3, 4], heading: 140}).to_csv(tmp_path / "layout.csv", index=False)
    command = ["farm", plain().folder, "--layout", tmp_path / "layout.csv", "--turbine", SMALL, "--json"]
    assert f"Hub height taken as 110 m; not read: {heading}. Use --column height=" in cli(*command).err
    named = cli(*command, "--column", f"height={heading}")
    assert json.loads(named.out)["height"] == 140 and "not read" not in named.err


def test_unread_types_are_said_and_names_are_no_types(plain, row, caplog):
    atlas, options = plain(), {"turbine": SMALL, "height": 80}
    for names in ([1, 5, 10, 15], ["T1", "T2", "T10", "T15"], ["WTG-01", "WTG-02", "WTG-03", "WTG-04"]):
        farm = atlas.farm(layout=row.assign(turbine=names, height=850), **options).summary
        assert farm["mw"] == pytest.approx(13.48, 1e-3)
    assert "taken" not in caplog.text
    atlas.farm(layout=row.assign(Anlagentyp="E-82"), **options)
    assert "Every turbine taken as IEA_Reference_3.4MW_130; not read: Anlagentyp" in caplog.text


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Anlagentyp": "E-82"}, "does not say what every turbine is.*Not read: Anlagentyp"),
        ({"model": "E-82"}, "no curve is known for 'E-82'"),
        ({"model": SMALL, "hub_height": [110, 110, 1100, 110]}, "'1100' is no hub height"),
        ({"rated": 3}, "could be kW or MW"),
        ({"rated_kw": 12_000, "rotor_m": 90}, "does not fit"),
    ],
)
def test_refusals(plain, row, columns, message):
    with pytest.raises(InputError, match=message):
        plain().farm(layout=row.assign(**columns))


@pytest.mark.parametrize("suffix", [".gpkg", ".csv", ".xlsx"])
def test_what_farm_writes_gives_the_same_farm_again(plain, row, tmp_path, suffix):
    atlas, own = plain(), replace(read_turbine(SMALL), name="ours", rated_power=3000)
    layout = row.assign(turbine_type=[LARGE, "", "", LARGE], hub_height=[90, 100, 110, 120])
    first = atlas.farm(layout=layout, turbine=own, rotor=128, losses={"curtailment": "7%"})
    path = first.write(tmp_path / f"farm{suffix}")[0]
    again = atlas.farm(layout=path)
    assert again.turbines["p50_mwh"].to_numpy() == pytest.approx(first.turbines["p50_mwh"].to_numpy(), 1e-4)
    other = atlas.farm(layout=path, turbine="IEA 10MW", height=150).summary
    assert [(kind["turbines"], kind["rotor_m"], kind["height"]) for kind in other["types"]] == [(4, 198, 150)]


def test_too_many_turbines_are_refused_before_anything_else(plain):
    with pytest.raises(InputError, match="20,000 turbines, and a farm may have 2,000"):
        plain().farm(layout=pd.DataFrame({"lon": np.zeros(20_000), "lat": 1.0}), turbine=SMALL)


def test_openstreetmaps_tags(plain, row):
    tags = {"power": "generator", "height": 205, "rotor:diameter": 130, "height:hub": 140}
    farm = plain().farm(layout=row.assign(**tags), turbine=SMALL).summary
    assert (farm["height"], farm["turbine"]["rated_power_kw"]) == (140, pytest.approx(3370, 1e-3))
    assert (
        plain().farm(layout=row.assign(**tags, **{"generator:output:electricity": "3 MW"})).summary["mw"]
        == 12
    )
