"""The chain of named steps that makes the mean wind, at scattered points or on a grid."""

from collections.abc import Collection
from typing import Any

import numpy as np

from windmap.field.grid import Points
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.steps import (
    air,
    correction,
    detail,
    height,
    hills,
    korea,
    level,
    paper,
    roughness,
    seasons,
    stations,
)
from windmap.field.mean_wind.wind import Wind
from windmap.physics import parameters

STEPS: dict[str, type[Step]] = {
    "korea": korea.BundledField,
    "stations": stations.Stations,
    "anemometers": stations.Anemometers,
    "regional level": level.StationLevel,
    "background": level.Background,
    "directions": level.Directions,
    "roughness": roughness.Roughness,
    "hills": hills.Hills,
    "detail": detail.Detail,
    "hub height": height.HubHeight,
    "seasons": seasons.Seasons,
    "near the ground": height.NearGround,
    "buoys": stations.Buoys,
    "air": air.Air,
    "correction": correction.Correction,
    "paper's korea": paper.BundledField,
    "paper's background": paper.Background,
}
# By method, and by what sets the level. A step with nothing to do, as "detail" on coarse ground, is skipped.
# fmt: off
CHAINS = {
    ("default", "bundled"): (
        "korea", "directions", "detail", "hub height", "seasons", "near the ground", "air", "correction",
    ),
    ("default", "background"): (
        "anemometers", "background", "directions", "roughness", "hills", "detail", "hub height", "seasons",
        "near the ground", "buoys", "air", "correction",
    ),
    ("default", "stations"): (
        "anemometers", "regional level", "directions", "roughness", "hills", "detail", "seasons",
        "near the ground", "air", "correction",
    ),
    ("paper", "bundled"): ("paper's korea",),
    ("paper", "background"): ("stations", "paper's background", "buoys"),
    ("paper", "stations"): ("stations",),
}
# fmt: on


class Chain:
    """The steps of `CHAINS` for these sources, but for those named in ``without``."""

    def __init__(self, sources: Sources, without: Collection[str] = ()) -> None:
        if unknown := set(without) - STEPS.keys():
            raise ValueError(f"There is no step {unknown.pop()!r}. The steps are {', '.join(STEPS)}.")
        self.sources = sources
        self.source = "bundled" if sources.bundled else "background" if sources.background else "stations"
        self.steps: dict[str, Step] = {}
        for name in CHAINS["default" if sources.method.uses_flow else "paper", self.source]:
            if name not in without and STEPS[name].applies(sources):
                step = STEPS[name](sources)
                step.learn(self.at)
                self.steps[name] = step

    @property
    def gives(self) -> set[str]:
        """The optional fields of `Wind` that this chain fills."""
        return {name for step in self.steps.values() for name in step.gives}

    @property
    def traced(self) -> dict[str, float]:
        """The names in `Wind.trace`, in order, each with the height (m) of its speed."""
        heights: dict[str, float] = {}
        now = self.sources.level_height
        for name, step in self.steps.items():
            now = step.height or now
            heights |= dict.fromkeys([name] if step.explains else step.stands_for, now)
        return heights

    def at(self, points: Points) -> Wind:
        wind = self._calm(points)
        for name, step in self.steps.items():
            wind = step(wind, points)
            if step.explains:
                wind.trace[name] = wind.mean(wind.speed)
        return wind

    def _calm(self, points: Points) -> Wind:
        """The ground, before any wind."""
        sources, terrain = self.sources, self.sources.terrain
        ground = terrain.surface.at(points) if sources.bundled else terrain.ground(points)
        sea, (over_land, over_sea) = 1 - ground.land, parameters.ANEMOMETER_ERRORS
        return Wind(
            method=sources.method,
            ground=ground,
            flags=ground.flags(sources.least_land),
            sea=sea,
            speed=np.zeros((1, *sea.shape), np.float32),
            uncertainty=over_land + sea * (over_sea - over_land),
        )

    def describe(self) -> dict[str, Any]:
        """What the wind rests on, for ``atlas.json``."""
        described: dict[str, Any] = {}
        for step in self.steps.values():
            described |= step.describe()
        phrases = [step.rests_on for step in self.steps.values() if step.rests_on]
        return described | {
            "source": self.source,
            "rests_on": "; ".join(phrases),
            "chain": list(self.steps),
            "steps": [{"name": name, "height": metres} for name, metres in self.traced.items()],
        }
