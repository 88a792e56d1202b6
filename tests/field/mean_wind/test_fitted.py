import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from rasterio.transform import from_origin

from windmap import Recipe, wind_layers
from windmap.field.grid import Points
from windmap.field.model import fit_model
from windmap.physics.layers import Flag

BOUNDS = (-98.9, 38.3, -98.2, 38.8)


def raster(path, function, cell, west=-101.0, east=-96.0):
    """A function of longitude and latitude over Kansas."""
    lon, lat = np.meshgrid(np.arange(west + cell / 2, east, cell), np.arange(40.5 - cell / 2, 36.5, -cell))
    bands = np.asarray(function(lon, lat), "float32").reshape(-1, *lon.shape)
    place = {"crs": "EPSG:4326", "transform": from_origin(west, 40.5, cell, cell)}
    with rasterio.open(
        path, "w", "GTiff", lon.shape[1], lon.shape[0], len(bands), dtype="float32", **place
    ) as file:
        file.write(bands)
    return path


def hills(lon, lat):
    return 500 + 200 * np.sin(lon * 27) * np.cos(lat * 36)


def places(layers):
    return Points.projected(layers.rio.crs.to_string(), *np.meshgrid(layers["x"], layers["y"]), 1000)


@pytest.fixture(scope="module")
def hilly(network, tmp_path_factory):
    """Options for a network whose wind grows by a tenth with each 100 m of hill."""
    folder = tmp_path_factory.mktemp("hilly")
    stations, records = pd.read_csv(network.stations).set_index("station"), pd.read_csv(network.records)
    records["speed"] *= records["station"].map(np.exp((hills(stations["lon"], stations["lat"]) - 500) / 1000))
    records.to_csv(folder / "records.csv", index=False)
    dem = raster(folder / "dem.tif", hills, 0.008)
    return network.options | {"records": [folder / "records.csv"], "dem": dem, "bounds": BOUNDS}


def test_stations_alone_give_back_their_level_and_seasons_with_a_warning(network, caplog):
    speed = wind_layers(**network.options, heights=[10], layers=["mean_speed"])["mean_speed"][0]
    expected = [4, *(4 * (1 + 0.2 * np.cos(2 * np.pi * np.arange(12) / 12)))]
    np.testing.assert_allclose(speed.mean(["y", "x"]), expected, rtol=0.04)
    assert "reads low at hub height" in caplog.text


def test_a_summer_station_does_not_pull_the_annual_mean_down(network, tmp_path):
    records = pd.read_csv(network.records, parse_dates=["time"])
    summer_only = records["station"].isin([f"K{number}" for number in range(8)])
    records[~summer_only | records["time"].dt.month.isin([6, 7, 8])].to_csv(tmp_path / "r.csv", index=False)
    layers = wind_layers(**network.options | {"records": [tmp_path / "r.csv"]}, heights=[10], bounds=BOUNDS)
    assert float(layers["mean_speed"][0, 0, -15:].mean()) == pytest.approx(4, rel=0.04)


def test_a_fine_background_is_used_as_it_is_and_gets_the_stations_seasons(hilly, tmp_path):
    def wind(lon, lat):
        return 7 + np.sin(lon * 5) + np.cos(lat * 7)

    background = raster(tmp_path / "wind.tif", wind, 0.008)
    layers = wind_layers(**hilly, wind=background, wind_height=120, heights=[120]).compute()
    at, speed = places(layers), layers["mean_speed"][0]
    np.testing.assert_allclose(speed[0], wind(at.lon, at.lat), rtol=0.002)
    assert (speed[1] > 1.2 * speed[7]).all()


def test_twelve_bands_are_the_months(hilly, tmp_path):
    months = np.linspace(4, 9.5, 12)
    background = raster(tmp_path / "wind.tif", lambda lon, lat: months[:, None, None] + 0 * lon, 0.01)
    speed = wind_layers(**hilly, wind=background, wind_height=50, heights=[50])["mean_speed"]
    np.testing.assert_allclose(speed[0, 1:, 5, 5], months, rtol=0.001)


def test_in_the_papers_method_a_background_sets_the_level_and_the_stations_add_the_hills(hilly, tmp_path):
    background = raster(tmp_path / "wind.tif", lambda lon, lat: 7 + 0 * lon, 0.25)
    layers = wind_layers(**hilly, wind=background, wind_height=80, heights=[80], method="paper").compute()
    at, speed = places(layers), layers["mean_speed"].values[0, 0]
    assert speed.mean() == pytest.approx(7, rel=0.02)
    slope = np.polyfit(hills(at.lon, at.lat).ravel(), np.log(speed).ravel(), 1)[0]
    # Deacon passes 0.82 of a change at 10 m on to 80 m.
    assert slope == pytest.approx(0.82 / 1000, rel=0.3)


