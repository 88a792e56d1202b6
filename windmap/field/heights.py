"""From 80 m to any other height, for a build and for a query of a height that was not built."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windmap.physics import air, lognormal, parameters
from windmap.physics.arrays import Array, Floats
from windmap.physics.layers import SIGMA_RANGE
from windmap.physics.methods import HUB_HEIGHT, Method
from windmap.physics.rose import DIRECTIONS

# The flow is computed at these heights (m). Between two of them, its effect changes as a power of the height.
PROFILE_HEIGHTS = (10.0, 30.0, HUB_HEIGHT, 200.0)
# The parts of the error of ln mean speed. The last is stored as the whole error at 10 m.
ERROR_PARTS = ("background", "distance", "ruggedness", "height")
# What the bands of `physics.layers.STACKS` are. Each atlas names its own steps.
STACK_BANDS: dict[str, list[str] | list[int]] = {
    "span": [f"{lower:g} to {upper:g} m" for lower, upper in pairwise(PROFILE_HEIGHTS)],
    "part": list(ERROR_PARTS),
    "sector": list(DIRECTIONS),
    "calendar_month": list(range(1, 13)),
    "end": ["lowest", "highest"],
}


@dataclass(frozen=True)
class HubClimate:
    """The monthly wind at 80 m at some places, with all that it takes to give it at another height."""

    method: Method
    speed: Floats
    sigma: Floats
    elevation: Floats
    roughness: Floats
    extra_shear: Floats | None
    """What hills, fetch and forest add to Deacon's exponent, between each two `PROFILE_HEIGHTS`."""
    ground_season: Floats | None = None
    air_density: Floats | None = None

    def at(self, height: Array) -> tuple[Floats, Floats, Floats]:
        """Each month's mean speed (m/s) and σ, and the air density, at one height (m) or each place's own."""
        density = density_at(height, self.elevation, self.air_density)
        if np.all(height == HUB_HEIGHT):
            return self.speed, self.sigma, density
        step = np.float32(HUB_HEIGHT), np.float32(height), self.roughness
        speed = self.method.speed(self.speed, *step) * flow_factor(self.extra_shear, height)
        speed = speed * season_factor(self.ground_season, height)
        return speed, np.clip(self.method.sigma(self.sigma, *step), *SIGMA_RANGE), density


def density_at(height: Array, elevation: Floats, at_hub: Floats | None) -> Floats:
    """kg/m³: each month's from that at 80 m, or else one for all months by the paper's formula."""
    if at_hub is None:
        return np.asarray(lognormal.air_density(elevation + height))
    return np.asarray(at_hub * np.exp(np.float32(HUB_HEIGHT - height) / air.SCALE_HEIGHT))


def speed_at_hub(
    method: Method, speed: Floats, height: float, roughness: Floats, extra_shear: Floats | None
) -> Floats:
    """The speed (m/s) at 80 m from which Deacon's formula and the flow give this one at ``height`` (m)."""
    step = np.float32(height), np.float32(HUB_HEIGHT), roughness
    return np.asarray(method.speed(speed / flow_factor(extra_shear, height), *step))


def between_heights(ratios: Floats, height: float) -> Floats:
    """Ratios at `PROFILE_HEIGHTS` on the first axis, interpolated as a power of the height (m)."""
    weights = [np.interp(np.log(height), np.log(PROFILE_HEIGHTS), unit) for unit in np.eye(len(ratios))]
    return np.exp(
        sum(float(weight) * np.log(ratio) for weight, ratio in zip(weights, ratios, strict=True) if weight)
    )


def spans_to(height: Array) -> list[Array]:
    """How much of ln(height / 80 m) lies between each two `PROFILE_HEIGHTS`."""
    spans = (np.clip(height, *ends) / np.clip(HUB_HEIGHT, *ends) for ends in pairwise(PROFILE_HEIGHTS))
    return [np.log(np.float32(span)) for span in spans]


def flow_factor(extra_shear: Floats | None, height: Array) -> Array:
    """The speed at a height (m) over what Deacon's formula alone gives there from 80 m."""
    if extra_shear is None:
        return np.float32(1)
    return np.exp(sum(extra * span for extra, span in zip(extra_shear, spans_to(height), strict=True)))


def season_factor(ground_season: Floats | None, height: Array) -> Array:
    """The stations' own seasons hold at 10 m, and are gone at 30 m."""
    share = np.float32(np.interp(np.log(height), np.log(PROFILE_HEIGHTS[:2]), [1, 0]))
    return np.float32(1) if ground_season is None or not share.any() else 1 + share * (ground_season - 1)


def errors_at(parts: Floats, height: Array, measured_heights: Floats | None = None) -> Floats:
    """The stored `ERROR_PARTS` at a height (m). Their root sum of squares is the error of ln speed.

    The part for height counts from the nearest height that was measured nearby, and otherwise from 80 m.
    """
    known = HUB_HEIGHT if measured_heights is None else np.clip(height, *measured_heights)
    there, here = (
        np.interp(np.log(metres), np.log(PROFILE_HEIGHTS), parameters.HEIGHT_ERROR_SHARES)
        for metres in (height, known)
    )
    from_height = np.float32(np.abs(there - here))
    # Toward 10 m the stations' error replaces the hub's. Variances are blended, so that there is no dip.
    fading = np.float32(np.interp(from_height, [-parameters.HEIGHT_ERROR_SHARES[1], 1], [1, 0]))
    at_hub = np.where(height < known, fading, np.float32(1))
    return np.concatenate([parts[:-1] * np.sqrt(at_hub), parts[-1:] * from_height])


def total_error(parts: Floats) -> Floats:
    return np.sqrt(sum(part**2 for part in parts))
