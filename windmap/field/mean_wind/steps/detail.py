"""The flow within each kilometre, where the elevation or the land cover is finer than that."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage

from windmap.field.grid import Mesh, Points
from windmap.field.heights import PROFILE_HEIGHTS, between_heights
from windmap.field.lattice import MOST_SAMPLES, Bands, Lattice, between_nodes, sharpened, smoothed
from windmap.field.mean_wind.roses import LATTICE_DIRECTIONS
from windmap.field.mean_wind.step import FINER, Sources, Step
from windmap.field.mean_wind.wind import Wind
from windmap.field.terrain.surface import Ground, Surface
from windmap.field.terrain.terms import STEP
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.flow.fetch import Fetch, speed_over
from windmap.physics.flow.hills import Hills, ruggedness, without_holes
from windmap.physics.methods import HUB_HEIGHT
from windmap.physics.rose import SECTORS, veered

# Metres: between nodes, and between the points at which a coarse cell is sampled.
FINEST_STEP, CLOSEST_SAMPLES = 30.0, 100
LONGEST_WAVE, LONGEST_FETCH, HALO, TILE_NODES = 1000, 2000, 4200, 384
HUB = PROFILE_HEIGHTS.index(HUB_HEIGHT)


class Detail(Step):
    """Linear flow over the hills, and the fetch, as ratios to the mean of the kilometre around.

    A fine background holds this already, and only a grid that is finer still adds to its speed.
    """

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return FINER * _finest(sources.terrain.surface) < STEP

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        cell, surface = min(sources.resolution, STEP), sources.terrain.surface
        most = max(min(cell // CLOSEST_SAMPLES, MOST_SAMPLES), 1)
        self.step = max(cell / int(np.clip(round(cell / _finest(surface)), 1, most)), FINEST_STEP)
        make = functools.partial(_tile, replace(sources, hub=None, model=None))
        side = min(TILE_NODES, round(64_000 / self.step)) * self.step
        self._lattice = sources.shared(
            "detail", lambda: Lattice(sources.terrain.crs, self.step, HALO, make, side)
        )
        self.explains = not sources.level_is_fine or sources.level_cell > FINER * sources.resolution
        self.rests_on = f"flow over terrain at {self.step:.0f} m" if self.explains else ""
        has_best_ground = FINER * self.step <= sources.resolution
        self.gives = frozenset({"shear", "best_ground"} if has_best_ground else {"shear"})

    def __call__(self, wind: Wind, points: Points) -> Wind:
        bands, best = self._lattice.cell_means(points, "profile")
        ratios = bands["profile"]
        if self.sources.level_is_fine:
            added = between_heights(bands["unresolved"], wind.height) if self.explains else 1
            ratios = ratios * (added / between_heights(ratios, wind.height))
        wind = replace(wind.scaled(ratios), best_ground=best)
        if _has_fine_hills(self.sources.terrain.surface):
            wind = replace(wind, ruggedness=bands["ruggedness"])
        return wind.steered(bands["by_sector"], bands["turning"]) if wind.rose else wind

    def describe(self) -> dict[str, Any]:
        return {"flow_step": self.step}


def _finest(surface: Surface) -> float:
    return min((raster.cell_size for raster in (surface.dem, surface.landcover) if raster), default=np.inf)


def _has_fine_hills(surface: Surface) -> bool:
    return surface.dem is not None and FINER * surface.dem.cell_size < STEP


def _tile(sources: Sources, nodes: Mesh) -> Bands:
    surface, step = sources.terrain.surface, nodes.footprint
    ground = surface.at(nodes)
    ratio, turning, steep = _by_direction(surface, ground, step)
    rose = sources.rose_at(nodes, "wind_run", "north")
    profile = np.einsum("s...,sh...->h...", veered(rose["wind_run"], rose["north"]), ratio)
    bands = {"profile": profile / _as_coarse_map(profile, nodes), "ruggedness": steep}
    if sources.level_is_fine:
        bands["unresolved"] = profile / _blurred(profile, sources.level_cell / step)
    if sources.roses.source:
        by_sector = veered(ratio[:, HUB], -rose["north"])
        bands["by_sector"] = by_sector / _as_coarse_map(by_sector, nodes)
        bands["turning"] = veered(turning, -rose["north"])
    return bands


def _by_direction(surface: Surface, ground: Ground, step: float) -> tuple[Floats, Floats, Floats]:
    """The speed over the geostrophic wind by sector and height, the turning by sector, and the ruggedness."""
    elevation, known, cell = ground.elevation, ~ground.missing, (surface.dem or surface.world_dem).cell_size
    ratio = np.ones((SECTORS, len(PROFILE_HEIGHTS), *elevation.shape), np.float32)
    if not ground.land.any():
        return ratio, np.zeros_like(ratio[:, HUB]), np.zeros_like(elevation)
    if not _has_fine_hills(surface):
        elevation = np.zeros_like(elevation)  # The step before has all that this elevation holds.
    elif cell > FINER * step:
        elevation = smoothed(elevation, 0.4 * cell / step)  # The creases of interpolation are no ridges.
    hills = Hills(without_holes(elevation, ~known), step, parameters.TYPICAL_ROUGHNESS, LONGEST_WAVE)
    responses = [hills.response(height) for height in PROFILE_HEIGHTS]
    fetch, displacement = Fetch(ground.flow_log_roughness, step, LONGEST_FETCH), ground.displacement
    trust = smoothed(known.astype(np.float32), 1)
    for sector, direction in enumerate(LATTICE_DIRECTIONS):
        lee, roughness = hills.wake_depth(direction), fetch.means(direction, PROFILE_HEIGHTS)
        for level, response in enumerate(responses):
            change = response.speed_ratio(direction, lee) - 1
            # Linear theory slows the wind all round an island, where real air goes round it.
            change = np.maximum(change, change * ground.land) * trust
            ratio[sector, level] = (1 + change) * speed_over(roughness[level], response.height, displacement)
    turning = np.stack([-responses[HUB].turning(direction) * trust for direction in LATTICE_DIRECTIONS])
    return ratio, turning, ruggedness(hills.elevation, step, max(step, cell)) * trust


def _as_coarse_map(values: Floats, nodes: Mesh) -> Floats:
    """As the steps before show it: means of the lattice's own kilometres, interpolated again."""

    def kilometres(axis: Floats) -> tuple[Floats, Floats]:
        centres = (np.arange(np.ceil(axis[0] / STEP), axis[-1] // STEP) + 0.5) * STEP
        inside = np.clip((STEP / 2 - np.abs(axis - centres[:, None])) / nodes.footprint + 0.5, 0, 1)
        weights = (inside / inside.sum(1)[:, None]).astype(np.float32)
        return weights, np.clip((axis - centres[0]) / STEP, 0, len(centres) - 1)

    (down, rows), (across, columns) = kilometres(nodes.north), kilometres(nodes.east)
    return np.exp(between_nodes(sharpened(np.log(down @ values @ across.T)), rows, columns))


def _blurred(values: Floats, nodes: float) -> Floats:
    """As a map that was averaged to cells this many nodes wide, and interpolated again."""
    width = max(round(nodes), 1)
    for origin in (0, width % 2 - 1):  # The second pass undoes the half-node shift of an even width.
        values = ndimage.uniform_filter(values, width, mode="nearest", origin=origin, axes=(-2, -1))
    return values
