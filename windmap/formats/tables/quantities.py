"""A short table's columns by meaning, with their units from wherever the table states them."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from windmap.errors import InputError
from windmap.formats.account import Account, words
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.tables.files import as_frame, read_sheet
from windmap.formats.tables.header import Row
from windmap.formats.tables.headings import BRACKETS, bracketed, find_column, fold, key, listing
from windmap.formats.tables.numbers import Floats, Mask, matches, parse_numbers
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.units import ANY_UNIT, letters, tells_of_unit

log = logging.getLogger(__name__)

NO_UNIT = {"", "fraction", "01", "1", "agl", "net", "gross", "hubheight", "athubheight"}
NO_VALUE = (-999, -999.9, -9999, -99, -99.9)
NUMBER_AND_UNIT = re.compile(r"±?\s*([^a-z]*\d(?:e[+-]?\d+)?)\s*((?:[^\W\d]|%).*)?")


@dataclass(frozen=True)
class Columns:
    """A table as it was given and as text, and where each of windmap's names stands in it."""

    given: pd.DataFrame
    sheet: Sheet
    options: ReadOptions
    at: dict[str, int] = field(default_factory=dict)
    units: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The units that each name may have."""
    read: set[int | str] = field(default_factory=set)
    """The other columns, and the texts above the header, that have given a value or a unit."""

    @property
    def account(self) -> Account:
        columns = [at for at in self.read if isinstance(at, int)]
        return self.sheet.account([*self.at.values(), *columns], [t for t in self.read if isinstance(t, str)])

    def with_columns(self, numbers: Mapping[str, Floats]) -> Self:
        """With these columns in place of any that have their names."""
        names = ["" if key(name) in numbers else name for name in self.sheet.names]
        cells = [*self.sheet.columns, *(as_text(pd.Series(values)) for values in numbers.values())]
        return replace(self, sheet=replace(self.sheet, names=[*names, *numbers], columns=cells))

    def named(
        self,
        spellings: Mapping[str, str],
        units: Mapping[str, Mapping[str, float]],
        by_unit: Sequence[str] = (),
    ) -> Self:
        """With each name found by its spellings, which may end in a unit, as ``height_ft`` does.

        A quantity that has no column may be stated above the header, as in ``Hub height: 80 m``. Those in
        ``by_unit`` are also known by their unit alone, under a heading in any language, if only one has it.
        """
        sheet, read = self.sheet, set(self.read)
        at: dict[str, int] = {}
        for name, listed in spellings.items():
            ends = ["", *(lead + unit for unit in units.get(name, ()) for lead in ("", "in"))]
            usual = " ".join(word + end for word in listed.split() for end in ends)
            column = find_column(sheet.names, name, usual, self.options, sheet.label)
            if column is None and name in by_unit and name not in self.options.columns:
                fitting = [c for c, text in enumerate(sheet.names) if _unit_in(text, units[name])]
                column = fitting[0] if len(fitting) == 1 and fitting[0] not in at.values() else None
            if column is None and name in units and len(sheet):
                labels = list(sheet.stated)
                if (line := find_column(labels, name, usual, self.options, sheet.label)) is not None:
                    column = len(sheet.names)
                    sheet = sheet.with_columns({labels[line]: sheet.stated[labels[line]]})
                    read.add(labels[line])
            if column is not None:
                at[name] = column
        return replace(self, sheet=sheet, at=at, units=units, read=read)

    def data_rows(self, *names: str) -> Self:
        """The rows with a number under one of ``names``. Notes among them join the header lines."""
        sheet = self.sheet
        columns = [sheet.columns[self.at[name]] for name in names if name in self.at]
        kept = np.any([matches(cells, r"^\PL{0,3}\pL?\PL{0,2}\pN") for cells in columns], axis=0)
        # A footnote may start with a number, but it is a sentence, and alone in its row.
        own = sheet.columns[: self.given.shape[1]]
        alone = np.sum([matches(cells, r"\S") for cells in own], axis=0) == 1
        kept &= ~(alone & matches(sheet.columns[0], r"\pL{3}.*\s\pL"))
        if not kept.any():
            raise InputError(f"{sheet.label} has no rows of numbers. Give at least one.")
        notes, above = [], list(sheet.above)
        for row in np.flatnonzero(~kept):
            cells = sheet.row(row)
            if any(cells) and not any(cells[at] == sheet.names[at] for at in self.at.values()):
                notes.append(str(sheet.lines[row]))
                above.append(cells[: len(own)])
        if notes:
            log.warning("%s, line %s: left out, for it holds no values.", sheet.label, listing(notes, 5))
        sheet = replace(sheet.select(kept), above=above)
        return replace(self, given=self.given[kept].reset_index(drop=True), sheet=sheet)

    def words(self, name: str) -> list[str]:
        """A column's cells, all blank if the table lacks it."""
        return self.sheet.text(self.at[name]).to_pylist() if name in self.at else [""] * len(self.sheet)

    def refuse(self, name: str, rows: Mask, problem: str) -> None:
        """Stop at the first of these rows, if there is one."""
        if rows.any():
            raise self.sheet.fault(int(rows.argmax()), self.at[name], problem)

    def quantity(self, name: str, codes: Sequence[float] = NO_VALUE) -> tuple[Floats, np.ndarray]:
        """The numbers as written, NaN where blank, and the unit of each; "" where none is stated."""
        known = self.units.get(name, {})
        index, cells = pd.factorize(np.array(self.words(name), object))
        parts = [NUMBER_AND_UNIT.fullmatch(fold(cell)) for cell in cells]
        numbers = [part[1] if part else cell for part, cell in zip(parts, cells, strict=True)]
        units = np.array([letters(part[2] or "") if part else "" for part in parts], object)[index]
        values, wrong = parse_numbers(pa.array(numbers, pa.string()), self.sheet.mark)
        wrong = wrong[index] | ~np.isin(units, ["", *known])
        self.refuse(name, wrong, "is not a number in a known unit. Correct it, or leave it blank.")
        values[np.isin(values, codes)] = np.nan
        return values[index], np.where(units == "", self._unit(name, ~np.isnan(values[index])), units)

    def values(self, name: str, default: str = "") -> Floats:
        """The numbers in windmap's unit, NaN where blank. ``default`` names that unit, for the account."""
        values, units = self.quantity(name)
        if default and (~np.isnan(values) & (units == "")).any():
            self.assume_unit(name, default)
        return values * [self.units.get(name, {}).get(unit, 1) for unit in units]

    def assume_unit(self, name: str, unit: str) -> None:
        """Under windmap's own heading the unit is defined, so only what looks like another is named."""
        heading, of_unit = self.sheet.names[self.at[name]], tells_of_unit(self.units[name])
        foreign = name in self.options.columns
        self.account.assume(
            f"{heading} taken as {unit}",
            f"Use --unit {name}=UNIT.",
            lambda text, cells: of_unit(text, cells) or (foreign and words(text, cells)),
        )

    def _unit(self, name: str, filled: Mask) -> str | np.ndarray:
        """From ``--unit``, the heading, a column of units or a note, in that order."""
        if name not in self.at or not (known := self.units.get(name)):
            return ""
        sheet, column = self.sheet, self.at[name]
        heading = sheet.names[column]
        if (stated := self.options.units.get(name)) is not None:
            if letters(stated) not in known:
                raise InputError(f"--unit {name}={stated} is not known. Give one of {_usual(known)}.")
            return letters(stated)
        unit = _unit_in(heading, known)
        # In a heading with no spaces, only the longer units can be told from the end of a word.
        if not unit and name not in self.options.columns:
            unit = max((u for u in known if len(u) > 1 and key(heading).endswith(u)), key=len, default="")
        beside = sheet.unit_column(column, known)
        if beside is not None and (not unit or beside == column + 1):
            self.read.add(beside)
            units = np.array([letters(cell) for cell in sheet.text(beside).to_pylist()], object)
            fitting = [u for u in known if not unit or known[u] == known[unit]]
            if (wrong := filled & ~np.isin(units, ["", *fitting])).any():
                raise sheet.fault(int(wrong.argmax()), beside, f"is not a unit of {heading}. Correct it.")
            return unit or units
        unknown = [note for note in bracketed(heading) if letters(note) not in NO_UNIT and "kg" not in note]
        if not unit and unknown:
            raise InputError(
                f"{sheet.label}, column {heading}: {unknown[0]!r} is not a known unit. Take it out of "
                f"the heading, or give --unit {name}=UNIT with one of {_usual(known)}."
            )
        if not unit:
            unit, note = sheet.unit_above(name, column, known)
            self.read.add(note)
        return unit


