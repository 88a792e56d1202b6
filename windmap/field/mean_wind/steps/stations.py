"""What the stations' model gives at any point: the paper's wind at 80 m, and the default's at 10 m."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from windmap.field.grid import Mesh, Points
from windmap.field.heights import PROFILE_HEIGHTS
from windmap.field.lattice import Bands, Lattice
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.wind import Wind
from windmap.field.terrain.surface import with_water
from windmap.field.terrain.terms import STEP, TERMS, sea_share
from windmap.neighbours import NeighbourIndex, weighted_mean
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.physics.methods import HUB_HEIGHT

FAR_DISTANCE = 50_000
# Kriged fields are smooth, so nodes this far apart (m) serve a grid of any resolution.
KRIGING_STEP = 4000
# A site with more sea around it than this share is a buoy or a platform.
OFFSHORE_SHARE = 0.99
# By whether cross-validation kept the terrain terms, and the kriged residuals.
_MODELS = {
    (True, True): "a terrain regression with kriged residuals",
    (True, False): "a terrain regression",
    (False, True): "kriging, since terrain explains none of their differences",
    (False, False): "one level for the whole map, since neither terrain nor place explains their differences",
}


class StationField:
    """The stations' model over the terrain."""

    def __init__(self, sources: Sources) -> None:
        assert sources.model is not None and sources.hub is not None
        self.model, self.terrain = sources.model, sources.terrain
        self._index = NeighbourIndex(sources.hub["lon"], sources.hub["lat"])
        self.kriged = Lattice(self.terrain.crs, KRIGING_STEP, 0, self._kriged, 320_000)

    def level(self, nodes: Points) -> Floats:
        """The mean speed (m/s) of all months, for lattice nodes."""
        terms = self.model.cover.terms(self.terrain.terms(nodes))
        return self.model.mean_speed(self.kriged.at(nodes, "level", "variance"), terms)

    def _kriged(self, nodes: Mesh) -> Bands:
        distance = self._index.query(nodes.lon, nodes.lat, 1)[0][..., 0]
        return self.model.spatial(nodes.lon, nodes.lat) | {"distance": distance}


class Stations(Step):
    """The stations' months, lifted to 80 m, with their uncertainty and flags."""

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        assert sources.hub is not None
        self.field = StationField(sources)
        self.months = tuple(int(month) - 1 for month in sources.hub["month"].values)
        self.knows_sea = bool(sources.background or (sources.hub["sea"].values > OFFSHORE_SHARE).any())
        if sources.background is None:
            level = self.field.model.level
            form = _MODELS[bool(level.slopes.any()), level.settings.spatial_variance > 0]
            self.rests_on = f"{len(level.positions)} measuring sites alone: {form}"
            self.explains = not sources.method.uses_flow

    def __call__(self, wind: Wind, points: Points) -> Wind:
        model, terrain, ground = self.field.model, self.field.terrain, wind.ground
        terms, kriged = (
            model.cover.terms(terrain.terms(points, ground.elevation)),
            self.field.kriged.at(points),
        )
        level, sea = model.mean_speed(kriged, terms), sea_share(terms)
        beyond = model.level.beyond_range(terms) | ((sea > OFFSHORE_SHARE) & (not self.knows_sea))
        flags = beyond * Flag.EXTRAPOLATED + (kriged["distance"] > FAR_DISTANCE) * Flag.FAR_FROM_STATIONS
        wind = replace(
            wind.with_speed(level * model.shares(kriged, terms)),
            uncertainty=model.uncertainty(kriged, terms, level).astype(np.float32),
            flags=wind.flags | flags.astype(np.uint8),
            sea=sea,
            months=self.months,
        )
        return wind if self.sources.background else self.as_sited(wind)

    def as_sited(self, wind: Wind) -> Wind:
        """The wind over the cover that anemometers stand in, so that at 10 m it is what they measure."""
        if self.sources.terrain.surface.landcover is not None:
            return wind
        return replace(wind, ground=self.field.model.cover.ground(wind.ground))

    def describe(self) -> dict[str, Any]:
        level = self.field.model.level
        return {
            "slopes": {term.name: float(b) for term, b in zip(TERMS, level.slopes[:, 0], strict=True) if b},
            "kriging_range": level.settings.range if level.settings.spatial_variance else None,
        }


class Anemometers(Stations):
    """The same months at 10 m, where shelter is part of the truth. Later steps make the wind at the hub."""

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return sources.model is not None

    def __call__(self, wind: Wind, points: Points) -> Wind:
        lifted = super().__call__(wind, points)
        sited = self.as_sited(lifted) if self.sources.background else lifted
        # Over the roughness that the stations were lifted by, so that going down undoes that.
        roughness = np.exp(with_water(sited.ground.land_log_roughness.mean(0), sited.sea))
        anemometer = wind.method.speed(sited.speed, HUB_HEIGHT, PROFILE_HEIGHTS[0], roughness)
        return replace(lifted, speed=wind.speed, anemometer=anemometer.astype(np.float32))


class Buoys(Step):
    """The uncertainty at sea, from the errors at the buoys.

    Nothing shelters a buoy, and the level at sea is the background's, which was not fitted to them.
    """

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return sources.hub is not None and bool((sources.hub["sea"].values > OFFSHORE_SHARE).any())

    def learn(self, so_far: Callable[[Points], Wind]) -> None:
        assert self.sources.hub is not None
        buoys = self.sources.hub.isel(site=self.sources.hub["sea"].values > OFFSHORE_SHARE)
        wind = so_far(Points.geographic(self.sources.terrain.crs, buoys["lon"], buoys["lat"], STEP))
        errors = weighted_mean(np.log(wind.speed.T / buoys["mean_speed"].values), 1) / wind.uncertainty
        # One more buoy with the full error, so that a few small residuals cannot shrink the estimate.
        self.share = float(np.sqrt(np.nanmean(np.append(errors, 1) ** 2)))

    def __call__(self, wind: Wind, points: Points) -> Wind:
        return replace(wind, uncertainty=wind.uncertainty * (1 + (self.share - 1) * wind.sea**2))
