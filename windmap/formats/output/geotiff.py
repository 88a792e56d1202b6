"""A GeoTIFF composed in memory, since libtiff prints its own errors when a disk fills."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rasterio.io import DatasetWriter, MemoryFile

from windmap.formats.output.files import StrPath, replacing


@contextmanager
def new_geotiff(path: StrPath, driver: str = "GTiff", **profile: Any) -> Iterator[DatasetWriter]:
    """As ``rasterio.open(path, "w", ...)``, for a file that replaces ``path``."""
    with replacing(path) as temporary, MemoryFile() as memory:
        with memory.open(driver=driver, **profile) as file:
            yield file
        temporary.write_bytes(memory.getbuffer())
