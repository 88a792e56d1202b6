"""The ground that is still open, as one bit for each pixel of a subgrid."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from windmap.field.grid import Floats
from windmap.store.cells import Cells, Indices, Mask

LARGEST_PIXEL = 50
TILE_PIXELS = 2_000_000


class Subgrid:
    """Each cell cut into ``steps`` by ``steps`` pixels. A tile is a band of whole rows of cells."""

    def __init__(self, cells: Cells, kept: Mask) -> None:
        self.cells, self.steps = cells, math.ceil(cells.resolution / LARGEST_PIXEL)
        self.pixel, self.width = cells.resolution / self.steps, cells.width * self.steps
        rows = max(1, TILE_PIXELS // (self.width * self.steps))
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
