import numpy as np
import pytest

from tests.field.made_up import at, months, without, year

LAND, SEA = at(-25_000, -15_000), at(60_000)


def test_a_background_comes_back_at_its_own_height(coast):
    assert year(coast, LAND, 100) == pytest.approx(7, rel=0.005)
    assert year(without(coast, "hub height"), LAND, 100) > 7.2


def test_the_sea_has_the_neutral_log_laws_shear_in_every_month(coast):
    assert year(coast, SEA) == pytest.approx(8.5 * np.log(80 / 0.0002) / np.log(100 / 0.0002), rel=0.005)
    exponent = np.log(months(coast, SEA, 150) / months(coast, SEA)) / np.log(150 / 80)
    assert exponent == pytest.approx(0.076, abs=0.003)


def test_at_10_m_each_month_is_the_stations(coast):
    on_land = coast.sites.hub["sea"].values < 0.01
    measured = coast.inputs.climate["mean_speed"].values[on_land].mean(0)
    assert months(coast, coast.sites.points[on_land], 10).mean(1) == pytest.approx(measured, rel=0.02)
    assert year(without(coast, "near the ground"), LAND, 10) > 4.3


def test_from_30_m_up_the_stations_bend_nothing(coast):
    for height in (30, 80, 150):
        free = months(without(coast, "near the ground"), LAND, height)
        np.testing.assert_allclose(months(coast, LAND, height), free, rtol=1e-5)


def test_at_sea_the_background_has_the_last_word(coast):
    assert year(coast, SEA, 10) == pytest.approx(8.5 * np.log(10 / 0.0002) / np.log(100 / 0.0002), rel=0.01)
