import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import netCDF4
import numpy as np
import pyogrio
import pytest
import rasterio
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

from tests.disks import content, file_size_limit
from windmap.errors import InputError
from windmap.formats.output import (
    WriteError,
    beside,
    remove,
    replacing,
    save_figure,
    side_path,
    together,
    write_text,
)
from windmap.formats.output.geotiff import new_geotiff
from windmap.formats.output.netcdf import write_netcdf
from windmap.formats.vectors.writing import write_features, write_geopackage

VALUES = np.random.default_rng(0).random((2, 60, 600)).astype("float32")
POINTS = gpd.GeoDataFrame({"speed": VALUES[0, 0]}, geometry=gpd.points_from_xy(*VALUES[:, 1]), crs=4326)
PROFILE = {"width": 600, "height": 60, "count": 2, "dtype": "float32", "crs": 4326}
PROFILE["transform"] = rasterio.Affine(0.1, 0, 0, 0, -0.1, 6)


def geotiff(path, driver="GTiff"):
    with new_geotiff(path, driver, **PROFILE) as file:
        file.write(VALUES)


def geotiff_by_gdal(path):
    with replacing(path) as temporary, rasterio.open(temporary, "w", "GTiff", **PROFILE) as file:
        file.write(VALUES)
        file.descriptions = ["one", "two"]


def picture(path):
    save_figure(Figure((1, 1)), path)


def netcdf(path):
    write_netcdf(xr.Dataset({"speed": ("time", VALUES.ravel())}), path)


