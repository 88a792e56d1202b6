"""Station records in and out. Formats are recognised by content; docs/formats.md lists them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.records import grouping, ids
from windmap.formats.records.assembly import assemble, step_name
from windmap.formats.records.intervals import Timed, time_batch
from windmap.formats.records.recognise import read_batches
from windmap.formats.records.units import UNITS
from windmap.formats.records.zones import on_standard_time, spell_offset
from windmap.formats.tables.files import write_table
from windmap.formats.tables.sources import Sources, input_files

__all__ = ["Sources", "input_files", "read_networks", "read_records", "write_records"]


def read_records(sources: Sources, options: ReadOptions | None = None) -> xr.Dataset:
    """The records in files, folders, globs or archives, as one dataset on (station, time).

    Values are in SI units, and each time is the start of its interval. Nothing is judged but by a format's
    own missing codes and quality flags; ``attrs["reader_notes"]`` counts what was left out, by reason, and
    ``attrs["unused_columns"]`` names the columns that gave no variable.
    """
    parts = _timed_parts(sources, options or ReadOptions())
    labels = {part.step: part.batch.label for part in reversed(parts)}
    if len(labels) > 1:
        steps = "; ".join(f"{step_name(step)} in {label}" for step, label in reversed(labels.items()))
        raise InputError(
            f"The records have different time steps ({steps}). Give files of one step at a time."
        )
    return assemble(parts)


def read_networks(
    sources: Sources, options: ReadOptions | None = None, *, other_sensors: bool = False
) -> list[xr.Dataset]:
    """As `read_records`, but with a dataset for each network and time step, in the order of the files.

    ``other_sensors`` adds a mast's other anemometers and vanes, as variables such as ``speed:Spd80mS``.
    """
    networks = grouping.networks(_timed_parts(sources, options or ReadOptions()))
    return [assemble(parts, other_sensors) for parts in networks]


def _timed_parts(sources: Sources, options: ReadOptions) -> list[Timed]:
    with _each_remark_once():
        batches = [on_standard_time(batch, options.timezone) for batch in read_batches(sources, options)]
        # Arrow would keep the memory of the text, which is several times that of the values.
        pa.default_memory_pool().release_unused()
        grouping.name_by_series(batches)
        ids.part_by_position(batches)
        ids.warn_of_lookalikes(batches)
        grouping.warn_of_missing_pages(batches)
        grouping.refuse_shared_ids(batches)
        return [part for batch in grouping.pool_scraps(batches) for part in time_batch(batch, options.stamps)]


@contextmanager
def _each_remark_once() -> Iterator[None]:
    """A folder of like files would otherwise repeat one remark for each. Remarks name the file first."""
    seen: set[object] = set()

    def is_new(record: logging.LogRecord) -> bool:
        arguments = record.args if isinstance(record.args, tuple) else ()
        remark = (record.msg, arguments[1:]) if str(record.msg).startswith("%s") else record.getMessage()
        new = remark not in seen
        seen.add(remark)
        return new

    modules = "batch channels intervals plain recognise times providers.declared providers.noaa.reports"
    names = ["windmap.formats.account", *(f"windmap.formats.records.{name}" for name in modules.split())]
    for name in names:
        logging.getLogger(name).addFilter(is_new)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(is_new)


def write_records(records: xr.Dataset, path: StrPath) -> None:
    """Write plain records: a row per station and time that holds anything, stamped at the interval's end.

    Text variables such as ``source`` follow the numbers. The suffix of ``path`` chooses the kind of file.
    """
    names = [
        str(name) for name, values in records.data_vars.items() if set(values.dims) == {"station", "time"}
    ]
    names = [name for name in UNITS if name in names] + [name for name in names if name not in UNITS]
    arrays = {name: records[name].transpose("station", "time").to_numpy() for name in names}
    held = np.zeros((records.sizes["station"], records.sizes["time"]), bool)
    for values in arrays.values():
        held |= ~np.isnan(values) if values.dtype.kind in "fiub" else pd.notna(values) & (values != "")
    station, time = np.nonzero(held)
    table = {
        "station": pd.array(records["station"].values.astype(str), str).take(station),
        "time": pd.array(time_stamps(records), str).take(time),
    }
    for name, values in arrays.items():
        table[name] = values[held].astype(float).round(6) + 0.0 if values.dtype.kind == "f" else values[held]
    write_table(pd.DataFrame(table), path)


def time_stamps(records: xr.Dataset) -> list[str]:
    """The times as plain records write them: at the end of each interval, with the zone if it is known."""
    step, starts = records.attrs["step"], records["time"].to_numpy()
    if step == "MS" or pd.Timedelta(step) >= pd.Timedelta(days=1):
        return list(np.datetime_as_string(starts, "M" if step == "MS" else "D"))
    ends = starts + pd.Timedelta(step).to_timedelta64()
    offset = records.attrs.get("utc_offset")
    zone = "" if offset is None else spell_offset(offset) if offset else "Z"
    whole_minutes = (ends == ends.astype("datetime64[m]")).all()
    return [stamp + zone for stamp in np.datetime_as_string(ends, "m" if whole_minutes else "s")]
