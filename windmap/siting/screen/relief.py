"""The elevation and slope of an atlas's cells or their pixels, from an elevation model."""

import math

import numpy as np

from windmap.formats.rasters.raster import Raster
from windmap.physics.arrays import Floats
from windmap.siting.shapes import stretch_at
from windmap.store.cells import EARTH, Cells, Indices

MOST_STEPS = 10
CELLS_AT_ONCE = 4096


def relief(dem: Raster, cells: Cells, rows: Indices, columns: Indices) -> dict[str, np.ndarray]:
    """Each cell's ``elevation`` (m) and ``slope`` (degrees) over its land; NaN where the model has no land.

    A cell is cut into squares about as small as the model's pixels, but at most ten a side. Slope is taken
    in each and then averaged, so that a ridge with two steep sides does not pass for level.
    """
    latitude = cells.lon_lat(*cells.centres(rows[:1], columns[:1]))[1].item()
    steps = min(math.ceil(cells.resolution / dem.cell_size_at(latitude)), MOST_STEPS)
    batches = np.array_split(np.arange(len(rows)), len(rows) // CELLS_AT_ONCE + 1)
    parts = [_relief(dem, cells, rows[batch], columns[batch], steps) for batch in batches]
    return dict(zip(("elevation", "slope"), np.concatenate(parts, axis=1), strict=True))


def _relief(dem: Raster, cells: Cells, rows: Indices, columns: Indices, steps: int) -> np.ndarray:
    elevation, slope, land = square_relief(dem, cells, rows, columns, steps)
    with np.errstate(invalid="ignore"):
        return np.array(
            [np.nansum(value, (1, 2)) / np.nansum(land, (1, 2)) for value in (elevation, slope * land)]
        )


def square_relief(dem: Raster, cells: Cells, rows: Indices, columns: Indices, steps: int) -> list[np.ndarray]:
    """Elevation, slope and share of land in the squares of each cell: (cells, southward, eastward).

    The model's sea lies at 0, so the elevation is already weighted by land.
    """
    side = cells.resolution / steps
    elevation, land = dem.sample(*lattice(cells, rows, columns, np.linspace(0, 1, steps + 1)), side)
    eastward, southward = np.diff(elevation, axis=2), np.diff(elevation, axis=1)
    rise = np.hypot(eastward[:, 1:] + eastward[:, :-1], southward[:, :, 1:] + southward[:, :, :-1]) / 2
    run = side / stretch_at(cells, *cells.centres(rows, columns)).astype(np.float32)
    return [_square_means(elevation), np.degrees(np.arctan(rise / run[:, None, None])), _square_means(land)]


def slope_at(dem: Raster, lon: Floats, lat: Floats) -> Floats:
    """The slope (degrees) that a GIS gives the model's pixel under each point.

    It is the steeper by the two usual formulas: Horn's, and that of the four nearest pixels.
    """
    rows, columns = (np.floor(axis)[:, None, None] + 0.5 for axis in dem.frame.position(lon, lat)[:2])
    steps, weights = np.array([-1, 0, 1]), np.array([[1, 2, 1], [0, 4, 0]]) / 4
    lon, lat = dem.frame.lon_lat(*np.broadcast_arrays(rows + steps[:, None], columns + steps))
    heights = dem.sample(lon, lat, 0)[0]
    down = EARTH.inv(lon[0, 0, 1], lat[0, 0, 1], lon[0, 2, 1], lat[0, 2, 1])[2]
    across = EARTH.inv(lon[0, 1, 0], lat[0, 1, 0], lon[0, 1, 2], lat[0, 1, 2])[2]
    rise = np.hypot(steps @ heights @ weights.T / down, weights @ heights @ steps / across).max(1)
    return np.asarray(np.degrees(np.arctan(rise)))


def lattice(cells: Cells, rows: Indices, columns: Indices, parts: Floats) -> tuple[Floats, Floats]:
    """The degrees of the points at these parts of each cell's side: (cells, southward, eastward).

    They are interpolated between the corners, which is many times quicker than projecting each.
    """
    ends = np.array([0, 1])
    corners = np.broadcast_arrays(columns[:, None, None] + ends, rows[:, None, None] + ends[:, None])
    lon, lat = cells.lon_lat(*cells.affine * corners)
    lon = lon - 360 * np.round((lon - lon[:, :1, :1]) / 360)
    weights = np.column_stack([1 - parts, parts])
    return weights @ lon @ weights.T, weights @ lat @ weights.T


def _square_means(corners: np.ndarray) -> np.ndarray:
    return (
        np.asarray(corners[:, 1:, 1:] + corners[:, 1:, :-1] + corners[:, :-1, 1:] + corners[:, :-1, :-1]) / 4
    )
