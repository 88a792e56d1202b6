import hashlib
import json
import runpy

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer
from rio_cogeo import cog_validate
from scipy.special import ndtr

from windmap import Recipe, build, wind_layers

LAYERS = ("mean_speed", "mu", "sigma", "mwed", "vmec", "vmp", "economic_hours", "total_energy")
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])[:, None, None]
JEJU = "126.1,33.2,127,33.6"


def read(path):
    with rasterio.open(path) as file:
        return file.read()


def at(path, lon, lat):
    with rasterio.open(path) as file:
        return next(file.sample([Transformer.from_crs(4326, file.crs, always_xy=True).transform(lon, lat)]))


def manifest(atlas):
    return json.loads((atlas / "atlas.json").read_text(encoding="utf-8"))


def air_density(atlas, height):
    """The paper's formula, or the stored months at 80 m, carried to the height by ISO 2533."""
    altitude = read(atlas / "support/elevation.tif") + height
    if manifest(atlas)["method"] == "paper":
        return 1.225 - 1.194e-4 * altitude
    rise = standard_density(altitude) / standard_density(altitude - height + 80)
    return read(atlas / "support/air_density.tif") * rise


def standard_density(altitude):
    return 1.225 * (1 - 2.25577e-5 * altitude) ** 4.2559


def assert_consistent(atlas, height):
    layers = [read(atlas / f"{name}_{height}m.tif") for name in LAYERS]
    assert all(len(layer) == 13 and np.isfinite(layer).all() for layer in layers)
    speed, mu, sigma, mwed, vmec, vmp, hours, energy = layers
    assert ((sigma > 0.1) & (sigma < 1) & (vmp < speed) & (speed < vmec)).all()
    density, cube = air_density(atlas, height), np.exp(3 * mu + 4.5 * sigma**2)
    share = ndtr((mu[1:] - np.log(5)) / sigma[1:]) - ndtr((mu[1:] - np.log(20)) / sigma[1:])
    for found, expected in (
        (speed, np.exp(mu + sigma**2 / 2)),
        (mwed[1:], density / 2 * cube[1:]),
        (cube[0], (cube[1:] * DAYS).sum(0) / 365),
        (vmec, np.exp(mu + 2 * sigma**2)),
        (vmp, np.exp(mu - sigma**2)),
        (hours[1:], share * 24 * DAYS),
        (energy[1:], mwed[1:] * 24 * DAYS / 1000),
        (speed[0], (speed[1:] * DAYS).sum(0) / 365),
        (mwed[0], (mwed[1:] * DAYS).sum(0) / 365),
        (hours[0], hours[1:].sum(0)),
        (energy[0], energy[1:].sum(0)),
    ):
        assert (np.abs(found - expected) <= 0.005 * expected + 1e-6).all()
    classes = 1 + np.digitize(mwed[0], [300, 400, 500, 600, 800, 1600])
    assert (read(atlas / f"wind_class_{height}m.tif")[0] == classes).all()


@pytest.mark.parametrize("height", [50, 80])
def test_every_cell_and_band_of_korea_obeys_the_formulas(korea_atlas, height):
    assert_consistent(korea_atlas, height)


def test_the_files_are_described_cogs_on_the_papers_grid(korea_atlas):
    path = korea_atlas / "mwed_80m.tif"
    assert cog_validate(path, strict=True, quiet=True)[0]
    with rasterio.open(path) as file:
        assert (file.crs.to_epsg(), file.shape) == (5179, (614, 563))
        assert tuple(file.bounds) == (743_000, 1_456_000, 1_306_000, 2_070_000)
        assert (file.descriptions[:2], set(file.units)) == (("Year", "January"), {"W/m²"})
    on_disk = {path.relative_to(korea_atlas).as_posix() for path in korea_atlas.rglob("*.*")}
    assert on_disk == {"atlas.json", *manifest(korea_atlas)["files"]}


def test_the_stations_stand_where_kma_lists_them(korea_atlas):
    seoul = gpd.read_file(korea_atlas / "stations.gpkg").to_crs(4326).query("station == '108'").iloc[0]
    assert seoul["name"] == "서울"
    assert (seoul.geometry.x, seoul.geometry.y) == pytest.approx((126.9658, 37.5714), abs=1e-4)


