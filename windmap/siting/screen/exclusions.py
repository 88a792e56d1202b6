"""The cells that lie within a distance of a file's features or marked pixels."""

import logging
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from rasterio import features
from rasterio.transform import Affine

from windmap.errors import InputError
from windmap.field.grid import Bounds
from windmap.formats.objects import RasterSource, VectorSource, is_path
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.rasters.raster import open_raster
from windmap.formats.vectors.points import read_points
from windmap.formats.vectors.reading import file_of, is_vector_file
from windmap.formats.vectors.writing import TABLES
from windmap.siting import positions
from windmap.siting.shapes import (
    FEATURES,
    POLYGON,
    near_map,
    projected,
    read_shapes,
    single_parts,
    source_name,
    surroundings,
    window_of,
)
from windmap.store.cells import Cells, Mask

log = logging.getLogger(__name__)

LARGEST_BUFFER = 500_000
# A polygon must reach this far (m) into a cell, so that one drawn along cell edges spares the neighbours.
HAIR = 0.02
PIECE_EDGES, PATCH, PIXELS_AT_ONCE = 8, 8, 1024
POINTS_HAVE_NO_EXTENT = (
    "--exclude %s has %s. A point has no extent, so it closes only the spot where it lies. Give a buffer in "
    "metres, as in %s:500. A round park of A km² has a radius of 564 × √A m."
)


@dataclass(frozen=True, eq=False)
class Exclusion:
    """Features, or a raster's pixels other than 0 and nodata, with a buffer in metres on the ground."""

    source: "VectorSource | RasterSource"
    buffer: float = 0
    flag: ClassVar[str] = "--exclude"

    def __post_init__(self) -> None:
        if not 0 <= self.buffer <= LARGEST_BUFFER:
            raise InputError(f"{self.flag} {self}: the buffer must be from 0 to {LARGEST_BUFFER:,} metres.")

    def __str__(self) -> str:
        name = source_name(self.source)
        return f"{name}:{self.buffer:g}" if self.buffer else name

    @classmethod
    def parse(cls, text: StrPath) -> Self:
        """From ``FILE[:BUFFER_M]``.

        >>> Exclusion.parse("C:/roads.shp:1.5km")
        Exclusion(source='C:/roads.shp', buffer=1500.0)
        """
        text = str(text)
        source, _, tail = text.rpartition(":")
        if not source or Path(text).exists():
            return cls(text)
        if number := re.fullmatch(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e\d+)?)\s*(k?m)?\s*", tail.lower()):
            return cls(source, float(number[1]) * (1000 if number[2] == "km" else 1))
        if file_of(source).is_file():
            raise InputError(f"{cls.flag} {text}: {tail!r} is no buffer. Give metres, as in {source}:500.")
        return cls(text)

    @classmethod
    def each_of(cls, given: Any) -> list[Self]:
        """From one or several of: ``FILE[:BUFFER_M]``, features, a raster, or one of these and its buffer."""
        if given is None:
            return []
        several = isinstance(given, list | tuple) and not _is_pair(given)
        return [cls._one(item) for item in (given if several else [given])]

    @classmethod
    def _one(cls, item: Any) -> Self:
        if isinstance(item, Exclusion):
            return cls(item.source, item.buffer)
        if _is_pair(item):
            return cls(*item)
        return cls.parse(item) if is_path(item) else cls(item)


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[1], Real)


class Near(Exclusion):
    """The ground to keep: all within the buffer."""

    flag = "--near"


def exclude(kept: Mask, cells: Cells, exclusion: Exclusion, options: ReadOptions | None = None) -> Mask:
    """``kept`` without each cell of which any part lies within the buffer of a feature."""
    kept = kept.copy()
    for parts in excluded_shapes(exclusion, cells, options):
        areal = shapely.get_dimensions(parts) == POLYGON
        _remove_inside(kept, cells, parts[areal])
        _remove_near(kept, cells, shapely.get_rings(parts[areal]), exclusion.buffer, HAIR)
        _remove_near(kept, cells, parts[~areal], exclusion.buffer, -HAIR)
    return kept


def excluded_shapes(
    exclusion: Exclusion, cells: Cells, options: ReadOptions | None, at_once: int | None = None
) -> Iterator[np.ndarray]:
    """The single points, lines and polygons near the map, in its CRS, a batch of features at a time."""
    reached, points = False, 0
    for shapes in _shapes(exclusion, cells, options, at_once):
        if len(parts := single_parts(shapes)[0]):
            reached, points = True, points + int((shapely.get_dimensions(parts) == 0).sum())
            yield parts
    if points and not exclusion.buffer and exclusion.flag == Exclusion.flag:
        log.warning(POINTS_HAVE_NO_EXTENT, exclusion, f"{points:,} point{'s' * (points > 1)}", exclusion)
    if not reached:
        log.warning(
            "%s %s has nothing on the map, which covers %s. Check its CRS, and that latitude and "
            "longitude are not swapped.",
            exclusion.flag,
            exclusion,
            cells.describe(),
        )


