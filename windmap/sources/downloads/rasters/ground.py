"""Elevation from Copernicus and land cover from WorldCover. Both come in tiles, and open sea has none."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.rasters.landcover import open_landcover
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.folder import Folder, Result
from windmap.sources.downloads.providers import COPERNICUS, WORLDCOVER
from windmap.sources.downloads.rasters.mosaic import Band, Piece, write_mosaic
from windmap.sources.downloads.rasters.remote import RemoteTiff
from windmap.sources.downloads.rasters.tiles import corner_names, piece_of, tiles_in
from windmap.sources.downloads.transfer import Client, absence_mark
from windmap.sources.worldwide import worldwide_cover

log = logging.getLogger(__name__)

ELEVATION = Band("Height of the surface, with trees and buildings", "m", "float32", math.nan, smooth=True)
COVER = Band("ESA WorldCover class", "", "uint8", 0)
WATER = 80
# Degrees, by the elevation's pixel in metres: WorldCover's overviews of about 37 and 74 m.
COVER_PIXEL = {30: 1 / 3000, 90: 1 / 1500}
# A missing tile is no sea if the worldwide map has more land in it than this. The two coasts differ a little.
MOST_LAND_AT_SEA = 0.02


@dataclass(frozen=True)
class _Tiles:
    pieces: list[Piece]
    sea: list[Box]
    missing_land: list[list[RemoteTiff]]


def get_elevation(client: Client, folder: Folder, box: Box, metres: int) -> Result:
    def files(lat: str, lon: str) -> list[RemoteTiff]:
        # The 30 m model lacks some countries. A tile's name holds its pixel in tenths of an arc second.
        names = {size: f"Copernicus_DSM_COG_{size // 3}_{lat}_00_{lon}_00_DEM" for size in (metres, 90)}
        return [
            RemoteTiff(client, COPERNICUS[size].address.format(name=name), folder.downloads / f"{name}.tif")
            for size, name in names.items()
        ]

    log.info("Elevation: %s", COPERNICUS[metres].title)
    tiles = _find(client, box, 1, files, 0)
    coarse = [
        piece.file.path.stem for piece in tiles.pieces if metres == 30 and "COG_30" in piece.file.path.name
    ]
    if coarse:
        log.warning(
            "The 30 m model lacks %d tile(s), so 90 m stands in: %s.", len(coarse), ", ".join(coarse[:3])
        )
    used = [COPERNICUS[metres], *([COPERNICUS[90]] if coarse else [])]
    path, tags = folder.path / f"copernicus-dem-{metres}m.tif", {"credit": "; ".join(p.credit for p in used)}
    with folder.replacing(path.name) as new:
        write_mosaic(
            new, box, tiles.pieces, ELEVATION, tags, client.progress, [(sea, 0) for sea in tiles.sea]
        )
        open_elevation(new, "zero")
    return Result.of({"dem": path.name, "dem_sea": "zero"}, used, complete=not tiles.missing_land)


def get_landcover(client: Client, folder: Folder, box: Box, metres: int) -> Result:
    def files(lat: str, lon: str) -> list[RemoteTiff]:
        name = f"ESA_WorldCover_10m_2021_v200_{lat}{lon}_Map"
        return [RemoteTiff(client, WORLDCOVER.address.format(name=name), folder.downloads / f"{name}.tif")]

    log.info("Land cover: %s", WORLDCOVER.title)
    tiles = _find(client, box, 3, files, COVER_PIXEL[metres])
    path, tags = folder.path / "worldcover.tif", {"credit": WORLDCOVER.credit}
    with folder.replacing(path.name) as new:
        write_mosaic(
            new, box, tiles.pieces, COVER, tags, client.progress, [(sea, WATER) for sea in tiles.sea]
        )
        open_landcover(new, "worldcover")
    options = {"landcover": path.name, "landcover_legend": "worldcover"}
    return Result.of(options, [WORLDCOVER], complete=not tiles.missing_land)


def _find(
    client: Client, box: Box, side: int, files: Callable[[str, str], list[RemoteTiff]], largest_pixel: float
) -> _Tiles:
    """For each tile in the box, the first of its ``files`` that the provider has."""
    tiles = _Tiles([], [], [])
    for cell in client.progress.through("tile", tiles_in(box, side)):
        choices = files(*corner_names(cell.south, cell.west))
        if file := next((file for file in choices if file.exists()), None):
            tiles.pieces.append(piece_of(file, cell, largest_pixel))
        elif land_share(cell.overlap(box) or cell) > MOST_LAND_AT_SEA:
            tiles.missing_land.append(choices)
        else:
            tiles.sea.append(cell)
    if tiles.missing_land:
        _report_missing(tiles)
    return tiles


def _report_missing(tiles: _Tiles) -> None:
    first = tiles.missing_land[0][-1]
    if not tiles.pieces:
        # More likely a wrong mirror than the truth, so the next run asks again.
        for file in chain.from_iterable(tiles.missing_land):
            absence_mark(file.path).unlink()
        raise first.refused("is not there (HTTP 404), nor is any other tile, though the region has land")
    log.warning(
        "%d tile(s) with land are not there, so the build uses its coarse worldwide map in their place. "
        "One is %s: if you can get it, save it as %s and run this again.",
        len(tiles.missing_land),
        first.address,
        first.path,
    )


def land_share(box: Box) -> float:
    lon, lat = np.meshgrid(
        np.linspace(box.west, box.east, 22)[1:-1], np.linspace(box.south, box.north, 22)[1:-1]
    )
    return float(1 - np.nan_to_num(worldwide_cover().sample(lon, lat, 0)[2], nan=1).mean())
