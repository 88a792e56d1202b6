import signal

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sources.downloads.services import class_at, cog, copernicus_tile, floor_at, height_at, speed_at
from windmap.errors import InputError
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.folder import Folder
from windmap.sources.downloads.rasters import remote
from windmap.sources.downloads.rasters.depth import get_depth
from windmap.sources.downloads.rasters.ground import get_elevation, get_landcover
from windmap.sources.downloads.rasters.wind_atlas import country_bounds, get_wind
from windmap.sources.downloads.transfer import Client

INLAND = Box(127.6, 36.6, 127.9, 36.9)
TILE = "N36_00_E127"


def mosaic(folder, get, box, *arguments):
    """The longitudes, latitudes and values of the pixels."""
    result = get(Client(), Folder(folder), box, *arguments)
    with rasterio.open(folder / next(iter(result.options.values()))) as file:
        lon, lat = file.transform @ np.meshgrid(np.arange(file.width) + 0.5, np.arange(file.height) + 0.5)
        assert np.allclose(file.bounds, box, atol=max(file.res)) and file.tags()["credit"]
        return lon, lat, file.read(1)


@pytest.mark.parametrize(
    "box",
    [
        Box(127.7, 36.8, 128.3, 37.2),
        Box(-0.3, -0.4, 0.2, 0.3),
        Box(-72.2, -51.2, -71.8, -50.8),
        Box(179.7, -17.2, 180.4, -16.7),
        Box(-180.2, 66.8, -179.6, 67.1),
        Box(8.8, 59.8, 9.2, 60.2),
        Box(127, 36, 128, 37),
    ],
    ids=["Korea", "equator and Greenwich", "Patagonia", "Fiji", "Chukotka", "wider pixels", "whole degrees"],
)
def test_each_pixel_of_a_mosaic_lies_where_the_provider_has_it(tmp_path, box):
    lon, lat, height = mosaic(tmp_path, get_elevation, box, 90)
    # A pixel's shift is up to 1.7 m; a wider tile's last column is carried on for part of a pixel.
    error = np.abs(height - height_at(lon, lat))
    assert np.percentile(error, 95) < 0.02 and error.max() < 2
    lon, lat, cover = mosaic(tmp_path, get_landcover, box, 90)
    assert (cover == class_at(lon, lat)).all()


def test_a_real_copernicus_cut_is_copied_exactly(services, shared, tmp_path):
    source = shared / "data/providers/copernicus-glo90-cut.tif"
    services.files["N40_00_E043"] = source.read_bytes()
    lon, lat, height = mosaic(tmp_path, get_elevation, Box(43.01, 40.46, 43.04, 40.54), 90)
    with rasterio.open(source) as file:
        assert np.array_equal(
            height, file.read(1)[rasterio.transform.rowcol(file.transform, lon, lat)].reshape(lon.shape)
        )


def test_a_missing_sea_tile_is_sea_and_is_asked_for_once(services, tmp_path, caplog):
    services.absent, box = "E132", Box(131.8, 38.2, 132.3, 38.5)
    for _ in range(2):
        lon, _, height = mosaic(tmp_path, get_elevation, box, 90)
        assert ((height == 0) == (lon > 131.999)).all()
        lon, _, cover = mosaic(tmp_path, get_landcover, box, 90)
        assert ((cover == 80) == (lon > 132)).all()
    assert len(services.asked("E132")) == 2 and "not there" not in caplog.text


def test_open_sea_needs_no_tile(services, tmp_path):
    services.absent = "tif"
    assert (mosaic(tmp_path, get_elevation, Box(3, 55, 3.5, 55.5), 90)[2] == 0).all()


def test_missing_land_is_no_sea_and_can_be_supplied_by_hand(services, tmp_path, caplog):
    services.absent, box = TILE, Box(127.7, 36.4, 128.3, 36.6)
    lon, _, height = mosaic(tmp_path, get_elevation, box, 90)
    assert (np.isnan(height) == (lon < 127.999)).all()
    by_hand = tmp_path / "downloads" / f"Copernicus_DSM_COG_30_{TILE}_00_DEM.tif"
    assert f"save it as {by_hand}" in caplog.text
    by_hand.write_bytes(copernicus_tile(127, 36, 120))
    lon, lat, height = mosaic(tmp_path, get_elevation, box, 90)
    assert np.allclose(height, height_at(lon, lat))


def test_a_mirror_with_no_tiles_does_not_flood_the_land(services, tmp_path):
    services.absent = "tif"
    with pytest.raises(InputError, match="though the region has land"):
        mosaic(tmp_path, get_elevation, INLAND, 90)
    services.absent = "$^"
    assert mosaic(tmp_path, get_elevation, INLAND, 90)[2].min() > 0


def test_the_90_m_model_fills_what_the_30_m_model_lacks_with_no_seam(services, tmp_path, caplog):
    services.absent = "COG_10_N40_00_E044"
    lon, lat, height = mosaic(tmp_path, get_elevation, Box(43.9, 39.9, 45.1, 40.3), 30)
    assert lon[0, 1] - lon[0, 0] == pytest.approx(1 / 360)
    assert np.abs(height - height_at(lon, lat)).max() < 2.5 and "90 m stands in" in caplog.text


