import numpy as np
import pytest

from tests.field.made_up import at, fitted, raster, without, year
from windmap.physics.layers import Flag


def test_a_coarse_background_is_interpolated_at_its_own_height():
    model = fitted(wind=raster(lambda east, north: 7 + east / 50_000, 10_000, 300_000), wind_height=100)
    wind = without(model, "roughness", "hills", "hub height").wind.at(at([-7000, 0, 3000]))
    assert wind.speed[0] == pytest.approx([6.86, 7, 7.06], abs=0.005)
    assert wind.height == 100 and (wind.flags & Flag.FAR_FROM_STATIONS).all()


def test_even_ground_keeps_the_backgrounds_speed(plain):
    assert year(plain, at([0, 9000])) == pytest.approx(7, rel=0.001)


def test_stations_alone_set_the_level_by_deacons_formula(stations_alone):
    exponent = 1 / np.log(np.sqrt(10 * 80) / 0.03) - 0.088 * np.log(4 / 6)
    assert year(stations_alone, at(-20_000, -20_000)) == pytest.approx(4 * 8**exponent, rel=0.03)


def test_a_stated_direction_prevails(plain):
    assert plain.wind.at(at()).rose.prevailing_direction() == pytest.approx(270, abs=0.5)
    assert without(plain, "directions").wind.at(at()).rose is None
