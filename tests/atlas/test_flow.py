import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
import rioxarray
from rasterio.transform import from_origin
from rasterio.warp import transform

import windmap

CRS, EAST, NORTH = "EPSG:32614", 520_000, 4_270_000
OPTIONS = ["--direction", "270,0", "--height", 10, "--roughness", 0.03]


def write(path, values, crs, place):
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, crs, place, "float32", np.nan) as file:
        file.write(values, 1)
    return path


def terrain(path, cell=(30, 30), crs=CRS, side=4800, hole=False):
    """A ridge 40 m high in Kansas, which runs from north to south."""
    (x,), (y,) = transform(CRS, crs, [EAST], [NORTH])
    columns, rows = (round(side / (size * (1e5 if size < 1 else 1))) for size in cell)
    place = from_origin(x - columns * cell[0] / 2, y + rows * cell[1] / 2, *cell)
    centres = place @ np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    east, north = np.reshape(transform(crs, CRS, *(axis.ravel() for axis in centres)), (2, rows, columns))
    heights = 600 + 40 * 0.5 ** (((east - EAST) / 250) ** 2 + ((north - NORTH) / 700) ** 2)
    if hole:
        heights[np.hypot(east - EAST - 1200, north - NORTH) < 200] = np.nan
    return write(path, heights, crs, place)


def at_the_top(path):
    with rasterio.open(path) as file:
        return next(file.sample(zip(*transform(CRS, file.crs, [EAST], [NORTH]), strict=True)))


@pytest.fixture
def plain(cli, tmp_path):
    assert cli("flow", terrain(tmp_path / "plain.tif"), *OPTIONS, "-o", tmp_path / "flow.tif").code == 0
    return at_the_top(tmp_path / "flow.tif")


def test_each_direction_has_its_band(plain):
    """Taylor and Lee (1984): 2·H/L across a ridge, and 1.6·H/L on a round hill."""
    assert 1.6 * 40 / 250 * 0.8 < plain[0] - 1 < 2 * 40 / 250 * 1.2
    assert plain[1] - 1 < (plain[0] - 1) / 3


@pytest.mark.parametrize(
    "form",
    [
        {"cell": (0.0003, 0.0003), "crs": "EPSG:4326"},
        {"cell": (20, 40)},
        {"cell": (40, 40), "crs": "EPSG:3857", "side": 6000},
        {"hole": True},
    ],
)
def test_the_terrains_form_does_not_change_the_wind(form, plain, cli, tmp_path):
    dem = terrain(tmp_path / "dem.tif", **form)
    assert cli("flow", dem, *OPTIONS, "-o", tmp_path / "other.tif").code == 0
    np.testing.assert_allclose(at_the_top(tmp_path / "other.tif"), plain, atol=0.02)
    with rasterio.open(dem) as given, rasterio.open(tmp_path / "other.tif") as result:
        if given.crs.is_projected:
            assert (result.transform, result.shape) == (given.transform, given.shape)
        assert np.nanmax(result.read()) < plain[0] + 0.03 and np.nanmin(result.read()) > 0.8
        assert not form.get("hole") or (np.isnan(result.read(1)) == np.isnan(given.read(1))).all()


def test_a_terrain_that_cuts_its_hill_is_warned_of(cli, tmp_path):
    heights = np.tile(200 * np.sin(np.linspace(0, np.pi, 40)), (40, 1)) + 600
    dem = write(tmp_path / "cut.tif", heights, CRS, from_origin(EAST, NORTH, 30, 30))
    assert "too small for its hills" in cli("flow", dem, *OPTIONS, "-o", tmp_path / "f.tif").err


@pytest.mark.parametrize(
    ("options", "side", "message"),
    [
        (OPTIONS, 300, "needs 16 a side"),
        (["--direction", "west", *OPTIONS[2:]], 900, "--direction takes degrees"),
        (["--direction", 400, *OPTIONS[2:]], 900, "from 0 to 360"),
        (OPTIONS[:4], 900, "either --roughness"),
        ([*OPTIONS[:5], 0], 900, "above 0"),
    ],
)
def test_bad_input_is_refused(options, side, message, cli, tmp_path):
    result = cli("flow", terrain(tmp_path / "dem.tif", side=side), *options, "-o", tmp_path / "f.tif")
    assert result.code == 2 and message in result.err
    assert not (tmp_path / "f.tif").exists()


def test_askervein(cli, shared, tmp_path):
    folder = shared / "data" / "flow"
    cli("flow", folder / "askervein.tif", "--direction", 210, *OPTIONS[2:], "-o", tmp_path / "f.tif")
    masts = pd.read_csv(folder / "askervein-masts.csv").dropna(subset="speed_up")
    with rasterio.open(tmp_path / "f.tif") as file:
        ratio = np.ravel(list(file.sample(masts[["x", "y"]].to_numpy())))
    assert np.sqrt(np.mean((ratio / ratio[0] - 1 - masts["speed_up"])[1:] ** 2)) <= 0.13


@pytest.mark.parametrize("cell", [(30, 30), (20, 40)])
def test_an_array_gives_the_array_of_the_file(cell, tmp_path):
    dem = terrain(tmp_path / "dem.tif", cell, side=2400)
    written = rioxarray.open_rasterio(windmap.flow(dem, tmp_path / "f.tif", [270, 0], 10, roughness=0.03))
    ratios = windmap.flow(rioxarray.open_rasterio(dem), directions=[270, 0], height=10, roughness=0.03)
    np.testing.assert_array_equal(ratios.sel(direction=270), written[0])
    np.testing.assert_allclose(ratios["x"], written["x"])
    assert ratios.rio.crs == CRS and ratios.rio.transform() == written.rio.transform()


@pytest.mark.parametrize(("driver", "name"), [(None, ""), ("HFA", "dem.img"), ("EHdr", "dem.bil")])
def test_heights_in_feet_are_converted(shared, tmp_path, driver, name):
    dem = shared / "faults/dem-feet.asc"
    if driver:
        rasterio.shutil.copy(dem, dem := tmp_path / name, driver=driver)
    for source in (dem, rioxarray.open_rasterio(dem)):
        assert windmap.flow(source, None, 270, 50, roughness=0.03).max() == pytest.approx(1.17, abs=0.02)


def test_a_void_in_a_hill_near_the_coast_is_a_gap(shared):
    ratios = windmap.flow(shared / "faults/dem-void.tif", None, 270, 50, roughness=0.03)
    assert [ratios.min(), ratios.max()] == pytest.approx([0.94, 1.18], abs=0.02) and ratios.isnull().any()


def test_the_margins_of_reprojection_are_no_holes(cli, shared, tmp_path):
    result = cli("flow", shared / "faults/no-holes.tif", *OPTIONS, "-o", tmp_path / "f.tif")
    assert result.code == 0 and "no height" not in result.err
    holed = terrain(tmp_path / "dem.tif", (0.0003, 0.0003), "EPSG:4326", hole=True)
    assert "no height" in cli("flow", holed, *OPTIONS, "-o", tmp_path / "f.tif").err
