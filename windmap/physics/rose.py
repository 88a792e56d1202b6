"""Wind roses: how often, and how fast, the wind blows from each of twelve sectors."""

from typing import NamedTuple

import numpy as np

from windmap.physics.arrays import Array, Floats

SECTORS = 12
SECTOR_WIDTH = 360 // SECTORS
# The sectors' centres: degrees from true north, where the wind comes from.
DIRECTIONS = tuple(range(0, 360, SECTOR_WIDTH))
COMPASS_POINTS = tuple("N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split())  # noqa: SIM905
# A von Mises concentration that puts about half the time in the three sectors round a prevailing direction.
PREVAILING_CONCENTRATION = 1.2


class Rose(NamedTuple):
    """Sectors are on the first axis."""

    frequency: Floats
    """The share of time, which sums to 1."""
    mean_speed: Floats
    """In m/s, or as a ratio to the mean of all sectors."""

    @classmethod
    def of(cls, time: Floats, wind_run: Floats) -> "Rose":
        """The rose of these times and sums of speed, with speeds as ratios to the mean of all sectors."""
        frequency, run = time / time.sum(0), wind_run / wind_run.sum(0)
        return cls(frequency, (run + 1e-9) / (frequency + 1e-9))

    @classmethod
    def around(cls, direction: float) -> "Rose":
        """A typical rose for one prevailing direction (degrees)."""
        time = np.exp(PREVAILING_CONCENTRATION * np.cos(np.radians(np.subtract(DIRECTIONS, direction))))
        return cls.of(time, time)

    @property
    def wind_run(self) -> Floats:
        """Each sector's part of the mean speed."""
        return self.frequency * self.mean_speed

    def turned(self, degrees: Array) -> "Rose":
        """The rose with each sector's wind veered by up to one sector."""
        return Rose.of(veered(self.frequency, degrees), veered(self.wind_run, degrees))

    def prevailing_direction(self) -> Floats:
        """Degrees of the most frequent wind: the top of a parabola through that sector and its neighbours.

        >>> round(float(Rose.around(285).prevailing_direction()))
        285
        >>> flat_top = np.array([4, 4, 4, 4, 4, 4, 4, 4, 21, 20, 21, 6]) / 100
        >>> round(float(Rose(flat_top, np.ones(12)).prevailing_direction()), -1)
        270.0
        """
        # Slightly smoothed, so that the middle of a flat top wins: a rose of four sectors has one.
        frequency = 0.8 * self.frequency + 0.1 * (
            np.roll(self.frequency, 1, 0) + np.roll(self.frequency, -1, 0)
        )
        peak = frequency.argmax(0)[None]
        before, top, after = (np.take_along_axis(frequency, (peak + i) % SECTORS, 0)[0] for i in (-1, 0, 1))
        offset = (after - before) / np.maximum(2 * (2 * top - before - after), 1e-9)
        return np.asarray((peak[0] + offset) * SECTOR_WIDTH % 360, self.frequency.dtype)


def veered(amounts: Floats, degrees: Array) -> Floats:
    """Amounts by sector, with the share that a clockwise turn carries over each edge moved to the neighbour.

    >>> veered(np.eye(12)[0], -10).round(2)[[11, 0, 1]].tolist()
    [0.33, 0.67, 0.0]
    """
    share = np.clip(degrees / SECTOR_WIDTH, -1, 1)
    forward, backward = amounts * np.maximum(share, 0), amounts * np.maximum(-share, 0)
    return amounts - forward - backward + np.roll(forward, 1, 0) + np.roll(backward, -1, 0)
