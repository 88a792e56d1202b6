"""The table of measurements: mean speeds and metered capacity factors, each at a place."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa

from windmap.errors import InputError
from windmap.formats.account import number_from
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.plausibility.measurements import refuse_impossible_turbines, warn_of_disagreement
from windmap.formats.records.places import HEIGHTS, check_position, read_degrees
from windmap.formats.records.times import order_in
from windmap.formats.tables.headings import PLACE_NAMES, bracketed, fold, key, listing, no_column
from windmap.formats.tables.numbers import BLANKS, Floats, matches
from windmap.formats.tables.quantities import Columns, open_columns
from windmap.formats.tables.sheet import tidy_id
from windmap.formats.tables.spellings import read_date
from windmap.formats.tables.stamps import DAY, parse_stamps
from windmap.formats.tables.units import LENGTHS, PER_CENT, POWERS, SPEEDS
from windmap.formats.vectors.points import DEGREE_NAMES, PROJECTED_NAMES, read_points
from windmap.formats.vectors.reading import is_vector_file

log = logging.getLogger(__name__)

# Within each name, the earlier spelling wins where a table has several.
SPELLINGS = {
    "name": "name sitename mastname farmname stationname site mast farm windfarm station place location "
    "pname id 이름 지점명 지점",
    "lat": f"{DEGREE_NAMES['lat']} {PROJECTED_NAMES['lat']}",
    "lon": f"{DEGREE_NAMES['lon']} {PROJECTED_NAMES['lon']}",
    "height": "height measurementheight measuringheight sensorheight anemometerheight heightagl "
    "heightaboveground hubheight hub hh thh 높이 측정높이 허브높이",
    "mean_speed": "meanspeed meanwindspeed longtermmeanspeed annualmeanspeed annualmeanwindspeed "
    "averagespeed averagewindspeed avgspeed avgwindspeed meanwind meanws wsmean vmean vave windspeed speed "
    "ws 평균풍속 풍속",
    "capacity_factor": "capacityfactor netcapacityfactor cf ncf loadfactor plf cuf 이용률 설비이용률",
    "kind": "kind measurementtype instrument 종류",
    "start": f"{PLACE_NAMES['start']} startyear periodstart firstyear",
    "end": f"{PLACE_NAMES['end']} endyear periodend lastyear",
    "error": "error relativeerror standarderror stderr uncertainty 오차",
    "rated_kw": "rated ratedpower rating ratedcapacity nominalpower turbinecapacity turbinerating tcap "
    "정격출력",
    "rotor_m": "rotor rotordiameter diameter trd 로터직경",
    "turbines": "turbines turbinecount numberofturbines noofturbines nturbines numturbines wtgs ptnum 기수",
    "turbine": "turbine turbinemodel turbinetype model tmodel 기종",
    "commissioned": "commissioned commissioningyear commissioningdate commissioning yearcommissioned cod "
    "yearbuilt built pyear 준공",
    "offshore": "offshore isoffshore 해상",
}
# What `windmap mast --reference` adds: each level's Weibull shape, its months (m/s) and its rose (shares).
MONTH_COLUMNS = [f"speed_{month:02}" for month in range(1, 13)]
ROSE_COLUMNS = [f"frequency_{sector:03}" for sector in range(0, 360, 30)]
CLIMATE = {
    "weibull_k": ("a Weibull k", 0.5, 10, ""),
    **dict.fromkeys(MONTH_COLUMNS, ("a month's mean speed", 0.1, 35, " m/s")),
    **dict.fromkeys(ROSE_COLUMNS, ("a share of the time", 0, 1, "")),
}
SPELLINGS |= {name: key(name) for name in CLIMATE}
UNITS: dict[str, Mapping[str, float]] = {
    "height": LENGTHS,
    "mean_speed": SPEEDS,
    "capacity_factor": PER_CENT,
    "error": {**PER_CENT, **SPEEDS},
    "rated_kw": POWERS,
    "rotor_m": LENGTHS,
}
# What a value is, its least and its most, and its unit.
RANGES = {
    "height": ("a height above the ground", *HEIGHTS, " m"),
    "mean_speed": ("a mean wind speed", 0.3, 25, " m/s"),
    "capacity_factor": ("the capacity factor of a turbine that ran", 0.005, 0.9, ""),
    "rated_kw": ("one turbine's rated power", 0.1, 30_000, " kW"),
    "rotor_m": ("a rotor's diameter", 1, 350, " m"),
    "turbines": ("a farm's number of turbines", 1, 10_000, ""),
    **CLIMATE,
}
# The hub (m) of a turbine of which nothing is known.
USUAL_HEIGHT = 80.0
FIRST_YEAR = 1900
OPEN_ENDED = {*BLANKS, "present", "now", "ongoing", "현재"}
ANSWERS = {
    1.0: "1 true yes y t x offshore sea ja wahr waar oui vrai si sí 예 해상",
    0.0: "0 false no n f onshore land nein nee falsch onwaar non faux 아니오 육상",
}


@dataclass(frozen=True)
class Measurements:
    """A user's rows, and what each means."""

    given: pd.DataFrame
    """The input's own columns, untouched."""
    table: pd.DataFrame
    """Row for row: ``name``, ``named``, ``lat``, ``lon``, ``height`` (m), ``mean_speed`` (m/s),
    ``capacity_factor`` (0 to 1), ``kind``, ``start``, ``end`` (its last day), ``error``, ``rated_kw``,
    ``rotor_m``, ``turbines`` (of the farm that the row is, or is in), ``turbine``, ``commissioned``
    (a year), ``offshore`` (1 or 0), those of `CLIMATE`, ``source`` and ``line``.

    ``error`` is a relative standard error: of the speed, or of the capacity factor in a row with no speed.
    What is not given is NaN, NaT or "".
    """


