import numpy as np
import pytest

from tests.field.made_up import STATION_MONTHS, at, months, without, year

LAND = at(-35_000, -15_000)


def test_a_background_sets_the_level_at_its_own_height(paper_coast):
    assert year(paper_coast, LAND, 100) == pytest.approx(7, rel=0.02)
    assert year(without(paper_coast, "paper's background"), LAND, 100) < 6


def test_the_stations_give_it_their_seasons(paper_coast):
    speed = months(paper_coast, LAND, 10)[:, 0]
    assert speed / speed.mean() == pytest.approx(STATION_MONTHS / 4, rel=0.05)
    assert np.ptp(months(without(paper_coast, "stations"), LAND)) == 0


def test_it_has_no_flow_and_no_air_of_its_own(paper_korea):
    wind = paper_korea.wind.at(paper_korea.inputs.grid.probe(3))
    assert wind.shear is wind.rose is wind.air_density is wind.errors is None
