"""The ground at a point: elevation, land or sea, and roughness, from an elevation and a land-cover raster."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windmap.field.grid import Points
from windmap.formats.rasters.raster import Raster
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.physics.shear import SEA_ROUGHNESS
from windmap.sources.worldwide import worldwide_cover, worldwide_elevation

_LOG_SEA = float(np.log(SEA_ROUGHNESS))
# For land that the land cover takes for water: ln z₀ of low scrub, and the weight it has beside real land.
_LOG_SHORE, _SHORE_WEIGHT = float(np.log(0.1)), 0.02
# The scale (m) at which two rasters that disagree about land have a hole, not just another coast.
_HOLE_SCALE = 6000


@dataclass(frozen=True)
class Ground:
    elevation: Floats
    land: Floats
    """The share of land, from 0 to 1."""
    land_log_roughness: Floats
    """ln z₀ (m) of the land alone, in summer and in winter, on the first axis."""
    urban: Floats
    forest: Floats
    """The share of the land that is under trees."""
    missing: NDArray[np.bool_]
    """Where the user's elevation raster has nothing to say."""

    def flags(self, least_land: float) -> NDArray[np.uint8]:
        sea = self.land < least_land
        return (self.missing * Flag.NO_TERRAIN + sea * Flag.SEA).astype(np.uint8)

    @property
    def flow_log_roughness(self) -> Floats:
        """ln z₀ (m) for the flow model: land and water together, and forest no smoother than forest is."""
        land = self.land_log_roughness.mean(0)
        return with_water(
            land + self.forest * np.maximum(math.log(parameters.FOREST_ROUGHNESS) - land, 0), 1 - self.land
        )

    @property
    def displacement(self) -> Floats:
        """The height (m) by which trees lift the wind's profile."""
        return parameters.FOREST_DISPLACEMENT * self.forest * self.land


@dataclass(frozen=True)
class Surface:
    """The user's rasters, with the coarse worldwide ones wherever they are absent or end."""

    dem: Raster | None
    landcover: Raster | None
    world_dem: Raster
    world_landcover: Raster

    @classmethod
    def of(cls, dem: Raster | None = None, landcover: Raster | None = None) -> "Surface":
        return cls(dem, landcover, worldwide_elevation(), worldwide_cover())

    def at(self, points: Points) -> Ground:
        cover = _patched(self.landcover, self.world_landcover, points)
        summer, winter, water, urban, trees = np.where(np.isnan(cover), _open_water(points), cover)
        dry = np.clip(1 - water, 0, 1)
        if self.dem is None:
            missing = np.zeros(dry.shape, bool)
            elevation, land = self._world_elevation(points), dry
        else:
            elevation, land = self.dem.sample(points.lon, points.lat, points.footprint)
            missing = np.isnan(elevation)
            doubtful = (land < 1) & (dry > 0)
            missing[doubtful] = self._is_hole(self.dem, points[doubtful])
            land[missing] = dry[missing]
            elevation[missing] = self._world_elevation(points[missing]) * np.minimum(2 * dry[missing], 1)
            if self.landcover is not None and self.landcover.cell_size <= max(self.dem.cell_size, 1000):
                land = dry  # It knows lakes, which an elevation raster does not.
            missing &= land > 0
        on_land = np.stack([summer, winter]) - (1 - dry) * _LOG_SEA + _SHORE_WEIGHT * _LOG_SHORE
        return Ground(
            elevation, land, on_land / (dry + _SHORE_WEIGHT), urban, trees / (dry + _SHORE_WEIGHT), missing
        )

    def _world_elevation(self, points: Points) -> Floats:
        return np.nan_to_num(self.world_dem.sample(points.lon, points.lat, points.footprint, smooth=True)[0])

    def _is_hole(self, dem: Raster, points: Points) -> NDArray[np.bool_]:
        """Whether what the elevation raster shows as sea is land that it lacks, such as the next country."""
        land_nearby = np.nan_to_num(dem.sample(points.lon, points.lat, _HOLE_SCALE)[1])
        water_nearby = self.world_landcover.sample(points.lon, points.lat, 2 * _HOLE_SCALE)[2]
        return (land_nearby == 0) | (water_nearby < 0.01)


def with_water(land_log_roughness: Floats, sea: Floats) -> Floats:
    """ln z₀ (m) of land and this share of water together."""
    return land_log_roughness + sea * (_LOG_SEA - land_log_roughness)


def _open_water(points: Points) -> Floats:
    return np.array([_LOG_SEA, _LOG_SEA, 1, 0, 0], np.float32).reshape(-1, *[1] * points.lon.ndim)


def _patched(own: Raster | None, world: Raster, points: Points) -> Floats:
    values = (own or world).sample(points.lon, points.lat, points.footprint)
    if own is not None and (gaps := np.isnan(values[0])).any():
        values[:, gaps] = world.sample(points.lon[gaps], points.lat[gaps], points.footprint)
    return values
