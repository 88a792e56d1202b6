import numpy as np
import pytest

from windmap.field.regression import PAPER_EQUATION, RAYLEIGH_EQUATION


def test_mu_and_sigma_give_back_the_mean_speed():
    place = {"speed": np.array([3.0, 6, 9]), "lat": 36, "elevation": 100}
    sigma, held = PAPER_EQUATION.sigma(place)
    assert np.exp(PAPER_EQUATION.mu(place) + sigma**2 / 2) == pytest.approx(place["speed"])
    assert not held.any()


def test_beyond_its_range_sigma_is_held_and_flagged():
    sigma, held = PAPER_EQUATION.sigma({"speed": np.array([10.0, 14]), "lat": 36, "elevation": 100})
    assert sigma[0] == sigma[1] and held.tolist() == [False, True]


def test_rayleighs_mean_cube_holds_at_any_speed():
    sigma = RAYLEIGH_EQUATION.sigma({"speed": np.array([2.0, 12])})[0]
    assert np.exp(3 * sigma**2) == pytest.approx(6 / np.pi)
