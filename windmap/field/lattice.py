"""Fields that are made tile by tile on a fixed lattice, so that no value depends on a grid or its chunks."""

import itertools
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from windmap.field.grid import Mesh, Points
from windmap.physics.arrays import Floats

Bands: TypeAlias = dict[str, Floats]
"""Named arrays, whose last axes are those of some points."""

# The most memory that one lattice keeps its recent tiles in.
CACHE_BYTES = 128 * 2**20
# A Gaussian filter is cut off at this many standard deviations.
FILTER_REACH = 3
# A cell that is wider than a lattice's step is sampled at up to this many points a side.
MOST_SAMPLES = 4
BEST_PERCENTILE = 90


def smoothed(values: Floats, nodes: float) -> Floats:
    """A Gaussian mean over the last two axes, with this standard deviation in nodes."""
    if values.min() == values.max():  # As the share of land is, far from any shore.
        return values
    return ndimage.gaussian_filter(values, nodes, truncate=FILTER_REACH, axes=(-2, -1), mode="nearest")


def spread(values: Floats, nodes: float) -> Floats:
    """The standard deviation under the same weights."""
    values = values.astype(float)
    return np.sqrt(np.maximum(smoothed(values**2, nodes) - smoothed(values, nodes) ** 2, 0)).astype(
        np.float32
    )


def sharpened(values: Floats) -> Floats:
    """Nodes between which bilinear interpolation has these values as the means of their cells.

    Interpolation cuts each peak, so fine cells would otherwise average less than the cell that holds them.
    """
    nodes = values
    for _ in range(3):
        means = nodes
        for axis in (-2, -1):
            means = ndimage.correlate1d(means, [1 / 8, 3 / 4, 1 / 8], axis, mode="nearest")
        nodes = nodes + (values - means)
    return nodes


class Lattice:
    """A field with nodes every ``step`` metres, in square tiles about ``side`` metres wide.

    ``make`` gives the bands at the nodes of one tile and of a ``halo`` (m) around it, rows from the south.
    The halo must be as wide as its filters reach, and is cut off afterwards.
    """

    def __init__(
        self, crs: str, step: float, halo: float, make: Callable[[Mesh], Bands], side: float = 128_000
    ) -> None:
        self.crs, self.step, self.halo, self.make = crs, step, halo, make
        self._size = round(side / step)
        self._forget()

    def _forget(self) -> None:
        self._tiles: OrderedDict[tuple[int, int], Bands] = OrderedDict()
        self._lock = threading.Lock()
        self._making: dict[tuple[int, int], threading.Lock] = defaultdict(threading.Lock)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("crs", "step", "halo", "make", "_size")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def has_nodes_at(self, points: Points) -> bool:
        if not isinstance(points, Mesh) or points.footprint != self.step:
            return False
        return not any((self._nodes(axis) % 1).any() for axis in (points.east, points.north))

    def at(self, points: Points, *names: str) -> Bands:
        """Bilinear values of the named bands, or of all."""
        if isinstance(points, Mesh):
            return self._on_mesh(points, names)
        values: Bands = {}
        for inside, parts in self._by_tile(points.x.ravel(), points.y.ravel(), names):
            for name, part in parts.items():
                _allotted(values, name, (*part.shape[:-1], points.x.size))[..., inside] = part
        return {name: band.reshape(*band.shape[:-1], *points.x.shape) for name, band in values.items()}

    def cell_means(self, points: Points, ranked: str) -> tuple[Bands, Floats]:
        """Each band's mean over a few points of each cell, and the `BEST_PERCENTILE` of one over its mean."""
        count = int(np.clip(round(points.footprint / self.step), 1, MOST_SAMPLES))
        if count == 1:
            means = self.at(points)
            return means, np.ones_like(means[ranked])
        offsets = ((np.arange(count) + 0.5) / count - 0.5) * points.footprint
        east, north = (axis.reshape(-1, 1) for axis in np.meshgrid(offsets, offsets))
        totals: Bands = {}
        samples: Bands = {}
        # Tile by tile, since a chunk can span more tiles than the lattice keeps.
        for inside, parts in self._by_tile(
            (points.x.ravel() + east).ravel(), (points.y.ravel() + north).ravel()
        ):
            sample, cell = np.divmod(inside, points.x.size)
            shape = (*parts[ranked].shape[:-1], len(east), points.x.size)
            _allotted(samples, ranked, shape)[..., sample, cell] = parts[ranked]
            for start, end in itertools.pairwise(sample.searchsorted(range(len(east) + 1))):
                for name, part in parts.items():
                    total = _allotted(totals, name, (*part.shape[:-1], points.x.size))
                    total[..., cell[start:end]] += part[..., start:end]
        means = {name: (t / len(east)).reshape(*t.shape[:-1], *points.x.shape) for name, t in totals.items()}
        best = np.sort(samples[ranked], -2)[..., round(BEST_PERCENTILE / 100 * (len(east) - 1)), :]
        return means, np.maximum(best.reshape(means[ranked].shape) / means[ranked], 1)

    def _nodes(self, metres: Floats) -> Floats:
        return np.round(metres / self.step - 0.5, 6)

    def _by_tile(
        self, x: Floats, y: Floats, names: Sequence[str] = ()
    ) -> Iterator[tuple[NDArray[np.intp], Bands]]:
        """For each tile in turn, the indices of the positions in it, and their values."""
        (rows, columns), within = np.divmod(self._nodes(np.stack([y, x])), self._size)
        for row in np.unique(rows):
            for column in np.unique(columns[rows == row]):
                inside = np.flatnonzero((rows == row) & (columns == column))
                tile, (down, across) = self._tile(int(row), int(column)), within[:, inside]
                yield inside, {name: bilinear(tile[name], down, across) for name in names or tile}

    def _on_mesh(self, mesh: Mesh, names: Sequence[str]) -> Bands:
        values: Bands = {}
        for (row, rows, down), (column, columns, across) in itertools.product(
            self._stretches(mesh.north), self._stretches(mesh.east)
        ):
            tile = self._tile(row, column)
            for name in names or tile:
                part = between_nodes(tile[name], down, across)
                _allotted(values, name, part.shape[:-2] + mesh.x.shape)[..., rows, columns] = part
        return values

    def _stretches(self, axis: Floats) -> Iterator[tuple[int, slice, Floats]]:
        """Each tile along an axis of a mesh, the part of the axis in it, and the nodes from its edge."""
        tiles, within = np.divmod(self._nodes(axis), self._size)
        for start, end in itertools.pairwise([0, *np.flatnonzero(np.diff(tiles)) + 1, len(axis)]):
            yield int(tiles[start]), slice(start, end), within[start:end]

    def _tile(self, row: int, column: int) -> Bands:
        with self._lock:
            making = self._making[row, column]
        with making:  # Threads make different tiles at once, but never the same one twice.
            tile = self._tiles.get((row, column))
            tile = self._made(row, column) if tile is None else tile
            with self._lock:
                self._tiles[row, column] = tile
                self._tiles.move_to_end((row, column))
                if len(self._tiles) * sum(band.nbytes for band in tile.values()) > CACHE_BYTES:
                    self._tiles.popitem(last=False)
        return tile

    def _made(self, row: int, column: int) -> Bands:
        size, halo = self._size, int(np.ceil(self.halo / self.step))
        offsets = np.arange(-halo, size + 1 + halo) + 0.5
        nodes = Mesh(
            self.crs, (column * size + offsets) * self.step, (row * size + offsets) * self.step, self.step
        )
        core = slice(halo, halo + size + 1)
        return {
            name: band[..., core, core].astype(np.float32, order="C")
            for name, band in self.make(nodes).items()
        }


