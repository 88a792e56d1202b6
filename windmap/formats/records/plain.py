"""Any table of records: long, with a row per station and time, or wide, with a column per station."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records.batch import Batch, Format
from windmap.formats.records.channels import OTHER_STATISTIC, Channel, choose, describe, unit_for
from windmap.formats.records.components import with_components
from windmap.formats.records.dialects import dialect_of
from windmap.formats.records.estimates import SOURCES, estimate_codes
from windmap.formats.records.places import place_columns, places_in, points_in
from windmap.formats.records.quality import without_low_quality
from windmap.formats.records.readings import add_channels
from windmap.formats.records.stated import add_stated_place, say_what_is_assumed, with_speed_units
from windmap.formats.records.times import PARTS, TimeColumns, data_rows, find_time, read_time
from windmap.formats.records.units import UNITS, Unit, find_unit
from windmap.formats.records.zones import stated_zone
from windmap.formats.tables.header import Row
from windmap.formats.tables.headings import (
    BRACKETS,
    PLACE_NAMES,
    find_column,
    fold,
    listing,
    named_column,
    no_column,
)
from windmap.formats.tables.numbers import Floats, parse_numbers
from windmap.formats.tables.sheet import Sheet, tidy_id
from windmap.formats.tables.sources import WrongKindError
from windmap.formats.tables.units import SPEEDS, letters

log = logging.getLogger(__name__)

STATION = (
    f"{PLACE_NAMES['station'].removesuffix(' id code')} location stationname sitename 지점명 id code name"
)
COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
NO_DIRECTION = ["calm", "c", "vrb", "var", "variable"]
# Headings that tell of a quantity, so that their columns are not stations.
QUANTITY = re.compile(
    r"wind|speed|gust|temp|rain|precip|humid|press|power|value|(?<![a-z])(ws|wd|spd|dir|vel|avg|max|min|sd|std|rh|"
    r"ch|anem|[uv]|mean|total|lat|lon)(?![a-z])|^[fd]_\d|\d\s?m(?![a-z])|풍속|기온|강수"
)
BOOKKEEPING = {
    "index",
    "unnamed0",
    "record",
    "time",
    *(word for words in PARTS.values() for word in words.split()),
}
# No station's usual wind comes near this, in any unit but tenths.
MOST_MEDIAN_SPEED = 60
GALE = 17
OPENING_STAMPS = re.compile(
    r"(stamp|time)s?\b.*\b(start|beginning) of (the |each )?(\S+ ){0,2}(interval|period|step)|"
    r"stamps indicate the beginning"
)
NO_MEAN_SPEED = re.compile(rf"{OTHER_STATISTIC.pattern}|gust|max|peak|vert|bö|rafa|rach|current|최대|^\d+\W")


def read_plain(sheet: Sheet, options: ReadOptions) -> Batch:
    options = dialect_of(sheet).heeded(options)
    time = find_time(sheet, options)
    sheet, unit_rows, notes = data_rows(sheet, time)
    station = station_column(sheet, options)
    channels = channels_of(sheet, unit_rows, [*time.all, station])
    channels = with_speed_units(sheet, channels, options, [options.columns.get("speed", "")])
    sheet, rejected = without_low_quality(sheet, channels)
    named = {named_column(sheet.names, heading) for heading in options.columns.values()}
    channels = [c for c in channels if c.column in named or sheet.keys[c.column] not in BOOKKEEPING]
    paired = _with_speed_by_unit(sheet, with_components(channels), options)
    if any("*" in options.columns.get(variable, "") for variable in UNITS):
        batch = _wide(sheet, time, _by_pattern(channels, options, sheet.label), options)
    elif chosen := choose(paired, options, sheet.label, logger=False, header=sheet.names):
        batch = long_batch(sheet, plain_format(sheet, time), time, station, chosen, options, paired)
        add_stated_place(sheet, batch, options)
        say_what_is_assumed(sheet, batch, chosen, options)
        batch.values |= estimate_codes(sheet, batch.values)
        batch.unused = [heading for heading in batch.unused if heading not in SOURCES]
    elif station is None and _are_stations(
        sheet, channels := [c for c in channels if not _numbers_rows(sheet, c)]
    ):
        if "speed" not in options.units and not all(channel.unit for channel in channels):
            log.warning(
                "%s: each column is read as one station's wind speed in m/s. If that is wrong, give "
                "--column speed=COLUMN or --unit speed=UNIT.",
                sheet.label,
            )
        ids = [tidy_id(BRACKETS.sub("", channel.heading)) for channel in channels]
        batch = _wide(
            sheet,
            time,
            list(zip(ids, (replace(c, variable="speed") for c in channels), strict=True)),
            options,
        )
    else:
        hint = "" if station is not None else ' For a column per station, give --column "speed=*".'
        raise WrongKindError(no_column(sheet.label, "speed", sheet.names, options) + hint)
    batch.notes += notes + rejected
    _warn_of_gales(batch)
    return batch


def _with_speed_by_unit(sheet: Sheet, channels: list[Channel], options: ReadOptions) -> list[Channel]:
    """Where no heading is known as a speed, one column alone with the unit of a speed is the speed."""
    if "speed" in options.columns or any(channel.variable == "speed" for channel in channels):
        return channels
    speeds = [c for c in channels if not c.variable and letters(c.unit) in SPEEDS]
    if len(speeds) != 1 or NO_MEAN_SPEED.search(fold(speeds[0].heading)):
        return channels
    heading = speeds[0].heading
    log.warning(
        "%s: %s is read as the mean wind speed, going by its unit. See --column.", sheet.label, heading
    )
    return [replace(c, variable="speed") if c is speeds[0] else c for c in channels]


def station_column(sheet: Sheet, options: ReadOptions) -> int | None:
    column = find_column(sheet.names, "station", STATION, options, sheet.label)
    guessed = column is not None and sheet.keys[column] == "id" and "station" not in options.columns
    return None if column is None or (guessed and _counts_rows(sheet, column)) else column


def _warn_of_gales(batch: Batch) -> None:
    """The checks would take out only the highest of speeds in km/h or tenths, and pass the rest."""
    speeds = batch.values.get("speed", np.zeros(0))
    sample = speeds[:: len(speeds) // 10_000 + 1]
    sample = sample[(sample >= 0) & (sample < 999)]
    if len(sample) and np.median(sample) > GALE:
        log.warning(
            "%s: half of its speeds are over %d m/s. If they are km/h or tenths, give --unit speed=UNIT.",
            *(batch.label, GALE),
        )


def plain_format(sheet: Sheet, time: TimeColumns) -> Format:
    """Stamps open their interval if a heading says so (``TIMESTAMP_START``), or a note above the table."""
    headed = any(re.search("start|begin", fold(sheet.names[at])) for at in time.all)
    noted = any(OPENING_STAMPS.search(fold(note)) for note in sheet.notes)
    stamps: Literal["start"] | None = "start" if headed or noted else None
    return Format(dialect_of(sheet).name, stamps=stamps, zone=stated_zone(sheet.notes)[0])


def channels_of(sheet: Sheet, unit_rows: Sequence[Row], skipped: Sequence[int | None]) -> list[Channel]:
    """Each headed column, with the unit that stands under its heading if one does."""
    units = next(
        (row for row in unit_rows if any(find_unit(v, c.strip("()[]")) for c in row for v in UNITS)), None
    )
    dialect = dialect_of(sheet)
    return [
        replace(
            describe(at, meaning, units[at] if units else ""),
            heading=name,
            meaning=meaning,
            missing=dialect.missing,
        )
        for at, (name, meaning) in enumerate(zip(sheet.names, dialect.headings(sheet), strict=True))
        if name and at not in skipped
    ]


def long_batch(
    sheet: Sheet,
    format: Format,
    time: TimeColumns,
    station: int | None,
    chosen: dict[str, Channel],
    options: ReadOptions,
    channels: Sequence[Channel] = (),
    by_position: bool = False,
) -> Batch:
    """The ``chosen`` among a sheet's ``channels``.

    Without a ``station`` column, stations are named for their positions, if ``by_position`` or if several
    share the same stamps, and otherwise for the file.
    """
    stamps, placing = read_time(sheet, time, options), place_columns(sheet, options)
    labels = None if station is None else sheet.labels(station)
    if labels is None and (points := points_in(sheet, placing)):
        several = len(points[0]) > 1 and len(np.unique(stamps.seconds)) < 0.75 * len(sheet)
        labels = points if by_position or several else None
    if labels is None:
        batch = replace(Batch.single(sheet.label, format, sheet.title, stamps), named_by_file=True)
    else:
        batch = Batch(sheet.label, format, *labels, stamps)
    batch.places, batch.total_rows = places_in(sheet, batch, placing), sheet.total_rows
    channels = [
        c for c in channels if c.column not in placing.values() and sheet.keys[c.column] not in BOOKKEEPING
    ]
    add_channels(batch, channels, chosen, options, partial(column_values, sheet))
    return batch


def column_values(sheet: Sheet, channel: Channel) -> Floats:
    if channel.variable != "direction":
        return sheet.numbers(channel.column)
    cells = sheet.text(channel.column)
    degrees, words = parse_numbers(cells, sheet.mark)
    if words.any():
        points = pa.array(COMPASS.split() + NO_DIRECTION)
        point = pc.index_in(pc.utf8_lower(cells.filter(words)), points).fill_null(-1).to_numpy()
        if (point < 0).any():
            row = int(np.flatnonzero(words)[(point < 0).argmax()])
            raise sheet.fault(
                row, channel.column, "is not a direction. Give degrees, or a point such as NNE."
            )
        degrees[words] = np.where(point < 16, point * 22.5, np.nan)
    return degrees


def _counts_rows(sheet: Sheet, column: int) -> bool:
    """Whether a column is only a database's row number."""
    first = sheet.text(column)[:1000].to_pylist()
    return len(first) > 2 and len(set(first)) == len(first) and first[0].isdigit()


