"""An array gives what its file gives."""

import pickle

import numpy as np
import pytest
import rioxarray
import xarray as xr

from windmap.errors import InputError
from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.rasters.landcover import open_landcover
from windmap.formats.rasters.wind.opening import open_wind

OPENINGS = {
    "as stored": rioxarray.open_rasterio,
    "masked": lambda path: rioxarray.open_rasterio(path, mask_and_scale=True).squeeze(drop=True).load(),
    "in chunks": lambda path: rioxarray.open_rasterio(path, chunks=64),
    "as a dataset": lambda path: xr.open_dataset(path, engine="rasterio"),
    "turned over": lambda path: rioxarray.open_rasterio(path)[0, ::-1, ::-1].transpose("x", "y"),
}


def assert_same(ours, theirs):
    steps = np.linspace(0.03, 0.97, 15)
    lon, lat = theirs.frame.lon_lat(*np.meshgrid(steps * theirs.frame.rows, steps * theirs.frame.columns))
    expected = theirs.sample(lon, lat, 1000)
    assert np.isfinite(expected).any() and ours.credit == theirs.credit
    np.testing.assert_allclose(pickle.loads(pickle.dumps(ours)).sample(lon, lat, 1000), expected, 1e-4, 1e-4)


@pytest.mark.parametrize("opening", OPENINGS.values(), ids=OPENINGS)
def test_each_kind_of_raster_is_read_from_an_array_as_from_its_file(shared, opening):
    folder = shared / "data/aachen"
    for opener, name in ((open_elevation, "elevation.tif"), (open_landcover, "corine.tif")):
        array = opening(folder / name)
        assert_same(opener(array), opener(folder / name))
        xr.testing.assert_identical(array, opening(folder / name))
    wind = open_wind(opening(folder / "wind-speed_50m.tif"))
    assert wind.height == 50
    assert_same(wind.raster, open_wind(folder / "wind-speed_50m.tif").raster)


@pytest.mark.parametrize("name", ["era5-uv.nc", "wrfout.nc"])
def test_a_models_dataset_is_averaged_as_its_file_is(shared, name):
    with xr.open_dataset(shared / "data/formats" / name) as dataset:
        ours, theirs = open_wind(dataset), open_wind(shared / "data/formats" / name)
    assert ours.height == theirs.height
    assert_same(ours.raster, theirs.raster)


def test_a_speed_made_from_components_is_taken_but_one_component_is_not(shared):
    with xr.open_dataset(shared / "data/formats/era5-uv.nc") as era5:
        speed = open_wind(np.hypot(era5["u100"], era5["v100"]))
        np.testing.assert_allclose(speed.raster.whole(), open_wind(era5).raster.whole(), 1e-5)
        with pytest.raises(InputError, match="has no wind speed"):
            open_wind(era5["u100"])


def test_an_array_with_no_crs_is_taken_to_be_in_degrees_aloud(shared, caplog):
    path = shared / "data/korea/elevation.bil"
    array = open_elevation(rioxarray.open_rasterio(path))
    assert "WGS 84 is assumed" in caplog.text
    assert_same(array, open_elevation(path))


def slope(**coordinates):
    """Ground that rises by 1,000 m for each degree east of 10° E."""
    lon, lat = np.linspace(10, 11, 41), np.linspace(48, 49, 41)
    heights = np.tile(500 + 1000 * (lon - 10), (41, 1))
    return xr.DataArray(heights, {"lat": lat, "lon": lon}, ("lat", "lon")).assign_coords(coordinates)


def test_a_thinned_array_lies_where_its_coordinates_say():
    array = slope().rename(lon="x", lat="y").rio.write_crs(4326).rio.write_transform()
    assert open_elevation(array[::4, ::4]).sample(10.6, 48.5, 0)[0] == pytest.approx(1100)


def test_a_wind_array_states_its_height_and_months_by_coordinates():
    levels = xr.DataArray([6.0, 7.0], {"height": [50, 100]}) * xr.ones_like(slope())
    months = xr.DataArray(np.arange(12, 0, -1) / 10, {"month": np.arange(12, 0, -1)})
    wind = open_wind(levels + months, 50)
    assert wind.height == 50
    np.testing.assert_allclose(wind.raster.sample(10.5, 48.5, 0), 6 + np.arange(1, 13) / 10, 1e-6)
    assert open_wind(levels.sel(height=100)).height == 100


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.ones((9, 9)), "<ndarray> is no raster"),
        (xr.DataArray(np.ones((9, 9))), "not on a regular grid"),
        (slope(lon=np.arange(41) * 1000.0).rename(lon="x", lat="y"), r"no CRS.*rio\.write_crs"),
        (slope().expand_dims(a=2, b=2), "both a and b"),
        (xr.Dataset({"a": slope(), "b": slope()}), r"2 maps \(a, b\)"),
    ],
)
def test_what_is_no_map_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        open_elevation(source)