def test_seouls_air_is_as_dense_as_its_barometer_and_thermometer_say(shared, korea_atlas):
    files = sorted((shared / "data/korea/seoul-hourly").glob("*.csv"))
    hours = pd.concat(
        pd.read_csv(file, encoding="cp949", usecols=["일시", "기온(°C)", "현지기압(hPa)"]) for file in files
    )
    density = 100 * hours["현지기압(hPa)"] / (287.05 * (hours["기온(°C)"] + 273.15))
    # The barometer stands 86 m above the sea.
    measured = density.groupby(pd.to_datetime(hours["일시"]).dt.month.to_numpy()).mean() / standard_density(
        86
    )
    elevation, mapped = (
        at(korea_atlas / f"support/{name}.tif", 126.9658, 37.5714) for name in ("elevation", "air_density")
    )
    np.testing.assert_allclose(mapped, measured * standard_density(elevation + 80), rtol=0.01)


def test_the_papers_method_applies_its_equation_to_a_typical_year(tmp_path):
    atlas = build(tmp_path / "paper", method="paper", years="1998-2009", bounds=JEJU, heights=[10, 80, 200])
    speed, mu = (at(atlas / f"{name}_80m.tif", 126.3, 33.3)[1:] for name in ("mean_speed", "mu"))
    place = -3.23608 + 0.00005902 * 33.3**2 - 0.00005035 * at(atlas / "support/elevation.tif", 126.3, 33.3)
    expected = place + 4.06617 * speed**0.5 - 1.08426 * speed + 0.04849 * speed**2 - 0.00148 * speed**3
    np.testing.assert_allclose(mu, expected, atol=0.001)
    assert manifest(atlas)["records"]["typical_years"]["months"]["2"] == 2006
    for height in (10, 200):
        assert_consistent(atlas, height)


def test_another_projection_gives_the_same_wind_and_reaches_dokdo(tmp_path):
    # On other cells the masts would be met at other centres, and correct the map a little differently.
    options = {"bounds": "130,37,132,37.8", "heights": [80], "measured": "none"}
    atlas, usual = build(tmp_path / "utm", crs="EPSG:32652", **options), build(tmp_path / "usual", **options)
    np.testing.assert_allclose(*(at(a / "mwed_80m.tif", 130.2, 37.2) for a in (atlas, usual)), rtol=0.01)
    assert_consistent(atlas, 80)
    assert np.isfinite(read(atlas / "uncertainty_80m.tif")).all()


def test_the_same_command_maps_the_netherlands(shared, cli, tmp_path):
    knmi, atlas = shared / "data/knmi", tmp_path / "nl"
    records = sorted(knmi.glob("*.zip"))
    outcome = cli("build", *records, "--stations", knmi / "stations.csv", "--years", "2016-2018", "-o", atlas)
    assert outcome.code == 0 and "stations alone" in outcome.err
    assert_consistent(atlas, 80)
    # The Cabauw mast measured 6.62 m/s at 80 m in 2017.
    assert at(atlas / "mean_speed_80m.tif", 4.927, 51.971)[0] == pytest.approx(6.62, rel=0.12)
    checksums = {entry["sha256"] for entry in manifest(atlas)["inputs"]}
    assert hashlib.sha256(records[0].read_bytes()).hexdigest() in checksums


@pytest.fixture(scope="module")
def from_the_recipe(shared, request, tmp_path_factory):
    script = runpy.run_path(str(request.config.rootpath / "scripts/bundle_mean_wind.py"))
    recipe = Recipe.read(script["RECIPE"])
    recipe = recipe.updated(dem=script["with_low_shores"](recipe.dem, tmp_path_factory.mktemp("shores")))
    return wind_layers(recipe, heights=[80])[["steps", "mean_speed"]].compute()


def test_the_bundled_steps_are_what_the_recipe_builds(korea_atlas, from_the_recipe):
    steps = from_the_recipe["steps"].sel(step=["background", "roughness", "hills", "detail"])
    np.testing.assert_allclose(read(korea_atlas / "support/steps.tif")[:4], steps, rtol=0.005)


def test_the_bundled_year_is_the_recipes_and_koreas_months_are_near(korea_atlas, from_the_recipe):
    ratio = read(korea_atlas / "mean_speed_80m.tif") / from_the_recipe["mean_speed"].values[0]
    np.testing.assert_allclose(ratio[0], 1, rtol=0.01)
    ratio[:, 420:, 400:] = 1  # Tsushima and Kyushu, whose months are the known miss below.
    np.testing.assert_allclose(ratio, 1, rtol=0.04)


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="a bare build takes its months from the paper's field: up to 4 % off in Korea, and 20 % in Japan",
)
def test_the_bundled_wind_is_what_the_recipe_builds(korea_atlas, from_the_recipe):
    speed = from_the_recipe["mean_speed"][0]
    np.testing.assert_allclose(read(korea_atlas / "mean_speed_80m.tif"), speed, rtol=0.01)


