import json
from functools import partial

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from windmap import InputError
from windmap.atlas.opened import open_atlas
from windmap.physics.layers import LAYERS


@pytest.fixture
def atlas(drawn):
    return drawn([[100, 200], [300, np.nan]])


@pytest.fixture
def places(degrees):
    lon, lat = degrees(np.array([0.5, 1.01, 0.99]), np.array([0.5, 0.99, 1.01]))
    return pd.DataFrame({"name": ["대관령", "=1+1", "007"], "lat": lat, "lon": lon})


def as_layer(places):
    return gpd.GeoDataFrame(places[["name"]], geometry=gpd.points_from_xy(places.lon, places.lat), crs=4326)


def test_points_equal_single_answers(jeju_atlas):
    atlas, random = open_atlas(jeju_atlas), np.random.default_rng(1)
    points = pd.DataFrame(
        {"lat": random.uniform(33.1, 33.7, 6), "lon": random.uniform(126, 127.1, 6)}, [*"abcdea"]
    )
    layers = [name for name in LAYERS if name != "capacity_factor"]
    assert list(atlas.sites(points).columns) == ["lat", "lon", *layers, "status", "geometry"]
    for row in atlas.sites(points, height=120, turbine="V82", details=True).itertuples():
        one = atlas.site(row.lat, row.lon, height=120, turbine="V82")
        assert {name: getattr(row, name) for name in layers} == pytest.approx(one["annual"], rel=1e-4)
        assert row.annual_energy_mwh == pytest.approx(one["turbine"]["annual_energy_mwh"], rel=1e-4)
        assert [row.mwed_low, row.mwed_high] == pytest.approx(one["intervals"]["mwed"], rel=1e-4)
        assert row.mwed_02 == pytest.approx(one["months"][1]["mwed"], rel=1e-4)
        assert row.nearest_station == one["nearest_station"]["station"]


