"""The map's error, kriged from the residuals at measured places (a Gaussian process)."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from windmap.field.grid import Points
from windmap.field.lattice import Bands
from windmap.field.mean_wind.stations.kriging import matern
from windmap.field.mean_wind.uncertainty import GROUNDS, Prior
from windmap.neighbours import earth_centred
from windmap.physics import parameters
from windmap.physics.arrays import Floats

# The local part is taken from at most this many places.
LOCAL_PLACES = 32
_BATCH = 2_000_000


def local_reach() -> float:
    """How far (m) the local part reaches."""
    return 6 * parameters.LOCAL_RANGE


class ErrorKriging:
    """Error = a bias + a regional part, each by kind of ground, + a local part. All are in ln speed."""

    def __init__(self, places: pd.DataFrame, prior: Prior) -> None:
        self.prior, self.positions = prior, places[["x", "y", "z"]].to_numpy()
        self._local, residual, noise = places[["local", "residual", "noise"]].to_numpy().T
        self._grounds, self._conflict = places[list(GROUNDS)].to_numpy().T, places["conflict"].to_numpy()
        distance = cdist(self.positions, self.positions)
        covariance = np.einsum("sp,spq->pq", self._grounds, self._broad_covariance(distance))
        covariance += np.outer(self._local, self._local) * matern(distance, parameters.LOCAL_RANGE)
        variance = self._refit(covariance, residual, noise**2)
        self.outliers = variance > 2 * noise**2
        misses = np.where(
            self.outliers, parameters.OUTLYING_PLACE**2, self._weights**2 / np.diag(self._precision)
        )
        mean_miss = (self._grounds @ misses + parameters.STATED_ERROR_PLACES) / (
            self._grounds.sum(1) + parameters.STATED_ERROR_PLACES
        )
        self.scale = np.maximum(np.sqrt(mean_miss), parameters.LEAST_ERROR_SCALE)
        """By kind of ground, the factor on the stated errors with which places left out are covered."""
        self._variance_at_places = variance - variance**2 * np.diag(self._precision)
        toward_bias = prior.bias_covariance @ self._grounds * matern(distance, parameters.BIAS_RANGE).mean(0)
        self.bias = toward_bias @ self._weights
        self.bias_variance = np.diag(prior.bias_covariance - toward_bias @ self._precision @ toward_bias.T)
        self._tree = KDTree(self.positions)

    def broad(self, points: Points) -> Bands:
        """The bias with the regional part, by kind of ground: ``log_factor`` and its ``variance``. And the
        ``distance`` (m) to the nearest place.
        """
        positions, parts = earth_centred(points.lon, points.lat).reshape(-1, 3), []
        before = np.diag(self.prior.bias_covariance + self.prior.regional_covariance)[:, None]
        for batch in np.array_split(positions, 1 + len(positions) * len(self.positions) // _BATCH):
            distance = cdist(batch, self.positions)
            near = self._broad_covariance(distance)
            parts.append(
                (near @ self._weights, before - ((near @ self._precision) * near).sum(-1), distance.min(1))
            )
        joined = (np.concatenate(part, -1) for part in zip(*parts, strict=True))
        names = "log_factor", "variance", "distance"
        return {
            n: part.reshape(*part.shape[:-1], *points.x.shape) for n, part in zip(names, joined, strict=True)
        }

    def local(self, positions: Floats, local_error: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The local part, and the ``variance``, which beside a measured place falls to that place's own.

        Where a place's rows contradict each other, it rises instead.
        """
        count = list(range(1, min(LOCAL_PLACES, len(self.positions)) + 1))
        distance, place = self._tree.query(positions, count, distance_upper_bound=local_reach())
        # Where too few places are in reach, the tree gives an infinite distance and an index past the end.
        correlation = matern(np.minimum(distance, 10 * local_reach()), parameters.LOCAL_RANGE)
        place %= len(self.positions)
        mean = local_error * (correlation * (self._local * self._weights)[place]).sum(1)
        gain = correlation**2 * np.maximum(variance[:, None] - self._variance_at_places[place], 0)
        return mean, variance - gain.max(1) + ((correlation * self._conflict[place]) ** 2).max(1)

    def left_out(self, block: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Each place's residual less its prediction from other blocks, and the deviation expected of that."""
        miss, deviation = np.empty((2, len(block)))
        for own in pd.Series(block).groupby(block).indices.values():
            covariance = np.linalg.inv(self._precision[np.ix_(own, own)])
            miss[own], deviation[own] = covariance @ self._weights[own], np.sqrt(np.diag(covariance))
        return miss, self.scale @ self._grounds * deviation

    def _broad_covariance(self, distance: Floats) -> Floats:
        """(ground, point, place)."""
        bias, regional = (
            (matrix @ self._grounds)[:, None]
            for matrix in (self.prior.bias_covariance, self.prior.regional_covariance)
        )
        return bias * matern(distance, parameters.BIAS_RANGE) + regional * matern(
            distance, parameters.REGIONAL_RANGE
        )

    def _refit(self, covariance: Floats, residual: Floats, own_variance: Floats) -> Floats:
        """Solve, with more noise for the places that the others contradict. Returns the variances used."""
        variance = own_variance
        for _ in range(4):
            used, self._precision = variance, np.linalg.inv(covariance + np.diag(variance))
            self._weights = self._precision @ residual
            miss = self._weights / np.diag(self._precision)
            expected = 1 / np.diag(self._precision) - used + own_variance
            excess = np.maximum((miss**2 / expected / parameters.OUTLYING_PLACE**2) ** 2 - 1, 0)
            variance = own_variance + excess * expected
            if np.allclose(variance, used, rtol=0.1):
                break
        return used