def _allotted(bands: Bands, name: str, shape: tuple[int, ...]) -> Floats:
    if name not in bands:
        bands[name] = np.zeros(shape, np.float32)
    return bands[name]


def between_nodes(values: NDArray[Any], rows: Floats, columns: Floats) -> Floats:
    """`bilinear` at each of these rows in each of these columns."""
    first = min(int(rows.min()), values.shape[-2] - 2)
    return _along(_along(values[..., first : int(rows.max()) + 2, :], columns, -1), rows - first, -2)


def _along(values: NDArray[Any], position: Floats, axis: int) -> Floats:
    before = position.astype(np.intp)
    if (before == position).all():
        first, last = int(before[0]), int(before[-1])
        step = 1 if last >= first else -1
        if abs(last - first) == len(before) - 1 and (position[1:] - position[:-1] == step).all():
            run = slice(first, last + step if last + step >= 0 else None, step)
            return values[..., run] if axis == -1 else values[..., run, :]
        return values.take(before, axis)
    before = np.minimum(before, values.shape[axis] - 2)
    share = (position - before).astype(np.float32).reshape(-1, *[1] * (-1 - axis))
    return values.take(before, axis) * (1 - share) + values.take(before + 1, axis) * share


def bilinear(values: NDArray[Any], row: Floats, column: Floats) -> Floats:
    """(..., rows, columns) at fractional rows and columns, which lie within them."""
    height, width = values.shape[-2:]
    flat = values.reshape(*values.shape[:-2], -1)
    top, left = row.astype(np.intp), column.astype(np.intp)
    if (top == row).all() and (left == column).all():
        return flat.take(top * width + left, -1).astype(np.float32, copy=False)
    top, left = np.minimum(top, height - 2), np.minimum(left, width - 2)
    down, across = (row - top).astype(np.float32), (column - left).astype(np.float32)
    upper, lower = (
        flat.take(first, -1) * (1 - across) + flat.take(first + 1, -1) * across
        for first in (top * width + left, (top + 1) * width + left)
    )
    return upper * (1 - down) + lower * down
