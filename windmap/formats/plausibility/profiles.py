"""Whether mean speeds at one place, at the same or at different heights, can all be true."""

import logging
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from windmap.formats.tables.numbers import Floats, Mask
from windmap.formats.tables.units import SPEEDS

log = logging.getLogger(__name__)

# Shear exponents: over a hilltop the wind hardly grows with height, and over a forest it grows fastest.
LEAST_SHEAR, USUAL_SHEAR, MOST_SHEAR = 0, 0.17, 0.5
# The factor allowed beyond those for sensors, booms and the ground between two masts.
SLACK = 1.25
MISTAKEN_UNITS = {"knots": SPEEDS["knots"], "mph": SPEEDS["mph"], "km/h": SPEEDS["kmh"], "tenths": 0.1}
# Levels are compared in the winds (m/s) in which they are coupled, and on so many readings at least.
STEADY_WIND, LEAST_READINGS = (3, 99), 36


def off_profile(heights: Floats, speeds: Floats, slack: Floats | float = SLACK) -> Mask:
    """For each level and the next, which is no lower, whether no wind profile joins them.

    >>> off_profile(np.array([40, 60, 80]), np.array([5.7, 6.1, 12.4])).tolist()
    [False, True]
    """
    rise, gain = heights[1:] / heights[:-1], speeds[1:] / speeds[:-1]
    return (gain < rise**LEAST_SHEAR / slack) | (gain > rise**MOST_SHEAR * slack)


def disagreement(names: list[str], heights: Floats, speeds: Floats) -> str:
    """What is wrong with two levels, and the likely cause."""
    slow, fast = np.argsort(speeds)
    expected = speeds[slow] * (heights[fast] / heights[slow]) ** USUAL_SHEAR
    misfit = {unit: abs(np.log(speeds[fast] * scale / expected)) for unit, scale in MISTAKEN_UNITS.items()}
    unit = min(misfit, key=misfit.__getitem__)
    cause = "a speed, a height or a position is wrong"
    if misfit[unit] < np.log(SLACK):
        cause = f"{names[fast]} is in {unit} ({speeds[fast] * MISTAKEN_UNITS[unit]:.1f} m/s), or {cause}"
    levels = [f"{name} ({v:.3g} m/s at {z:g} m)" for name, z, v in zip(names, heights, speeds, strict=True)]
    fault = "disagree at one place" if heights[0] == heights[1] else "make no wind profile"
    return f"{' and '.join(levels)} {fault}. Most likely {cause}."


def warn_of_levels(label: str, levels: Iterable[tuple[str, float | None, Floats]]) -> None:
    """Name a mast's neighbouring levels that make no profile. Each has a name, a height and its speeds."""
    placed = sorted(
        ((height, name, speeds) for name, height, speeds in levels if height), key=lambda level: level[0]
    )
    for (low, low_name, below), (high, high_name, above) in pairwise(placed):
        steady = (np.minimum(below, above) > STEADY_WIND[0]) & (np.maximum(below, above) < STEADY_WIND[1])
        if steady.sum() < LEAST_READINGS:
            continue
        heights, means = np.array([low, high]), np.array([below[steady].mean(), above[steady].mean()])
        if off_profile(heights, means)[0]:
            fault = disagreement([low_name, high_name], heights, means)
            log.warning("%s: in winds over %d m/s, %s", label, STEADY_WIND[0], fault)