def _shapes(
    exclusion: Exclusion, cells: Cells, options: ReadOptions | None, at_once: int | None
) -> Iterator[np.ndarray]:
    source = exclusion.source
    if isinstance(source, FEATURES) or (is_path(source) and is_vector_file(source)):
        shapes = read_shapes(source, options).geometry
    elif isinstance(source, pd.DataFrame) or (is_path(source) and _is_table(file_of(source))):
        shapes = _listed_points(source, cells, options)
    else:
        yield from _marked_pixels(source, cells, exclusion.buffer, options)
        return
    boxes = surroundings(cells, shapes.crs, exclusion.buffer)
    for batch in np.array_split(shapes.to_numpy(), len(shapes) // at_once + 1 if at_once else 1):
        yield projected(near_map(batch, boxes), shapes.crs, cells)


def _is_table(path: Path) -> bool:
    return Path(path.name.lower().removesuffix(".gz")).suffix in TABLES


def _listed_points(
    source: StrPath | pd.DataFrame, cells: Cells, options: ReadOptions | None
) -> gpd.GeoSeries:
    """A point that cannot be placed is an error here: leaving it out would open land that is closed."""
    points = read_points(source, options=options)
    status = np.where(points.faults != "", points.faults, positions.find_cells(cells, *points.lon_lat())[2])
    filled = (points.table != "").any(axis=1).to_numpy()
    wrong = filled & (status != positions.OK) & (status != positions.OUTSIDE)
    if wrong.any():
        raise InputError(
            f"{source_name(source)}, point {wrong.argmax() + 1}: {status[wrong.argmax()]}. Give its "
            "latitude and longitude in degrees, or the CRS of x and y with --file-crs, or remove the row."
        )
    return gpd.GeoSeries.from_xy(points.x[filled], points.y[filled], crs=points.crs)


def _marked_pixels(
    source: RasterSource, cells: Cells, buffer: float, options: ReadOptions | None
) -> Iterator[np.ndarray]:
    """Outlines at the raster's own resolution, so that no pixel is lost however small."""
    raster = open_raster(source, options=options)
    if raster.count != 1:
        raise InputError(
            f"{raster.name} has {raster.count} bands. An exclusion raster has one, with 0 or nodata where "
            "building is allowed."
        )
    frame, crs = raster.frame, CRS(raster.frame.crs or 4326)
    for box in surroundings(cells, crs, buffer):
        for rows, columns in _pixel_blocks(frame.transform, (frame.rows, frame.columns), box):
            with raster.pixels.reader() as read:
                marked = np.abs(raster._read(read, rows, columns)[0]) > 0
            if marked.any():
                corner = frame.transform * Affine.translation(columns[0], rows[0])
                outlines = features.shapes(marked.view(np.uint8), marked, transform=corner)
                yield projected(np.array([shapely.geometry.shape(item) for item, _ in outlines]), crs, cells)


def _pixel_blocks(
    transform: Affine, shape: tuple[int, int], box: Bounds
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    west, south, east, north = box
    across, down = ~transform * (np.array([west, west, east, east]), np.array([south, north, south, north]))
    rows, columns = (
        np.arange(min(max(math.floor(axis.min()), 0), size), max(min(math.ceil(axis.max()), size), 0))
        for axis, size in zip((down, across), shape, strict=True)
    )
    for top in range(0, len(rows), PIXELS_AT_ONCE):
        for left in range(0, len(columns), PIXELS_AT_ONCE):
            yield rows[top : top + PIXELS_AT_ONCE], columns[left : left + PIXELS_AT_ONCE]


def _reach(cells: Cells, shapes: np.ndarray, distance: float) -> tuple[slice, slice]:
    """The rows and columns that can lie within a distance (m on the map) of the shapes."""
    bounds = shapely.total_bounds(shapes) + np.array([-1, -1, 1, 1]) * (distance + 1)
    return window_of(cells, bounds).toslices()


def _remove_inside(kept: Mask, cells: Cells, polygons: np.ndarray) -> None:
    if len(polygons) == 0:
        return
    rows, columns = _reach(cells, polygons, 0)
    if kept[rows, columns].any():
        corner = cells.affine * Affine.translation(columns.start, rows.start)
        kept[rows, columns] &= features.geometry_mask(polygons, kept[rows, columns].shape, corner)


def _remove_near(kept: Mask, cells: Cells, outlines: np.ndarray, buffer: float, inset: float) -> None:
    """Measure from each cell's square to the nearest line or point, but only in patches that are near one."""
    if len(outlines) == 0:
        return
    tree, widest = shapely.STRtree(_pieces(outlines)), buffer * cells.greatest_stretch + 2 * HAIR
    rows, columns = _reach(cells, outlines, widest)

    def distances(down: np.ndarray, across: np.ndarray, side: int, inset: float) -> np.ndarray:
        (west, north), size = cells.affine * (across, down), side * cells.resolution
        squares = shapely.box(west + inset, north - size + inset, west + size - inset, north - inset)
        (near, _), found = tree.query_nearest(squares, widest, return_distance=True, all_matches=False)
        metres = np.full(len(squares), np.inf)
        metres[near] = found
        return metres

    for top in range(rows.start, rows.stop, PATCH):
        down, across = np.nonzero(kept[top : top + PATCH, columns])
        down, across = down + top, across + columns.start
        patches, patch = np.unique(across // PATCH * PATCH, return_inverse=True)
        close = np.isfinite(distances(np.full(len(patches), top), patches, PATCH, 0))[patch]
        down, across = down[close], across[close]
        metres = distances(down, across, 1, inset)
        if buffer and (near := np.isfinite(metres) & (metres > 0)).any():
            metres[near] /= cells.stretch(*cells.centres(down[near], across[near]))
        kept[down, across] = metres > buffer


def _pieces(outlines: np.ndarray) -> np.ndarray:
    """Points as they are, and lines cut short: a spatial index is no help with one long coast."""
    single = shapely.get_dimensions(outlines) == 0
    vertices, line = shapely.get_coordinates(outlines[~single], return_index=True)
    first, last = np.searchsorted(line, line), np.searchsorted(line, line, "right") - 1
    position = np.arange(len(line))
    starts = position[((position - first) % PIECE_EDGES == 0) & (position < last)]
    corners = np.minimum(starts[:, None] + np.arange(PIECE_EDGES + 1), last[starts, None])
    return np.concatenate([outlines[single], shapely.linestrings(vertices[corners])])
