"""windmap series."""

import logging
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.output_paths import check_outputs
from windmap.cli.querying import AtlasFolder, Height
from windmap.cli.reading import with_read_options
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)

# Not plain ".png", which is the map of a farm of the same name.
PLOT = "-plot.png"


@with_read_options
def command(
    folder: AtlasFolder,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .nc, .parquet or .xlsx.")
    ],
    lat: Annotated[float | None, typer.Option(metavar="DEG", help="Latitude of one point.")] = None,
    lon: Annotated[float | None, typer.Option(metavar="DEG", help="Longitude of one point.")] = None,
    points: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Points, or the turbines that `farm` or `shortlist` wrote."),
    ] = None,
    records: Annotated[
        list[str] | None,
        typer.Option(
            "--records",
            metavar="RECORDS",
            help="Stations, a mast or a reanalysis, for the timing. Repeatable. By default Korea's days.",
        ),
    ] = None,
    stations: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Station positions.")] = None,
    years: Annotated[str | None, typer.Option(metavar="A-B", help="Give these years only.")] = None,
    height: Height = None,
    turbine: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="A name from `windmap turbines`, or a power curve."),
    ] = None,
    typical_year: Annotated[
        bool, typer.Option("--typical-year", help="Give one year of twelve typical months.")
    ] = False,
    crs: Annotated[
        str | None, typer.Option("--crs", metavar="CRS", help="Of the points' x and y, such as EPSG:5179.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The plot. By default NAME-plot.png beside the output."),
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Give the wind and the power of a site or a farm, hour by hour."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.output import beside, save_figure, side_path, together
    from windmap.formats.records.files import input_files
    from windmap.formats.vectors.reading import file_of
    from windmap.pictures.series import plot_series
    from windmap.siting.series.writing import check_name, series_text, write_series

    check_name(output)
    atlas = open_atlas(folder)
    given = input_files([*(records or []), *map(str, stations or [])]) if records or stations else []
    inputs = [*atlas.files(), *map(file_of, filter(None, [points, turbine])), *given]
    check_outputs([output], plot, inputs)
    series = atlas.series(
        lat,
        lon,
        points=points,
        records=records,
        stations=stations,
        years=years,
        height=height,
        turbine=turbine,
        typical_year=typical_year,
        crs=crs,
        options=reading,
    )
    with together(), nullcontext(plot) if plot else beside(output, PLOT) as picture:
        write_series(series, output)
        save_figure(plot_series(series), picture)
    print(series_text(series))
    log.info("Wrote %s and %s.", output, plot or side_path(output, PLOT))
