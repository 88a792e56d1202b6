"""A table of text cells that remembers where each came from."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.formats.account import Account
from windmap.formats.tables.header import Row, is_numeric
from windmap.formats.tables.headings import fold, key
from windmap.formats.tables.numbers import Cells, Floats, Mask, chunks, decimal_mark, distinct, parse_numbers
from windmap.formats.tables.units import ANY_UNIT, UNIT_WORD, letters, units_in

PADDING = " \t\r\n\u00a0\u202f\u3000\u200b\ufeff"
# A label and its number, then perhaps a unit: "Hub height: 80 m", or the same in cells side by side.
STATEMENT = re.compile(
    r"([^\W\d][^:=\t]*?)(?:\s*[:=]\s*|\s+)([+-]?\d+(?:[.,]\d+)?)(?![\d:/-]|[.,]\d)(?=\s*([^\s,;]*))"
)
SAMPLED_ROWS = 30


@dataclass(frozen=True)
class Sheet:
    """Columns of text under their headings. Columns go by position, since headings may repeat."""

    label: str
    """The file, for messages."""
    title: str
    """The name of the file, or of the sheet in a workbook of several."""
    names: list[str]
    columns: list[Cells]
    lines: NDArray[np.int32]
    """The line of the file that each row stands on."""
    above: Sequence[Row] = ()
    """The rows above the header."""
    ragged: dict[int, int] = field(default_factory=dict)
    """By line, how many cells a row has more (or fewer, below 0) than it should."""
    stored_numbers: bool = False
    """Numbers were stored as such, so a point in one is a decimal point."""
    total_rows: int = 0
    """For a page of a service's reply, the rows on all its pages."""

    @classmethod
    def from_rows(cls, label: str, title: str, names: Row, rows: Sequence[Row], lines: Sequence[int]) -> Self:
        columns = [pa.array(column, pa.string()) for column in zip_longest(*rows, fillvalue="")]
        columns += [pa.repeat("", len(rows))] * (len(names) - len(columns))
        padded = [*names, *[""] * (len(columns) - len(names))]
        return cls(label, title, padded, columns, np.asarray(lines, np.int32))

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark of the table's first rows."""
        if self.stored_numbers:
            return "."
        return decimal_mark(cell.strip() for column in self.columns for cell in column[:100].to_pylist())

    @cached_property
    def preamble(self) -> str:
        """The text above the header."""
        return "\n".join(",".join(row).rstrip(",") for row in self.above)

    @cached_property
    def stated(self) -> dict[str, str]:
        """The numbers that the lines above the header give, by their labels, each with its unit if any."""
        found: dict[str, str] = {}
        for row in self.above:
            for label, number, after in STATEMENT.findall("\t".join(row)[:500]):
                *_, label = re.split(r"[,;]\s", label)
                unit = after.strip("()[].") if letters(after) in ANY_UNIT else ""
                found.setdefault(label, f"{number.replace(',', '.')} {unit}".strip())
        return found

    @cached_property
    def notes(self) -> list[str]:
        """Each line above the header, or each cell of a line that makes several statements."""
        rows = [[cell for cell in row if cell] for row in self.above]
        apart = [
            row if sum(":" in cell or "=" in cell for cell in row) > 1 else [" ".join(row)] for row in rows
        ]
        return [note for notes in apart for note in notes if note]

    @cached_property
    def samples(self) -> list[list[str]]:
        """Of each column, cells from all along it."""
        rows = np.unique(np.linspace(0, len(self) - 1, min(len(self), SAMPLED_ROWS)).astype(int))
        return [[column[row].as_py().strip(PADDING) for row in rows.tolist()] for column in self.columns]

    def account(self, used: Collection[int | None], read: Collection[str] = ()) -> Account:
        """Of all but the ``used`` columns, and the notes that hold none of the texts that were ``read``."""
        unread = {name: self.samples[at] for at, name in enumerate(self.names) if name and at not in used}
        notes = [note for note in self.notes if not any(text and text in note for text in read)]
        return Account(self.label, unread | {note: [note] for note in notes})

    @cached_property
    def _holding_units(self) -> dict[int, set[str]]:
        sampled = (
            {letters(cell) for cell in cells if cell and not is_numeric(cell)} for cells in self.samples
        )
        return {at: cells for at, cells in enumerate(sampled) if not cells.isdisjoint(ANY_UNIT)}

    def unit_column(self, column: int, known: Collection[str]) -> int | None:
        """The column of units for another, told by its cells: the first after it, or else before it."""
        for at in sorted(self._holding_units.keys() - {column}, key=lambda at: (at < column, at)):
            cells = self._holding_units[at]
            headed = UNIT_WORD.search(fold(self.names[at]))
            # Short cells such as W or MS are more often a hemisphere or a state.
            unmistakable = cells <= ANY_UNIT and (at == column + 1 or max(map(len, cells), default=0) > 2)
            if not cells.isdisjoint(known) and (headed or unmistakable):
                return at
        return None

    def unit_above(self, name: str, column: int, known: Collection[str]) -> tuple[str, str]:
        """The one unit that a note such as ``Speeds in knots`` gives for a column, and that note."""
        words = re.findall(r"[^\W\d_]{5,}", fold(f"{name} {self.names[column]}"))
        found = {
            unit: note
            for note in self.notes
            if not re.search(r"\d", note)
            and (UNIT_WORD.search(fold(note)) or any(w in fold(note) for w in words))
            for unit in units_in(note, known)
        }
        return found.popitem() if len(found) == 1 else ("", "")

    def with_columns(self, added: Mapping[str, str | list[str]]) -> Self:
        """With more columns, each a list of cells or one cell for every row."""
        cells = [
            pa.repeat(c, len(self)) if isinstance(c, str) else pa.array(c, pa.string())
            for c in added.values()
        ]
        return replace(self, names=[*self.names, *added], columns=[*self.columns, *cells])

    def find(self, *spellings: str) -> int | None:
        """The position of the first of these keys that heads a column."""
        return next((self.keys.index(spelling) for spelling in spellings if spelling in self.keys), None)

    def text(self, column: int) -> Cells:
        return _trimmed(self.columns[column])

    def row(self, row: int | np.integer) -> list[str]:
        return [column[row].as_py().strip(PADDING) for column in self.columns]

    def select(self, rows: Mask) -> Self:
        if rows.all():
            return self
        return replace(self, columns=[c.filter(rows) for c in self.columns], lines=self.lines[rows])

    def take(self, rows: NDArray[np.intp]) -> Self:
        return replace(self, columns=[c.take(rows) for c in self.columns], lines=self.lines[rows])

    def fault(self, row: int, column: int, problem: str) -> InputError:
        cell = self.row(row)[column]
        shown = repr(cell[:60]) if cell else "a blank"
        heading = self.names[column] or column + 1
        return InputError(f"{self.label}, line {self.lines[row]}, column {heading}: {shown} {problem}")

    def numbers(self, column: int) -> Floats:
        """A column's values, NaN where blank. Any other text is an error."""
        values, wrong = parse_numbers(self.text(column), self.mark)
        if wrong.any():
            raise self.fault(int(wrong.argmax()), column, "is not a number. Correct it, or leave it blank.")
        return values

    def labels(self, column: int) -> tuple[list[str], NDArray[np.int32]]:
        """A column's different ids, and each row's place among them."""
        words, index = distinct(self.columns[column])
        tidy = [tidy_id(word) for word in words.to_pylist()]
        places = {word: at for at, word in enumerate(dict.fromkeys(tidy))}
        if len(places) < len(tidy):
            index = np.array([places[word] for word in tidy], np.int32)[index]
        if "" in places:
            raise self.fault(
                int((index == places[""]).argmax()), column, "is no station. Give every row one."
            )
        return list(places), index

    def tidied(self) -> Self:
        """Without blank rows, and without blank columns that have no heading."""
        blank = np.flatnonzero(_is_blank(self.columns[0]))
        for column in self.columns[1:]:
            blank = blank[_is_blank(column.take(blank))] if len(blank) else blank
        filled = np.ones(len(self), bool)
        filled[blank] = False
        kept = [at for at, name in enumerate(self.names) if name or not _is_blank(self.columns[at]).all()]
        names, columns = [self.names[at] for at in kept], [self.columns[at] for at in kept]
        return replace(self, names=names, columns=columns).select(filled)


