"""The open pixels of a subgrid, joined into areas where they share an edge."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from windmap.siting.screen.partial.outlines import Runs, outlines
from windmap.siting.screen.partial.subgrid import Subgrid, spans
from windmap.siting.screen.patches import Pieces
from windmap.store.cells import Indices

CELLS_AT_ONCE = 20_000


class PixelPatches:
    """What `CellPatches` is for whole cells."""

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
