"""The stepwise regression of μ at 80 m, from which each cell gets its σ (Kim et al. 2010, section 2.2)."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windmap.physics.arrays import Array
from windmap.physics.layers import SIGMA_RANGE

Predictors = Mapping[str, Array]
"""``speed`` (m/s at 80 m), ``lat``, ``lon``, ``elevation`` (m), ``sea`` (0 to 1) and ``month`` (1 to 12)."""

TERMS: dict[str, Callable[[Predictors], Array]] = {
    "constant": lambda p: 1,
    "ln V": lambda p: np.log(p["speed"]),
    "√V": lambda p: np.sqrt(p["speed"]),
    "V": lambda p: p["speed"],
    "V²": lambda p: p["speed"] ** 2,
    "V³": lambda p: p["speed"] ** 3,
    "lat": lambda p: p["lat"],
    "lat²": lambda p: p["lat"] ** 2,
    "lon": lambda p: p["lon"],
    "lon²": lambda p: p["lon"] ** 2,
    "elevation": lambda p: p["elevation"],
    "sea": lambda p: p["sea"],
    "cos(season)": lambda p: np.cos(_season(p)),
    "sin(season)": lambda p: np.sin(_season(p)),
    "cos(2 season)": lambda p: np.cos(2 * _season(p)),
    "sin(2 season)": lambda p: np.sin(2 * _season(p)),
}
# Beyond this share of the fitted range of speed, holding σ at the edge is worth a flag.
_TOLERANCE = 0.02


def _season(predictors: Predictors) -> Array:
    return 2 * np.pi * (predictors["month"] - 1) / 12


@dataclass(frozen=True)
class Regression:
    """An equation for μ, and the range of each predictor within which it may be used."""

    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    ranges: dict[str, tuple[float, float]]
    trace: list[dict[str, Any]] = field(default_factory=list)
    """Each step of the selection: ``action`` (enter or leave), ``term``, ``p_value`` and ``r_squared``."""

    def mu(self, predictors: Predictors) -> Array:
        """The equation as it stands, with no guard.

        >>> round(float(PAPER_EQUATION.mu({"speed": 6, "lat": 36, "elevation": 100})), 4)
        1.7158
        """
        return sum(value * TERMS[name](predictors) for name, value in self.coefficients.items())

    def sigma(self, predictors: Predictors) -> tuple[NDArray[np.floating], NDArray[np.bool_]]:
        """σ, and where it had to be held: outside its range the polynomial soon gives nonsense."""
        predictors = {name: np.asarray(values) for name, values in predictors.items()}
        held = predictors | {name: np.clip(predictors[name], *ends) for name, ends in self.ranges.items()}
        variance = 2 * (np.log(held["speed"]) - self.mu(held))
        bounded = np.clip(variance, SIGMA_RANGE[0] ** 2, SIGMA_RANGE[1] ** 2)
        beyond = np.abs(held["speed"] - predictors["speed"]) > _TOLERANCE * held["speed"]
        return np.sqrt(bounded), beyond | (np.abs(bounded - variance) > 0)

    def within(self, **ranges: tuple[float, float]) -> "Regression":
        return replace(self, ranges=self.ranges | ranges)


# Eq. 2.7. The paper states no ranges: these are South Korea's, and the speeds for which its σ is sane.
PAPER_EQUATION = Regression(
    {"constant": -3.23608, "lat²": 5.902e-5, "elevation": -5.035e-5}
    | {"√V": 4.06617, "V": -1.08426, "V²": 0.04849, "V³": -0.00148},
    {"constant": 0.17968, "lat²": 1.982e-5, "elevation": 1.288e-5}
    | {"√V": 0.29228, "V": 0.01365, "V²": 0.0103, "V³": 0.00041},
    {"speed": (1.0, 10.0), "lat": (33.0, 38.7), "elevation": (0.0, 850.0)},
)

# With no stations: the σ of a Rayleigh distribution, whose mean cube is 6/π of the cube of its mean.
RAYLEIGH_EQUATION = Regression({"constant": -float(np.log(6 / np.pi)) / 6, "ln V": 1.0}, {}, {})
