import geopandas as gpd
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.transform import Affine
from scipy.spatial.distance import cdist, pdist

from tests.siting.screen.test_ground import NORTH, WEST, layer
from windmap import InputError

ROTOR = 160
OPTIONS = {"turbine": f"5MW/{ROTOR}m", "height": 100}


@pytest.fixture
def windy(drawn):
    def draw(speed, sea=0, uncertainty=0.05):
        speed = np.asarray(speed, float)
        return drawn(speed**3, mean_speed=speed, sigma=0.45, uncertainty=uncertainty, flags=8 * sea)

    return draw


def test_a_long_ridge_holds_several_projects_as_farm_would_assess_them(windy):
    speed = np.full((7, 30), 5.0)
    speed[3] = np.linspace(9, 8, 30)
    atlas = windy(speed)
    found = atlas.shortlist(mw=24, top=3, **OPTIONS)
    projects, turbines = found.projects, found.turbines
    assert projects["mw"].tolist() == [25] * 3 and projects["name"].is_unique
    assert projects["lcoe"].is_monotonic_increasing and projects.centroid.x.is_monotonic_increasing
    assert turbines["mean_speed"].min() > 8
    assert projects["iec_class"][0] == "I"
    second = turbines[turbines["project"] == 2]
    farm = atlas.farm(layout=second[["geometry"]], **OPTIONS).summary
    names = ["p50_mwh", "p90_mwh", "p90_20y_mwh", "wake_loss", "capacity_factor"]
    assert projects.loc[1, names].tolist() == pytest.approx([farm[name] for name in names], rel=1e-4)
    # NREL's plant on land: $1,462 a kW, charged at 5 %, and $43 a year to run.
    yearly = 25_000 * (1462 * 0.05 + 43)
    assert projects.loc[1, ["lcoe", "lcoe_p90"]].tolist() == pytest.approx(
        [yearly / farm["p50_mwh"], yearly / farm["p90_mwh"]], rel=1e-4
    )


@settings(max_examples=6)
@given(st.integers(0, 999))
def test_towers_keep_out_of_buffers_and_projects_keep_apart(windy, seed):
    random = np.random.default_rng(seed)
    spots = random.uniform(0, 14_000, (204, 2))
    homes, park = layer(*shapely.points(spots[4:])), layer(shapely.Polygon(spots[:3]))
    road = layer(shapely.LineString([(0, 0), spots[3], (14_000, 14_000)]))
    filters = {"exclude": [(homes.to_crs(4326), 400), park], "near": [(road, 4000)]}
    found = windy(random.uniform(6, 9, (14, 14))).shortlist(mw=20, top=3, **filters, **OPTIONS)
    towers, project = found.turbines, found.turbines["project"].to_numpy()
    assert towers.distance(homes.union_all()).min() > 400 and towers.distance(park.union_all()).min() > 0
    assert towers.distance(road.union_all()).max() < 4000
    metres, same = cdist(*[towers.get_coordinates()] * 2), project[:, None] == project
    assert metres[~same].min() >= 15 * ROTOR and metres[same].max() < 8400
    assert pdist(towers.get_coordinates()).min() > 0.995 * ROTOR * 28**0.5
    assert towers.within(found.projects.geometry[project - 1], align=False).all()
    assert found.projects.union_all().area == pytest.approx(found.projects.area.sum())


def test_a_grid_nearby_outweighs_a_little_more_wind(windy):
    atlas, line = (
        windy(np.tile(np.linspace(7.1, 7, 40), (4, 1))),
        layer(shapely.LineString([(45e3, -9e4), (45e3, 9e4)])),
    )
    assert atlas.shortlist(mw=10, top=1, **OPTIONS).projects.centroid.x[0] < WEST + 2000
    costs = {"line_per_km": 10, "large_mw": 0}
    found = atlas.shortlist(mw=10, top=1, connect=line.to_crs(4326).segmentize(1), costs=costs, **OPTIONS)
    km = (WEST + 45_000 - found.turbines.geometry.x.mean()) / 1000
    assert km < 7 and found.projects["connect_km"][0] == pytest.approx(km, abs=0.2)
    assert found.projects["capex_kw"][0] == pytest.approx(1462 + 10 * km, abs=2)