def read_measurements(source: StrPath | pd.DataFrame, options: ReadOptions | None = None) -> Measurements:
    """The measurements in a table, a layer of points or a frame.

    A unit may stand in a heading, under it, or in a cell. Bare capacity factors are all fractions or all
    per cent. An error is ``5 %``, ``0.35 m/s``, or a bare fraction such as 0.05; a bare 5 is refused.

    >>> rows = pd.DataFrame({"Lat": [55.5], "Long": [8.1], "CF": ["31 %"], "Rated (MW)": [2], "To": [2020]})
    >>> row = read_measurements(rows).table.iloc[0]
    >>> float(row["capacity_factor"]), float(row["rated_kw"]), str(row["end"].date())
    (0.31, 2000.0, '2020-12-31')
    """
    columns = _columns(source, options or ReadOptions())
    sheet = columns.sheet
    lat, lon = _positions(columns)
    numbers = {name: _number(columns, name) for name in RANGES}
    _refuse_incomplete(columns, numbers)
    start, end = _period(columns)
    names = [tidy_id(name) for name in columns.words("name")]
    table = {
        "name": [name or f"row {row}" for row, name in enumerate(names, 1)],
        "named": [bool(name) for name in names],
        "lat": lat,
        "lon": lon,
        **{name: numbers[name] for name in ("height", "mean_speed", "capacity_factor")},
        "kind": [fold(kind).rstrip(".") for kind in columns.words("kind")],
        "start": start,
        "end": end,
        "error": _error(columns, numbers["mean_speed"]),
        **{name: numbers[name] for name in ("rated_kw", "rotor_m", "turbines")},
        "turbine": columns.words("turbine"),
        "commissioned": _commissioned(columns),
        "offshore": _offshore(columns),
        **{name: numbers[name] for name in CLIMATE},
        "source": sheet.title,
        "line": sheet.lines.astype(int),
    }
    rows = pd.DataFrame(table)
    refuse_impossible_turbines(columns, rows)
    warn_of_disagreement(sheet.label, rows)
    _say_what_is_assumed(columns, rows)
    return Measurements(columns.given, rows)


