"""Find the values that no working sensor gives: sentinels, out of range, stuck and spikes."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windmap.physics.arrays import Floats
from windmap.stations.steps import DAY

Mask = NDArray[np.bool_]


class Flag(IntEnum):
    """What is wrong with a value. All but `SOUND` and `SHARP_PEAK` are faults."""

    SOUND = 0
    SHARP_PEAK = 1
    STUCK = 2
    SPIKE = 3
    SENTINEL = 4
    OUT_OF_RANGE = 5

    @property
    def reason(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Limits:
    """What a variable can do, in its SI unit. Pairs are for records finer than days, then for the others."""

    least: float
    most: tuple[float, float]
    spike: tuple[float, float] = (math.inf, math.inf)
    """A lone value this far from the ones before and after it is a spike."""
    stuck_hours: float = 6
    rest: tuple[float, float] = (math.inf, math.inf)
    """The values at which a working sensor can stay for days: calm, fog or night."""
    rest_days: tuple[float, float] = (3, 10)
    gusty: bool = False
    """Whether a sudden low value is weather, as in a typhoon's eye, and a high one of half a spike may be."""
    codes: tuple[float, ...] = ()
    """Usual codes for missing that lie within the range."""


_SPEED = Limits(0, (75, 60), (15, 30), rest=(0, 1), gusty=True)
_TEMPERATURE = Limits(-90, (60, 60), (15, 25), stuck_hours=24)
_DEW_POINT = Limits(-100, (40, 40), (20, 30), stuck_hours=24, codes=(-99, -99.9, -99.99))
_RADIATION = Limits(-20, (1600, 600), rest=(-20, 5), rest_days=(190, 190))
LIMITS = {
    "speed": _SPEED,
    "speed_max": Limits(0, (115, 115), (45, 60), rest=(0, 1), gusty=True, codes=(99, 99.9, 99.99)),
    "direction": Limits(0, (360, 360), rest=(0, 360), rest_days=(5, 30)),
    **dict.fromkeys(("temperature", "temperature_min", "temperature_max"), _TEMPERATURE),
    **dict.fromkeys(("dew_point", "dew_point_min", "dew_point_max"), _DEW_POINT),
    "humidity": Limits(0.5, (105, 105), (60, 70), stuck_hours=24, rest=(90, 105), rest_days=(10, 20)),
    "pressure": Limits(300, (1100, 1100), (30, 60), stuck_hours=24),
    **dict.fromkeys(("ghi", "dni", "dhi"), _RADIATION),
}
SENTINELS = np.array([9, 9.9, 99, 99.9, 999, 999.9, 9999, 9999.9, 99999, 999999, 6999, 7999, 32767, 32768])
LEAST_STUCK_READINGS, LEAST_STUCK_DAYS, LEAST_STUCK_MONTHS = 12, 7, 12
# Whole units repeat by chance. Where this share of readings do, a run must be this many times as long.
COARSE_SHARE, COARSE_FACTOR = 0.2, 4
# Readings further apart than this, or than one step, cannot show that the one between them is a spike.
SPIKE_REACH = pd.Timedelta(hours=3)


def flag_values(
    variable: str, values: Floats, time: pd.DatetimeIndex, step: pd.Timedelta
) -> NDArray[np.int8]:
    """A `Flag` for each value, on (station, time)."""
    limits, coarse = LIMITS[variable], step >= DAY
    flags = np.zeros(values.shape, np.int8)
    impossible = (values < limits.least) | (values > limits.most[coarse])
    coded = np.isin(np.abs(values[impossible].astype(float)).round(2), SENTINELS)
    flags[impossible] = np.where(coded, Flag.SENTINEL, Flag.OUT_OF_RANGE)
    for code in limits.codes:
        flags[values == code] = Flag.SENTINEL
    moments, reach = time.to_numpy(), max(step, SPIKE_REACH).to_timedelta64()
    for row, series, usable in zip(flags, values, (flags == Flag.SOUND) & ~np.isnan(values), strict=True):
        at = np.flatnonzero(usable)
        if at.size < 3:
            continue
        readings = series[at]
        jumps, size = _jumps(readings, limits.gusty, limits.spike[coarse] / (2 if limits.gusty else 1))
        close = (
            np.maximum(*(abs(moments[at[jumps + side]] - moments[at[jumps]]) for side in (-1, 1))) <= reach
        )
        row[at[jumps]] = np.where(close & (size > limits.spike[coarse]), Flag.SPIKE, Flag.SHARP_PEAK * close)
        row[at[_stuck(readings, limits, step)]] = Flag.STUCK
    return flags


def _jumps(readings: Floats, upward_only: bool, least: float) -> tuple[NDArray[np.intp], Floats]:
    """The readings that stand more than ``least`` above, or below, both their neighbours, and by how much."""
    change = np.diff(readings)
    size = np.minimum(change[:-1], -change[1:])
    if not upward_only:
        size = np.maximum(size, np.minimum(-change[:-1], change[1:]))
    at = np.flatnonzero(size > least)
    return at + 1, size[at]


def _stuck(readings: Floats, limits: Limits, step: pd.Timedelta) -> Mask:
    """Runs of one value that last too long. A gap neither ends a run nor counts towards it."""
    starts = np.flatnonzero(np.r_[True, readings[1:] != readings[:-1]])
    lengths, level = np.diff(starts, append=readings.size), readings[starts]
    if step < DAY:
        longest = max(pd.Timedelta(hours=limits.stuck_hours) / step, LEAST_STUCK_READINGS)
    else:
        longest = LEAST_STUCK_DAYS if step < 28 * DAY else LEAST_STUCK_MONTHS
    # The run on trial must not be what makes its own record look coarse.
    if np.count_nonzero((lengths > 1) & (lengths < longest)) > COARSE_SHARE * lengths.size:
        longest *= COARSE_FACTOR
    at_rest = (level >= limits.rest[0]) & (level <= limits.rest[1])
    longest_rest = max(limits.rest_days[step >= DAY] * DAY / step, longest)
    return np.repeat(lengths >= np.where(at_rest, longest_rest, longest), lengths)