def test_a_bad_row_keeps_its_place_and_text(cli, atlas, degrees, tmp_path):
    (lon, lat), (void_lon, void_lat) = degrees(0.5, 0.5), degrees(1.5, 1.5)
    rows = {
        ("007", f"{lat:.5f}0", f"{lon:.5f}"): "ok",
        ("b", f"{lon:.5f}", f"{lat:.5f}"): "latitude and longitude look swapped",
        ("c", "1799500", "1000500"): "coordinates look like metres, not degrees",
        ("", "", ""): "no coordinates",
        ("NA", "north", "127"): "latitude is not a number",
        ("f", "-33.50", "151.2"): "outside the map",
        ("g", f"{void_lat:.5f}", f"{void_lon:.5f}"): "no data in this cell",
        ("h", "1", f"{lat:.5f},{lon:.5f}"): "more cells than the header",
        ("units", "°N", "°E"): "latitude is not a number",
        ("j", f"({lat:.5f})", f"{lon:.5f}"): "latitude is not a number",
        ("k", f"{lat:.5f}", f"{lon:.5f}-"): "longitude is not a number",
        ("l", f"{lat:.5f}E", f"{lon:.5f}N"): "latitude is marked E or W",
        ("i", f"{lat:.5f}N", f"{lon:.5f}E"): "ok",
    }
    (tmp_path / "in.csv").write_text("name,lat,lon\n\n" + "\n".join(map(",".join, rows)) + "\n\n")
    result = cli("site", atlas.folder, "--points", tmp_path / "in.csv", "-o", tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv", dtype=str, keep_default_na=False)
    assert result.code == 0
    assert list(table[["name", "lat", "lon"]].itertuples(index=False, name=None)) == list(rows)
    assert table["status"].tolist() == list(rows.values())
    assert table["mwed"].tolist() == ["100", *[""] * 11, "100"]
    assert "--crs" in result.err


def test_a_file_with_no_usable_point_still_gets_its_statuses(jeju_atlas):
    points = pd.DataFrame({"lat": [10], "lon": [10]})
    sites = open_atlas(jeju_atlas).sites(points, height=100, turbine="V82", details=True)
    assert sites["status"].tolist() == ["outside the map"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpkg", "geojson", "shp"])
def test_every_format_in_and_out(cli, atlas, places, tmp_path, suffix):
    source, output = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    korean = places.rename(columns={"lat": "위도", "lon": "경도"}).replace("=1+1", "b")
    if suffix == "csv":
        korean.to_csv(source, index=False, encoding="cp949")
    elif suffix == "xlsx":
        korean.to_excel(source, index=False)
    else:
        as_layer(places).to_crs(32652).to_file(source)
    assert cli("site", atlas.folder, "--points", source, "-o", output).code == 0
    table = {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="openpyxl")}.get(
        suffix, gpd.read_file
    )(output)
    assert table["mwed"].tolist() == [100, 200, 300]
    assert table["name"].tolist()[::2] == ["대관령", "007"]


def test_names_stay_text(cli, atlas, places, tmp_path):
    places.to_csv(tmp_path / "in.csv", index=False)
    for name in ("out.csv", "out.xlsx"):
        cli("site", atlas.folder, "--points", tmp_path / "in.csv", "-o", tmp_path / name)
    assert "\n'=1+1," in (tmp_path / "out.csv").read_text(encoding="utf-8")
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_projected_columns(atlas):
    points = pd.DataFrame(
        {"Easting": [1_001_500, 1_799_500, 127.5, 5e5], "Northing": [1_799_500, 1_000_500, 36.2, 5e5]}
    )
    sites = atlas.sites(points, crs="EPSG:5179")
    assert sites["mwed"][0] == 200
    assert ["swapped" in sites["status"][1], "degrees" in sites["status"][2]] == [True, True]
    assert sites["status"][3] == "outside the map"
    assert "metres" in atlas.sites(points)["status"][0]


def test_odd_features_keep_their_place(atlas, degrees, tmp_path):
    point = degrees(0.5, 0.5)
    shapes = [None, shapely.Point(point[::-1]), shapely.box(0, 0, 1, 1), shapely.MultiPoint([point])]
    gpd.GeoDataFrame(geometry=shapes, crs=4326).to_file(tmp_path / "in.geojson")
    statuses = ["no coordinates", "latitude and longitude look swapped", "not a single point", "ok"]
    assert atlas.sites(tmp_path / "in.geojson")["status"].tolist() == statuses


def test_nested_properties_become_text(cli, atlas, degrees, tmp_path):
    point = {"type": "Point", "coordinates": [*degrees(0.5, 0.5), 12]}
    feature = {"type": "Feature", "properties": {"a": [1, 2], "b": {"c": "산"}}, "geometry": point}
    (tmp_path / "in.json").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    cli("site", atlas.folder, "--points", tmp_path / "in.json", "-o", tmp_path / "out.xlsx")
    row = pd.read_excel(tmp_path / "out.xlsx", engine="openpyxl").iloc[0]
    assert [json.loads(row["a"]), json.loads(row["b"]), row["mwed"]] == [[1, 2], {"c": "산"}, 100]


def test_a_layer_without_a_crs_needs_one(atlas, places, tmp_path):
    as_layer(places).to_crs(5179).to_file(tmp_path / "in.shp")
    (tmp_path / "in.prj").unlink()
    with pytest.raises(InputError, match="no CRS"):
        atlas.sites(tmp_path / "in.shp")
    assert atlas.sites(tmp_path / "in.shp", crs="EPSG:5179")["mwed"].tolist() == [100, 200, 300]


def test_own_columns_are_never_lost(cli, atlas, places, tmp_path):
    places.assign(Status="old", mwed=1, fid="x", geometry="g").to_csv(tmp_path / "in.csv", index=False)
    assert cli("site", atlas.folder, "--points", tmp_path / "in.csv", "-o", tmp_path / "out.gpkg").code == 0
    row = gpd.read_file(tmp_path / "out.gpkg").iloc[0]
    assert row[["Status_input", "mwed_input", "fid", "geometry_input", "mwed"]].tolist() == [
        "old",
        "1",
        "x",
        "g",
        100,
    ]


@pytest.mark.parametrize(
    ("text", "output", "message"),
    [
        ("name,lat,lon\n", "out.csv", "no rows"),
        ("name,lat,where\na,36,127\n", "out.csv", "no lon column"),
        ("lat,lon\n36,127\n", "in.csv", "also an input"),
        ("lat,lon\n36,127\n", "drawn0/atlas.json", "also an input"),
        ("lat,lon\n36,127\n", "out.tif", "no known format"),
    ],
)
def test_bad_files(cli, atlas, tmp_path, text, output, message):
    (tmp_path / "in.csv").write_text(text)
    result = cli("site", atlas.folder, "--points", tmp_path / "in.csv", "-o", tmp_path / output)
    assert result.code == 2
    assert message in result.err
    assert (tmp_path / "in.csv").read_text() == text
    assert not list(tmp_path.glob("out*"))
