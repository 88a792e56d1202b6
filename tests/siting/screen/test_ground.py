import geopandas as gpd
import numpy as np
import pytest
import rasterio
import rioxarray
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from rasterio.transform import Affine

from windmap import Exclusion, InputError, ReadOptions
from windmap.siting.screen import ground, subgrid

WEST, NORTH = 1_000_000, 1_800_000


def layer(*shapes):
    """Shapes drawn in metres east and south of the corner."""
    placed = shapely.transform(shapes, lambda points: points * (1, -1) + (WEST, NORTH))
    return gpd.GeoDataFrame(geometry=placed, crs=5179)


def test_a_house_takes_its_circle_and_not_its_cells(cli, drawn, tmp_path):
    atlas = drawn([[400, 400, 400], [400, 400, np.nan]])
    layer(shapely.Point(1000, 1000)).to_file(tmp_path / "homes.gpkg")
    options = ["--exclude", f"{tmp_path / 'homes.gpkg'}:500", "--available", tmp_path / "left.tif"]
    assert cli("screen", atlas.folder, "--partial", *options, "-o", tmp_path / "areas.gpkg").code == 0
    (area,) = gpd.read_file(tmp_path / "areas.gpkg").itertuples()
    assert area.area_km2 == pytest.approx(5 - np.pi / 4, abs=0.01) == area.geometry.area / 1e6
    assert shapely.distance(*shapely.points(shapely.get_coordinates(area.geometry.exterior)[:2])) <= 1000
    with rasterio.open(tmp_path / "left.tif") as file:
        left = 1 - np.pi / 16
        assert file.read(1) == pytest.approx(
            np.array([[left, left, 1], [left, left, np.nan]]), 0.01, nan_ok=True
        )
        assert file.crs == "EPSG:5179" and file.bounds == (WEST, NORTH - 2000, WEST + 3000, NORTH)


@given(st.integers(0, 999), st.sampled_from([40, 130, 420]))
def test_a_pixel_is_closed_if_geos_finds_its_centre_within_the_buffer(drawn, monkeypatch, seed, buffer):
    monkeypatch.setattr(subgrid, "TILE_PIXELS", 1)
    monkeypatch.setattr(ground, "FEATURES_AT_ONCE", 2)
    monkeypatch.setattr(ground, "VERTICES_AT_ONCE", 20)
    random = np.random.default_rng(seed)
    spots = random.uniform(-500, 4500, (9, 2))
    ring = shapely.Point(spots[0]).buffer(1200, 2) - shapely.Point(spots[0]).buffer(700, 1)
    shapes = layer(
        ring, shapely.Polygon(spots[1:4]), shapely.LineString(spots[4:7]), shapely.MultiPoint(spots[7:])
    )
    left = drawn(np.full((4, 5), 400)).screen(partial=True, exclude=[Exclusion(shapes, buffer)]).union_all()
    x, y = np.meshgrid(WEST + np.arange(25, 5000, 50), NORTH - np.arange(25, 4000, 50))
    metres = shapely.distance(shapes.union_all(), shapely.points(x, y))
    clear = np.abs(metres - buffer) > 0.5
    assert (shapely.contains_xy(left, x, y) == (metres > buffer))[clear].all()


def test_a_road_with_no_buffer_parts_an_area_and_a_region_clips_it(drawn):
    atlas, road = drawn([[400, 800]]), layer(shapely.LineString([(1480, -9), (1480, 1009)]))
    region = layer(shapely.box(300, 0, 2500, 400))
    areas = atlas.screen(partial=True, exclude=[road], within=region)
    assert areas["area_km2"].tolist() == pytest.approx([0.5 * 0.4, 1.15 * 0.4])
    assert areas["mwed_mean"].tolist() == pytest.approx([800, (400 * 0.7 + 800 * 0.45) / 1.15], abs=0.01)
    assert areas.contains(
        gpd.GeoSeries.from_xy(areas["best_lon"], areas["best_lat"], crs=4326).to_crs(5179)
    ).all()
    assert len(atlas.screen(partial=True, exclude=[road], within=region, min_area=0.3)) == 1
    with pytest.raises(InputError, match="--exclude features:5000 removed the last 2 cells"):
        atlas.screen(partial=True, exclude=[Exclusion(road, 5000)])


def test_a_buffer_is_measured_on_the_ground(drawn):
    west, north = Transformer.from_crs(4326, 3857).transform(60, 10)
    house = gpd.GeoDataFrame(geometry=[shapely.Point(west + 2000, north - 2000)], crs=3857)
    atlas = drawn(np.full((4, 4), 400), "EPSG:3857", west, north)
    whole, left = (
        atlas.screen(partial=True, exclude=more)["area_km2"][0] for more in ([], [Exclusion(house, 600)])
    )
    assert whole - left == pytest.approx(np.pi * 0.6**2, rel=0.02)


