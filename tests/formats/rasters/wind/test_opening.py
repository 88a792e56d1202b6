import gzip
import shutil
import zipfile
from types import SimpleNamespace

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
import xarray as xr
from numpy.testing import assert_allclose
from pyproj import CRS, Proj

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.wind.opening import open_wind

SPEEDS = np.array([[5.0, 6], [7, 8]])
MONTHS = 4 + np.arange(12) / 4
YEAR = pd.date_range("2019-07-01", "2020-06-30 18:00", freq="6h")


def at_corner(wind):
    return wind.raster.sample(126.005, 37.995, 1)


@pytest.fixture
def netcdf(tmp_path):
    """Write series in time as uniform fields."""

    def write(times=YEAR, lon=(126, 126.25), attrs=None, **series):
        fields = {
            key: (
                ("time", "lat", "lon"),
                np.ones((len(times), 2, len(lon))) * np.reshape(values, (-1, 1, 1)),
                attrs,
            )
            for key, values in series.items()
        }
        xr.Dataset(fields, {"time": times, "lat": [38, 37.75], "lon": list(lon)}).to_netcdf(
            tmp_path / "model.nc"
        )
        return tmp_path / "model.nc"

    return write


@pytest.mark.parametrize(
    ("options", "asked", "height", "warning"),
    [
        ({"name": "KOR_wind-speed_50m.tif"}, None, 50, ""),
        ({"name": "gwa3_250m_wind-speed_150m.tif"}, None, 150, ""),
        ({"tags": {"height": "80"}}, None, 80, ""),
        ({}, 60, 60, ""),
        ({"name": "wind_50m.tif"}, 60, 60, "says 50 m"),
        ({"name": "wind_1000m.tif"}, None, 100, "--wind-height"),
    ],
)
def test_the_height(write_raster, caplog, options, asked, height, warning):
    assert open_wind(write_raster(SPEEDS, **options), asked).height == height
    warnings = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert [warning in text for text in warnings] == ([True] if warning else [])


@pytest.mark.parametrize("bands", [MONTHS, [MONTHS.mean(), *MONTHS], [*MONTHS, MONTHS.mean()]])
def test_monthly_bands(write_raster, bands):
    wind = open_wind(write_raster(np.multiply.outer(bands, np.ones((2, 2))), "mean_speed_80m.tif"))
    assert wind.height == 80
    assert_allclose(at_corner(wind), MONTHS)


def test_units_and_undeclared_fill(write_raster, pixels_of):
    wind = open_wind(write_raster([[10.0, 0, -99, 20]], units="knots"), 100)
    assert_allclose(pixels_of(wind.raster, 1, 4)[0, 0], [5.1444, np.nan, np.nan, 10.2889], rtol=1e-4)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (np.stack([SPEEDS] * 3), {}, "3 bands"),
        (SPEEDS**3, {}, "power density"),
        (SPEEDS - 7, {}, "negative"),
        (SPEEDS / 20, {}, "no mean wind"),
        (SPEEDS * np.nan, {}, "only nodata"),
        (SPEEDS, {"units": "W/m2"}, "no unit of speed"),
        (SPEEDS, {"name": "KOR_combined-Weibull-A_100m.tif"}, "By its name"),
        (SPEEDS, {"name": "vmec_80m.tif"}, "By its name"),
    ],
)
def test_what_is_no_mean_wind_is_refused(write_raster, values, options, message):
    with pytest.raises(InputError, match=message):
        open_wind(write_raster(values, **options))


@pytest.mark.parametrize("height", [0, -10, 5000, float("nan")])
def test_an_impossible_height_is_refused(write_raster, height):
    with pytest.raises(InputError, match="--wind-height"):
        open_wind(write_raster(SPEEDS), height)


def test_speed_is_averaged_and_months_keep_their_names(netcdf):
    to_and_fro = MONTHS[YEAR.month - 1] * (-1) ** np.arange(len(YEAR))
    path = netcdf(u100=0.6 * to_and_fro, v100=0.8 * to_and_fro, u10=3, v10=0)
    assert open_wind(path).height == 100
    assert_allclose(at_corner(open_wind(path)), MONTHS, rtol=1e-5)
    assert_allclose(at_corner(open_wind(path, 10)), [3] * 12, rtol=1e-5)
    with pytest.raises(InputError, match="wind at 10, 100 m, not at 80 m"):
        open_wind(path, 80)


