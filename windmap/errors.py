"""The error that bad input raises, and the wording of messages for whoever reads them.

Errors and warnings are written once, for the command line: "Give --wind-height 10." In Python they are
reworded as they are shown: "Give `wind_height=10`."
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# A flag's argument has its name, with _ for -, but for these.
ARGUMENTS = {
    "column": "columns",
    "unit": "units",
    "loss": "losses",
    "radius": "radius_km",
    "speed": "heights",
    "o": "output",
}
READ_OPTIONS = ("columns", "units", "timezone", "date_order", "encoding", "stamps", "file_crs", "axis_order")
SWITCHES = ("overwrite", "partial", "skip_flagged", "details", "explain", "each", "replace_suspect")
# A command's function has its name, but for these.
FUNCTIONS = {
    "check": "check_records",
    "fill": "fill_gaps",
    "fit": "fit_months",
    "mast": "analyse_mast",
    "report": "write_report",
    "solar": "split_radiation",
    "turbines": "turbine_table",
    "site --points": "Atlas.sites",
    **{
        name: f"Atlas.{name}"
        for name in ("site", "screen", "zones", "shortlist", "series", "farm", "compare", "export")
    },
}
# The words that are a flag's value when they follow it. Any other goes on with the sentence.
CHOICES = "none|paper|korea|negative|zero|nodata|roughness|linear|low|start|end|sea|land|north-east|[dmy]{3}"
PLACEHOLDERS = "[A-Z]|CRS|[A-Z|]{4,}"

_TOKEN = r"""[^\s"`;()]*[^\s"`;().,:]"""
_FLAG = re.compile(
    r"(?<![^\s(`])(?:--(?P<flag>[a-z]+(?:-[a-z]+)*)|-(?P<short>o))(?![\w-]|\.\w)"
    rf"""(?: (?:"(?P<quoted>[^"]+)"|(?P<value>[^\s=`]+=(?:\.\.\.|{_TOKEN})"""
    rf"""|(?:{CHOICES})(?![\w-])|(?=-?\d|[A-Z]\b|[A-Z]{{2}}){_TOKEN})))?"""
)
_COMMAND = re.compile(r"`windmap (site --points|[a-z-]+)([^`]*)`")
# Not a context variable, since a build's threads must see it too.
_on_command_line = False


class InputError(ValueError):
    """Input that windmap cannot use. The message names the file, the place and the mend."""

    def __str__(self) -> str:
        return worded(super().__str__())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


@contextmanager
def on_command_line(flags: bool = True) -> Iterator[None]:
    """Meanwhile, messages keep their flags."""
    global _on_command_line
    before, _on_command_line = _on_command_line, flags
    try:
        yield
    finally:
        _on_command_line = before


def worded(message: str) -> str:
    """A message as its reader needs it."""
    return message if _on_command_line else for_python(message)


def for_python(message: str) -> str:
    """A message with functions and arguments in place of commands and flags.

    >>> print(for_python("--dem-sea describes a --dem raster. Add --wind none, or see `windmap check`."))
    `dem_sea` describes a `dem` raster. Add `wind="none"`, or see `check_records()`.
    """
    parts = re.split("(`[^`]*`)", message)
    parts[::2] = [_FLAG.sub(lambda flag: f"`{_argument(flag)}`", prose) for prose in parts[::2]]
    parts[1::2] = [_COMMAND.sub(_call, code) for code in parts[1::2]]
    return "".join(parts)


def _call(command: re.Match[str]) -> str:
    function = FUNCTIONS.get(command[1], command[1].replace("-", "_"))
    return f"`{function}({', '.join(map(_argument, _FLAG.finditer(command[2])))})`"


def _argument(flag: re.Match[str]) -> str:
    name, value = flag["flag"] or flag["short"], flag["quoted"] or flag["value"]
    argument = ARGUMENTS.get(name, name.replace("-", "_"))
    if argument in SWITCHES:
        return f"{argument}=True"
    if value and "=" in value:
        key, _, item = value.partition("=")
        # A mast's levels go by column in Python, and by height on the command line.
        argument += f'={{"{item}": {key}}}' if name == "speed" else f'={{"{key}": "{item}"}}'
    elif value:
        argument += f"={value}" if re.fullmatch(rf"-?[\d.]+|{PLACEHOLDERS}", value) else f'="{value}"'
    return f"ReadOptions({argument})" if argument.partition("=")[0] in READ_OPTIONS else argument


class _Record(logging.LogRecord):
    def getMessage(self) -> str:
        return worded(as_written(self))


def as_written(record: logging.LogRecord) -> str:
    """A logged message with its flags, for an atlas that the command line may open later."""
    return logging.LogRecord.getMessage(record)


def _reword_logs() -> None:
    """A filter on the logger ``windmap`` would miss the records of its children, so they are made here."""
    make = logging.getLogRecordFactory()

    def make_record(*arguments: Any, **named: Any) -> logging.LogRecord:
        record = make(*arguments, **named)
        if type(record) is logging.LogRecord and str(record.name).partition(".")[0] == "windmap":
            record.__class__ = _Record
        return record

    logging.setLogRecordFactory(make_record)


_reword_logs()
