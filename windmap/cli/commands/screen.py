"""windmap screen."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from windmap.cli.filtering import with_filters
from windmap.cli.output_paths import check_outputs
from windmap.cli.planning import Loss, Rotor, Spacing, Turbine
from windmap.cli.querying import AtlasFolder, Height, Output, print_leaders
from windmap.cli.reading import parse_pairs
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)

SHOWN = {
    "rank": "d",
    "area_km2": ",.1f",
    "mwed_mean": ".0f",
    "mwed_low": ".0f",
    "mwed_max": ".0f",
    "speed_mean": ".2f",
    "speed_low": ".2f",
    "turbines": ",d",
    "mw": ",.1f",
    "net_gwh": ",.1f",
    "capacity_factor": ".1%",
    "depth_mean": ".0f",
    "land_share": ".0%",
    "flag_share": ".0%",
    "best_lat": ".4f",
    "best_lon": ".4f",
}


@with_filters
def command(
    folder: AtlasFolder,
    output: Output,
    height: Height = None,
    available: Annotated[
        Path | None, typer.Option(metavar="FILE.tif", help="Also write the share of each cell that is left.")
    ] = None,
    turbine: Turbine = None,
    rotor: Rotor = None,
    spacing: Spacing = None,
    loss: Loss = None,
    rank_by: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="mean, best or low (the 90 % bound) MWED, or area. With --turbine also turbines, mw, gwh "
            "or capacity-factor.",
        ),
    ] = "mean",
    top: Annotated[int | None, typer.Option(metavar="N", help="Keep only the first N areas.")] = None,
    *,
    filters: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Find connected areas that pass the filters, and rank them."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.output import together
    from windmap.formats.vectors.writing import check_output
    from windmap.pictures.areas import write_styled
    from windmap.siting.screen.filters import Filters

    atlas = open_atlas(folder)
    inputs = [turbine, *Filters(**filters).files, *atlas.files()]
    check_output(output, inputs)
    check_outputs([available], None, [Path(source) for source in inputs if source])
    with together():
        areas = atlas.screen(
            height=height,
            available=available,
            turbine=turbine,
            rotor=rotor,
            spacing=spacing,
            losses=parse_pairs("--loss", loss),
            rank_by=rank_by,
            top=top,
            options=reading,
            **filters,
        )
        write_styled(areas, output, "areas")
    print_leaders(areas, SHOWN)
    if filters["surface"] is None and "land_share" in areas and (areas["land_share"] < 0.5).any():
        log.info("Areas at sea are included, and join the coasts they touch. --surface land leaves them out.")
    totals = f"{areas['area_km2'].sum():,.1f} km² at {areas['height'].iloc[0]:g} m"
    if turbine:
        totals += f", for {areas['mw'].sum():,.1f} MW and {areas['net_gwh'].sum():,.1f} GWh a year net"
    log.info("Wrote %s: %s.", output, totals)