def test_a_short_period_gives_one_band_and_a_warning(netcdf, caplog):
    assert_allclose(at_corner(open_wind(netcdf(YEAR[:400], U50M=3, V50M=-4))), [5])
    assert "covers only 2019-07-01 to 2019-10-08" in caplog.text


def test_monthly_means_serve_as_speed_but_not_as_components(netcdf):
    months = pd.date_range("2020-01-01", periods=12, freq="MS")
    with pytest.raises(InputError, match="opposite winds cancel"):
        open_wind(netcdf(months, u10=2, v10=1))
    assert_allclose(at_corner(open_wind(netcdf(months, u10=2, v10=1, si10=MONTHS))), MONTHS, rtol=1e-5)


def test_a_360_day_calendar(netcdf):
    days = xr.date_range("2030-01-01", periods=360, calendar="360_day", use_cftime=True)
    wind = open_wind(netcdf(days, sfcWind=3.6 * MONTHS.repeat(30), attrs={"units": "km h-1"}))
    assert wind.height == 10
    assert_allclose(at_corner(wind), MONTHS, rtol=1e-5)


def test_an_area_across_the_first_meridian(tmp_path):
    speed = xr.DataArray([[6.0, 7, 4, 5]] * 2, {"lat": [50, 51], "lon": [0, 1, 358, 359]}, name="ws100")
    speed.to_netcdf(tmp_path / "channel.nc")
    assert_allclose(open_wind(tmp_path / "channel.nc").raster.sample([-2, -0.5, 1], 50, 1)[0], [4, 5.5, 7])


def test_a_projected_file_with_several_heights(tmp_path):
    coordinates = {"height": [50, 100], "y": [3.2e6, 3.203e6], "x": [4e6, 4.003e6]}
    speed = xr.DataArray([SPEEDS, SPEEDS + 1], coordinates, attrs={"grid_mapping": "crs"})
    xr.Dataset({"wind_speed": speed, "crs": ((), 0, CRS(3035).to_cf())}).to_netcdf(tmp_path / "atlas.nc")
    point = Proj(3035)(4e6, 3.203e6, inverse=True)
    assert_allclose(
        [open_wind(tmp_path / "atlas.nc", h).raster.sample(*point, 1) for h in (50, None)], [[7], [8]]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"u100": 5}, "no wind speed, nor u and v"),
        ({"t2m": 12, "attrs": {"units": "degC"}}, "no unit of speed"),
        ({"ws": 5, "lon": [126]}, "only one lon"),
        ({"ws": 5, "lon": [126, 127, 128, 131]}, "uneven"),
    ],
)
def test_unusable_netcdf_is_refused(netcdf, options, message):
    with pytest.raises(InputError, match=message):
        open_wind(netcdf(**options))


def test_grib(write_raster, tmp_path, caplog):
    source = write_raster(np.multiply.outer([3.0, 4, -3, -4], np.ones((2, 2))))
    options = {}
    for band, (number, hour) in enumerate([(2, 0), (3, 0), (2, 1), (3, 1)], 1):
        options[f"BAND_{band}_IDS"] = f"CENTER=7 REF_TIME=2020-01-01T0{hour}:00:00Z"
        options[f"BAND_{band}_PDS_PDTN"] = 0
        options[f"BAND_{band}_PDS_TEMPLATE_ASSEMBLED_VALUES"] = f"2 {number} 0 0 0 0 0 1 0 103 0 80 255 0 0"
    rasterio.shutil.copy(source, tmp_path / "model.grib2", driver="GRIB", **options)
    wind = open_wind(tmp_path / "model.grib2")
    assert wind.height == 80
    assert_allclose(at_corner(wind), [5])
    assert "not all 12 months" in caplog.text
    assert_allclose(wind.rose.sample(126.005, 37.995, 1)[:12], np.isin(range(12), [1, 7]) / 2)


