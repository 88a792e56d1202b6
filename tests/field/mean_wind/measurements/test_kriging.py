import numpy as np
import pandas as pd
import pytest

from windmap.field.mean_wind.measurements.kriging import ErrorKriging
from windmap.field.mean_wind.stations.kriging import matern
from windmap.field.mean_wind.uncertainty import Prior
from windmap.physics.parameters import BIAS_RANGE, LOCAL_RANGE, REGIONAL_RANGE


@pytest.mark.parametrize("seed", range(3))
def test_errors_drawn_from_the_prior_are_covered_nine_times_in_ten(seed):
    random, prior = np.random.default_rng(seed), Prior.of_background()
    places = pd.DataFrame(random.uniform(0, 4e5, (400, 2)), columns=["x", "y"]).assign(z=0)
    distance = np.linalg.norm(places.values[:, None] - places.values, axis=-1)
    covariance = prior.bias[0] ** 2 * matern(distance, BIAS_RANGE)
    covariance += prior.regional[0] ** 2 * matern(distance, REGIONAL_RANGE)
    covariance += 0.05**2 * matern(distance, LOCAL_RANGE) + 0.03**2 * np.eye(400)
    residual = np.linalg.cholesky(covariance) @ random.normal(size=400)
    places = places.assign(plains=1, hills=0, sea=0, conflict=0)
    kriging = ErrorKriging(places.assign(local=0.05, noise=0.03, residual=residual), prior)
    miss, deviation = kriging.left_out(np.arange(400))
    assert np.mean(np.abs(miss) < 1.645 * deviation) == pytest.approx(0.9, abs=0.04)
