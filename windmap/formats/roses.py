"""A wind rose that a user states: a table by direction, and perhaps by speed too, or a WAsP ``.tab``."""

import logging
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy.special import gamma

from windmap.errors import InputError
from windmap.formats.account import number_from
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.tables import stored
from windmap.formats.tables.decoding import as_utf8
from windmap.formats.tables.headings import fold, key, no_column
from windmap.formats.tables.numbers import Floats, Mask
from windmap.formats.tables.quantities import Columns, columns_of, open_columns
from windmap.formats.tables.sources import contents
from windmap.formats.tables.units import PER_CENT, SPEEDS, units_in
from windmap.formats.wasp import is_tab, read_tab

log = logging.getLogger(__name__)

SECTORS = 12
SPELLINGS = {
    "direction": "direction directiondeg winddirection dir wd wdir centre center sectorcentre sectorcenter "
    "midpoint azimuth bearing angle degrees deg compass richtung windrichtung 풍향 방위 sector sektor",
    "frequency": "frequency freq freqval wdfreq f share probability percent percentage occurrence count "
    "counts hours häufigkeit 빈도 total",
    "mean_speed": "meanspeed meanwindspeed averagespeed averagewindspeed avgspeed windspeed speed mean ws u "
    "speedbin speedclass windgeschwindigkeit 평균풍속 풍속",
    "weibull_a": "weibulla a weibullc c weibullscale scale",
    "weibull_k": "weibullk k weibullshape shape",
}
UNITS = {"frequency": {**PER_CENT, "h": 1, "hours": 1, "count": 1}, "mean_speed": SPEEDS, "weibull_a": SPEEDS}
POINTS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
LETTERS = {"n": "north|북", "e": "east|동", "s": "south|z|남", "w": "west|서"}
CALM = {"calm", "calms", "c", "windstille", "정온", "무풍"}
NO_SECTOR = re.compile("total|all|sum|mean|average|allsectors|overall|variable|var|vrb|합계")
DEGREES = r"(-?\d+(?:\.\d+)?)\s*(?:°|o|deg\w*)?"
# Degrees that a sector's centre may be off, as when 22.5 is written 23.
ROUNDING = 0.76
FASTEST = 40
SPEEDLIKE = number_from(1, FASTEST)
# A class of speeds, such as 4-6 or >20.
SPEED_CLASS = re.compile(r"[(\[]?(\d+\.?\d*)\s*(?:[-–~]|to)\s*<?(\d+\.?\d*)[)\]]?|([<≤>≥])=?\s*(\d+\.?\d*)")


def read_rose(
    source: StrPath | pd.DataFrame, options: ReadOptions | None = None
) -> tuple[Floats, Floats | None]:
    """The frequency and, if given, the mean speed (m/s) of 12 sectors centred on 0, 30, ... 330°.

    Frequencies sum to 1. Calms are shared out among the sectors and lower their speeds, so that frequency
    times speed sums to the mean of all hours. A sector with no wind has that mean as its speed.

    >>> frequency, _ = read_rose(pd.DataFrame({"direction": list("NESW"), "count": [3, 0, 0, 27]}))
    >>> frequency.round(2).tolist()[8:]
    [0.3, 0.3, 0.3, 0.03]
    """
    options = options or ReadOptions()
    label = "The rose" if isinstance(source, pd.DataFrame) else str(source)
    text = "" if isinstance(source, pd.DataFrame) else _text(source, options)
    centres, frequency, speed = (
        read_tab(text, label) if is_tab(text) else _from_table(open_columns(source, label, options))
    )
    if not frequency.any():
        raise InputError(f"{label} has no frequency above 0. Give the share of the time in each sector.")
    shares = _overlaps(centres) * frequency / frequency.sum()
    rebinned = shares.sum(1)
    if speed is None:
        return rebinned, None
    for at in np.flatnonzero((frequency > 0) & ~((speed > 0) & (speed <= FASTEST)))[:1]:
        raise InputError(
            f"{label}: the sector at {centres[at]:g}° has wind, but no mean speed from 0 to {FASTEST} m/s. "
            "Give every such sector one, or give no speeds."
        )
    carried = shares @ np.nan_to_num(speed)
    return rebinned, np.divide(carried, rebinned, out=np.full(SECTORS, carried.sum()), where=rebinned > 0)


