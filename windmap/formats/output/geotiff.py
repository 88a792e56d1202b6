"""A GeoTIFF composed in memory unless it is large, since libtiff prints its own errors when a disk fills."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import rasterio
from rasterio.io import DatasetWriter, MemoryFile

from windmap.formats.output.files import StrPath, replacing

MOST_VALUES_IN_MEMORY = 50_000_000


@contextmanager
def new_geotiff(path: StrPath, driver: str = "GTiff", **profile: Any) -> Iterator[DatasetWriter]:
    """As ``rasterio.open(path, "w", ...)``, for a file that replaces ``path``."""
    with replacing(path) as temporary:
        if profile["width"] * profile["height"] * profile["count"] > MOST_VALUES_IN_MEMORY:
            with rasterio.open(temporary, "w", driver, **profile) as file:
                yield file
            return
        with MemoryFile() as memory:
            with memory.open(driver=driver, **profile) as file:
                yield file
            temporary.write_bytes(memory.getbuffer())
