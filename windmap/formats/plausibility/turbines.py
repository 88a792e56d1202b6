"""What can be true of a turbine: its size, and its power curve."""

import numpy as np

from windmap.physics.arrays import Array, Floats
from windmap.physics.turbine import STANDARD_DENSITY

# W per m² of rotor. Real turbines have 100 to 650.
SPECIFIC_POWER = (70, 700)
HIGHEST_SPEED, LARGEST_TURBINE = 50, 40_000
# Thrust coefficients pass 1 a little near cut-in. A force in kN is far larger.
HIGHEST_THRUST = 2.0
# The best power coefficient of a real turbine. Outside this range, a unit or the rotor is wrong.
PEAK_EFFICIENCY = (0.1, 0.8)
DENSITY_RANGE = (0.7, 1.5)
# m/s. Every turbine of NREL's library gives half its power above the first, and below the second.
HALF_POWER = (5.5, 13)


def specific_power(rated_kw: Array, rotor_m: Array) -> Array:
    return 1000 * rated_kw / (np.pi / 4 * rotor_m**2)


def size_fault(rated_kw: float, rotor_m: float) -> str:
    """Why no turbine has this power and this rotor; blank if one can."""
    specific = specific_power(rated_kw, rotor_m) if rotor_m else np.inf
    if not (specific < SPECIFIC_POWER[0] or specific > SPECIFIC_POWER[1]):
        return ""
    if specific < SPECIFIC_POWER[0]:
        cause = "the power is in MW" if specific < 1 else "the rotor is in feet"
    else:
        cause = "that is a farm's total, or the power is in watts, or the rotor is a radius"
    shown = f"{specific:,.0f}" if specific > 10 else f"{specific:.2f}"
    return (
        f"{rated_kw:,g} kW on a rotor of {rotor_m:g} m is {shown} W/m², where turbines have 100 to 650. "
        f"Most likely {cause}."
    )


def power_in_wind(speed: Array, rotor_m: float) -> Array:
    """kW through the rotor, in standard air."""
    return STANDARD_DENSITY / 2 * speed**3 * np.pi / 4 * rotor_m**2 / 1000


def suits_rotor(speeds: Floats, kilowatts: Floats, rotor_m: float) -> bool:
    best = (kilowatts / power_in_wind(speeds.clip(5), rotor_m)).max()
    return bool(PEAK_EFFICIENCY[0] < best < PEAK_EFFICIENCY[1])


def curve_fault(speeds: Floats, power: Floats, normalised: bool, rotor_m: float | None) -> str:
    """Why power (kW, or any share) at these rising speeds is no turbine's; blank if it can be."""
    if len(speeds) < 2 or not np.isfinite(speeds + power).all() or power.max() <= 0:
        return "needs two or more speeds, each with its power."
    if speeds[0] < 0 or speeds[-1] > HIGHEST_SPEED:
        return f"has speeds outside 0 to {HIGHEST_SPEED} m/s."
    if (fault := _shape_fault(speeds, power)) or normalised:
        return fault
    if power.max() > LARGEST_TURBINE:
        return (
            f"reaches {power.max():,.0f} kW, more than any turbine. If it is in watts, give --unit power=W."
        )
    if rotor_m and not suits_rotor(speeds, power, rotor_m):
        return (
            f"gives up to {power.max():,g} kW from a rotor of {rotor_m:g} m, so one of the two is in another "
            "unit, or the power is a farm's total."
        )
    return ""


def _shape_fault(speeds: Floats, power: Floats) -> str:
    """A power curve rises to its rating, and stays near it until storms turn it down."""
    shares, peak = power / power.max(), int(power.argmax())
    running = np.flatnonzero(shares > 0)
    early = np.interp(HALF_POWER[0], speeds, shares, left=0) > 0.5
    if early and (shares[running[-1]] < 0.6 or (0.2 < power.max() < 0.6 and np.ptp(shares[running]) > 0)):
        kind = "thrust coefficient, Ct" if 0.6 < power.max() < 2 else "power coefficient, Cp"
        return (
            f"is near its highest at {HALF_POWER[0]:g} m/s and does not rise to a rating, so most likely it "
            f"lists the {kind}, and not power. Give the power in kW."
        )
    if speeds[(shares >= 0.5).argmax() - 1] > HALF_POWER[1] and shares[0] < 0.5 and speeds[-1] > 30:
        return "gives half its power only in a gale. If its speeds are knots or mph, give --unit speed=UNIT."
    # A slip of the keyboard leaves one value far above or below both its neighbours.
    hollow = np.minimum(np.maximum.accumulate(shares), np.maximum.accumulate(shares[::-1])[::-1]) - shares
    spike = len(running) > 5 and running[0] < peak < running[-1] and np.sort(shares)[-2] < 0.6
    if spike or hollow.max() > 0.3:
        at = peak if spike else int(hollow.argmax())
        return (
            f"has {power[at]:,g} at {speeds[at]:g} m/s, far from the power on either side. Correct that row."
        )
    return ""
