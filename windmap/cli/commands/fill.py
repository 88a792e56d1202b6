"""windmap fill."""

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

SIDE_PLOT = "-scores.png"


@with_read_options
def command(
    records: Annotated[list[str], typer.Argument(help="Files, folders or globs of station records.")],
    stations: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="Station positions.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help="linear, borrow, idw, idw-r or best.")] = "best",
    donors: Annotated[
        list[str] | None, typer.Option(metavar="RECORDS", help="Fill from this network instead.")
    ] = None,
    radius: Annotated[float, typer.Option(metavar="KM", help="How near a neighbour must be.")] = 100,
    years: Annotated[str | None, typer.Option(metavar="A-B", help="Use these years only.")] = None,
    replace_suspect: Annotated[
        bool, typer.Option("--replace-suspect", help="Treat stuck values and spikes as gaps too.")
    ] = False,
    score: Annotated[bool, typer.Option("--score", help="Score every method on hidden stretches.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the hidden stretches.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Plot of the scores. Default: beside the output.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the filled records.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Fill the gaps in wind records from neighbouring stations."""
    from windmap.formats.records.files import input_files, read_records, write_records
    from windmap.formats.records.station_list import read_stations
    from windmap.stations.checks.gaps import with_faults_as_gaps
    from windmap.stations.filling.fill import check_method, fill_gaps
    from windmap.stations.filling.score import describe_scores, score_filling
    from windmap.stations.resample import select_years
    from windmap.stations.sitings import place_stations

    check_method(method)
    if not (output or score or plot):
        raise InputError("Give -o FILE to write the filled records, or --score to compare the methods.")
    check_outputs([output], plot, input_files([*records, *(donors or []), *(stations or [])]))
    own = with_faults_as_gaps(select_years(read_records(records, reading), years), replace_suspect)
    givers = read_records(donors, reading) if donors else None
    sitings = None
    if method != "linear" or score or plot:
        listed = read_stations(stations, reading) if stations else None
        sitings = place_stations([own] if givers is None else [own, givers], listed)

    unpacked = output and output.with_name(output.name.removesuffix(".gz"))
    picture = plot or (side_path(unpacked, SIDE_PLOT) if score and unpacked else None)
    with together():
        if score or plot:
            scores = score_filling(own, sitings, donors=givers, radius_km=radius, seed=seed)
            print(describe_scores(scores))
        if picture:
            from windmap.stations.filling.plot import plot_scores

            with beside(unpacked, SIDE_PLOT) if unpacked and not plot else replacing(picture) as file:
                save_figure(plot_scores(scores), file)
        if output:
            write_records(fill_gaps(own, sitings, method, donors=givers, radius_km=radius), output)
    for path in filter(None, [output, picture]):
        log.info("Wrote %s.", path)