def _numbers_rows(sheet: Sheet, channel: Channel) -> bool:
    """Whether a column under a heading such as ``No`` or ``X`` counts up by one."""
    if not re.fullmatch(
        r"id|n[or]?|x|row|rownumber|fid|objectid|unnamed\d+|level0|1|번호|순번|", sheet.keys[channel.column]
    ):
        return False
    numbers = parse_numbers(sheet.text(channel.column)[:1000])[0]
    return len(numbers) > 2 and bool((np.diff(numbers) == 1).all())


def _are_stations(sheet: Sheet, channels: list[Channel]) -> bool:
    names = [fold(BRACKETS.sub("", channel.heading)) for channel in channels]
    if not names or any(map(QUANTITY.search, names)) or (len(names) == 1 and not names[0].isdigit()):
        return False
    for channel in channels:
        values, wrong = parse_numbers(sheet.text(channel.column)[:1000], sheet.mark)
        known = values[(values >= 0) & (values < 999)]
        if wrong.mean() > 0.5 or (len(known) and np.median(known) > MOST_MEDIAN_SPEED):
            return False
    return True


def _by_pattern(channels: list[Channel], options: ReadOptions, label: str) -> list[tuple[str, Channel]]:
    """The columns that ``--column speed=ws_*`` stands for, each with the station that its ``*`` matches."""
    found = []
    for variable in UNITS.keys() & options.columns.keys():
        before, _, after = options.columns[variable].partition("*")
        pattern = re.compile(f"{re.escape(before)}(.+?){re.escape(after)}\\s*([(\\[].*)?", re.IGNORECASE)
        hits = [(m[1], c) for c in channels if (m := pattern.fullmatch(c.heading))]
        if not hits:
            raise InputError(no_column(label, variable, [channel.heading for channel in channels], options))
        found += [(tidy_id(station), replace(channel, variable=variable)) for station, channel in hits]
    return found


