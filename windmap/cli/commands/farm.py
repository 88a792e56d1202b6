"""windmap farm."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from windmap.cli.planning import Loss, Rotor, Spacing, Turbine
from windmap.cli.querying import AtlasFolder
from windmap.cli.reading import parse_pairs, with_read_options
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)


@with_read_options
def command(
    folder: AtlasFolder,
    layout: Annotated[
        str | None, typer.Option(metavar="POINTS", help="Positions, and optionally types and hubs.")
    ] = None,
    area: Annotated[
        str | None, typer.Option(metavar="POLYGONS", help="Ground to fill with turbines.")
    ] = None,
    turbines: Annotated[
        int | None, typer.Option(metavar="N", help="Fill only the best N places of --area.")
    ] = None,
    each: Annotated[bool, typer.Option("--each", help="Make a farm of each polygon of --area.")] = False,
    turbine: Turbine = None,
    rotor: Rotor = None,
    spacing: Spacing = None,
    loss: Loss = None,
    height: Annotated[
        float | None, typer.Option(metavar="M", help="Of the hub, 10 to 200. By default the turbine's usual.")
    ] = None,
    crs: Annotated[
        str | None, typer.Option("--crs", metavar="CRS", help="Of the layout's x and y, such as EPSG:5179.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The turbines, with a style and a map beside them."
        ),
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Give a wind farm's gross energy, wakes, losses, P50, P75 and P90, by turbine and by month."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.output import refuse_to_replace_inputs
    from windmap.formats.vectors.writing import check_output
    from windmap.siting.farm.text import farm_text

    atlas = open_atlas(folder)
    if output:
        check_output(output, [layout, area, turbine])
        for path in (output, output.with_suffix(".png"), output.with_suffix(".qml")):
            refuse_to_replace_inputs(path, atlas.files())
    farm = atlas.farm(
        layout=layout,
        area=area,
        turbine=turbine,
        height=height,
        rotor=rotor,
        spacing=spacing,
        turbines=turbines,
        each=each,
        losses=parse_pairs("--loss", loss),
        crs=crs,
        options=reading,
    )
    print(json.dumps(farm.summary, indent=1) if as_json else farm_text(farm.summary))
    if output:
        log.info("Wrote %s.", ", ".join(map(str, farm.write(output))))