def _unit_in(heading: str, known: Mapping[str, float]) -> str:
    """The unit in brackets or in the last words, as in ``speed_km_h`` or ``CF %``."""
    notes, parts = bracketed(heading), re.findall(r"[^\W_]+|%", BRACKETS.sub("", fold(heading)))
    ends = ["".join(parts[at:]) for at in range(1, len(parts))]
    texts = [*notes, *(word for note in notes for word in re.split("[ ,;]", note)), *ends]
    return next((unit for unit in map(letters, texts) if unit and unit in known), "")


def _usual(known: Mapping[str, float]) -> str:
    """The first spelling of each unit."""
    return listing(next(u for u in known if known[u] == scale) for scale in dict.fromkeys(known.values()))


def columns_of(sheet: Sheet, options: ReadOptions, given: pd.DataFrame | None = None) -> Columns:
    """With a row of units under the header joined to the headings."""
    given = pd.DataFrame(index=range(len(sheet)), columns=sheet.names) if given is None else given
    first = [cell.strip("()[]") for cell in sheet.row(0)] if len(sheet) > 1 else []
    if not ANY_UNIT.isdisjoint(map(letters, first)) and not any(re.match(r"\W?\d+\b", c) for c in first):
        names = [f"{name} ({unit})" if unit else name for name, unit in zip(sheet.names, first, strict=True)]
        sheet, given = replace(sheet, names=names).take(np.arange(1, len(sheet))), given.iloc[1:]
    return Columns(given, sheet, options)


def open_columns(
    source: StrPath | pd.DataFrame,
    label: str,
    options: ReadOptions,
    frame: pd.DataFrame | None = None,
) -> Columns:
    """The table in a file or a frame. ``label`` names a frame; ``frame`` is the file, if read already."""
    title, lines = label, None
    above: Sequence[Row] = ()
    if isinstance(source, pd.DataFrame):
        frame = source
    else:
        label, title = str(source), Path(source).name
        if frame is None:
            sheet = read_sheet(source, options)
            frame, lines, above = as_frame(sheet), sheet.lines, sheet.above
    lines = np.arange(1, len(frame) + 1, dtype=np.int32) if lines is None else lines
    if frame.empty:
        raise InputError(f"{label} has no rows. Give at least one.")
    cells = [as_text(column) for _, column in frame.items()]
    for row in np.flatnonzero(matches(cells[0], r" \| …$"))[:1]:
        raise InputError(
            f"{label}, line {lines[row]} has more cells than the header. Quote any cell with a comma."
        )
    return columns_of(Sheet(label, title, list(map(str, frame.columns)), cells, lines, above), options, frame)


def as_text(column: pd.Series) -> pa.Array:
    text = column.astype(object).where(column.notna(), "").map(str)
    return pa.array(text.tolist(), pa.string())
