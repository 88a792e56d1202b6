"""Maps of made-up ground in Kansas, with a background and no stations."""

import numpy as np
import pytest
import rasterio
import xarray as xr
from rasterio.transform import from_origin

from tests.field.made_up import without
from windmap import InputError, Recipe, build, open_atlas, wind_layers
from windmap.field.grid import Points
from windmap.field.model import fit_model
from windmap.physics.parameters import BIAS_ERRORS, LOCAL_ERRORS, REGIONAL_ERRORS

# Tiles of both stages of the flow model meet at this point of UTM zone 14.
CRS, EAST, NORTH = "EPSG:32614", 384_000, 4_224_000
BOUNDS = (-100.40, 38.11, -100.25, 38.20)


def raster(path, function, cell, side):
    offsets = (np.arange(side // cell) + 0.5) * cell - side / 2
    values = np.float32(function(*np.meshgrid(offsets, -offsets)))
    place = from_origin(EAST - side / 2, NORTH + side / 2, cell, cell)
    with rasterio.open(path, "w", "GTiff", *values.shape, 1, CRS, place, "float32") as file:
        file.write(values, 1)
    return path


def ridges(east, north):
    """From north to south, 1,600 m apart and 80 m high."""
    return 850 + 40 * np.cos(2 * np.pi * east / 1600)


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ground")
    return {
        "dem": raster(folder / "dem.tif", ridges, 100, 64_000),
        "landcover": raster(folder / "z0.tif", lambda east, north: 0.05 + 0 * east, 500, 64_000),
        "wind": raster(folder / "wind.tif", lambda east, north: 7 + 0 * east, 5000, 100_000),
        "wind_height": 80,
        "bounds": BOUNDS,
        "crs": CRS,
        "heights": [80],
    }


@pytest.fixture(scope="module")
def fine(ground):
    return fit_model(Recipe(**ground, rose=270, resolution=100))


def test_a_fine_grid_shows_the_ridges_about_the_backgrounds_level(fine):
    layers = fine.layers()
    speed, elevation = layers["mean_speed"].values[0, 0], layers["elevation"].values
    assert speed.mean() == pytest.approx(7, rel=0.02)
    assert np.corrcoef(speed.ravel(), elevation.ravel())[0, 1] > 0.95
    # Potential flow straight across them changes the speed by a·k·exp(−k·z) = 11 %.
    assert 0.05 < np.ptp(speed) / 2 / 7 < 0.16


def test_tiles_leave_no_seam_and_chunks_change_nothing(fine):
    layers = fine.layers().compute()
    speed = layers["mean_speed"].values[0, 0]
    assert layers["x"][0] < EAST < layers["x"][-1] and layers["y"][-1] < NORTH < layers["y"][0]
    # The ground repeats every 80 cells to the east (as does a 1 km lattice), and never changes to the north.
    np.testing.assert_allclose(speed[:, 80:], speed[:, :-80], rtol=0.004)
    np.testing.assert_allclose(speed[1:], speed[:-1], rtol=0.001)
    xr.testing.assert_allclose(layers, fine.layers(50).compute(), rtol=1e-6)


def test_on_a_crest_the_wind_across_it_is_fastest_and_the_shear_least(fine):
    crest_and_valley = Points.projected(CRS, np.array([EAST, EAST + 800.0]), np.full(2, NORTH + 50.0), 100)
    wind = fine.wind.at(crest_and_valley)
    from_north, from_west = wind.rose.mean_speed[[0, 9]]
    assert from_west[0] > 1.08 * from_north[0] and from_west[1] < 0.95 * from_north[1]
    assert wind.shear[1, 0] < wind.shear[1, 1]


def test_a_coarse_cell_reports_its_best_ground_and_no_stations_are_owned_up_to(ground, tmp_path, caplog):
    atlas = open_atlas(build(tmp_path / "atlas", **ground, turbine="IEA_Reference_3.4MW_130"))
    layers, site = atlas.layers().sel(height=80, month=0), atlas.site(38.15, -100.3)
    gain = layers["best_speed"] / layers["mean_speed"]
    assert gain.min() >= 0.999 and 1.02 < gain.mean() < 1.12
    assert "Rayleigh" in caplog.text and "every month" in site["notes"][-1]
    assert site["annual"]["weibull_k"] == pytest.approx(2, abs=0.01)
    assert site["rose"] is None and site["nearest_station"] is None and "prevailing_direction" not in layers
    plains, hills, _ = np.linalg.norm([BIAS_ERRORS, REGIONAL_ERRORS, LOCAL_ERRORS], axis=0)
    assert plains < site["annual"]["uncertainty"] < hills
    by_query = atlas.site(38.15, -100.3, turbine="IEA_Reference_3.4MW_130")["turbine"]["capacity_factor"]
    assert site["annual"]["capacity_factor"] == pytest.approx(by_query, rel=0.003)


def test_hills_that_a_fine_background_holds_are_not_counted_twice(ground, tmp_path):
    def wind(east, north):
        return 7 + (ridges(east, north) - 850) / 50

    options = ground | {"wind": raster(tmp_path / "wind.tif", wind, 100, 30_000), "resolution": 100}
    layers = fit_model(Recipe(**options)).layers()
    np.testing.assert_allclose(layers["mean_speed"][0, 0, 5], wind(layers["x"] - EAST, 0), rtol=0.002)


def test_the_papers_method_needs_stations(ground):
    with pytest.raises(InputError, match="needs station records"):
        fit_model(Recipe(**ground, method="paper"))


def test_without_the_step_a_fine_grid_misses_the_ridges(fine):
    east = np.arange(EAST + 50.0, EAST + 8000, 100)
    across = Points.projected(CRS, east, np.full(80, NORTH + 50.0), 100)
    # The amplitude of the ridges' own wave, which potential flow puts at 11 % at most.
    whole, coarse = (
        2 * np.mean(model.wind.at(across).speed[0] / 7 * np.cos(2 * np.pi * (east - EAST) / 1600))
        for model in (fine, without(fine, "detail"))
    )
    assert 0.07 < whole < 0.12 and coarse < whole / 2


@pytest.mark.parametrize("place", ["hill", "Taebaek"])
def test_a_kilometre_is_the_mean_of_its_finer_cells(shared, place):
    options = {
        "hill": {
            "dem": shared / "faults/hill.tif",
            "wind": shared / "faults/w7_100m.tif",
            "bounds": (2.95, 24.91, 3.05, 25),
        },
        "Taebaek": {
            "dem": shared / "data/terrain/korea-6s.tif",
            "bounds": (128.85, 37.1, 129.1, 37.3),
            "measured": "none",
        },
    }[place]
    coarse, fine = (
        wind_layers(**options, heights=[80], layers=["mean_speed"], resolution=side)["mean_speed"][0, 0]
        for side in (1000, 200)
    )
    coarse = coarse[1:-1, 1:-1].compute()
    x, y = ((coarse[axis].values[:, None] + np.arange(-400, 401, 200)).ravel() for axis in "xy")
    means = fine.sel(x=x, y=y).coarsen(x=5, y=5).mean()
    np.testing.assert_allclose(coarse, means, rtol=0.02)
    assert np.ptp(coarse.values) > 0.1 * coarse.mean()
