import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windmap.stations.climate.air import station_air

DAYS = pd.date_range("2020-01-01", "2020-12-31")


def air(elevation=1000, days=DAYS, **values):
    variables = {
        name: (("station", "time"), np.full((1, len(days)), value)) for name, value in values.items()
    }
    sitings = pd.DataFrame({"station": ["A"], "lon": 8.0, "lat": 47.0, "elevation": elevation})
    return station_air([xr.Dataset(variables, {"station": ["A"], "time": days})], sitings)


def test_the_standard_atmosphere_at_1000_m_is_brought_to_sea_level():
    found = air(temperature=8.5, pressure=898.75)  # ISO 2533.
    assert found["temperature"].values == pytest.approx(288.15)
    assert found["pressure"].values == pytest.approx(1013.25, abs=0.05)


def test_each_month_has_its_own_mean():
    found = air(0, temperature=DAYS.month, pressure=1000 + DAYS.month)
    assert found["temperature"].values[0] == pytest.approx(273.15 + np.arange(1, 13))
    assert found["pressure"].values[0] == pytest.approx(1000 + np.arange(1, 13))


@pytest.mark.parametrize("pressure", [{}, {"pressure": 1020.0}, {"pressure": 89.9}, {"pressure": np.nan}])
def test_a_pressure_that_is_absent_reduced_already_or_in_another_unit_is_the_standard_one(pressure):
    assert air(temperature=8.5, **pressure)["pressure"].values == pytest.approx(1013.25)


@pytest.mark.parametrize(
    "case",
    [
        {"speed": 4.0},
        {"temperature": 281.0},
        {"temperature": 8.5, "days": DAYS[:300]},
        {"temperature": 8.5, "elevation": np.nan},
    ],
    ids=["no temperature", "kelvin", "ten months", "no elevation"],
)
def test_a_station_that_cannot_tell_is_left_out(case):
    assert air(**case) is None
