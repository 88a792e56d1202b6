import zipfile

import numpy as np
import pytest
import xarray as xr
from pyproj import Proj

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.elevation import open_elevation

TURPAN, QATTARA, DEAD_SEA, YELLOW_SEA, KANSAS = (89.2, 42.7), (27, 29.6), (35.4, 31.6), (124, 36), (-99, 38.5)
SLOPE = np.linspace(-150, 41, 20, dtype="float32") * np.ones((20, 1), "float32")


def first_pixel(raster, corner):
    return raster.sample(corner[0] + 0.005, corner[1] - 0.005, 1).tolist()


@pytest.mark.parametrize("corner", [TURPAN, QATTARA, DEAD_SEA])
def test_a_basin_is_land(write_raster, caplog, corner):
    assert first_pixel(open_elevation(write_raster(SLOPE, corner=corner)), corner) == [-150, 1]
    assert "WARNING" not in caplog.text


def test_the_same_heights_at_sea_are_its_floor_until_the_advice_is_followed(write_raster, caplog):
    path = write_raster(SLOPE, corner=YELLOW_SEA)
    assert first_pixel(open_elevation(path), YELLOW_SEA) == [0, 0]
    assert "dry, give --dem-sea zero" in caplog.text
    assert first_pixel(open_elevation(path, "zero"), YELLOW_SEA) == [-150, 1]


@pytest.mark.parametrize(
    ("sea", "land"),
    [
        ("nodata", [0, 1, 1, 1]),
        ("zero", [0, 0, 1, 1]),
        ("negative", [0, 0, 0, 1]),
        ("none", [np.nan, 1, 1, 1]),
    ],
)
def test_the_option_settles_it(write_raster, pixels_of, sea, land):
    raster = open_elevation(write_raster([[np.nan, 0, -3, 5]]), sea)
    np.testing.assert_array_equal(pixels_of(raster, 1, 4)[1, 0], land)


def test_in_a_copernicus_tile_only_zero_is_sea(write_raster):
    name = "Copernicus_DSM_COG_30_N35_00_E124_00_DEM.tif"
    raster = open_elevation(write_raster([[-150.0, -30, 0, 20]], name, YELLOW_SEA))
    assert raster.sample(124.005 + 0.01 * np.arange(4), 35.995, 1)[1].tolist() == [1, 1, 0, 1]


@pytest.mark.parametrize("fill", [-9999, 0])
def test_the_gaps_of_an_inland_model_are_not_sea(write_raster, fill):
    heights, (x, y) = np.full((20, 20), 600, "float32"), Proj(32614)(*KANSAS)
    heights[:5, :5] = fill
    raster = open_elevation(write_raster(heights, corner=(x, y), step=100, crs="EPSG:32614"))
    assert np.isnan(raster.sample(*Proj(32614)(x + 200, y - 200, inverse=True), 100)).all()
    assert raster.sample(*Proj(32614)(x + 500, y - 500, inverse=True), 1000).tolist() == [600, 1]


def geopotential(path, **more):
    coordinates = {
        "valid_time": np.array(["2020-01-01", "2020-02-01"], "datetime64[ns]"),
        **more,
        "latitude": ("latitude", [37.5, 37.25], {"units": "degrees_north"}),
        "longitude": ("longitude", [124, 128], {"units": "degrees_east"}),
    }
    values = np.broadcast_to([14.0, 4903.325], (2, *[1] * len(more), 2, 2))
    z = (list(coordinates), values, {"units": "m**2 s**-2"})
    xr.Dataset({"z": z}, coordinates, {"GRIB_centre": "ecmf"}).to_netcdf(path)
    return path


def test_era5s_geopotential_is_divided_by_g(tmp_path):
    with zipfile.ZipFile(tmp_path / "z.zip", "w") as archive:
        archive.write(geopotential(tmp_path / "z.nc"), "data.nc")
    for name in ("z.nc", "z.zip"):
        raster = open_elevation(tmp_path / name)
        assert raster.sample([124, 128], 37.5, 1).ravel() == pytest.approx([0, 500, 0, 1])
        assert "ERA5" in raster.credit
    with pytest.raises(InputError, match="pressure level"):
        open_elevation(geopotential(tmp_path / "aloft.nc", pressure_level=[850]))


