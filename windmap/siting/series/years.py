"""A series by year, and its typical year."""

import calendar
import logging

import numpy as np
import pandas as pd
import xarray as xr

from windmap.errors import InputError
from windmap.stations.steps import DAY
from windmap.stations.typical.days import MONTH_LENGTHS, Days, daily_values
from windmap.stations.typical.energy import keep_energy
from windmap.stations.typical.joins import NOMINAL_YEAR

log = logging.getLogger(__name__)

# A year with less than this share of its time is no fair sample of the seasons.
WHOLE = 0.95


def as_fleet(series: xr.Dataset) -> pd.DataFrame:
    """By time, the speed and any capacity factor of all points as one, each weighing as its rated power."""
    weights = series["mw"].fillna(1).to_numpy().astype(np.float32)
    names = [name for name in ("speed", "capacity_factor") if name in series]
    means = {name: weights @ series[name].to_numpy() / weights.sum() for name in names}
    return pd.DataFrame(means, series.indexes["time"], dtype=float)


def by_year(series: xr.Dataset) -> pd.DataFrame:
    """The means of `as_fleet` for each calendar year, with its ``days`` and whether it is ``whole``."""
    known = as_fleet(series).dropna()
    years = known.groupby(known.index.year.rename("year"))
    days = years.size() * (pd.Timedelta(series.attrs["step"]) / DAY)
    return years.mean().assign(days=days, whole=days >= WHOLE * 365)


def typical_months(series: xr.Dataset) -> xr.Dataset:
    """Twelve real months that together keep the mean speed and output, dated 2001.

    All points take the same months, so that they keep their shared calms and storms.
    """
    means, step = as_fleet(series), series.attrs["step"]
    output = means["capacity_factor"] if "capacity_factor" in means else means["speed"] ** 3
    records = xr.Dataset(
        {"speed": (("station", "time"), [means["speed"], output])}, {"time": means.index}, {"step": step}
    )
    both = daily_values(records.assign_coords(station=["speed", "output"]), ["speed"])
    speed, energy = both.values["speed"][:, None]
    days = Days(["all"], both.years, {"speed": speed, "speed_cubed": energy})

    known = means.dropna().index
    known = known[(known.month != 2) | (known.day != 29)]
    count = pd.crosstab(known.month, known.year).reindex(index=range(1, 13), columns=both.years, fill_value=0)
    whole = count.to_numpy() == MONTH_LENGTHS[:, None] * (DAY // pd.Timedelta(step))
    if lacking := [calendar.month_name[month + 1] for month in range(12) if not whole[month].any()]:
        raise InputError(
            f"A typical year needs each month once without a gap, and the series has no such "
            f"{', '.join(lacking)}. Give longer records, or those of more stations."
        )
    if step == "1D":
        log.warning("The records are daily, so the typical year has 365 days, not 8,760 hours.")
    years = both.years[keep_energy(days, whole[None])[0]]
    chosen = known[known.year == years[known.month - 1]]
    chosen = chosen[np.argsort(chosen.month, kind="stable")]
    nominal = pd.date_range(str(NOMINAL_YEAR), periods=len(chosen), freq=step)
    return series.sel(time=chosen).assign_coords(time=nominal).assign_attrs(years_of_months=years.tolist())
