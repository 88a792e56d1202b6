"""Proof that a file is whole. GDAL, HDF5 and SQLite can lose an error that comes as they close a file."""

import json
import sqlite3
import zipfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from xml.parsers import expat


def check_room(path: Path, spare_bytes: int = 0) -> None:
    """Raise the error that the file's writer would have met, if it cannot grow past the spare bytes."""
    size = path.stat().st_size
    with path.open("ab", buffering=0) as file:
        try:
            # A write that only partly fits does not fail, but the next does.
            file.write(bytes(spare_bytes))
            file.write(b"\0")
        finally:
            file.truncate(size)


def fault_of(path: Path) -> str | None:
    """What is wrong with a file when it is read back as its suffix says, or None."""
    try:
        if check := _CHECKS.get(path.suffix.lower()):
            check(path)
    except Exception as error:  # Each format's library has errors of its own.
        return str(error) or type(error).__name__
    return None


def _require(condition: object, fault: str = "it is cut short") -> None:
    if not condition:
        raise ValueError(fault)


def _geotiff(path: Path) -> None:
    import rasterio

    from windmap.formats.rasters.pixels import quiet_about_position

    size = path.stat().st_size
    with quiet_about_position():
        with rasterio.open(path, driver="GTiff") as file:
            overviews = len(file.overviews(1))
        for level in (None, *range(overviews)):
            with rasterio.open(path, driver="GTiff", overview_level=level) as file:
                for band in file.indexes:
                    # A block that was never written would read as nodata, without an error.
                    for (row, column), _ in file.block_windows(band):
                        start = file.get_tag_item(f"BLOCK_OFFSET_{column}_{row}", "TIFF", bidx=band)
                        _require(start and int(start) + file.block_size(band, row, column) <= size)


def _geopackage(path: Path) -> None:
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as base:
        _require(base.execute("PRAGMA quick_check").fetchall() == [("ok",)], "its tables are damaged")
        tables = {name for (name,) in base.execute("SELECT name FROM sqlite_master")}
        _require(base.execute("SELECT * FROM gpkg_contents").fetchall(), "it has no layer")
        # The index is the last thing that GDAL writes.
        for layer, column in base.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"):
            _require(f"rtree_{layer}_{column}" in tables)


def _netcdf(path: Path) -> None:
    import h5py

    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            # HDF5 compares the length that the file states with its own.
            with h5py.File(file) as content:
                content.visit(lambda _: None)


def _zip(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        _require(archive.testzip() is None)


def _workbook(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            if name.endswith(".xml"):
                with archive.open(name) as part:
                    expat.ParserCreate().ParseFile(part)


def _parquet(path: Path) -> None:
    import pyarrow.parquet as pq

    pq.read_metadata(path)


def _shapes(path: Path) -> None:
    with path.open("rb") as file:
        words = int.from_bytes(file.read(28)[24:], "big")
    _require(0 < 2 * words == path.stat().st_size)


def _dbase(path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(12)
    rows, start, width = (int.from_bytes(field, "little") for field in (head[4:8], head[8:10], head[10:]))
    _require(0 < start + rows * width <= path.stat().st_size)


def _json(path: Path) -> None:
    json.loads(path.read_bytes(), object_pairs_hook=len, parse_float=len)


def _xml(path: Path) -> None:
    with path.open("rb") as file:
        expat.ParserCreate().ParseFile(file)


def _ends_with(ending: bytes) -> Callable[[Path], None]:
    return lambda path: _require(path.read_bytes().rstrip().endswith(ending))


_CHECKS: dict[str, Callable[[Path], None]] = {
    **dict.fromkeys([".tif", ".tiff"], _geotiff),
    **dict.fromkeys([".shp", ".shx"], _shapes),
    **dict.fromkeys([".json", ".geojson"], _json),
    **dict.fromkeys([".qml", ".qgs", ".svg"], _xml),
    ".zip": _zip,
    ".xlsx": _workbook,
    ".gpkg": _geopackage,
    ".nc": _netcdf,
    ".parquet": _parquet,
    ".dbf": _dbase,
    ".png": _ends_with(b"IEND\xaeB`\x82"),
    ".jpg": _ends_with(b"\xff\xd9"),
    ".pdf": _ends_with(b"%%EOF"),
}