@pytest.mark.parametrize(
    ("kind", "projection"),
    [(1, "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=38"), (2, "+proj=stere +lat_0=90 +lat_ts=30")],
)
def test_wrf_cells_are_found_at_their_own_coordinates(tmp_path, kind, projection):
    project = Proj(f"{projection} +lon_0=120 +R=6370000")
    x, y = project(127, 36)
    lon, lat = project(*np.meshgrid(x + 9000 * np.arange(7), y + 9000 * np.arange(5)), inverse=True)
    u = np.random.default_rng(0).uniform(3, 9, lon.shape)
    fields = {"XLONG": lon, "XLAT": lat, "U10": u, "V10": 0 * u}
    dataset = xr.Dataset(
        {key: (("Time", "south_north", "west_east"), values[None]) for key, values in fields.items()},
        attrs={"MAP_PROJ": kind, "TRUELAT1": 30.0, "TRUELAT2": 60.0, "STAND_LON": 120.0},
    ).assign(Times=("Time", [b"2020-01-01_00:00:00"]))
    dataset.to_netcdf(tmp_path / "wrfout_d01")
    wind = open_wind(tmp_path / "wrfout_d01")
    assert wind.height == 10
    assert_allclose(wind.raster.sample(lon, lat, 1000)[0], u, rtol=1e-4)
    dataset.assign_attrs(STAND_LON=20.0).to_netcdf(tmp_path / "wrong")
    with pytest.raises(InputError, match="do not fit"):
        open_wind(tmp_path / "wrong")


def test_the_wrf_sample_is_a_moving_nest(shared, caplog):
    path = shared / "data/formats/wrfout.nc"
    with xr.open_dataset(path) as model:
        lon, lat = float(model.XLONG[0, 30, 10]), float(model.XLAT[0, 30, 10])
        here = ((abs(model.XLONG - lon) < 0.01) & (abs(model.XLAT - lat) < 0.01)).values
        speeds = np.hypot(model.U10, model.V10).values[here]
    assert len(speeds) == 4
    low, high = (open_wind(path, height).raster.sample(lon, lat, 1000)[0] for height in (10, None))
    assert low == pytest.approx(speeds.mean(), rel=1e-3)
    # Over the sea the log law gives 1.2 to 1.3 from 10 m to 100 m.
    assert 1.1 < high / low < 1.3
    assert "nest that moves" in caplog.text


def test_the_era5_sample(shared):
    path = shared / "data/formats/era5-uv.nc"
    with xr.open_dataset(path) as era5:
        expected = np.hypot(era5.u100, era5.v100).sel(latitude=55.5, longitude=8).groupby("time.month").mean()
    wind = open_wind(path)
    assert (wind.height, "ERA5" in wind.credit) == (100, True)
    assert_allclose(wind.raster.sample(8, 55.5, 1000), expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["formats/gwa-wind-speed_100m.tif", "global-wind-atlas-025deg.tif"])
def test_the_global_wind_atlas_samples(shared, name):
    wind = open_wind(shared / "data" / name)
    with rasterio.open(shared / "data" / name) as file:
        row, column = file.index(-70.4, 44.45)
        assert wind.raster.sample(*file.xy(row, column), 100) == pytest.approx(file.read(1)[row, column])
    assert (wind.height, "DTU" in wind.credit) == (100, True)


def by_hour_of_day(day, months=12, first_hour=0):
    days = pd.date_range("2020-01-01", periods=months, freq="MS") + pd.Timedelta(days=day - 1)
    return pd.DatetimeIndex([d + pd.Timedelta(hours=first_hour + h) for d in days for h in range(24)])


@pytest.mark.parametrize(
    ("times", "attrs"),
    [
        (by_hour_of_day(1), None),
        (by_hour_of_day(15, first_hour=1), None),
        (by_hour_of_day(15)[12::24], None),
        (by_hour_of_day(1, months=1), {"GRIB_stepType": "avgua"}),
        (YEAR, {"cell_methods": "time: mean within years time: mean over years"}),
    ],
)
def test_other_long_means_of_components_are_refused(netcdf, times, attrs):
    with pytest.raises(InputError, match="opposite winds cancel") as refusal:
        open_wind(netcdf(times, u100=2, v100=1, attrs=attrs))
    assert "si100" not in str(refusal.value)


