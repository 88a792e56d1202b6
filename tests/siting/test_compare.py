import pandas as pd
import pytest

from windmap import open_atlas

ROWS = """\
name,lat,lon,height,mean_speed,capacity_factor,rated_kw,rotor_m,remark
Handong,33.540511,126.835867,60,7.265,,,,fitted
=1+1,33.3,126.2,100,7.0,,,,
West farm,33.36,126.19,80,,31 %,3000,100,
Seoul,37.5,127,80,5,,,,
"""


@pytest.fixture
def measured(tmp_path):
    (tmp_path / "measured.csv").write_text(ROWS)
    return tmp_path / "measured.csv"


def test_each_row_stands_beside_the_map_in_its_own_quantity(cli, jeju_atlas, measured, tmp_path):
    result = cli("compare", jeju_atlas, measured, "-o", tmp_path / "out.csv")
    assert result.code == 0 and "Not fitted" in result.out and (tmp_path / "out.png").stat().st_size
    table, atlas = pd.read_csv(tmp_path / "out.csv"), open_atlas(jeju_atlas)
    assert list(table)[:13] == [*ROWS.split()[0].split(","), "predicted", "low", "high", "error"]
    assert table["fitted"][:3].tolist() == [True, False, False]
    mast, farm, outside = (table.loc[row] for row in (1, 2, 3))
    speed = atlas.site(33.3, 126.2, height=100)["annual"]["mean_speed"]
    assert (mast["predicted"], mast["error"]) == pytest.approx((speed, speed - 7), abs=0.005)
    assert farm["low"] < farm["predicted"] < farm["high"] < 0.6
    assert farm["error"] == pytest.approx(farm["predicted"] - 0.31, abs=1e-4)
    assert pd.isna(outside["predicted"]) and "outside" in outside["status"]


def test_a_capacity_factor_is_net_of_the_stated_losses(jeju_atlas):
    atlas, name = open_atlas(jeju_atlas), "IEA_Reference_3.4MW_130"
    row = pd.DataFrame(
        {"lat": [33.36], "lon": 126.19, "height": 110, "capacity_factor": 0.3, "turbine": name}
    )
    gross = atlas.site(33.36, 126.19, height=110, turbine=name)["turbine"]["capacity_factor"]
    assert atlas.compare(row)["predicted"].item() == pytest.approx(gross * 0.868 * 0.97, rel=0.003)


def test_a_table_with_no_row_on_the_map_is_refused(cli, jeju_atlas, measured):
    measured.write_text("lat,lon,height,mean_speed\n55.5,8.1,80,9\n")
    result = cli("compare", jeju_atlas, measured)
    assert result.code == 2 and "No row of measured.csv is on the map" in result.err


def test_site_names_the_nearest_measurement_and_the_largest_part_of_the_error(jeju_atlas):
    site = open_atlas(jeju_atlas).site(33.53, 126.83)
    assert site["nearest_measurement"]["name"] == "Handong"
    assert site["nearest_measurement"]["distance_km"] == pytest.approx(1.29, abs=0.02)
    parts = site["uncertainty_parts"]
    assert sum(part**2 for part in parts.values()) ** 0.5 == pytest.approx(
        site["annual"]["uncertainty"], rel=0.01
    )
    assert open_atlas(jeju_atlas).site(33.53, 126.83, height=10)["largest_uncertainty"] == "height"
