"""windmap zones."""

import logging
from typing import Annotated, Any

import typer

from windmap.cli.filtering import with_filters
from windmap.cli.planning import Loss, Rotor, Spacing, Turbine
from windmap.cli.querying import AtlasFolder, Height, Output
from windmap.cli.reading import parse_pairs
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)

TOTALS = {"buildable_km2": "km² are buildable", "mw": "MW", "net_gwh": "GWh a year net"}


@with_filters
def command(
    folder: AtlasFolder,
    polygons: Annotated[str, typer.Argument(metavar="POLYGONS", help="GeoPackage, GeoJSON or shapefile.")],
    output: Output,
    height: Height = None,
    turbine: Turbine = None,
    rotor: Rotor = None,
    spacing: Spacing = None,
    loss: Loss = None,
    *,
    filters: dict[str, Any],
    reading: ReadOptions,
) -> None:
    """Give each polygon its wind statistics, and with a turbine its buildable km², MW and GWh."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.vectors.writing import check_output
    from windmap.pictures.areas import write_styled
    from windmap.siting.screen.filters import Filters

    atlas = open_atlas(folder)
    check_output(output, [polygons, turbine, *Filters(**filters).files, *atlas.files()])
    zones = atlas.zones(
        polygons,
        height=height,
        turbine=turbine,
        rotor=rotor,
        spacing=spacing,
        losses=parse_pairs("--loss", loss),
        options=reading,
        **filters,
    )
    write_styled(zones, output, "zones")
    whole = (zones["status"] == "ok").sum()
    log.info("Wrote %s: %s of %s zones lie wholly on the map.", output, f"{whole:,}", f"{len(zones):,}")
    if turbine:
        print(", ".join(f"{zones[name].sum():,.1f} {words}" for name, words in TOTALS.items()))