def _text(path: StrPath, options: ReadOptions) -> str:
    content = next(contents(path))
    binary = stored.is_workbook(content) or stored.is_parquet(content)
    return "" if binary else as_utf8(content, options.encoding).decode()


def _overlaps(centres: Floats) -> Floats:
    """The share of each given sector (columns) that lies in each of the twelve (rows)."""
    width, ours = 360 / len(centres), 360 / SECTORS
    apart = np.abs((np.arange(SECTORS)[:, None] * ours - centres + 180) % 360 - 180)
    return np.clip((width + ours) / 2 - apart, 0, min(width, ours)).round(9) / width


def _from_table(columns: Columns) -> tuple[Floats, Floats, Floats | None]:
    # A heading of % alone has no letters to be found by.
    names = ["percent" if name.strip("([ ])") == "%" else name for name in columns.sheet.names]
    columns = replace(columns, sheet=replace(columns.sheet, names=names)).named(SPELLINGS, UNITS)
    if "frequency" not in columns.at:
        columns = _unfolded(columns).named(SPELLINGS, UNITS)
    for name in ("direction", "frequency"):
        if name not in columns.at:
            raise InputError(no_column(columns.sheet.label, name, names, columns.options))
    columns = columns.data_rows("frequency", "direction")
    words = [key(word) for word in columns.words("direction")]
    calm = np.isin(words, list(CALM))
    sector = ~calm & ~np.array([bool(NO_SECTOR.fullmatch(word)) for word in words])
    frequency, _ = columns.quantity("frequency")
    columns.refuse("frequency", sector & ~(frequency >= 0), "is no frequency. Give 0 or more.")
    centres = _directions(columns, sector)
    # A table made for a polar plot ends with its first row again.
    first, last = np.flatnonzero(sector)[[0, -1]] if sector.any() else (0, 0)
    if first < last and (centres[last] - centres[first]) % 360 == 0 and frequency[first] == frequency[last]:
        sector[last] = False
    speed = _speeds(columns)
    if speed is None:
        taken, mend = "The mean speed taken as alike in all sectors", "Use --column mean_speed=COLUMN."
        columns.account.assume(taken, mend, lambda h, cells: len(set(cells)) > 1 and SPEEDLIKE(h, cells))
    directions, index, rows = np.unique(centres[sector] % 360, return_inverse=True, return_counts=True)
    # A direction has several rows in a table by speed, or by season. One that stands twice alone is a slip.
    if np.median(rows if len(rows) else 0) < 2:
        directions, index = centres[sector], np.arange(sector.sum())
    summed = np.bincount(index, frequency[sector], len(directions)).astype(float)
    if speed is not None and summed.any():
        carried = np.bincount(index, np.where(frequency > 0, frequency * speed, 0)[sector])
        speed = (
            carried
            / np.where(summed > 0, summed, np.nan)
            * summed.sum()
            / np.nansum(frequency[sector | calm])
        )
    return _evenly_spaced(directions, columns.sheet.label), summed, speed


def _unfolded(columns: Columns) -> Columns:
    """A table with directions down and speeds across, or the reverse, as one with a row for each pair."""
    sheet = columns.sheet
    across = [
        at
        for at, name in enumerate(sheet.names)
        if at and (re.match(r"[<>≥≤(\[ ]*\d", name) or key(name) in POINTS)
    ]
    if len(across) < 3:
        return columns
    turned = any(key(sheet.names[at]) in POINTS or _degrees(sheet.names[at]) >= 240 for at in across)
    down, heads = (
        sheet.text(0).to_pylist() * len(across),
        np.repeat([sheet.names[at] for at in across], len(sheet)),
    )
    counts = [cell or "0" for at in across for cell in sheet.text(at).to_pylist()]
    directions, speeds = (heads.tolist(), down) if turned else (down, heads.tolist())
    unit = "".join(f" ({unit})" for unit in units_in(sheet.names[0].replace("_", " "), SPEEDS)[:1])
    cells = [pa.array(column) for column in (directions, speeds, counts)]
    long = replace(
        sheet,
        names=["direction", f"speed{unit}", "frequency"],
        columns=cells,
        lines=np.tile(sheet.lines, len(across)),
    )
    long = long.select(np.array([not NO_SECTOR.fullmatch(key(cell)) for cell in down]))
    return columns_of(long, columns.options)


