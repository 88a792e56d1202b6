import pytest

from windmap.physics import air


@pytest.mark.parametrize(
    ("altitude", "iso_2533"), [(0, 1.225), (1000, 1.1116), (2000, 1.0065), (4500, 0.7768)]
)
def test_the_standard_atmosphere(altitude, iso_2533):
    assert air.density(altitude) == pytest.approx(iso_2533, abs=2e-4)


def test_air_of_27_degrees_is_4_per_cent_thinner():
    assert air.density(0, 300.15) == pytest.approx(1.176, abs=0.001)


def test_a_station_gets_back_the_gas_laws_density():
    assert air.density(1600, *air.at_sea_level(1600, 303, 840)) == pytest.approx(84_000 / 287.05 / 303, 1e-4)
