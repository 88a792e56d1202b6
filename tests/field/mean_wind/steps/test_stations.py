import numpy as np
import pytest

from tests.field.made_up import STATION_MONTHS, at, months, without
from windmap.physics.layers import Flag

AMONG_THEM = at(-25_000, -15_000)


def test_the_papers_map_gives_back_the_stations_months(paper_stations):
    assert months(paper_stations, AMONG_THEM, 10)[:, 0] == pytest.approx(STATION_MONTHS, rel=0.05)


def test_anemometers_tell_the_wind_at_10_m_on_land_and_at_sea(coast):
    land, sea = coast.wind.at(at([-25_000, 65_000], [-15_000, 0])).anemometer.mean(0)
    assert land == pytest.approx(4, rel=0.03) and sea == pytest.approx(7, rel=0.06)
    assert without(coast, "anemometers").wind.at(AMONG_THEM).anemometer is None


def test_over_50_km_from_a_station_is_flagged_and_no_surer(stations_alone):
    wind = without(stations_alone, "regional level", "roughness", "hills", "near the ground").wind
    with np.errstate(divide="ignore"):
        wind = wind.at(at([0, 58_000, 70_000]))
    assert (wind.flags & Flag.FAR_FROM_STATIONS > 0).tolist() == [False, False, True]
    assert (np.diff(wind.uncertainty) >= -1e-6).all()


def test_buoys_that_bear_the_background_out_narrow_the_error_at_sea_alone(coast):
    points = at([-25_000, 60_000])
    land, sea = coast.wind.at(points).uncertainty / without(coast, "buoys").wind.at(points).uncertainty
    # Two buoys with no error, and the one with the full error that is always added.
    assert land == 1 and sea == pytest.approx(3**-0.5, abs=0.07)
