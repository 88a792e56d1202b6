"""What ridges and valleys wider than a kilometre do to the wind.

This is empirical. Linear flow gives such ridges a third of the gain that farms on them meter: a ridge reaches
up into faster air, and at night the cold, slow air drains off it into the valleys.
"""

import functools
from dataclasses import replace

import numpy as np

from windmap.field.grid import Mesh, Points
from windmap.field.heights import between_heights
from windmap.field.lattice import FILTER_REACH, Bands, Lattice, sharpened, smoothed, spread
from windmap.field.mean_wind.downscaling import WIDEST_CELL, regional_lattice, weighted_mean
from windmap.field.mean_wind.roses import LATTICE_DIRECTIONS
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.wind import Wind
from windmap.field.terrain.terms import STEP, trust_in
from windmap.physics import parameters
from windmap.physics.flow.hills import ruggedness
from windmap.physics.flow.upwind import upwind
from windmap.physics.rose import SECTORS, veered


class Hills(Step):
    """Speeds the wind up by a cell's exposure, and keeps the mean of each coarse cell.

    Exposure is the height above the ground up- and downwind, over the spread of the elevation around: about
    1 on a ridge that tops its surroundings, and about −1 in a deep valley.
    """

    gives = frozenset({"shear", "ruggedness"})

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        crs, make = sources.terrain.crs, functools.partial(_tile, replace(sources, hub=None, model=None))
        halo = parameters.EXPOSURE_DISTANCE + FILTER_REACH * (
            parameters.EXPOSURE_BLUR + parameters.RELIEF_BLUR
        )
        halo = max(halo, FILTER_REACH * parameters.SPREAD_BLUR + 3 * STEP)
        self._exposure = sources.shared("exposure", lambda: Lattice(crs, STEP, halo, make))
        self.gain, self.explains = parameters.HILL_GAIN, not sources.level_is_fine
        self._blur = float(np.hypot(parameters.CELL_BLUR, parameters.LAND_BLUR))
        self._cell_mean = regional_lattice(crs, sources.level_cell, self._blur, self._mean_gain, 128_000)
        if self.explains:
            self.rests_on = "hills and roughness at 1 km"

    def __call__(self, wind: Wind, points: Points) -> Wind:
        bands = self._exposure.cell_means(points, "land")[0]
        gain = self.gain * bands["exposure"]
        if self.explains:
            gain -= bands["land"] * self._cell_mean.at(points)["gain"]
        ratios = np.exp(np.multiply.outer(np.array(parameters.HILL_GAIN_BY_HEIGHT, np.float32), gain))
        wind = wind.scaled(ratios if self.explains else ratios / between_heights(ratios, wind.height))
        wind = replace(wind, relief=bands["relief"], ruggedness=bands["ruggedness"])
        return wind.steered(np.exp(self.gain * bands["by_sector"])) if wind.rose else wind

    def _mean_gain(self, nodes: Mesh) -> Bands:
        """ln of the mean factor over the land of a coarse cell."""
        bands = self._exposure.at(nodes, "exposure", "land")
        blur = self._blur * min(self.sources.level_cell, WIDEST_CELL) / nodes.footprint
        return {
            "gain": np.log(weighted_mean(np.exp(self.gain * bands["exposure"]), bands["land"] + 0.01, blur))
        }


def _tile(sources: Sources, nodes: Mesh) -> Bands:
    ground, surface = sources.terrain.ground(nodes), sources.terrain.surface
    height, trust = ground.elevation, trust_in(ground)
    around, cells = smoothed(height, parameters.EXPOSURE_BLUR / STEP), parameters.EXPOSURE_DISTANCE / STEP
    beside = np.stack([upwind(around, direction, cells) for direction in LATTICE_DIRECTIONS])
    # A crest drops away on both sides, and an even slope gains nothing.
    across = height - (beside[: SECTORS // 2] + beside[SECTORS // 2 :]) / 2
    above = across.mean(0)
    # A ridge gains by rising out of air that the land has slowed. Air from the sea is fast already.
    ashore = ground.land * smoothed(ground.land, parameters.INLAND_BLUR / STEP) ** 2
    scale = trust * ashore / (spread(height, parameters.SPREAD_BLUR / STEP) + parameters.LEAST_SPREAD)
    bands = {"exposure": above * scale, "land": ground.land}
    if sources.roses.source:
        rose = sources.rose_at(nodes, "wind_run", "north")
        bands["by_sector"] = veered(np.concatenate([across * scale] * 2), -rose["north"])
        bands["exposure"] = (rose["wind_run"] * bands["by_sector"]).sum(0)
    bands["exposure"] = bands["exposure"].clip(-parameters.GREATEST_EXPOSURE, parameters.GREATEST_EXPOSURE)
    if sources.grid_is_fine:
        bands["exposure"] = sharpened(bands["exposure"])
    cell = (surface.dem or surface.world_dem).cell_size
    return bands | {
        "relief": np.sqrt(smoothed(above**2, parameters.RELIEF_BLUR / STEP)),
        "ruggedness": ruggedness(height, STEP, max(STEP, cell)) * trust,
    }
