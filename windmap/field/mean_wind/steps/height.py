"""The wind's profile: from the background's height to 80 m, and down to the stations at 10 m."""

from dataclasses import replace

import numpy as np

from windmap.field.grid import Points
from windmap.field.heights import PROFILE_HEIGHTS, flow_factor, speed_at_hub
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.wind import Wind
from windmap.physics.methods import HUB_HEIGHT

LOWEST, NEXT_LOWEST = PROFILE_HEIGHTS[:2]


class HubHeight(Step):
    """Deacon's formula, with the shear that roughness and hills add."""

    explains, height = True, HUB_HEIGHT

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return sources.bundled or sources.level_height != HUB_HEIGHT

    def __call__(self, wind: Wind, points: Points) -> Wind:
        speed = speed_at_hub(wind.method, wind.speed, wind.height, wind.roughness, wind.extra_shear)
        return replace(wind.with_speed(speed), height=HUB_HEIGHT)


class NearGround(Step):
    """Bends the profile below 30 m to meet the stations' wind at 10 m, month by month.

    A background keeps the last word on the year's mean at sea, and wherever it is itself near the ground.
    """

    gives = frozenset({"shear", "ground_season"})

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return sources.hub is not None and sources.level_height >= NEXT_LOWEST

    def __call__(self, wind: Wind, points: Points) -> Wind:
        if wind.anemometer is None:
            shear = wind.even_shear if wind.shear is None else wind.shear
            return replace(wind, shear=shear, ground_season=np.ones((12, *wind.sea.shape), np.float32))
        mapped = wind.method.speed(wind.speed, HUB_HEIGHT, LOWEST, wind.roughness)
        mapped = mapped * flow_factor(wind.extra_shear, LOWEST)
        excess = wind.mean(mapped) / wind.mean(wind.anemometer)
        share = wind.ground.land if self.sources.background or self.sources.bundled else 1
        shear = wind.even_shear + (0 if wind.extra_shear is None else wind.extra_shear)
        shear[0] += share * np.log(excess) / np.log(NEXT_LOWEST / LOWEST)
        season = 1 + share * (wind.anemometer * excess / mapped - 1)
        return replace(wind, shear=shear, ground_season=season.astype(np.float32, copy=False))
