"""windmap mast."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.output_paths import check_outputs
from windmap.cli.reading import with_read_options
from windmap.errors import InputError
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)


@with_read_options
def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="The records of one mast.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    speed: Annotated[
        list[str] | None, typer.Option(metavar="HEIGHT=COLUMN", help="A level, such as 80=F_80. Repeat it.")
    ] = None,
    direction: Annotated[str | None, typer.Option(metavar="COLUMN", help="The vane, in degrees.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="constant, directional or best.")] = "best",
    sectors: Annotated[int, typer.Option(help="The number of direction sectors.")] = 16,
    hub_height: Annotated[
        float | None, typer.Option("--hub-height", "--hub", metavar="M", help="Also give the wind up here.")
    ] = None,
    reference: Annotated[
        list[str] | None,
        typer.Option(metavar="RECORDS", help="A long record nearby: correct the mast to its period."),
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="A-B", help="Use these years of the reference.")
    ] = None,
    station: Annotated[str, typer.Option(metavar="ID", help="The mast's id in the outputs.")] = "mast",
    lat: Annotated[
        float | None, typer.Option(help="Degrees north, for the lists that `build` takes.")
    ] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Recover a mast's failed sensors, fit its roughness, and carry its wind to a hub and the long term."""
    from windmap.formats.records.files import input_files
    from windmap.stations.mast.analysis import analyse_mast
    from windmap.stations.mast.outputs import FILES, Site, summary, write_mast

    heights, site = dict(map(_level, speed or [])), Site(station, lat, lon)
    if len(heights) < len(speed or []):
        raise InputError("One column is given twice under --speed. Give each level its own column.")
    if output.exists() and not output.is_dir():
        raise InputError(f"{output} is a file. Give -o a folder.")
    check_outputs([output / name for name in FILES], None, input_files([*files, *(reference or [])]))
    analysis = analyse_mast(
        files,
        heights,
        direction or "",
        method,
        sectors=sectors,
        hub_height=hub_height,
        reference=reference or None,
        years=years,
        options=reading,
    )
    written = write_mast(analysis, output, site)
    print(summary(analysis))
    log.info("Wrote %s in %s.", ", ".join(written), output)


def _level(pair: str) -> tuple[str, float]:
    height, _, name = (part.strip() for part in pair.partition("="))
    try:
        metres = float(height.lower().removesuffix("m"))
    except ValueError:
        name = ""
    if not name:
        raise InputError(f"--speed takes HEIGHT=COLUMN in metres, such as 80=WS80, not {pair!r}.")
    return name, metres
