"""A build from objects is the build from their files."""

import copy
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rioxarray
import shapely
import xarray as xr

import windmap
from windmap import InputError

SMALL = {"heights": [80], "resolution": 2000, "layers": ["mean_speed", "mwed"]}
JEJU = {"bounds": (126.6, 33.4, 127, 33.6), "heights": [50, 80]}


@pytest.fixture(scope="module")
def files(network, tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("inputs"), np.random.default_rng(3)
    grid = {"y": np.linspace(39.2, 37.9, 66), "x": np.linspace(-99.3, -97.8, 76)}
    rasters = {
        "dem": random.uniform(500, 560, (66, 76)),
        "landcover": random.choice([10, 30, 40], (66, 76)).astype("uint8"),
        "wind": random.uniform(7, 8, (66, 76)),
    }
    names = {"dem": "dem.tif", "landcover": "worldcover.tif", "wind": "speed_100m.tif"}
    for role, values in rasters.items():
        xr.DataArray(values, grid).rio.write_crs(4326).rio.to_raster(folder / names[role])
    region = gpd.GeoDataFrame(geometry=[shapely.box(-98.8, 38.4, -98.4, 38.7)], crs=4326)
    region.to_crs(32614).to_file(folder / "region.gpkg")
    mast = {"name": ["M"], "height": [80], "mean_speed": [7.9]}
    gpd.GeoDataFrame(mast, geometry=[shapely.Point(-98.6, 38.5)], crs=4326).to_file(folder / "mast.gpkg")
    listed = pd.read_csv(network.stations)
    places = gpd.points_from_xy(listed.pop("lon"), listed.pop("lat"), crs=4326)
    gpd.GeoDataFrame(listed, geometry=places).to_crs(32614).to_file(folder / "stations.gpkg")
    (folder / "rose.csv").write_text("direction,frequency\nN,1\nE,1\nS,5\nW,3\n")
    names |= {
        "region": "region.gpkg",
        "measured": "mast.gpkg",
        "stations": "stations.gpkg",
        "rose": "rose.csv",
    }
    return {role: folder / name for role, name in names.items()} | {
        "records": network.records,
        "turbine": "V82",
    }


@pytest.fixture(scope="module")
def objects(files):
    records = windmap.read_records(files["records"])
    return {
        "records": [records.isel(station=slice(9)), records.isel(station=slice(9, None))],
        **{role: gpd.read_file(files[role]) for role in ("stations", "region", "measured")},
        **{role: rioxarray.open_rasterio(files[role]).load() for role in ("dem", "landcover")},
        "wind": rioxarray.open_rasterio(files["wind"], chunks=20),
        "rose": pd.read_csv(files["rose"]),
        "turbine": windmap.read_turbine(files["turbine"]),
    }


def test_objects_build_the_atlas_of_their_files_on_a_cluster_and_stay_as_they_were(
    files, objects, cluster, tmp_path
):
    before = copy.deepcopy(objects)
    ours = windmap.open_atlas(
        windmap.build(tmp_path / "objects", **objects, **SMALL, scheduler=cluster.address)
    )
    theirs = windmap.open_atlas(windmap.build(tmp_path / "files", **files, **SMALL))
    xr.testing.assert_allclose(ours.layers(), theirs.layers(), rtol=1e-3)
    for role in ("dem", "landcover", "wind"):
        xr.testing.assert_identical(objects[role], before[role])
    for role in ("stations", "region", "measured", "rose"):
        pd.testing.assert_frame_equal(objects[role], before[role])
    xr.testing.assert_identical(objects["records"][0], before["records"][0])

    manifest = json.loads((tmp_path / "objects/atlas.json").read_text(encoding="utf-8"))
    assert (
        manifest["options"]["dem"] == "<DataArray from dem.tif>"
        and manifest["credits"] == theirs.manifest["credits"]
    )
    assert sorted(entry["role"] for entry in manifest["inputs"]) == sorted([*objects, "records"])
    assert len({entry["sha256"] for entry in manifest["inputs"]} - {None}) == len(objects) + 1


def test_a_recipe_of_objects_can_be_shown_compared_and_updated(objects):
    recipe = windmap.Recipe(**objects)
    assert recipe.updated(method="default") == recipe and "region=<GeoDataFrame>" in repr(recipe)
    with pytest.raises(InputError, match=r"dem takes the path of a file, not GeoDataFrame.*a DataArray"):
        windmap.Recipe(dem=objects["region"])


@pytest.mark.parametrize("roles", [("measured", "dem", "region"), ("measured", "dem"), ("measured",)])
def test_a_mast_abroad_needs_a_background(files, roles):
    with pytest.raises(InputError, match="Give a background with --wind"):
        windmap.wind_layers(**{role: files[role] for role in roles})


@pytest.fixture(scope="module")
def layers():
    return windmap.wind_layers(**JEJU)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return windmap.open_atlas(windmap.build(tmp_path_factory.mktemp("built") / "atlas", **JEJU))


@pytest.mark.parametrize(
    "form", [lambda layers: layers, lambda layers: layers.isel(month=slice(1, 13)).compute()]
)
def test_layers_answer_as_their_atlas_does(layers, built, form):
    atlas = windmap.open_atlas(form(layers))
    ours, theirs = (each.site(33.53, 126.82, height=100) for each in (atlas, built))
    assert ours.keys() == theirs.keys()
    for mine, other in ((ours["annual"], theirs["annual"]), (ours["months"][1], theirs["months"][1])):
        for name in ("mean_speed", "mwed", "sigma"):
            assert mine[name] == pytest.approx(other[name], rel=0.005)
    assert ours["rose"]["frequency"] == pytest.approx(theirs["rose"]["frequency"], abs=0.002)
    ours, theirs = (each.screen(min_speed=5, surface="land") for each in (atlas, built))
    assert ours.area.sum() == pytest.approx(theirs.area.sum(), rel=0.02)


def test_an_atlas_serves_as_its_folder_if_it_has_one(layers, built):
    assert windmap.open_atlas(built).folder == built.folder
    with pytest.raises(InputError, match="needs an atlas on disk"):
        windmap.write_report(windmap.open_atlas(layers))


def test_a_part_of_the_layers_is_no_atlas(layers):
    for part in (
        layers.isel(x=slice(5)),
        layers.sel(height=80),
        layers.drop_vars("mwed"),
        layers.sortby("y"),
    ):
        with pytest.raises(InputError, match="Open them whole"):
            windmap.open_atlas(part)


def test_the_twelve_months_alone_sum_to_the_year(built):
    year = built.layers()["total_energy"].sel(month=0, drop=True)
    for months in (built.layers(annual=False), windmap.wind_layers(**JEJU, annual=False)):
        np.testing.assert_allclose(months["total_energy"].sum("month"), year, rtol=0.002)
