"""What can be true of a table of measurements: real turbines, and rows at one place that agree."""

import logging

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from windmap.formats.plausibility.profiles import SLACK, disagreement, off_profile
from windmap.formats.plausibility.turbines import SPECIFIC_POWER, size_fault, specific_power
from windmap.formats.tables.quantities import Columns
from windmap.neighbours import earth_centred

log = logging.getLogger(__name__)

# Metres within which rows are of one place.
SAME_PLACE = 100
# The factor between the mean speeds of two seasons, and between two yields of one turbine.
SEASONS, YIELDS = 1.7, 2.0
MOST_WARNINGS = 5


def refuse_impossible_turbines(columns: Columns, rows: pd.DataFrame) -> None:
    rated, rotor, height = (rows[name].to_numpy() for name in ("rated_kw", "rotor_m", "height"))
    specific = specific_power(rated, rotor)
    wrong = (specific < SPECIFIC_POWER[0]) | (specific > SPECIFIC_POWER[1])
    if wrong.any():
        fault = size_fault(rated[wrong][0], rotor[wrong][0])
        mend = "Give one turbine's power, and the farm's number of turbines under the heading turbines."
        columns.refuse("rated_kw", wrong, f"does not fit the row's rotor: {fault} {mend}")
    grounded = rows["mean_speed"].isna().to_numpy() & (height < rotor / 2)
    columns.refuse(
        "height", grounded, "is a hub from which the blades would hit the ground. Check the rotor."
    )


def warn_of_disagreement(label: str, rows: pd.DataFrame) -> None:
    """Name the rows at one place that cannot all be true. They are kept, since any could be the right one."""
    faults = _speed_faults(rows.dropna(subset="mean_speed")) + _yield_faults(
        rows.dropna(subset="capacity_factor")
    )
    for fault in faults[:MOST_WARNINGS]:
        log.warning("%s: %s Correct or remove one.", label, fault)
    if len(faults) > MOST_WARNINGS:
        log.warning("%s: %d more pairs of rows disagree.", label, len(faults) - MOST_WARNINGS)


def _speed_faults(rows: pd.DataFrame) -> list[str]:
    rows = rows.assign(place=_places(rows)).sort_values(["place", "height", "mean_speed"])
    heights, speeds, lines = (rows[name].to_numpy() for name in ("height", "mean_speed", "line"))
    short = (rows["end"] - rows["start"]).dt.days.to_numpy() < 330
    seasonal = (short[1:] | short[:-1]) & ~_as_before(rows, "start", "end")
    wrong = _as_before(rows, "place") & off_profile(heights, speeds, np.where(seasonal, SEASONS, SLACK))
    pairs = [slice(at, at + 2) for at in np.flatnonzero(wrong)]
    return [disagreement([f"line {n}" for n in lines[pair]], heights[pair], speeds[pair]) for pair in pairs]


def _yield_faults(rows: pd.DataFrame) -> list[str]:
    alike = ["place", "start", "end", "height", "rated_kw", "rotor_m"]
    rows = rows.assign(place=_places(rows)).sort_values([*alike, "capacity_factor"])
    yields, lines = rows["capacity_factor"].to_numpy(), rows["line"].to_numpy()
    return [
        f"line {lines[at]} and line {lines[at + 1]} disagree at one place, with capacity factors of "
        f"{yields[at]:.2f} and {yields[at + 1]:.2f}. Most likely one stood still, or a position is wrong."
        for at in np.flatnonzero(_as_before(rows, *alike) & (yields[1:] > YIELDS * yields[:-1]))
    ]


def _as_before(rows: pd.DataFrame, *names: str) -> NDArray[np.bool_]:
    """Whether each row after the first has the values of the row before it."""
    return np.diff(rows.groupby(list(names), dropna=False).ngroup().to_numpy()) == 0


def _places(rows: pd.DataFrame) -> NDArray[np.intp]:
    """Each row's place, which is named for the first position near it."""
    if rows.empty:
        return np.zeros(0, np.intp)
    points, index = np.unique(earth_centred(rows["lon"], rows["lat"]), axis=0, return_inverse=True)
    _, near = KDTree(points).query(points, 8, distance_upper_bound=SAME_PLACE)
    return np.asarray(near.min(1)[index])
