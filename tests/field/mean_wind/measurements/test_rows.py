import numpy as np
import pandas as pd
import pytest

from tests.field.made_up import at
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.measurements.rows import prepare_rows
from windmap.formats.measurements import read_measurements


def prepared(**columns):
    table = read_measurements(pd.DataFrame({"lon": 8.0, "height": 80} | columns)).table
    return prepare_rows(table, np.zeros(len(table), bool))


def test_a_period_counts_the_days_of_each_month():
    rows = prepared(lat=[55.0], mean_speed=7, start="2019-12-20", end="2020-02-29")
    assert rows.days[:, 0].tolist() == [31, 29, *[0] * 9, 12]


def test_speeds_within_100_m_are_of_one_place():
    assert prepared(lat=[55, 55.0005, 55.005], mean_speed=7).table["place"].tolist() == [0, 0, 1]


def test_a_row_expects_the_map_with_bounds_that_hold_both_errors(plain):
    climate = hub_climate(plain.wind.at(at()), plain.regression, at())[0]
    beside = prepared(lat=[55.0], mean_speed=6, error=0.03).beside(climate, 0.04).iloc[0]
    assert beside.tolist() == pytest.approx(7 * np.exp(np.array([0, -1.645, 1.645]) * 0.05), rel=0.001)


def test_a_neighbour_crowds_a_turbine_less_from_afar_and_not_before_it_is_built():
    def crowding(degrees, built):
        turbines = {
            "capacity_factor": [0.3, 0.31],
            "rated_kw": 2000,
            "rotor_m": 90,
            "start": 2015,
            "end": 2016,
        }
        return prepared(lat=[55, 55 + degrees], commissioned=[2010, built], **turbines).table["crowding"][0]

    assert crowding(0.004, 2010) > crowding(0.01, 2010) > crowding(0.004, 2020) == 0