def _say_what_is_assumed(columns: Columns, rows: pd.DataFrame) -> None:
    metered = rows[rows["mean_speed"].isna()]
    unnamed = metered[metered["turbine"] == ""]
    hub = f"{USUAL_HEIGHT:g} m" if len(unnamed) else f"the turbine's usual one, or {USUAL_HEIGHT:g} m"
    # What is taken for an absent column, the rows that need it, and what could have given it.
    defaults = {
        "height": (f"Hub height taken as {hub}", metered, number_from(10, 700)),
        "rotor_m": ("The rotor taken as a typical one", unnamed, number_from(10, 1000)),
        "rated_kw": ("The power curve taken as a typical one", unnamed, number_from(0.1, 3e7)),
        "turbines": ("Wakes taken from the rows' positions and kind alone", metered, _counts),
    }
    for name, (taken, needing, clue) in defaults.items():
        # Without a rotor, a rating would not be used.
        if name not in columns.at and len(needing) and (name != "rated_kw" or "rotor_m" in columns.at):
            columns.account.assume(taken, f"Use --column {name}=COLUMN.", clue)
    if not {"start", "end"} & columns.at.keys():
        columns.account.assume(
            "The period taken as some whole years", "Use --column start=COLUMN and end.", _dated
        )


def _counts(heading: str, cells: Sequence[str]) -> bool:
    """Whole numbers under a heading with no unit, which do not just number the rows."""
    if bracketed(heading) or not all(re.fullmatch(r"[0-9]{1,3}(\.0)?", cell) for cell in cells):
        return False
    return not (float(cells[0]) <= 1 and (np.diff(np.array(cells, float)) > 0).all())


def _dated(heading: str, cells: Sequence[str]) -> bool:
    return all(re.search(r"(?<![\d.])(19|20)\d\d\b|\d[./](19|20)\d\d\b", cell) for cell in cells)


def _columns(source: StrPath | pd.DataFrame, options: ReadOptions) -> Columns:
    points = None
    if isinstance(source, gpd.GeoDataFrame) or (
        not isinstance(source, pd.DataFrame) and is_vector_file(source)
    ):
        points = read_points(source, options=options)
    columns = open_columns(source, "The table of measurements", options, points and points.table)
    if points:
        columns = columns.with_columns(dict(zip(("lon", "lat"), points.lon_lat(), strict=True)))
        columns.read.update(np.flatnonzero(points.table.dtypes == "geometry").tolist())
    keys = columns.sheet.keys
    spellings = dict(SPELLINGS)
    if any(name.startswith("rotor") for name in keys):
        # Beside no rotor, a capacity is more likely the whole farm's.
        spellings["rated_kw"] += " capacity power"
    columns = columns.named(spellings, UNITS)
    for name in ("lat", "lon"):
        if name not in columns.at:
            raise InputError(no_column(columns.sheet.label, name, columns.sheet.names, options))
    if not {"mean_speed", "capacity_factor"} & columns.at.keys():
        raise InputError(
            f"{columns.sheet.label} has neither a mean_speed nor a capacity_factor column. Its columns are "
            f"{listing(columns.sheet.names)}. Rename one, or name it with --column mean_speed=COLUMN."
        )
    if "predicted" in keys and columns.at.get("error", 0) > keys.index("predicted"):
        # `compare` wrote this column: it is the map's error, not the measurement's.
        del columns.at["error"]
    if "predicted" in keys:
        columns.read.update(range(keys.index("predicted"), len(keys)))
    return columns.data_rows("lat", "lon", "mean_speed", "capacity_factor")


def _positions(columns: Columns) -> tuple[Floats, Floats]:
    sheet = columns.sheet
    for name, other in (("lat", "ew"), ("lon", "ns")):
        marked = matches(sheet.text(columns.at[name]), rf"(?i)^[{other}]\s*\d|[\d\W][{other}]$")
        columns.refuse(name, marked, "has the other coordinate's letter. Exchange the two columns.")
    lat, lon = (read_degrees(sheet, columns.at[name], name) for name in ("lat", "lon"))
    for name, values in (("lat", lat), ("lon", lon)):
        columns.refuse(name, np.isnan(values), "is no position. Give degrees, or remove the row.")
    columns.refuse("lat", (lat == 0) & (lon == 0), "with longitude 0 is no position. Give the real one.")
    for row in np.flatnonzero((np.abs(lat) > 90) | (lon < -180) | (lon > 360))[:1]:
        check_position(lat[row], lon[row], f"{sheet.label}, line {sheet.lines[row]}")
    return lat, np.where(lon > 180, lon - 360, lon)


