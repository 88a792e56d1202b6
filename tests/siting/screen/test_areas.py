import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer
from rasterio.transform import Affine

from windmap import InputError
from windmap.siting.screen.exclusions import Exclusion

WEST, NORTH = 1_000_000, 1_800_000
MWED = [
    [400, 500, 0, 0, 900],
    [0, 600, 0, 0, 300],
    [0, 0, 550, 0, np.nan],
]


def features(*shapes):
    """Shapes drawn in cells east and south of the corner."""
    placed = shapely.transform(shapes, lambda points: points * (1000, -1000) + (WEST, NORTH))
    return gpd.GeoDataFrame(geometry=placed, crs=5179)


def squares(side):
    across, down = np.meshgrid(np.arange(side), np.arange(side))
    return features(*shapely.box(across, down, across + 1, down + 1).ravel()).geometry


def removed(atlas, **filters):
    """The (row, column) of each cell that is in no area."""
    side, left = atlas.manifest["grid"]["width"], atlas.screen(**filters).union_all()
    return {divmod(int(cell), side) for cell in np.flatnonzero(~squares(side).centroid.within(left))}


def test_areas_are_ranked_polygons(cli, drawn, degrees, tmp_path):
    atlas = drawn(MWED)
    result = cli("screen", atlas.folder, "--min-mwed", 300, "-o", tmp_path / "areas.gpkg")
    areas = gpd.read_file(tmp_path / "areas.gpkg")
    columns = ["rank", "area_km2", "mwed_mean", "mwed_max"]
    assert areas[columns].to_numpy().tolist() == [[1, 2, 600, 900], [2, 1, 550, 550], [3, 3, 500, 600]]
    assert areas.geometry[0].equals(features(shapely.box(4, 0, 5, 2)).geometry[0])
    assert areas.loc[2, ["best_lon", "best_lat"]].tolist() == pytest.approx(degrees(1.5, 1.5), abs=1e-6)
    assert "900" in result.out
    assert atlas.screen(min_mwed=300, min_area=2)["area_km2"].tolist() == [2, 3]
    assert atlas.screen(min_mwed=300, rank_by="area", top=1)["mwed_mean"].tolist() == [500]
    assert atlas.screen(min_mwed=300, rank_by="best")["mwed_max"].tolist() == [900, 600, 550]


def test_an_area_is_one_across_blocks(drawn):
    mwed = np.full((2, 1100), 400.0)
    mwed[1, 700] = 2600
    (area,) = drawn(mwed).screen().itertuples()
    assert (area.area_km2, area.mwed_mean, area.mwed_max) == pytest.approx((2200, 401, 2600), rel=0.04)
    assert Transformer.from_crs(4326, 5179).transform(area.best_lat, area.best_lon) == pytest.approx(
        (NORTH - 1500, WEST + 700_500), abs=1
    )


def test_speed_surface_flags_and_region(drawn):
    atlas = drawn(np.ones((2, 2)), mean_speed=[[5, 7], [7, 7]], flags=[[0, 8], [1, 0]])
    assert removed(atlas, min_speed=7) == {(0, 0)}
    assert removed(atlas, surface="land") == {(0, 1)}
    assert removed(atlas, surface="sea") == {(0, 0), (1, 0), (1, 1)}
    assert removed(atlas, skip_flagged=True) == {(1, 0)}
    assert removed(atlas, within=features(shapely.box(0, 0, 1.4, 2)).to_crs(4326)) == {(0, 1), (1, 1)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--min-mwed", 1000], "--min-mwed 1000 removed the last 14 cells, whose highest is 900"),
        (
            ["--min-mwed", 300, "--min-area", 4],
            "--min-area 4 removed the last 6 cells, whose largest area is 3",
        ),
        (["--min-mwed", 800, "--exclude", "a.gpkg:2km"], "--exclude a.gpkg:2000 removed the last cell"),
        (["--exclude", "a.gpkg:-5"], "buffer must be"),
        (["--exclude", "a.gpkg:far"], "is no buffer"),
        (["--exclude", "absent.gpkg:5"], "no file absent.gpkg"),
        (["--exclude", "bow.geojson"], "invalid geometry"),
        (["--exclude", "swapped.csv"], "point 1: latitude and longitude look swapped"),
        (["--max-slope", 10], "--dem"),
        (["--min-mwed", "nan"], "out of range"),
        (["--surface", "land"], "needs the layer flags"),
    ],
)
def test_an_empty_result_or_bad_input_names_its_cause(cli, drawn, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    features(shapely.Point(3, 1)).to_file("a.gpkg")
    features(shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])).to_file("bow.geojson")
    (tmp_path / "swapped.csv").write_text("lat,lon\n127.51,36.19\n")
    result = cli("screen", drawn(MWED).folder, *arguments, "-o", "areas.gpkg")
    assert result.code == 2
    assert message in result.err
    assert not (tmp_path / "areas.gpkg").exists()


