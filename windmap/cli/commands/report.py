"""windmap report."""

from typing import Annotated

import typer

from windmap.cli.querying import AtlasFolder
from windmap.cli.reading import with_map_options
from windmap.formats.options import ReadOptions


@with_map_options
def command(
    folder: AtlasFolder,
    zones: Annotated[
        str | None,
        typer.Option(metavar="POLYGONS", help="Areas to draw and to find by name, such as counties."),
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Write report.html into an atlas: one offline page with a map to search, print and share."""
    from windmap.pictures.report.page import write_report

    print(f"Wrote the report to {write_report(folder, zones, reading)}")
