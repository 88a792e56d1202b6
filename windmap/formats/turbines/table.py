"""A user's own power curve: a table of speed and power."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from windmap.errors import InputError
from windmap.formats.account import number_from, one_value, words
from windmap.formats.options import ReadOptions
from windmap.formats.plausibility.turbines import DENSITY_RANGE, HIGHEST_SPEED, HIGHEST_THRUST
from windmap.formats.tables.delimited import refuse_overlong
from windmap.formats.tables.header import is_numeric
from windmap.formats.tables.headings import bracketed, fold, key, listing, no_column
from windmap.formats.tables.numbers import Floats, matches
from windmap.formats.tables.opening import read_sheets
from windmap.formats.tables.quantities import Columns, columns_of
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import Content
from windmap.formats.tables.units import DENSITIES, LENGTHS, POWERS, SPEEDS, units_in
from windmap.formats.turbines.curve import checked_curve, nearest_standard, unit_by_rotor
from windmap.physics.turbine import PowerCurve

log = logging.getLogger(__name__)

SPELLINGS = {
    "speed": "windspeed speed wind velocity ws v u 풍속",
    "power": "power poweroutput activepower electricalpower output p value 출력 발전출력 kw mw",
    "thrust": "ct thrustcoefficient thrustcoeff thrustcoef 추력계수 thrust",
    "density": "airdensity density rho referenceairdensity refairdensity",
    "rotor": "rotordiameter rotor diameter",
    "hub": "hubheight hub",
    "cut_out": "cutout cutoutspeed cutoutwindspeed",
}
SHARES = dict.fromkeys(["share", "%", "pu"], 1.0)
UNITS = {"speed": SPEEDS, "power": POWERS | SHARES, "density": DENSITIES}
UNITS |= {"rotor": LENGTHS, "hub": LENGTHS, "cut_out": SPEEDS}
# A force and the rotor's turning go under the same words as the coefficient and the diameter.
OTHER_QUANTITY = re.compile(r"[\W_]([km]?n|rpm|1/min)\b")
DENSITY = re.compile(r"(?<![\d.,])[01](?:[.,]\d+)?(?=\s*kg\s*/?\s*m)")
# In a heading, a number such as 1.10 needs no unit to be one.
HEADED_DENSITY = re.compile(rf"{DENSITY.pattern}|(?<![\d.,])[01][.,]\d+(?!\d|\s*[km]?w)")
# Under windmap's own heading, a highest power in this range (kW) needs no remark on its unit.
USUAL_POWER = (30, 5000)
MOST_FACTS = 100


def read_power_curve(content: Content, options: ReadOptions) -> PowerCurve:
    """Speed and power and, where the table states them, thrust, air density, rotor, hub and cut-out."""
    columns = _columns(_sheet(content, options), options)
    speeds, (power, units) = columns.values("speed", "m/s"), columns.quantity("power", codes=())
    density, of_density = _density(columns)
    rows = _rows_in_order(columns, speeds, np.where(of_density, power, np.nan))
    rotor, hub, cut_out = (_single(columns, name) for name in ("rotor", "hub", "cut_out"))
    heading, thrust = columns.sheet.names[columns.at["power"]], _thrust(columns)
    normalised = units[rows[0]] in SHARES or (not units[rows[0]] and "-" in bracketed(heading))
    power = power * [POWERS.get(unit, 1) for unit in units]
    if not normalised and not any(units[rows]):
        power = power * _unstated_unit(columns, speeds[rows], power[rows], rotor)
    curve = checked_curve(
        columns.sheet.label,
        content.stem,
        speeds[rows],
        power[rows],
        normalised=normalised,
        thrust=None if thrust is None else thrust[rows],
        density=density,
        cut_out=cut_out,
        hub_height=hub,
        rotor_diameter=rotor,
    )
    absent = {
        "density": (density, "Air density taken as 1.225 kg/m³", _like_density),
        "thrust": (thrust, "No thrust coefficient is taken from it", _like_thrust),
        "rotor": (rotor, "No rotor diameter is taken from it", one_value(10, 1000)),
        "hub": (hub, "No hub height is taken from it", one_value(30, 700)),
    }
    for name, (value, taken, clue) in absent.items():
        if value is None:
            columns.account.assume(taken, f"Use --column {name}=COLUMN.", clue)
    return curve


def _sheet(content: Content, options: ReadOptions) -> Sheet:
    """The curve, with the notes beneath it and a workbook's sheets of facts counted as its header lines."""

    def score(row: Sequence[str]) -> int:
        def has(name: str) -> bool:
            keys = {*SPELLINGS[name].split(), key(options.columns.get(name, name))}
            return any(key(cell) in keys or units_in(cell, UNITS[name]) for cell in row)

        densities = sum(bool(_density_in(cell)) for cell in row) > 1
        stating = any(map(is_numeric, row)) and not densities
        lettered = any(key(cell) in SPELLINGS["speed"].split() for cell in row)
        units_only = all(key(cell) in ("", "ms", "kmh", "kw", "mw", "w") for cell in row)
        return (has("speed") and (has("power") or densities) and not stating and not units_only) * (
            1 + lettered
        )

    sheets = read_sheets(content, options, score)
    sheet, *others = sorted(sheets, key=lambda sheet: -score(sheet.names))
    if rivals := [other.title for other in others if score(other.names)]:
        log.warning("%s is used; not read: the curves on %s.", sheet.label, listing(rivals))
    facts = [other for other in others if len(other) < MOST_FACTS and len(other.names) <= 3]
    notes = [
        row for other in facts for row in (*other.above, other.names, *map(other.row, range(len(other))))
    ]
    wordy = matches(sheet.columns[0], r"\pL{3}")
    figures = np.sum([matches(cells, r"^[^\pL]*\d[^\pL]*$") for cells in sheet.columns], axis=0)
    end = max(np.flatnonzero(~wordy | (figures > 1)), default=len(sheet)) + 1
    notes += [sheet.row(row) for row in range(end, len(sheet))]
    return refuse_overlong(replace(sheet, above=[*sheet.above, *notes]).select(np.arange(len(sheet)) < end))


