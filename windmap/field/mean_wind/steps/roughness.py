"""What the ground upwind does to the wind: fields, forest, towns and the sea, at 1 km."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from windmap.field.grid import Mesh, Points
from windmap.field.heights import PROFILE_HEIGHTS, between_heights
from windmap.field.lattice import Bands, Lattice, sharpened, smoothed, spread
from windmap.field.mean_wind.downscaling import RegionalLevel
from windmap.field.mean_wind.roses import LATTICE_DIRECTIONS
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.steps.level import coarse_wind
from windmap.field.mean_wind.wind import Wind, shear_of
from windmap.field.terrain.terms import STEP
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.flow.fetch import LONGEST_FETCH, Fetch, speed_over
from windmap.physics.methods import HUB_HEIGHT
from windmap.physics.rose import SECTORS, veered


class Roughness(Step):
    """Shares out each coarse cell's wind by the drag law. To a fine background it adds only the shear."""

    gives = frozenset({"shear"})

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        crs, make = sources.terrain.crs, functools.partial(_tile, replace(sources, hub=None, model=None))
        # The last ring is read from a copy smoothed over 13 km.
        self._fetch = sources.shared("fetch", lambda: Lattice(crs, STEP, LONGEST_FETCH + 8 * STEP, make))
        self._level, self.explains = None, not sources.level_is_fine
        if self.explains:
            level = RegionalLevel(coarse_wind(sources), sources.level_cell, self._effect, self._land_upwind)
            self._level = level.lattice(crs)

    def __call__(self, wind: Wind, points: Points) -> Wind:
        bands = self._fetch.cell_means(points, "profile")[0]
        wind = replace(wind, sea=bands["sea"].clip(0, 1), shear=shear_of(bands["profile"]))
        if self._level is not None:
            level = self._level.at(points)
            regional = level["over_sea"] + bands["land_upwind"] * (level["over_land"] - level["over_sea"])
            speed = regional * between_heights(bands["profile"], wind.height)
            wind = wind.with_speed(wind.speed * (speed / wind.mean(wind.speed)))
        return wind.steered(bands["by_sector"]) if wind.rose else wind

    def _effect(self, nodes: Points) -> Floats:
        return between_heights(self._fetch.at(nodes, "profile")["profile"], self.sources.level_height)

    def _land_upwind(self, nodes: Points) -> Floats:
        return self._fetch.at(nodes, "land_upwind")["land_upwind"]

    def describe(self) -> dict[str, Any]:
        return {"flow_step": STEP}


def _tile(sources: Sources, nodes: Mesh) -> Bands:
    """``profile`` and ``by_sector`` are speeds over the geostrophic wind, by height and at 80 m."""
    ground, bands = sources.terrain.ground(nodes), {}
    rose = sources.rose_at(nodes, "wind_run", "north") if sources.roses.source else None
    weights = veered(rose["wind_run"], rose["north"]) if rose else np.full(SECTORS, 1 / SECTORS, np.float32)
    roughness, displacement = ground.flow_log_roughness, ground.displacement
    if rose:
        fetch = Fetch(roughness, STEP)
        by_sector = np.concatenate([fetch.means(direction, [HUB_HEIGHT]) for direction in LATTICE_DIRECTIONS])
        bands["by_sector"] = veered(speed_over(by_sector, HUB_HEIGHT, displacement), -rose["north"])
    felt = zip(_felt(roughness, weights, PROFILE_HEIGHTS), PROFILE_HEIGHTS, strict=True)
    profile = np.stack([speed_over(upwind, height, displacement) for upwind, height in felt])
    bands["land_upwind"] = _felt(ground.land, weights, [HUB_HEIGHT])[0]
    level_land = bands["land_upwind"] * np.exp(-spread(ground.elevation, 2) / parameters.NIGHT_RELIEF)
    profile[-1] *= (PROFILE_HEIGHTS[-1] / HUB_HEIGHT) ** (parameters.NIGHT_SHEAR * level_land)
    bands["profile"] = np.exp(sharpened(np.log(profile))) if sources.grid_is_fine else profile
    return bands | {"sea": np.mean([smoothed(1 - ground.land, km) for km in parameters.SHORE_SCALES], axis=0)}


def _felt(values: Floats, weights: Floats, heights: Sequence[float]) -> Floats:
    """(height, row, column): the mean of the ground upwind, over sectors of these weights."""
    if values.min() == values.max():
        return np.stack([values] * len(heights))
    fetch, pairs = Fetch(values, STEP), zip(weights, LATTICE_DIRECTIONS, strict=True)
    return fetch.felt(
        np.asarray(sum(weight * fetch.rings(direction) for weight, direction in pairs)), heights
    )