def tidy_id(word: str) -> str:
    """An id without what a spreadsheet adds to it: a decimal zero, grouping, or marks that keep it text.

    >>> tidy_id("108.0"), tidy_id('="007"'), tidy_id("'=1+1")
    ('108', '007', '=1+1')
    """
    word = unicodedata.normalize("NFC", word.strip(PADDING).replace("\u00a0", " "))
    if re.fullmatch(r"\d{1,3}([, ]\d{3})+|\d+", word):
        return unicodedata.normalize("NFKC", re.sub(r"\D", "", word))
    match = re.fullmatch(r"(\d+)[.,]0{1,2}|=\"(.*)\"|'([=+@\d-].*)", word)
    return match[match.lastindex or 0] if match else word


def _is_blank(cells: Cells) -> Mask:
    return np.asarray(pc.equal(_trimmed(cells), ""), bool)


def _trimmed(cells: Cells) -> Cells:
    """Most columns have nothing to trim, which the bytes at the ends of their cells show without a copy."""
    for chunk in filter(len, chunks(cells)):
        _, offsets, data = chunk.buffers()
        bounds = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
        if bounds[0] < bounds[-1]:
            # As signed bytes, all that is not ASCII lies below the space too.
            text = np.frombuffer(data, np.int8, bounds[-1])
            ends = (text.take(at, mode="clip").min() for at in (bounds[:-1], bounds[1:] - 1))
            if text.min() <= ord(" ") and min(ends) <= ord(" "):
                return pc.utf8_trim(cells, PADDING)
    return cells
