"""The GeoTIFFs of an atlas, read as sparingly as a picture allows."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import RasterioError
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.field.grid import Grid
from windmap.physics.layers import LAYERS, PERIOD_LAYERS, SUPPORT_LAYERS
from windmap.physics.methods import HUB_HEIGHT
from windmap.store.manifest import layer_file

Manifest = Mapping[str, Any]
Cells = NDArray[np.float32]

_LEADING = ("mwed", "mean_speed", "wind_class")
_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class Sheet:
    """One GeoTIFF: a layer at one height, or a support layer, which has none."""

    folder: Path
    grid: Grid
    name: str
    height: float | None = None
    method: str = "default"

    @property
    def file(self) -> str:
        return layer_file(self.name, self.height)

    @property
    def long_name(self) -> str:
        return (LAYERS | SUPPORT_LAYERS)[self.name].long_name

    @property
    def units(self) -> str:
        """Empty for a pure number."""
        units = (LAYERS | SUPPORT_LAYERS)[self.name].units
        return "" if units == "1" else units

    @property
    def title(self) -> str:
        return self.long_name if self.height is None else f"{self.long_name} at {self.height:g} m"

    @property
    def bands(self) -> int:
        return 13 if self.name in PERIOD_LAYERS else 1

    def beside(self, stack: str) -> "Sheet | None":
        """A support file of one band of the same atlas, if it has it."""
        return Sheet(self.folder, self.grid, stack) if (self.folder / layer_file(stack)).is_file() else None

    def overview(self, side: int, band: int = 0) -> Cells:
        """A band, shrunk by halves to at most ``side`` cells a side, with NaN for no data."""
        shrink = 2 ** max(0, math.ceil(math.log2(max(self.grid.width, self.grid.height) / side)))
        shape = math.ceil(self.grid.height / shrink), math.ceil(self.grid.width / shrink)
        with self._open() as source:
            return _with_nan(source.read(band + 1, out_shape=shape), source.nodata)

    def every(self, step: int, band: int) -> Cells:
        """The true values in the `sampled` rows and columns. Band 0 is the year."""
        rows, columns = sampled(self.grid.height, step), sampled(self.grid.width, step)
        with self._open() as source:
            strip, parts = source.block_shapes[0][0], []
            for top in np.unique(rows // strip) * strip:
                window = Window(0, top, source.width, min(strip, source.height - top))
                wanted = rows[(rows >= top) & (rows < top + strip)] - top
                parts.append(source.read(band + 1, window=window)[np.ix_(wanted, columns)])
            return _with_nan(np.concatenate(parts), source.nodata)

    def usual_range(self, bands: range) -> list[float]:
        """The ends of each band's values without its far tails, from the statistics that the file states."""
        ends = []
        with self._open() as source:
            for tags in (source.tags(band + 1) for band in bands):
                low, high, mean, deviation = (
                    float(tags.get(f"STATISTICS_{name}", "nan"))
                    for name in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")
                )
                ends += [max(mean - 3 * deviation, low), min(mean + 3 * deviation, high)]
        return [end for end in ends if math.isfinite(end)]

    @contextmanager
    def _open(self) -> Iterator[rasterio.DatasetReader]:
        path = self.folder / self.file
        if not path.is_file():
            raise InputError(f"{path} is missing. Restore it, or build the atlas again.")
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), rasterio.open(path, driver="GTiff") as source:
                fits = (source.count, *source.shape) == (self.bands, self.grid.height, self.grid.width)
                if not fits or not np.allclose(source.transform[:6], self.grid.transform, rtol=0, atol=0.01):
                    raise InputError(f"{path} is not on the grid of this atlas. Build the atlas again.")
                yield source
        except RasterioError as error:
            raise InputError(f"{path} is damaged. Restore it, or build the atlas again.") from error


def sampled(size: int, step: int) -> NDArray[np.intp]:
    """The middle cell of each run of ``step``, or the last cell where the run is cut short before it.

    >>> sampled(10, 3).tolist()
    [1, 4, 7, 9]
    """
    return np.minimum(np.arange(0, size, step) + step // 2, size - 1)


def grid_of(manifest: Manifest) -> Grid:
    return Grid(**{key: manifest["grid"][key] for key in Grid.__dataclass_fields__})


def list_sheets(folder: str | Path, manifest: Manifest) -> list[Sheet]:
    """Every GeoTIFF, beginning with the one to show first: MWED at 80 m, where that was built."""
    folder, grid = Path(folder).absolute(), grid_of(manifest)
    heights = sorted(manifest["heights"], key=lambda height: (height != HUB_HEIGHT, -height))
    names = [name for name in dict.fromkeys([*_LEADING, *LAYERS]) if name in manifest["layers"]]
    return [
        *(Sheet(folder, grid, name, height, manifest["method"]) for height in heights for name in names),
        *(Sheet(folder, grid, name) for name in SUPPORT_LAYERS),
    ]


def _with_nan(cells: NDArray[Any], nodata: float | None) -> Cells:
    return np.where((cells == nodata) | ~np.isfinite(cells), np.nan, cells).astype(np.float32)
