"""Tables of points, power curves and the like, read as people save them and written safely."""

import logging
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.tables.delimited import refuse_overlong
from windmap.formats.tables.headings import listing, place_score
from windmap.formats.tables.numbers import parse_degrees, parse_numbers
from windmap.formats.tables.opening import read_sheets
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import contents
from windmap.formats.tables.writing import write_table

__all__ = ["read_table", "to_degrees", "to_numbers", "write_table"]

log = logging.getLogger(__name__)


def read_table(path: StrPath, options: ReadOptions | None = None) -> pd.DataFrame:
    """The table in a text file, workbook or Parquet file, with every cell as trimmed text and blanks as "".

    A title above the header and blank rows are left out. ``attrs["lines"]`` is each row's line in the file.
    """
    sheet = read_sheet(path, options or ReadOptions())
    table = as_frame(sheet)
    table.attrs["lines"] = _Lines(sheet.lines.tolist())
    return table


def read_sheet(path: StrPath, options: ReadOptions) -> Sheet:
    """The one table in a file. Of a workbook's sheets, the first that has positions is taken."""
    files = contents(path)
    content = next(files)
    if next(files, None) is not None:
        raise InputError(f"{path} holds several files. Give the one with the table.")
    score = partial(place_score, options=options)
    sheets = read_sheets(content, options, score)
    sheet = max(sheets, key=lambda sheet: (score(sheet.names) > 0, len(sheet) > 0 and len(sheet.names) > 1))
    if len(sheets) > 1:
        log.warning(
            "%s has the sheets %s. Only %s is read.", path, listing(s.title for s in sheets), sheet.title
        )
    return sheet


def as_frame(sheet: Sheet) -> pd.DataFrame:
    columns = {name: sheet.text(at).to_pandas().astype(str) for at, name in enumerate(_unique(sheet.names))}
    return _without_slipped_cells(pd.DataFrame(columns), sheet)


class _Lines(tuple[int, ...]):
    """pandas deep-copies ``attrs`` in every operation, which would make a long table slow."""

    def __deepcopy__(self, memo: object) -> "_Lines":
        return self


def _unique(headings: list[str]) -> list[str]:
    names: dict[str, None] = {}
    seen: Counter[str] = Counter()
    for at, heading in enumerate(headings):
        name = heading = heading or f"column {at + 1}"
        while name in names:
            seen[heading] += 1
            name = f"{heading}.{seen[heading]}"
        names[name] = None
    return list(names)


def _without_slipped_cells(table: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """A row with too many cells keeps its place, but as one text, since its values may have slipped."""
    rows = np.flatnonzero(
        np.isin(sheet.lines, [line for line, surplus in sheet.ragged.items() if surplus > 0])
    )
    if len(rows) > len(sheet) / 2:
        refuse_overlong(sheet)
    if len(rows):
        lines = listing(map(str, sheet.lines[rows]), 5)
        log.warning(
            "%s, line %s: more cells than the header has, so none is read as a value.", sheet.label, lines
        )
        table.iloc[rows, 0] = [" | ".join([*sheet.row(row), "…"]) for row in rows]
        table.iloc[rows, 1:] = ""
    return table


def to_numbers(cells: pd.Series) -> pd.Series:
    """Text cells as floats, NaN where a cell is no number. Decimal commas and grouped thousands are read.

    >>> to_numbers(pd.Series(["2,5", "1.013,2", "calm"])).tolist()
    [2.5, 1013.2, nan]
    """
    return pd.Series(parse_numbers(_text(cells))[0], cells.index, name=cells.name)


def to_degrees(cells: pd.Series) -> pd.Series:
    """As `to_numbers`, for latitudes or longitudes: a comma is always decimal, and ``37°30'N`` is read."""
    return pd.Series(parse_degrees(_text(cells))[0], cells.index, name=cells.name)


def _text(cells: pd.Series) -> pa.Array:
    return pa.array(cells.astype(str), from_pandas=True).cast(pa.string()).fill_null("")
