"""Numbers from text, with a decimal point or comma and with or without grouped thousands."""

import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from windmap.formats.tables.angles import read_angle
from windmap.physics.arrays import Floats

Mask = NDArray[np.bool_]
Cells: TypeAlias = pa.Array | pa.ChunkedArray

BLANKS = ["", "-", "--", "---", "–", "—", ".", "?", "/", "m", "mm", "na", "n/a", "n.a.", "nan", "-nan", "nat"]
BLANKS += ["<na>", "null", "none", "missing", "inf", "-inf", "#n/a", "#div/0!", "#value!", "#num!", "\\n"]
BLANKS += ["nodata", "no data"]
PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$"
# What could be either a decimal or a group of thousands: 1,013 or 1.013.
EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def matches(cells: Cells, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(cells, pattern), bool)


def distinct(cells: Cells) -> tuple[pa.Array, NDArray[np.int32]]:
    """The different cells in order of appearance, and each cell's place among them."""
    encoded = pc.dictionary_encode(cells)
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.combine_chunks()
    return encoded.dictionary, np.asarray(encoded.indices)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, if the cells that leave no doubt all agree."""
    sure = re.compile(r"[+-]?\d*([.,])\d+")
    marks = {m[1] for cell in set(cells) if (m := sure.fullmatch(cell)) and not re.match(EITHER, cell)}
    return marks.pop() if len(marks) == 1 else None


def parse_numbers(cells: Cells, mark: str | None = None) -> tuple[Floats, Mask]:
    """The values, NaN where there is none, and which cells hold something that is no number and no blank.

    ``mark`` is the decimal mark of the rest of the table. It settles a column of cells such as ``1,013``.

    >>> parse_numbers(pa.array(["1.013,5", "−2,5", "", "calm"]))[0].tolist()
    [1013.5, -2.5, nan, nan]
    """
    if mark != "," and (values := _plain_numbers(cells)) is not None:
        return values, np.zeros(len(values), bool)
    words, index = distinct(cells)
    words = pc.utf8_lower(pc.utf8_trim_whitespace(pc.utf8_normalize(words, "NFKC")))
    blank = np.asarray(pc.is_in(words, pa.array(BLANKS, words.type)), bool)
    words = pc.replace_substring_regex(words, r"^[−–]", "-")
    words = pc.replace_substring_regex(words, r"^'|\s*[%°]$", "")
    words = pc.replace_substring_regex(words, r"(\d)[ '’](\d{3})", r"\1\2")
    words = _with_decimal_points(words, mark)
    values = _floats(words, matches(words, PLAIN))
    return values[index], (np.isnan(values) & ~blank)[index]


def parse_degrees(cells: Cells, hemispheres: str = "nsew") -> tuple[Floats, Mask]:
    """As ``parse_numbers``, for coordinates, which may be written ``37°30'N``.

    >>> parse_degrees(pa.array(["37°30'S", "5,125"]))[0].tolist()
    [-37.5, 5.125]
    """
    cells = pc.replace_substring(cells, ",", ".")
    values, wrong = parse_numbers(cells)
    for row in np.flatnonzero(wrong):
        values[row] = read_angle(cells[row].as_py(), hemispheres)
    return values, wrong & np.isnan(values)


def _plain_numbers(cells: Cells) -> Floats | None:
    try:
        # A cast that fails is slow, so a few cells are tried first.
        for part in (cells[:200], cells):
            values = cast_cells(part, pa.float64(), np.float64)
    except pa.ArrowInvalid:
        return None
    values[np.isinf(values)] = np.nan
    return values


def cast_cells(cells: Cells, to: pa.DataType, dtype: DTypeLike) -> NDArray[Any]:
    """Blanks become NaN or NaT. One chunk at a time, so that a long column is never held twice."""
    values, start = np.empty(len(cells), dtype), 0
    for chunk in chunks(cells):
        if pc.any(blank := pc.equal(chunk, "")).as_py():
            chunk = pc.if_else(blank, pa.scalar(None, chunk.type), chunk)
        values[start : start + len(chunk)] = chunk.cast(to).to_numpy(zero_copy_only=False)
        start += len(chunk)
    return values


def chunks(cells: Cells) -> list[pa.Array]:
    return cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]


def _floats(words: pa.Array, chosen: Mask) -> Floats:
    values = np.full(len(words), np.nan)
    values[chosen] = pc.cast(words.filter(chosen), pa.float64())
    return np.where(np.isinf(values), np.nan, values)


def _with_decimal_points(words: pa.Array, mark: str | None) -> pa.Array:
    either = matches(words, EITHER)
    comma = matches(words, r"^[+-]?[\d.]*,\d+(e[+-]?\d+)?$") & ~either
    point = matches(words, r"^[+-]?[\d,]*\.\d+(e[+-]?\d+)?$") & ~either
    if comma.any() or point.any():
        mark = None if comma.any() and point.any() else "," if comma.any() else "."
    elif mark is None and _commas_group_thousands(words, either):
        mark = "."
    for decimal, group in (".,", ",."):
        grouped = matches(words, rf"^[+-]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{decimal}\d*)?$")
        grouped &= ~either | (mark == decimal)
        words = pc.if_else(grouped, pc.replace_substring(words, group, ""), words)
    return pc.replace_substring(words, ",", ".")


def _commas_group_thousands(words: pa.Array, either: Mask) -> bool:
    """Whether, read as thousands, the doubtful cells lie nearer the whole numbers of their column."""
    whole = matches(words, r"^[+-]?[1-9]\d*$")
    if not (whole.any() and either.any()):
        return False
    as_decimals = np.abs(_floats(pc.replace_substring(words, ",", "."), either))
    return bool(np.nanmax(np.abs(_floats(words, whole))) > 50 * np.nanmin(as_decimals))
