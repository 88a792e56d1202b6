"""Where a raster's pixels come from: a file or URL that GDAL reads, or an array."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeAlias
from urllib.parse import urlsplit

import numpy as np
import rasterio
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.formats.disk import has_locks
from windmap.formats.rasters.archives import MODEL_SUFFIXES, is_zip, raster_in, unpacked

# Fill values that files use without declaring them. No wind, height on land or class takes one.
FILL_VALUES = (-999, -9999, -32767, -32768, -99999, -999.9, -9999.9, 9999, 32767, 65535)
LARGEST_VALUE = 1e30
LOCAL_OPTIONS = {"GDAL_CACHEMAX": 256 * 2**20}
REMOTE_OPTIONS = {
    **LOCAL_OPTIONS,
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_HTTP_CONNECTTIMEOUT": "10",
    "GDAL_HTTP_LOW_SPEED_TIME": "15",
    "GDAL_HTTP_LOW_SPEED_LIMIT": "1",
}

Reader: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Pixels at ascending rows and columns of the file: float32 (bands, rows, columns), NaN for nodata."""


class Pixels(Protocol):
    """A picklable source of pixels, which holds a file open only while it is read."""

    def reader(self) -> AbstractContextManager[Reader]: ...


def span(indices: np.ndarray) -> slice:
    return slice(int(indices[0]), int(indices[-1]) + 1)


def pick(window: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The given rows and columns of a window that spans them."""
    if len(rows) < window.shape[-2]:
        window = window.take(rows - rows[0], axis=-2)
    if len(columns) < window.shape[-1]:
        window = window.take(columns - columns[0], axis=-1)
    return window


@dataclass(frozen=True, eq=False)
class ArrayPixels:
    values: np.ndarray

    def reader(self) -> AbstractContextManager[Reader]:
        return nullcontext(self._read)

    def _read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return pick(self.values[:, span(rows), span(columns)], rows, columns).astype(np.float32)


@dataclass(frozen=True)
class FilePixels:
    address: str
    name: str

    @property
    def remote(self) -> bool:
        return "://" in self.address

    @contextmanager
    def dataset(self) -> Iterator[rasterio.DatasetReader]:
        try:
            with (
                rasterio.Env(**(REMOTE_OPTIONS if self.remote else LOCAL_OPTIONS)),
                rasterio.open(self.address) as dataset,
            ):
                yield dataset
        except RasterioError as error:
            cause = str(error.__cause__ or error).replace(self.address, self.name).rstrip(". \n")
            mend = (
                "Check the address and that the server allows range requests, or download the file."
                if self.remote
                else "Give a complete GeoTIFF, or another raster that GDAL reads."
            )
            raise InputError(f"{self.name} cannot be read as a raster ({cause}). {mend}") from error

    @contextmanager
    def reader(self) -> Iterator[Reader]:
        with self.dataset() as dataset:
            yield lambda rows, columns: read_bands(dataset, dataset.indexes, rows, columns)


def read_bands(
    dataset: rasterio.DatasetReader, bands: Sequence[int], rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Pixels with the file's scale and offset applied, and NaN for every kind of nodata."""
    window = Window.from_slices(span(rows), span(columns))
    stored = pick(dataset.read(bands, window=window), rows, columns)
    packing = (dataset.nodatavals, dataset.scales, dataset.offsets)
    values = unpacked_values(stored, *([stated[band - 1] for band in bands] for stated in packing))
    if MaskFlags.per_dataset in dataset.mask_flag_enums[0]:
        values[:, pick(dataset.read_masks(1, window=window), rows, columns) == 0] = np.nan
    return values


def unpacked_values(
    stored: np.ndarray, nodata: Sequence[float | None], scales: Sequence[float], offsets: Sequence[float]
) -> np.ndarray:
    """A float32 copy of stored bands, each with its scale and offset applied and with NaN for nodata."""
    with np.errstate(over="ignore"):
        values = stored.astype(np.float32)
    for layer, declared, scale, offset in zip(values, nodata, scales, offsets, strict=True):
        missing = ~(np.abs(layer) < LARGEST_VALUE)
        if declared is not None and abs(declared) < LARGEST_VALUE:
            missing |= layer == np.float32(declared)
        if (scale, offset) != (1, 0):
            # Packed numbers fill the whole range of their type, so only its ends can be fill values.
            if declared is None and stored.dtype.kind in "iu" and stored.itemsize > 1:
                missing |= np.isin(layer, (-32768, -9999, 65535))
            layer *= scale
            layer += offset
        if stored.itemsize > 1:
            missing |= np.isin(layer, np.array(FILL_VALUES, np.float32))
        layer[missing] = np.nan
    return values


def locate(source: str | os.PathLike[str]) -> FilePixels:
    """The address that GDAL needs for a path, an archive, a URL or one of GDAL's own dataset names."""
    text = str(source)
    # pathlib drops one slash of a URL, and on Windows turns the others round.
    if url := re.match(r"(https?|ftp|s3|gs):[/\\]+(.*)", text, re.IGNORECASE):
        address = f"{url[1].lower()}://" + url[2].replace("\\", "/")
        parts = urlsplit(address)
        # The name is printed and stored, so it leaves out passwords and signatures.
        return FilePixels(address, f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}")
    path = Path(text).expanduser()
    if not path.exists():
        if re.match(r"/vsi|\w{2,}:", text):
            return FilePixels(text, text)
        raise InputError(f"There is no raster at {text}. Check the path.")
    path = path.absolute()
    if path.is_file() and not has_locks(path):
        os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")  # NetCDF would not open otherwise.
    if path.suffix.lower() == ".gz":
        whole = path.stem.lower().endswith(MODEL_SUFFIXES)
        return FilePixels(str(unpacked(path)) if whole else f"/vsigzip/{path}", path.name)
    # The Climate Data Store has sent zips under the name of the NetCDF in them.
    if path.suffix.lower() in (".zip", *MODEL_SUFFIXES) and is_zip(path):
        member = raster_in(path)
        whole = member.lower().endswith(MODEL_SUFFIXES)
        address = str(unpacked(path, member)) if whole else f"/vsizip/{path}/{member}"
        return FilePixels(address, f"{path.name}/{member}")
    return FilePixels(str(path), path.name)


@contextmanager
def quiet_about_position() -> Iterator[None]:
    """Silence rasterio's warning on a file with no position; windmap has its own message for that."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        yield
