"""The depth of the sea, from NOAA's ETOPO 2022."""

import logging
import math

from windmap.sources.downloads.box import Box
from windmap.sources.downloads.folder import Folder, Result
from windmap.sources.downloads.providers import ETOPO
from windmap.sources.downloads.rasters.mosaic import Band, write_mosaic
from windmap.sources.downloads.rasters.remote import RemoteTiff
from windmap.sources.downloads.rasters.tiles import corner_names, piece_of, tiles_in
from windmap.sources.downloads.transfer import Client, DownloadError, NotFoundError

log = logging.getLogger(__name__)

SEA_FLOOR = Band("Height of the ground and the sea floor, negative below the sea", "m", "float32", math.nan)
TILE_DEGREES = 15


def get_depth(client: Client, folder: Folder, box: Box, optional: bool = False) -> Result:
    """No build needs it, so where it is ``optional`` a failure is only a warning."""
    try:
        return _mosaic(client, folder, box)
    except DownloadError as error:
        if not optional:
            raise
        log.warning("There is no sea depth; --only depth tries again. %s", error.args[0])
        return Result({}, [], complete=isinstance(error, NotFoundError))


def _mosaic(client: Client, folder: Folder, box: Box) -> Result:
    log.info("Sea depth: %s", ETOPO.title)
    pieces = []
    for tile in client.progress.through("tile", tiles_in(box, TILE_DEGREES)):
        # Unlike the other providers', these tiles are named for their north-west corner.
        name = "ETOPO_2022_v1_15s_{}{}_surface".format(*corner_names(tile.north, tile.west))
        file = RemoteTiff(client, ETOPO.address.format(name=name), folder.downloads / f"{name}.tif")
        pieces.append(piece_of(file, tile))
    with folder.replacing(name := "etopo-depth.tif") as new:
        write_mosaic(new, box, pieces, SEA_FLOOR, {"credit": ETOPO.credit}, client.progress)
    return Result.of({"depth": name}, [ETOPO])
