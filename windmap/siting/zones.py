"""Area-weighted statistics of an atlas for each of a user's polygons."""

import logging
from collections import Counter
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from pyproj import CRS
from rasterio import windows

from windmap.errors import InputError
from windmap.formats.objects import VectorSource, is_path
from windmap.formats.vectors.writing import with_results
from windmap.physics.arrays import Floats
from windmap.siting import positions
from windmap.siting.farm.design import YEAR_HOURS
from windmap.siting.level import Level
from windmap.siting.screen.capacity import Capacity
from windmap.siting.screen.filters import Filters
from windmap.siting.screen.ground import Ground
from windmap.siting.shapes import polygons_on_map, read_shapes, single_parts
from windmap.siting.summary import Summary
from windmap.store.cells import Cells, Indices

log = logging.getLogger(__name__)

PARTLY = "partly outside the map or its data"
NO_AREA = "not a polygon"
NO_DATA = "no data in these cells"
# Less of a cell than this, and of its zone, is a rounding error along an edge. It must not set a maximum.
SLIVER = 1e-5
WHOLE = 0.999


def zones(
    level: Level, source: VectorSource, filters: Filters, capacity: Capacity | None = None
) -> gpd.GeoDataFrame:
    """Each feature with its statistics and a ``status``. A cell counts by the part of it that is inside."""
    cells, features = level.store.cells, read_shapes(source, filters.options)
    label = str(source) if is_path(source) else "The GeoDataFrame"
    polygons, owners, near = polygons_on_map(features, cells)
    if np.isnan(near).all():
        raise InputError(f"{label} holds no polygons. For points, use `windmap site --points`.")
    size = np.bincount(owners, shapely.area(polygons), len(features)) / cells.resolution**2
    summary, on_map, whole_km2 = Summary(level, len(features)), *np.zeros((2, len(features)))
    for parts, rows, columns, shares in coverage(cells, polygons):
        real = shares > SLIVER * np.minimum(size[owners[parts]], 1)
        groups, rows, columns, shares = owners[parts[real]], rows[real], columns[real], shares[real]
        summary.add(groups, rows, columns, shares)
        on_map += np.bincount(groups, shares, len(features))
        whole_km2 += np.bincount(groups, shares * cells.areas(rows, columns), len(features))
    if not on_map.any():
        raise all_outside(label, features, cells)
    table = summary.table()
    causes = {
        NO_AREA: np.isnan(near),
        positions.OUTSIDE: on_map == 0,
        NO_DATA: table["area_km2"].to_numpy() == 0,
        PARTLY: (on_map * near < WHOLE * size) | (table["area_km2"].to_numpy() < WHOLE * whole_km2 - 1e-6),
    }
    status = np.select(list(causes.values()), list(causes), positions.OK)
    for problem, count in Counter(status[status != positions.OK]).items():
        log.warning("%s: %d of %d features: %s.", label, count, len(status), problem)
    if capacity or filters.given:
        table = table.join(_buildable(Ground(level, filters), polygons, owners, len(features), capacity))
    return with_results(features, table.assign(height=level.height, status=status))


def _buildable(
    ground: Ground, polygons: np.ndarray, owners: Indices, count: int, capacity: Capacity | None
) -> pd.DataFrame:
    """The open ground of each feature, and what it holds. Its land and its sea have their own spacing."""
    cells, subgrid, open_shares = ground.cells, ground.subgrid, ground.subgrid.shares()
    km2, gross_km2 = np.zeros((2, 2 * count))
    shapely.prepare(polygons)
    for parts, rows, columns, inside in coverage(cells, polygons):
        some = open_shares[rows, columns] > 0
        parts, rows, columns, inside = parts[some], rows[some], columns[some], inside[some]
        shares = inside * open_shares[rows, columns]
        # Where a border runs through a cell that is partly open, it matters on which side the open part is.
        for at in np.flatnonzero((inside < 1) & (open_shares[rows, columns] < 1)):
            pixels = shapely.contains_xy(polygons[parts[at]], *subgrid.open_in(rows[at], columns[at]))
            shares[at] = min(pixels.sum() / subgrid.steps**2, inside[at])
        groups, areas = 2 * owners[parts] + ground.sea[rows, columns], shares * cells.areas(rows, columns)
        km2 += np.bincount(groups, areas, 2 * count)
        if capacity and len(rows):
            gross_km2 += np.bincount(groups, areas * capacity.gross_factor((rows, columns)), 2 * count)
    halves = pd.DataFrame({"buildable_km2": km2})
    if capacity:
        gross, land = pd.Series(gross_km2 / km2.clip(1e-12)), pd.Series(np.tile([1, 0], count))
        halves = halves.join(capacity.table(gross, halves["buildable_km2"], land))
    table = halves.groupby(halves.index // 2).sum().round(6)
    if capacity:
        full_load = table["mw"].where(table["mw"] > 0) * YEAR_HOURS / 1000
        table["capacity_factor"] = (table["net_gwh"] / full_load).round(6)
    return table


def coverage(cells: Cells, polygons: np.ndarray) -> Iterator[tuple[Indices, Indices, Indices, Floats]]:
    """A polygon, a cell's row and column, and the share of that cell in it, a block of the map at a time."""
    tree, crs = shapely.STRtree(polygons), CRS(cells.crs).to_wkt()
    for window in cells.blocks():
        bounds = windows.bounds(window, cells.affine)
        box = shapely.box(*bounds)
        near = tree.query(box)
        # Cut to the block, since exactextract crashes on a square hole that touches it from outside.
        cut, crossing = polygons[near], ~np.isin(near, tree.query(box, "contains"))
        cut[crossing] = shapely.intersection(shapely.make_valid(cut[crossing]), box)
        pieces, origins = single_parts(cut)
        if not (filled := shapely.area(pieces) > 0).any():
            continue
        kept, order = np.unique(origins[filled], return_inverse=True)
        near, cut = near[kept], shapely.multipolygons(pieces[filled], indices=order)
        block = NumPyRasterSource(np.zeros((window.height, window.width), np.float32), *bounds, srs_wkt=crs)
        shapes = gpd.GeoDataFrame(geometry=cut, crs=crs)
        found = exact_extract(block, shapes, ["cell_id", "coverage"], output="pandas")
        rows, columns = np.divmod(np.concatenate(found["cell_id"].tolist()).astype(np.intp), window.width)
        shares = np.concatenate(found["coverage"].tolist()).astype(float)
        yield (
            np.repeat(near, found["cell_id"].map(len)),
            rows + window.row_off,
            columns + window.col_off,
            shares,
        )


def all_outside(label: str, features: gpd.GeoDataFrame, cells: Cells) -> InputError:
    x, y = shapely.get_coordinates(features.geometry.to_numpy()).T
    swapped = features.crs.is_geographic and cells.locate(y, x)[2].any()
    return InputError(
        f"{label} has no polygon on the map, which covers {cells.describe()}. "
        + ("Its latitude and longitude look swapped." if swapped else "Check its CRS.")
    )
