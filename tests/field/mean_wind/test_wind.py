from dataclasses import replace

import numpy as np
import pytest

from tests.field.made_up import at
from windmap.field.heights import PROFILE_HEIGHTS
from windmap.field.mean_wind.climate import hub_climate

HEIGHTS = np.array(PROFILE_HEIGHTS)[:, None]


@pytest.fixture
def wind(plain):
    return plain.wind.at(at())


def test_ratios_that_are_a_power_of_the_height_add_that_exponent(wind):
    scaled = wind.scaled(1.1 * (HEIGHTS / 80) ** -0.05)
    assert scaled.speed == pytest.approx(1.1 * wind.speed)
    assert scaled.shear == pytest.approx(wind.shear - 0.05, abs=1e-6)


def test_months_weigh_by_their_days(wind):
    assert wind.mean(np.eye(12)[1]) == pytest.approx(28 / 365, rel=0.01)
    assert replace(wind, months=(0, 3)).mean(np.array([61.0, 0])) == pytest.approx(31)


def test_the_wind_rises_with_height_on_the_sharpest_crest(plain, wind):
    crest = hub_climate(wind.scaled((HEIGHTS / 80) ** -0.5), plain.regression, at())[0]
    assert (np.diff([crest.at(height)[0][0, 0] for height in PROFILE_HEIGHTS]) > 0).all()
