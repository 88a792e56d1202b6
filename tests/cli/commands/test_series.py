import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windmap import read_records

SITE, TURBINE = ("--lat", 33.44, "--lon", 126.83), ("--turbine", "IEA 3.4MW")


@pytest.fixture
def mast(tmp_path):
    """Two months with no position, and one storm in the hour that ends on 10 January at noon."""
    ends = pd.date_range("2020-01-01 01:00", "2020-03-01", freq="1h")
    speed = np.random.default_rng(0).uniform(3, 6, len(ends)).round(1)
    speed += 12 * np.exp(-(((ends - pd.Timestamp("2020-01-10 12:00")) / pd.Timedelta("2h")) ** 2))
    pd.DataFrame({"time": ends, "speed": speed, "direction": 90 + speed}).to_csv(
        tmp_path / "m.csv", index=False
    )
    return "--records", tmp_path / "m.csv", "--timezone", "+09:00"


def test_a_table_is_plain_records_and_netcdf_has_the_same_hours(cli, jeju_atlas, mast, tmp_path):
    for name in ("site.csv", "site.nc"):
        outcome = cli("series", jeju_atlas, *SITE, *TURBINE, *mast, "-o", tmp_path / name)
        assert outcome.code == 0 and "taken to be at the site" in outcome.err
    table = pd.read_csv(tmp_path / "site.csv")
    assert list(table) == ["time", "speed", "direction", "capacity_factor", "filled_percent"]
    assert table["time"][table["speed"].idxmax()] == "2020-01-10T12:00+09:00"
    assert read_records(tmp_path / "site.csv")["time"][0] == np.datetime64("2020-01-01")
    with xr.open_dataset(tmp_path / "site.nc") as netcdf:
        assert netcdf["speed"][0].idxmax() == np.datetime64("2020-01-10T03:00")
        assert np.allclose(netcdf["capacity_factor"][0], table["capacity_factor"])
    assert (tmp_path / "site-plot.png").stat().st_size > 20_000


def test_many_points_are_a_column_each_and_one_off_the_map_is_named(cli, jeju_atlas, mast, tmp_path):
    points, output = tmp_path / "points.csv", tmp_path / "p_max_pu.csv"
    points.write_text("name,lat,lon\n한경,33.34,126.2\neast,33.44,126.83\n", encoding="utf-8")
    assert cli("series", jeju_atlas, "--points", points, *TURBINE, *mast, "-o", output).code == 0
    table = pd.read_csv(output, index_col="time", parse_dates=True)
    assert list(table) == ["한경", "east"] and table.stack().between(0, 1).all()
    assert "also an input" in cli("series", jeju_atlas, "--points", points, "-o", points).err
    points.write_text("name,lat,lon\nSeoul,37.5,127\neast,33.44,126.83\n")
    assert "Seoul (outside the map)" in cli("series", jeju_atlas, "--points", points, "-o", output).err


def test_a_shortlist_gives_each_projects_net_days(cli, jeju_atlas, tmp_path):
    import geopandas as gpd

    shortlist, output = tmp_path / "shortlist.gpkg", tmp_path / "days.csv"
    assert cli("shortlist", jeju_atlas, *TURBINE, "--mw", 20, "--top", 2, "-o", shortlist).code == 0
    assert cli("series", jeju_atlas, "--points", shortlist, "-o", output).code == 0
    days = pd.read_csv(output, index_col="time")
    assert list(days) == ["project 1", "project 2"] and days.index[0] == "1998-01-01"
    expected = gpd.read_file(shortlist, layer="projects")["capacity_factor"]
    assert days.mean().tolist() == pytest.approx(expected.tolist(), rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--lat", 33.4, "-o", "a.csv"), "Give either --lat and --lon"),
        (("--lat", 126.8, "--lon", 33.4, "-o", "a.csv"), "look swapped"),
        ((*SITE, "-o", "a.gpkg"), "End its name in .csv"),
        ((*SITE, "--years", 1950, "-o", "a.csv"), "run from 1998 to 2023"),
    ],
)
def test_a_mistake_gets_one_message(cli, jeju_atlas, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("series", jeju_atlas, *arguments)
    assert outcome.code == 2 and message in outcome.err and not list(tmp_path.iterdir())
