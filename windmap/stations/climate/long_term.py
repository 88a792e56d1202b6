"""Short records brought to the long term by their ratio to neighbours: IDW-r on monthly means."""

import numpy as np

from windmap.neighbours import NeighbourIndex, inverse_distance_weights, weighted_mean
from windmap.physics.arrays import Floats

NEIGHBOURS = 10
# Beyond this distance (m) a neighbour's windy month says little about a site's.
REACH = 500_000
# A site is a reference if it has this share of the days of the longest record.
REFERENCE_SHARE = 0.7


def long_term_factors(mean: Floats, days: Floats, lon: Floats, lat: Floats) -> Floats:
    """Per (site, month), the long-term mean over the mean of the years measured.

    ``mean`` (m/s) and ``days`` are on (site, year, month). References, and sites with none in reach, get 1.
    """
    length = days.sum((1, 2))
    references = length >= REFERENCE_SHARE * length.max()
    usual = weighted_mean(mean, days, axis=1)[:, None]
    windiness = mean / np.where(usual > 0, usual, np.nan)
    distance, nearest = NeighbourIndex(lon[references], lat[references]).query(lon, lat, NEIGHBOURS)
    # A floor on the distance stops one reference next door, with its own quirks, from deciding alone.
    weights = inverse_distance_weights(np.maximum(distance, 20_000), 1) * (distance <= REACH)
    expected = weighted_mean(windiness[references][nearest], weights[..., None, None], axis=1)
    expected = np.where(expected > 0, expected, 1)
    return np.where(references[:, None], 1, 1 / weighted_mean(expected, days, axis=1))
