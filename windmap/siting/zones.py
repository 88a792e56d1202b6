"""Area-weighted statistics of an atlas for each of a user's polygons."""

import logging
from collections import Counter
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from pyproj import CRS
from rasterio import windows

from windmap.errors import InputError
from windmap.field.grid import Floats
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.vectors.writing import with_results
from windmap.siting import positions
from windmap.siting.level import Level
from windmap.siting.shapes import polygons_on_map, read_shapes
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
    level: Level, source: StrPath | gpd.GeoDataFrame, options: ReadOptions | None = None
) -> gpd.GeoDataFrame:
    """Each feature with its statistics and a ``status``. A cell counts by the part of it that is inside."""
    cells, features = level.store.cells, read_shapes(source, options)
    label = "The GeoDataFrame" if isinstance(source, gpd.GeoDataFrame) else str(source)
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
    return with_results(features, table.assign(height=level.height, status=status))


def coverage(cells: Cells, polygons: np.ndarray) -> Iterator[tuple[Indices, Indices, Indices, Floats]]:
    """A polygon, a cell's row and column, and the share of that cell in it, a block of the map at a time."""
    tree, crs = shapely.STRtree(polygons), CRS(cells.crs).to_wkt()
    for window in cells.blocks():
        bounds = windows.bounds(window, cells.affine)
        near = tree.query(shapely.box(*bounds))
        if len(near) == 0:
            continue
        block = NumPyRasterSource(np.zeros((window.height, window.width), np.float32), *bounds, srs_wkt=crs)
        shapes = gpd.GeoDataFrame(geometry=polygons[near], crs=crs)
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