def test_the_advice_on_monthly_means_gives_their_speed_and_no_rose(netcdf):
    path = netcdf(by_hour_of_day(1), u100=2, v100=1, u10=1, v10=1, si10=MONTHS.repeat(24))
    with pytest.raises(InputError, match="--wind-height 10 "):
        open_wind(path)
    wind = open_wind(path, 10)
    assert_allclose(at_corner(wind), MONTHS, rtol=1e-5)
    assert wind.rose is None


@pytest.mark.parametrize("name", ["era5.zip", "download.nc", "era5.nc.gz"])
def test_netcdf_in_an_archive(netcdf, tmp_path, name):
    source, path = netcdf(u100=3, v100=4), tmp_path / name
    if name.endswith(".gz"):
        path.write_bytes(gzip.compress(source.read_bytes()))
    else:
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(source, "data_stream-oper_stepType-instant.nc")
            archive.writestr("data_stream-oper_stepType-accum.nc", b"rain")
    assert_allclose(at_corner(open_wind(path)), [5] * 12)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match=name):
        open_wind(path)


def test_a_netcdf_without_its_crs_is_placed_as_advised(tmp_path):
    speed = xr.DataArray(SPEEDS, {"y": [3.2e6, 3.203e6], "x": [4e6, 4.003e6]}, name="ws100")
    speed.to_netcdf(tmp_path / "atlas.nc")
    with pytest.raises(InputError, match=r"--file-crs atlas\.nc=EPSG"):
        open_wind(tmp_path / "atlas.nc")
    wind = open_wind(tmp_path / "atlas.nc", options=ReadOptions(file_crs={"atlas.nc": "EPSG:3035"}))
    assert_allclose(wind.raster.sample(*Proj(3035)(4e6, 3.203e6, inverse=True), 1), [7])


@pytest.mark.parametrize(
    ("form", "speed", "height"),
    [
        ({"tags": {"UNIT": "knots", "HEIGHT": "328 ft"}}, 5.144, 100),
        ({"tags": {"long_name": "Mean speed at 164 ft (mph)"}}, 4.47, 50),
        ({"name": "speed_kmh.tif", "tags": {"Height_AGL": "120"}}, 2.778, 120),
    ],
)
def test_a_unit_and_a_height_are_used_wherever_they_are_stated(write_raster, form, speed, height):
    wind = open_wind(write_raster(np.full((4, 4), 10.0), **form))
    assert [*wind.raster.sample(126.02, 37.98, 1), wind.height] == pytest.approx([speed, height], rel=0.001)


@pytest.mark.parametrize(
    ("name", "step", "warned"),
    [
        ("KOR_wind-speed_10m.tif", 0.01, True),
        ("ws_10m.tif", 0.0025, True),
        ("era5_10m.tif", 0.25, False),
        ("KOR_wind-speed_50m.tif", 0.0025, False),
    ],
)
def test_a_fine_map_among_the_trees_is_warned_of(write_raster, caplog, name, step, warned):
    open_wind(write_raster(np.full((4, 4), 3.0), name, step=step))
    assert ("inside forests" in caplog.text) == warned


@pytest.mark.parametrize("name", ["era5-uv.nc", "wrfout.nc"])
def test_netcdf_opens_under_a_korean_folder_as_on_windows(shared, tmp_path, monkeypatch, name):
    expected, opened = open_wind(shared / "data/formats" / name).raster.whole(), []

    def open_dataset(path, **named):
        opened.append(str(path))
        return netCDF4.Dataset(path, **named)

    (folder := tmp_path / "홍길동").mkdir()
    monkeypatch.setattr("windmap.formats.rasters.wind.netcdf.netCDF4", SimpleNamespace(Dataset=open_dataset))
    np.testing.assert_array_equal(
        open_wind(shutil.copy(shared / "data/formats" / name, folder)).raster.whole(), expected
    )
    assert len(opened) == 1 and opened[0].isascii()
