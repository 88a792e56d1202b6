"""windmap zones."""

import logging
from typing import Annotated

import typer

from windmap.cli.querying import AtlasFolder, Height, Output
from windmap.cli.reading import with_map_options
from windmap.formats.options import ReadOptions

log = logging.getLogger(__name__)


@with_map_options
def command(
    folder: AtlasFolder,
    polygons: Annotated[str, typer.Argument(metavar="POLYGONS", help="GeoPackage, GeoJSON or shapefile.")],
    output: Output,
    height: Height = None,
    *,
    reading: ReadOptions,
) -> None:
    """Give each polygon its area-weighted wind statistics and its area in each wind class."""
    from windmap.atlas.opened import open_atlas
    from windmap.formats.vectors.writing import check_output, write_features

    atlas = open_atlas(folder)
    check_output(output, [polygons, *atlas.files()])
    zones = atlas.zones(polygons, height=height, options=reading)
    write_features(zones, output)
    whole = (zones["status"] == "ok").sum()
    log.info("Wrote %s: %s of %s zones lie wholly on the map.", output, f"{whole:,}", f"{len(zones):,}")
