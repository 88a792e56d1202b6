"""Against the textbook system of universal kriging (Cressie 1993, section 3.4.2)."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from windmap.field.mean_wind.stations.kriging import fit_kriging, matern
from windmap.physics import parameters

RANGE, VARIANCE, SITES = 60_000, 4.0, 7


def covariance(one, other):
    return VARIANCE * matern(cdist(one, other), RANGE)


def universal(positions, terms, response, noise, targets, target_terms):
    trend, wanted = (np.vstack([np.ones(own.shape[1]), own]) for own in (terms, target_terms))
    system = np.block(
        [[covariance(positions, positions) + np.diag(noise), trend.T], [trend, np.zeros((len(trend),) * 2)]]
    )
    right = np.vstack([covariance(positions, targets), wanted])
    solution = np.linalg.solve(system, right)
    return response @ solution[: len(positions)], VARIANCE - (solution * right).sum(0)


@pytest.fixture(params=range(3))
def network(request, monkeypatch):
    """So few sites that no settings are chosen, and slopes that are free, as the textbook's are."""
    monkeypatch.setattr(parameters, "KRIGING_RANGES", (RANGE,))
    monkeypatch.setattr(parameters, "SPATIAL_VARIANCES", (VARIANCE,))
    monkeypatch.setattr(parameters, "TERM_VARIANCES", (0, 1e8))
    random = np.random.default_rng(request.param)
    positions, terms = random.uniform(0, 2e5, (SITES, 3)), random.normal(3, 2, (2, SITES))
    return positions, terms, random.normal(size=SITES), random.uniform(0.5, 2, SITES)


def fit(positions, terms, response, noise):
    return fit_kriging(positions, terms, response[:, None], noise)


def test_the_prediction_and_its_variance_are_universal_krigings(network):
    model, random = fit(*network), np.random.default_rng(9)
    targets, terms = random.uniform(-1e5, 3e5, (20, 3)), random.uniform(model.low, model.high, (20, 2)).T
    mean, variance = universal(*network, targets, terms)
    np.testing.assert_allclose((model.level(targets) + model.effect(terms))[0], mean, atol=1e-4)
    ours = model.level_variance(targets) + model.trend_variance(terms, model.kriged_trend(targets))
    np.testing.assert_allclose(ours, variance, rtol=1e-4)


def test_the_closed_form_is_that_of_leaving_each_site_out(network):
    model, (positions, terms, response, noise) = fit(*network), network
    for site, rest in enumerate(~np.eye(SITES, dtype=bool)):
        (mean,), (variance,) = universal(
            positions[rest], terms[:, rest], response[rest], noise[rest], positions[~rest], terms[:, ~rest]
        )
        assert model.errors[site, 0] == pytest.approx(response[site] - mean, abs=1e-3)
        assert model.error_variances[site] == pytest.approx(variance + noise[site], rel=1e-3)


def test_a_slope_of_the_wrong_sign_leaves():
    random = np.random.default_rng(0)
    positions, terms = random.uniform(0, 2e5, (40, 3)), random.normal(size=(2, 40))
    model = fit_kriging(positions, terms, (terms[0] - 0.2 * terms[1])[:, None], np.ones(40), np.ones(2, int))
    assert model.slopes[:, 0] == pytest.approx([1, 0], abs=0.08) and model.slopes[1] == 0


def test_the_correlation_is_materns_of_order_three_halves():
    scaled = 3**0.5 * np.array([0.1, 1, 3])
    expected = 2**-0.5 / gamma(1.5) * scaled**1.5 * kv(1.5, scaled)
    np.testing.assert_allclose(matern(np.array([100.0, 1000, 3000]), 1000), expected)
