import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import cloudpickle
import numpy as np
import pyproj
import pytest
import rasterio
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from rasterio.transform import Affine
from rio_cogeo import cog_validate

from windmap.errors import InputError
from windmap.formats.rasters.cog import layout as geotiff_layout
from windmap.formats.rasters.cog.tiles import Precision
from windmap.store.geotiffs import write_layers

SYSTEM_PYTHON = "/usr/bin/python3"
CORNER = Affine(1000, 0, 900_000, 0, -1000, 2_000_000)


def read(path, **options):
    with rasterio.open(path, **options) as image:
        return image.read()


@pytest.fixture(scope="module")
def written(synthetic_layers, tmp_path_factory):
    """Layers long enough for two overviews, computed, and the folder they were written to."""
    layers = synthetic_layers(rows=1031, columns=135, chunk=256)
    folder = tmp_path_factory.mktemp("layers")
    write_layers(layers, folder)
    return layers.sel(height=80).compute(), folder


def test_files_are_named_by_layer_and_height(synthetic_layers, tmp_path):
    layers = synthetic_layers(heights=(50, 82.5))[["mwed", "wind_class", "elevation"]]
    names = ["mwed_50m.tif", "mwed_82.5m.tif", "wind_class_50m.tif", "wind_class_82.5m.tif"]
    paths = write_layers(layers, tmp_path)
    assert paths == [tmp_path / name for name in [*names, "support/elevation.tif"]]
    assert set(tmp_path.rglob("*")) == {*paths, tmp_path / "support"}
    np.testing.assert_allclose(read(paths[1]), layers.mwed.sel(height=82.5), rtol=5e-4)


def test_every_file_is_a_valid_cog(written):
    paths = list(written[1].rglob("*.tif"))
    assert len(paths) == 8
    for path in paths:
        assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
        with rasterio.open(path) as image:
            assert image.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert image.overviews(1) == [2, 4]


def test_tiles_have_the_leader_and_trailer_that_the_header_promises(written):
    path = written[1] / "mu_80m.tif"
    content = path.read_bytes()
    with rasterio.open(path) as image:
        start, size = (int(image.get_tag_item(f"BLOCK_{part}_1_3", "TIFF", 5)) for part in ("OFFSET", "SIZE"))
    end = start + size
    assert int.from_bytes(content[start - 4 : start], "little") == size
    assert content[end : end + 4] == content[end - 4 : end]


def test_files_describe_themselves(written):
    with rasterio.open(written[1] / "mwed_80m.tif") as image:
        assert (image.crs.to_epsg(), image.transform) == (5179, CORNER)
        assert image.descriptions[:3] + image.descriptions[-1:] == ("Year", "January", "February", "December")
        assert (image.units, image.dtypes, image.scales) == (("W/m²",) * 13, ("float32",) * 13, (1,) * 13)
        assert np.isnan(image.nodata)
    with rasterio.open(written[1] / "wind_class_80m.tif") as image:
        assert (image.descriptions, image.dtypes, image.nodata) == (("Wind class",), ("uint8",), 255)


def test_values_and_gaps_come_back(written):
    layers, folder = written
    assert layers.mu.isnull().any()
    for name in ("mu", "sigma", "mean_speed", "mwed", "vmec", "vmp"):
        np.testing.assert_allclose(read(folder / f"{name}_80m.tif"), layers[name], rtol=2.5e-4)
    np.testing.assert_allclose(read(folder / "support/elevation.tif")[0], layers.elevation, atol=0.05)
    np.testing.assert_array_equal(read(folder / "wind_class_80m.tif")[0], layers.wind_class)


def test_links_between_layers_survive_rounding(written):
    mu, sigma, mean, mwed, vmec, classes = (
        read(written[1] / f"{name}_80m.tif").astype(float)
        for name in ("mu", "sigma", "mean_speed", "mwed", "vmec", "wind_class")
    )
    np.testing.assert_allclose(mwed, 0.6 * np.exp(3 * mu + 4.5 * sigma**2), rtol=5e-4)
    np.testing.assert_allclose(mean, np.exp(mu + sigma**2 / 2), rtol=5e-4)
    np.testing.assert_allclose(vmec, np.exp(mu + 2 * sigma**2), rtol=5e-4)
    assert 0.1 <= np.nanmin(sigma) < np.nanmax(sigma) <= 1
    np.testing.assert_array_equal(mwed[0] >= 300, classes[0] == 7)


