import numpy as np
import pytest
from scipy.stats import norm

from tests.field.made_up import at
from windmap.field.terrain.terms import EXPOSURE_SCALES, SEA_SCALES, TERM_INDEX


@pytest.mark.parametrize("scale", SEA_SCALES)
def test_the_share_of_sea_falls_inland_as_a_gaussians_tail(coast, scale):
    east = np.array([10_000, 18_000, 20_000, 25_000])
    terms = coast.wind.sources.terrain.terms(at(east))
    assert terms[TERM_INDEX[f"sea_{scale}km"]] == pytest.approx(
        norm.cdf(east, 20_500, 1000 * scale), abs=0.02
    )


def test_level_ground_is_not_exposed_but_a_station_listed_above_it_is(plain):
    terms = plain.wind.sources.terrain.terms(at([0, 0, 0]), np.array([450, 500, 550]))
    for scale in EXPOSURE_SCALES:
        below, level, above = terms[TERM_INDEX[f"exposure_{scale}km"]]
        assert (
            level == pytest.approx(0, abs=1e-4) and above == pytest.approx(-below, abs=1e-4) and above > 0.2
        )
    assert terms[TERM_INDEX["relief"]] == pytest.approx(0, abs=0.02)