def test_relief_and_rasters_are_read_pixel_by_pixel(drawn, raster, tmp_path):
    """A plain at 100 m, with a ramp of 20° from 600 m south of the map's edge."""
    south = np.arange(-190, 1200, 20)[:, None] + np.zeros(120)
    heights = (100 + np.tan(np.radians(20)) * np.maximum(south - 600, 0)).astype("float32")
    corner = Affine(20, 0, WEST - 200, 0, -20, NORTH + 200)
    dem, atlas = raster(tmp_path / "dem.tif", heights, corner, "EPSG:5179"), drawn([[400, 400]])
    level = atlas.screen(partial=True, dem=dem, max_slope=10)
    assert level.total_bounds.tolist() == [WEST, NORTH - 600, WEST + 2000, NORTH]
    high = atlas.screen(partial=True, dem=dem, min_elevation=135, max_elevation=210)
    assert high.total_bounds.tolist() == [WEST, NORTH - 900, WEST + 2000, NORTH - 700]
    mask = raster(tmp_path / "forest.tif", (south > 300).astype("uint8"), corner, "EPSG:5179")
    assert atlas.screen(partial=True, exclude=[mask])["area_km2"].tolist() == [0.6]
    assert atlas.screen(partial=True, exclude=[f"{mask}:100"])["area_km2"].tolist() == [0.4]


@pytest.fixture
def coast(drawn, raster, tmp_path):
    """Land in the western cell, and then a sea floor that falls by 20 m in a km."""
    east = np.tile(np.arange(-450, 6500, 100), (30, 1))
    heights, corner = (20 - east / 50).astype("float32"), Affine(100, 0, WEST - 500, 0, -100, NORTH + 500)

    def floor(change=lambda heights: heights, name="floor.tif"):
        return raster(tmp_path / name, change(heights), corner, "EPSG:5179")

    return drawn(np.full((2, 6), 400), flags=[0, 8, 8, 8, 8, 8]), floor


@pytest.mark.parametrize(
    ("change", "units"),
    [
        (lambda heights: heights, {}),
        (lambda heights: np.where(heights < 0, -heights, np.nan), {}),
        (lambda heights: -heights / 0.3048, {"depth": "ft"}),
    ],
)
def test_depth_is_limited_however_it_is_stored(coast, change, units):
    atlas, floor = coast
    options = {"max_depth": 64, "options": ReadOptions(units=units)}
    (area,) = atlas.screen(depth=floor(change), surface="sea", **options).itertuples()
    assert area.area_km2 == 6 and area.depth_mean == pytest.approx(30, abs=1)
    with rioxarray.open_rasterio(floor(change)) as array:
        assert atlas.screen(depth=array, partial=True, **options).total_bounds[[0, 2]].tolist() == [
            WEST,
            WEST + 4200,
        ]


def test_elevation_is_not_taken_for_depth_nor_depth_for_elevation(coast):
    atlas, floor = coast
    for surface in ("sea", None):
        with pytest.raises(InputError, match=r"--depth floor\.tif --max-depth 60"):
            atlas.screen(surface=surface, dem=floor(), min_elevation=-60)
    with pytest.raises(InputError, match="no depths in the sea"):
        atlas.screen(depth=floor(lambda heights: heights.clip(0)), max_depth=60)
    with pytest.raises(InputError, match="needs the sea floor"):
        atlas.screen(max_depth=60)


def test_ground_must_be_near_each_of_several_things(drawn, tmp_path):
    atlas, port = drawn(np.full((6, 6), 400)), layer(shapely.Point(3000, 3000))
    layer(shapely.LineString([(-9000, 0), (9000, 0)])).to_file(tmp_path / "road.gpkg")
    near = [f"{tmp_path / 'road.gpkg'}:3km", (port, 2000)]
    assert atlas.screen(near=near, partial=True)["area_km2"][0] == pytest.approx(2 * np.pi, rel=0.01)
    assert atlas.screen(near=near)["area_km2"][0] == 6
    with pytest.raises(InputError, match="needs a distance"):
        atlas.screen(near=tmp_path / "road.gpkg")
    with pytest.raises(InputError, match="--near features:100 removed the last"):
        atlas.screen(near=(layer(shapely.Point(9e5, 9e5)), 100))


def test_arrays_serve_as_files_do(coast):
    atlas, floor = coast
    with rioxarray.open_rasterio(floor()) as heights:
        assert atlas.screen(partial=True, exclude=[heights < -30])["area_km2"].tolist() == [5]
        assert (
            atlas.screen(partial=True, dem=heights, dem_sea="negative", min_elevation=10)["area_km2"][0] == 1
        )


def test_parks_as_points_are_said_to_have_no_extent(drawn, shared, caplog):
    west, north = Transformer.from_crs(4326, 5179, always_xy=True).transform(128.71, 37.69)
    atlas, parks = drawn(np.ones((4, 4)), west=west, north=north), shared / "faults/parks-as-points.geojson"
    atlas.screen(exclude=f"{parks}:500")
    assert "no extent" not in caplog.text
    atlas.screen(exclude=parks)
    assert "A point has no extent" in caplog.text and "parks-as-points.geojson:500" in caplog.text


def test_the_available_share_leaves_out_small_areas(drawn, tmp_path):
    road = layer(shapely.box(200, 0, 300, 1000))
    drawn([[400, 400]]).screen(partial=True, exclude=road, min_area=1, available=tmp_path / "left.tif")
    with rasterio.open(tmp_path / "left.tif") as file:
        assert file.read(1)[0].tolist() == pytest.approx([0.7, 1])