@given(
    arrays("float32", 20, elements=st.floats(2**-100, 2**100, width=32)), st.integers(8, 20), st.booleans()
)
def test_rounding_keeps_its_bound(values, bits, cut):
    for signed in (values, -values):
        rounded = Precision(bits, cut).apply(signed)
        np.testing.assert_allclose(rounded, signed, rtol=2.0 ** -(bits + (not cut)))


def test_any_nan_stays_nan():
    payloads = np.array([0x7FFFFFFF, 0xFFFFFFFF, 0x7F800001], "uint32").view("float32")
    assert np.isnan(Precision(11).apply(payloads)).all()


@pytest.mark.parametrize("name", ["mwed_80m.tif", "wind_class_80m.tif"])
def test_statistics_are_those_of_the_stored_cells(written, name):
    with rasterio.open(written[1] / name) as image:
        cells = image.read(image.count, masked=True).compressed().astype(float)
        tags = {
            key.removeprefix("STATISTICS_"): float(value) for key, value in image.tags(image.count).items()
        }
    assert (tags["MINIMUM"], tags["MAXIMUM"]) == (cells.min(), cells.max())
    assert [tags["MEAN"], tags["STDDEV"]] == pytest.approx([cells.mean(), cells.std()], rel=1e-5)
    assert tags["VALID_PERCENT"] == pytest.approx(100 * cells.size / (1031 * 135), rel=1e-5)


def test_overviews_average_values_and_keep_classes(written):
    layers, folder = written
    speed = layers.mean_speed
    for level in (0, 1):
        speed = speed.coarsen(y=2, x=2, boundary="pad").mean()
        np.testing.assert_allclose(
            read(folder / "mean_speed_80m.tif", overview_level=level), speed, rtol=1e-3
        )
    classes = read(folder / "wind_class_80m.tif", overview_level=1)[0]
    np.testing.assert_array_equal(classes, layers.wind_class[::4, ::4])


def test_bytes_do_not_depend_on_chunks_or_order_of_dimensions(synthetic_layers, tmp_path):
    def make(chunk):
        return synthetic_layers(rows=270, columns=1100, months=2, chunk=chunk)[["mwed", "wind_class"]]

    expected = [path.read_bytes() for path in write_layers(make(256), tmp_path)]
    mixed = make(128).assign(wind_class=make(200).wind_class)
    for layers in (
        make(128),
        make(100),
        make(384),
        make(2000),
        make(256).compute(),
        make(256).transpose(),
        mixed,
    ):
        assert [path.read_bytes() for path in write_layers(layers, tmp_path)] == expected


def test_one_pass_serves_all_files(synthetic_layers, tmp_path):
    computed = []
    write_layers(synthetic_layers(heights=(50, 80), on_chunk=lambda *at: computed.append(at)), tmp_path)
    assert sorted(computed) == [(0, 0), (0, 128), (128, 0), (128, 128)]


def test_heights_may_be_chunked_in_any_way(synthetic_layers, tmp_path):
    layers = synthetic_layers(heights=(50, 80, 100))
    expected = [path.read_bytes() for path in write_layers(layers.compute(), tmp_path)]
    for heights in (1, (1, 2), 3):
        paths = write_layers(layers.chunk(height=heights), tmp_path)
        assert [path.read_bytes() for path in paths] == expected


def test_one_empty_cell(synthetic_layers, tmp_path):
    (path,) = write_layers(synthetic_layers(rows=1, columns=1).rio.write_transform(CORNER)[["mu"]], tmp_path)
    with rasterio.open(path) as image:
        assert image.transform == CORNER
        assert image.read(masked=True).mask.all()
        assert image.tags(1) == {}


