"""The depth of the sea, from a raster of elevations or of depths."""

import math
from dataclasses import dataclass

import numpy as np

from windmap.errors import InputError
from windmap.formats.objects import RasterSource
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.elevation import VARIABLES
from windmap.formats.rasters.raster import Raster, open_raster
from windmap.formats.rasters.units import metres_in, tagged_unit
from windmap.siting.screen.relief import lattice
from windmap.store.cells import Cells, Indices, Mask


@dataclass(frozen=True)
class SeaFloor:
    raster: Raster
    cells: Cells
    factor: float
    """From the raster's values to metres below the surface."""
    by_cell: np.ndarray
    """The depth (m) at the centre of each cell at sea; NaN on land, and where the raster has none."""

    @classmethod
    def open(cls, source: RasterSource, cells: Cells, sea: Mask, options: ReadOptions | None) -> "SeaFloor":
        """Which way the values count is seen where the atlas has sea."""
        raster = open_raster(source, variables=("depth", "bathymetry", *VARIABLES), options=options)
        if raster.count != 1:
            raise InputError(f"{raster.name} has {raster.count} bands. Give --depth one band, in metres.")
        values = np.full(sea.shape, np.nan, np.float32)
        values[sea] = _sample(raster, *cells.lon_lat(*cells.centres(*np.nonzero(sea))), cells.resolution)
        known = values[np.isfinite(values)]
        # An elevation model has 0 or nodata there, and reaches the sea's cells only along the coast.
        middle = np.median(known) if known.size else 0
        if sea.any() and (middle == 0 or (middle > 0 and _is_land_model(raster, cells, sea))):
            raise InputError(
                f"{raster.name} has no depths in the sea of this map, which covers {cells.describe()}. Give "
                "--depth a raster of the sea floor, such as ETOPO or GEBCO."
            )
        factor = math.copysign(_metres_in_unit(raster, options), middle)
        return cls(raster, cells, factor, np.maximum(values * factor, 0))

    def at(self, lon: np.ndarray, lat: np.ndarray, footprint: float = 1) -> np.ndarray:
        return np.asarray(np.maximum(self.factor * _sample(self.raster, lon, lat, footprint), 0))

    def in_pixels(self, rows: Indices, columns: Indices, steps: int) -> np.ndarray:
        """The depth at the centres of cells' pixels: (cells, southward, eastward)."""
        centres = lattice(self.cells, rows, columns, (np.arange(steps) + 0.5) / steps)
        return self.at(*centres, self.cells.resolution / steps)


def _metres_in_unit(raster: Raster, options: ReadOptions | None) -> float:
    stated = tagged_unit(raster.metadata, metres_in) or raster.metadata.get("vertical_axis_unit", "m")
    unit = options.units.get("depth", stated) if options else stated
    if (metres := metres_in(unit)) is None:
        raise InputError(
            f"{raster.name} is in {unit!r}, which is no depth. Give its unit, as in --unit depth=m."
        )
    return metres


def _sample(raster: Raster, lon: np.ndarray, lat: np.ndarray, footprint: float) -> np.ndarray:
    """Carried a little way into nodata, since the raster's coast is not the atlas's."""
    values = raster.sample(lon, lat, footprint)[0]
    lacking = np.isnan(values)
    values[lacking] = raster.sample(lon[lacking], lat[lacking], footprint, smooth=True)[0]
    return np.asarray(values)


def _is_land_model(raster: Raster, cells: Cells, sea: Mask) -> bool:
    """Whether more of the land than of the sea has positive values."""

    def positive(where: Mask) -> float:
        rows, columns = (axis[:: where.sum() // 2000 + 1] for axis in np.nonzero(where))
        return float(np.mean(raster.sample(*cells.lon_lat(*cells.centres(rows, columns)), 1)[0] > 0))

    return not sea.all() and positive(~sea) > positive(sea)