def test_flags_override_a_recipe_and_records_can_be_filled_on_the_way(cli, network, tmp_path):
    pd.read_csv(network.records).drop(index=range(100, 130)).to_csv(tmp_path / "gappy.csv", index=False)
    (tmp_path / "r.toml").write_text(
        "records = 'gappy.csv'\nheights = [100]\nlayers = ['vmp']\nfill = 'idw-r'"
    )
    arguments = "--recipe", tmp_path / "r.toml", "--stations", network.stations, "--layers", "mwed"
    assert cli("build", *arguments, "-o", tmp_path / "a").code == 0
    assert [path.name for path in (tmp_path / "a").glob("*.tif")] == ["mwed_100m.tif"]
    assert (gpd.read_file(tmp_path / "a/stations.gpkg")["days"] == 730).all()


def test_choosing_years_says_that_the_bundled_wind_stays(cli, tmp_path):
    outcome = cli("build", "--years", 2008, "--bounds", JEJU, "--layers", "mwed", "-o", tmp_path / "a")
    assert outcome.code == 0 and "bundled mean wind is a long-term mean" in outcome.err


def test_a_few_stations_make_a_map_whose_answers_say_so(cli, network, tmp_path):
    records = edited(network.records, tmp_path / "r.csv", lambda table: table[table["station"] < "K11"])
    assert cli("build", records, "--stations", network.stations, "-o", tmp_path / "a").code == 0
    assert_consistent(tmp_path / "a", 80)
    answer = json.loads(cli("site", tmp_path / "a", "--lat", 38.4, "--lon", -98.6, "--json").out)
    assert "Only 3 stations" in " ".join(answer["notes"])


def edited(source, target, change):
    change(pd.read_csv(source)).to_csv(target, index=False)
    return target


BAD_RECORDS = {
    "speed": lambda table: table.drop(columns="speed"),
    "Too few stations": lambda table: table[table["station"].isin(["K0", "K1"])],
    "NOWHERE": lambda table: table.replace("K3", "NOWHERE"),
    "monthly means give none": lambda table: table[table["time"].str.endswith("-01")],
    "wind in Jul": lambda table: table[table["time"].str[5:7] != "07"],
}
BAD_OPTIONS = {
    "absent.csv": ["absent.csv"],
    "absent.tif": ["--dem", "absent.tif"],
    "limit is 500,000,000": ["--resolution", 1],
    "from 10 to 200": ["--heights", 5],
    "has no speed": ["--layers", "speed"],
    "1998 to 2023": ["--years", 1950],
    "km from the region": ["--bounds", "4,51,6,53"],
}


def assert_refused(outcome, cause, folder):
    assert outcome.code == 2 and outcome.err.count("Error: ") == 1
    assert cause in outcome.err.partition("Error: ")[2]
    assert not [path for path in folder.iterdir() if path.suffix != ".csv"]


@pytest.mark.parametrize("cause", BAD_RECORDS)
def test_bad_records_are_refused_and_nothing_is_written(cli, network, tmp_path, cause):
    records = edited(network.records, tmp_path / "records.csv", BAD_RECORDS[cause])
    assert_refused(
        cli("build", records, "--stations", network.stations, "-o", tmp_path / "a"), cause, tmp_path
    )


@pytest.mark.parametrize("cause", BAD_OPTIONS)
def test_bad_options_are_refused_and_nothing_is_written(cli, tmp_path, cause):
    assert_refused(cli("build", *BAD_OPTIONS[cause], "-o", tmp_path / "a"), cause, tmp_path)


@pytest.mark.parametrize(
    ("option", "name"),
    [
        ("--wind", "gwa-wind-speed_100m.tif"),
        ("--dem", "gwa-wind-speed_100m.tif"),
        ("--landcover", "esa-cci-landcover.tif"),
    ],
)
def test_a_raster_that_misses_the_region_is_refused(shared, cli, tmp_path, option, name):
    outcome = cli("build", option, shared / "data/formats" / name, "-o", tmp_path / "a")
    assert_refused(outcome, "misses the region", tmp_path)


def test_dutch_stations_with_latitude_and_longitude_swapped_are_refused(cli, network, tmp_path):
    def swapped(table):
        return table.assign(lat=table["lon"] + 104, lon=table["lat"] + 13.5)

    stations = edited(network.stations, tmp_path / "stations.csv", swapped)
    assert_refused(
        cli("build", network.records, "--stations", stations, "-o", tmp_path / "a"), "swapped", tmp_path
    )
