"""The command line: options, progress and messages."""

import atexit
import gc
import importlib
import logging
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from windmap import __version__
from windmap.cli import commands
from windmap.errors import InputError, on_command_line

__all__ = ["main"]

# The order of `--help`. A command that is not named here comes last.
GROUPS = {
    "Start here": ("build", "site", "screen", "shortlist"),
    "Ask an atlas": ("zones", "farm", "series", "turbines"),
    "Show and share": ("report", "export", "qgis-plugin"),
    "Get and check inputs": ("fetch", "check", "fill", "mast"),
    "Test the map": ("validate", "compare", "flow"),
    "Study station records": ("fit", "typical-year", "solar"),
}


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"windmap {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turn weather-station records into maps of wind energy, and answer for a site."""


def _application(arguments: Sequence[str]) -> typer.Typer:
    application = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    application.callback()(_root)
    names = [module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__)]
    group_of = {name: title for title, group in GROUPS.items() for name in group if name in names}
    names = list(dict.fromkeys([*group_of, *names]))
    # Loading only the command that was asked for keeps `windmap site` quick.
    for name in [name for name in names if name in arguments[:1]] or names:
        module = importlib.import_module(f"{commands.__name__}.{name.replace('-', '_')}")
        application.command(name, rich_help_panel=group_of.get(name, "More"))(module.command)
    return application


@on_command_line()
def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command. Bad input, and a file that cannot be read or written, exit with 2 and one message."""
    if arguments is None:
        # Collecting garbage during the imports and at exit would take a fifth of a build.
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not turn a station's name into a crash.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log, handler = logging.getLogger("windmap"), _StandardError()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        _application(arguments)(arguments, prog_name="windmap")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
