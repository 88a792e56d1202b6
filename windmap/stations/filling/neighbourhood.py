"""What every filling method is given: one station's record, and those of the stations around it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windmap.physics.arrays import Floats

Vectors = NDArray[np.complexfloating]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Neighbourhood:
    """Series on one regular time axis. Donors run along the first axis, nearest first."""

    time: pd.DatetimeIndex
    speed: Floats
    heading: Vectors
    """The direction as a unit vector, north along the real axis; NaN where there is none."""
    donor_speed: Floats
    donor_heading: Vectors
    distance: Floats
    """Metres."""
    in_range: int
    """How many of the donors are within the search radius."""


def to_heading(degrees: Floats) -> Vectors:
    """Directions as unit vectors, which can be averaged across north."""
    radians = np.radians(degrees, dtype=np.float32)
    return np.cos(radians) + 1j * np.sin(radians)


def to_degrees(vector: Vectors) -> Floats:
    """The direction of each vector in whole degrees, from 0 to under 360; NaN for one of no length.

    >>> float(to_degrees(to_heading(np.array([350.0, 10.0])).mean()))
    0.0
    """
    return np.where(np.abs(vector) > 1e-5, np.angle(vector, deg=True).astype(float).round() % 360, np.nan)


def wind_vector(speed: Floats, heading: Vectors) -> Vectors:
    """Speed along the heading. A calm has no direction, but it is a known vector."""
    return np.where(speed == 0, 0, speed * heading)
