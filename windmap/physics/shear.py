"""Wind speed from one height to another: Deacon's power law and the log law."""

import math

import numpy as np

from windmap.physics.arrays import Array

DEACON_SLOPE = 0.088
REFERENCE_SPEED = 6.0
PAPER_REFERENCE_SPEED = math.e
SEA_ROUGHNESS = 0.0002
# Unbounded, the exponent is undefined at calm, negative over water in gales, and infinite as z₀ nears h₀.
EXPONENT_RANGE = (0.03, 0.6)
LEAST_SPEED = 0.1


def _coefficients(lower: Array, upper: Array, roughness: Array, slope: Array) -> tuple[Array, Array]:
    """The exponent at the reference speed, and how much it falls per unit of ln V."""
    neutral = 1 / np.maximum(np.log(np.sqrt(lower * upper) / roughness), 1)
    return neutral, slope / (1 - slope * np.log(lower / 10))


def shear_exponent(
    speed: Array,
    height: Array,
    target: Array,
    roughness: Array,
    reference_speed: float = REFERENCE_SPEED,
    slope: Array = DEACON_SLOPE,
) -> Array:
    """Deacon's α between two heights (m), for a speed (m/s) at ``height`` (Kim et al. 2010, eq. 2.5).

    The formula takes the speed at the lower height. Going down it is solved for that speed, so that down
    undoes up.
    """
    lower, upper = np.minimum(height, target), np.maximum(height, target)
    neutral, fall = _coefficients(lower, upper, roughness, slope)
    exponent = neutral - fall * np.log(np.maximum(speed, LEAST_SPEED) / reference_speed)
    return np.clip(exponent / (1 - fall * np.log(height / lower)), *EXPONENT_RANGE)


def speed_at_height(
    speed: Array,
    height: Array,
    target: Array,
    roughness: Array,
    reference_speed: float = REFERENCE_SPEED,
    slope: float = DEACON_SLOPE,
) -> Array:
    """Speed (m/s) at ``target`` from the speed at ``height`` (m), by Deacon (Kim et al. 2010, eq. 2.4).

    >>> round(float(speed_at_height(4, 10, 80, 0.05)), 3)
    5.981
    """
    exponent = shear_exponent(speed, height, target, roughness, reference_speed, slope)
    return speed * np.exp(exponent * np.log(target / height))


def narrowing(height: Array, target: Array) -> Array:
    """σ(target) / σ(height): Deacon lifts light winds more than strong ones.

    >>> round(float(narrowing(10, 80)), 2)
    0.82
    """
    return (1 - DEACON_SLOPE * np.log(target / 10)) / (1 - DEACON_SLOPE * np.log(height / 10))


def log_law(speed: Array, height: Array, target: Array, roughness: Array) -> Array:
    """Speed (m/s) at ``target`` in a neutral surface layer."""
    return speed * np.log(target / roughness) / np.log(height / roughness)
