"""A mast's columns under their own names."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.plausibility.profiles import warn_of_levels
from windmap.formats.records.batch import HOUR, Batch
from windmap.formats.records.channels import Channel, unit_for
from windmap.formats.records.dialects import dialect_of
from windmap.formats.records.plain import channels_of, column_values, plain_format
from windmap.formats.records.providers import loggers, netcdf
from windmap.formats.records.quality import without_low_quality
from windmap.formats.records.recognise import header_score
from windmap.formats.records.stated import with_speed_units
from windmap.formats.records.times import data_rows, find_time, read_time
from windmap.formats.records.units import Unit, find_unit
from windmap.formats.records.zones import on_standard_time
from windmap.formats.tables.headings import listing, named_column
from windmap.formats.tables.numbers import parse_numbers
from windmap.formats.tables.opening import read_sheets
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import Content, Sources, WrongKindError, contents
from windmap.formats.tables.units import SPEEDS, tells_of_unit

log = logging.getLogger(__name__)

Columns = tuple[Batch, list[Channel]]


def read_columns(
    sources: Sources, options: ReadOptions | None = None, *, speeds: Iterable[str] = ()
) -> pd.DataFrame:
    """The numeric columns of a mast's files, on the files' own stamps, sorted and each once.

    A NetCDF variable gives a column for each level, such as ``F_80``. Wind speeds become m/s: columns
    whose unit or name shows them to be speeds, and those named in ``speeds``. Others keep their units.
    Wind of low stated quality is left out, and levels that make no profile are named.
    ``attrs`` has ``stamps`` (``start`` or ``end`` of the interval) and, if known, ``utc_offset``; ``zoned``
    says that the stamps themselves, or their heading, state it.
    """
    heights = speeds if isinstance(speeds, Mapping) else {}
    options, speeds = options or ReadOptions(), list(speeds)
    frames, formats, converted, zoned = [], [], {}, False
    for batch, channels in _files(sources, options, speeds):
        zoned |= batch.stamps.offsets is not None
        batch = on_standard_time(batch, options.timezone)
        named = {named_column([c.heading for c in channels], name): heights.get(name) for name in speeds}
        for at, channel in enumerate(channels):
            if at in named or channel.variable == "speed" or find_unit("speed", channel.unit):
                unit = unit_for(replace(channel, variable="speed"), options, batch.label)
                converted[channel.heading] = unit != Unit()
                if converted[channel.heading]:
                    written = batch.without_codes("speed", batch.values[channel.heading], unit)
                    batch.values[channel.heading] = unit.convert(written)
        levels = [
            (c.heading, named.get(at) or c.height, batch.values[c.heading])
            for at, c in enumerate(channels)
            if at in named or (c.variable == "speed" and not speeds)
        ]
        warn_of_levels(batch.label, levels)
        formats.append(batch.format)
        offsets = formats[0].utc_offset, batch.format.utc_offset
        shift = 0 if offsets[0] is None or offsets[1] is None else round((offsets[0] - offsets[1]) * HOUR)
        time = (batch.stamps.seconds + shift).astype("datetime64[s]").astype("datetime64[us]")
        frames.append(pd.DataFrame(batch.values, pd.DatetimeIndex(time, name="time")))
    if any(converted.values()):
        log.info("Turned into m/s: %s.", ", ".join(name for name, changed in converted.items() if changed))
    table = _each_stamp_once(pd.concat(frames))
    table.attrs = {"stamps": options.stamps or formats[0].stamps or "end", "zoned": zoned}
    if formats[0].utc_offset is not None:
        table.attrs["utc_offset"] = formats[0].utc_offset
    return table


def _files(sources: Sources, options: ReadOptions, speeds: list[str]) -> Iterator[Columns]:
    passed_over, found = [], False
    for content in contents(sources):
        try:
            for columns in _file(content, options, speeds):
                found = True
                yield columns
        except WrongKindError as error:
            if content.named:
                raise
            passed_over.append(error)
    if not found:
        raise passed_over[0]
    for reason in passed_over:
        log.warning("Not read as a mast: %s", reason)


def _file(content: Content, options: ReadOptions, speeds: list[str]) -> Iterator[Columns]:
    if netcdf.is_netcdf(content):
        series, *others = netcdf.open_series(content)
        if others:
            raise InputError(f"{content.label} holds several stations. Give a file of one mast.")
        batch = Batch.single(content.label, series.format, series.station, series.stamps)
        batch.values = {channel.heading: series.values[channel.column] for channel in series.channels}
        yield batch, series.channels
        return
    score = partial(header_score, options=options)
    sheets = read_sheets(content, options, score)
    for sheet in [sheet for sheet in sheets if score(sheet.names) > 1] or sheets[:1]:
        yield _sheet(sheet, options, speeds)


def _sheet(sheet: Sheet, options: ReadOptions, speeds: list[str]) -> Columns:
    dialect = dialect_of(sheet)
    options = dialect.heeded(options)
    time = find_time(sheet, options)
    sheet, unit_rows, _ = data_rows(sheet, time)
    logger = loggers.identify(sheet, unit_rows)
    batch = Batch.single(
        sheet.label,
        logger.format if logger else plain_format(sheet, time),
        "",
        read_time(sheet, time, options),
    )
    found = (
        logger.channels
        if logger
        else with_speed_units(sheet, channels_of(sheet, unit_rows, []), options, speeds)
    )
    named = {named_column(sheet.names, name) for name in speeds}
    winds = [replace(c, variable="speed") if c.column in named else c for c in found]
    if not logger:
        sheet, _ = without_low_quality(sheet, winds)
    bare = [c.heading for c in winds if c.variable == "speed" and not c.unit]
    if bare and "speed" not in options.units:
        taken = f"{listing(bare, 3)} taken as m/s"
        sheet.account(time.all).assume(taken, "Use --unit speed=UNIT.", tells_of_unit(SPEEDS))
    channels = []
    for channel in found:
        numbers, words = parse_numbers(sheet.text(channel.column), sheet.mark)
        prose = words.sum() > np.isfinite(numbers).sum() and channel.variable != "direction"
        # A lidar repeats the headings of its diagnostics for each level.
        repeated = dialect.meanings and sheet.names.count(channel.heading) > 1
        if channel.column in time.all or prose or repeated:
            continue
        if channel.heading in batch.values:
            raise InputError(f"{sheet.label} has two columns named {channel.heading}. Rename one.")
        values = column_values(sheet, channel) if words.any() else numbers
        batch.add(
            channel.heading,
            values,
            None,
            np.isin(values, logger.missing if logger else channel.missing or ()),
        )
        channels.append(channel)
    return batch, channels


def _each_stamp_once(table: pd.DataFrame) -> pd.DataFrame:
    if table.index.is_unique:
        return table.sort_index()
    by_stamp = table.groupby(level="time")
    differing = (by_stamp.max() > by_stamp.min()).any(axis=1)
    if differing.any():
        log.warning(
            "%d repeated stamps have differing values, first at %s. The first of each is kept.",
            differing.sum(),
            differing.idxmax(),
        )
    return by_stamp.first()