def _number(columns: Columns, name: str) -> Floats:
    if name not in columns.at:
        return np.full(len(columns.sheet), np.nan)
    if name == "capacity_factor":
        values = _capacity_factor(columns, columns.quantity(name)[0])
    else:
        values = columns.values(name, RANGES[name][3].strip() if name in UNITS else "")
    if name in ("height", "rated_kw", "rotor_m", "turbines"):
        # A size of 0 is how registers say that they do not know.
        values[values == 0] = np.nan
    if name == "rated_kw":
        unsure = (columns.quantity(name)[1] == "") & (values < 30)
        columns.refuse(name, unsure, "could be kW or MW. Put the unit in the heading, as in rated (MW).")
    what, least, most, unit = RANGES[name]
    mend = f"cannot be {what}. Give {least:g} to {most:g}{unit}, or leave it blank."
    if name == "rated_kw":
        columns.refuse(name, values > most, "is a farm's total, or in watts. Give one turbine's power in kW.")
    columns.refuse(name, (values < least) | (values > most), mend)
    return values.round(9)


def _capacity_factor(columns: Columns, values: Floats) -> Floats:
    """The size of bare numbers decides, not the heading: a workbook stores the 31 % it shows as 0.31."""
    marked = np.array([cell[-1:] in ("%", "％") for cell in columns.words("capacity_factor")])
    small, large = ~marked & (values > 0) & (values <= 1), ~marked & (values > 1)
    if small.any() and large.any():
        odd, usual = sorted([large, small], key=np.count_nonzero)
        columns.refuse(
            "capacity_factor",
            odd,
            f"and {values[usual][0]:g} on line {columns.sheet.lines[usual][0]} mix fractions with per cent. "
            "Write every capacity factor one way: 0.31, or 31 %.",
        )
    return np.where(marked | large, values / 100, values)


def _refuse_incomplete(columns: Columns, numbers: Mapping[str, Floats]) -> None:
    sheet = columns.sheet
    absent = {name: np.isnan(values) for name, values in numbers.items()}
    empty = absent["mean_speed"] & absent["capacity_factor"]
    no_height = absent["height"] & ~absent["mean_speed"]
    unread = listing(columns.account.unread) if "height" not in columns.at else ""
    where = f", or use --column height=COLUMN. Not read: {unread}" if unread else ", under the heading height"
    problems = {
        "has neither a mean_speed nor a capacity_factor. Give one, or remove the row.": empty,
        f"has a mean_speed but no height. Give metres above the ground{where}.": no_height,
    }
    for problem, rows in problems.items():
        if rows.any():
            raise InputError(f"{sheet.label}, line {sheet.lines[rows.argmax()]} {problem}")
    if "height" in columns.at:
        heading = sheet.names[columns.at["height"]].lower()
        above_sea = bool(re.search(r"\bm?am?sl\b|\bmsl\b|a\.s\.l|above sea", heading))
        mend = "is above sea level. Give the height above the ground."
        columns.refuse("height", ~absent["height"] & above_sea, mend)


