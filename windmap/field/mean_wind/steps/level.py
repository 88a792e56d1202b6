"""The regional wind, before the ground acts on it: its speed, and its directions."""

from dataclasses import replace
from typing import Any

import numpy as np

from windmap.field.grid import Points
from windmap.field.mean_wind.downscaling import Field, RegionalLevel
from windmap.field.mean_wind.roses import StatedRose
from windmap.field.mean_wind.step import FINER, Sources, Step
from windmap.field.mean_wind.steps.stations import StationField
from windmap.field.mean_wind.wind import Wind
from windmap.field.terrain.terms import STEP
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.physics.rose import Rose

NO_SEASONS = "every month has the year's mean speed"
RAYLEIGH = "speeds at 80 m vary as a Rayleigh distribution does (Weibull k = 2)"


class Background(Step):
    """A raster of mean wind, interpolated, at its own height."""

    explains = True

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        assert sources.background is not None
        self.raster = sources.background.raster
        self.height: float = sources.background.height
        self.rests_on = f"{self.raster.name.rpartition('/')[2]} at {self.height:g} m"
        if sources.hub is None:
            self.rests_on += ", with no stations"

    def bands(self, points: Points) -> Floats:
        """The year, or the twelve months."""
        smooth = self.raster.cell_size > FINER * max(points.footprint, STEP)
        return np.maximum(self.sources.background_at(points, smooth), 0.1)

    def level(self, nodes: Points) -> Floats:
        return self.sources.background_at(nodes).mean(0)

    def __call__(self, wind: Wind, points: Points) -> Wind:
        flags = wind.flags & ~np.uint8(Flag.EXTRAPOLATED)
        if self.sources.hub is None:
            flags = flags | np.uint8(Flag.FAR_FROM_STATIONS)
        return replace(wind.with_speed(self.bands(points)), height=self.height, flags=flags)

    def describe(self) -> dict[str, Any]:
        if self.sources.hub is not None:
            return {}
        return {"assumptions": [RAYLEIGH, NO_SEASONS] if self.raster.count == 1 else [RAYLEIGH]}


class StationLevel(Step):
    """The stations' wind, lifted to 80 m and averaged over regions."""

    explains = True

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        self._lattice = RegionalLevel(coarse_wind(sources), sources.level_cell).lattice(sources.terrain.crs)

    def __call__(self, wind: Wind, points: Points) -> Wind:
        return wind.with_speed(self._lattice.at(points)["level"][None])


class Directions(Step):
    """The regional rose. The bundled field has its own, which only a stated one replaces."""

    gives = frozenset({"rose"})

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return bool(sources.roses.source) and (not sources.bundled or isinstance(sources.roses, StatedRose))

    def __call__(self, wind: Wind, points: Points) -> Wind:
        return replace(wind, rose=Rose.of(*self.sources.rose_at(points, "frequency", "wind_run").values()))

    def describe(self) -> dict[str, Any]:
        return {"direction": self.sources.roses.source}


def coarse_wind(sources: Sources) -> Field:
    """The year's mean speed at lattice nodes, by the background or else by the stations."""
    return Background(sources).level if sources.background else StationField(sources).level
