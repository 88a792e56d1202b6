"""Weighted least squares with p-values. Importing statsmodels for it would take a sixth of a build."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from windmap.physics.arrays import Floats


class LinearFit(NamedTuple):
    coefficients: Floats
    standard_errors: Floats
    p_values: Floats
    r_squared: float
    degrees_of_freedom: int


def fit_linear(
    terms: Floats, response: Floats, weights: Floats, clusters: NDArray[np.intp] | None = None
) -> LinearFit:
    """``terms`` is (row, term), with a constant among them. Rows of one cluster may share their errors."""
    root = np.sqrt(weights)
    inverse = np.linalg.pinv(terms * root[:, None], 1e-15)
    coefficients = inverse @ (response * root)
    residuals = (response - terms @ coefficients) * root
    rows, count = terms.shape
    freedom = rows - int(np.linalg.matrix_rank(terms))
    if clusters is None:
        errors = np.sqrt((inverse**2).sum(1) * (residuals @ residuals) / freedom)
        tail = stdtr(freedom, -np.abs(coefficients / errors))
    else:  # The sandwich estimator of Liang and Zeger (1986), with the usual correction for small samples.
        influence = np.array([np.bincount(clusters, row) for row in inverse * residuals])
        groups = influence.shape[1]
        errors = np.sqrt((influence**2).sum(1) * groups / (groups - 1) * (rows - 1) / (rows - count))
        tail = ndtr(-np.abs(coefficients / errors))
    spread = weights @ (response - np.average(response, weights=weights)) ** 2
    return LinearFit(coefficients, errors, 2 * tail, float(1 - residuals @ residuals / spread), freedom)
