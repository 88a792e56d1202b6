"""Tables written so that a spreadsheet shows text as text and numbers as numbers."""

import io
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from isal import igzip

from windmap.errors import InputError
from windmap.formats.output import StrPath, replacing

FORMULA = r"^(\s*[=+@-]|[\t\r])"
NUMBER = r"^\s*[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*$"
# Text that loses nothing as a number: no leading zero, and no more digits than a spreadsheet keeps.
EXACT_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
OTHER_FORMATS = {
    ".xls",
    ".xlsm",
    ".xlsb",
    ".ods",
    ".zip",
    ".json",
    ".geojson",
    ".gpkg",
    ".shp",
    ".nc",
    ".tif",
}
WORKBOOK_ROWS = 1_048_575
CELLS_AT_ONCE = 2_000_000


def write_table(frame: pd.DataFrame, path: StrPath) -> None:
    """Write a table, without its index, as a workbook (.xlsx), Parquet, or else UTF-8 CSV (.tsv, .gz too).

    In CSV, text that a spreadsheet would run as a formula gets a leading apostrophe. The file appears
    whole or not at all.
    """
    suffix = Path(path).suffix.lower()
    if suffix in OTHER_FORMATS:
        raise InputError(f"{path}: a table cannot be written as {suffix}. Use .csv, .xlsx or .parquet.")
    if suffix == ".xlsx" and len(frame) > WORKBOOK_ROWS:
        raise InputError(f"{path}: {len(frame):,} rows do not fit in a workbook. Use .csv or .parquet.")
    with replacing(path) as temporary:
        if suffix == ".xlsx":
            _write_workbook(frame, temporary)
        elif suffix == ".parquet":
            frame.to_parquet(temporary, index=False)
        else:
            _write_text(frame, temporary, "\t" if suffix == ".tsv" else ",")


def _write_text(frame: pd.DataFrame, path: Path, delimiter: str) -> None:
    with igzip.open(path, "wb") if path.suffix.lower() == ".gz" else path.open("wb") as file:
        headings = _cells(pd.Series([str(name) for name in frame.columns], dtype=str), delimiter)
        file.write((delimiter.join(headings.to_pylist()) + "\n").encode())
        rows = CELLS_AT_ONCE // max(frame.shape[1], 10) + 1
        for start in range(0, len(frame), rows):
            part = frame.iloc[start : start + rows]
            columns = [_cells(column, delimiter) for _, column in part.items()]
            file.write(
                ("\n".join(pc.binary_join_element_wise(*columns, delimiter).to_pylist()) + "\n").encode()
            )


def _cells(column: pd.Series, delimiter: str) -> pa.Array:
    if column.dtype.kind in "fiu":
        return pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
    text = pa.array(column.astype(str), from_pandas=True).cast(pa.string()).fill_null("")
    risky = pc.match_substring_regex(text, FORMULA)
    if pc.any(risky).as_py():
        risky = pc.and_not(risky, pc.match_substring_regex(text, NUMBER))
        text = pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
    # A semicolon is quoted too, since it is the delimiter of a spreadsheet in much of Europe.
    special = pc.match_substring_regex(text, f'[{delimiter};\t"\r\n]')
    if pc.any(special).as_py():
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        text = pc.if_else(special, quoted, text)
    return text


def _write_workbook(frame: pd.DataFrame, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("windmap")

    def cell(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", value))
        text.data_type = "s"
        return text

    packed = io.BytesIO()
    try:
        sheet.append([cell(str(name)) for name in frame.columns])
        for row in zip(*(_workbook_values(column) for _, column in frame.items()), strict=True):
            sheet.append([cell(value) for value in row])
        sheet.close()
    except Exception:
        # openpyxl spools the rows to a file. Left open, it would fail again at exit, with a traceback.
        with suppress(Exception):
            sheet._writer.close()
        raise
    book.save(packed)
    path.write_bytes(packed.getbuffer())


def _workbook_values(column: pd.Series) -> list[object]:
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.astype(str)
    blank = column.isna() | column.isin(["", np.inf, -np.inf])
    values = column.astype(object).where(~blank, None).tolist()
    if all(value is None or (isinstance(value, str) and EXACT_NUMBER.fullmatch(value)) for value in values):
        return [value and float(value) for value in values]
    return values
