"""Ridge regression with kriged residuals, its settings chosen by leave-one-out cross-validation."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from windmap.physics import parameters
from windmap.physics.arrays import Floats

# With fewer sites than this, choosing among the candidates would be chance.
LEAST_FOR_CHOICE = 8
_FREE_CONSTANT = 1e-6
_BATCH = 2_000_000


@dataclass(frozen=True)
class Settings:
    range: float
    spatial_variance: float
    term_variance: float


@dataclass(frozen=True)
class Kriging:
    """A fitted model of one or more responses. Terms are on the first axis, as in `terrain`."""

    settings: Settings
    positions: Floats
    centre: Floats
    low: Floats
    high: Floats
    constant: Floats
    slopes: Floats
    """(term, response), per unit of each term."""
    weights: Floats
    precision: Floats
    """The inverse covariance of the sites' residuals."""
    trend_covariance: Floats
    """Of the constant and the slopes."""
    trend_weights: Floats
    """(site, constant and term): what kriging those from the sites takes."""
    errors: Floats
    """Measured less predicted, (site, response), with each site left out in turn."""
    error_variances: Floats
    """Their expected variances, in the units of ``noise``."""
    noise: Floats

    def held(self, terms: Floats) -> Floats:
        """Terms less their means, held inside the range that the sites span."""
        low, high, centre = (
            limit.astype(terms.dtype).reshape(-1, *[1] * (terms.ndim - 1))
            for limit in (self.low, self.high, self.centre)
        )
        return np.clip(terms, low, high) - centre

    def beyond_range(self, terms: Floats) -> NDArray[np.bool_]:
        """Where a term that matters lies well outside the range that the sites span."""
        beyond = np.zeros(terms.shape[1:], bool)
        for term, slope, low, high in zip(terms, self.slopes, self.low, self.high, strict=True):
            if slope.any():
                margin = 0.1 * (high - low) + 0.05
                beyond |= (term < low - margin) | (term > high + margin)
        return beyond

    def effect(self, terms: Floats) -> Floats:
        """The terms' part of the prediction, (response, *shape)."""
        slopes = self.slopes.astype(terms.dtype)
        total = np.zeros((slopes.shape[1], *terms.shape[1:]), terms.dtype)
        for slope, term in zip(slopes, self.held(terms), strict=True):
            if slope.any():
                total += np.multiply.outer(slope, term)
        return total

    def effect_variance(self, terms: Floats) -> Floats:
        """What the uncertain slopes add to the variance of a prediction."""
        held = self.held(terms)
        return np.einsum("i...,ij,j...->...", held, self.trend_covariance[1:, 1:].astype(held.dtype), held)

    def trend_variance(self, terms: Floats, kriged_trend: Floats) -> Floats:
        """What the uncertain constant and slopes add by universal kriging (Cressie 1993, eq. 3.4.17).

        Near the sites, the residuals make up for most of an error in the trend.
        """
        lacking = np.concatenate([np.ones_like(terms[:1]), self.held(terms)]) - kriged_trend
        return (np.tensordot(self.trend_covariance.astype(lacking.dtype), lacking, 1) * lacking).sum(0)

    def kriged_trend(self, positions: Floats) -> Floats:
        """The constant and the terms, (1 + term, point), kriged from the sites."""
        return np.concatenate([near @ self.trend_weights for near in self._covariances(positions)]).T

    def level(self, positions: Floats) -> Floats:
        """The constant and the kriged residual, (response, point), at earth-centred positions (m)."""
        return np.concatenate(
            [self.constant + near @ self.weights for near in self._covariances(positions)]
        ).T

    def level_variance(self, positions: Floats) -> Floats:
        """The variance of `level`, which grows with the distance from the sites."""
        known = np.concatenate(
            [((near @ self.precision) * near).sum(1) for near in self._covariances(positions)]
        )
        return self.settings.spatial_variance - known

    def _covariances(self, positions: Floats) -> Iterator[Floats]:
        for batch in np.array_split(positions, 1 + len(positions) * len(self.positions) // _BATCH):
            yield self.settings.spatial_variance * matern(cdist(batch, self.positions), self.settings.range)


def matern(distance: Floats, reach: float) -> Floats:
    """The Matérn 3/2 correlation. Unlike an exponential it has no cusp, so it draws no spike at a station."""
    scaled = distance * (3**0.5 / reach)
    return (1 + scaled) * np.exp(-scaled)


def fit_kriging(
    positions: Floats,
    terms: Floats,
    responses: Floats,
    noise: Floats,
    signs: NDArray[np.int_] | None = None,
) -> Kriging:
    """The candidate that best predicts each site from the others.

    ``responses`` is (site, response), ``noise`` each site's relative variance, and ``signs`` the sign that
    each term's slope must have, or 0 for any.
    """
    values = np.asarray(terms, float).T
    spread = values.std(0)
    # A term that hardly varies among the sites would get a huge slope.
    scale = np.maximum(spread, 0.1)
    design = np.column_stack([np.ones(len(values)), (values - values.mean(0)) / scale])
    distance, units = cdist(positions, positions), np.append(1, scale)
    spatial = [
        (parameters.KRIGING_RANGES[0], 0.0),
        *itertools.product(parameters.KRIGING_RANGES, parameters.SPATIAL_VARIANCES),
    ]
    term_variances: tuple[float, ...] = parameters.TERM_VARIANCES
    if len(values) < LEAST_FOR_CHOICE:
        spatial, term_variances = (
            [(parameters.KRIGING_RANGES[0], parameters.SPATIAL_VARIANCES[-1])],
            (parameters.TERM_VARIANCES[1],),
        )

    def candidates() -> Iterator[Kriging]:
        for reach, variance in spatial:
            precision = np.linalg.inv(variance * matern(distance, reach) + np.diag(noise))
            for term_variance in term_variances:
                used, covariance, coefficients = _ridge(design, precision, responses, term_variance, signs)
                weights = precision @ (responses - design @ coefficients)
                projected = precision @ design
                # The closed form of leaving each site out; a lone site predicts nothing.
                diagonal = np.maximum(
                    np.diag(precision) - ((projected @ covariance) * projected).sum(1), 1e-9
                )
                yield Kriging(
                    settings=Settings(reach, variance, term_variance if used[1:].any() else 0.0),
                    positions=positions,
                    centre=values.mean(0),
                    low=values.min(0),
                    high=values.max(0),
                    constant=coefficients[0],
                    slopes=coefficients[1:] / scale[:, None],
                    weights=weights,
                    precision=precision,
                    trend_covariance=covariance / np.outer(units, units),
                    trend_weights=projected * units,
                    errors=weights / diagonal[:, None],
                    error_variances=1 / diagonal,
                    noise=noise,
                )

    return min(candidates(), key=lambda model: np.mean(model.errors**2 / noise[:, None]))


def _ridge(
    design: Floats, precision: Floats, responses: Floats, variance: float, signs: NDArray[np.int_] | None
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """The columns used, their covariance and their coefficients. Terms of the wrong sign leave in turn."""
    normal, moments = design.T @ precision @ design, design.T @ precision @ responses
    used = np.arange(len(normal)) == 0 if variance == 0 else np.ones(len(normal), bool)
    penalty = np.append(_FREE_CONSTANT, np.full(len(normal) - 1, 1 / (variance or 1)))
    while True:
        covariance = np.zeros_like(normal)
        covariance[np.ix_(used, used)] = np.linalg.inv((normal + np.diag(penalty))[np.ix_(used, used)])
        coefficients = covariance @ moments
        if signs is None or (agreement := coefficients[1:, 0] * signs).min() >= 0:
            return used, covariance, coefficients
        used[1 + agreement.argmin()] = False