@pytest.mark.parametrize("buffer", [0, 130, 2500])
@pytest.mark.parametrize("crs", [5179, 4326, 3857])
def test_exclusions_equal_a_distance_from_every_cell(drawn, buffer, crs):
    random = np.random.default_rng(buffer)
    shapes = features(
        shapely.MultiPoint(random.uniform(-3, 33, (6, 2))),
        shapely.LineString(random.uniform(0, 1.5, (30, 2)).cumsum(0)),
        shapely.box(3.1, 20.1, 3.11, 20.11),
        shapely.Point(21.3, 8.4).buffer(7.1).difference(shapely.Point(21.3, 8.4).buffer(4.2)),
        shapely.GeometryCollection([shapely.Point(-0.1, 25.5), shapely.box(8.2, 24.3, 14.6, 40)]),
    )
    # The projection's scale is 0.9996 on its central meridian, where this map lies.
    near = squares(30).distance(shapes.union_all()) / 0.9996 <= buffer
    exclusion = Exclusion(shapes.set_geometry(shapes.segmentize(100)).to_crs(crs), buffer)
    assert removed(drawn(np.ones((30, 30))), exclude=[exclusion]) == {
        divmod(cell, 30) for cell in np.flatnonzero(near)
    }


def test_edges_of_cells(drawn):
    atlas = drawn(np.ones((4, 4)))
    assert removed(atlas, exclude=features(shapely.box(1, 1, 2, 2))) == {(1, 1)}
    assert removed(atlas, exclude=features(shapely.Point(1, 0.5))) == {(0, 0), (0, 1)}


def test_buffers_and_areas_are_true_on_a_stretched_map(drawn):
    atlas = drawn(np.ones((1, 20)), "EPSG:3857", 0, 6_800_000)
    lon, lat = Transformer.from_crs(3857, 4326, always_xy=True).transform([0, 10_000], [6_799_500] * 2)
    metres = Geod(ellps="WGS84").line_length(lon, lat)
    point = gpd.GeoDataFrame(geometry=[shapely.Point(lon[0], lat[0])], crs=4326)
    # The map stretches 0.25 % more northward than eastward, and a buffer errs on the wide side.
    for buffer, cells_left in ((0.997 * metres, 10), (metres + 2, 9)):
        areas = atlas.screen(exclude=[Exclusion(point, buffer)])
        assert areas.area[0] == pytest.approx(cells_left * 1e6)
        assert areas["area_km2"][0] == pytest.approx(areas.to_crs(6933).area[0] / 1e6, rel=1e-4)


def test_a_worldwide_layer_excludes_only_what_it_covers(drawn, degrees, caplog):
    atlas, parallel = drawn(np.ones((4, 4))), degrees(0, 1.5)[1]
    north = gpd.GeoDataFrame(geometry=[shapely.box(-180, parallel, 180, 90)], crs=4326)
    assert removed(atlas, exclude=[north]) == {(row, column) for row in (0, 1) for column in range(4)}
    assert (
        removed(atlas, exclude=[gpd.GeoDataFrame(geometry=[shapely.box(-60, -40, -50, -30)], crs=4326)])
        == set()
    )
    assert "nothing on the map" in caplog.text


