"""Cells to compressed TIFF tiles: rounding, overviews and band statistics."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np
from isal import isal_zlib

from windmap.physics.layers import BYTE_NODATA

# One cell costs a reader one tile in each band, so tiles are small.
TILE = 128
_LARGEST_WITHOUT_OVERVIEW = 512
# Deflate looks back two rows of floats. Looking further is slower, and gives no smaller files.
_WINDOW_BITS = 10

# A tile's level (0 is full resolution), row and column.
Place = tuple[int, int, int]


def level_shapes(shape: tuple[int, int]) -> list[tuple[int, int]]:
    """Rows and columns of the full image and of each overview.

    >>> level_shapes((614, 563))
    [(614, 563), (307, 282)]
    """
    shapes = [shape]
    while max(shapes[-1]) > _LARGEST_WITHOUT_OVERVIEW:
        shapes.append((ceil(shapes[-1][0] / 2), ceil(shapes[-1][1] / 2)))
    return shapes


def tile_counts(shape: tuple[int, int]) -> list[tuple[int, int]]:
    """Rows and columns of tiles at each level."""
    return [(ceil(rows / TILE), ceil(columns / TILE)) for rows, columns in level_shapes(shape)]


@dataclass(frozen=True)
class Precision:
    """The mantissa bits kept, 15 at most. A float moves by 2**-(bits + 1) of itself, or twice that if cut."""

    bits: int
    cut: bool = False

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Round float32 values to the nearest, or cut them towards zero.

        >>> Precision(3).apply(np.float32([1.1, 299.9, np.nan])).tolist()
        [1.125, 288.0, nan]
        """
        dropped = 23 - self.bits
        words = values.view(np.uint32) + np.uint32(0 if self.cut else 1 << (dropped - 1))
        words &= np.uint32(2**32 - 2**dropped)
        rounded = words.view(np.float32)
        # Rounding the payload of a NaN could turn it into a number.
        rounded[np.isnan(values)] = np.nan
        return rounded


class Statistics:
    """Running count, extremes and moments of the valid cells of each band."""

    def __init__(self, bands: int) -> None:
        self.count, self.total, self.squares = np.zeros((3, bands))
        self.minimum, self.maximum = np.full((2, bands), np.nan)

    def add(self, cells: np.ndarray) -> None:
        values = cells.astype(np.float32, copy=False).reshape(len(cells), -1)
        if cells.dtype == np.uint8:
            values[values == BYTE_NODATA] = np.nan
        self.minimum = np.fmin(self.minimum, np.fmin.reduce(values, axis=1))
        self.maximum = np.fmax(self.maximum, np.fmax.reduce(values, axis=1))
        self.count += values.shape[1]
        values = values.astype(np.float64)
        total = np.einsum("ij->i", values)
        if np.isnan(total).any():
            missing = np.isnan(values)
            values[missing] = 0
            self.count -= missing.sum(axis=1)
            total = np.einsum("ij->i", values)
        self.total += total
        self.squares += np.einsum("ij,ij->i", values, values)

    def merge(self, other: "Statistics") -> None:
        self.count += other.count
        self.total += other.total
        self.squares += other.squares
        self.minimum = np.fmin(self.minimum, other.minimum)
        self.maximum = np.fmax(self.maximum, other.maximum)

    def tags(self, band: int, cells: int) -> dict[str, str]:
        """GDAL's metadata items for one band; none where it has no finite mean."""
        count = self.count[band]
        if not count or not np.isfinite(self.total[band]):
            return {}
        mean = self.total[band] / count
        return {
            "STATISTICS_MINIMUM": f"{self.minimum[band]:.17g}",
            "STATISTICS_MAXIMUM": f"{self.maximum[band]:.17g}",
            "STATISTICS_MEAN": f"{mean:.8g}",
            "STATISTICS_STDDEV": f"{np.sqrt(max(self.squares[band] / count - mean**2, 0)):.6g}",
            "STATISTICS_VALID_PERCENT": f"{100 * count / cells:.6g}",
        }