def _columns(sheet: Sheet, options: ReadOptions) -> Columns:
    columns = columns_of(sheet, options)
    sheet = columns.sheet
    if all(map(is_numeric, sheet.names)):
        raise InputError(
            f"{sheet.label} has no header. Put the line speed,power above its numbers (m/s, kW)."
        )
    names = ["" if OTHER_QUANTITY.search(fold(name)) else name for name in sheet.names]
    # Makers list a column of power for each air density.
    by_density = {
        name: density
        for name in names
        if (density := _density_in(name)) and not re.search("c[tp]|thrust", key(name)[:6])
    }
    if by_density and "power" not in options.columns:
        best = list(by_density)[nearest_standard(list(by_density.values()))]
        options = replace(options, columns={**options.columns, "power": best})
    columns = replace(columns, sheet=replace(sheet, names=names), options=options)
    columns = columns.named(SPELLINGS, UNITS, by_unit=("power", "speed", "density"))
    for name in ("speed", "power"):
        if name not in columns.at:
            raise InputError(no_column(sheet.label, name, sheet.names, options))
    return columns.data_rows("speed", "power")


def _density_in(text: str, pattern: re.Pattern[str] = HEADED_DENSITY) -> float | None:
    found = pattern.search(fold(text))
    density = float(found[0].replace(",", ".")) if found else 0
    return density if DENSITY_RANGE[0] <= density <= DENSITY_RANGE[1] else None


def _density(columns: Columns) -> tuple[float | None, np.ndarray]:
    """Of the stated air densities the one nearest the standard, and the rows that are for it."""
    sheet, every_row = columns.sheet, np.ones(len(columns.sheet), bool)
    if density := _density_in(sheet.names[columns.at["power"]]):
        return density, every_row
    values = columns.values("density")
    if len(stated := np.unique(values[values > 0])):
        density = float(stated[nearest_standard(stated)])
        # A measured curve has a density for each speed, and no speed twice.
        if len(np.unique(columns.words("speed"))) > 0.75 * len(sheet):
            return float(np.nanmean(values[values > 0]).round(6)), every_row
        return density, values[np.maximum.accumulate(np.arange(len(sheet)) * (values > 0))] == density
    noted = {density: note for note in sheet.notes if (density := _density_in(note, DENSITY))}
    if len(noted) == 1:
        columns.read.update(noted.values())
        return next(iter(noted)), every_row
    return None, every_row


