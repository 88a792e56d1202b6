"""An atlas that is a dataset of layers, and has no folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.physics.layers import BYTE_NODATA, LAYERS, STACKS
from windmap.physics.methods import HUB_HEIGHT, METHODS
from windmap.store.cells import BLOCK, Cells
from windmap.store.folder import YEAR, Selection, Store
from windmap.store.manifest import layer_file

# All layers of a block are computed together and asked for one by one, so recent blocks are kept.
KEPT_BYTES = 2**30
ORIGIN = "windmap"
"""The key of a dataset's ``encoding`` that holds its `Origin`."""


@dataclass(frozen=True, repr=False)
class Origin:
    """The layers as they were made, and their manifest, which is worked out only if it is needed."""

    layers: xr.Dataset
    manifest: Callable[[], dict[str, Any]]

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


def months_alone(layers: xr.Dataset) -> xr.Dataset:
    """Without month 0, the year."""
    return layers.isel(month=slice(1, None))


def store_of(layers: xr.Dataset) -> "MemoryStore":
    """The atlas of what `wind_layers` gave. The year is put back if it was left out."""
    origin = getattr(layers, "encoding", {}).get(ORIGIN)
    if origin is None:
        raise InputError("An atlas is the folder that `windmap build` wrote, or the layers of `wind_layers`.")
    made = origin.layers
    if "month" in layers.dims and layers["month"].equals(months_alone(made)["month"]):
        monthly = [name for name in layers if name in made and "month" in made[name].dims]
        year = made[monthly].isel(month=[0])
        whole = xr.concat(
            [year, layers[monthly]],
            "month",
            join="inner",
            data_vars="all",
            coords="minimal",
            compat="override",
        )
        layers = layers.drop_dims("month").assign(whole.data_vars)
    for name, variable in made.variables.items():
        found = layers.variables.get(name)
        if (
            found is None
            or found.sizes != variable.sizes
            or (name in made.dims and not found.equals(variable))
        ):
            raise InputError(
                f"These layers lack some of their {name}. Open them whole, as `wind_layers` gave them, and "
                "choose among them with its --bounds, --heights and --layers."
            )
    return MemoryStore(layers.transpose(..., "y", "x"), origin.manifest())


class MemoryStore(Store):
    """Answers as a folder does. Of lazy layers, only the blocks that are asked about are computed."""

    def __init__(self, layers: xr.Dataset, manifest: dict[str, Any]) -> None:
        self.dataset, self.folder = layers, Path("<memory>")
        self.manifest = manifest | {"files": [layer_file(name) for name in STACKS if name in layers]}
        self.cells = Cells(**{key: manifest["grid"][key] for key in Cells.__dataclass_fields__})
        self.heights = sorted(float(height) for height in manifest["heights"])
        self.layers = [name for name in LAYERS if name in manifest["layers"]]
        self.method = METHODS[manifest["method"]]
        self.default_height = HUB_HEIGHT if HUB_HEIGHT in self.heights else self.heights[-1]
        block_bytes = layers.isel(y=slice(BLOCK), x=slice(BLOCK)).nbytes
        self._block = lru_cache(max(1, KEPT_BYTES // block_bytes))(self._computed)

    def path(self, name: str, height: float) -> Path:
        raise InputError("This needs the files of an atlas, and these layers have none. Use `windmap build`.")

    def read(self, name: str, height: float, where: Selection, periods: Sequence[int] = YEAR) -> np.ndarray:
        rows, columns = np.mgrid[where.toslices()] if isinstance(where, Window) else where
        values = np.empty((len(periods), *rows.shape), np.float32)
        blocks = rows // BLOCK * self.cells.width + columns // BLOCK
        for block in np.unique(blocks).tolist():
            layer, inside = self._block(*divmod(block, self.cells.width))[name], blocks == block
            bands = (layer.sel(height=height) if "height" in layer.dims else layer).values
            bands = bands.reshape(-1, *bands.shape[-2:])[list(periods)]
            values[:, inside] = bands[:, rows[inside] % BLOCK, columns[inside] % BLOCK]
        if self.dataset[name].dtype == np.uint8:
            values[values == BYTE_NODATA] = np.nan
        return values

    def _computed(self, down: int, across: int) -> xr.Dataset:
        y, x = (slice(start * BLOCK, (start + 1) * BLOCK) for start in (down, across))
        return self.dataset.isel(y=y, x=x).compute()