def test_one_small_pixel_excludes_its_cell(drawn, raster, degrees, tmp_path):
    atlas, mask = drawn(np.ones((4, 4))), np.zeros((1500, 1500), "uint8")
    mask[1250, 1190], mask[:100] = 7, 255
    path = raster(
        tmp_path / "a.tif", mask, Affine(10, 0, WEST - 10_000, 0, -10, NORTH + 10_000), "EPSG:5179", 255
    )
    assert removed(atlas, exclude=[path]) == {(2, 1)}
    assert removed(atlas, exclude=[f"{path}:100"]) == {(2, 1), (2, 2)}
    lon, lat = degrees(0.5, 3.5)
    south_up = raster(
        tmp_path / "b.tif", np.eye(2, dtype="uint8"), Affine(1e-4, 0, lon, 0, 1e-4, lat), "EPSG:4326"
    )
    assert removed(atlas, exclude=[south_up]) == {(3, 0)}
    same_grid = raster(
        tmp_path / "c.tif", np.eye(4, dtype="uint8"), Affine(1000, 0, WEST, 0, -1000, NORTH), "EPSG:5179"
    )
    assert removed(atlas, exclude=[same_grid]) == {(cell, cell) for cell in range(4)}


def test_slope_and_elevation(drawn, raster, tmp_path):
    """From the west: a plain at 50 m, a ridge with sides of 20°, a plain, and land that the model lacks."""
    east = np.arange(-500, 3500, 20) + 10
    heights = 50 + np.tan(np.radians(20)) * (500 - np.abs(east - 1500)).clip(0)
    values = np.tile(np.where(east > 2800, -9999, heights), (250, 1)).astype("float32")
    dem = raster(
        tmp_path / "dem.tif", values, Affine(20, 0, WEST - 500, 0, -20, NORTH + 500), "EPSG:5179", -9999
    )
    atlas = drawn(np.ones((4, 4)), flags=np.diag([0, 0, 0, 8]))
    ridge, unknown = {(row, 1) for row in range(4)}, {(row, 3) for row in range(3)}
    assert removed(atlas, dem=dem, max_slope=16) == ridge | unknown
    assert removed(atlas, dem=dem, max_slope=20.1) == unknown
    # The ridge's mean is 50 m and half of its 182 m.
    assert removed(atlas, dem=dem, max_elevation=136) == ridge | unknown
    assert removed(atlas, dem=dem, max_elevation=146) == unknown
    assert atlas.screen(dem=dem, min_elevation=100)["area_km2"].tolist() == [4]
    with pytest.raises(InputError, match="--min-elevation 500 removed the last 13 cells"):
        atlas.screen(dem=dem, min_elevation=500)


def test_a_coarse_model_is_said_to_understate_slopes(drawn, raster, tmp_path, caplog):
    plain = np.full((6, 6), 50, "float32")
    dem = raster(tmp_path / "dem.tif", plain, Affine(900, 0, WEST - 900, 0, -900, NORTH + 900), "EPSG:5179")
    assert removed(drawn(np.ones((2, 2))), dem=dem, max_slope=1) == set()
    assert "real slopes are steeper" in caplog.text


def test_a_derived_height_is_screened_and_said(cli, jeju_atlas, tmp_path):
    result = cli(
        "screen",
        jeju_atlas,
        "--height",
        120,
        "--surface",
        "land",
        "--top",
        1,
        "--rank-by",
        "area",
        "-o",
        tmp_path / "a.geojson",
    )
    assert "derived from 80 m" in result.err and "Warning" not in result.err
    # Jeju island has 1,833 km².
    assert gpd.read_file(tmp_path / "a.geojson")["area_km2"][0] == pytest.approx(1833, rel=0.06)


def test_an_area_across_the_date_line_is_cut_there_in_geojson(cli, drawn, tmp_path):
    west, north = Transformer.from_crs(4326, 32760, always_xy=True).transform(179.98, -17)
    atlas = drawn(np.full((3, 5), 500), "EPSG:32760", round(west), round(north))
    assert cli("screen", atlas.folder, "-o", tmp_path / "areas.geojson").code == 0
    (area,) = gpd.read_file(tmp_path / "areas.geojson").geometry
    assert area.is_valid and [part.bounds[2] - part.bounds[0] < 0.1 for part in area.geoms] == [True, True]


def test_an_area_with_no_turbine_has_no_rank_by_turbine(drawn):
    speed = np.array([[9, np.nan, 7, 7, 7, 7]])
    atlas, options = drawn(speed**3, mean_speed=speed, sigma=0.45), {"turbine": "5MW/160m", "spacing": 10}
    assert atlas.screen(rank_by="capacity-factor", **options)["area_km2"].tolist() == [4]
    assert atlas.screen(**options)["turbines"].tolist() == [0, 2]
    with pytest.raises(InputError, match="No area is large enough"):
        atlas.screen(rank_by="mw", min_speed=8, **options)
