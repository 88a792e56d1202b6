"""The mean elevation and slope of an atlas's cells, from an elevation model."""

import math

import numpy as np

from windmap.formats.rasters.raster import Raster
from windmap.store.cells import Cells, Indices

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
    """Elevation, slope and share of land in the squares of each cell: (cells, northward, eastward).

    The model's sea lies at 0, so the elevation is already weighted by land.
    """
    x, y = cells.centres(rows, columns)
    offsets = np.linspace(-0.5, 0.5, steps + 1) * cells.resolution
    corners = np.broadcast_arrays(x[:, None, None] + offsets, y[:, None, None] + offsets[:, None])
    side = cells.resolution / steps
    elevation, land = dem.sample(*cells.lon_lat(*corners), side)
    eastward, northward = np.diff(elevation, axis=2), np.diff(elevation, axis=1)
    rise = np.hypot(eastward[:, 1:] + eastward[:, :-1], northward[:, :, 1:] + northward[:, :, :-1]) / 2
    slope = np.degrees(np.arctan(rise / side * cells.stretch(x, y)[:, None, None]))
    return [_square_means(elevation), slope, _square_means(land)]


def _square_means(corners: np.ndarray) -> np.ndarray:
    return (
        np.asarray(corners[:, 1:, 1:] + corners[:, 1:, :-1] + corners[:, :-1, 1:] + corners[:, :-1, :-1]) / 4
    )
