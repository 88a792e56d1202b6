"""windmap compare"""

import logging
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.output_paths import check_outputs
from windmap.cli.querying import SHOWN_ROWS, AtlasFolder
from windmap.cli.reading import with_read_options
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)


@with_read_options
def command(
    folder: AtlasFolder,
    measured: Annotated[Path, typer.Argument(metavar="MEASURED", help="Mean speeds or capacity factors.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="The rows with the map's values.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A picture; beside -o if left out.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Set masts and metered turbines beside the map, with intervals and errors."""
    import pandas as pd

    from windmap.atlas.opened import open_atlas
    from windmap.field.validation.output import describe_measured, describe_rows, plot_measured
    from windmap.formats.output import beside, save_figure, side_path, together
    from windmap.formats.vectors.writing import check_output, write_features

    atlas = open_atlas(folder)
    check_outputs([output], plot, [measured, *atlas.files()])
    if output:
        check_output(output, [measured])
    compared = atlas.compare(measured, options=reading)
    summary, rows = (pd.DataFrame(compared.attrs.pop(name)) for name in ("summary", "rows"))
    titles = {
        False: "Not fitted: a test of the map",
        True: "Fitted: the map was corrected by these, so they are no test",
    }
    print(describe_rows(rows, 2 * SHOWN_ROWS), describe_measured(summary, "fitted", titles), sep="\n\n")
    if not (output or plot):
        return
    figure = plot_measured(rows, rows["fitted"].map({False: "not fitted", True: "fitted"}))
    with together():
        if output:
            write_features(compared, output)
        if plot:
            save_figure(figure, plot)
        elif output:
            plot = side_path(output, ".png")
            with beside(output, ".png") as picture:
                save_figure(figure, picture)
    log.info("Wrote %s.", " and ".join(str(path) for path in (output, plot) if path))
