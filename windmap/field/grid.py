"""The cells of a map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Proj, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion
from pyproj.exceptions import CRSError

from windmap.errors import InputError
from windmap.formats.rasters.frame import transformer_to
from windmap.physics.arrays import Floats

Bounds = tuple[float, float, float, float]

MOST_CELLS = 500_000_000
KOREA_CRS = "EPSG:5179"
KOREA_EXTENT = (743_000, 1_456_000, 1_306_000, 2_070_000)
KOREA_BOUNDS = (124.0, 31.5, 132.5, 39.5)
STATION_MARGIN = 20_000
# A region no wider than this (degrees) is mapped in its UTM zone.
UTM_WIDTH = 12


@dataclass(frozen=True)
class Points:
    """Places, both projected (m) and in degrees, that each stand for a square with side ``footprint`` (m)."""

    x: Floats
    y: Floats
    lon: Floats
    lat: Floats
    footprint: float

    @classmethod
    def projected(cls, crs: str, x: Floats, y: Floats, footprint: float) -> "Points":
        lon, lat = transformer_to(crs).transform(x, y, direction="INVERSE")
        return cls(x, y, lon, lat, footprint)

    @classmethod
    def geographic(cls, crs: str, lon: ArrayLike, lat: ArrayLike, footprint: float) -> "Points":
        lon, lat = np.asarray(lon, float), np.asarray(lat, float)
        x, y = transformer_to(crs).transform(lon[..., None], lat[..., None])
        return cls(np.asarray(x).reshape(lon.shape), np.asarray(y).reshape(lon.shape), lon, lat, footprint)

    def __getitem__(self, index: NDArray[np.bool_] | slice) -> "Points":
        return Points(self.x[index], self.y[index], self.lon[index], self.lat[index], self.footprint)


class Mesh(Points):
    """Points in rows and columns, which a lattice serves by slices. Degrees are worked out on demand."""

    crs: str
    east: Floats
    north: Floats

    def __init__(self, crs: str, east: Floats, north: Floats, footprint: float) -> None:
        x, y = np.meshgrid(east, north, copy=False)
        vars(self).update(crs=crs, east=east, north=north, x=x, y=y, footprint=footprint)

    @cached_property
    def _located(self) -> Points:
        return Points.projected(self.crs, self.x.copy(), self.y.copy(), self.footprint)

    @property
    def lon(self) -> Floats:
        return self._located.lon

    @property
    def lat(self) -> Floats:
        return self._located.lat


@dataclass(frozen=True)
class Grid:
    """Square cells, north up, in a CRS of metres."""

    crs: str
    west: float
    north: float
    resolution: float
    width: int
    height: int

    @property
    def x(self) -> Floats:
        return self.west + self.resolution * (np.arange(self.width) + 0.5)

    @property
    def y(self) -> Floats:
        return self.north - self.resolution * (np.arange(self.height) + 0.5)

    @property
    def transform(self) -> tuple[float, ...]:
        """The affine coefficients a to f, in rasterio's order."""
        return self.resolution, 0.0, self.west, 0.0, -self.resolution, self.north

    def cells(self, rows: slice, columns: slice) -> Mesh:
        return Mesh(self.crs, self.x[columns], self.y[rows], self.resolution)

    def offsets(self, points: Points) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """Cells down and across from the north-west corner, and whether that is on the grid."""
        down, across = (self.north - points.y) / self.resolution, (points.x - self.west) / self.resolution
        return down, across, (across >= 0) & (across <= self.width) & (down >= 0) & (down <= self.height)

    def snapped(self, lon: ArrayLike, lat: ArrayLike) -> Points:
        """The centres of the cells that hold these places, as if the grid had no edges."""
        down, across, _ = self.offsets(Points.geographic(self.crs, lon, lat, self.resolution))
        x, y = (self.resolution * (np.floor(cells) + 0.5) for cells in (across, down))
        lon, lat = transformer_to(self.crs).transform(
            (self.west + x)[:, None], (self.north - y)[:, None], direction="INVERSE"
        )
        return Points(self.west + x, self.north - y, np.ravel(lon), np.ravel(lat), self.resolution)

    def holds(self, lon: ArrayLike, lat: ArrayLike) -> NDArray[np.bool_]:
        return self.offsets(Points.geographic(self.crs, lon, lat, self.resolution))[2]

    def probe(self, count: int = 24) -> Points:
        """A few cells spread over the grid, its edges included, to learn what a raster covers."""
        x, y = np.meshgrid(*(np.linspace(axis[0], axis[-1], count) for axis in (self.x, self.y)))
        return Points.projected(self.crs, x, y, self.resolution)


def korea_grid(resolution: float = 1000, crs: str | None = None) -> Grid:
    """The map paper's grid.

    >>> korea_grid().width, korea_grid().height
    (563, 614)
    """
    if crs is None or CRS(_metric(crs)) == CRS(KOREA_CRS):
        return _covering(KOREA_CRS, KOREA_EXTENT, resolution, snap=False)
    extent = Transformer.from_crs(KOREA_CRS, _metric(crs), always_xy=True).transform_bounds(*KOREA_EXTENT)
    return _covering(_metric(crs), extent, resolution)


