"""The coastline and the graticule. Places are (column, row) from the grid's north-west corner."""

from collections.abc import Sequence

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from windmap.field.grid import Grid, Points, central_longitude, unwrapped
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.pictures.sheets import Sheet

_SIDE = 1500
# Halfway, in ln z₀, between open water and ordinary land (m).
_SHORE_ROUGHNESS = 0.005
_LATTICE = 65
_DEGREE_STEPS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
_MOST_LINES = 7


def flag_cells(sheets: Sequence[Sheet], side: int = _SIDE) -> NDArray[np.uint8]:
    """An overview of the flags, in which sea is a cell that is mostly water, as in screening.

    In an atlas with no share of land the stored flag tells sea from land, or else the roughness.
    """
    first = {sheet.name: sheet for sheet in reversed(sheets)}
    flags = np.where(first["roughness"].overview(side) < _SHORE_ROUGHNESS, Flag.SEA.value, 0)
    if "flags" in first:
        stated = first["flags"].overview(side)
        flags = np.where(np.isnan(stated), flags, stated)
    flags = flags.astype(np.uint8)
    if land := first["roughness"].beside("land"):
        flags[land.overview(side) < 0.5] |= Flag.SEA.value
    return flags


def coastline(flags: NDArray[np.uint8], grid: Grid) -> list[Floats]:
    """The lines between land and water. There are none in a region that has only one of them."""
    # A border of repeated cells carries the lines to the very edge of the map.
    sea = np.pad(flags & Flag.SEA.value > 0, 1, mode="edge")
    columns, rows = (
        np.clip((np.arange(count + 2) - 0.5) * size / count, 0, size)
        for count, size in zip(flags.shape[::-1], (grid.width, grid.height), strict=True)
    )
    return _contours(columns, rows, sea, 0.5)


def lattice(grid: Grid) -> Points:
    """Places spread evenly from corner to corner of the grid, north row first."""
    across, down = np.meshgrid(*_lattice_axes(grid))
    x, y = grid.west + across * grid.resolution, grid.north - down * grid.resolution
    return Points.projected(grid.crs, x, y, grid.resolution)


def graticule(grid: Grid) -> tuple[dict[str, list[Floats]], dict[str, list[Floats]]]:
    """Round meridians and parallels, by their labels."""
    points = lattice(grid)
    known = np.isfinite(points.lon)
    lon = unwrapped(np.where(known, points.lon, np.nan), central_longitude(points.lon[known]))
    lat = np.where(known, points.lat, np.nan)
    # Around a pole longitude jumps, and every meridian would be drawn along the jump.
    around_pole = np.nanmax(lon) - np.nanmin(lon) > 270
    return {} if around_pole else _round_lines(grid, lon, "EW"), _round_lines(grid, lat, "NS")


def _round_lines(grid: Grid, degrees: Floats, sides: str) -> dict[str, list[Floats]]:
    low, high = np.nanmin(degrees), np.nanmax(degrees)
    step = next(step for step in _DEGREE_STEPS if high - low <= step * _MOST_LINES)
    lines = {}
    for level in np.arange(np.ceil(low / step), high / step) * step:
        angle = round((level + 180) % 360 - 180, 6)
        side = "" if angle in (0, -180) else sides[int(angle < 0)]
        lines[f"{abs(angle):g}°{side}"] = _contours(*_lattice_axes(grid), degrees, level)
    return lines


def _lattice_axes(grid: Grid) -> tuple[Floats, Floats]:
    return np.linspace(0, grid.width, _LATTICE), np.linspace(0, grid.height, _LATTICE)


def _contours(columns: Floats, rows: Floats, values: NDArray[np.generic], level: float) -> list[Floats]:
    return [np.asarray(line) for line in contour_generator(columns, rows, values).lines(level)]


def station_places(stations: Sequence[dict[str, float]], grid: Grid) -> Floats:
    """The place of each station, on the grid or off it."""
    lon, lat = ([station[key] for station in stations] for key in ("lon", "lat"))
    points = Points.geographic(grid.crs, lon, lat, grid.resolution)
    return np.column_stack([points.x - grid.west, grid.north - points.y]) / grid.resolution
