import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import signal

from windmap import open_atlas


@pytest.fixture(scope="session")
def jeju(jeju_atlas):
    return open_atlas(jeju_atlas)


@pytest.fixture(scope="session")
def made_up():
    """Stations east of Hallasan that share one weather, a west wind and a strong afternoon peak."""

    def records(years=6, stations=1, step="1h"):
        time = pd.date_range("2010", str(2010 + years), freq=step, inclusive="left")
        noise = np.random.default_rng(3).normal(size=(1 + stations, len(time)))
        memory = 0.5 if step == "1D" else 0.9
        weather = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise[0])
        afternoon = 1 + 0.25 * np.cos((time.hour.to_numpy() - 14) * np.pi / 12)
        speed = 3 * np.exp(0.55 * weather + 0.1 * noise[1:]) * afternoon
        wind = {"speed": speed, "direction": 270 + 10 * noise[1:]}
        place = {"lat": 33.44 - 0.03 * np.arange(stations), "lon": np.full(stations, 126.8)}
        return xr.Dataset(
            {name: (("station", "time"), values) for name, values in wind.items()},
            {"station": [f"s{at}" for at in range(stations)], "time": time}
            | {name: ("station", degrees) for name, degrees in place.items()},
            {"step": step, "utc_offset": 9.0},
        )

    return records
