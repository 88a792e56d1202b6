"""Which reader a file goes to, by its content."""

import logging
from functools import partial

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records import plain
from windmap.formats.records.batch import Batch
from windmap.formats.records.channels import describe
from windmap.formats.records.providers import dwd, lists, loggers, modelled, netcdf, services, weather_files
from windmap.formats.records.providers.declared import Provider, read_declared
from windmap.formats.records.providers.kma import hub as kma_hub
from windmap.formats.records.providers.kma import portal as kma
from windmap.formats.records.providers.noaa import ghcnh, isd
from windmap.formats.records.reshaping import dates_across, reshaped
from windmap.formats.records.times import time_score
from windmap.formats.records.units import UNITS, unit_of
from windmap.formats.tables.delimited import Text
from windmap.formats.tables.header import Row
from windmap.formats.tables.headings import PLACE_NAMES, place_score
from windmap.formats.tables.opening import open_table, read_sheets
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import Content, Sources, WrongKindError, contents

log = logging.getLogger(__name__)

# Where a table has the signatures of two, the earlier wins.
PROVIDERS = (
    ghcnh.GHCNH,
    isd.ISD,
    isd.LITE,
    services.MET_EIREANN,
    isd.GSOD,
    services.KNMI_HOURLY,
    services.KNMI_DAILY,
    services.NDBC,
    services.ECCC,
    dwd.DWD,
    weather_files.TMY3,
    modelled.PVGIS,
    modelled.NASA_POWER,
    services.METEOSTAT,
)
COLUMN_NAMES = ["time", "date", "year", "month", "day", "hour", "minute", *PLACE_NAMES, *UNITS]


class StationListError(WrongKindError):
    """A station list, which often lies in one folder with the records."""


def header_score(row: Row, options: ReadOptions) -> int:
    """How much a row looks like the header of records. That of a station list ranks below any."""
    if time_score(row, options) or dates_across(row):
        return 2 + any(describe(0, cell).variable for cell in row[:50])
    return int(place_score(row, options) > 0)


def read_batches(sources: Sources, options: ReadOptions) -> list[Batch]:
    """The rows of every file. A folder, archive or workbook may hold other things too, which are named."""
    _check(options)
    found: list[Batch] = []
    passed_over: list[WrongKindError] = []
    sitings: list[Sheet] = []
    for content in contents(sources):
        if content.stem.startswith(dwd.SITINGS):
            sitings += read_sheets(content, options, partial(place_score, options=options))
            passed_over.append(
                StationListError(f"{content.label} is a station list. Give it with --stations.")
            )
            continue
        if content.stem.startswith("Metadaten_") and not content.named:
            passed_over.append(StationListError(f"{content.label} describes DWD's records."))
            continue
        batches, others = _read(content, options)
        if content.named and not batches:
            raise others[0]
        passed_over += others
        found += batches
    if not found:
        raise passed_over[0]
    for sheet in sitings:
        dwd.place_by_metadata(sheet, found)
    for error in passed_over:
        if not isinstance(error, StationListError):
            log.warning("Not read as records: %s", error)
        elif not sitings:
            log.info("Not read as records: %s", error)
    return found


def _check(options: ReadOptions) -> None:
    for name in options.columns.keys() - set(COLUMN_NAMES):
        raise InputError(
            f"--column {name}=... names nothing that windmap reads. Use one of {', '.join(COLUMN_NAMES)}."
        )
    for name, unit in options.units.items():
        if name not in UNITS:
            raise InputError(f"--unit {name}=... names no variable. Use one of {', '.join(UNITS)}.")
        unit_of(name, unit, "--unit")
    if options.stamps not in (None, "start", "end"):
        raise InputError(f"--stamps takes start or end, not {options.stamps!r}.")


def _read(content: Content, options: ReadOptions) -> tuple[list[Batch], list[WrongKindError]]:
    batches, others = [], []
    try:
        if netcdf.is_netcdf(content):
            return [_with_values(batch) for batch in netcdf.read_netcdf(content, options)], []
        score = partial(header_score, options=options)
        opened = modelled.json_sheets(content) or open_table(ghcnh.without_quotes(content), options, score)
        if isinstance(opened, Text):
            if batch := weather_files.read_epw(opened, options):
                return [batch], []
            opened = [
                kma_hub.hub_sheet(opened)
                or lists.spaced_list(opened)
                or isd.headerless_sheet(opened)
                or opened.sheet(score)
            ]
    except WrongKindError as error:
        return [], [error]
    for sheet in opened:
        try:
            batches.append(_with_values(_read_sheet(sheet, options)))
        except WrongKindError as error:
            listed = StationListError(
                f"{sheet.label} is a station list. Give it with --stations. If it holds records, name its "
                "column of times with --column time=COLUMN."
            )
            others.append(listed if header_score(sheet.names, options) == 1 else error)
    return batches, others


def _read_sheet(sheet: Sheet, options: ReadOptions) -> Batch:
    if not len(sheet):
        raise WrongKindError(f"{sheet.label} has no rows under a header. Give a table of records.")
    if provider := _provider(sheet):
        return read_declared(provider, sheet, options)
    if header_score(sheet.names, options) == 1:
        raise WrongKindError
    return loggers.read_logger(sheet, options) or plain.read_plain(reshaped(sheet), options)


def _provider(sheet: Sheet) -> Provider | None:
    if loggers.identify(sheet, []):
        return None
    if modelled.is_open_meteo(sheet):
        return modelled.OPEN_METEO
    return (
        kma.provider_of(sheet)
        or kma_hub.provider_of(sheet)
        or next((p for p in PROVIDERS if p.fits(sheet)), None)
    )


def _with_values(batch: Batch) -> Batch:
    if not batch.values or not len(batch.index):
        raise WrongKindError(
            f"{batch.label} has no column of wind or weather. Name one with --column speed=COLUMN."
        )
    return batch
