"""The ground that is still open, as one bit for each pixel of a subgrid."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from windmap.physics.arrays import Floats
from windmap.store.cells import Cells, Indices, Mask

LARGEST_PIXEL = 50
TILE_PIXELS, PIXELS_AT_ONCE = 2_000_000, 400_000


class Subgrid:
    """Each cell cut into ``steps`` by ``steps`` pixels. A tile is a band of whole rows of cells."""

    def __init__(self, cells: Cells, kept: Mask, whole: bool = False) -> None:
        """With ``whole``, a pixel is a cell."""
        self.cells, self.steps = cells, 1 if whole else math.ceil(cells.resolution / LARGEST_PIXEL)
        self.pixel, self.width = cells.resolution / self.steps, cells.width * self.steps
        self._tile_rows = rows = max(1, TILE_PIXELS // (self.width * self.steps))
        self._tiles = {
            top * self.steps: np.packbits(band.repeat(self.steps, 1), 1).repeat(self.steps, 0)
            for top in range(0, cells.height, rows)
            if (band := kept[top : top + rows]).any()
        }

    def tiles(self) -> Iterator[tuple[int, Mask]]:
        """The first row and the pixels of each tile that has open ground, from north to south."""
        for top, bits in list(self._tiles.items()):
            yield top, np.unpackbits(bits, 1, self.width).view(bool)

    def keep(self, passing: Callable[[int, Mask], Mask]) -> None:
        """Close the pixels that do not pass. ``passing`` is given each of `tiles`."""
        for top, tile in self.tiles():
            self._tiles[top] &= np.packbits(passing(top, tile), 1)
            if not self._tiles[top].any():
                del self._tiles[top]

    def keep_cells(self, passed: Mask) -> None:
        """Close the whole cells that do not pass."""
        steps = self.steps
        self.keep(
            lambda top, tile: passed[top // steps :][: len(tile) // steps].repeat(steps, 1).repeat(steps, 0)
        )

    def keep_in_cells(self, doubtful: Mask, passing: Callable[[Indices, Indices], Mask]) -> None:
        """Like `keep`, for the open cells among the doubtful.

        ``passing`` is given their rows and columns, and answers by (cell, southward, eastward).
        """

        def in_tile(top: int, tile: Mask) -> Mask:
            by_cell, first = tile.reshape(-1, self.steps, self.cells.width, self.steps), top // self.steps
            asked = np.array(np.nonzero(np.any(by_cell.any(1), 2) & doubtful[first : first + len(by_cell)]))
            batches = math.ceil(asked.shape[1] * self.steps**2 / PIXELS_AT_ONCE)
            for down, columns in np.array_split(asked, batches, 1) if batches else []:
                by_cell[down, :, columns] &= passing(down + first, columns)
            return tile

        self.keep(in_tile)

    def shares(self) -> np.ndarray:
        """The share of each cell that is open."""
        shares = np.zeros((self.cells.height, self.cells.width), np.float32)
        for top, tile in self.tiles():
            by_column = tile.reshape(-1, self.steps, self.width).sum(1, np.int32)
            band = by_column.reshape(len(by_column), -1, self.steps).sum(2) / self.steps**2
            shares[top // self.steps :][: len(band)] = band
        return shares

    def open_in(self, row: int, column: int) -> tuple[Floats, Floats]:
        """The x and y of the centres of the open pixels in a cell that has some."""
        steps, (band, down) = self.steps, divmod(row, self._tile_rows)
        byte, bit = divmod(column * steps, 8)
        bits = self._tiles[band * self._tile_rows * steps][down * steps :][
            :steps, byte : byte + steps // 8 + 2
        ]
        rows, columns = np.nonzero(np.unpackbits(bits, 1)[:, bit : bit + steps])
        x, y = self.corner(column * steps + columns, row * steps + rows)
        return x + self.pixel / 2, y - self.pixel / 2

    def is_open(self, x: Floats, y: Floats) -> Mask:
        """For each point; False off the map."""
        columns, rows = (np.rint(axis).astype(np.intp) for axis in self.in_pixels(x, y))
        found, on_map = np.zeros(rows.shape, bool), (columns >= 0) & (columns < self.width)
        for top, bits in self._tiles.items():
            if top <= rows.max() and (here := on_map & (rows >= top) & (rows < top + len(bits))).any():
                found[here] = bits[rows[here] - top, columns[here] // 8] >> (7 - columns[here] % 8) & 1
        return found

    def open_cells(self) -> float:
        """How many cells the open pixels add up to."""
        return sum(int(np.bitwise_count(bits).sum()) for bits in self._tiles.values()) / self.steps**2

    def in_pixels(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """Column and row, which are whole numbers at a pixel's centre."""
        return (x - self.cells.west) / self.pixel - 0.5, (self.cells.north - y) / self.pixel - 0.5

    def corner(self, columns: Indices | Floats, rows: Indices | Floats) -> tuple[Floats, Floats]:
        """The x and y of pixels' north-west corners."""
        return self.cells.west + columns * self.pixel, self.cells.north - rows * self.pixel


def spans(starts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """Every whole number from each start up to its stop, after the place of its span.

    >>> [part.tolist() for part in spans(np.array([5, 9, 2]), np.array([7, 9, 3]))]
    [[0, 0, 2], [5, 6, 2]]
    """
    lengths = stops - starts
    owners = np.repeat(np.arange(len(starts)), lengths)
    return owners, np.arange(len(owners)) + (stops - np.cumsum(lengths))[owners]
