import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windmap.field import heights
from windmap.field.heights import PROFILE_HEIGHTS, HubClimate
from windmap.physics.methods import METHODS

ANY_HEIGHT = st.floats(10, 200)


@given(
    ANY_HEIGHT, st.floats(3, 11), st.sampled_from([0.0002, 0.003, 0.03, 0.5]), st.sampled_from(list(METHODS))
)
def test_going_back_to_the_hub_undoes_going_to_any_height(height, speed, roughness, method):
    hub, extra, roughness = np.full((12, 1), speed), np.array([[0.05], [-0.02], [0.1]]), np.array([roughness])
    there = HubClimate(METHODS[method], hub, 0 * hub + 0.4, np.zeros(1), roughness, extra).at(height)[0]
    assert heights.speed_at_hub(METHODS[method], there, height, roughness, extra) == pytest.approx(hub, 1e-4)


@given(ANY_HEIGHT)
def test_a_power_law_is_followed_between_the_profiles_heights(height):
    expected = pytest.approx((height / 80) ** 0.2, rel=1e-5)
    assert heights.between_heights((np.array(PROFILE_HEIGHTS) / 80) ** 0.2, height) == expected
    assert heights.flow_factor(np.full(3, 0.2), height) == expected


def test_the_air_thins_as_the_standard_atmosphere_does():
    # ISO 2533 has 1.2156 kg/m³ at 80 m, and 1.2017 at 200 m.
    assert heights.density_at(200, np.zeros(1), np.array([1.2156])) == pytest.approx(1.2017, abs=2e-4)


def test_the_error_grows_away_from_the_hub_to_the_stations_at_10_m():
    parts = np.array([0.08, 0.05, 0.03, 0.28])
    error = [heights.total_error(heights.errors_at(parts, height)) for height in (10, 20, 40, 80, 120, 200)]
    assert error[0] == pytest.approx(0.28) and error[3] == pytest.approx(np.linalg.norm(parts[:3]))
    assert np.sign(np.diff(error)).tolist() == [-1, -1, -1, 1, 1]


def test_between_a_masts_levels_height_adds_no_error():
    parts, ends = np.array([0.02, 0.02, 0, 0.28]), np.array([20, 140])
    added = [heights.errors_at(parts, height, ends)[-1] for height in (10, 20, 80, 140, 200)]
    assert np.sign(added).tolist() == [1, 0, 0, 0, 1]
