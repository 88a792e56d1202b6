"""The wind at some points, as each step of the chain takes it and gives it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from windmap.field.heights import PROFILE_HEIGHTS, between_heights
from windmap.field.terrain.surface import Ground, with_water
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS, mean_of_months
from windmap.physics.methods import HUB_HEIGHT, Method
from windmap.physics.rose import Rose


@dataclass(frozen=True)
class Wind:
    """The last axes of each array are those of the points. What no step has given yet is None."""

    method: Method
    ground: Ground
    flags: NDArray[np.uint8]
    sea: Floats
    """The share of water within `parameters.SHORE_SCALES`."""
    speed: Floats
    """(month, …) in m/s at ``height``. Before the seasons, one band stands for all months."""
    uncertainty: Floats
    """The standard deviation of ln mean speed at the height of an anemometer."""
    height: float = HUB_HEIGHT
    months: tuple[int, ...] = tuple(range(12))
    """From 0. Only a validation of a season has fewer than all."""
    anemometer: Floats | None = None
    """(month, …): what a weather station would measure at 10 m."""
    shear: Floats | None = None
    """(span, …): the shear exponent in neutral air between each two `PROFILE_HEIGHTS`."""
    ground_season: Floats | None = None
    """(month, …): the factor that gives the wind at 10 m the stations' seasons."""
    rose: Rose | None = None
    """At 80 m, with speeds as ratios to the year's mean."""
    relief: Floats | None = None
    """How far (m) the ground within a few kilometres stands above or below its surroundings."""
    ruggedness: Floats | None = None
    best_ground: Floats | None = None
    """(height, …): the speed on the cell's best ground over the cell's mean, at `PROFILE_HEIGHTS`."""
    air_density: Floats | None = None
    """(month, …) in kg/m³ at 80 m."""
    sigma_factor: Floats | None = None
    """What masts nearby say of the regression's σ."""
    errors: Floats | None = None
    """(part, …): the `ERROR_PARTS`. Without them, ``uncertainty`` stands for every height."""
    measured_heights: Floats | None = None
    """(lowest and highest, …) in m. The error of height counts from these, and otherwise from 80 m."""
    trace: dict[str, Floats] = field(default_factory=dict)
    """The year's mean speed after each step that changed it."""

    @cached_property
    def roughness(self) -> Floats:
        """The z₀ (m) that sets the shear. The sea nearby smooths a cell only if it has water itself."""
        sea = np.sqrt(self.sea * (1 - self.ground.land).clip(0)) if self.method.uses_flow else self.sea
        return np.exp(with_water(self.ground.land_log_roughness.mean(0), sea)).astype(np.float32)

    @cached_property
    def even_shear(self) -> Floats:
        """``shear`` of the logarithmic profile over flat ground of this roughness."""
        return shear_of(np.stack([np.maximum(np.log(h / self.roughness), 1) for h in PROFILE_HEIGHTS]))

    @cached_property
    def extra_shear(self) -> Floats | None:
        """``shear`` less that over flat, even ground. Deacon's formula has that, and stability too."""
        if self.shear is None:
            return None
        gale = np.float32(parameters.WINDIEST_MONTH)
        least = [self.method.exponent(gale, *span, self.roughness) for span in pairwise(PROFILE_HEIGHTS)]
        # Over open water the profile is never flatter than the neutral one.
        lowest = (parameters.LEAST_EXPONENT - np.stack(least, dtype=np.float32)) * self.ground.land
        return np.maximum(self.shear - self.even_shear, lowest)

    def mean(self, monthly: Floats) -> Floats:
        """The mean over this wind's months, weighted by their days."""
        return monthly[0] if len(monthly) == 1 else mean_of_months(monthly, MONTH_DAYS[list(self.months)])

    def with_speed(self, speed: Floats) -> "Wind":
        return replace(self, speed=speed.astype(np.float32, copy=False))

    def scaled(self, ratios: Floats) -> "Wind":
        """The wind times a ratio at each of `PROFILE_HEIGHTS`."""
        shear = (self.even_shear if self.shear is None else self.shear) + shear_of(ratios)
        return replace(self, speed=self.speed * between_heights(ratios, self.height), shear=shear)

    def steered(self, ratios: Floats, turning: Floats | None = None) -> "Wind":
        """The rose with each sector's speed times a ratio, and veered by some degrees."""
        assert self.rose is not None
        rose = Rose.of(self.rose.frequency, self.rose.wind_run * ratios)
        return replace(self, rose=rose if turning is None else rose.turned(turning))


def shear_of(profile: Floats) -> Floats:
    """The shear exponents between speeds at `PROFILE_HEIGHTS`, which are on the first axis."""
    spans = np.diff(np.log(PROFILE_HEIGHTS, dtype=np.float32)).reshape(-1, *[1] * (profile.ndim - 1))
    return np.diff(np.log(profile), axis=0) / spans
