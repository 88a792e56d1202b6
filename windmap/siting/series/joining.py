"""A timing and a plant's tables, joined into a series."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from windmap.physics.arrays import Floats
from windmap.physics.rose import SECTOR_WIDTH, SECTORS
from windmap.siting.series.plants import Point, WindFarm
from windmap.siting.series.reference import Reference
from windmap.siting.series.timing import SCORES, timings
from windmap.stations.resample import select_years

log = logging.getLogger(__name__)

# Months that differ by less than this share of the mean speed are no seasons.
FLAT = 0.01
# The share of the variance of the hours' scores that lies between days, at 40 to 200 m on the Cabauw mast.
BETWEEN_DAYS = 0.6
VARIABLES = {
    "speed": {"standard_name": "wind_speed", "long_name": "Wind speed at hub height", "units": "m s-1"},
    "direction": {"standard_name": "wind_from_direction", "long_name": "Wind direction", "units": "degree"},
    "capacity_factor": {"long_name": "Power over rated power", "units": "1"},
    "filled_percent": {"long_name": "Share of the timing that rests on filled records", "units": "percent"},
}
DECIMALS = {"speed": 2, "capacity_factor": 4}
COORDINATES = {
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "height": {"standard_name": "height", "units": "m", "positive": "up"},
    "mw": {"long_name": "Rated power", "units": "MW"},
}


def series(plants: Sequence[Point | WindFarm], reference: Reference, years: str | int | None) -> xr.Dataset:
    """These years on (point, time). All times are ranked, so a year is the same in any selection."""
    known = xr.Dataset({"known": ("time", np.ones(len(reference.speed)))}, {"time": reference.speed.index})
    time = select_years(known, None if years is None else str(years)).indexes["time"]
    wanted = reference.speed.index.slice_indexer(time[0], time[-1])
    month, shape = time.month.to_numpy(np.intp) - 1, (len(plants), len(time))
    place = {name: np.array([getattr(p, name) for p in plants]) for name in (*COORDINATES, "mean_speed")}
    mean_speed, own_seasons = place["mean_speed"].mean(1), _own_seasons(place["mean_speed"], reference)
    hours_of_day = _hours_of_day() if reference.step == "1D" else None
    values = {
        name: np.empty(shape, np.uint8 if name == "filled_percent" else np.float32) for name in VARIABLES
    }
    each_timing = timings(reference, place["lon"], place["lat"], mean_speed, place["height"], own_seasons)
    for at, (plant, timing) in enumerate(zip(plants, each_timing, strict=True)):
        tables, direction = plant.tables(own_seasons), timing.direction[wanted]
        for name, table in tables.items():
            row = month if table.shape[1] == 1 else month * table.shape[1] + _sector(direction)
            table = table.reshape(-1, len(SCORES))
            # One more score, for the times that no station tells.
            padded = np.full((len(table), len(SCORES) + 1), np.nan, np.float32)
            padded[:, :-1] = (table if hours_of_day is None else table @ hours_of_day).round(DECIMALS[name])
            values[name][at] = padded.take(row * padded.shape[1] + timing.score[wanted])
        values["direction"][at] = direction
        values["filled_percent"][at] = np.rint(100 * timing.filled[wanted])
    if "capacity_factor" not in tables:
        del values["capacity_factor"]
    zone = {} if reference.utc_offset is None else {"utc_offset": reference.utc_offset}
    return xr.Dataset(
        {name: (("point", "time"), data, VARIABLES[name]) for name, data in values.items()},
        {"point": [plant.name for plant in plants], "time": time.rename("time")}
        | {name: ("point", place[name], attributes) for name, attributes in COORDINATES.items()},
        {"step": reference.step, **zone, "stations": list(reference.speed), "credits": reference.credits}
        | {"net": int(isinstance(plants[0], WindFarm))},
    )


def _own_seasons(by_month: Floats, reference: Reference) -> bool:
    """Whether the months should be the records' and not the atlas's, given its speeds on (plant, month)."""
    time = reference.speed.index
    if (np.ptp(by_month, axis=1) < FLAT * by_month.mean(1)).all():
        log.info("The atlas knows no seasons, so the months are as windy as in the records.")
        return True
    # Of a lone year, each month would be made average, and its weather lost.
    if time.month.nunique() == 12 and len(time) * pd.Timedelta(reference.step) < pd.Timedelta(days=700):
        log.info("With under two years of records, the months are as windy as in those, not as in the atlas.")
        return True
    return False


def _sector(direction: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.rint(direction / SECTOR_WIDTH) % SECTORS, nan=SECTORS).astype(np.intp)


def _hours_of_day() -> Floats:
    """On (an hour's score, its day's score), the share of the day's hours.

    A day's output is the mean over its hours, which is more than the curve gives at a light mean wind. All
    days together have the hours' own distribution, and so the atlas's yield.
    """
    shares = np.exp(-((SCORES[:, None] - BETWEEN_DAYS**0.5 * SCORES) ** 2) / (2 * (1 - BETWEEN_DAYS)))
    return np.asarray(shares / shares.sum(0))
