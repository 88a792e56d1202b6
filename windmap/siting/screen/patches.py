"""Open pixels, joined into areas where they share an edge."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from windmap.physics.arrays import Floats
from windmap.siting.screen.outlines import Runs, outlines
from windmap.siting.screen.subgrid import Subgrid, spans
from windmap.store.cells import Indices, Mask

CELLS_AT_ONCE = 20_000


class Pieces(NamedTuple):
    """What areas have of cells: the share of the cell, and a point on that share."""

    areas: Indices
    rows: Indices
    columns: Indices
    shares: Floats
    x: Floats
    y: Floats


class Patches:
    """``count`` areas, numbered from 0."""

    def __init__(self, subgrid: Subgrid) -> None:
        self._subgrid, found = subgrid, []
        for top, tile in subgrid.tiles():
            rows, columns = np.nonzero(np.diff(tile, axis=1, prepend=False, append=False))
            found.append(np.array([rows[::2] + top, columns[::2], columns[1::2]], np.int32))
        row, start, stop = np.concatenate(found, axis=1)
        self.count, area = _connected(row.astype(np.int64) * (subgrid.width + 1), start, stop, subgrid.width)
        self._runs = Runs(area, row, start, stop)

    def pieces(self) -> Iterator[Pieces]:
        subgrid = self._subgrid
        band = self._runs.row // (subgrid.steps * max(1, CELLS_AT_ONCE // subgrid.cells.width))
        limits = np.append(np.flatnonzero(np.diff(band, prepend=-1)), len(band))
        for batch in map(slice, limits[:-1], limits[1:]):
            yield _pieces(self._runs.pick(batch), subgrid)

    def sizes(self) -> Floats:
        """Each area's km²."""
        km2 = np.zeros(self.count)
        for areas, rows, columns, shares, *_ in self.pieces():
            km2 += np.bincount(areas, shares * self._subgrid.cells.areas(rows, columns), self.count)
        return km2.round(6)

    def close(self, unwanted: Mask) -> None:
        """Take some areas out of the subgrid, and number the others anew."""
        gone = self._runs.pick(unwanted[self._runs.area])

        def spared(top: int, tile: Mask) -> Mask:
            _, row, start, stop = gone.pick(slice(*np.searchsorted(gone.row, [top, top + len(tile)])))
            owners, columns = spans(start, stop)
            tile[row[owners] - top, columns] = False
            return tile

        self._subgrid.keep(spared)
        left = self._runs.pick(~unwanted[self._runs.area])
        self._runs = left._replace(area=(np.cumsum(~unwanted, dtype=np.int32) - 1)[left.area])
        self.count -= int(unwanted.sum())

    def outlines(self, wanted: Indices) -> np.ndarray:
        numbers = np.full(self.count, -1, np.int32)
        numbers[wanted] = np.arange(len(wanted))
        runs = self._runs._replace(area=numbers[self._runs.area])
        return outlines(runs.pick(runs.area >= 0), self._subgrid)


def _connected(
    row_offset: np.ndarray, start: np.ndarray, stop: np.ndarray, width: int
) -> tuple[int, np.ndarray]:
    """The number of areas, and the area of each run. A run joins those that it overlaps in the next row."""
    start, stop = row_offset + start, row_offset + stop
    first, last = np.searchsorted(stop, start + width + 1, "right"), np.searchsorted(start, stop + width + 1)
    below = spans(first, last)[1]
    links = (np.ones(len(below)), below, np.append(0, np.cumsum(last - first)))
    count, area = csgraph.connected_components(sparse.csr_array(links, (len(start), len(start))))
    return count, area


def _pieces(runs: Runs, subgrid: Subgrid) -> Pieces:
    """Runs cut at the cells' edges, and added up for each area and cell."""
    steps, cells = subgrid.steps, subgrid.cells
    owners, columns = spans(runs.start // steps, (runs.stop - 1) // steps + 1)
    area, row, start, stop = runs.pick(owners)
    start, stop = np.maximum(start, columns * steps), np.minimum(stop, (columns + 1) * steps)
    keys = (area.astype(np.int64) * cells.height + row // steps) * cells.width + columns
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    shares = np.add.reduceat((stop - start)[order], firsts) / steps**2
    middle = order[(firsts + np.append(firsts[1:], len(order))) // 2]
    x, y = subgrid.corner((start[middle] + stop[middle]) / 2, row[middle] + 0.5)
    return Pieces(
        area[middle].astype(np.intp), row[middle].astype(np.intp) // steps, columns[middle], shares, x, y
    )
