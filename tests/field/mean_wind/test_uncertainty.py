from types import SimpleNamespace

import numpy as np
import pytest

from windmap.field.mean_wind.uncertainty import Prior, grounds_of


def test_each_place_is_shared_out_among_plains_hills_and_sea():
    wind = SimpleNamespace(sea=np.array([0, 0, 1, 0.5]), relief=np.array([0, 300, 300, 0]))
    np.testing.assert_allclose(grounds_of(wind).T, [*np.eye(3), [0.5, 0, 0.5]], atol=1e-6)


def test_no_share_is_negative_where_interpolation_overshoots():
    assert grounds_of(SimpleNamespace(sea=np.array([1 + 1e-7]), relief=np.array([30]))).min() == 0


def test_a_background_far_from_the_hub_is_less_sure_and_stations_alone_least():
    at_hub, at_ten = Prior.of_background(80), Prior.of_background(10)
    assert (np.diff([at_hub.bias, at_ten.bias, Prior.of_stations().bias], axis=0) > 0).all()


@pytest.mark.parametrize("prior", [Prior.of_background(), Prior.of_stations()])
def test_the_covariances_are_positive_definite(prior):
    for matrix, deviations in (
        (prior.bias_covariance, prior.bias),
        (prior.regional_covariance, prior.regional),
    ):
        assert np.linalg.eigvalsh(matrix).min() > 0
        np.testing.assert_allclose(np.diag(matrix), np.square(deviations))
