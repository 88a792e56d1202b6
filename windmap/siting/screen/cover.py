"""The pixels whose centre lies in a shape or its buffer.

No buffer is built as a polygon, which for a million houses would take gigabytes. A buffer is a disc round
each vertex and a band along each edge. Each row of pixels counts +1 where it enters one of these or a
polygon, and -1 where it leaves, so the running sum is positive on covered ground.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from windmap.physics.arrays import Floats
from windmap.siting.screen.subgrid import Subgrid, spans
from windmap.siting.shapes import POLYGON, stretch_at
from windmap.store.cells import Indices, Mask

# Half a pixel's diagonal: a point or a line with no buffer still closes the pixels that it lies in.
LEAST_RADIUS = 0.7072
CROSSINGS_AT_ONCE = 100_000


class Vertices(NamedTuple):
    """The vertices of shapes, in pixels."""

    column: np.ndarray
    row: np.ndarray
    radius: np.ndarray
    joined: np.ndarray
    """Whether an edge leads on to the next vertex."""
    areal: np.ndarray
    """Whether that edge has a polygon on its left."""

    @classmethod
    def of(cls, parts: np.ndarray, buffer: float, subgrid: Subgrid) -> "Vertices":
        """From single points, lines and polygons, and a buffer in metres on the ground."""
        polygons = shapely.get_dimensions(parts) == POLYGON
        rings = shapely.get_rings(shapely.orient_polygons(parts[polygons]))
        points, line = shapely.get_coordinates(np.concatenate([rings, parts[~polygons]]), return_index=True)
        areal = line < len(rings)
        radius = buffer * stretch_at(subgrid.cells, *points.T) / subgrid.pixel
        radius = np.where(areal, radius, np.maximum(radius, LEAST_RADIUS))
        return cls(*subgrid.in_pixels(*points.T), radius, np.diff(line, append=-1) == 0, areal)

    @classmethod
    def together(cls, batches: Sequence["Vertices"]) -> "Vertices":
        return cls(*map(np.concatenate, zip(*batches, strict=True)))


def covered(vertices: Vertices, top: int, shape: tuple[int, ...]) -> Mask:
    """The covered pixels of a tile whose first row is ``top``."""
    column, row, radius, joined, areal = vertices
    tally = _Tally(top, *shape)
    north, south = row + radius < top, row - radius > top + shape[0]
    near = ~(north | south)
    tally.add_discs(column[near], row[near], radius[near])
    edges = np.flatnonzero(joined[:-1] & ~(north[:-1] & north[1:]) & ~(south[:-1] & south[1:]))
    # Complex numbers, so that a right angle is a product with 1j.
    start, end = (column[at] + 1j * row[at] for at in (edges, edges + 1))
    tally.add_edges(start[areal[edges]], end[areal[edges]])
    banded = (radius[edges] > 0) & (start != end)
    start, end, edges = start[banded], end[banded], edges[banded]
    aside = 1j * (end - start) / np.abs(end - start)
    at_start, at_end = aside * radius[edges], aside * radius[edges + 1]
    band = [start + at_start, end + at_end, end - at_end, start - at_start]
    for side in range(4):
        tally.add_edges(band[side - 1], band[side])
    return tally.covered()


class _Tally:
    """For each pixel of a tile, how many shapes a row enters there, less those that it leaves."""

    def __init__(self, top: int, height: int, width: int) -> None:
        self._top, self._width = top, width
        self._counts = np.zeros((height, width + 1), np.int32)

    def add_discs(self, column: Floats, row: Floats, radius: Floats) -> None:
        for disc, rows in self._rows(row - radius, row + radius):
            half = np.sqrt(np.maximum(radius[disc] ** 2 - (rows - row[disc]) ** 2, 0))
            self._cross(rows, column[disc] - half, np.int32(1))
            self._cross(rows, column[disc] + half, np.int32(-1))

    def add_edges(self, start: np.ndarray, end: np.ndarray) -> None:
        """Edges of rings that run anticlockwise on the map, so that a southward edge is a way in."""
        step = end - start
        signs = np.sign(step.imag).astype(np.int32)
        for edge, rows in self._rows(np.minimum(start.imag, end.imag), np.maximum(start.imag, end.imag)):
            along = (rows - start.imag[edge]) / step.imag[edge]
            self._cross(rows, start.real[edge] + along * step.real[edge], signs[edge])

    def covered(self) -> Mask:
        return np.asarray(np.cumsum(self._counts[:, :-1], 1, np.int32) > 0)

    def _rows(self, first: Floats, last: Floats) -> Iterator[tuple[Indices, Indices]]:
        """Each shape with each row of the tile that it crosses, a batch at a time."""
        limits = self._top, self._top + len(self._counts)
        starts, stops = (np.ceil(end).clip(*limits).astype(np.intp) for end in (first, last))
        batch = np.cumsum(stops - starts) // CROSSINGS_AT_ONCE
        for shapes in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(batch)) + 1):
            owners, rows = spans(starts[shapes], stops[shapes])
            yield shapes[owners], rows

    def _cross(self, rows: Indices, columns: Floats, signs: np.ndarray | np.int32) -> None:
        pixels = (rows - self._top) * (self._width + 1) + np.ceil(columns).clip(0, self._width).astype(
            np.intp
        )
        np.add.at(self._counts.reshape(-1), pixels, signs)
