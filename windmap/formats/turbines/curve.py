"""From the figures that a source lists to a `PowerCurve`."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windmap.errors import InputError
from windmap.formats.plausibility.turbines import (
    DENSITY_RANGE,
    HIGHEST_THRUST,
    Floats,
    curve_fault,
    suits_rotor,
)
from windmap.physics.turbine import STANDARD_DENSITY, PowerCurve

log = logging.getLogger(__name__)


def checked_curve(
    label: str,
    name: str,
    speeds: Floats,
    power: Floats,
    *,
    normalised: bool = False,
    thrust: Floats | None = None,
    density: float | None = None,
    cut_out: float | None = None,
    hub_height: float | None = None,
    rotor_diameter: float | None = None,
) -> PowerCurve:
    """A user's curve, whatever file it came in: checked, and brought to standard air from ``density``."""
    order = np.argsort(speeds, kind="stable")
    speeds, power, thrust = speeds[order], power[order], None if thrust is None else thrust[order]
    if fault := curve_fault(speeds, power, normalised, rotor_diameter):
        raise InputError(f"{label} {fault}")
    if thrust is not None and ((thrust < 0) | (thrust > HIGHEST_THRUST)).any():
        raise InputError(f"{label} has thrust coefficients outside 0 to {HIGHEST_THRUST:g}. Correct them.")
    if hub_height and rotor_diameter and hub_height < rotor_diameter / 2:
        raise InputError(
            f"{label}: a rotor of {rotor_diameter:g} m on a hub at {hub_height:g} m would hit the ground. "
            "Correct one of them."
        )
    if np.interp(speeds[-1] - 2, speeds, power) < 0.9 * power[-1]:
        log.warning(
            "%s is still rising at its last speed of %g m/s, so it may be cut short of its rating.",
            label,
            speeds[-1],
        )
    if density and density != STANDARD_DENSITY:
        if not DENSITY_RANGE[0] < density < DENSITY_RANGE[1]:
            raise InputError(f"{label} states an air density of {density:g}, not one in kg/m³. Correct it.")
        log.info("The curve in %s is for %g kg/m³, and is brought to standard air.", label, density)
        # The turbine stops at the same speed in any air.
        last = np.flatnonzero(power > 0)[-1]
        kept, cut_out = slice(last + 1), cut_out or speeds[last]
        speeds, power, thrust = speeds[kept], power[kept], None if thrust is None else thrust[kept]
        speeds = speeds * (density / STANDARD_DENSITY) ** (1 / 3)
    curve = power_curve(
        name,
        speeds,
        power,
        normalised=normalised,
        thrust=thrust,
        hub_height=hub_height,
        rotor_diameter=rotor_diameter,
    )
    return ending_at(curve, cut_out)


def nearest_standard(densities: Sequence[float] | Floats) -> int:
    return int(np.abs(np.subtract(densities, STANDARD_DENSITY)).argmin())


def unit_by_rotor(label: str, speeds: Floats, power: Floats, rotor: float) -> float:
    """The kW in a unit of power that is not stated. Units differ a thousandfold, so one at most suits."""
    for unit, kilowatts in {"W": 0.001, "MW": 1000}.items():
        if suits_rotor(speeds, power * kilowatts, rotor):
            log.info("%s: the power is read in %s, which suits its rotor.", label, unit)
            return kilowatts
    return 1


def electrical(power: Floats, rated: float) -> Floats:
    """Some list the rotor's power, which at full load exceeds the rating by the drivetrain's loss."""
    full = power[power > 0][-1] if power.any() else 0
    return np.minimum(power * rated / full, rated) if 1.03 * rated < full < 1.15 * rated else power


def power_curve(
    name: str,
    speeds: Floats,
    power: Floats,
    *,
    normalised: bool = False,
    thrust: Floats | None = None,
    hub_height: float | None = None,
    rotor_diameter: float | None = None,
) -> PowerCurve:
    """A curve from power (kW) at rising speeds (m/s). Gaps in ``thrust`` are bridged.

    What a standing turbine draws, as measured curves show, is a loss and no part of the gross yield.
    """
    highest = float(power.max())
    if thrust is not None and (thrust > 0).any():
        known = ~np.isnan(thrust)
        thrust = np.where(known, thrust, np.interp(speeds, speeds[known], thrust[known]))
    else:
        thrust = None
    rated = None if normalised else highest
    return PowerCurve(name, speeds, power.clip(0) / highest, rated, hub_height, thrust, rotor_diameter)


def ending_at(curve: PowerCurve, cut_out: float | None) -> PowerCurve:
    """The curve cut off at the cut-out speed or, if it stops short while giving power, run on to it."""
    last = curve.speeds[-1]
    if cut_out is None or cut_out <= curve.speeds[0] or abs(cut_out - last) < 0.01:
        return curve
    if cut_out > last and curve.shares[-1] == 0:
        return curve
    speeds = np.concatenate([curve.speeds[curve.speeds < cut_out], np.arange(last + 1, cut_out), [cut_out]])
    thrust = curve.thrust
    if thrust is not None:
        # At constant power the coefficient falls with about the cube of the speed.
        thrust = np.interp(speeds, curve.speeds, thrust) * (last / speeds.clip(last)) ** 3
    return replace(curve, speeds=speeds, shares=np.interp(speeds, curve.speeds, curve.shares), thrust=thrust)
