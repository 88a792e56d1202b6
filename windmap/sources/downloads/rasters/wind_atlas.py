"""The Global Wind Atlas's mean wind speed, for the countries that the user names."""

import logging
import math
import re
from collections.abc import Sequence

import numpy as np

from windmap.errors import InputError
from windmap.formats.rasters.raster import open_raster
from windmap.formats.rasters.wind.opening import open_wind
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.folder import Folder, Result
from windmap.sources.downloads.providers import WIND_ATLAS
from windmap.sources.downloads.rasters.mosaic import Band, Piece, write_mosaic
from windmap.sources.downloads.rasters.remote import RemoteTiff
from windmap.sources.downloads.transfer import Client, DownloadError

log = logging.getLogger(__name__)

HEIGHTS = (10, 50, 100, 150, 200)
MOST_COUNTRIES = 4
SPEED = Band("Mean wind speed, 2008-2017", "m/s", "float32", math.nan)
# Degrees. A country on the date line has a file that runs round the Earth; this overview shows where it lies.
OUTLINE_PIXEL = 0.2


def country_codes(names: Sequence[str]) -> list[str]:
    """Each country once, from names that may themselves be lists.

    >>> country_codes(["kor, prk", "KOR"])
    ['KOR', 'PRK']
    """
    codes = list(dict.fromkeys(" ".join(names).replace(",", " ").upper().split()))
    if wrong := [code for code in codes if not re.fullmatch("[A-Z]{3}", code)]:
        raise InputError(f"--country takes ISO codes of three letters, such as KOR or DNK, not {wrong[0]!r}.")
    if len(codes) > MOST_COUNTRIES:
        raise InputError(
            f"Give at most {MOST_COUNTRIES} countries. The {WIND_ATLAS.title} is {WIND_ATLAS.terms}"
        )
    return codes


def country_bounds(client: Client, folder: Folder, countries: Sequence[str], height: int) -> Box:
    """The narrowest box round the countries and their seas."""
    boxes = [box for code in countries for box in _extent(_file(client, folder, code, height))]
    # The region starts at one of the boxes, and runs east until it holds them all.
    width, west = min(
        (max((box.west - start.west) % 360 + box.east - box.west for box in boxes), start.west)
        for start in boxes
    )
    return Box(west, min(box.south for box in boxes), west + width, max(box.north for box in boxes))


def get_wind(
    client: Client, folder: Folder, box: Box, region: Box, countries: Sequence[str], height: int
) -> Result:
    """The mosaic of ``box``, which is the ``region`` and its margin."""
    log.info("Background: %s at %d m. Its terms are %s", WIND_ATLAS.title, height, WIND_ATLAS.terms)
    wholes = [Piece.of(_file(client, folder, code, height)) for code in countries]
    turns = [whole.shifted(turn) for whole in wholes for turn in (0, 360, -360)]
    pieces = [piece for piece in turns if piece.box.overlap(box)]
    path = folder.path / f"gwa-wind-speed_{height}m.tif"
    with folder.replacing(path.name) as new:
        write_mosaic(
            new, box, pieces, SPEED, {"credit": WIND_ATLAS.credit, "height": str(height)}, client.progress
        )
        lon, lat = np.meshgrid(
            np.linspace(region.west, region.east, 40), np.linspace(region.south, region.north, 40)
        )
        share = np.isfinite(open_raster(new).sample(lon, lat, 0)).mean()
        if not share:
            raise InputError(
                f"The {WIND_ATLAS.title} of {', '.join(countries)} has nothing in the region. "
                "Check --country, and that --bounds is west,south,east,north."
            )
        open_wind(new)
    if share < 0.99:
        log.warning(
            "About %.0f %% of the region lies outside %s and its seas, and will be blank in the atlas. "
            "To map that too, add the neighbours to --country.",
            100 * (1 - share),
            ", ".join(countries),
        )
    return Result.of({"wind": path.name, "wind_height": height}, [WIND_ATLAS])


def _file(client: Client, folder: Folder, country: str, height: int) -> RemoteTiff:
    address = WIND_ATLAS.address.format(country=country, height=height)
    file = RemoteTiff(client, address, folder.downloads / f"{country}_wind-speed_{height}m.tif")
    try:
        file.size()
    except DownloadError as error:
        if error.status in (403, 404):
            raise InputError(
                f"{error} Is {country} the right ISO code? Some countries have no file."
            ) from error
        raise
    return file


def _extent(file: RemoteTiff) -> list[Box]:
    outline = Piece.of(file, OUTLINE_PIXEL)
    box, step = outline.box, outline.transform.a
    if box.east - box.west <= 180:
        return [box]
    lon = np.arange(box.west + step / 2, box.east, max(step, OUTLINE_PIXEL / 4))
    lat = np.linspace(box.north, box.south, min(outline.shape[0], 2000))
    held = lon[np.isfinite(outline.sample(lon, lat, smooth=False)).any(axis=0)]
    degrees = np.unique(np.floor(held * 4)) / 4
    return [box._replace(west=float(west), east=float(west) + 0.25) for west in degrees] or [box]
