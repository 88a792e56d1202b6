"""Networks drawn with a known slope, known seasons and a known scatter."""

import numpy as np
import pytest
import xarray as xr

from windmap import InputError
from windmap.field.mean_wind.stations.model import fit_station_model
from windmap.field.terrain.terms import TERM_INDEX, TERMS

SEASON = 1 + 0.2 * np.cos(np.arange(12) * np.pi / 6)


def drawn(count, seed, term="exposure_5km"):
    random = np.random.default_rng(seed)
    terms = np.zeros((len(TERMS), count), np.float32)
    terms[TERM_INDEX[term]] = random.uniform(-1, 1, count)
    speed = 5 * np.exp(0.3 * terms.sum(0) + random.normal(0, 0.15, count))
    months = ("site", "month")
    hub = xr.Dataset(
        {"mean_speed": (months, np.outer(speed, SEASON)), "days": (months, np.full((count, 12), 300))},
        {"month": range(1, 13)} | {name: ("site", random.uniform(30, 33, count)) for name in ("lon", "lat")},
    )
    return hub, terms


@pytest.fixture(scope="module")
def model():
    return fit_station_model(*drawn(120, 0))


def test_new_stations_are_met_and_nine_in_ten_lie_in_the_interval(model):
    hub, terms = drawn(1000, 1)
    spatial = model.spatial(hub["lon"].values, hub["lat"].values)
    speed, measured = model.mean_speed(spatial, terms), hub["mean_speed"].values.mean(1)
    assert speed.mean() == pytest.approx(measured.mean(), rel=0.03)
    inside = np.abs(np.log(measured / speed)) < 1.645 * model.uncertainty(spatial, terms, speed)
    assert 0.87 < inside.mean() < 0.97
    assert model.shares(spatial, terms).mean(1) == pytest.approx(SEASON, rel=0.005)


def test_the_slope_is_found(model):
    assert model.level.slopes[TERM_INDEX["exposure_5km"], 0] == pytest.approx(0.3, abs=0.05)


def test_seasons_need_one_whole_year():
    hub, terms = drawn(10, 0)
    hub["mean_speed"].values[range(10), range(10)] = np.nan
    with pytest.raises(InputError, match="every month"):
        fit_station_model(hub, terms)


def test_a_map_does_not_believe_that_towns_are_windy():
    hub, terms = drawn(60, 0, "urban")
    model = fit_station_model(hub, terms)
    assert np.ptp(model.level.effect(terms)) > 0.4
    assert np.ptp(model.level.effect(model.cover.terms(terms))) < 1e-6
