"""The time of each row of a sheet, from one column or from several."""

import contextlib
import logging
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records.zones import stated_zone
from windmap.formats.tables.delimited import refuse_overlong
from windmap.formats.tables.header import Row, is_numeric
from windmap.formats.tables.headings import bracketed, find_column, fold, key, named_column, no_column
from windmap.formats.tables.numbers import Cells, Mask, distinct, matches, parse_numbers
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import WrongKindError
from windmap.formats.tables.spellings import ORDERS, read_clock, read_date, read_offset
from windmap.formats.tables.stamps import DAY, UNREADABLE, Stamps, parse_stamps

log = logging.getLogger(__name__)

BOTH = (
    "timestamp datetime dateandtime timeanddate datetimestamp validtime 일시 관측일시 관측시각 tm "
    "yymmddhhmi zeitstempel epoch unixtime localdate yyyymmddhh"
)
DATE = "date yyyymmdd yymmdd datum messdatum fecha 날짜 일자 년월 yearmonth"
CLOCK = "time zeit uhrzeit tijd heure hora 시간 시각 hhmm"
PARTS = {
    "year": "year yyyy yr yy jahr jaar 년 연도",
    "month": "month mo monat maand 월",
    "day": "day dy tag dag 일",
    "hour": "hour hh hr stunde uur 시",
    "minute": "minute minutes 분",
    "second": "second seconds 초",
}
# Headings that could be anything, unless they stand right after the part before.
SHORT_PARTS = {
    "month": "mm mon m",
    "day": "dd da d",
    "hour": "h hh24",
    "minute": "min mm mi mn m",
    "second": "sec ss",
}
DAY_OF_YEAR = "doy dayofyear julianday jday yday"
COUNTER = r"^\d+([ ,.]\d{3})*([.,]\d+)?$"
WHOLE_PART = r"^\d\d?([.,]0+)?$"
# What stands under the blank heading of pandas' index when that holds dates, and not row numbers.
INDEX_OF_DATES = r"^(\d{8,14}|\d{4}-\d\d.*|[2-5]\d{4}[.,]\d+)$"
ZONE_WORDS = re.compile(r"(utc|gmt|kst|lst|local|start|end)\d*$")
HEADINGS = {*BOTH.split(), *DATE.split(), *CLOCK.split(), *PARTS["year"].split(), "month", "day"}
SHORT_ROWS = "rows with too few cells"
TEXT_ROWS = "rows of text among the data"


@dataclass(frozen=True)
class TimeColumns:
    """``date`` is one column, or year, month and day. ``clock`` is none, one, or hour and minute."""

    date: list[int]
    clock: list[int]
    by_day_of_year: bool = False
    """``date`` is the year and the day's number in it."""

    @property
    def all(self) -> list[int]:
        return self.date + self.clock


def time_score(row: Row, options: ReadOptions) -> int:
    """1 for a row that could head records: it names a time, and is no note like ``Date: 2020-01-01``."""
    wanted = {key(options.columns[name]) for name in ("time", "date") if name in options.columns}
    words = [cell for cell in row if not cell[:1].isdigit() and not cell.endswith(":")]
    if not {_bare(word) for word in words} & HEADINGS and not {key(word) for word in words} & wanted:
        return 0
    return int(not any(is_numeric(cell) and len(cell) > 7 and not cell.isdigit() for cell in row))


def _bare(heading: str) -> str:
    return ZONE_WORDS.sub("", key(heading))


def find_time(sheet: Sheet, options: ReadOptions) -> TimeColumns:
    """A counter of seconds may start from any year, so a written date beside it wins unless they agree."""
    counted = _find_time(sheet, options)
    column = counted.date[0]
    if len(counted.date) > 1 or not _is_counter(sheet, column) or {"date", "time"} & options.columns.keys():
        return counted
    names = ["" if at == column else name for at, name in enumerate(sheet.names)]
    if (look := next((at for at in range(len(names)) if _looks_dated(sheet, at)), None)) is not None:
        options = replace(options, columns={**options.columns, "date": names[look]})
    try:
        written = _find_time(replace(sheet, names=names), options)
    except WrongKindError:
        return counted
    if len(written.date) == 1 and _is_counter(sheet, written.date[0]):
        return counted
    by_count, by_date = (_middle_instants(sheet, time) for time in (counted, written))
    if any(abs(first - second) < 2 * DAY for first in by_count for second in by_date):
        # Unix time tells the zone, but a logger that states a zone of its own may count on that clock.
        return counted if stated_zone(sheet.notes)[0] is None else written
    if by_count and by_date:
        log.info(
            "%s: the counter %s disagrees with the written date, so the time is read from %s.",
            *(sheet.label, sheet.names[column], sheet.names[written.date[0]]),
        )
    return written if by_date or not by_count else counted


