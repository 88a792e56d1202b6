"""The density of dry air, from the temperature and pressure at sea level (ISO 2533's atmosphere)."""

import numpy as np

from windmap.physics import parameters
from windmap.physics.arrays import Array

STANDARD_TEMPERATURE, STANDARD_PRESSURE = 288.15, 1013.25
# K/m, J/(kg K), and gravity over their product.
LAPSE_RATE, GAS_CONSTANT, PRESSURE_EXPONENT = 0.0065, 287.053, 5.2559
# The height (m) over which the density of the standard atmosphere falls by a factor of e, near the ground.
SCALE_HEIGHT = 10_400


def density(
    altitude: Array, temperature: Array = STANDARD_TEMPERATURE, pressure: Array = STANDARD_PRESSURE
) -> Array:
    """kg/m³ at an altitude (m), where sea level has this temperature (K) and pressure (hPa).

    >>> [round(float(density(altitude)), 3) for altitude in (0, 1000, 4500)]
    [1.225, 1.112, 0.777]
    """
    cooling = 1 - LAPSE_RATE * altitude / temperature
    return 100 / GAS_CONSTANT * pressure / temperature * np.exp((PRESSURE_EXPONENT - 1) * np.log(cooling))


def at_sea_level(altitude: Array, temperature: Array, pressure: Array) -> tuple[Array, Array]:
    """The temperature (K) and pressure (hPa) beneath a station that measures these."""
    beneath = temperature + LAPSE_RATE * altitude
    return beneath, pressure * (beneath / temperature) ** PRESSURE_EXPONENT


def usual_temperature(lat: Array) -> Array:
    """K at sea level, where no records tell it."""
    return np.interp(np.abs(lat), parameters.TROPICS, [parameters.TROPICAL_TEMPERATURE, STANDARD_TEMPERATURE])
