"""windmap shortlist."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from windmap.cli.filtering import with_filters
from windmap.cli.planning import Loss, Rotor, Spacing
from windmap.cli.querying import AtlasFolder, print_leaders
from windmap.cli.reading import parse_pairs
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)

SHOWN = {
    "rank": "d",
    "name": "s",
    "turbines": "d",
    "mw": ",.1f",
    "mean_speed": ".2f",
    "capacity_factor": ".1%",
    "p50_mwh": ",.0f",
    "p90_mwh": ",.0f",
    "lcoe": ",.1f",
    "lcoe_p90": ",.1f",
    "iec_class": "s",
}


@with_filters
def command(
    folder: AtlasFolder,
    turbine: Annotated[
        str,
        typer.Option(
            metavar="NAME|FILE", help="From `windmap turbines`, a size as in 5.6MW/162m, or a curve."
        ),
    ],
    mw: Annotated[float, typer.Option("--mw", metavar="MW", help="The size of each project.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .gpkg of projects and turbines. The document goes beside it.",
        ),
    ],
    top: Annotated[int, typer.Option(metavar="N", help="How many projects to find.")] = 10,
    height: Annotated[
        float | None, typer.Option(metavar="M", help="Of the hub, 10 to 200. By default the turbine's usual.")
    ] = None,
    connect: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Substations or lines. The line to the nearest is costed."),
    ] = None,
    costs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own costs, in lines such as land_capex = 2000.")
    ] = None,
    rotor: Rotor = None,
    spacing: Spacing = None,
    loss: Loss = None,
    *,
    filters: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Find the projects of a given size with the cheapest energy, and write a document for a board."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.vectors.writing import check_output
    from windmap.siting.screen.filters import Filters

    atlas = open_atlas(folder)
    check_output(output, [turbine, connect, costs, *Filters(**filters).files, *atlas.files()])
    shortlist = atlas.shortlist(
        turbine=turbine,
        mw=mw,
        top=top,
        height=height,
        connect=connect,
        costs=costs,
        rotor=rotor,
        spacing=spacing,
        losses=parse_pairs("--loss", loss),
        options=reading,
        **filters,
    )
    written = shortlist.write(output)
    print_leaders(shortlist.projects, SHOWN)
    log.info("lcoe is the cost of energy at P50, in %s per MWh.", shortlist.projects["currency"].iloc[0])
    if output.suffix.lower() != ".gpkg":
        log.info("Only a .gpkg also holds the turbines.")
    log.info("Wrote %s, %s and %s.", *written)
