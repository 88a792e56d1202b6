import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records.station_list import read_stations
from windmap.stations.sitings import resolve_stations


def test_kmas_three_lists_load_together(shared):
    paths = sorted((shared / "data/korea").glob("*-stations.csv"))
    theirs = pd.concat([pd.read_csv(path, encoding="cp949") for path in paths])
    stations = read_stations(paths)
    assert set(stations["station"]) == set(theirs["지점"].astype(str))
    sokcho = stations.query("station == '90'").iloc[0]
    assert sokcho[["name", "lat", "lon", "elevation", "height"]].tolist() == [
        "속초",
        38.2509,
        128.5647,
        17.53,
        10,
    ]
    assert (sokcho["start"], sokcho["end"], stations.crs) == (pd.Timestamp("1968-01-01"), pd.NaT, "EPSG:4326")
    assert stations.query("station == '22101'")["height"].isna().all()


def test_a_station_that_moved_has_a_row_for_each_siting(save):
    stations = read_stations(save("""\
        Station ID;Latitude;Longitude;Height (ft);Start;End
        007;37°30'N;350,5;;01.02.1990;13.05.2001
        007;38;127;100;13.05.2001;present
        """))  # fmt: skip
    assert stations[["station", "lat", "lon"]].to_numpy().tolist() == [["007", 37.5, -9.5], ["007", 38, 127]]
    np.testing.assert_allclose(stations["height"], [np.nan, 30.48])
    assert (stations["start"][0], stations["end"][1]) == (pd.Timestamp("1990-02-01"), pd.NaT)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,127.1,37.5,,,", "line 2, station A: latitude 127.1, longitude 37.5 look swapped"),
        ("A,1950000,953000,,,", "look like metres"),
        ("A,37.5,,,,", "column lon: a blank"),
        ("A,127.1E,37.5N,,,", "is not a latitude"),
        ("A,37,127,tall,,", "'tall' is not a number"),
        ("A,37,127,-3,,", "anemometer's height"),
        ("A,37,127,,2001-01-01,2000-01-01", "before the siting's start"),
        ("A,37,127,,03/04/2010,", "--date-order"),
        ("A,37,127,,,\nA,35,129,,,", "Conflict: station A"),
        ("A,37,5,127,5,,,,9", "more cells"),
    ],
)
def test_a_bad_list_is_named(save, rows, message):
    with pytest.raises(InputError, match=message):
        read_stations(save("station,lat,lon,height,start,end\n" + rows))


def test_one_id_in_two_lists(save):
    dutch = save("station,lat,lon,start\n260,52.1,5.18,2000-01-01", "dutch.csv")
    again = save("station,lat,lon\n260,52.101,5.18", "again.csv")
    before = save("station,lat,lon,end\n260,34.69,126.92,2000-01-01", "before.csv")
    korean = save("station,lat,lon\n260,34.69,126.92", "korean.csv")
    assert len(read_stations([dutch, again])) == len(read_stations([dutch, before])) == 2
    with pytest.raises(
        InputError, match=r"station 260 is at 52.1, 5.18 in .*dutch.csv and.* in .*korean.csv"
    ):
        read_stations([dutch, korean])


def test_columns_can_be_named(save):
    path = save("Nr,N,E\n1,52,5")
    with pytest.raises(InputError, match=r"no station column.*Nr, N, E"):
        read_stations(path)
    assert read_stations(path, ReadOptions({"station": "nr", "lat": "N", "lon": "E"}))["lon"].item() == 5


def test_a_layer_of_points_in_any_crs(tmp_path):
    points = gpd.GeoDataFrame({"station": [108]}, geometry=gpd.points_from_xy([127], [37.5]), crs=4326)
    points.to_crs(5179).to_file(tmp_path / "stations.gpkg")
    station = read_stations(tmp_path / "stations.gpkg").iloc[0]
    assert (station["station"], station["lat"]) == ("108", pytest.approx(37.5))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("X,127.1,37.5,,,", "look swapped"),
        ("X,37.5,,,,", "column lon: a blank"),
        ("X,37,127,tall,,", "'tall' is not a number"),
        ("X,37,127,,2001-01-01,2000-01-01", "before the siting's start"),
        ("X,37,127,,2001-02-30,", "line 5, column start"),
        ("X,37,127,,,\nX,35,129,,,", "Conflict: station X"),
        ("X,37,5,127,5,,,,9", "more cells"),
    ],
)
def test_a_bad_row_stops_only_records_that_need_it(read, save, row, message):
    sound = "".join(f"{name},37,127,10,1990-01-01,\n" for name in "ABC")
    stations = read_stations(save(f"station,lat,lon,height,start,end\n{sound}{row}", "list.csv"))
    assert (
        resolve_stations(read("station,date,speed\nA,2020-01-01,1"), stations)["start"].dt.year.item() == 1990
    )
    with pytest.raises(InputError, match=message):
        resolve_stations(read("station,date,speed\nX,2020-01-01,1"), stations)


def test_ghcnhs_list(shared):
    path = shared / "data/providers/ghcnh-station-list.csv.gz"
    stations, theirs = read_stations(path), pd.read_csv(path)
    assert stations["station"].tolist() == theirs["GHCN_ID"].tolist()
    assert stations["elevation"].isna().sum() == theirs["ELEVATION"].isin([-999.9, -999, 9999]).sum()


def test_a_frame_is_a_list_and_an_unread_height_is_named(caplog):
    listed = pd.DataFrame({"station": ["a"], "lat": [55], "lon": [8], "Messhöhe": [25], "Land": ["DK"]})
    assert read_stations(listed)["lat"].tolist() == [55]
    assert "not read: Messhöhe. Use --column height=" in caplog.text
