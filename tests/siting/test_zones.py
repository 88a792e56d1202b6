import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests.siting.screen.test_ground import layer
from windmap import InputError
from windmap.atlas.opened import open_atlas
from windmap.siting.zones import coverage
from windmap.store.cells import BLOCK, Cells

CLASSES = [f"class{number}_km2" for number in range(1, 8)]


def features(*shapes):
    """Shapes drawn in cells east and south of the corner."""
    placed = shapely.transform(shapes, lambda points: points * (1000, -1000) + (1_000_000, 1_800_000))
    return gpd.GeoDataFrame(geometry=placed, crs=5179)


@pytest.fixture
def atlas(drawn):
    return drawn([[100, 350], [900, np.nan]])


@pytest.mark.parametrize("crs", [5179, 4326, 3857])
def test_a_parcel_has_its_cells_values(atlas, crs):
    parcels = features(
        shapely.box(1.1, 0.1, 1.3, 0.3), shapely.box(0.95, 0.1, 1.15, 0.3), shapely.box(0, 0, 1, 1)
    )
    zones = atlas.zones(parcels.to_crs(crs))
    assert zones["mwed_mean"].tolist() == pytest.approx([350, 0.25 * 100 + 0.75 * 350, 100], rel=1e-4)
    assert zones["mwed_max"].tolist()[:2] == [350, 350]
    assert zones["mwed_min"].tolist() == [350, 100, 100]
    assert zones["area_km2"].tolist() == pytest.approx([0.04, 0.04, 1], rel=1e-4)
    assert zones.loc[1, CLASSES].tolist() == pytest.approx([0.01, 0.03, 0, 0, 0, 0, 0], rel=1e-4)
    assert set(zones["status"]) == {"ok"}
    assert zones.crs == crs


def test_holes_parts_and_zones_off_the_map(atlas):
    ring = shapely.box(0.1, 0.1, 0.9, 0.9).difference(shapely.box(0.2, 0.2, 0.8, 0.8))
    zones = atlas.zones(
        features(
            shapely.MultiPolygon([ring, shapely.box(0.1, 1.1, 0.5, 1.8)]),
            shapely.box(-1, 0, 1, 1),
            shapely.box(0, 1, 2, 2),
            shapely.box(1.2, 1.2, 1.4, 1.4),
            shapely.box(50, 50, 51, 51),
            shapely.Point(0.5, 0.5),
            shapely.MultiPolygon([shapely.box(0, 0, 1, 1), shapely.box(50, 50, 51, 51)]),
        )
    )
    assert zones["area_km2"].tolist() == pytest.approx([0.56, 1, 1, 0, 0, 0, 1])
    assert zones["mwed_mean"].tolist() == pytest.approx([500, 100, 900, *[np.nan] * 3, 100], nan_ok=True)
    assert [status.split()[0] for status in zones["status"]] == [
        "ok",
        "partly",
        "partly",
        "no",
        "outside",
        "not",
        "partly",
    ]


def test_bad_layers(drawn, atlas):
    with pytest.raises(InputError, match="no polygons"):
        atlas.zones(features(shapely.Point(1, 1)))
    with pytest.raises(InputError, match="no CRS"):
        atlas.zones(gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)]))
    dutch = drawn(np.ones((20, 20)), "EPSG:32631", 625_000, 5_770_000)
    with pytest.raises(InputError, match="swapped"):
        dutch.zones(gpd.GeoDataFrame(geometry=[shapely.box(51.97, 4.93, 51.98, 4.94)], crs=4326))


def test_municipalities_keep_their_names_and_areas(cli, korea_atlas, shared, tmp_path):
    source = shared / "data/korea/municipalities.geojson"
    assert cli("zones", korea_atlas, source, "-o", tmp_path / "zones.csv").code == 0
    zones, polygons = pd.read_csv(tmp_path / "zones.csv"), gpd.read_file(source)
    assert zones["name"].tolist() == polygons["name"].tolist()
    assert zones["area_km2"].to_numpy() == pytest.approx(polygons.to_crs(6933).area / 1e6, rel=0.003)
    assert zones[CLASSES].sum(axis=1).to_numpy() == pytest.approx(zones["area_km2"])
    polygon, mwed = (
        polygons.to_crs(5179).geometry[0],
        open_atlas(korea_atlas).layers()["mwed"].sel(height=80, month=0),
    )
    mwed = mwed.rio.clip_box(*polygon.buffer(1000).bounds)
    x, y = np.meshgrid(mwed.x, mwed.y)
    weights = shapely.area(shapely.intersection(shapely.box(x - 500, y - 500, x + 500, y + 500), polygon))
    assert zones["mwed_mean"][0] == pytest.approx(np.average(mwed, weights=weights), rel=1e-3)


@pytest.mark.parametrize("partial", [False, True])
def test_with_a_turbine_each_zone_holds_what_screen_finds_in_it(drawn, partial):
    speed = np.tile(np.linspace(5, 8, 10), (10, 1))
    atlas = drawn(speed**3, mean_speed=speed, sigma=0.45, flags=0)
    cut = 4400 if partial else 4000
    zones = layer(shapely.box(0, 0, 2000, 1e4), shapely.box(2000, 0, cut, 1e4), shapely.box(cut, 0, 1e4, 1e4))
    options = {"turbine": "4MW/130m", "min_speed": 5.5, "partial": partial}
    options["exclude"] = [layer(shapely.box(4400, 0, 6000, 5000))]
    found = atlas.zones(zones.to_crs(5179), **options)
    assert found["buildable_km2"].tolist() == pytest.approx([0, 24, 48] if partial else [0, 20, 50])
    assert found.loc[0, ["mw", "net_gwh"]].tolist() == [0, 0] and np.isnan(found["capacity_factor"][0])
    names = ["turbines", "mw", "net_gwh", "capacity_factor"]
    for zone in (1, 2):
        expected = atlas.screen(within=zones[zone : zone + 1], **options).loc[0, names]
        assert found.loc[zone, names].tolist() == pytest.approx(expected.tolist(), rel=1e-4)
    assert "buildable_km2" not in atlas.zones(zones)


@pytest.mark.parametrize("hole", [(0, 5), (-1, 5), (5, 0), (5, -1), (0, 0), (-1, -1), (-0.5, -0.5)])
def test_a_hole_of_one_cell_may_touch_the_edge_of_a_block(hole):
    cells = Cells("EPSG:5179", west=-BLOCK, north=BLOCK, resolution=1, width=2 * BLOCK, height=2 * BLOCK)
    holed = shapely.box(-10, -10, 10, 10) - shapely.box(*hole, *np.add(hole, 1))
    polygons, areas = np.array([shapely.box(0, 0, 3, 2), holed]), np.zeros(2)
    for parts, _, _, shares in coverage(cells, polygons):
        areas += np.bincount(parts, shares, 2)
    assert areas == pytest.approx([6, 399])
