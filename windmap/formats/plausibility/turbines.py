"""What can be true of a turbine: its size, and its power curve."""

import numpy as np

from windmap.physics.arrays import Array

# W per m² of rotor. Real turbines have 100 to 650.
SPECIFIC_POWER = (70, 700)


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
    return (
        f"{rated_kw:,g} kW on a rotor of {rotor_m:g} m is {specific:,.4g} W/m², where turbines have 100 to "
        f"650. Most likely {cause}."
    )
