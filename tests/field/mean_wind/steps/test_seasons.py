"""A network whose northern stations are sheltered: half the wind of the others, and no seasons."""

import pandas as pd
import pytest

from tests.field.made_up import STATION_MONTHS, at, fitted, months, without, year

AMONG_THE_SHELTERED = at(-10_000, 25_000)


@pytest.fixture(scope="module")
def sheltered(network):
    records = pd.read_csv(network.records, parse_dates=["time"])
    northern = records["station"].str[1:].astype(int) >= 8
    records.loc[northern, "speed"] *= 2 / STATION_MONTHS[records["time"][northern].dt.month - 1]
    return fitted(**network.options | {"records": records})


def winter_over_summer(speed):
    return speed[[11, 0, 1]].mean() / speed[5:8].mean()


def test_a_hub_has_the_seasons_of_the_exposed_stations(sheltered):
    # Deacon's formula passes 0.82 of a change at 10 m on to 80 m.
    exposed = winter_over_summer(STATION_MONTHS) ** 0.82
    assert winter_over_summer(months(sheltered, AMONG_THE_SHELTERED)) == pytest.approx(exposed, rel=0.05)
    assert winter_over_summer(months(without(sheltered, "seasons"), AMONG_THE_SHELTERED)) == 1


def test_the_wind_at_10_m_keeps_the_stations_own_seasons(sheltered):
    north, south = (months(sheltered, place, 10) for place in (AMONG_THE_SHELTERED, at(-10_000, -50_000)))
    assert winter_over_summer(north) == pytest.approx(1, abs=0.08)
    assert winter_over_summer(south) == pytest.approx(winter_over_summer(STATION_MONTHS), abs=0.08)


def test_the_seasons_leave_the_years_mean_alone(sheltered):
    assert year(sheltered, AMONG_THE_SHELTERED) == pytest.approx(7, rel=0.001)
