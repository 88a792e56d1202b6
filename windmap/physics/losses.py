"""What lies between the gross yield of turbines and their meter."""

import math
from dataclasses import astuple, dataclass

import numpy as np

from windmap.physics.arrays import Array

# The share of energy that wakes take, for each factor of e in the number of turbines. These follow the wake
# model of `windmap farm` on grids of 2 to 100 turbines: 4 by 7 rotors apart on land, and 7 by 7 at sea.
WAKE_GROWTH_ON_LAND = 0.03
WAKE_GROWTH_AT_SEA = 0.021
LARGEST_TYPICAL_FARM = 200
TURBULENCE_ON_LAND, TURBULENCE_AT_SEA = 0.12, 0.075
YEAR_TO_YEAR = 0.045
POWER_CURVE_ERROR, ERROR_OF_A_LOSS = 0.04, 0.25


@dataclass(frozen=True)
class Losses:
    """The share of energy that each cause other than wakes takes from what the others leave.

    The defaults are those of NREL's System Advisor Model (PySAM 7.1), combined by kind. Curtailment is
    left out, since it depends on a project's permit and grid.

    >>> round(Losses().efficiency, 3)
    0.868
    """

    availability: float = 0.055
    """Downtime of the turbines, the substation and the grid."""
    electrical: float = 0.02
    """Cables, transformers and the farm's own use."""
    performance: float = 0.04
    """Turbines that fall short of their power curve."""
    environmental: float = 0.024
    """Worn, dirty and iced blades, and stops for weather."""
    curtailment: float = 0.0

    @property
    def efficiency(self) -> float:
        """The share of the energy after wakes that reaches the meter."""
        return math.prod(1 - loss for loss in astuple(self))


def typical_wake_loss(turbines: Array, offshore: Array = False) -> Array:
    """The share of gross energy that wakes take in a farm of this many turbines, whose layout is not known.

    A larger group than `LARGEST_TYPICAL_FARM` is taken as several farms.

    >>> typical_wake_loss(np.array([1, 10, 80]), offshore=np.array([False, False, True])).round(3).tolist()
    [0.0, 0.069, 0.092]
    """
    growth = np.where(offshore, WAKE_GROWTH_AT_SEA, WAKE_GROWTH_ON_LAND)
    return growth * np.log(np.clip(turbines, 1, LARGEST_TYPICAL_FARM))
