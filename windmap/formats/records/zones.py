"""Stamps put on one clock that keeps no summer time."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.records.batch import HOUR, Batch
from windmap.formats.tables.spellings import read_offset
from windmap.formats.tables.stamps import DAY, Seconds

ZONE_WORD = re.compile(
    r"time ?zone|zeitzone|tijdzone|fuseau|zona horaria|fuso|시간대|时区|\b(tz|utc offset)\b", re.I
)
# Hours, then minutes or decimals.
HOURS = r"\s*([+−-]?)\s*(\d\d?)(?::?([0-5]\d)|([.,]\d+))?(?![\d/-])"


def stated_zone(notes: Sequence[str]) -> tuple[str | None, list[str]]:
    """The one zone that the lines above a table give, as ``--timezone`` takes it, and those lines.

    >>> stated_zone(["Time sync: UTC +5,5 hrs", "Exported 2024-01-01 12:00 UTC"])[0]
    '+05:30'
    """
    found = {}
    for note in notes:
        # The zone of one instant, such as that of an export, is not the table's.
        text = re.sub(r"\d:\d\d\S*\s*\(?(UTC|GMT)\S*", "", note, flags=re.I)
        label = ZONE_WORD.search(text)
        rest = text[label.end() :] if label else ""
        named = re.search(r"[A-Z]\w+/[\w/-]+", rest)
        offset = re.search(rf"\b(?:UTC|GMT)(?=\s*[+−-]){HOURS}", text, re.I) or re.match(
            rf"[:=\s]+{HOURS}", rest
        )
        if named and named[0] in available_timezones():
            found[note] = named[0]
        elif offset and int(offset[2]) <= 14:
            hours = int(offset[2]) + int(offset[3] or 0) / 60 + float((offset[4] or "0").replace(",", "."))
            found[note] = spell_offset(hours if offset[1] in "+" else -hours)
        elif (short := read_offset(rest.strip(":= "))) is not None:
            found[note] = spell_offset(short / HOUR)
        elif re.search(r"\b(UTC|GMT)\b", text) and not offset and not re.search("local|offset", text, re.I):
            found[note] = spell_offset(0)
    return (next(iter(found.values())), list(found)) if len(set(found.values())) == 1 else (None, [])


def on_standard_time(batch: Batch, timezone: str | None) -> Batch:
    """The batch on the winter time of its own zone, or else of ``timezone``, which its format then states."""
    stamps, seconds = batch.stamps, batch.stamps.seconds
    timezone = batch.format.zone if timezone is None else timezone
    zone = _zone(timezone) if timezone is not None else None
    # Dates name days, and stay as they are whatever the clocks do.
    dates = stamps.precision != "clock" or not (seconds % DAY).any()
    if stamps.offsets is not None:
        offset = int(stamps.offsets.min())
        if not dates and offset != stamps.offsets.max():
            seconds = seconds - stamps.offsets + offset
    elif batch.format.utc_offset is not None or zone is None:
        return batch
    elif isinstance(zone, ZoneInfo):
        year = pd.Timestamp(seconds.max(), unit="s").year
        both = [datetime(year, month, 15, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)]
        offset = int(min(both).total_seconds())
        seconds = seconds if dates else _as_utc(batch, zone, offset) + offset
    else:
        offset = zone
    format = replace(batch.format, utc_offset=offset / HOUR, zone=None)
    return replace(batch, format=format, stamps=replace(stamps, seconds=seconds, offsets=None))


def _zone(text: str) -> ZoneInfo | int:
    if (offset := read_offset(text)) is not None:
        return offset
    for name in (text.strip(), text.strip().title()):
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    raise InputError(f"--timezone {text} is not known. Give UTC, an offset such as +09:00, or Asia/Seoul.")


def _as_utc(batch: Batch, zone: ZoneInfo, winter: int) -> Seconds:
    seconds = batch.stamps.seconds
    local = pd.DatetimeIndex(seconds.astype("datetime64[s]"))
    # Of the hour that comes twice in autumn, each station's earlier reading is in summer time.
    twice = np.flatnonzero(local.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna())
    rows = pd.DataFrame({"station": batch.index[twice], "time": seconds[twice]})
    summer = np.ones(len(seconds), bool)
    summer[twice] = ~rows.duplicated(keep="first" if seconds[0] <= seconds[-1] else "last")
    zoned = local.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    if zoned.hasnans:
        raise InputError(
            f"{batch.label}: {local[zoned.isna()][0]:%Y-%m-%d %H:%M} never came in {zone.key}, where the "
            "clocks went forward. If the file keeps no summer time, give --timezone "
            f"{spell_offset(winter / HOUR)}."
        )
    return zoned.as_unit("s").asi8


def spell_offset(hours: float) -> str:
    """
    >>> spell_offset(-3.5)
    '-03:30'
    """
    minutes = round(abs(hours) * 60)
    return f"{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