def _wide(sheet: Sheet, time: TimeColumns, columns: list[tuple[str, Channel]], options: ReadOptions) -> Batch:
    if len({(station, channel.variable) for station, channel in columns}) < len(columns):
        raise InputError(
            f"{sheet.label} has two columns for one station among {listing(sheet.names)}. Keep one."
        )
    stations = list(dict.fromkeys(station for station, _ in columns))
    stamps = read_time(sheet, time, options).take(np.tile(np.arange(len(sheet)), len(stations)))
    format = replace(plain_format(sheet, time), name="plain, wide")
    batch = Batch(
        sheet.label, format, stations, np.arange(len(stations), dtype=np.int32).repeat(len(sheet)), stamps
    )
    used = {*time.all, *(channel.column for _, channel in columns)}
    batch.unused = [name for at, name in enumerate(sheet.names) if name and at not in used]
    for station, channel in columns:
        if channel.variable not in batch.values:
            batch.values[channel.variable] = np.full(len(batch.index), np.nan)
        unit, start = unit_for(channel, options, sheet.label), stations.index(station) * len(sheet)
        values = column_values(sheet, channel)
        if unit != Unit():
            values = batch.without_codes(channel.variable, values, unit)
        batch.values[channel.variable][start : start + len(sheet)] = unit.convert(values)
        batch.totals |= {channel.variable} if unit.total else set()
    return batch