DENVER, HILL = (-104.9, 39.7), np.full((20, 20), 5400, "int16")
METRES = 5400 * 0.3048


@pytest.mark.parametrize(
    ("values", "form"),
    [
        (HILL, {"units": "US survey foot"}),
        (HILL, {"crs": "EPSG:4269+6360"}),
        (HILL, {"tags": {"VERTICAL_UNITS": "Feet"}}),
        (HILL, {"tags": {"long_name": "Elevation (ft)"}}),
        (HILL, {"name": "denver_feet.tif"}),
        (HILL * 3.048, {"units": "dm"}),
        (HILL * -0.3048, {"crs": "EPSG:4326+5715"}),
        ((HILL * 3.048).astype("int16"), {"tags": {"scale_factor": "0.1"}}),
    ],
)
def test_a_stated_unit_is_used(write_raster, values, form):
    raster = open_elevation(write_raster(values, corner=DENVER, **form))
    assert first_pixel(raster, DENVER) == pytest.approx([METRES, 1], abs=0.1)


def test_the_unit_in_an_old_esri_prj_is_used(write_raster):
    path = write_raster(HILL, "dem.asc", DENVER, driver="AAIGrid")
    path.with_suffix(".prj").write_text("Projection GEOGRAPHIC\nDatum NAD83\nZunits FEET\nUnits DD\n")
    assert first_pixel(open_elevation(path), DENVER)[0] == pytest.approx(METRES)


@pytest.mark.parametrize("values", [HILL, HILL * 0.3048])
def test_on_a_grid_in_feet_the_worldwide_elevation_decides_aloud(write_raster, caplog, values):
    raster = open_elevation(write_raster(values, corner=Proj(2232)(*DENVER), step=300, crs="EPSG:2232"))
    assert first_pixel(raster, DENVER)[0] == pytest.approx(METRES) and "--unit dem=" in caplog.text


@pytest.mark.parametrize(
    ("form", "warning"), [({}, "times as high"), ({"units": "Fuß"}, "not read: its unit")]
)
def test_a_doubtful_unit_is_named_until_the_user_gives_it(write_raster, caplog, form, warning):
    path = write_raster(HILL, corner=DENVER, **form)
    raster = open_elevation(path, options=ReadOptions(units={"dem": "ft"}))
    assert first_pixel(raster, DENVER)[0] == pytest.approx(METRES) and "WARNING" not in caplog.text
    assert first_pixel(open_elevation(path), DENVER)[0] == 5400 and warning in caplog.text


@pytest.mark.parametrize("mark", [np.nan, 0, -32768, -500])
def test_a_coast_has_its_sea_and_its_voids(write_raster, mark):
    """Land that rises westward from Korea's east coast, with voids inside and at the edge."""
    heights = np.tile(np.linspace(900, -300, 700, dtype="float32"), (100, 1))
    sea, voids = heights <= 0, np.zeros(heights.shape, bool)
    voids[40:50, 100:130] = voids[:8, :8] = True
    for flip in (slice(None), slice(None, None, -1)):
        values = np.where(sea | voids, mark, heights)[:, flip]
        land = open_elevation(write_raster(values, corner=(128.4, 37.7), step=0.001)).whole()[1][:, flip]
        assert (
            np.isnan(land[40:50, 100:130]).all()
            and (land[sea] == 0).all()
            and (land[~sea & ~voids] == 1).all()
        )
        assert np.isnan(land[:8, :8]).all() or flip.step


def test_the_sea_around_a_steep_island_stays_sea(write_raster):
    heights = np.pad(np.full((10, 10), 200, "float32"), 10, constant_values=np.nan)
    assert first_pixel(open_elevation(write_raster(heights, corner=YELLOW_SEA, step=0.001)), YELLOW_SEA) == [
        0,
        0,
    ]
