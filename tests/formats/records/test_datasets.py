import numpy as np
import pandas as pd
import pytest
import xarray as xr

from windmap import InputError, korea_records
from windmap.formats.records.datasets import as_records


def hourly(**attrs):
    time = pd.date_range("2020-01-01", periods=48, freq="h")
    return xr.Dataset(
        {"speed": (("time", "station"), np.full((48, 2), 10), attrs)}, {"time": time, "station": [7, 8]}
    )


def test_what_a_reader_gave_stays_the_same():
    xr.testing.assert_identical(as_records(korea_records()), korea_records())


def test_a_dataset_of_ones_own_gets_its_step_its_ids_and_si_units():
    records = as_records(hourly(units="knots").isel(time=slice(None, None, -1)))
    assert records.attrs["step"] == "1h" and list(records["station"].values) == ["7", "8"]
    assert records["speed"].dims == ("station", "time") and records.indexes["time"].is_monotonic_increasing
    np.testing.assert_allclose(records["speed"], 5.1444, 1e-4)


@pytest.mark.parametrize(("rule", "step"), [("MS", "MS"), ("ME", "MS"), ("2D", "2D")])
def test_resampled_records_lose_their_old_step(rule, step):
    records = korea_records().isel(station=0, time=slice(90)).resample(time=rule).mean(keep_attrs=True)
    assert as_records(records).attrs["step"] == step


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (hourly().rename(speed="ws"), r"has ws on \(time, station\)"),
        (hourly().assign_coords(station=[7, 7]), "station 7 twice"),
        (hourly().assign_coords(time=range(48)), "not dates"),
        (hourly(units="hPa"), "speed in hPa"),
    ],
)
def test_what_is_not_records_is_refused(records, message):
    with pytest.raises(InputError, match=message):
        as_records(records)
