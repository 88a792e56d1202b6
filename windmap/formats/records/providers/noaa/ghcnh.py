"""The Global Historical Climatology Network hourly, as PSV or Parquet, under either of its headers."""

import re
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa

from windmap.formats.records.batch import FAILED_QUALITY, Batch
from windmap.formats.records.providers.declared import Column, Provider
from windmap.formats.records.providers.noaa.reports import HOURLY, one_report_an_hour, zero_at_calm
from windmap.formats.tables.numbers import Cells, Mask, matches
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import Content

FILE_NAME = re.compile(r"(?<![A-Z\d])[A-Z]{2}(?=.{0,5}\d\d)[A-Z\d-]{9}(?![A-Z\d])")
CODES = "(measurementcode|qualitycode|qcflag|reporttype|sourcecode|sourcestationid)$"
# By quality code, the sources in which it rejects a value. Each source brought its own codes.
REJECTING_SOURCES = {"^[67]": r"^3(1[3-9]|[23]\d|4[0-6])", "^5": "^(22[0-3]|34[78])"}
# Any other letter names a check of NOAA's that the value failed. These say accepted or corrected.
FAILED_CHECK = r"(^|[;,])(?:[a-z]|[B-HJ-LNOQSTV-Z])"
# The US Climate Reference Network, and the height (m) of its anemometers.
LOW_SOURCE, LOW_HEIGHT = "^345", 1.5
RESTRICTED_SOURCES = "^22[0-3]"
RESOLUTION_40 = (
    "Some GHCNh reports (sources 220 to 223) are under WMO Resolution 40, which limits their commercial "
    "redistribution"
)


def without_quotes(content: Content) -> Content:
    """NOAA quotes no cell, so a quotation mark in its free text opens nothing."""
    header = content.data[: 2**15].partition(b"\n")[0]
    unquoted = b"_quality_code|" in header.lower() and b'"' not in header
    return replace(content, data=content.data.replace(b'"', b"'")) if unquoted else content


def _trimmed(sheet: Sheet) -> Sheet:
    """Without the codes of variables that are not read, which are most of its 300 columns, or a blank id."""
    read = tuple(column.spellings for column in GHCNH.columns.values())
    kept = [at for at, key in enumerate(sheet.keys) if key.startswith(read) or not re.search(CODES, key)]
    if (station := sheet.find("station", "stationid")) is not None and not matches(
        sheet.columns[station], r"\S"
    ).any():
        kept.remove(station)
    # A bar in the remarks moves only the cells after them.
    remarks = sheet.find("rem", "remarks")
    harmless = remarks is not None and not any(key.startswith(read) for key in sheet.keys[remarks:])
    ragged = {line: surplus for line, surplus in sheet.ragged.items() if surplus < 0 or not harmless}
    names, columns = [sheet.names[at] for at in kept], [sheet.columns[at] for at in kept]
    return replace(sheet, names=names, columns=columns, ragged=ragged)


def _codes(sheet: Sheet, heading: str) -> Cells:
    return pa.repeat("", len(sheet)) if (at := sheet.find(heading)) is None else sheet.text(at)


def _rejected(sheet: Sheet, heading: str) -> Mask:
    quality, source = _codes(sheet, f"{heading}qualitycode"), _codes(sheet, f"{heading}sourcecode")
    rejected = matches(quality, f"^[23]|{FAILED_CHECK}") & ~matches(quality, "^(NA|nan|NaN|None|null)$")
    for code, sources in REJECTING_SOURCES.items():
        rejected |= matches(quality, code) & matches(source, sources)
    return rejected


def _finish(sheet: Sheet, batch: Batch) -> None:
    if found := FILE_NAME.search(sheet.title.upper()):
        batch.name_station(found[0])
    kinds = [_codes(sheet, f"wind{what}measurementcode") for what in ("speed", "direction")]
    if "speed" in batch.values:
        zero_at_calm(batch, matches(kinds[0], "^C"))
    if "direction" in batch.values:
        batch.values["direction"][matches(kinds[0], "^C") | matches(kinds[1], "^C")] = np.nan
        varying = (matches(kinds[0], "^V") | matches(kinds[1], "^V")) & (batch.values["direction"] == 0)
        batch.values["direction"][varying] = np.nan
    for variable, at in GHCNH.held(sheet).items():
        rejected = _rejected(sheet, sheet.keys[at])
        batch.values[variable] = batch.without(batch.values[variable], rejected, FAILED_QUALITY)
    sources = _codes(sheet, "windspeedsourcecode")
    if "speed" in batch.values:
        _on_one_height(batch, matches(sources, LOW_SOURCE))
    if matches(sources, RESTRICTED_SOURCES).any():
        batch.notices.append(RESOLUTION_40)
    one_report_an_hour(batch, _codes(sheet, "windspeedreporttype"))


def _on_one_height(batch: Batch, low: Mask) -> None:
    """A station with most of its wind from the low anemometer has that height. The other wind is left out."""
    measured = ~np.isnan(batch.values["speed"])
    lows, speeds = (
        np.bincount(batch.index, rows, len(batch.stations)) for rows in (low & measured, measured)
    )
    mostly_low = lows > speeds / 2
    other = low != mostly_low[batch.index]
    batch.values["speed"] = batch.without(batch.values["speed"], other, "speeds from another height")
    for station in compress(batch.stations, mostly_low):
        batch.places[station] = batch.places.get(station, {}) | {"height": LOW_HEIGHT}


GHCNH = Provider(
    replace(HOURLY, name="NOAA GHCNh"),
    "date|year windspeedqualitycode|windspeedmeasurementcode|windspeedsourcecode|temperaturequalitycode",
    {
        "speed": Column("windspeed", missing=(999.9,)),
        "direction": Column("winddirection"),
        "temperature": Column("temperature"),
        "dew_point": Column("dewpointtemperature"),
        "humidity": Column("relativehumidity"),
        "pressure": Column("stationlevelpressure"),
    },
    roles={"station": "station stationid"},
    missing=(-9999, -999.9),
    no_direction=(999,),
    ancillary=CODES,
    stray_text=True,
    prepare=_trimmed,
    finish=_finish,
)
