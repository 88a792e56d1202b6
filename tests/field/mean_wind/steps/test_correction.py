"""Made-up measurements on the bundled field of Korea's western plain."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from windmap import InputError, Recipe
from windmap.field.grid import KOREA_CRS, Points
from windmap.field.heights import errors_at, total_error
from windmap.field.mean_wind.chain import Chain
from windmap.field.model import fit_model
from windmap.field.validation.measurements import cross_validate_measurements, predict_rows
from windmap.formats.measurements import read_measurements

LAT, LON = 35.8, 126.85
# At the mast, 10 km from it, and 200 km away in the hills.
AROUND = Points.geographic(KOREA_CRS, [LON, LON, 127.3], [LAT, LAT + 0.09, LAT + 1.8], 1000)


@pytest.fixture(scope="module")
def bare():
    return fit_model(Recipe(measured="none"))


def surveyed(model, rows):
    table = read_measurements(pd.DataFrame(rows)).table
    return replace(model, wind=Chain(replace(model.wind.sources, measured=table)))


def masts(model, factor, **columns):
    """Rows that read this factor times the uncorrected map."""
    rows = pd.DataFrame({"lat": [LAT], "lon": LON, "height": 80} | columns).assign(mean_speed=6)
    return rows.assign(mean_speed=factor * predict_rows(surveyed(model, rows), None)["predicted"].to_numpy())


def gain(model, bare):
    return model.wind.at(AROUND).speed.mean(0) / bare.wind.at(AROUND).speed.mean(0)


def error(model, height=80):
    return total_error(errors_at(model.wind.at(AROUND).errors, height))


def test_a_mast_moves_its_surroundings_much_and_the_country_little(bare):
    model = surveyed(bare, masts(bare, 1.2))
    here, near, far = gain(model, bare)
    # Bayes' rule weighs the mast against the map by their variances.
    prior, own = error(bare)[0] ** 2, model.survey.evidence.places["noise"].item() ** 2
    assert here == pytest.approx(1.2 ** (prior / (prior + own)), rel=0.005)
    assert 1.2 > here > near > 1.1 > far > 1
    assert (np.diff(error(model)) > 0).all() and (error(model) < error(bare))[:2].all()
    assert np.exp(2 * 1.645 * error(model)[0]) < 1.45
    assert error(model, 200)[0] > error(model, 80)[0] < error(model, 10)[0]


def test_levels_of_one_mast_count_once(bare):
    one = surveyed(bare, masts(bare, 1.2))
    five = surveyed(bare, masts(bare, 1.2, lat=[LAT] * 5, height=[40, 50, 60, 70, 80]))
    np.testing.assert_allclose(gain(five, bare), gain(one, bare), rtol=0.006)
    np.testing.assert_allclose(error(five), error(one), rtol=0.02)


def test_turbines_on_one_meter_count_once(bare):
    rows = {"lat": LAT + 0.02 * np.arange(4), "lon": LON, "capacity_factor": 0.2345, "rated_kw": 2000}
    assert len(surveyed(bare, rows).survey.evidence.places) == 1


@pytest.mark.parametrize("weaker", [{"error": 0.15}, {"start": "2020-06-01", "end": "2020-06-30"}])
def test_a_doubtful_or_short_measurement_weighs_less(bare, weaker):
    usual, weak = (gain(surveyed(bare, masts(bare, 1.2, **own)), bare)[0] for own in ({}, weaker))
    assert 1.02 < weak < usual - 0.04


def test_a_springs_mean_is_set_against_the_maps_spring(bare):
    spring = bare.wind.at(AROUND).speed[2:5, 0].mean()
    rows = {
        "lat": [LAT],
        "lon": LON,
        "height": 80,
        "mean_speed": spring,
        "start": "2020-03",
        "end": "2020-05",
    }
    assert spring > 1.08 * bare.wind.at(AROUND).speed[:, 0].mean()
    assert gain(surveyed(bare, rows), bare)[0] == pytest.approx(1, abs=0.015)


def test_an_old_turbine_or_a_farm_needs_more_wind_for_the_same_yield(bare):
    row = {"lat": [LAT], "lon": LON, "height": 80, "capacity_factor": 0.22, "start": 2019, "end": 2020}
    new, old, farm = (
        gain(surveyed(bare, row | own), bare)[0]
        for own in ({"commissioned": 2017}, {"commissioned": 1999}, {"commissioned": 2017, "kind": "farm"})
    )
    assert old > farm > new


def test_an_outlier_is_named_and_moves_little(bare):
    rows = masts(bare, 1.0, lat=LAT + 0.03 * np.arange(-3, 4), name=list("ABCDEFG"))
    rows.loc[3, "mean_speed"] *= 1.94  # Knots.
    model = surveyed(bare, rows)
    assert model.correction.outliers()["name"].tolist() == ["D"]
    assert gain(model, bare)[0] == pytest.approx(1, abs=0.02)


def test_swapped_coordinates_are_refused(bare):
    with pytest.raises(InputError, match="swapped"):
        surveyed(bare, {"lat": [8.1], "lon": 55.5, "height": 80, "mean_speed": 7})


def test_a_place_left_out_does_not_see_its_own_measurement(bare):
    rows = masts(bare, 1.1, lat=[35.2, 35.8, 36.4, 37.0], lon=127.1)
    changed = rows.assign(mean_speed=rows["mean_speed"] * [1.1, 1, 1, 1])
    one, other = (
        cross_validate_measurements(surveyed(bare, own), 4).query("scheme == 'places'").sort_values("lat")
        for own in (rows, changed)
    )
    same = np.isclose(one["predicted"], other["predicted"], rtol=1e-6)
    assert same.tolist() == [True, False, False, False]
