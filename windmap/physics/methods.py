"""What differs in the physics between the map paper as printed and the default."""

from dataclasses import dataclass

import numpy as np

from windmap.physics import parameters, shear
from windmap.physics.arrays import Array

# The regression and the mean-wind field are made at this height (m); every other height comes from it.
HUB_HEIGHT = 80.0
HEIGHT_RANGE = (10.0, 200.0)


@dataclass(frozen=True)
class Method:
    """How speed and σ change with height."""

    name: str
    reference_speed: float
    keeps_energy: bool
    uses_flow: bool

    def exponent(self, speed: Array, height: Array, target: Array, roughness: Array) -> Array:
        """The shear exponent between two heights (m), for a mean speed (m/s) at ``height``.

        Deacon's exponent falls as the wind rises, because calm nights over cooling land have the most shear.
        The sea does not cool by night, so there the default keeps the neutral exponent.
        """
        slope = shear.DEACON_SLOPE * (_like_land(roughness) if self.uses_flow else 1)
        return shear.shear_exponent(speed, height, target, roughness, self.reference_speed, slope)

    def speed(self, speed: Array, height: Array, target: Array, roughness: Array) -> Array:
        """Mean speed (m/s) at ``target`` from that at ``height`` (m), over this roughness length (m)."""
        return speed * np.exp(self.exponent(speed, height, target, roughness) * np.log(target / height))

    def sigma(self, sigma: Array, height: Array, target: Array, roughness: Array) -> Array:
        """σ at ``target`` from σ at ``height`` (m).

        The paper leaves σ unchanged. The default narrows it as Deacon's formula implies, but not over water.
        """
        if not self.keeps_energy:
            return sigma
        return sigma * (1 + _like_land(roughness) * (shear.narrowing(height, target) - 1))


def _like_land(roughness: Array) -> Array:
    span = float(np.log(parameters.LAND_ROUGHNESS / shear.SEA_ROUGHNESS))
    return np.clip(np.log(roughness / shear.SEA_ROUGHNESS) / span, 0, 1)


METHODS = {
    "default": Method("default", shear.REFERENCE_SPEED, keeps_energy=True, uses_flow=True),
    "paper": Method("paper", shear.PAPER_REFERENCE_SPEED, keeps_energy=False, uses_flow=False),
}
