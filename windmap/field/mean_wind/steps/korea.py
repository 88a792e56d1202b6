"""The bundled field of South Korea: the first steps of the default chain, as run on finer inputs."""

from dataclasses import replace
from typing import Any

import numpy as np

from windmap.field.grid import Points
from windmap.field.mean_wind import bundled
from windmap.field.mean_wind.step import FINER, Sources, Step
from windmap.field.mean_wind.steps.detail import Detail
from windmap.field.mean_wind.wind import Wind
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.physics.rose import Rose


class BundledField(Step):
    """A user's fine rasters replace its detail, and any elevation replaces its coast and its air density."""

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        self._about = bundled.about()["mean_wind"]["default"]
        self.height: float = self._about["steps"][0]["height"]
        self._own_detail = not Detail.applies(sources)
        self.stands_for = ["background", "roughness", "hills", *(["detail"] if self._own_detail else [])]
        self.rests_on = f"the bundled 1 km field: {self._about['rests_on']}"
        self.gives = frozenset({"shear", "rose", "ruggedness"})
        if self._own_detail and FINER * sources.resolution > bundled.GRID.resolution:
            self.gives |= {"best_ground"}

    def __call__(self, wind: Wind, points: Points) -> Wind:
        sources, ground = self.sources, wind.ground
        bands = bundled.sampled(bundled.FLOW_FILE, sources.terrain.crs, points, sharp=sources.grid_is_fine)
        speed: Floats = bands["background"] + bands["outside"]
        trace = {"background": speed}
        for name in self.stands_for[1:]:
            trace[name] = speed = speed * np.exp(bands[name])
        coarse = sources.terrain.surface.dem is None
        if coarse:
            land = bands["land"].clip(0, 1)
            ground = replace(ground, land=land, elevation=ground.elevation.clip(0) * (land > 0))
        far = (bands["far_from_stations"] > 0.5) * np.uint8(Flag.FAR_FROM_STATIONS)
        months = bundled.station_seasons(sources.terrain.crs, points)
        return replace(
            wind,
            ground=ground,
            flags=ground.flags(sources.least_land) | far,
            speed=speed[None],
            height=self.height,
            trace=trace,
            anemometer=bands["anemometer"] * months,
            rose=Rose.of(bands["frequency"], bands["wind_run"]),
            air_density=bands["air_density"] if coarse else None,
            best_ground=1 + bands["best_ground"] if self._own_detail else None,
            sea=bands["sea"],
            uncertainty=bands["uncertainty"],
            shear=bands["shear"],
            relief=bands["relief"],
            ruggedness=bands["ruggedness"],
        )

    def describe(self) -> dict[str, Any]:
        return self._about
