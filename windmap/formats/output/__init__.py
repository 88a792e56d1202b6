"""The one way to write: a file is proved whole before it replaces anything, and a set arrives together."""

from windmap.formats.output.failures import WriteError
from windmap.formats.output.files import (
    StrPath,
    check_writable,
    refuse_to_replace_inputs,
    remove,
    replacing,
    save_figure,
    together,
    write_text,
)
from windmap.formats.output.side_files import beside, side_path

__all__ = [
    "StrPath",
    "WriteError",
    "beside",
    "check_writable",
    "refuse_to_replace_inputs",
    "remove",
    "replacing",
    "save_figure",
    "side_path",
    "together",
    "write_text",
]
