"""A series as a table, as CF NetCDF, and in a few printed lines."""

import calendar
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from windmap.errors import InputError
from windmap.formats.output import StrPath
from windmap.formats.output.netcdf import write_netcdf
from windmap.formats.records.files import time_stamps
from windmap.formats.tables.writing import write_table
from windmap.siting.series.years import by_year

SUFFIXES = (".csv", ".csv.gz", ".parquet", ".xlsx", ".nc")


def check_name(path: StrPath) -> None:
    if not Path(path).name.lower().endswith(SUFFIXES):
        raise InputError(f"A series cannot be written as {path}. End its name in {', '.join(SUFFIXES)}.")


def write_series(series: xr.Dataset, path: StrPath) -> None:
    """Write what `Atlas.series` returned, as NetCDF if the name ends in ``.nc``, and else as a table.

    A table of one point has all its variables. One of several points has a column for each, of capacity
    factors, or of speeds if there is no turbine. An hour is stamped at its end, and a day by its date.
    """
    check_name(path)
    series = series if "point" in series.dims else series.expand_dims("point")
    if Path(path).suffix.lower() == ".nc":
        write_netcdf(_as_cf(series), path)
        return
    if series.sizes["point"] == 1:
        table = pd.DataFrame({str(name): series[name][0] for name in series})
    else:
        name = "capacity_factor" if "capacity_factor" in series else "speed"
        table = pd.DataFrame(series[name].to_numpy().T, columns=series["point"].to_numpy(), copy=False)
    write_table(pd.concat([pd.DataFrame({"time": time_stamps(series)}), table], axis=1), path)


def _as_cf(series: xr.Dataset) -> xr.Dataset:
    starts, step = series.indexes["time"], pd.Timedelta(series.attrs["step"])
    if hourly := series.attrs["step"] == "1h":
        starts -= pd.Timedelta(hours=series.attrs["utc_offset"])
    meaning = "End of the hour, in UTC" if hourly else "The day, on the records' own clock"
    about_time = {"standard_name": "time", "long_name": meaning, "bounds": "time_bounds"}
    cf = series.assign_coords(
        time=("time", starts + step if hourly else starts, about_time),
        point=series["point"].assign_attrs(cf_role="timeseries_id", long_name="Name"),
    ).assign(time_bounds=(("time", "bounds"), np.column_stack([starts, starts + step])))
    cf["time"].encoding = {
        "units": "minutes since 1970-01-01 00:00:00",
        "calendar": "standard",
        "dtype": "i4",
    }
    cf.attrs = {
        "Conventions": "CF-1.8",
        "featureType": "timeSeries",
        "title": "Modelled wind at hub height",
        "source": f"windmap {version('windmap')}",
        **series.attrs,
        "stations": ", ".join(series.attrs["stations"]),
        "credits": "\n".join(series.attrs["credits"]),
    }
    return cf


def heading(series: xr.Dataset) -> str:
    """What the series is of, in one line."""
    count, net = series.sizes["point"], series.attrs["net"]
    subject = f"{count:,} {'farms' if net else 'points'}" if count > 1 else str(series["point"].item())
    power = f", {float(series['mw'].sum()):,.4g} MW" if net else ""
    unit = "hours" if series.attrs["step"] == "1h" else "days"
    return f"{subject}{power}, at {float(series['height'].mean()):.0f} m: {series.sizes['time']:,} {unit}"


def series_text(series: xr.Dataset) -> str:
    """The heading, the stations, and a row for each year."""
    stations, years = series.attrs["stations"], by_year(series)
    filled = float(series["filled_percent"].mean())
    lines = [f"{heading(series)}, timed by {len(stations):,} station(s); {filled:.1f} % filled."]
    if picks := series.attrs.get("years_of_months"):
        months = (f"{calendar.month_abbr[month]} {year}" for month, year in enumerate(picks, 1))
        lines.append(f"A typical year of {', '.join(months)}.")
    factor = f"{'Net' if series.attrs['net'] else 'Gross'} capacity factor"
    lines.append(f"Year  Days  Speed (m/s)  {factor * ('capacity_factor' in series)}".rstrip())
    for year, row in years[years["days"] >= 1].iterrows():
        power = f"{row['capacity_factor']:{len(factor) + 2}.3f}" if "capacity_factor" in row else ""
        lines.append(f"{year}{row['days']:6.0f}{row['speed']:13.2f}{power}")
    return "\n".join(lines)