def test_only_the_window_of_an_overview_is_read(services, tmp_path, caplog):
    def noise(lon, lat):
        return 10 * np.random.default_rng(0).integers(1, 6, (lat.size, lon.size), np.uint8)

    caplog.set_level("INFO")
    services.files["N36E126"] = tile = cog(noise, 126, 39, 0.2, 0.2, (2400, 2400), "uint8", nodata=0)
    lon, _, cover = mosaic(tmp_path, get_landcover, Box(126.01, 38.85, 126.15, 38.99), 90)
    assert lon[0, 1] - lon[0, 0] == pytest.approx(8 / 12000) and set(cover.ravel()) == {10, 20, 30, 40, 50}
    assert services.sent < len(tile) / 20 and " MB from 1 file" in caplog.text


@pytest.mark.parametrize("ranges", [True, False])
@pytest.mark.parametrize("fault", [503, "page", "cut"])
def test_a_fault_within_a_raster_is_tried_again(services, tmp_path, fault, ranges):
    services.ranges, services.faults[TILE] = ranges, [fault, None, fault]
    lon, lat, height = mosaic(tmp_path, get_elevation, INLAND, 30)
    assert np.allclose(height, height_at(lon, lat)) and len(services.pauses) == 1 + ranges


def test_a_lasting_fault_within_a_raster_is_named_and_what_came_is_kept(services, tmp_path):
    services.faults[TILE] = [None, *[500] * 5]
    with pytest.raises(InputError, match=rf"https://copernicus-dem-30m.*{TILE}.*HTTP 500"):
        mosaic(tmp_path, get_elevation, INLAND, 30)
    assert not list(tmp_path.glob("*.tif"))
    services.requests.clear()
    mosaic(tmp_path, get_elevation, INLAND, 30)
    resumed = len(services.requests)
    mosaic(tmp_path / "afresh", get_elevation, INLAND, 30)
    assert len(services.requests) - resumed == resumed + 1


@settings(max_examples=15)
@given(st.one_of(st.integers(1, 1500), st.integers(1, 150_000)))
def test_a_tile_cut_anywhere_never_passes_for_data(services, tmp_path_factory, length):
    whole = copernicus_tile(127, 36, 360)
    services.files[TILE] = whole[: min(length, len(whole) - 20)]
    with pytest.raises(InputError, match=TILE):
        mosaic(tmp_path_factory.mktemp("cut"), get_elevation, Box(127.1, 36.1, 127.9, 36.9), 30)


def test_ctrl_c_within_gdal_stops_the_run_and_loses_nothing(services, tmp_path, monkeypatch):
    mosaic(tmp_path, get_elevation, INLAND, 30)
    services.requests.clear()
    seek, before = remote._Cursor.seek, signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(
            remote._Cursor, "seek", lambda *given: signal.raise_signal(signal.SIGINT) or seek(*given)
        )
        mosaic(tmp_path, get_elevation, INLAND, 30)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    mosaic(tmp_path, get_elevation, INLAND, 30)
    assert not services.requests


def test_parts_of_two_versions_are_never_mixed(services, tmp_path):
    mosaic(tmp_path, get_elevation, INLAND, 30)
    services.files[TILE] = cog(lambda lon, lat: 5 + height_at(lon, lat) ** 1.1, 127, 37, 1, 1, (400, 400))
    whole = Box(127, 36, 128, 37)
    with pytest.raises(InputError, match="has changed"):
        mosaic(tmp_path, get_elevation, whole, 30)
    lon, lat, height = mosaic(tmp_path, get_elevation, whole, 30)
    assert np.allclose(height, 5 + height_at(lon, lat) ** 1.1)


def test_neighbours_join_and_each_country_is_asked_once(services, tmp_path, caplog):
    services.countries = {"DNK": (8, 54.8, 11, 57), "DEU": (7, 52, 12, 54.8)}
    box = Box(9, 54, 10, 55.5)
    lon, lat, speed = mosaic(tmp_path, get_wind, box, box, ["DNK", "DEU"], 150)
    assert np.allclose(speed, speed_at(lon, lat)) and "blank" not in caplog.text
    assert [address[-18:] for address in services.asked("globalwindatlas")] == [
        "DNK/wind-speed/150",
        "DEU/wind-speed/150",
    ]
    _, lat, speed = mosaic(tmp_path, get_wind, box, box, ["DNK"], 150)
    assert (np.isnan(speed) == (lat < 54.8)).all() and "outside DNK" in caplog.text


def test_a_country_across_the_date_line_has_a_narrow_region(services, tmp_path):
    services.countries = {"FJI": (177, -19, -178, -16)}
    assert country_bounds(Client(), Folder(tmp_path), ["FJI"], 100) == pytest.approx(
        (177, -19, 182, -16), abs=0.3
    )
    box = Box(179, -18, 181, -17)
    lon, lat, speed = mosaic(tmp_path, get_wind, box, box, ["FJI"], 100)
    assert np.allclose(speed, speed_at(lon, lat))


@pytest.mark.parametrize(("country", "words"), [("KOR", "nothing in the region"), ("XYZ", "right ISO code")])
def test_a_wrong_country_is_named(tmp_path, country, words):
    with pytest.raises(InputError, match=words):
        mosaic(tmp_path, get_wind, Box(9, 54, 10, 55), Box(9, 54, 10, 55), [country], 100)


@pytest.mark.parametrize("box", [Box(134, 44, 136, 46), Box(-1, -1, 1, 1), Box(179, -16, 181, -14)])
def test_the_sea_floor_lies_where_etopo_has_it(services, tmp_path, box):
    lon, lat, values = mosaic(tmp_path, get_depth, box)
    np.testing.assert_allclose(values, floor_at((lon + 180) % 360 - 180, lat), atol=0.01)
    # The tile of northern Japan, from 30° to 45° N, as other clients name it.
    assert box.west != 134 or services.asked("ETOPO_2022_v1_15s_N45E135_surface.tif")
