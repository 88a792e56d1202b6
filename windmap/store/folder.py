"""The files of an atlas, read cell by cell or window by window."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.field.heights import STACK_BANDS
from windmap.formats.rasters.pixels import quiet_about_position
from windmap.physics.layers import BYTE_NODATA, LAYERS, STACKS, SUPPORT_LAYERS
from windmap.physics.methods import HEIGHT_RANGE, HUB_HEIGHT, METHODS
from windmap.store.cells import BLOCK, Cells, Indices
from windmap.store.fingerprint import check_unchanged, common_fingerprint
from windmap.store.manifest import MANIFEST, layer_file, read_manifest

Selection: TypeAlias = Window | tuple[Indices, Indices]
"""A rectangle of cells, or the rows and columns of scattered ones."""

YEAR, MONTHS, YEAR_AND_MONTHS = range(1), range(1, 13), range(13)


class Store:
    """An atlas folder. No file is held open."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser()
        self.manifest = manifest = read_manifest(self.folder)
        try:
            self.cells = Cells(**{key: manifest["grid"][key] for key in Cells.__dataclass_fields__})
            self.heights = sorted(float(height) for height in manifest["heights"])
            self.layers = [name for name in LAYERS if name in manifest["layers"]]
            self.method = METHODS[manifest["method"]]
            self.default_height = HUB_HEIGHT if HUB_HEIGHT in self.heights else self.heights[-1]
            self._fingerprint = common_fingerprint(self.folder, manifest)
        except InputError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"{self.folder / MANIFEST} is damaged ({error!r}). Build the atlas again."
            ) from error

    def height(self, asked: float | None) -> float:
        """The height (m) to answer for."""
        low, high = HEIGHT_RANGE
        if asked is not None and not low <= asked <= high:
            raise InputError(f"--height {asked:g} is out of range. Give one from {low:g} to {high:g} m.")
        return self.default_height if asked is None else float(asked)

    def path(self, name: str, height: float) -> Path:
        relative = layer_file(name, None if name in SUPPORT_LAYERS | STACKS else height)
        if not (self.folder / relative).is_file():
            raise InputError(f"{self.folder} lacks {relative}. Copy the whole folder, or build it again.")
        check_unchanged(self.folder / relative, self._fingerprint)
        return self.folder / relative

    def stack(self, name: str, where: Selection) -> np.ndarray | None:
        """Every band of one of `STACKS`, or None if the atlas was built without it."""
        if layer_file(name) not in self.manifest["files"]:
            return None
        return self.read(name, HUB_HEIGHT, where, range(len(self.bands_of(name))))

    def bands_of(self, stack: str) -> Sequence[str | int]:
        if stack == "steps":
            return [step["name"] for step in self.manifest["mean_wind"]["steps"]]
        return STACK_BANDS.get(STACKS[stack][0], [stack])

    def read(self, name: str, height: float, where: Selection, periods: Sequence[int] = YEAR) -> np.ndarray:
        """Float32 values with the periods on the first axis, and NaN for nodata."""
        path, bands = self.path(name, height), [period + 1 for period in periods]
        try:
            # The manifest has the grid, and looking up each file's CRS takes longer than reading a cell.
            with quiet_about_position(), rasterio.open(path, driver="GTiff", GEOREF_SOURCES="NONE") as file:
                if file.shape != (self.cells.height, self.cells.width) or file.count < bands[-1]:
                    raise InputError(f"{path} does not belong with its {MANIFEST}. Build the atlas again.")
                read = (
                    file.read(bands, window=where)
                    if isinstance(where, Window)
                    else _pick(file, bands, *where)
                )
        except RasterioError as error:
            raise InputError(f"{path} is damaged or cut short. Copy or build the atlas again.") from error
        return np.where(read == BYTE_NODATA, np.float32("nan"), read) if read.dtype == np.uint8 else read


def _pick(file: rasterio.DatasetReader, bands: list[int], rows: Indices, columns: Indices) -> np.ndarray:
    """Scattered cells, read a block at a time so that a fine atlas is never held whole."""
    values = np.empty((len(bands), len(rows)), file.dtypes[0])
    block = rows // BLOCK * file.width + columns // BLOCK
    order = np.argsort(block, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(block[order])) + 1) if len(rows) else []:
        down, across = rows[group], columns[group]
        top, left = int(down.min()), int(across.min())
        window = Window(left, top, int(across.max()) + 1 - left, int(down.max()) + 1 - top)
        values[:, group] = file.read(bands, window=window)[:, down - top, across - left]
    return values
