"""windmap export."""

from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.querying import AtlasFolder, Height


def command(
    folder: AtlasFolder,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .tab, .wrg or .nc.")],
    height: Height = None,
    lat: Annotated[float | None, typer.Option(help="Degrees north of a point.")] = None,
    lon: Annotated[float | None, typer.Option(help="Degrees east.")] = None,
    bounds: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="An area, in degrees. By default the whole atlas.")
    ] = None,
) -> None:
    """Write a point's WAsP .tab, or an area's .wrg or CF NetCDF, for other wind software."""
    from windmap.atlas.opened import open_atlas

    open_atlas(folder).export(output, height=height, lat=lat, lon=lon, bounds=bounds)
