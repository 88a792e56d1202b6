"""The gross yield of a wind turbine."""

from dataclasses import dataclass

import numpy as np

from windmap.physics import weibull
from windmap.physics.arrays import Array, Floats

STANDARD_DENSITY = 1.225
BIN_WIDTH = 0.25


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Power at rising speeds (m/s) in standard air: straight between them, and none outside them."""

    name: str
    speeds: Floats
    shares: Floats
    """Power as a share of the curve's highest."""
    rated_power: float | None
    """The curve's highest power (kW); None for a normalised curve."""
    hub_height: float | None = None
    """The height (m) that the turbine is usually built at."""
    thrust: Floats | None = None
    """The thrust coefficient at each of ``speeds``."""
    rotor_diameter: float | None = None
    """In metres."""


def generic_curve(rated_kw: float, rotor_m: float) -> PowerCurve:
    """A typical curve for a turbine of which only the rated power (kW) and the rotor diameter (m) are known.

    The rotor takes a fixed share of the wind's power, less a constant loss, and bends smoothly into the
    rating. The three constants are fitted to the 67 makers' curves of the Open Energy Database.

    >>> v90 = generic_curve(3000, 90)
    >>> round(float(np.interp(8, v90.speeds, v90.shares)), 2)
    0.31
    """
    efficiency, break_even_speed, sharpness = 0.48, 2.4, 4.9
    specific_power = 1000 * rated_kw / (np.pi / 4 * rotor_m**2)
    speeds = np.arange(3, 25.1, 0.5)
    unlimited = efficiency * STANDARD_DENSITY / 2 * (speeds**3 - break_even_speed**3) / specific_power
    shares = (1 + unlimited**-sharpness) ** (-1 / sharpness)
    name = f"generic {rated_kw:g} kW, {rotor_m:g} m"
    return PowerCurve(name, speeds, shares / shares[-1], float(rated_kw), rotor_diameter=float(rotor_m))


def capacity_factor(curve: PowerCurve, mean_speed: Array, mean_cube: Array, density: Array) -> Array:
    """Mean power over rated power, for the Weibull with this mean (m/s) and mean cube (m³/s³).

    In air of ``density`` (kg/m³) the curve is read at the speed that carries the same power in standard air,
    the usual rule for a pitch-regulated turbine. It stops at its last speed in any air.

    A turbine that gives full power from 5 to 10 m/s, in a Rayleigh wind of 7 m/s:

    >>> box = PowerCurve("box", np.array([5.0, 10.0]), np.ones(2), 1000)
    >>> round(float(capacity_factor(box, 7, 7**3 * 6 / np.pi, 1.225)), 3)
    0.469
    """
    shape, scale = weibull.from_moments(mean_speed, mean_cube)
    edges, shares = _bins(curve)
    shape, log_scale = np.float32(shape), np.float32(np.log(scale))
    thinning = np.float32(np.log(STANDARD_DENSITY / density) / 3)
    *starts, end = np.log(np.maximum(edges, 1e-6), dtype=np.float32)

    def time_above(log_speed: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(shape * (log_speed - log_scale)))

    steps = zip(starts, np.diff(shares, prepend=0).tolist(), strict=True)
    gained = sum(step * time_above(np.minimum(start + thinning, end)) for start, step in steps if step)
    return np.maximum(gained - float(shares[-1]) * time_above(end), 0)


def _bins(curve: PowerCurve) -> tuple[Floats, Floats]:
    """The edges (m/s) of narrow bins up to the speed at which power ends, and the share of power in each."""
    knots = curve.speeds[: np.flatnonzero(curve.shares)[-1] + 2]
    edges = np.union1d(knots, np.arange(knots[0], knots[-1], BIN_WIDTH))
    return edges, np.interp((edges[:-1] + edges[1:]) / 2, curve.speeds, curve.shares)
