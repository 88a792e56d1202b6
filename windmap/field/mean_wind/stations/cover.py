"""Land cover that seems to raise the wind, which a map must not believe.

An anemometer stands on a roof in a town and on cleared ground in a forest. Lifted by the roughness around it,
it reads too high at 80 m, and the fit answers with a rising slope. That slope is right for a station, but in
a map it would make the cities the windiest places.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from windmap.field.mean_wind.stations.kriging import Kriging
from windmap.field.terrain.surface import Ground
from windmap.field.terrain.terms import LOG_OPEN_LAND, TERM_INDEX, TERMS, sea_share
from windmap.physics import parameters


@dataclass(frozen=True)
class MeanStationCover:
    means: dict[int, float]
    """For each land-cover term with a rising slope, its mean over the sites' land."""
    roughness_shrinkage: float
    """The share, from 0 to 1, of the differences in roughness that the stations do not bear out."""

    @classmethod
    def of(cls, model: Kriging, terms: NDArray[np.floating]) -> "MeanStationCover":
        land, slopes = max(float(np.sum(1 - sea_share(terms))), 1), model.slopes[:, 0]
        rising = [index for index, term in enumerate(TERMS) if not term.sign and slopes[index] > 0]
        roughness_shrinkage = float(np.clip(slopes[TERM_INDEX["roughness"]] / parameters.LIFT_SLOPE, 0, 1))
        return cls({index: float(terms[index].sum()) / land for index in rising}, roughness_shrinkage)

    def terms(self, terms: NDArray[np.float32]) -> NDArray[np.float32]:
        """The terms as if all land had the stations' usual cover."""
        usual, land = terms.copy(), 1 - sea_share(terms)
        for index, mean in self.means.items():
            usual[index] = mean * land
        return usual

    def ground(self, ground: Ground) -> Ground:
        """Roughness drawn towards the usual, so that going down to 10 m gives what the stations measure."""
        own, usual = ground.land_log_roughness, LOG_OPEN_LAND + self.means.get(TERM_INDEX["roughness"], 0)
        return replace(ground, land_log_roughness=own + self.roughness_shrinkage * (usual - own))
