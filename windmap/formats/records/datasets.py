"""Records that are a Dataset already, checked and brought to the form that the readers give."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windmap.errors import InputError
from windmap.formats.objects import listed, name_of
from windmap.formats.options import ReadOptions
from windmap.formats.records.assembly import step_name
from windmap.formats.records.intervals import MONTH
from windmap.formats.records.units import UNITS, Unit, find_unit
from windmap.formats.tables.stamps import DAY


def networks_in(sources: Any, options: ReadOptions | None = None) -> list[xr.Dataset]:
    """As `read_networks`, for files and datasets alike. Each dataset is a network, and those come first."""
    items = listed(sources)
    networks = [as_records(item) for item in items if isinstance(item, xr.Dataset | xr.DataArray)]
    if files := [item for item in items if not isinstance(item, xr.Dataset | xr.DataArray)]:
        from windmap.formats.records.files import read_networks

        networks += read_networks(files, options)
    return networks


def as_records(source: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """A copy on (station, time), with ids as text, rising times, its ``step`` and SI units."""
    name = name_of(source)
    records = source.to_dataset(name=source.name or "speed") if isinstance(source, xr.DataArray) else source
    if "station" in records.coords and "station" not in records.dims and records["station"].ndim == 0:
        alone = [key for key, value in records.coords.items() if value.ndim == 0]
        records = records.expand_dims("station").assign_coords(
            {key: ("station", np.atleast_1d(records[key].values)) for key in alone}
        )
    if not {"station", "time"} <= records.indexes.keys() or not any(key in UNITS for key in records):
        raise InputError(
            f"{name} has {', '.join(map(str, records)) or 'nothing'} on ({', '.join(map(str, records.dims))})"
            ". Give speed on the coordinates station and time, as `read_records` does."
        )
    for axis in ("station", "time"):
        index = records.indexes[axis]
        if index.empty:
            raise InputError(f"{name} has no {axis}. Check what was selected.")
        if index.has_duplicates:
            raise InputError(f"{name} has the {axis} {index[index.duplicated()][0]} twice. Keep one.")
    records = records.transpose("station", "time", ...).compute().copy(deep=True)
    records = records.assign_coords(station=records["station"].values.astype(str).astype(object))
    records = _on_even_steps(name, records)
    return records.assign({key: _in_si(name, records[key]) for key in records if key in UNITS})


def _on_even_steps(name: str, records: xr.Dataset) -> xr.Dataset:
    time = records.indexes["time"]
    if not isinstance(time, pd.DatetimeIndex) or time.hasnans:
        raise InputError(f"{name} has times that are not dates. Convert them with pandas.to_datetime.")
    if time.tz is not None:
        records = records.assign_coords(time=time.tz_convert(None)).assign_attrs(utc_offset=0.0)
    if not time.is_monotonic_increasing:
        records = records.sortby("time")
    time = records.indexes["time"]
    # The times decide, since a stated step goes stale when records are resampled.
    if len(time) > 1:
        gaps = pd.Series(np.diff(time) / np.timedelta64(1, "s"))
        monthly = gaps.min() >= 28 * DAY and (time.is_month_start.all() or time.is_month_end.all())
        if monthly:
            records = records.assign_coords(time=time.to_period("M").to_timestamp())
        elif gaps.min() < 1 or (gaps % gaps.mode()[0]).any():
            raise InputError(
                f"{name} has uneven time steps. Resample it, as with .resample(time='1h').mean()."
            )
        return records.assign_attrs(step=step_name(MONTH if monthly else int(gaps.mode()[0])))
    if "step" not in records.attrs:
        raise InputError(f"{name} has one time, which shows no step. Give longer records.")
    return records


def _in_si(name: str, variable: xr.DataArray) -> xr.DataArray:
    key, stated = str(variable.name), variable.attrs.get("units")
    unit = find_unit(key, str(stated)) if stated else Unit()
    if unit is None or unit.total or variable.dtype.kind not in "fiu":
        raise InputError(f"{name} has {key} in {stated or variable.dtype}. Give numbers in {UNITS[key]}.")
    return variable.copy(data=unit.convert(variable.values.astype(float))).assign_attrs(units=UNITS[key])
