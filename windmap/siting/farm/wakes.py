"""The power of a farm's turbines in each other's wakes, by direction and speed."""

from typing import NamedTuple

import numpy as np

from windmap.errors import InputError
from windmap.physics.losses import TURBULENCE_AT_SEA, TURBULENCE_ON_LAND
from windmap.physics.wakes import generic_thrust, waked_speeds
from windmap.siting.farm.climate import SECTORS
from windmap.siting.farm.design import Design, Fleet

MODEL = "Gaussian wakes with added turbulence (Niayifar and Porté-Agel 2016)"
DIRECTIONS_PER_SECTOR = 12
# The time for the wakes grows with the square of the number.
LARGEST_FARM = 2000
# Thrust curves are tabulated at this step (m/s).
THRUST_STEP = 0.05


class Power(NamedTuple):
    """Power as a share of each turbine's rating, in bins of 1 m/s of the undisturbed wind."""

    speeds: np.ndarray
    free: np.ndarray
    """(turbine, speed)."""
    waked: np.ndarray
    """(sector, turbine, speed)."""


def refuse_too_many(turbines: int, label: str) -> None:
    if turbines > LARGEST_FARM:
        raise InputError(
            f"{label} has {turbines:,} turbines, and a farm may have {LARGEST_FARM:,}. Split it into farms. "
            "For single turbines without wakes, use `windmap site --points`."
        )


def waked_power(fleet: Fleet, places: np.ndarray, offshore: bool) -> Power:
    """For turbines at east + 1j · north (m), which all stand in the same undisturbed wind."""
    groups = fleet.groups()
    running = np.concatenate([design.curve.speeds[design.curve.shares > 0] for design, _, _ in groups])
    speeds = np.arange(max(1.0, np.floor(running.min())), running.max() + 0.01)
    steps = np.arange(0, speeds[-1] + 1, THRUST_STEP)
    thrust = np.empty((len(places), len(steps)))
    for design, _, own in groups:
        thrust[own] = _thrust(design, steps)

    within_sector = ((np.arange(DIRECTIONS_PER_SECTOR) + 0.5) / DIRECTIONS_PER_SECTOR - 0.5) * SECTORS[1]
    directions = (SECTORS[:, None] + within_sector).ravel()
    turbulence = TURBULENCE_AT_SEA if offshore else TURBULENCE_ON_LAND
    wind = waked_speeds(
        places, fleet.heights, fleet.rotors, thrust, THRUST_STEP, speeds, directions, turbulence
    ).reshape(len(SECTORS), DIRECTIONS_PER_SECTOR, len(places), len(speeds))

    free, waked = np.empty((len(places), len(speeds))), np.empty((len(SECTORS), len(places), len(speeds)))
    for design, _, own in groups:
        curve = design.curve
        free[own] = np.interp(speeds, curve.speeds, curve.shares, 0, 0)
        waked[:, own] = np.interp(wind[:, :, own], curve.speeds, curve.shares, 0, 0).mean(1)
    return Power(speeds, free, waked)


def _thrust(design: Design, speeds: np.ndarray) -> np.ndarray:
    curve = design.curve
    if curve.thrust is not None:
        return np.asarray(np.interp(speeds, curve.speeds, curve.thrust, 0, 0))
    power = design.rated_kw * np.interp(speeds, curve.speeds, curve.shares, 0, 0)
    return generic_thrust(speeds, power, design.rotor)
