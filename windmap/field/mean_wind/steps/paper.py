"""The paper's method has no flow model: it takes the terrain's effect from the stations, at every height."""

from dataclasses import replace
from typing import Any

import numpy as np

from windmap.field.grid import Points
from windmap.field.mean_wind import bundled
from windmap.field.mean_wind.downscaling import RegionalLevel
from windmap.field.mean_wind.step import FINER, Sources, Step
from windmap.field.mean_wind.steps import level
from windmap.field.mean_wind.wind import Wind
from windmap.field.terrain.terms import STEP, TERMS
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag, mean_of_months
from windmap.physics.methods import HUB_HEIGHT


class Background(Step):
    """A background's level, with the stations' seasons and the terrain's effect that they teach."""

    explains, height = True, HUB_HEIGHT

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        assert sources.model is not None
        self.background, model = level.Background(sources), sources.model.level
        # Rough ground never raises the wind: such a slope tells how the anemometers are sited.
        highest = {"roughness": parameters.ROUGHNESS_SLOPE, "urban": 0}
        slopes = [
            min(slope * (parameters.COAST_WEIGHT if term.coastal else 1), highest.get(term.name, np.inf))
            for term, slope in zip(TERMS, model.slopes[:, 0], strict=True)
        ]
        self._model, self._level = replace(model, slopes=np.array(slopes)[:, None]), None
        if sources.level_cell > FINER * max(sources.resolution, STEP):
            regional = RegionalLevel(self.background.level, sources.level_cell, self._effect)
            self._level = regional.lattice(sources.terrain.crs, 320_000)
        added = ["terrain detail"] * (not sources.level_is_fine) + ["seasons"] * (
            self.background.raster.count == 1
        )
        sites = f", with {' and '.join(added)} from {len(model.positions)} measuring sites"
        self.rests_on = self.background.rests_on + (sites if added else "")

    def __call__(self, wind: Wind, points: Points) -> Wind:
        bands, height, speed = self.background.bands(points), self.background.height, wind.method.speed
        if self._level is not None:
            effect = self._effect(points, wind.ground.elevation)
            bands = bands * (effect * self._level.at(points)["level"] / bands.mean(0))
        if len(bands) == 1 < len(wind.speed):
            # Scaled at the raster's own height, so that its annual mean comes back exactly.
            year = speed(bands, height, HUB_HEIGHT, wind.roughness)
            months = speed(year * wind.speed / mean_of_months(wind.speed), HUB_HEIGHT, height, wind.roughness)
            bands = months * bands / mean_of_months(months)
        if self.sources.level_is_fine:
            wind = replace(wind, flags=wind.flags & ~np.uint8(Flag.EXTRAPOLATED))
        return wind.with_speed(speed(bands, height, HUB_HEIGHT, wind.roughness))

    def _effect(self, points: Points, elevation: Floats | None = None) -> Floats:
        return np.exp(self._model.effect(self.sources.terrain.terms(points, elevation))[0])


class BundledField(Step):
    """The stations and the paper's background, as they were run for South Korea."""

    explains = True

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        self.rests_on = f"the bundled 1 km field: {self.describe()['rests_on']}"

    def __call__(self, wind: Wind, points: Points) -> Wind:
        bands, ground = bundled.sampled(bundled.WIND_FILE, self.sources.terrain.crs, points), wind.ground
        flags = bundled.paper_flags(self.sources.terrain.crs, points)
        if self.sources.terrain.surface.dem is None:
            # The field's own coast is ten times as fine as the worldwide elevation.
            ground = replace(ground, elevation=ground.elevation * (flags & np.uint8(Flag.SEA) == 0))
        speed, uncertainty = bands["shares"] * bands["level"], bands["uncertainty"]
        return replace(
            wind,
            ground=ground,
            flags=flags,
            sea=bands["sea"],
            speed=speed + bands["outside"],
            uncertainty=uncertainty + bands["outside"],
        )

    def describe(self) -> dict[str, Any]:
        return dict(bundled.about()["mean_wind"]["paper"])