@pytest.mark.parametrize(
    "crs",
    [
        "+proj=laea +lat_0=52.2 +lon_0=5.3 +datum=WGS84",
        "+proj=tmerc +lat_0=38 +lon_0=127.3 +x_0=200000 +ellps=bessel",
        "+proj=aea +lat_1=43 +lat_2=62 +lon_0=11 +datum=WGS84",
        "EPSG:3035",
    ],
)
def test_any_crs_puts_cells_in_the_same_place(synthetic_layers, tmp_path, crs):
    (path,) = write_layers(synthetic_layers(9, 9, crs=pyproj.CRS(crs).to_wkt())[["mu"]], tmp_path)
    with rasterio.open(path) as image:
        to_file = pyproj.Transformer.from_crs(crs, image.crs.to_wkt(), always_xy=True)
    assert to_file.transform(9e5, 2e6) == pytest.approx((9e5, 2e6), abs=0.01)


def test_unusable_layers_are_refused(synthetic_layers, tmp_path):
    layers = synthetic_layers(9, 9)
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +datum=WGS84"
    for unusable, cause in [
        (layers.drop_vars("spatial_ref"), "no CRS"),
        (layers.rio.write_crs(rotated), "cannot hold this CRS"),
        (layers[[]], "no layer"),
        (layers.isel(x=0), "cells along y and x"),
        (synthetic_layers(9, 9, heights=(80, 80)), "repeat"),
    ]:
        with pytest.raises(InputError, match=cause):
            write_layers(unusable, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_large_file_becomes_a_bigtiff(written, tmp_path, monkeypatch):
    monkeypatch.setattr(geotiff_layout, "_CLASSIC_LIMIT", 1000)
    (path,) = write_layers(written[0][["mu"]], tmp_path)
    assert path.read_bytes()[:4] == b"II+\0"
    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
    for options in ({}, {"overview_level": 1}):
        np.testing.assert_array_equal(read(path, **options), read(written[1] / "mu_80m.tif", **options))


def test_a_failing_chunk_leaves_nothing(synthetic_layers, tmp_path):
    with pytest.raises(ZeroDivisionError):
        write_layers(synthetic_layers(on_chunk=lambda top, left: 1 / (128 - top)), tmp_path)
    assert not list(tmp_path.iterdir())


LIMITED_WRITE = """
import pickle, resource, sys
from windmap.store.geotiffs import write_layers
layers = pickle.load(sys.stdin.buffer)
for limit in sys.argv[2:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
    try:
        write_layers(layers, sys.argv[1])
    except OSError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on file size to set")
def test_a_full_disk_is_an_error_down_to_the_last_byte(synthetic_layers, tmp_path):
    layers = synthetic_layers()[["wind_class", "mu"]]
    size = write_layers(layers, tmp_path / "whole")[1].stat().st_size
    limits = [size // 10, size // 2, size - 1000, size - 1]
    command = [sys.executable, "-c", LIMITED_WRITE, tmp_path / "full", *map(str, limits)]
    run = subprocess.run(command, input=cloudpickle.dumps(layers), capture_output=True, check=True)
    assert run.stdout.decode().count(f"Could not write mu_80m.tif: {os.strerror(errno.EFBIG)}") == len(limits)
    assert not list((tmp_path / "full").iterdir())


IN_QGIS = """
import json, sys
from qgis.core import QgsApplication, QgsPointXY, QgsRasterLayer
application = QgsApplication([], False)
application.initQgis()
layer = QgsRasterLayer(sys.argv[1], "layer")
value, _ = layer.dataProvider().sample(QgsPointXY(1_030_500, 1_299_500), 13)
print(json.dumps([layer.isValid(), layer.crs().authid(), layer.bandName(13), value]), flush=True)
del layer
application.exitQgis()
"""


def test_qgis_reads_the_same_value(written, require, tmp_path):
    probe = [SYSTEM_PYTHON, "-c", "import qgis"]
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    found = Path(SYSTEM_PYTHON).exists() and not subprocess.run(probe, capture_output=True).returncode
    require(found, "QGIS is not installed")
    path = written[1] / "mwed_80m.tif"
    run = subprocess.run(
        [SYSTEM_PYTHON, "-c", IN_QGIS, path], env=environment, capture_output=True, check=True
    )
    assert json.loads(run.stdout) == [True, "EPSG:5179", "Band 13: December", read(path)[12, 700, 130]]