@dataclass
class Pyramid:
    """The part of one file's tiles that some cells give. Parts merge, in any order, into the whole.

    `tiles` holds each finished tile, compressed band by band, until the caller takes it. `quarters` holds
    the shrunk tiles that still wait for their neighbours to make up a tile of the next overview.
    """

    shape: tuple[int, int]
    precision: Precision
    statistics: Statistics
    tiles: dict[Place, list[bytes]] = field(default_factory=dict)
    quarters: dict[Place, np.ndarray] = field(default_factory=dict)

    def add(self, cells: np.ndarray, top: int, left: int) -> None:
        """Take (band, y, x) cells, float32 or uint8, whose first cell is the corner of a tile."""
        for y in range(0, cells.shape[1], TILE):
            for x in range(0, cells.shape[2], TILE):
                tile = self._rounded(cells[:, y : y + TILE, x : x + TILE])
                self.statistics.add(tile)
                self._add_tile((0, (top + y) // TILE, (left + x) // TILE), tile)

    def merge(self, other: "Pyramid") -> None:
        self.statistics.merge(other.statistics)
        self.tiles.update(other.tiles)
        for place, quarter in other.quarters.items():
            self._add_quarter(place, quarter)

    def _rounded(self, cells: np.ndarray) -> np.ndarray:
        return cells if cells.dtype == np.uint8 else self.precision.apply(cells)

    def _add_tile(self, place: Place, tile: np.ndarray) -> None:
        self.tiles[place] = [isal_zlib.compress(band.data, 1, _WINDOW_BITS) for band in _predicted(tile)]
        if place[0] + 1 < len(level_shapes(self.shape)):
            self._add_quarter(place, _halved(tile))

    def _add_quarter(self, place: Place, quarter: np.ndarray) -> None:
        self.quarters[place] = quarter
        level, row, column = place
        rows, columns = tile_counts(self.shape)[level]
        top, left = row - row % 2, column - column % 2
        siblings = [
            [(level, y, x) for x in range(left, min(left + 2, columns))]
            for y in range(top, min(top + 2, rows))
        ]
        if all(sibling in self.quarters for pair in siblings for sibling in pair):
            tile = np.block([[self.quarters.pop(sibling) for sibling in pair] for pair in siblings])
            self._add_tile((level + 1, row // 2, column // 2), self._rounded(tile))


def _halved(tile: np.ndarray) -> np.ndarray:
    """The mean of the valid cells in each two by two, or one of them where they are classes."""
    if tile.dtype == np.uint8:
        return tile[:, ::2, ::2].copy()
    rows, columns = tile.shape[1:]
    if rows % 2 or columns % 2:
        tile = np.pad(tile, [(0, 0), (0, rows % 2), (0, columns % 2)], "edge")
    total = _sum_of_four(tile)
    if not np.isnan(total).any():
        return total * np.float32(0.25)
    missing = np.isnan(tile)
    with np.errstate(invalid="ignore"):
        return _sum_of_four(np.where(missing, np.float32(0), tile)) / _sum_of_four((~missing).view(np.uint8))


def _sum_of_four(tile: np.ndarray) -> np.ndarray:
    pairs = tile[:, ::2] + tile[:, 1::2]
    return pairs[:, :, ::2] + pairs[:, :, 1::2]


def _predicted(tile: np.ndarray) -> np.ndarray:
    """The bytes of each band of a whole tile, floats after the predictor of Adobe's TIFF Technical Note 3.

    Each row is regrouped into all its most significant bytes, then all its second bytes and so on, and
    every byte is replaced by its difference from the one before. Readers ignore what is beyond the image.
    """
    bands, rows, columns = tile.shape
    if tile.dtype == np.uint8:
        return np.pad(tile, [(0, 0), (0, TILE - rows), (0, TILE - columns)]).reshape(bands, -1)
    words, planes = tile.view(np.uint32), np.zeros((bands, rows, 4, TILE), np.uint8)
    # No `Precision` leaves anything in the fourth byte.
    for plane, shift in enumerate([24, 16, 8]):
        np.right_shift(words, shift, out=planes[:, :, plane, :columns], casting="unsafe")
    flat, differences = planes.reshape(bands, -1), np.empty((bands, 4 * TILE * TILE), np.uint8)
    end = flat.shape[1]
    np.subtract(flat[:, 1:], flat[:, :-1], out=differences[:, 1:end])
    differences[:, : end : 4 * TILE] = flat[:, :: 4 * TILE]
    differences[:, end:] = 0
    return differences