def _single(columns: Columns, name: str) -> float | None:
    """A size, if the table gives one. A "rotor" that changes with the wind is the rotor's speed."""
    values = columns.values(name)
    stated = np.unique(values[values > 0])
    return float(stated[0]) if len(stated) == 1 else None


def _thrust(columns: Columns) -> Floats | None:
    values = columns.values("thrust")
    wrong = (values < 0) | (values > HIGHEST_THRUST)
    # A column that is headed only Thrust may be the force.
    if "thrust" not in columns.at or (wrong.any() and columns.sheet.keys[columns.at["thrust"]] == "thrust"):
        return None
    mend = f"is no thrust coefficient, from 0 to {HIGHEST_THRUST:g}. Correct it, or leave it blank."
    columns.refuse("thrust", wrong, mend)
    return values


def _like_density(heading: str, cells: Sequence[str]) -> bool:
    return "%" not in heading and one_value(*DENSITY_RANGE)(heading, cells)


def _like_thrust(heading: str, cells: Sequence[str]) -> bool:
    """Thrust coefficients pass 0.6, which no power coefficient does."""
    high = any(number_from(0.6, HIGHEST_THRUST)(heading, [cell]) for cell in cells)
    return high and len(set(cells)) > 2 and number_from(0, 1.2)(heading, cells)


def _unstated_unit(columns: Columns, speeds: Floats, power: Floats, rotor: float | None) -> float:
    """Kilowatts, unless the rotor shows that it is not."""
    label, highest = columns.sheet.label, power.max()
    if rotor:
        return unit_by_rotor(label, speeds, power, rotor)
    usual = columns.sheet.keys[columns.at["power"]] == "power" and USUAL_POWER[0] <= highest < USUAL_POWER[1]
    if usual:
        columns.assume_unit("power", "kW")
        log.info("%s reaches %s kW.", label, f"{highest:,g}")
    else:
        columns.account.assume(
            f"No unit is stated, so kW is assumed, and the highest power is taken as {highest:,g} kW",
            "If it is not, give --unit power=W or MW, or --unit power=share for a normalised curve.",
            words,
            always=True,
        )
    return 1


def _rows_in_order(columns: Columns, speeds: Floats, values: Floats) -> np.ndarray:
    columns.refuse("speed", np.isnan(speeds) & ~np.isnan(values), "is no speed. Give one, or remove the row.")
    # A blank power lies before cut-in or after cut-out, or between two values that bridge it.
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) < 2 or not (values[rows] > 0).any():
        raise InputError(
            f"{columns.sheet.label} is no power curve: it needs two or more speeds, and power above 0."
        )
    mend = f"is not a speed from 0 to {HIGHEST_SPEED} m/s. Check the columns, or give --unit speed=km/h."
    columns.refuse("speed", (speeds < 0) | (speeds > HIGHEST_SPEED), mend)
    columns.refuse("power", values < -0.1 * values[rows].max(), "is no power. Correct it, or leave it blank.")
    if speeds[rows[0]] > speeds[rows[-1]]:
        rows = rows[::-1]
    rows = rows[np.argsort(speeds[rows], kind="stable")]
    # A speed may stand twice only for the jump at cut-in or cut-out.
    clash = (np.diff(speeds[rows]) == 0) & (np.diff(values[rows]) != 0)
    clash &= (values[rows[:-1]] > 0) & (values[rows[1:]] > 0)
    if clash.any() or speeds[rows[0]] == speeds[rows[-1]]:
        twice = np.arange(len(speeds)) == rows[clash.argmax() + 1]
        columns.refuse("speed", twice, "stands twice. Give one curve, with one power a speed.")
    return rows