def _directions(columns: Columns, sector: Mask) -> Floats:
    words = [fold(word).replace(",", ".").replace("−", "-") for word in columns.words("direction")]
    points = [key(word) for word in words]
    for letter, spelled in LETTERS.items():
        points = [re.sub(spelled, letter, point) for point in points]
    # O is east (Ost) beside a W, and west (ouest, oeste) beside an E.
    points = [point.replace("o", "e" if "w" in points else "w") for point in points]
    centres = np.array(
        [22.5 * POINTS.index(p) if p in POINTS else _degrees(w) for p, w in zip(points, words, strict=True)]
    )
    wrong = sector & ~((centres >= -180) & (centres <= 360))
    columns.refuse("direction", wrong, "is no direction. Give degrees or a compass point, such as 270 or W.")
    count = int(sector.sum())
    for start in (0, 1):
        if 3 < count < 360 and np.array_equal(np.sort(centres[sector]), np.arange(count) + start):
            log.warning(
                "%s numbers its sectors: %d is taken as centred on north.", columns.sheet.label, start
            )
            return (centres - start) * 360 / count
    return centres


def _degrees(word: str) -> float:
    """A number, or the middle of a range such as 345-15."""
    if number := re.fullmatch(DEGREES, word):
        return float(number[1])
    if span := re.fullmatch(rf"[(\[]?{DEGREES}\s*(?:[-–~]|to)\s*{DEGREES}[)\]]?", word):
        start, end = float(span[1]), float(span[2])
        return (start + (end - start) % 360 / 2) % 360
    return np.nan


def _evenly_spaced(centres: Floats, label: str) -> Floats:
    """The centres without their rounding."""
    if len(centres) >= 4:
        width = 360 / len(centres)
        steps = np.rint((centres - centres[0]) / width)
        offsets = centres - steps * width
        if np.ptp(offsets) <= 2 * ROUNDING and len(set(steps % len(centres))) == len(centres):
            start = np.rint(offsets.mean() / (width / 2)) * width / 2
            return (
                steps * width + (start if abs(start - offsets.mean()) <= ROUNDING else offsets.mean())
            ) % 360
    raise InputError(
        f"{label}: its {len(centres)} directions are not four or more equal sectors round the compass. "
        "List each sector once, with a frequency of 0 where it has no wind."
    )


def _speeds(columns: Columns) -> Floats | None:
    name = "mean_speed" if any(columns.words("mean_speed")) else "weibull_a"
    if not any(columns.words(name)):
        return None
    cells = list(columns.sheet.columns)
    middles = [SPEED_CLASS.sub(_middle, cell.replace(",", ".")) for cell in columns.words(name)]
    cells[columns.at[name]] = pa.array(middles)
    values = replace(columns, sheet=replace(columns.sheet, columns=cells)).values(name, "m/s")
    if name == "mean_speed":
        return values
    if "weibull_k" not in columns.at:
        raise InputError(f"{columns.sheet.label} has Weibull A but no k. Add k, or give mean_speed instead.")
    k, _ = columns.quantity("weibull_k")
    columns.refuse("weibull_k", (values > 0) & ~((k >= 0.5) & (k <= 10)), "is no Weibull k. Give 0.5 to 10.")
    return values * gamma(1 + 1 / np.maximum(k, 0.5))


def _middle(speeds: re.Match[str]) -> str:
    """Of a class of speeds. One that is open above counts as its lower edge."""
    low, high, sign, edge = speeds.groups()
    return f"{(float(low) + float(high)) / 2 if low else float(edge) / (2 if sign in '<≤' else 1):g}"
