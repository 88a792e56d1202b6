"""windmap flow"""

from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.reading import DEM_SEA_HELP, parse_pairs, with_map_options
from windmap.errors import InputError
from windmap.formats.options import ReadOptions


@with_map_options
def command(
    dem: Annotated[str, typer.Argument(metavar="DEM", help="Elevation in metres.", show_default=False)],
    direction: Annotated[
        str,
        typer.Option(
            "--direction", "--directions", metavar="DEG,DEG", help="Where the wind comes from; a band each."
        ),
    ],
    height: Annotated[float, typer.Option(metavar="M", help="Height above ground.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A GeoTIFF.")],
    roughness: Annotated[float | None, typer.Option(metavar="Z0", help="In metres; 0.03 is grass.")] = None,
    landcover: Annotated[str | None, typer.Option(metavar="RASTER", help="In place of --roughness.")] = None,
    landcover_legend: Annotated[str | None, typer.Option(metavar="NAME", help="If not recognised.")] = None,
    dem_sea: Annotated[str | None, typer.Option(metavar="MARK", help=DEM_SEA_HELP)] = None,
    unit: Annotated[
        list[str] | None, typer.Option(metavar="dem=UNIT", help="Such as dem=ft, if the file does not say.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Run the flow model alone: the speed over a terrain, as a ratio to that on flat ground."""
    try:
        directions = [float(part) for part in direction.split(",")]
    except ValueError as error:
        raise InputError(f"--direction takes degrees, such as 210 or 210,240, not {direction!r}.") from error
    from windmap.atlas.flow import flow

    reading = reading.overlaid(ReadOptions(units=parse_pairs("--unit", unit)))
    surface = {"landcover": landcover, "landcover_legend": landcover_legend, "dem_sea": dem_sea}
    print(f"Wrote {flow(dem, output, directions, height, roughness=roughness, options=reading, **surface)}")
