"""Providers' square tiles of whole degrees: which ones a region needs, and their names."""

import math
from dataclasses import replace

import numpy as np

from windmap.sources.downloads.box import Box
from windmap.sources.downloads.rasters.mosaic import Piece
from windmap.sources.downloads.rasters.remote import RemoteTiff


def tiles_in(box: Box, side: int) -> list[Box]:
    return [
        Box(west, south, west + side, south + side)
        for south in range(math.floor(box.south / side) * side, math.ceil(box.north), side)
        for west in range(math.floor(box.west / side) * side, math.ceil(box.east), side)
    ]


def corner_names(lat: float, lon: float) -> tuple[str, str]:
    """How a tile's name spells a corner.

    >>> corner_names(0, 180), corner_names(-15, 8)
    (('N00', 'W180'), ('S15', 'E008'))
    """
    lon = _wrapped(lon)
    return f"{'NS'[lat < 0]}{abs(lat):02}", f"{'EW'[lon < 0]}{abs(lon):03}"


def piece_of(file: RemoteTiff, tile: Box, largest_pixel: float = 0) -> Piece:
    """The file as the part of a mosaic that its tile stands for."""
    piece = Piece.of(file, largest_pixel).shifted(tile.west - _wrapped(tile.west))
    if np.allclose(piece.box, tile, rtol=0, atol=piece.transform.a):
        return replace(piece, box=tile)
    # Someone's own cut of the tile fills only what it covers.
    if not (covered := piece.box.overlap(tile)):
        raise file.refused("shows another place than its name says")
    return replace(piece, box=covered)


def _wrapped(lon: float) -> float:
    return (lon + 180) % 360 - 180
