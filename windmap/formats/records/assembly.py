"""Rows of one step made into a dataset on (station, time)."""

import logging

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.formats.records.axis import on_one_axis
from windmap.formats.records.batch import HOUR, Batch, Place
from windmap.formats.records.estimates import SOURCES, source_labels
from windmap.formats.records.grid import Grid
from windmap.formats.records.intervals import MONTH, Timed
from windmap.formats.records.times import SHORT_ROWS
from windmap.formats.records.units import UNITS
from windmap.formats.tables.headings import listing
from windmap.formats.tables.numbers import Floats
from windmap.formats.tables.stamps import DAY

log = logging.getLogger(__name__)

MOST_VALUES = 1_000_000_000


def step_name(step: int) -> str:
    """
    >>> [step_name(step) for step in (MONTH, 86400, 10800, 600, 1)]
    ['MS', '1D', '3h', '10min', '1s']
    """
    if step == MONTH:
        return "MS"
    return next(
        f"{step // n}{unit}" for n, unit in ((DAY, "D"), (HOUR, "h"), (60, "min"), (1, "s")) if step % n == 0
    )


def assemble(parts: list[Timed], other_sensors: bool = False) -> xr.Dataset:
    step, batches = parts[0].step, [part.batch for part in parts]
    offset, rows, time = on_one_axis(parts)
    stations = sorted({station for batch in batches for station in batch.stations}, key=_in_order)
    variables = [name for name in UNITS if any(name in batch.values for batch in batches)]
    if other_sensors:
        variables += dict.fromkeys(name for batch in batches for name in batch.values if ":" in name)
    if len(stations) * len(time) * len(variables) > MOST_VALUES:
        raise InputError(
            f"{batches[0].label}: {len(stations):,} stations by {len(time):,} times by {len(variables)} "
            f"variables is over the limit of {MOST_VALUES:,} values. Check the station column, or give "
            "fewer files."
        )
    row_of = {station: row for row, station in enumerate(stations)}
    for part in rows:
        part.slots += np.array([row_of[station] * len(time) for station in part.batch.stations])[
            part.batch.index
        ]
    lengths = time.days_in_month.to_numpy() * DAY if step == MONTH else np.full(len(time), step)
    grid = Grid(rows, len(stations), lengths)
    data = _tidied({name: grid.lay(name) for name in variables}, batches)
    sources = {
        name: source_labels(grid.lay(name), data[variable])
        for name, variable in SOURCES.items()
        if variable in data and any(name in batch.values for batch in batches)
    }
    attrs = {
        "step": step_name(step),
        "formats": list(dict.fromkeys(batch.format.name for batch in batches)),
        "credits": list(
            dict.fromkeys(text for b in batches for text in (b.format.credit, *b.notices) if text)
        ),
        "reader_notes": dict(sum((batch.notes for batch in batches), grid.notes())),
        "unused_columns": list(dict.fromkeys(heading for batch in batches for heading in batch.unused)),
    }
    for batch in batches:
        if batch.notes[SHORT_ROWS]:
            log.warning("%s has %d %s. Is it cut short?", batch.label, batch.notes[SHORT_ROWS], SHORT_ROWS)
    return xr.Dataset(
        {
            name: (("station", "time"), values, {"units": UNITS[name.partition(":")[0]]})
            for name, values in data.items()
        }
        | sources,
        {"station": np.array(stations, object), "time": time, **_places(batches, stations)},
        attrs | ({} if offset is None else {"utc_offset": offset}),
    )


def _in_order(station: str) -> tuple[bool, int, str]:
    return not station.isdecimal(), len(station) * station.isdecimal(), station


def _tidied(data: dict[str, Floats], batches: list[Batch]) -> dict[str, Floats]:
    """Without variables that are blank throughout, and without a direction at calm."""
    held = [name for name, values in data.items() if not np.isnan(values).all()]
    if not held:
        raise InputError(
            f"{listing((batch.label for batch in batches), 3)}: every value is blank or missing."
        )
    if "speed" in data and "direction" in data:
        data["direction"][data["speed"] == 0] = np.nan
    return {name: values for name, values in data.items() if name in held or name == "speed"}


def _places(batches: list[Batch], stations: list[str]) -> dict[str, tuple[str, NDArray[np.generic]]]:
    places: dict[str, Place] = {}
    for batch in batches:
        for station, where in batch.places.items():
            places[station] = where | places.get(station, {})
    table = pd.DataFrame([places.get(station, {}) for station in stations], stations)
    return {
        name: (
            "station",
            table[name].fillna("").to_numpy(object) if name == "name" else table[name].to_numpy(float),
        )
        for name in ("lat", "lon", "elevation", "height", "name")
        if name in table
    }
