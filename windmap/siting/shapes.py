"""Users' geometries, brought onto an atlas's grid."""

import functools
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from rasterio.windows import Window
from scipy import ndimage

from windmap.errors import InputError
from windmap.field.grid import Bounds, Floats, central_longitude, unwrapped
from windmap.formats.objects import VectorSource, is_path, name_of
from windmap.formats.options import ReadOptions
from windmap.formats.vectors.reading import read_vectors
from windmap.store.cells import Cells

# An edge is straight in its own CRS only. Cut this short (m), it bends by millimetres.
LONGEST_EDGE = 250
POLYGON = 2
STRETCH_NODES = 17
FEATURES = (gpd.GeoDataFrame, gpd.GeoSeries, shapely.Geometry)


def bounds_in_degrees(source: VectorSource, options: ReadOptions | None = None) -> Bounds:
    """West, south, east and north of the features, with no jump at the date line."""
    lon, lat = read_vectors(source, options).to_crs(4326).get_coordinates().to_numpy().T
    lon = unwrapped(lon, central_longitude(lon))
    return lon.min(), lat.min(), lon.max(), lat.max()


def read_shapes(source: VectorSource, options: ReadOptions | None = None) -> gpd.GeoDataFrame:
    """The valid features of a file or a frame, with their CRS. A frame keeps its index and its blank rows."""
    if not isinstance(source, gpd.GeoDataFrame):
        return read_vectors(source, options)
    if source.crs is None:
        raise InputError("The GeoDataFrame has no CRS. Give it one with set_crs.")
    invalid = ~source.is_valid & source.geometry.notna()
    if invalid.any():
        raise InputError(f"The GeoDataFrame has an invalid geometry at {invalid.idxmax()}. Use make_valid.")
    return source


def surroundings(cells: Cells, crs: CRS, margin: float = 0) -> list[Bounds]:
    """Boxes in another CRS that hold the map and a margin (m). In degrees there is one for each turn."""
    west, south, east, north = cells.extent
    # Twice, since no atlas's projection stretches more.
    reach = 2 * margin + 5 * cells.resolution
    west, south, east, north = Transformer.from_crs(cells.crs, crs, always_xy=True).transform_bounds(
        west - reach, south - reach, east + reach, north + reach, densify_pts=201
    )
    if not np.isfinite([west, south, east, north]).all():
        return []
    if not crs.is_geographic:
        return [(west, south, east, north)]
    east += 360 * (east < west)
    return [(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]


def window_of(cells: Cells, bounds: Sequence[float]) -> Window:
    """The cells that a box in the map's CRS reaches; none if it is off the map."""
    west, south, east, north = bounds
    left, top = np.floor(~cells.affine * (west, north)).clip(0, (cells.width, cells.height)).astype(int)
    right, bottom = np.ceil(~cells.affine * (east, south)).clip(0, (cells.width, cells.height)).astype(int)
    return Window(left, top, right - left, bottom - top)


def stretch_at(cells: Cells, x: Floats, y: Floats) -> Floats:
    """`Cells.stretch`, interpolated, since it is smooth and slow to compute."""
    west, south, east, north = cells.extent
    places = np.array([(y - south) / (north - south), (x - west) / (east - west)]) * (STRETCH_NODES - 1)
    return np.asarray(ndimage.map_coordinates(_stretch_at_nodes(cells), places, order=1, mode="nearest"))


@functools.lru_cache(1)
def _stretch_at_nodes(cells: Cells) -> Floats:
    west, south, east, north = cells.extent
    x, y = np.meshgrid(np.linspace(west, east, STRETCH_NODES), np.linspace(south, north, STRETCH_NODES))
    return cells.stretch(x.ravel(), y.ravel()).reshape(x.shape)


def source_name(source: object) -> str:
    """What a message calls a file as it was given, or an object in its place."""
    if is_path(source):
        return str(source)
    return "features" if isinstance(source, FEATURES) else name_of(source)


def near_map(shapes: np.ndarray, boxes: list[Bounds]) -> np.ndarray:
    """The part of each shape in the boxes. What lies far from the map cannot be projected onto it."""
    frame = shapely.union_all([shapely.box(*box) for box in boxes])
    shapely.prepare(frame)
    near = np.where(shapely.intersects(frame, shapes), shapes, shapely.Polygon())
    crossing = ~shapely.covers(frame, near) & ~shapely.is_empty(near)
    near[crossing] = shapely.intersection(near[crossing], frame)
    return near


def projected(shapes: np.ndarray, crs: CRS, cells: Cells) -> np.ndarray:
    """Shapes in the atlas's CRS."""
    if crs != CRS(cells.crs):
        unit = crs.axis_info[0].unit_conversion_factor * (6_378_137 if crs.is_geographic else 1)
        shapes = gpd.GeoSeries(shapely.segmentize(shapes, LONGEST_EDGE / unit), crs=crs).to_crs(cells.crs)
    return np.asarray(shapely.force_2d(np.asarray(shapes)))


def single_parts(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The single points, lines and polygons of shapes, and the position of the shape that each is from."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, index = shapely.get_parts(shapes, return_index=True)
        owners = owners[index]
    filled = ~shapely.is_empty(shapes) & ~shapely.is_missing(shapes)
    return shapes[filled], owners[filled]


def polygons_on_map(features: gpd.GeoDataFrame, cells: Cells) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The polygons near the map, in its CRS; the feature of each; and each feature's share near the map."""
    whole = features.geometry.to_numpy()
    near = near_map(whole, surroundings(cells, features.crs))
    parts, owners = single_parts(near)
    areal = shapely.get_dimensions(parts) == POLYGON
    with np.errstate(invalid="ignore"):
        share = shapely.area(near) / shapely.area(whole)
    return projected(parts[areal], features.crs, cells), owners[areal], share