def grid_for_bounds(bounds: Sequence[float], resolution: float = 1000, crs: str | None = None) -> Grid:
    """The grid that covers west, south, east, north in degrees. East below west crosses the date line."""
    west, south, east, north = bounds
    text = ",".join(f"{value:.10g}" for value in bounds)
    if max(abs(west), abs(east), abs(south), abs(north)) > 360:
        raise InputError(f"The bounds {text} look like metres. Give west,south,east,north in degrees.")
    if max(abs(south), abs(north)) > 90:
        raise InputError(
            f"The bounds {text} have latitude and longitude swapped. Give west,south,east,north."
        )
    if south >= north or not 0 < (east - west) % 360 <= 180:
        raise InputError(f"The bounds {text} are not west,south,east,north of a region up to 180° wide.")
    box = (west, south, west + (east - west) % 360, north)
    chosen = _metric(crs) if crs else _fitting_crs(box)
    lon, lat = np.meshgrid(np.linspace(box[0], box[2], 41), np.linspace(south, north, 41))
    return _around(chosen, lon.ravel(), lat.ravel(), resolution, 0)


def grid_for_stations(
    lon: ArrayLike, lat: ArrayLike, resolution: float = 1000, crs: str | None = None
) -> Grid:
    """The grid that covers the stations, with a margin."""
    lon, lat = unwrapped(lon, central_longitude(lon)), np.asarray(lat, float)
    if np.ptp(lon) > 180:
        raise InputError("The stations span more than 180° of longitude. Check them, or give --bounds.")
    chosen = _metric(crs) if crs else _fitting_crs((lon.min(), lat.min(), lon.max(), lat.max()))
    return _around(chosen, lon, lat, resolution, STATION_MARGIN)


def true_north(crs: str, points: Points) -> Floats:
    """Degrees clockwise from the grid's north to true north."""
    ahead = Points.geographic(crs, points.lon, np.minimum(points.lat + 0.01, 90), 0)
    return np.degrees(np.arctan2(ahead.x - points.x, ahead.y - points.y)).astype(np.float32)


def central_longitude(lon: ArrayLike) -> float:
    """The mean longitude, also across the date line."""
    return float(np.degrees(np.angle(np.exp(1j * np.radians(np.asarray(lon, float))).mean())))


def unwrapped(lon: ArrayLike, centre: float) -> Floats:
    """Longitudes within 180° of the centre, so without a jump at the date line."""
    return centre + (np.asarray(lon, float) - centre + 180) % 360 - 180


def _fitting_crs(box: Bounds) -> str:
    west, south, east, north = box
    low_lon, low_lat, high_lon, high_lat = KOREA_BOUNDS
    if low_lon <= west and low_lat <= south and east <= high_lon and north <= high_lat:
        return KOREA_CRS
    lon, lat = float(unwrapped((west + east) / 2, 0)), (south + north) / 2
    if east - west <= UTM_WIDTH and max(abs(south), abs(north)) < 80:
        return f"EPSG:{(32600 if lat >= 0 else 32700) + int((lon + 180) // 6) + 1}"
    conversion = LambertAzimuthalEqualAreaConversion(round(lat), round(lon))
    return ProjectedCRS(conversion, name=f"Equal area about {round(lat)}, {round(lon)}").to_wkt()


def _metric(crs: str) -> str:
    try:
        parsed = CRS.from_user_input(crs)
    except CRSError as error:
        raise InputError(f"--crs {crs} is no known CRS. Give one such as EPSG:5179.") from error
    if not parsed.is_projected or parsed.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"--crs {crs} ({parsed.name}) is not in metres, as the cells are. Give a projected CRS, "
            "or leave it out to have one chosen."
        )
    return ":".join(code) if (code := parsed.to_authority(min_confidence=100)) else parsed.to_wkt()


def _around(crs: str, lon: Floats, lat: Floats, resolution: float, margin: float) -> Grid:
    points = Points.geographic(crs, lon, lat, resolution)
    factors = Proj(crs).get_factors(lon, lat)
    scales = np.array([factors.meridional_scale, factors.parallel_scale])
    if not (np.isfinite([points.x, points.y]).all() and ((scales > 0.5) & (scales < 2)).all()):
        raise InputError(f"{CRS(crs).name} distorts this region badly. Give another --crs, or leave it out.")
    extent = (
        points.x.min() - margin,
        points.y.min() - margin,
        points.x.max() + margin,
        points.y.max() + margin,
    )
    return _covering(crs, extent, resolution)


def _covering(crs: str, extent: Bounds, resolution: float, snap: bool = True) -> Grid:
    west, south, east, north = extent
    cells = (east - west) / resolution * (north - south) / resolution
    if cells > MOST_CELLS:
        raise InputError(
            f"A resolution of {resolution:g} m gives {cells:,.0f} cells, and the limit is {MOST_CELLS:,}. "
            "--resolution is in metres: give a larger one, or smaller --bounds."
        )
    if snap:
        west, north = math.floor(west / resolution) * resolution, math.ceil(north / resolution) * resolution
    width, height = (max(2, math.ceil(length / resolution)) for length in (east - west, north - south))
    return Grid(crs, float(west), float(north), float(resolution), width, height)
