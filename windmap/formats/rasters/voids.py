"""Voids in an elevation model, which are marked as its sea is but lie high up on land."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from windmap.formats.rasters.coast import near_sea
from windmap.formats.rasters.frame import Frame
from windmap.formats.rasters.pixels import Pixels, Reader

VOID = -np.inf
# Patches are judged in fixed tiles with a margin, so that no value depends on which window is read.
TILE, MARGIN = 512, 64
# Assumed: somewhere, the land beside a sea is lower than a cliff (m) and this slope over one pixel.
CLIFF, COAST_SLOPE = 40.0, 0.15
PROBES = 200


@dataclass(frozen=True, eq=False)
class WithVoids:
    """The pixels of an elevation model, with `VOID` for a patch of "sea" whose whole rim is high ground."""

    pixels: Pixels
    frame: Frame
    conversions: tuple[Callable[[np.ndarray], np.ndarray], ...]
    """From the file's values to the height (m) and whether it is land."""
    _tiles: dict[tuple[int, int], np.ndarray | None] = field(default_factory=dict)

    @contextmanager
    def reader(self) -> Iterator[Reader]:
        with self.pixels.reader() as read:
            yield lambda rows, columns: self._marked(read, rows, columns)

    def _height_and_land(self, values: np.ndarray) -> np.ndarray:
        for convert in self.conversions:
            values = convert(values)
        return values

    def _marked(self, read: Reader, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        values = read(rows, columns)
        sea = self._height_and_land(values)[1] == 0
        for tile in itertools.product(np.unique(rows // TILE).tolist(), np.unique(columns // TILE).tolist()):
            down, across = (
                slice(*np.searchsorted(axis, [at * TILE, (at + 1) * TILE]))
                for axis, at in zip((rows, columns), tile, strict=True)
            )
            if not sea[down, across].any():
                continue
            if tile not in self._tiles:
                self._tiles[tile] = self._packed_voids(read, *tile)
            if (packed := self._tiles[tile]) is not None:
                voids = np.unpackbits(packed, axis=1)[np.ix_(rows[down] % TILE, columns[across] % TILE)]
                values[0, down, across][voids == 1] = VOID
        return values

    def _packed_voids(self, read: Reader, down: int, across: int) -> np.ndarray | None:
        rows, columns = (
            np.arange(max(at * TILE - MARGIN, 0), min((at + 1) * TILE + MARGIN, size))
            for at, size in ((down, self.frame.rows), (across, self.frame.columns))
        )
        height, land = self._height_and_land(read(rows, columns))
        if not land.any():
            return None
        voids = self._voids(height, land > 0, rows, columns)[rows // TILE == down][
            :, columns // TILE == across
        ]
        return np.packbits(voids, axis=1) if voids.any() else None

    def _voids(
        self, height: np.ndarray, land: np.ndarray, rows: np.ndarray, columns: np.ndarray
    ) -> np.ndarray:
        from scipy import ndimage

        around = np.ones((3, 3), bool)
        patches, count = ndimage.label(~land, around)
        shore = land & (height < CLIFF + COAST_SLOPE * max(self.frame.pixel_metres))
        is_void = np.ones(count + 1, bool)
        is_void[0] = is_void[patches[ndimage.maximum_filter(shore, 3)]] = False
        # A patch that runs out of the window may be the sea around a steep island, so the world map is asked.
        edge = np.unique(np.concatenate([*patches[[0, -1]], *patches.T[[0, -1]]]))
        for patch in edge[is_void[edge]]:
            row, column = np.nonzero(patches == patch)
            some = slice(None, None, len(row) // PROBES + 1)
            is_void[patch] = not self._mostly_at_sea(rows[row[some]], columns[column[some]])
        return np.asarray(is_void[patches])

    def _mostly_at_sea(self, rows: np.ndarray, columns: np.ndarray) -> bool:
        frame = self.frame
        rows = frame.rows - 1 - rows if frame.south_up else rows
        columns = (columns - frame.first_column) % frame.columns
        # pyproj takes an array of one element for a number.
        lon, lat = frame.lon_lat(np.tile(rows, 2) + 0.5, np.tile(columns, 2) + 0.5)
        placed = np.isfinite(lon + lat)
        return not placed.any() or bool(near_sea(lon[placed], lat[placed], 0).mean() >= 0.5)
