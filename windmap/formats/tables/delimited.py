"""Text tables, split at commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from windmap.errors import InputError
from windmap.formats.tables.header import HEAD_ROWS, HeaderScore, Row, find_header
from windmap.formats.tables.numbers import Cells, chunks, matches
from windmap.formats.tables.sheet import PADDING, Sheet
from windmap.formats.tables.sources import Content, WrongKindError

# A tie goes to the earlier, as commas may be decimal ones.
DELIMITERS = "\t;|,"
HEAD_BYTES = 2**20
BLOCK_BYTES = 2**22
MOST_COLUMNS = 20_000
QUOTED = re.compile(r'(?<![^\t;|,\n ])(?:"[^"]*")+')


class Text:
    """UTF-8 text, with its delimiter and its first ``rows`` worked out."""

    def __init__(self, content: Content) -> None:
        self.content = content
        lines = list(islice(io.StringIO(content.data[:HEAD_BYTES].decode(errors="ignore")), HEAD_ROWS))
        if not any(line.strip(PADDING + DELIMITERS) for line in lines):
            raise WrongKindError(f"{content.label} is empty.")
        self.delimiter = _delimiter(lines)
        self.rows: list[Row] = []
        self._ends = [0]
        reader = self._split(lines)
        try:
            for row in reader:
                self.rows.append([cell.strip(PADDING) for cell in row])
                self._ends.append(reader.line_num)
        except csv.Error:
            raise self._open_quote(self._ends[-1] + 1) from None

    def sheet(self, score: HeaderScore) -> Sheet:
        """The table under its header."""
        at = find_header(self.rows, score)
        first, *others = self.rows[at]
        return self.below(at + 1, [re.sub(r"^#\s*(?=\w)", "", first), *others], above=at)

    def below(self, row: int, names: Row, above: int) -> Sheet:
        """The table from ``row`` on, under the given headings."""
        if len(names) > MOST_COLUMNS:
            raise InputError(f"{self.content.label} has over {MOST_COLUMNS:,} columns. Split it.")
        widths = Counter(len(cells) for cells in self.rows[row:] if len(cells) > 1)
        usual = min(widths.most_common(1)[0][0], MOST_COLUMNS) if widths else len(names)
        first_line = self._ends[row] + 1
        columns, odd = self._parse(first_line, usual)
        lines = np.arange(first_line, first_line + len(columns[0]) + len(odd), dtype=np.int32)
        columns += [pa.repeat("", len(columns[0]))] * (len(names) - usual)
        ragged = {}
        for at, cells in odd.items():
            if any(cells[len(columns) :]) or len(cells) < min(usual, len(names)):
                ragged[first_line + at] = len(cells) - len(columns)
        columns = _with_rows(columns, odd)
        self._check_quotes(columns, first_line)
        for extra in range(len(columns) - 1, len(names) - 1, -1):
            for line in lines[matches(columns.pop(), r"\S")]:
                ragged.setdefault(int(line), extra + 1 - len(names))
        label, title = self.content.label, self.content.stem
        notes = [[" ".join(row)] if self.delimiter == " " else row for row in self.rows[:above]]
        return Sheet(label, title, list(names), columns, lines, notes, ragged).tidied()

    def _split(self, lines: list[str]) -> Any:
        if self.delimiter == " ":
            lines = [" ".join(line.split()) for line in lines]
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)

    def _parse(self, first_line: int, width: int) -> tuple[list[Cells], dict[int, list[str]]]:
        """The rows that have ``width`` cells as columns, and the others by their position."""
        data, start = self.content.data, 0
        for _ in range(first_line - 1):
            start = data.find(b"\n", start) + 1 or len(data)
        if start == len(data):
            return [pa.array([], pa.string())] * width, {}
        body = self._regular(data, start)
        odd: dict[int, str] = {}

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            odd[row.number - 1] = row.text
            return "skip"

        names = [str(at) for at in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(body),
                # Only a single thread knows the numbers of the rows that it sets aside.
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=BLOCK_BYTES),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=b'"' in data,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
            return table.columns, {at: next(self._split([text]), []) for at, text in odd.items()}
        except (pa.ArrowInvalid, csv.Error):
            raise InputError(
                f"{self.content.label} has a row that never ends. Look for a quotation mark left open."
            ) from None

    def _regular(self, data: bytes, start: int) -> pa.Buffer:
        """The text from ``start``, without the padding that would hide its delimiters or quotes."""
        if self.delimiter == " ":
            return pa.py_buffer(b"\n".join(b" ".join(line.split()) for line in data[start:].split(b"\n")))
        mark = self.delimiter.encode()
        if b'"' in data and mark + b' "' in data:
            padded = rb'("[^"\n]*")|(?<=%s) +(?=")' % re.escape(mark)
            return pa.py_buffer(re.sub(padded, rb"\1", data[start:]))
        return pa.py_buffer(data).slice(start)

    def _check_quotes(self, columns: list[Cells], first_line: int) -> None:
        """A quote left open swallows the rows after it into one cell."""
        if b'"' not in self.content.data:
            return
        whole_row = rf"\n([^\n{self.delimiter}]*[{self.delimiter}]){{{min(len(columns) - 1, 50)}}}"
        for column in columns:
            broken = np.flatnonzero(np.asarray(pc.match_substring(column, "\n"), bool))
            swallowed = broken[matches(column.take(broken), whole_row)]
            if len(swallowed):
                raise self._open_quote(first_line + int(swallowed[0]))

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f"{self.content.label}, line {line}: a quotation mark is left open. Close or remove it."
        )


def refuse_overlong(sheet: Sheet) -> Sheet:
    """Stop at a row with more cells than the header, since its values may have slipped sideways."""
    for line, surplus in sorted(sheet.ragged.items()):
        if surplus > 0 and line in sheet.lines:
            raise InputError(
                f"{sheet.label}, line {line} has more cells than the header. Put quotes around a cell that "
                "holds the delimiter, such as a decimal comma, or give every column a heading."
            )
    return replace(sheet, ragged={line: n for line, n in sheet.ragged.items() if n < 0})


def _delimiter(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=([\t;|,])"?\s*', lines[0], re.IGNORECASE):
        return declared[1]
    bare = [line for line in QUOTED.sub("q", "".join(lines)).split("\n") if line.strip()]
    bare = [line for line in bare if not line.startswith("#")] or bare
    runs = {}
    for delimiter in DELIMITERS:
        counts = [line.count(delimiter) for line in bare]
        if counts[-1] or np.mean(np.array(counts[-20:]) > 0) >= 0.5:
            runs[delimiter] = max(len(list(run)) for count, run in groupby(counts) if count)
    if runs:
        return max(runs, key=runs.__getitem__)
    return " " if len(bare[-1].split()) > 1 else ","


def _with_rows(columns: list[Cells], rows: dict[int, list[str]]) -> list[Cells]:
    """Put the rows that were set aside back in their places."""
    if not rows:
        return columns
    count = len(columns[0])
    order = np.insert(
        np.arange(count), np.array(list(rows)) - np.arange(len(rows)), count + np.arange(len(rows))
    )
    merged = []
    for at, column in enumerate(columns):
        cells = pa.array([row[at] if at < len(row) else "" for row in rows.values()], pa.string())
        merged.append(pa.chunked_array([*chunks(column), cells]).take(order))
    return merged