def test_towers_take_the_crest_and_avoid_its_sides(windy, raster, tmp_path):
    """A ridge with sides of 25° and a level top 200 m wide, at 1,300 m from the map's northern edge."""
    south = np.arange(-175, 3200, 50)[:, None] + np.zeros(130)
    heights = (1500 - np.tan(np.radians(25)) * (np.abs(south - 1300) - 100).clip(0)).astype("float32")
    dem = raster(tmp_path / "dem.tif", heights, Affine(50, 0, WEST - 200, 0, -50, NORTH + 200), "EPSG:5179")
    atlas = windy(np.full((3, 6), 7))
    towers = atlas.shortlist(mw=20, top=1, dem=dem, **OPTIONS).turbines
    assert (NORTH - towers.geometry.y).between(1200, 1400).all() and towers["slope"].max() <= 15
    with pytest.raises(InputError, match="Too little ground"):
        atlas.shortlist(mw=60, dem=dem, **OPTIONS)
    assert atlas.shortlist(mw=60, top=1, dem=dem, max_slope=30, **OPTIONS).turbines["slope"].max() > 24


def test_at_sea_depth_and_shore_set_the_cost(windy, raster, tmp_path):
    """The shore is 2 km from the map's western edge, and the sea deepens by 5 m in a km."""
    east = np.tile(np.arange(24) + 0.5, (1, 1))
    atlas, options = windy(np.full((1, 24), 8), sea=east > 2), {"mw": 5, "surface": "sea", **OPTIONS}
    floor = raster(
        tmp_path / "floor.tif", 5 * (2 - east), Affine(1000, 0, WEST, 0, -1000, NORTH), "EPSG:5179"
    )
    found = atlas.shortlist(top=7, depth=floor, costs={"large_mw": 0}, **options)
    projects, km = found.projects, (found.turbines.geometry.x - WEST) / 1000 - 2
    assert km.min() >= 0.5 and projects["depth"].tolist() == pytest.approx(5 * km, abs=0.1)
    assert projects["shore_km"].tolist() == pytest.approx(km, abs=0.5)
    assert set(projects["foundation"]) == {"fixed", "floating"}
    assert ((projects["foundation"] == "floating") == (km > 12)).all() and not found.notes
    plant = np.where(km > 12, 5587, 3080 + 12 * 5 * km)
    assert projects["capex_kw"].tolist() == pytest.approx(plant + 2.8 * km, abs=3)
    assert "standing in 34 m of water" in atlas.shortlist(top=1, **options).notes[0]


def test_ranks_are_tied_only_within_the_maps_error(windy):
    speed = np.full((1, 21), np.nan)
    speed[0, ::10] = 8, 7.9, 5
    found = windy(speed).shortlist(mw=5, top=5, **OPTIONS)
    assert found.projects[["rank_best", "rank_worst"]].to_numpy().tolist() == [[1, 2], [1, 2], [3, 3]]
    assert "only 3 of the 5" in found.notes[0]


def test_the_supply_curve_holds_all_the_ground_that_screen_leaves(windy):
    atlas = windy(np.tile([6, 6, 8], (10, 1)))
    filters = {"exclude": [layer(shapely.box(0, 0, 3000, 2500))], **OPTIONS}
    found, (area,) = (
        atlas.shortlist(mw=5, top=1, **filters),
        atlas.screen(partial=True, **filters).itertuples(),
    )
    assert found.supply["km2"].tolist() == pytest.approx([7.5, area.area_km2])
    assert found.supply["mw"].iloc[-1] == pytest.approx(area.mw, abs=2.5)
    assert found.supply["lcoe"][0] == pytest.approx(found.projects["lcoe"][0], abs=0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--mw", 3], "less than one turbine"),
        (["--mw", "nan"], "less than one turbine"),
        (["--mw", 60_000], "not kilowatts"),
        (["--mw", 200], "Too little ground: no place in the 9.0 km²"),
        (["--mw", 10, "--top", 0], "--top 0"),
        (["--mw", 10, "--costs", "absent.toml"], "no file absent.toml"),
        (["--mw", 10, "--connect", "far.gpkg"], "far.gpkg has nothing near the map"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, windy, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    gpd.GeoSeries([shapely.Point(5, 52)], crs=4326).to_file("far.gpkg")
    result = cli(
        "shortlist", windy(np.full((3, 3), 7)).folder, "--turbine", "5MW/160m", *arguments, "-o", "s.gpkg"
    )
    assert result.code == 2 and message in result.err
    assert not list(tmp_path.glob("s[.-]*"))
