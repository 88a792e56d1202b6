import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windmap.stations.climate.years import year_to_year


def records(years, step="1D", deviation=0.05, stations=12):
    """Stations whose years each vary by a known standard deviation."""
    time = pd.date_range("1991", str(1991 + years), freq=step, inclusive="left")
    by_year = np.random.default_rng(1).normal(0, deviation, (stations, years))
    speed = 5 * np.exp(by_year[:, time.year - 1991]) * (1 + 0.3 * np.cos(time.month.to_numpy() * np.pi / 6))
    return xr.Dataset({"speed": (("station", "time"), speed)}, {"time": time}, {"step": step})


@pytest.mark.parametrize("step", ["6h", "1D", "MS"])
@pytest.mark.parametrize("deviation", [0.03, 0.07])
def test_the_variation_is_found_at_any_step(step, deviation):
    assert year_to_year(records(30, step, deviation)) == pytest.approx(deviation, rel=0.12)


def test_growing_trees_a_move_and_a_lost_winter_are_not_weather():
    sound = records(30)
    year, month = sound["time"].dt.year, sound["time"].dt.month
    spoilt = sound["speed"] * 0.98 ** (year - 1991) * xr.where(year > 2005, 1.6, 1)
    spoilt = sound.assign(speed=spoilt.where((year != 1999) | (month > 3)))
    assert year_to_year([spoilt]) == pytest.approx(year_to_year(sound), rel=0.06)


def test_few_years_or_one_year_repeated_give_no_figure():
    assert year_to_year(records(7)) is None
    assert year_to_year(records(8)) is not None
    assert year_to_year(records(12, "MS", deviation=0)) is None
    assert year_to_year([]) is None
