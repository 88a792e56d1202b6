"""windmap solar"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.output_paths import check_outputs
from windmap.cli.reading import with_read_options
from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import beside, replacing, save_figure, side_path, together

log = logging.getLogger(__name__)

SIDE_PLOT = "-errors.png"
MODELS = "erbs, udagawa, bouguer, reindl1, reindl2 or dirint (the default)."


@with_read_options
def command(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Hourly or finer global radiation.")],
    lat: Annotated[float, typer.Option(help="Degrees north.")],
    lon: Annotated[float, typer.Option(help="Degrees east.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write time, ghi, dni and dhi.")
    ] = None,
    model: Annotated[str | None, typer.Option(metavar="NAME", help=MODELS)] = None,
    score: Annotated[bool, typer.Option("--score", help="Score every model against measured DNI.")] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where the errors are plotted. Default: beside the output."),
    ] = None,
    elevation: Annotated[float | None, typer.Option(help="Metres, for records without pressure.")] = None,
    station: Annotated[str | None, typer.Option(metavar="ID", help="One of the file's stations.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Split global radiation into direct normal and diffuse horizontal."""
    from windmap.formats.records.files import input_files, read_records
    from windmap.formats.tables.files import write_table
    from windmap.stations.solar.split import describe_scores, split_radiation
    from windmap.stations.weather import select_station

    if not (output or score or plot):
        raise InputError("Give -o FILE to write the split, or --score to compare the models.")
    check_outputs([output], plot, input_files(files))
    split = split_radiation(select_station(read_records(files, reading), station), lat, lon, model, elevation)
    scores = split.scores() if score else None
    picture = plot or (side_path(output, SIDE_PLOT) if score and output else None)
    with together():
        if picture:
            from windmap.stations.solar.plots import plot_errors

            with beside(output, SIDE_PLOT) if output and not plot else replacing(picture) as file:
                save_figure(plot_errors(split), file)
        if output:
            write_table(split.table(), output)
    if scores is not None:
        print(describe_scores(scores))
    if output:
        log.info(f"Wrote {split.records.sizes['time']:,} intervals, split by {split.model}, to {output}.")
    if picture:
        log.info(f"Plotted the errors by hour and by k in {picture}.")
