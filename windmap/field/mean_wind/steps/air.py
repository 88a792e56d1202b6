"""The density of the air at 80 m, month by month."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from windmap.field.grid import Mesh, Points
from windmap.field.lattice import Bands, Lattice
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.wind import Wind
from windmap.neighbours import earth_centred
from windmap.physics import air, parameters
from windmap.physics.methods import HUB_HEIGHT


class Air(Step):
    """From the stations' temperature and pressure where they have any, and otherwise from the latitude."""

    gives = frozenset({"air_density"})

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        self._sea_level = Lattice(sources.terrain.crs, 16_000, 0, self._bands, 320_000)

    def __call__(self, wind: Wind, points: Points) -> Wind:
        sea_level = self._sea_level.at(points)
        density = air.density(wind.ground.elevation + np.float32(HUB_HEIGHT), **sea_level)
        if wind.air_density is not None:  # The bundled year, which was worked out on finer elevation.
            density *= wind.air_density / density.mean(0)
        return replace(wind, air_density=density)

    def _bands(self, nodes: Mesh) -> Bands:
        stations = self.sources.air
        if stations is None:
            temperature = air.usual_temperature(nodes.lat)[None]
            return {"temperature": temperature, "pressure": np.full_like(temperature, air.STANDARD_PRESSURE)}
        positions = earth_centred(nodes.lon, nodes.lat).reshape(-1, 3)
        squares = cdist(earth_centred(stations["lon"], stations["lat"]), positions, "sqeuclidean")
        weights = (1 + squares / parameters.AIR_REACH**2) ** -2
        return {
            name: (stations[name].values.T @ weights / weights.sum(0)).reshape(-1, *nodes.x.shape)
            for name in ("temperature", "pressure")
        }

    def describe(self) -> dict[str, Any]:
        stations = self.sources.air
        if stations is None:
            return {"air": "the standard atmosphere, warmer in the tropics"}
        return {"air": f"the months' temperature at {stations.sizes['station']} stations"}
