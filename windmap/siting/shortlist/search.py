"""Compact layouts on the cheapest ground, one after another.

Circles are laid over the map, and each is rated by the cheapest cells in it that would hold the project.
The best circles are then filled in earnest, and the cheapest layout closes the ground round itself.
"""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from windmap.siting.farm.climate import sectors_of
from windmap.siting.farm.design import Design
from windmap.siting.farm.filling import Offer, Pattern, place
from windmap.siting.screen.ground import Ground
from windmap.siting.screen.relief import slope_at
from windmap.siting.shortlist.prospects import Prospects, ground_of_turbine
from windmap.store.cells import Indices

# A project's circle, over the one that would just hold it. The first has room for ten turbines in a row
# along a ridge. The second is tried only when the first finds too few projects.
REACHES = (2.2, 4.4)
GAP_IN_ROTORS = 15
# Of two cells, one at the circle's edge is taken only if it is this much cheaper: roads and cables cost too.
OUTLYING = 0.03
CIRCLES_IN_RADIUS = 4
# Layouts that are made in earnest before the best of them is taken.
TRIALS = 6
# Places in a cell are as good if they differ by less than these: metres, or a share of the wind's power.
SAME_HEIGHT, SAME_WIND = 5.0, 0.02
VALUES_AT_ONCE = 2_000_000


