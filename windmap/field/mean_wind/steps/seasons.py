"""The seasons at hub height, from the stations that stand in open wind."""

import numpy as np
from scipy.spatial.distance import cdist

from windmap.errors import InputError
from windmap.field.grid import Mesh, Points
from windmap.field.lattice import Bands, Lattice
from windmap.field.mean_wind.step import Sources, Step
from windmap.field.mean_wind.wind import Wind
from windmap.neighbours import earth_centred
from windmap.physics import parameters
from windmap.physics.arrays import Floats


class Seasons(Step):
    """Each month's share of the year's mean speed.

    Shelter flattens the seasons, so the nearest anemometer is a poor guide. The stations of the whole region
    tell how the shares change with a station's mean speed, and that is read at the speed of the hub.
    """

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        return sources.hub is not None and not (sources.background and sources.background.raster.count > 1)

    def __init__(self, sources: Sources) -> None:
        super().__init__(sources)
        assert sources.hub is not None
        hub = sources.hub.dropna("site", subset=["mean_speed"])
        if not hub.sizes["site"]:
            raise InputError(
                "No station has records in every month, so the seasons are unknown. Add one that has."
            )
        speed, days = hub["mean_speed"].values, hub["days"].values.sum(1)
        self._positions, self._level = earth_centred(hub["lon"], hub["lat"]), np.log(speed.mean(1))
        self._shares = np.log(speed) - self._level[:, None]
        weight = speed.mean(1) ** parameters.SEASON_SPEED_POWER * days / (days + parameters.SEASON_RECORD)
        self._weight = weight / weight.mean()
        others = self._weights(self._positions, leaving_out=len(speed) > 1)
        windier = self._level - others @ self._level
        self.slopes = (self._weight * windier) @ (self._shares - others @ self._shares)
        self.slopes /= self._weight @ windier**2 + parameters.SEASON_DAMPING
        """Of ln of each month's share on ln mean speed."""
        self._regional = Lattice(sources.terrain.crs, 8000, 0, self._bands, 320_000)
        if sources.background or sources.bundled:
            self.rests_on = f"seasons from {len(speed)} measuring sites"

    def __call__(self, wind: Wind, points: Points) -> Wind:
        regional, year = self._regional.at(points), wind.mean(wind.speed)
        calmest = regional["level"] + np.float32(np.log(parameters.CALMEST_HUB))
        windier = np.clip(np.log(year), calmest, np.float32(self._level.max())) - regional["level"]
        shares = np.exp(regional["shares"] + np.multiply.outer(np.float32(self.slopes), windier))
        shares /= wind.mean(shares)
        if wind.anemometer is not None:  # Nothing shelters open water, so there the stations' own hold.
            shares += (
                wind.sea * (1 - wind.ground.land) * (wind.anemometer / wind.mean(wind.anemometer) - shares)
            )
        return wind.with_speed(shares * year)

    def _weights(self, positions: Floats, leaving_out: bool = False) -> Floats:
        squares = cdist(positions, self._positions, "sqeuclidean")
        weights = self._weight / (1 + squares / parameters.SEASON_REACH**2) ** 2
        if leaving_out:
            np.fill_diagonal(weights, 0)
        return np.asarray(weights / weights.sum(1)[:, None])

    def _bands(self, nodes: Mesh) -> Bands:
        weights = self._weights(earth_centred(nodes.lon, nodes.lat).reshape(-1, 3))
        return {
            "level": (weights @ self._level).reshape(nodes.x.shape),
            "shares": (weights @ self._shares).T.reshape(-1, *nodes.x.shape),
        }
