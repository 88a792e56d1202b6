"""The one reader of providers' tables, and the declaration that tells it of each."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import pyarrow.compute as pc

from windmap.formats.options import ReadOptions
from windmap.formats.records.batch import Batch, Format
from windmap.formats.records.channels import Channel, choose
from windmap.formats.records.components import with_components
from windmap.formats.records.plain import channels_of, long_batch, station_column
from windmap.formats.records.times import data_rows, find_time
from windmap.formats.records.units import UNITS, find_unit
from windmap.formats.tables.headings import fold, named_column
from windmap.formats.tables.numbers import parse_numbers
from windmap.formats.tables.sheet import Sheet

log = logging.getLogger(__name__)

STRAY_TEXT = "values that are text in place of a number"


@dataclass(frozen=True)
class Column:
    """A variable's headings, best first; its unit, where a heading states none; and its codes for missing."""

    spellings: str
    unit: str = ""
    missing: tuple[float, ...] = ()


@dataclass(frozen=True)
class Provider:
    """What a provider's documents say of its tables. Headings are given as their `key`."""

    format: Format
    signature: str
    """The headings that mark its tables. ``a|b`` is either."""
    columns: Mapping[str, Column] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    """The headings of the station, the date or the hour, where they are not found as in a plain table."""
    missing: tuple[float, ...] = ()
    no_direction: tuple[float, ...] = ()
    """The codes for calm and variable wind."""
    usual_headings: bool = False
    """Whether other columns are read by their headings, as in a plain table."""
    by_position: bool = False
    """Whether it has points of a grid, which are named for where they are, in place of stations."""
    units_assumed: bool = False
    """Whether other tables could have its signature, so that ``--unit`` must be heeded."""
    stray_text: bool = False
    """Whether text is known to turn up among its numbers, so that such a cell is only a missing value."""
    ancillary: str = ""
    """A pattern for the flags and codes that `finish` reads, which are not reported as unused."""
    prepare: Callable[[Sheet], Sheet] | None = None
    """Runs on the table as it stands."""
    annotate: Callable[[Sheet], Sheet] | None = None
    """Runs on the rows of data, to add units and columns from the lines above them."""
    finish: Callable[[Sheet, Batch], None] | None = None

    def fits(self, sheet: Sheet) -> bool:
        marked = all(_find(sheet, either.replace("|", " ")) is not None for either in self.signature.split())
        return marked and (self.usual_headings or not self.columns or bool(self.held(sheet)))

    def held(self, sheet: Sheet) -> dict[str, int]:
        """The place of each declared variable that the sheet has."""
        found = {variable: _find(sheet, column.spellings) for variable, column in self.columns.items()}
        return {variable: at for variable, at in found.items() if at is not None}


def read_declared(provider: Provider, sheet: Sheet, options: ReadOptions) -> Batch:
    sheet = provider.prepare(sheet) if provider.prepare else sheet
    options = _heeded(provider, sheet, options)
    time = find_time(sheet, options)
    sheet, unit_rows, notes = data_rows(sheet, time)
    sheet = provider.annotate(sheet) if provider.annotate else sheet
    station = named_column(sheet.names, options.columns.get("station", ""))
    if station is None and "station" not in provider.roles:
        station = station_column(sheet, options)
    channels = _declared(provider, sheet, channels_of(sheet, unit_rows, [*time.all, station]), options)
    chosen = choose(channels, options, sheet.label, logger=True, header=sheet.names)
    for channel in chosen.values() if provider.stray_text else ():
        cells, stray = list(sheet.columns), parse_numbers(sheet.text(channel.column), sheet.mark)[1]
        if stray.any():
            cells[channel.column] = pc.if_else(stray, "", cells[channel.column])
            sheet, notes = replace(sheet, columns=cells), notes + Counter({STRAY_TEXT: int(stray.sum())})
    batch = long_batch(sheet, provider.format, time, station, chosen, options, channels, provider.by_position)
    batch.notes += notes
    batch.no_direction_at(*provider.no_direction)
    if provider.finish:
        provider.finish(sheet, batch)
    if provider.units_assumed and (speed := chosen.get("speed")) and "speed" not in options.units:
        log.info(
            "%s has the headings of %s, so %s is read in %s. If that is wrong, give --unit speed=UNIT.",
            *(sheet.label, batch.format.name, speed.heading, speed.unit),
        )
    return batch


def _find(sheet: Sheet, spellings: str) -> int | None:
    """Brackets in a spelling count, as in PVGIS's ``G(h)``. Empty ones ask for a heading with none."""
    for spelling in spellings.split():
        headings = [fold(name) for name in sheet.names] if "(" in spelling else sheet.keys
        if spelling.removesuffix("()") in headings:
            return headings.index(spelling.removesuffix("()"))
    return None


def _heeded(provider: Provider, sheet: Sheet, options: ReadOptions) -> ReadOptions:
    """One set of options serves every file, so those meant for a user's own tables are passed over."""
    own = {
        role: sheet.names[at]
        for role, words in provider.roles.items()
        if (at := _find(sheet, words)) is not None
    }
    named = {name: to for name, to in options.columns.items() if named_column(sheet.names, to) is not None}
    units = options.units if provider.units_assumed else {}
    if units != options.units or (options.columns.keys() - named.keys()) & UNITS.keys():
        log.warning(
            "%s is in its provider's own format, so --unit and any --column that it lacks leave it be.",
            sheet.label,
        )
    return replace(options, columns=own | named, units=units)


def _declared(provider: Provider, sheet: Sheet, found: list[Channel], options: ReadOptions) -> list[Channel]:
    named = {named_column(sheet.names, to): name for name, to in options.columns.items() if name in UNITS}
    declared = {at: variable for variable, at in provider.held(sheet).items()} | named
    channels = []
    for channel in found:
        at, missing = channel.column, provider.missing
        if provider.ancillary and re.search(provider.ancillary, sheet.keys[at]) and at not in declared:
            continue
        if variable := declared.get(at):
            column = provider.columns.get(variable, Column(""))
            unit = channel.unit if find_unit(variable, channel.unit) else column.unit or channel.unit
            channel, missing = replace(channel, variable=variable, unit=unit), missing + column.missing
        elif not provider.usual_headings:
            channel = replace(channel, variable="")
        channels.append(replace(channel, missing=missing))
    return with_components(channels) if provider.usual_headings else channels
