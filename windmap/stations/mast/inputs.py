"""A mast's table and its reference, from files or from objects."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from windmap.errors import InputError
from windmap.formats.objects import is_path, listed, name_of
from windmap.formats.options import ReadOptions
from windmap.formats.records.datasets import as_records
from windmap.formats.records.files import read_records
from windmap.formats.records.mast import read_columns
from windmap.formats.tables.headings import named_column
from windmap.stations.resample import select_years


def mast_table(
    source: Any, heights: Mapping[str, float], direction: str, options: ReadOptions
) -> tuple[pd.DataFrame, dict[str, float], str]:
    """The table, and the heights and the vane under the table's own spelling of their columns."""
    files = [] if isinstance(source, pd.DataFrame) else listed(source)
    table = read_columns(files, options, speeds=heights) if files else source
    columns = list(map(str, table))
    held = (
        f"The columns of numbers in {name_of(files[0]) if files else 'the table'} are {', '.join(columns)}."
    )

    def column(name: str) -> str:
        if (at := named_column(columns, name)) is None:
            raise InputError(f"The table has no column {name!r}. {held}")
        return columns[at]

    if not heights:
        raise InputError(f"Give --speed HEIGHT=COLUMN for two or more levels. {held}")
    if not direction:
        raise InputError(f"Roughness by sector needs a direction. Give --direction COLUMN. {held}")
    spelt = {column(name): height for name, height in heights.items()}
    if len(spelt) < len(heights):
        raise InputError("One column is given twice under --speed. Give each level its own column.")
    return table, spelt, column(direction)


def refuse_stray_reference(source: Any, heights: Mapping[str, float], options: ReadOptions) -> None:
    """A shell expands ``--reference *.zip`` into one reference, and further files of the mast."""
    files = listed(source)
    if len(files) > 1 and heights:
        last = list(map(str, read_columns(files[-1], options)))
        if all(named_column(last, name) is None for name in heights):
            raise InputError(
                f"{files[-1]} has none of the mast's levels. If it is a reference, repeat --reference for "
                "each file, or put the pattern in quotes."
            )


def reference_records(source: Any, years: str | None, options: ReadOptions) -> xr.Dataset:
    if isinstance(source, xr.Dataset | xr.DataArray):
        # Records that say they are monthly are refused later, whatever their stamps.
        if isinstance(source, xr.Dataset) and source.attrs.get("step") == "MS":
            return source
        return select_years(as_records(source), years)
    if not all(map(is_path, listed(source))):
        raise InputError(f"{name_of(source)} cannot be a reference. Give files, or one Dataset of records.")
    # The mast's columns are named by --speed and --direction, so these can only mean the reference's.
    columns = {name: options.columns[name] for name in ("speed", "direction") if name in options.columns}
    try:
        records = read_records(source, ReadOptions(columns, date_order=options.date_order))
    except InputError as error:
        if "--" not in (message := error.args[0]):
            raise
        raise InputError(
            f"{message} This is the reference: give its options to `windmap check FILE -o reference.csv`, "
            "and use that file."
        ) from error
    return select_years(records, years)
