"""Polygons from runs of pixels.

GDAL's tracer needs the whole subgrid at once, and gives each vertex as a Python tuple: gigabytes for an
area with a hole round every house.
"""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from windmap.siting.screen.subgrid import Subgrid, spans
from windmap.store.cells import Indices

# A vertex this often (m) keeps a long edge in its place when the polygon is reprojected.
LONGEST_EDGE = 1000


class Runs(NamedTuple):
    """Stretches of open pixels along rows, in reading order, and the area that each belongs to."""

    area: np.ndarray
    row: np.ndarray
    start: np.ndarray
    stop: np.ndarray

    def pick(self, which: np.ndarray | slice) -> "Runs":
        return Runs(*(part[which] for part in self))


def outlines(runs: Runs, subgrid: Subgrid) -> np.ndarray:
    """One valid polygon for each area, in the order of their numbers."""
    area, column, tail, head = _sides(runs)
    # Along a line between two rows, a level edge joins the nth side that ends there to the nth that starts.
    # Where two pixels touch at a corner the western side comes first, so that no ring touches itself.
    by_tail, by_head = (np.lexsort((column, row, area)).astype(np.int32) for row in (tail, head))
    following = np.empty_like(by_tail)
    following[by_head] = np.arange(len(area))
    order, lengths = _cycles(following[by_tail])
    order = by_tail[order]
    # An area's first side is on its northern edge, so its first ring is the outer one.
    ring_areas = area[order[np.cumsum(lengths) - 1]]
    ring_starts = np.append(0, np.cumsum(2 * lengths))
    corners = np.column_stack([column[order].repeat(2), np.column_stack([tail[order], head[order]]).ravel()])
    del area, column, tail, head, by_tail, by_head, following, order
    corners = np.insert(corners, ring_starts[1:], corners[ring_starts[:-1]], axis=0)
    corners, ring_starts = _subdivided(corners, ring_starts + np.arange(len(ring_starts)), subgrid.pixel)
    points = corners.astype(float)
    points[:, 0], points[:, 1] = subgrid.corner(*corners.T)
    polygon_starts = np.append(np.unique(ring_areas, return_index=True)[1], len(ring_areas))
    return np.asarray(
        shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (ring_starts, polygon_starts))
    )


def _sides(runs: Runs) -> list[np.ndarray]:
    """The area, column, first row and last row of each upright edge.

    Western sides come first, and run south; eastern sides run north.
    """
    sides = []
    for column, way in ((runs.start, 1), (runs.stop, -1)):
        order = np.argsort(column, kind="stable")
        column, row = column[order], runs.row[order]
        breaks = (np.diff(column) != 0) | (np.diff(row) != 1)
        first, last = np.append(True, breaks), np.append(breaks, True)
        sides.append([runs.area[order[first]], column[first], *[row[first], row[last] + 1][::way]])
    return [np.concatenate(pair) for pair in zip(*sides, strict=True)]


def _cycles(following: np.ndarray) -> tuple[np.ndarray, Indices]:
    """The members of a permutation's cycles in turn, each from its least member, and the cycles' lengths.

    >>> [part.tolist() for part in _cycles(np.array([3, 4, 0, 2, 1]))]
    [[0, 3, 2, 1, 4], [3, 2]]
    """

    def graph() -> sparse.csr_array:
        count = len(following)
        return sparse.csr_array((np.ones(count), following, np.arange(count + 1, dtype=following.dtype)))

    cycle = csgraph.connected_components(graph(), connection="strong")[1]
    firsts = np.sort(np.unique(cycle, return_index=True)[1])
    # Lead the end of each cycle on to the start of the next, and one walk visits them all.
    onward = np.arange(len(following), dtype=following.dtype)
    onward[firsts] = np.roll(firsts, -1)
    following = onward[following]
    return csgraph.breadth_first_order(graph(), 0, return_predecessors=False), np.bincount(cycle)[
        cycle[firsts]
    ]


def _subdivided(corners: np.ndarray, ring_starts: Indices, pixel: float) -> tuple[np.ndarray, Indices]:
    """Closed rings with vertices added along their long edges."""
    stride, steps = max(int(LONGEST_EDGE / pixel), 1), np.diff(corners, axis=0)
    steps[ring_starts[1:-1] - 1] = 0
    lengths = np.abs(steps[:, 0] + steps[:, 1])
    long = np.flatnonzero(lengths > stride)
    owners, numbers = spans(np.ones_like(long), (lengths[long] - 1) // stride + 1)
    edges = long[owners]
    added = corners[edges] + np.sign(steps[edges]) * stride * numbers[:, None]
    return np.insert(corners, edges + 1, added, axis=0), ring_starts + np.searchsorted(edges, ring_starts)
