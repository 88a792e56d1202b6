"""What lies between the gross yield of turbines and their meter: wakes, other losses and age.

`physics.wakes` gives the wakes of a layout in each wind. `wake_loss` is its quick form, for many turbines or
for no layout. It rests on a turbine's crowding: the sum over its neighbours of (distance in rotors)^−1.5.
"""

import math
from dataclasses import astuple, dataclass
from typing import Annotated

import numpy as np

from windmap.physics.arrays import Array

_FITTED = "fitted to the wake model on 900 real layouts, and to no meter"
_HAMILTON = "917 US farms: Hamilton et al. 2020, Joule 4"
_ROWS = "assumed, with the meters of Brazil's trade winds in view"

TURBULENCE_ON_LAND: Annotated[float, "1", "assumed"] = 0.12
TURBULENCE_AT_SEA: Annotated[float, "1", "assumed"] = 0.075

# The quick form of the wakes. `benchmarks/farms.py quick` gives its error.
WAKE_SCALE: Annotated[float, "1", _FITTED] = 0.205
WAKE_SCALE_AT_SEA: Annotated[float, "1", "set on the wake model, for grids of 100 turbines"] = 0.235
CROWDING_POWER: Annotated[float, "1", _FITTED] = 0.87
PART_LOAD_POWER: Annotated[float, "1", _FITTED] = 1.14
DISTANCE_POWER: Annotated[float, "1", _FITTED] = 1.5
WAKE_REACH: Annotated[float, "rotor diameters", "assumed"] = 50
OPEN_ROW: Annotated[float, "rotor diameters", _ROWS] = 4
"""Turbines are built closer than this only across the prevailing wind."""
CLOSED_ROW: Annotated[float, "rotor diameters", _ROWS] = 2
"""The wind is taken never to blow along a row as tight as this."""
CROWDING_ON_LAND: Annotated[float, "per ln turbines", "the median of 500 real layouts in the US"] = 0.107
GROUND_AT_SEA: Annotated[float, "square rotor diameters a turbine", "Horns Rev 1"] = 49

EARLY_AGEING: Annotated[float, "per year", _HAMILTON] = 0.0017
EARLY_YEARS: Annotated[float, "years", _HAMILTON] = 10
LATE_AGEING: Annotated[float, "per year", _HAMILTON] = 0.0173
"""The rate that then leaves their 87 % at 17 years."""
LIFE: Annotated[int, "years", "assumed"] = 20
"""The default `Losses` are the mean over this life."""
OLDEST: Annotated[float, "years", "assumed"] = 40

CURTAILMENT: Annotated[
    float, "1", "fitted to metered farms in the US and Brazil, each country weighing the same: 0.05 and 0"
] = 0.03

# Standard deviations.
YEAR_TO_YEAR: Annotated[float, "ln speed", "between Korea's stations, 0.048, and the Dutch, 0.041"] = 0.045
"""Of the annual mean, where no records tell it."""
POWER_CURVE_ERROR: Annotated[float, "ln energy", "assumed"] = 0.04
ERROR_OF_A_LOSS: Annotated[float, "share of the loss", "assumed"] = 0.25


@dataclass(frozen=True)
class Losses:
    """The share of energy that each cause other than wakes takes from what the others leave.

    The defaults are those of NREL's System Advisor Model (PySAM 7.1), combined by kind. Curtailment is
    fitted to meters; a project's own depends on its permit and grid.

    >>> round(Losses().efficiency, 3)
    0.842
    """

    availability: float = 0.055
    """Downtime of the turbines, the substation and the grid."""
    electrical: float = 0.02
    """Cables, transformers and the farm's own use."""
    performance: float = 0.04
    """Turbines that fall short of their power curve."""
    environmental: float = 0.024
    """Worn, dirty and iced blades, and stops for weather."""
    curtailment: float = CURTAILMENT
    """Stops for the grid, noise, shadow or wildlife."""

    @property
    def efficiency(self) -> float:
        """The share of the energy after wakes that reaches the meter."""
        return math.prod(1 - loss for loss in astuple(self))


def ageing(years: Array) -> Array:
    """The yield of turbines of this age over the mean of their life, or 1 where the age is NaN.

    >>> round(float(ageing(17) / ageing(0)), 2)
    0.87
    """

    def left(age: Array) -> Array:
        early = np.minimum(age, EARLY_YEARS)
        return (1 - EARLY_AGEING) ** early * (1 - LATE_AGEING) ** (age - early)

    return np.nan_to_num(left(np.clip(years, 0, OLDEST)) / left(np.arange(LIFE) + 0.5).mean(), nan=1)


def wake_loss(crowding: Array, gross_factor: Array, offshore: Array = False) -> Array:
    """The share of energy that wakes take. It falls as the gross capacity factor rises: at full load, a
    slower wind costs nothing.

    Horns Rev 1, where PyWake's example loses 8.3 % by the same wake model:

    >>> round(float(wake_loss(grid_crowding(80, 7 * 7), 0.53, offshore=True)), 2)
    0.07
    """
    part_load = np.maximum(1 - gross_factor, 0) ** PART_LOAD_POWER
    scale = np.where(offshore, WAKE_SCALE_AT_SEA, WAKE_SCALE)
    return -np.expm1(-scale * crowding**CROWDING_POWER * part_load)


def layout_crowding(turbine: Array, offset: Array, count: int) -> Array:
    """The crowding of ``count`` turbines, from pairs: a ``turbine``'s index, and the ``offset`` of one of its
    neighbours, as east + 1j · north in the neighbour's rotor diameters.
    """
    distance = np.abs(offset)
    weight = _weight(distance)
    # Doubled bearings add up along a row and cancel in a grid, so this is the part that stands in one line.
    doubled = weight * (offset / distance) ** 2
    in_line = np.hypot(np.bincount(turbine, doubled.real, count), np.bincount(turbine, doubled.imag, count))
    nearest = np.full(count, np.inf)
    np.minimum.at(nearest, turbine, distance)
    across_wind = np.interp(nearest, [CLOSED_ROW, OPEN_ROW], [1, 0])
    return np.maximum(np.bincount(turbine, weight, count) - across_wind * in_line, 0)


def grid_crowding(turbines: Array, ground: Array) -> Array:
    """The mean crowding in a square farm whose turbines each take ``ground`` square rotor diameters."""
    side, spacing = np.sqrt(np.maximum(turbines, 1)), np.sqrt(ground)
    steps = range(int(WAKE_REACH / np.min(spacing, initial=WAKE_REACH)) + 1)
    # So many turbines, on average, stand this many rows to either side of one.
    rows = [np.maximum(1 - step / side, 0) * (2 if step else 1) for step in steps]
    return sum(
        (rows[i] * rows[j] * _weight(spacing * math.hypot(i, j)) for i in steps for j in steps if i or j),
        0 * side,
    )


def usual_crowding(turbines: Array, offshore: Array) -> Array:
    """The mean crowding in a built farm of which only the number of turbines is known."""
    return np.where(offshore, grid_crowding(turbines, GROUND_AT_SEA), CROWDING_ON_LAND * np.log(turbines))


def _weight(rotors: Array) -> Array:
    return (rotors < WAKE_REACH) * np.maximum(rotors, 1.5) ** -DISTANCE_POWER
