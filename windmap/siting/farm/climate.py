"""The wind of cells by direction, as a Weibull distribution for each sector."""

from typing import NamedTuple

import numpy as np

from windmap.physics import lognormal, weibull
from windmap.siting.level import Level
from windmap.store.folder import Selection

SECTORS = np.arange(0, 360, 30)
NO_DIRECTION = (
    "The atlas knows no wind direction, so all directions count the same in the layout and the wakes. "
    "Rebuild it with this windmap, giving --rose if no records have directions."
)


class Sectors(NamedTuple):
    """Arrays of (sector, *cells), by where the wind comes from, clockwise from true north."""

    frequency: np.ndarray
    speed_ratio: np.ndarray
    """The sector's mean speed over that of all sectors."""
    known: bool

    def weibulls(self, speed: np.ndarray, sigma: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sector's shape and scale, such that together they keep a period's mean speed and energy."""
        between_sectors = (self.frequency * self.speed_ratio**3).sum(0)
        means = self.speed_ratio * speed
        return weibull.from_moments(means, means**3 * lognormal.pattern_factor(sigma) / between_sectors)


def sectors_of(level: Level, where: Selection) -> Sectors:
    """The year's rose, or equal sectors where the atlas has none."""
    rose = level.rose(where)
    if rose is None:
        ones = np.ones((len(SECTORS), *level.support("elevation", where).shape))
        return Sectors(ones / len(SECTORS), ones, known=False)
    ratio = rose.mean_speed / np.nansum(rose.frequency * rose.mean_speed, 0).clip(1e-6)
    return Sectors(rose.frequency, np.where(ratio > 0, ratio, 1), known=True)


def at_sea(level: Level, where: Selection) -> np.ndarray:
    return level.land(where) < 0.5