WRITERS = {
    **{
        f"a.{suffix}": lambda path: write_features(POINTS, path)
        for suffix in ("gpkg", "geojson", "shp", "xlsx", "parquet", "csv", "gz")
    },
    **{f"a.{suffix}": picture for suffix in ("png", "jpg", "pdf", "svg")},
    "layers.gpkg": lambda path: write_geopackage({"one": POINTS, "none": POINTS[:0]}, path),
    "a.tif": geotiff,
    "cog.tif": lambda path: geotiff(path, "COG"),
    "gdal.tif": geotiff_by_gdal,
    "a.nc": netcdf,
    "바람.nc": netcdf,
}


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("name", WRITERS)
def test_a_disk_that_fills_at_any_point_leaves_the_old_file(name, tmp_path):
    WRITERS[name](tmp_path / name)
    before = content(tmp_path)
    size = max(map(len, before.values()))
    for limit in (0, size // 2, max(size - 5000, 1), size - 50):
        with pytest.raises(WriteError, match=f"^Could not write .*{name}: .* Free"), file_size_limit(limit):
            WRITERS[name](tmp_path / name)
        assert content(tmp_path) == before
    if not name.endswith(("xlsx", "gpkg")):  # These need room to spare.
        with file_size_limit(size + 100):
            WRITERS[name](tmp_path / name)


@pytest.mark.parametrize("name", [name for name in WRITERS if not name.endswith(("csv", "gz"))])
def test_a_file_that_its_library_cut_short_without_a_word_replaces_nothing(name, tmp_path):
    WRITERS[name](tmp_path / name)
    before = content(tmp_path)
    with pytest.raises(WriteError, match="incomplete"), replacing(tmp_path / name) as temporary:
        WRITERS[name](temporary)
        os.truncate(temporary, temporary.stat().st_size // 2)
    assert content(tmp_path) == before


def test_a_geotiff_that_lacks_a_block_is_not_whole(tmp_path):
    with (
        pytest.raises(WriteError),
        replacing(tmp_path / "a.tif") as temporary,
        rasterio.open(temporary, "w", "GTiff", sparse_ok=True, **PROFILE) as file,
    ):
        file.write(VALUES[:, :30], window=((0, 30), (0, 600)))


def test_layers_share_a_geopackage(tmp_path):
    layers = {"projects": POINTS[:2], "turbines": POINTS, "table": POINTS[["speed"]]}
    write_geopackage(layers, tmp_path / "a.gpkg")
    assert pyogrio.list_layers(tmp_path / "a.gpkg")[:, 0].tolist() == list(layers)
    assert len(gpd.read_file(tmp_path / "a.gpkg", layer="turbines")) == 600


def test_netcdf_needs_no_path_that_is_not_ascii(tmp_path, monkeypatch):
    opened = []

    class Watched(netCDF4.Dataset):
        def __init__(self, path, *arguments, **options):
            opened.append(str(path))
            super().__init__(path, *arguments, **options)

    monkeypatch.setattr(netCDF4, "Dataset", Watched)
    netcdf(tmp_path / "홍길동" / "a.nc")
    monkeypatch.undo()
    assert opened and all(map(str.isascii, opened))
    with xr.open_dataset(tmp_path / "홍길동" / "a.nc") as file:
        assert np.array_equal(file["speed"], VALUES.ravel())


def write_set(folder, text):
    with together():
        write_text(folder / "a.txt", text)
        write_text(folder / "b.txt", text)
        write_text(folder / "sub" / "c.txt", text * 9)
        remove(folder / "stale.txt")


@pytest.fixture
def old_set(tmp_path):
    write_set(tmp_path, "old")
    (tmp_path / "b.txt").unlink()
    (tmp_path / "stale.txt").write_text("old")
    return content(tmp_path)


def test_a_set_arrives_whole_or_not_at_all(tmp_path, old_set):
    with pytest.raises(WriteError, match=r"c\.txt"), file_size_limit(200_000):
        write_set(tmp_path, "x" * 50_000)
    assert content(tmp_path) == old_set
    write_set(tmp_path, "new")
    assert content(tmp_path) == {"a.txt": b"new", "b.txt": b"new", "sub/c.txt": b"new" * 9}


@pytest.mark.parametrize("refused", range(6))
def test_a_set_is_put_back_if_any_rename_is_refused(refused, tmp_path, old_set, monkeypatch):
    calls, real = iter(range(99)), Path.replace

    def replace(source, target):
        if next(calls) == refused:
            raise PermissionError(errno.EACCES, "in use")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(WriteError, match="close any program"):
        write_set(tmp_path, "new")
    assert content(tmp_path) == old_set


KILLED = """
import os, pathlib, signal, sys
from windmap.formats.output import together, write_text
moves, real = iter(range(9)), pathlib.Path.replace
def replace(source, target):
    if next(moves) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
    return real(source, target)
pathlib.Path.replace = replace
with together():
    for name in ("a.txt", "b.txt", "stale.txt"):
        write_text(pathlib.Path(sys.argv[1], name), "new")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.parametrize("moves", [0, 1, 4])
def test_the_next_write_clears_up_after_a_killed_one(moves, tmp_path, old_set):
    killed = subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(moves)], check=False)
    assert killed.returncode == -signal.SIGKILL and list(tmp_path.glob(".windmap-*"))
    write_text(tmp_path / "other.txt", "")
    assert content(tmp_path) == old_set | {"other.txt": b""} and not list(tmp_path.glob(".*"))


def test_a_write_in_progress_is_not_cleared_by_another(tmp_path):
    with replacing(tmp_path / "slow.txt") as temporary:
        temporary.write_text("slow")
        write_text(tmp_path / "quick.txt", "quick")
    assert content(tmp_path) == {"slow.txt": b"slow", "quick.txt": b"quick"}


@pytest.mark.parametrize("suffix", [".qml", ".html", ".png"])
def test_only_our_own_unchanged_side_files_are_replaced(suffix, tmp_path, caplog):
    def write():
        with beside(tmp_path / "area.geojson", suffix) as temporary:
            picture(temporary) if suffix == ".png" else temporary.write_text("<qgis/>")

    plain = tmp_path / f"area{suffix}"
    write()
    write()
    assert list(content(tmp_path)) == [plain.name] and not caplog.text
    if suffix == ".png":
        Image.open(plain).verify()
    plain.write_bytes(edited := plain.read_bytes().replace(b"qgis", b"mine").replace(b"IDAT", b"mine"))
    write()
    write()
    assert plain.read_bytes() == edited and len(content(tmp_path)) == 2
    assert side_path(plain, suffix).name == f"area-windmap{suffix}" and "is yours" in caplog.text


def test_a_side_table_is_known_by_its_heading(tmp_path):
    for mine, name in (("rank,mw\n1,2", "a-supply.csv"), ("price\n3", "a-supply-windmap.csv")):
        (tmp_path / "a-supply.csv").write_text(mine)
        assert side_path(tmp_path / "a.gpkg", "-supply.csv", heading="rank,mw").name == name


def test_a_shapefile_takes_no_part_of_another_file(tmp_path):
    (tmp_path / "hill.prj").write_text("of hill.asc")
    with pytest.raises(InputError, match=r"would replace .*hill\.prj"):
        write_features(POINTS, tmp_path / "hill.shp")
    assert content(tmp_path) == {"hill.prj": b"of hill.asc"}


@pytest.mark.parametrize("cache", ["a.qix", "a.tif.ovr", "a.gpkg-wal"])
def test_what_described_the_old_file_goes_with_it(cache, tmp_path):
    name = {"a.qix": "a.shp", "a.tif.ovr": "a.tif", "a.gpkg-wal": "a.gpkg"}[cache]
    WRITERS[name](tmp_path / name)
    (tmp_path / cache).write_text("old")
    (tmp_path / "a.qml").write_text("mine")
    WRITERS[name](tmp_path / name)
    assert not (tmp_path / cache).exists() and (tmp_path / "a.qml").read_text() == "mine"


def test_a_read_only_folder_and_a_held_file_are_named(tmp_path, monkeypatch):
    write_text(path := tmp_path / "a.txt", "old")
    with monkeypatch.context() as patch, pytest.raises(WriteError, match=r"the folder .* is read-only"):
        patch.setattr(os, "access", lambda place, _: place != tmp_path)
        write_text(path, "new")

    def in_use(*_):
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(os, "rename", in_use)
    with pytest.raises(WriteError, match="another program has it open"):
        write_text(path, "new")
    assert content(tmp_path) == {"a.txt": b"old"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")
def test_a_link_is_written_through_and_a_private_file_stays_private(tmp_path):
    write_text(real := tmp_path / "real.txt", "old")
    real.chmod(0o600)
    (link := tmp_path / "link.txt").symlink_to(real)
    write_text(link, "new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600
