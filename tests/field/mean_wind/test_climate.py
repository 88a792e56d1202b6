from dataclasses import replace

import numpy as np
import pytest

from tests.field.made_up import at
from windmap.field.mean_wind.climate import hub_climate


def test_with_no_stations_the_mean_cube_is_rayleighs_until_a_mast_says_otherwise(plain):
    wind = plain.wind.at(at())
    climate, held = hub_climate(wind, plain.regression, at())
    assert np.exp(3 * climate.sigma**2) == pytest.approx(6 / np.pi, rel=1e-4) and not held
    narrowed = hub_climate(replace(wind, sigma_factor=np.array([0.8])), plain.regression, at())[0]
    assert narrowed.sigma == pytest.approx(0.8 * climate.sigma)