@pytest.mark.parametrize("resolution", [1000, 400])
def test_no_value_depends_on_the_chunks(hilly, tmp_path, resolution):
    background = raster(tmp_path / "wind.tif", lambda lon, lat: 7 + np.sin(3 * lon), 0.25)
    recipe = Recipe(**hilly, wind=background, wind_height=100, resolution=resolution)
    whole, parts = (fit_model(recipe).layers(chunk) for chunk in (256, 37))
    assert parts["mwed"][0].data.npartitions > whole["mwed"][0].data.npartitions == 1
    xr.testing.assert_allclose(whole.compute(), parts.compute(), rtol=1e-5)


def test_where_a_background_ends_there_is_nodata_and_a_warning(network, tmp_path, caplog):
    background = raster(tmp_path / "half.tif", lambda lon, lat: 7 + 0 * lon, 0.05, east=-98.5)
    layers = wind_layers(**network.options, wind=background, wind_height=80, bounds=BOUNDS).compute()
    lon, known = places(layers).lon, layers["mwed"][0, 0].notnull().values
    assert known[lon < -98.52].all() and not known[lon > -98.48].any()
    assert (layers["wind_class"].values[0][~known] == 255).all()
    assert "half.tif lacks about" in caplog.text


def test_flags_mark_distance_and_the_end_of_the_elevation_file(hilly, tmp_path):
    dem = raster(tmp_path / "dem.tif", hills, 0.008, east=-97.9)
    layers = wind_layers(**hilly | {"dem": dem, "bounds": (-98.6, 38.4, -97, 38.6)}, heights=[80]).compute()
    lon, flags, uncertainty = places(layers).lon, layers["flags"].values[0], layers["uncertainty"].values[0]
    for flag, edge in ((Flag.NO_TERRAIN, -97.9), (Flag.FAR_FROM_STATIONS, -97.54)):
        assert (flags[lon > edge + 0.05] & flag).all() and not (flags[lon < edge - 0.05] & flag).any()
    assert np.isfinite(uncertainty).all()


def test_a_city_is_not_the_windiest_place_in_the_netherlands(shared):
    knmi = shared / "data/knmi"
    layers = wind_layers(
        records=knmi.glob("*.zip"),
        stations=knmi / "stations.csv",
        years="2015",
        heights=[80],
        bounds=(4.25, 52.3, 4.95, 52.55),
    )
    at = Points.geographic(layers.rio.crs.to_string(), [4.9, 4.3], [52.36, 52.5], 0)
    amsterdam, north_sea = (
        layers["mean_speed"][0, 0].sel(x=x, y=y, method="nearest") for x, y in zip(at.x, at.y, strict=True)
    )
    assert amsterdam < north_sea


@pytest.mark.parametrize(("listed", "used"), [(0.03, 0.03), (1, 1), (4, 1)])
def test_listed_roughness_lifts_by_deacon_up_to_a_tenth_of_the_mast(network, tmp_path, caplog, listed, used):
    pd.read_csv(network.stations).assign(roughness=listed).to_csv(tmp_path / "s.csv", index=False)
    layers = wind_layers(**network.options | {"stations": [tmp_path / "s.csv"]}, heights=[80], bounds=BOUNDS)
    exponent = 1 / np.log(np.sqrt(10 * 80) / used) - 0.088 * np.log(4 / 6)
    assert float(layers["mean_speed"][0, 0].mean()) == pytest.approx(4 * 8**exponent, rel=0.02)
    assert ("listed roughness" in caplog.text) == (listed > used)


def test_stations_that_all_agree_give_a_flat_map_on_flat_ground_that_says_so(network, tmp_path):
    records = pd.read_csv(network.records)
    records["speed"] = records.groupby("time")["speed"].transform("first")
    records.to_csv(tmp_path / "r.csv", index=False)
    stations = pd.read_csv(network.stations).assign(roughness=0.1)
    stations.to_csv(tmp_path / "s.csv", index=False)
    ground = {
        name: raster(tmp_path / f"{name}.tif", lambda lon, lat, value=value: value + 0 * lon, 0.02, -103, -94)
        for name, value in (("dem", 500), ("landcover", 0.1))
    }
    model = fit_model(Recipe(records=tmp_path / "r.csv", stations=tmp_path / "s.csv", heights=[80], **ground))
    speed = model.layers()["mean_speed"].values[0, 0]
    assert speed.max() == pytest.approx(speed.min(), rel=0.001)
    assert "one level for the whole map" in model.wind.describe()["rests_on"]


def test_open_sea_is_extrapolated_from_land_stations_alone():
    layers = wind_layers(wind="none", years="2015", bounds=(125.2, 36, 125.6, 36.2), heights=[80])
    assert (layers["flags"].values & Flag.EXTRAPOLATED).all()


def test_a_background_that_lacks_only_the_last_columns_is_warned_of(network, tmp_path, caplog):
    background = raster(tmp_path / "short.tif", lambda lon, lat: 7 + 0 * lon, 0.01, east=-98.21)
    wind_layers(**network.options, wind=background, wind_height=80, bounds=BOUNDS)
    assert "short.tif lacks about" in caplog.text
