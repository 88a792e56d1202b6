"""How far a place lies from the shore and from the grid."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from windmap.errors import InputError
from windmap.formats.objects import VectorSource
from windmap.formats.options import ReadOptions
from windmap.physics.arrays import Floats
from windmap.siting.screen.exclusions import Near, excluded_shapes
from windmap.siting.shapes import source_name, stretch_at
from windmap.store.cells import Cells, Mask

# A smaller island (km²) is taken to have no grid that could take a project's power. Assumed.
LEAST_MAINLAND = 100
# In a map with no shore, as for the fixed plant that the default costs are from.
ASSUMED_SHORE_KM = 50
# The grid is looked for this far (m) beyond the map, and its lines are taken as points this far apart.
FARTHEST_GRID, LINE_STEP = 500_000, 100


class Distances(NamedTuple):
    """In km, as the crow flies."""

    shore: Floats
    grid: Floats
    """NaN where no grid is given."""

    @property
    def cable(self) -> Floats:
        return np.fmin(self.shore, self.grid)

    @property
    def line(self) -> Floats:
        return np.nan_to_num(self.grid - self.cable)


class _Connection(Near):
    flag = "--connect"


class Links:
    def __init__(self, cells: Cells, sea: Mask, connect: "VectorSource | None", options: ReadOptions | None):
        self._cells = cells
        self.grid = None if connect is None else _grid_shapes(cells, connect, options)
        self._tree = None
        mainland = _mainland(cells, sea)
        if self.grid is not None:
            self._tree = KDTree(shapely.get_coordinates(shapely.segmentize(self.grid, LINE_STEP)))
        self.has_shore = bool(mainland.any())
        self._to_shore = np.full(sea.shape, ASSUMED_SHORE_KM * 1000, np.float32)
        if self.has_shore:
            self._to_shore[:] = (ndimage.distance_transform_edt(~mainland) - 0.5).clip(0) * cells.resolution

    def at(self, x: Floats, y: Floats) -> Distances:
        column, row = (axis.astype(int) for axis in ~self._cells.affine * (x, y))
        grid = self._tree.query(np.column_stack([x, y]))[0] if self._tree else np.full(len(x), np.nan)
        metres_in_km = 1000 * stretch_at(self._cells, x, y)
        return Distances(self._to_shore[row, column] / metres_in_km, grid / metres_in_km)

    def nearest_grid(self, x: float, y: float) -> Floats | None:
        return self._tree.data[self._tree.query([x, y])[1]] if self._tree else None


def _grid_shapes(cells: Cells, source: VectorSource, options: ReadOptions | None) -> np.ndarray:
    batches = list(excluded_shapes(_Connection(source, FARTHEST_GRID), cells, options))
    if not batches:
        raise InputError(
            f"--connect {source_name(source)} has nothing near the map, which covers {cells.describe()}. "
            "Give substations or lines that a project could reach."
        )
    return np.concatenate(batches)


def _mainland(cells: Cells, sea: Mask) -> Mask:
    """Land that is large, or that goes on beyond the map. Where there is none, all land."""
    labels, _ = ndimage.label(~sea, np.ones((3, 3)))
    large = np.bincount(labels.ravel()) * (cells.resolution / 1000) ** 2 >= LEAST_MAINLAND
    large[np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = True
    large[0] = False
    return np.asarray(large[labels] if large.any() else ~sea)
