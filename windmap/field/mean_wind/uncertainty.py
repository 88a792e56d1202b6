"""How wrong the map may be at hub height before any measurement: standard deviations of ln mean speed.

Plains, hills and the sea each have errors of their own: a background can be right on one and off on another.
"""

from dataclasses import dataclass

import numpy as np

from windmap.field.mean_wind.wind import Wind
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.methods import HUB_HEIGHT

GROUNDS = ("plains", "hills", "sea")


@dataclass(frozen=True)
class Prior:
    """Each is by `GROUNDS`."""

    bias: tuple[float, ...]
    regional: tuple[float, ...]
    follows_stations: bool = False
    """Whether the regional error grows as the stations' own does, away from them."""

    @classmethod
    def of_background(cls, height: float = HUB_HEIGHT) -> "Prior":
        from_height = parameters.SHEAR_ERROR * np.log(height / HUB_HEIGHT) * np.array([1, 1, 0.5])
        return cls(tuple(np.hypot(parameters.BIAS_ERRORS, from_height)), parameters.REGIONAL_ERRORS)

    @classmethod
    def of_stations(cls) -> "Prior":
        return cls((parameters.STATIONS_BIAS,) * 3, (parameters.STATIONS_REGIONAL_ERROR,) * 3, True)

    @property
    def bias_covariance(self) -> Floats:
        return _covariance(self.bias)

    @property
    def regional_covariance(self) -> Floats:
        return _covariance(self.regional)

    def variances(self, wind: Wind, grounds: Floats) -> tuple[Floats, Floats]:
        """Of the bias, and of the regional part."""
        bias, regional = (mixed(np.square(errors), grounds) for errors in (self.bias, self.regional))
        return bias, np.maximum(regional, (wind.uncertainty / 2) ** 2) if self.follows_stations else regional


def grounds_of(wind: Wind) -> Floats:
    """How far each point is of each of `GROUNDS`. The shares are on the first axis, and add up to 1."""
    hills = 0 if wind.relief is None else np.tanh((wind.relief / parameters.HILL_RELIEF) ** 2)
    sea = wind.sea.clip(0, 1)  # Interpolation can leave it a hair over 1.
    return np.stack([(1 - sea) * (1 - hills), (1 - sea) * hills, sea])


def local_variances(grounds: Floats) -> tuple[Floats, Floats]:
    """Of the local error on level ground, and of what hills add to it."""
    plains, hills, sea = np.square(parameters.LOCAL_ERRORS)
    return mixed(np.array([plains, plains, sea]), grounds), mixed(np.array([0, hills - plains, 0]), grounds)


def mixed(by_ground: Floats, grounds: Floats) -> Floats:
    return np.asarray(sum(np.float32(value) * share for value, share in zip(by_ground, grounds, strict=True)))


def _covariance(deviations: tuple[float, ...]) -> Floats:
    land, shore = parameters.PLAINS_HILLS_CORRELATION, parameters.LAND_SEA_CORRELATION
    return np.outer(deviations, deviations) * [[1, land, shore], [land, 1, shore], [shore, shore, 1]]