def _error(columns: Columns, speed: Floats) -> Floats:
    values, units = columns.quantity("error")
    bare, per_cent, as_speed = units == "", np.isin(units, list(PER_CENT)), np.isin(units, list(SPEEDS))
    as_speed &= ~np.isnan(values)
    ways = "Write it as 5 %, as 0.05, or as 0.35 m/s."
    columns.refuse("error", bare & (values >= 1), f"could be per cent or m/s. {ways}")
    # A workbook stores the 5 % that it shows as 0.05.
    unsure = per_cent & (values < 0.5) & ~np.array([cell.endswith("%") for cell in columns.words("error")])
    columns.refuse("error", unsure, f"could be per cent or a fraction. Take % out of the heading. {ways}")
    columns.refuse("error", as_speed & np.isnan(speed), "is a speed, in a row that has none. Give per cent.")
    values = values * [UNITS["error"].get(unit, 1) for unit in units] / np.where(as_speed, speed, 1)
    columns.refuse("error", (values <= 0) | (values > 1), f"is not above 0 and within 100 %. {ways}")
    for row in np.flatnonzero(bare & (values > 0.25) & ~np.isnan(speed))[:1]:
        log.warning(
            "%s, line %d: an error of %g is read as %.0f %% of the speed. If it is in m/s, head the column "
            "error (m/s).",
            *(columns.sheet.label, columns.sheet.lines[row], values[row], 100 * values[row]),
        )
    return values.round(9)


def _period(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Start and end, read together so that either can settle the order of day and month."""
    start, end = _dates(columns, "start", "end")
    next_year = np.datetime64("today", "Y") + 1
    for name, dates in (("start", start), ("end", end)):
        wrong = (dates < np.datetime64(str(FIRST_YEAR))) | (dates >= next_year)
        columns.refuse(name, wrong, f"is not from {FIRST_YEAR} to this year. Give when it was measured.")
    columns.refuse("end", end < start, "is before the row's start. Correct one of them.")
    return start.astype("datetime64[us]"), end.astype("datetime64[us]")


def _dates(columns: Columns, *names: str) -> list[np.ndarray]:
    """Days. A year or a month alone is its first day, but under ``end`` its last."""
    cells = np.array([columns.words(name) for name in names], object)
    index, words = pd.factorize(cells.ravel())
    first = np.full(len(words), np.datetime64("NaT", "D"))
    last, days = first.copy(), []
    for at, word in enumerate(tidy_id(word).lower() for word in words):
        if re.fullmatch(r"\d{4}", word):
            span = np.datetime64(word, "Y")
        elif (date := read_date(word, "dmy")) and date[1]:
            span = np.datetime64(date[0], "M")
        else:
            days += [] if word in OPEN_ENDED else [at]
            continue
        first[at], last[at] = span, (span + 1).astype("datetime64[D]") - 1

    def fault(day: int, problem: str) -> InputError:
        side, row = divmod(int((index == days[day]).argmax()), cells.shape[1])
        return columns.sheet.fault(row, columns.at[names[side]], problem)

    if days:
        headings = " ".join(columns.sheet.names[columns.at[name]] for name in names if name in columns.at)
        order = columns.options.date_order or order_in(headings)
        first[days] = last[days] = parse_stamps(pa.array(words[days]), order, fault).seconds // DAY
    rows = index.reshape(cells.shape)
    return [(last if name == "end" else first)[row] for name, row in zip(names, rows, strict=True)]


def _commissioned(columns: Columns) -> Floats:
    # Where the year is written in full, the order of day and month does not matter.
    cells = pd.Series(columns.words("commissioned"), dtype=str)
    years = cells.str.extract(r"(?<!\d)(\d{4})(?!\d)")[0].astype(float).to_numpy()
    if (np.isnan(years) & ~cells.str.lower().isin(OPEN_ENDED)).any():
        years = pd.DatetimeIndex(_dates(columns, "commissioned")[0]).year.to_numpy(float)
    wrong = (years < FIRST_YEAR) | (years > pd.Timestamp.today().year)
    columns.refuse(
        "commissioned", wrong, f"is not from {FIRST_YEAR} to this year. Give the first year of use."
    )
    return years


def _offshore(columns: Columns) -> Floats:
    meaning = {word: value for value, words in ANSWERS.items() for word in words.split()}
    cells = [tidy_id(cell).lower() for cell in columns.words("offshore")]
    values = np.array([meaning.get(cell if cell[:1] == "-" else key(cell), np.nan) for cell in cells])
    columns.refuse("offshore", np.isnan(values) & ~np.isin(cells, BLANKS), "is no answer. Give yes or no.")
    return values
