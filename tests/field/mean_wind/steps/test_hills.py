"""Ridges from north to south, 16 km apart and 400 m high."""

import numpy as np
import pytest

from tests.field.made_up import at, fitted, raster, without, year

CREST_SLOPE_VALLEY = at([0, 4000, 8000])


@pytest.fixture(scope="module")
def ridges():
    dem = raster(lambda east, north: 700 + 200 * np.cos(2 * np.pi * east / 16_000))
    return fitted(dem=dem, wind=raster(7, 30_000, 300_000), rose=270)


def test_a_wide_ridge_gains_more_than_in_potential_flow_and_a_valley_loses(ridges):
    crest, slope, valley = year(ridges, CREST_SLOPE_VALLEY)
    # Potential flow gives a·k, and the meters about three times that.
    potential = 200 * 2 * np.pi / 16_000
    assert 1.5 * potential < np.log(crest / valley) / 2 < 4 * potential
    assert slope == pytest.approx(7, rel=0.03)
    assert np.ptp(year(without(ridges, "hills"), CREST_SLOPE_VALLEY)) < 0.02


def test_ridges_and_valleys_together_keep_the_backgrounds_mean(ridges):
    assert year(ridges, at(np.arange(0, 16_000, 1000))).mean() == pytest.approx(7, rel=0.01)


def test_a_crest_has_less_shear_and_speeds_up_the_wind_across_it_most(ridges):
    wind = ridges.wind.at(CREST_SLOPE_VALLEY)
    from_north, from_west = wind.rose.mean_speed[[0, 9], 0]
    assert from_west > 1.1 * from_north
    assert (np.diff(wind.shear[1:], axis=1) > 0).all()


def test_an_even_slope_gains_nothing():
    model = fitted(dem=raster(lambda east, north: 2000 + east / 100), rose=270)
    assert year(without(model, "roughness"), CREST_SLOPE_VALLEY) == pytest.approx(7, rel=0.002)


def test_a_hill_on_a_small_island_gains_far_less_than_one_inland():
    def gain(sea):
        def hill(east, north):
            distance = np.hypot(east, north)
            return np.where(distance < 5000, 310 - 0.06 * distance, np.nan if sea else 10)

        cover = raster(lambda east, north: np.where(np.isnan(hill(east, north)), 0.0002, 0.05))
        trace = fitted(dem=raster(hill), landcover=cover).wind.at(at()).trace
        return np.log(trace["hills"] / trace["roughness"]).item()

    assert 0 < gain(sea=True) < gain(sea=False) / 3