def _is_counter(sheet: Sheet, column: int) -> bool:
    return _all_match(sheet, column, COUNTER) and not _all_match(sheet, column, r"^(19|20)\d\d[01]\d")


def _middle_instants(sheet: Sheet, time: TimeColumns) -> list[int]:
    """What the middle row's date can mean. Where it names only a month, that is no clock to check by."""
    row, instants = sheet.take(np.array([len(sheet) // 2])), []
    for order in ORDERS if len(time.date) != 2 or time.by_day_of_year else ():
        with contextlib.suppress(InputError):
            instants.append(int(read_time(row, time, ReadOptions(date_order=order)).seconds[0]))
    return instants


def _find_time(sheet: Sheet, options: ReadOptions) -> TimeColumns:
    given = {name: named_column(sheet.names, options.columns.get(name, "")) for name in ("date", "time")}
    parts = _parts(sheet, options)
    hour = [parts[name] for name in takewhile(parts.__contains__, ("hour", "minute", "second"))]
    found = [given["date"], given["time"], *(_first(sheet, words) for words in (BOTH, DATE, CLOCK))]
    candidates = [at for at in found if at is not None]
    dated = [at for at in candidates if not _all_match(sheet, at, r"^\d{1,4}($|:)")]
    clocks = [at for at in candidates if at not in dated] + _clocks_by_look(sheet)
    clock = hour if hour and given["time"] not in clocks else clocks[:1]
    if dated:
        return TimeColumns(dated[:1], [] if _has_clock(sheet, dated[0]) else clock)
    if "year" in parts and (day := _day_of_year(sheet, parts)) is not None:
        return TimeColumns([parts["year"], day], clock, by_day_of_year=True)
    if "year" in parts and "month" in parts:
        date = [parts[name] for name in ("year", "month", "day") if name in parts]
        return TimeColumns(date, clock if len(date) == 3 else [])
    looks = [at for at in range(min(len(sheet.names), 4)) if _looks_dated(sheet, at)]
    if not looks and not sheet.names[0] and _all_match(sheet, 0, INDEX_OF_DATES):
        looks = [0]
    if len(looks) == 1 and not is_numeric(sheet.names[looks[0]]) and "time" not in options.columns:
        return TimeColumns(looks, [] if _has_clock(sheet, looks[0]) else clock)
    if candidates:
        raise WrongKindError(
            f"{sheet.label}: column {sheet.names[candidates[0]]} holds no dates, only cells such as "
            f"{_sample(sheet, candidates[0])[0]!r}. Add dates, or name them with --column date=COLUMN."
        )
    raise WrongKindError(no_column(sheet.label, "time", sheet.names, options))


def _first(sheet: Sheet, spellings: str) -> int | None:
    bare = [_bare(name) for name in sheet.names]
    return next((bare.index(word) for word in spellings.split() if word in bare), None)


def _parts(sheet: Sheet, options: ReadOptions) -> dict[str, int]:
    """The columns of the year, month, day, hour, minute and second, as far as there are any."""
    found = {
        name: find_column(sheet.names, name, words, options, sheet.label) for name, words in PARTS.items()
    }
    parts = {name: at for name, at in found.items() if at is not None}
    for before, name in pairwise(PARTS):
        at = parts.get(before, len(sheet.names)) + 1
        heading, after = [*sheet.keys[at : at + 2], "", ""][:2]
        # In Hour, Min, Max the second is no minute.
        if heading in SHORT_PARTS[name].split() and after != "max" and _all_match(sheet, at, WHOLE_PART):
            parts.setdefault(name, at)
    return parts


def _day_of_year(sheet: Sheet, parts: dict[str, int]) -> int | None:
    if "day" in parts and "month" in parts:
        return None
    if "day" in parts and (parse_numbers(sheet.text(parts["day"]))[0] > 31).any():
        return parts["day"]
    return _first(sheet, DAY_OF_YEAR)


def _sample(sheet: Sheet, column: int) -> list[str]:
    cells = (cell.strip() for cell in sheet.columns[column][:100].to_pylist())
    return [cell for cell in cells if re.search(r"\d", cell)]


def _all_match(sheet: Sheet, column: int, pattern: str) -> bool:
    cells = _sample(sheet, column)
    return bool(cells) and all(re.search(pattern, cell) for cell in cells)


def _has_clock(sheet: Sheet, column: int) -> bool:
    """Whether a date column tells the time of day, and does not just trail a midnight."""
    timed = r"\d:\d\d|^\d{10,14}$"
    return any(
        re.search(timed, cell) and not re.search(r" 0?0:00(:00)?$", cell) for cell in _sample(sheet, column)
    )


def _clocks_by_look(sheet: Sheet) -> list[int]:
    pattern = r"^\d\d?:\d\d"
    return [
        at for at in range(min(len(sheet.names), 4)) if not sheet.keys[at] and _all_match(sheet, at, pattern)
    ]


def _looks_dated(sheet: Sheet, column: int) -> bool:
    days = [re.split(r"[ t](?=\d+:)", cell.lower())[0] for cell in _sample(sheet, column)[-20:]]
    spelled = [day for day in days if not re.fullmatch(r"\d*[.,]?\d*", day)]
    return bool(days) and spelled == days and all(read_date(d, "dmy") or read_date(d, "mdy") for d in days)


def data_rows(sheet: Sheet, time: TimeColumns) -> tuple[Sheet, list[Row], Counter[str]]:
    """The rows that hold readings, the rows of units under the header, and a count of what else was there.

    A repeated header, a comment and a footer are passed over. Values without a time in mid-file are an error.
    """
    column = time.date[0]
    cells = sheet.columns[column]
    dated = np.asarray(pc.and_(pc.greater_equal(cells, "0"), pc.less(cells, ":")), bool)
    if not dated.all():
        dated = matches(cells, r"\d")
    dated &= ~np.asarray(pc.starts_with(sheet.columns[0], "# " if column else "#"), bool)
    _drop_prose(sheet, dated)
    if not dated.any():
        raise WrongKindError(f"{sheet.label} has no rows with a time in column {sheet.names[column]}.")
    first, last = int(dated.argmax()), len(dated) - 1 - int(dated[::-1].argmax())
    loose = _holds_numbers(sheet.select(~dated), column) if not dated.all() else np.zeros(0, bool)
    for row in np.flatnonzero(~dated)[loose]:
        words = sheet.row(row)
        footer = row > last and re.search(r"[^\W\d]", "".join(words[: column + 1]))
        if not footer and words != sheet.names and not words[0].startswith("#"):
            raise sheet.fault(row, column, UNREADABLE)
    _refuse_second_table(sheet, column, first + np.flatnonzero(~dated[first:last]))
    units: list[Row] = [sheet.row(row) for row in range(min(first, 3))]
    sheet = refuse_overlong(sheet.select(dated))
    short = np.isin(list(sheet.ragged), sheet.lines).sum() if sheet.ragged else 0
    return sheet, units, +Counter({TEXT_ROWS: int((~dated).sum()) - len(units), SHORT_ROWS: int(short)})


def _refuse_second_table(sheet: Sheet, column: int, rows: NDArray[np.intp]) -> None:
    """Files that were joined end to end may differ in the order of their columns, or in their units."""
    for row in rows:
        cells = [fold(cell).lstrip("# ") for cell in sheet.row(row)]
        pairs = [(cell, fold(name)) for cell, name in zip(cells, sheet.names, strict=True) if cell]
        if (
            cells[column]
            and key(cells[column]) == sheet.keys[column]
            and any(a != b and a != key(b) for a, b in pairs)
        ):
            raise InputError(
                f"{sheet.label}, line {sheet.lines[row]}: a second table starts here, with other headings. "
                "Save each table as a file of its own."
            )


def _drop_prose(sheet: Sheet, dated: Mask) -> None:
    """A note such as ``Downloaded on 3 May 2024`` has digits, but words too, and stands alone in its row."""
    for row in {*range(len(sheet))[:3], *range(len(sheet))[-10:]}:
        cells = [cell for cell in sheet.row(row) if cell]
        if len(cells) == 1 and not is_numeric(cells[0]) and not read_date(cells[0].lower(), "dmy"):
            dated[row] = False


def _holds_numbers(sheet: Sheet, skipped: int) -> Mask:
    found = np.zeros(len(sheet), bool)
    for at, cells in enumerate(sheet.columns):
        if at != skipped:
            found |= matches(cells, r"^\s*[+-]?[\d.,]*\d\s*$")
    return found


def read_time(sheet: Sheet, time: TimeColumns, options: ReadOptions) -> Stamps:
    """Each row's stamp. A zone in a heading, as in ``Time (UTC)``, applies to them all."""
    dates = _joined(sheet, time.date, "-")
    order = options.date_order or order_in(sheet.names[time.date[0]])

    def fault(row: int, problem: str) -> InputError:
        if len(time.date) == 1:
            return sheet.fault(row, time.date[0], problem)
        return InputError(f"{sheet.label}, line {sheet.lines[row]}: {dates[row].as_py()!r} {problem}")

    if time.by_day_of_year:
        stamps = _by_day_of_year(sheet, *time.date)
    else:
        stamps = parse_stamps(dates, "ymd" if len(time.date) > 1 else order, fault)
    if time.clock and not (stamps.seconds % DAY).any():
        stamps = _with_clock(stamps, sheet, time.clock)
    offset = next((o for at in time.all if (o := _offset_in(sheet.names[at])) is not None), None)
    if offset is not None and stamps.offsets is None:
        return replace(stamps, offsets=np.full(len(sheet), offset, np.int32))
    return stamps


def _by_day_of_year(sheet: Sheet, year: int, day: int) -> Stamps:
    """Day 1 is 1 January, and 1.5 its noon."""
    new_year = pc.replace_substring_regex(sheet.text(year), r"^(\d+)([.,]0+)?$", r"\1-01-01")
    starts = parse_stamps(new_year, "ymd", lambda row, _: sheet.fault(row, year, "is not a year.")).seconds
    days = sheet.numbers(day)
    seconds = starts + np.rint(np.clip(np.nan_to_num(days) - 1, -1, 400) * (DAY // 60)).astype(np.int64) * 60
    years = [instants.astype("datetime64[s]").astype("datetime64[Y]") for instants in (starts, seconds)]
    for row in np.flatnonzero(years[0] != years[1])[:1]:
        raise sheet.fault(int(row), day, "is not a day of that year. Count from 1 on 1 January.")
    return Stamps(seconds, "clock" if (seconds % DAY).any() else "day")


def _joined(sheet: Sheet, columns: list[int], between: str) -> Cells:
    if len(columns) == 1:
        return sheet.text(columns[0])
    whole = [pc.replace_substring_regex(sheet.text(at), r"[.,]0+$", "") for at in columns]
    return pc.binary_join_element_wise(*whole, between)


def _with_clock(days: Stamps, sheet: Sheet, columns: list[int]) -> Stamps:
    words, index = distinct(_joined(sheet, columns, ":"))
    texts = [re.sub(r"^(\d+)[.,]0$", r"\1", fold(word)) for word in words.to_pylist()]
    if all(text.isdigit() for text in texts) and max(map(int, texts)) >= 100:
        texts = [text.zfill(4) for text in texts]
    clocks = []
    for at, text in enumerate(texts):
        if (clock := read_clock(text)) is None:
            raise sheet.fault(
                int((index == at).argmax()), columns[0], "is not a time of day. Write it as 13:00."
            )
        clocks.append(clock)
    seconds = np.array([seconds for seconds, _ in clocks])
    zoned = all(offset is not None for _, offset in clocks)
    offsets = np.array([offset for _, offset in clocks], np.int32)[index] if zoned else None
    return Stamps(days.seconds + seconds[index], "clock", offsets, bool((seconds == DAY).any()))


def order_in(heading: str) -> str | None:
    """The order that a heading such as ``Date (MM/DD/YYYY)`` spells out."""
    match = re.search(r"\b(dd|mm|yy)y*[./-](dd|mm)[./-](dd|yy)", fold(heading))
    order = "".join(part[0] for part in match.groups()) if match else None
    return order if order in ("dmy", "mdy", "ymd") else None


def _offset_in(heading: str) -> int | None:
    tail = re.findall(r"(?:utc|gmt|kst)(?:\s*[+−-][\d:]+)?$", fold(heading))
    return next((o for text in bracketed(heading) + tail if (o := read_offset(text)) is not None), None)
