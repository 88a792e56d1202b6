"""A west wind over grassland with a square of rough ground, 8 km wide."""

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.field.made_up import at, fitted, raster, without, year


@pytest.fixture(scope="module")
def patch():
    cover = raster(lambda east, north: np.where(np.maximum(abs(east), abs(north)) < 4500, 0.5, 0.03))
    return fitted(landcover=cover, wind=raster(7, 30_000, 300_000), rose=270)


def test_rough_ground_slows_the_wind_as_an_internal_boundary_layer_does(patch):
    # Its height h after a fetch x: (h/z₀)(ln(h/z₀) − 1) = 0.9 x/z₀. Two log profiles meet there.
    top = brentq(lambda h: h * (np.log(h / 0.5) - 1) - 0.9 * 4500, 10, 2000)
    expected = np.log(80 / 0.5) / np.log(80 / 0.03) * np.log(top / 0.03) / np.log(top / 0.5)
    inside, outside = year(patch, at([0, -12_000]))
    assert inside / outside == pytest.approx(expected, abs=0.03)
    assert np.ptp(year(without(patch, "roughness"), at([0, -12_000]))) < 0.001


def test_the_wind_recovers_only_downwind(patch):
    upwind, downwind = year(patch, at([-6000, 6000]))
    assert downwind < 0.99 * upwind


def test_the_region_keeps_the_backgrounds_mean(patch):
    region = at(*np.meshgrid(*[np.arange(-30_000, 30_001, 1000)] * 2))
    assert year(patch, region).mean() == pytest.approx(7, rel=0.005)


def test_even_ground_has_the_log_laws_shear_below_the_hub(plain):
    expected = np.log(np.log(80 / 0.03) / np.log(30 / 0.03)) / np.log(80 / 30)
    assert plain.wind.at(at()).shear[1] == pytest.approx(expected, abs=0.005)