class Search:
    def __init__(self, ground: Ground, prospects: Prospects, design: Design, count: int) -> None:
        self._ground, self._cells, self._design, self._count = ground, ground.cells, design, count
        self._lcoe, self._gap = prospects.lcoe, GAP_IN_ROTORS * design.rotor * ground.cells.greatest_stretch
        # Towers can stand on the very edge of open ground, so a part of a cell holds more than its share.
        whole = (self._cells.resolution / 1000) ** 2
        self._room = prospects.turbines * np.sqrt(whole / prospects.km2.clip(1e-9)).clip(1, 5)
        self._towers: KDTree | None = None
        self._offer = functools.lru_cache(16_384)(self._read_offer)
        self.largest = 0
        """The most turbines that any layout has held."""

    def layouts(self) -> Iterator[np.ndarray]:
        """The x and y of each project's turbines, by about rising cost. None has both land and sea."""
        offshore = bool(self._ground.sea[self._room > 0].mean() > 0.5)
        snug = math.sqrt(self._count * ground_of_turbine(self._design, offshore) / math.pi)
        for reach in REACHES:
            yield from self._within(reach * snug / self._cells.resolution)

    def _within(self, radius: float) -> Iterator[np.ndarray]:
        """With circles of this many cells."""
        circles = _Circles(radius, self._room > 0)
        room = self._room.copy()
        rating = self._rate(circles, np.arange(len(circles.centres)), room)
        made: dict[int, np.ndarray] = {}
        trials = 0
        while np.isfinite(rating).any():
            best = min(made, key=rating.__getitem__) if trials >= TRIALS else int(rating.argmin())
            if best in made:
                yield (layout := made[best])
                self._close_round(layout)
                room, trials = np.minimum(room, self._room), 0
                changed = circles.near(best, 2 * radius + self._gap / self._cells.resolution + 2)
                made = {circle: made[circle] for circle in made.keys() - set(changed)}
                rating[changed] = self._rate(circles, changed, room)
                continue
            rows, columns, cost = (part[0] for part in self._ranked(circles, np.array([best]), room))
            rows, columns = rows[np.isfinite(cost)], columns[np.isfinite(cost)]
            layout = self._fill(rows, columns)
            self.largest = max(self.largest, len(layout))
            if len(layout) == self._count:
                made[best], rating[best], trials = layout, self._cost(layout, circles, best), trials + 1
            else:
                # The ground holds fewer than it seemed to, which tells of the circles round it too.
                room[rows, columns] *= len(layout) / room[rows, columns].sum()
                changed = np.setdiff1d(circles.near(best, 2 * radius), list(made))
                rating[changed] = self._rate(circles, changed, room)
                rating[best] = np.inf

    def _ranked(self, circles: "_Circles", which: Indices, room: np.ndarray) -> list[np.ndarray]:
        """The row, column and cost of the cells of some circles, cheapest first; infinite where closed."""
        rows, columns, on_map = circles.cells_of(which)
        sea = self._ground.sea
        usable = on_map & (room[rows, columns] > 0) & (sea[rows, columns] == sea[rows[:, :1], columns[:, :1]])
        cost = np.where(usable, self._lcoe[rows, columns] * circles.surcharge(circles.distances), np.inf)
        order = np.argsort(cost, axis=1, kind="stable")
        return [np.take_along_axis(part, order, 1) for part in (rows, columns, cost)]

    def _rate(self, circles: "_Circles", which: Indices, room: np.ndarray) -> np.ndarray:
        """The mean cost of the cheapest ground in each circle that holds the project."""
        ratings = []
        for batch in np.array_split(which, len(which) * len(circles.distances) // VALUES_AT_ONCE + 1):
            rows, columns, cost = self._ranked(circles, batch, room)
            held = np.cumsum(np.where(np.isfinite(cost), room[rows, columns], 0), 1).clip(max=self._count)
            total = (np.diff(held, axis=1, prepend=0) * np.nan_to_num(cost, posinf=0)).sum(1)
            ratings.append(np.where(held[:, -1] >= self._count - 0.5, total / held[:, -1].clip(0.5), np.inf))
        return np.concatenate(ratings)

    def _cost(self, layout: np.ndarray, circles: "_Circles", circle: int) -> float:
        places = np.column_stack((~self._cells.affine * layout.T)[::-1]).astype(int)
        distances = np.hypot(*(places - circles.centres[circle]).T)
        return float((self._lcoe[places[:, 0], places[:, 1]] * circles.surcharge(distances)).mean())

    def _fill(self, rows: Indices, columns: Indices) -> np.ndarray:
        sectors = sectors_of(self._ground.level, (rows[: self._count], columns[: self._count]))
        pattern = Pattern.of(self._design, sectors, bool(self._ground.sea[rows[0], columns[0]]))
        offers = (self._clear_of_projects(self._offer(*cell)) for cell in zip(rows, columns, strict=True))
        return place(self._cells, pattern, offers, self._count)

    def _read_offer(self, row: int, column: int) -> Offer:
        """A cell's open pixels, rated by the height of the land or the sea floor, or else by the wind."""
        ground, (x, y) = self._ground, self._ground.subgrid.open_in(row, column)
        at_sea, pixel = ground.sea[row, column], ground.subgrid.pixel
        if not at_sea and ground.filters.dem is not None:
            dem, places = ground.filters.elevation_model, self._cells.lon_lat(x, y)
            heights, land = dem.sample(*places, pixel)
            # The filters see only a pixel, and would let a tower onto a beach or a ledge of a steep hill.
            fit = (land > 0.99) & ~(slope_at(dem, *places) > (ground.filters.max_slope or 0))
            return Offer(x[fit], y[fit], heights[fit] / SAME_HEIGHT)
        # The map knows its coast only to a cell, so towers keep half a cell from it.
        half, off_coast = self._cells.resolution / 2, np.ones(len(x), bool)
        for east, north in itertools.product((-half, half), repeat=2):
            across, down = (axis.astype(int) for axis in ~self._cells.affine * (x + east, y + north))
            beside = down.clip(0, self._cells.height - 1), across.clip(0, self._cells.width - 1)
            off_coast &= ground.sea[beside] == at_sea
        x, y = x[off_coast], y[off_coast]
        across, down = ~self._cells.affine * (x, y)
        if at_sea and ground.floor:
            layer, as_good = ground.floor.by_cell, -SAME_HEIGHT
        else:
            layer, as_good = ground.merit, SAME_WIND * ground.merit[row, column]
        values = ndimage.map_coordinates(layer, [down - 0.5, across - 0.5], order=1, mode="nearest")
        return Offer(x, y, np.nan_to_num(values, nan=layer[row, column]) / as_good)

    def _clear_of_projects(self, offer: Offer) -> Offer:
        if self._towers is None:
            return offer
        clear = self._towers.query(np.column_stack([offer.x, offer.y]))[0] >= self._gap
        return Offer(offer.x[clear], offer.y[clear], None if offer.merit is None else offer.merit[clear])

    def _close_round(self, layout: np.ndarray) -> None:
        self._towers = KDTree(layout if self._towers is None else np.concatenate([self._towers.data, layout]))
        x, y = self._cells.x, self._cells.y
        for east, north in layout:
            rows, columns = (np.flatnonzero(np.abs(offsets) < self._gap) for offsets in (y - north, x - east))
            self._room[np.ix_(rows, columns)] *= (
                np.hypot(y[rows, None] - north, x[columns] - east) >= self._gap
            )


class _Circles:
    """Circles of a radius in cells, each centred on an open cell."""

    def __init__(self, radius: float, open_cells: np.ndarray) -> None:
        self._radius, self._shape = radius, open_cells.shape
        span = np.arange(-int(radius), int(radius) + 1)
        offsets = np.stack(np.meshgrid(span, span), -1).reshape(-1, 2)
        offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
        self._offsets = offsets[np.hypot(*offsets.T) <= radius]
        self.distances = np.hypot(*self._offsets.T)
        # One for each square of a lattice, so that the work does not grow with the size of the project.
        centres = np.argwhere(open_cells)
        squares = centres // math.ceil(radius / CIRCLES_IN_RADIUS)
        self.centres = centres[
            np.unique(squares[:, 0] * self._shape[1] + squares[:, 1], return_index=True)[1]
        ]

    def cells_of(self, which: Indices) -> tuple[Indices, Indices, np.ndarray]:
        """Rows and columns by (circle, cell), the centre first, and whether each is on the map."""
        rows, columns = (self.centres[which, axis, None] + self._offsets[:, axis] for axis in (0, 1))
        inside = rows.clip(0, self._shape[0] - 1), columns.clip(0, self._shape[1] - 1)
        return *inside, (inside[0] == rows) & (inside[1] == columns)

    def near(self, circle: int, distance: float) -> Indices:
        return np.flatnonzero(np.hypot(*(self.centres - self.centres[circle]).T) <= distance)

    def surcharge(self, distances: np.ndarray) -> np.ndarray:
        return np.asarray(1 + OUTLYING * (distances / self._radius) ** 2)
