"""What a series is of: a point or a whole farm, and its speed and output at each rank of the wind."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from windmap.physics import lognormal, weibull
from windmap.physics.arrays import Floats
from windmap.physics.layers import mean_of_months
from windmap.physics.turbine import STANDARD_DENSITY, PowerCurve
from windmap.siting.farm.climate import at_sea, sectors_of
from windmap.siting.farm.design import Fleet
from windmap.siting.farm.layout import Layout
from windmap.siting.farm.wakes import waked_power
from windmap.siting.level import Level
from windmap.siting.series.timing import SCORES
from windmap.store.cells import Indices

# −ln of the share of time above each score: a Weibull's speed is its scale times this to the power 1/k.
HAZARDS = -special.log_ndtr(-SCORES)


@dataclass(frozen=True)
class Hub:
    """One turbine's wind and air, by month."""

    mean_speed: Floats
    sigma: Floats
    density: Floats
    curve: PowerCurve | None

    @classmethod
    def at_each(cls, level: Level, cells: tuple[Indices, Indices], curve: PowerCurve | None) -> list["Hub"]:
        months = np.broadcast_arrays(*level.distribution(cells))
        return [
            cls(speed, sigma, density, curve) for speed, sigma, density in np.transpose(months, (2, 0, 1))
        ]

    def speeds(self, all_year: bool) -> Floats:
        """On (month, score), from the month's Weibull, as in the yield of `site`, or else from the year's."""
        moments = np.array(
            [self.mean_speed, self.mean_speed**3 * lognormal.pattern_factor(self.sigma)], float
        )
        if all_year:
            moments[:] = mean_of_months(moments.T)[:, None]
        shape, scale = weibull.from_moments(*moments[..., None])
        return np.asarray(scale * HAZARDS ** (1 / shape))

    def in_standard_air(self, speeds: Floats) -> Floats:
        return np.asarray(speeds * (self.density[:, None] / STANDARD_DENSITY) ** (1 / 3))

    def power(self, speeds: Floats) -> Floats:
        """As a share of the rating. The turbine stops at its curve's last speed in any air."""
        assert self.curve is not None
        running = speeds <= self.curve.speeds[-1]
        return np.interp(self.in_standard_air(speeds), self.curve.speeds, self.curve.shares, left=0) * running


@dataclass(frozen=True)
class Point:
    name: str
    lon: float
    lat: float
    height: float
    hub: Hub

    @property
    def mean_speed(self) -> Floats:
        return self.hub.mean_speed

    @property
    def mw(self) -> float:
        return ((self.hub.curve and self.hub.curve.rated_power) or np.nan) / 1000

    def tables(self, all_year: bool) -> dict[str, Floats]:
        """The speed, and with a turbine the gross capacity factor, on (month, 1, score)."""
        speeds = self.hub.speeds(all_year)
        power = {"capacity_factor": self.hub.power(speeds)[:, None]} if self.hub.curve else {}
        return {"speed": speeds[:, None], **power}


class WindFarm:
    """Turbines that share one timing, each in its own cell's wind and in the wakes of the others."""

    def __init__(self, name: str, level: Level, layout: Layout, fleet: Fleet) -> None:
        cells = layout.cells
        self.name, self.height, self.mw = name, float(fleet.heights.mean()), fleet.rated_kw.sum() / 1000
        self.lon, self.lat = float(np.median(layout.lon)), float(np.median(layout.lat))
        self._fleet = fleet
        self._hubs: dict[int, Hub] = {}
        for design, height, own in fleet.groups():
            hubs = Hub.at_each(Level(level.store, height), (cells[0][own], cells[1][own]), design.curve)
            self._hubs |= dict(zip(own.tolist(), hubs, strict=True))
        self.mean_speed = np.mean([hub.mean_speed for hub in self._hubs.values()], 0)
        self._wakes = waked_power(fleet, layout.places, bool(at_sea(level, cells).mean() > 0.5))
        self._frequency = sectors_of(level, cells).frequency.mean(1)

    def tables(self, all_year: bool) -> dict[str, Floats]:
        """The mean speed, and the net capacity factor on (month, sector, score).

        A last sector stands for an unknown direction, and has the wakes of the whole rose.
        """
        wakes = self._wakes
        speed, net = np.zeros((12, 1, len(SCORES))), np.zeros((12, len(wakes.waked), len(SCORES)))
        left = np.divide(wakes.waked, wakes.free, np.ones_like(wakes.waked), where=wakes.free > 0)
        for at, hub in self._hubs.items():
            design, speeds = self._fleet.designs[at], hub.speeds(all_year)
            sectors = [np.interp(hub.in_standard_air(speeds), wakes.speeds, share) for share in left[:, at]]
            part = design.losses.efficiency * design.rated_kw / 1000 / self.mw
            net += np.minimum(hub.power(speeds)[:, None] * np.stack(sectors, 1), 1) * part
            speed += speeds[:, None] / len(self._hubs)
        any_direction = np.average(net, 1, self._frequency, keepdims=True)
        return {"speed": speed, "capacity_factor": np.concatenate([net, any_direction], 1)}
