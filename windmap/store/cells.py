"""Where an atlas's cells lie on the Earth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import Geod, Transformer
from rasterio.transform import Affine
from rasterio.windows import Window

from windmap.field.grid import Grid
from windmap.physics.arrays import Floats

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EARTH = Geod(ellps="WGS84")
BLOCK = 512
# A projection that keeps areas this well counts as true, so that five 1 km cells make 5 km².
AREA_TOLERANCE = 0.01


@dataclass(frozen=True)
class Cells(Grid):
    """The grid of a built atlas."""

    @cached_property
    def _transformer(self) -> Transformer:
        return Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)

    @property
    def affine(self) -> Affine:
        return Affine(*self.transform)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, south, east and north in the atlas's CRS."""
        south, east = self.north - self.height * self.resolution, self.west + self.width * self.resolution
        return self.west, south, east, self.north

    def describe(self) -> str:
        west, south, east, north = self._transformer.transform_bounds(*self.extent, direction="INVERSE")
        return f"latitude {south:.2f} to {north:.2f} and longitude {west:.2f} to {east:.2f}"

    def lon_lat(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return self._transform(x, y, "INVERSE")

    def centres(self, rows: Indices, columns: Indices) -> tuple[Floats, Floats]:
        return self.x[columns], self.y[rows]

    def locate(self, lon: Floats, lat: Floats) -> tuple[Indices, Indices, Mask]:
        """The row and column that hold each point, and whether any does."""
        x, y = self._transform(lon, lat, "FORWARD")
        rows, columns = (self.north - y) / self.resolution, (x - self.west) / self.resolution
        inside = (rows >= 0) & (rows < self.height) & (columns >= 0) & (columns < self.width)
        inside &= np.abs(lon) <= 360
        return np.where(inside, rows, 0).astype(np.intp), np.where(inside, columns, 0).astype(np.intp), inside

    def blocks(self, side: int = BLOCK) -> Iterator[Window]:
        for top in range(0, self.height, side):
            for left in range(0, self.width, side):
                yield Window(left, top, min(side, self.width - left), min(side, self.height - top))

    def stretch(self, x: Floats, y: Floats) -> Floats:
        """The most metres on the map that a metre on the ground takes, in any direction."""
        return 1 / np.linalg.svd(self._ground_steps(x, y), compute_uv=False)[..., -1]

    @cached_property
    def greatest_stretch(self) -> float:
        """A little more than `stretch` is anywhere on the map."""
        west, south, east, north = self.extent
        x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
        return 1.01 * float(self.stretch(x.ravel(), y.ravel()).max())

    def areas(self, rows: Indices, columns: Indices) -> Floats:
        """The area (km²) of each cell on the ground."""
        on_map = np.full(rows.shape, (self.resolution / 1000) ** 2)
        return on_map if self._keeps_areas else on_map * self._area_scale(*self.centres(rows, columns))

    @cached_property
    def _keeps_areas(self) -> bool:
        probe = self.probe()
        return bool((np.abs(self._area_scale(probe.x.ravel(), probe.y.ravel()) - 1) < AREA_TOLERANCE).all())

    def _area_scale(self, x: Floats, y: Floats) -> Floats:
        return np.abs(np.linalg.det(self._ground_steps(x, y)))

    def _ground_steps(self, x: Floats, y: Floats) -> Floats:
        """The metres east and north on the ground for a metre along each axis of the map: (points, 2, 2)."""
        start, steps = [axis.tolist() for axis in self.lon_lat(x, y)], []
        for end in (self.lon_lat(x + 1, y), self.lon_lat(x, y + 1)):
            azimuth, _, metres = EARTH.inv(start[0], start[1], end[0].tolist(), end[1].tolist())
            steps.append([metres * np.sin(np.radians(azimuth)), metres * np.cos(np.radians(azimuth))])
        return np.moveaxis(np.array(steps, float), -1, 0)

    def _transform(self, x: ArrayLike, y: ArrayLike, direction: str) -> tuple[Floats, Floats]:
        x, y = np.asarray(x, float), np.asarray(y, float)
        # pyproj takes an array of one element for a number.
        points = (x.item(), y.item()) if x.size == 1 else (x, y)
        across, up = self._transformer.transform(points[0], points[1], direction=direction)
        return np.reshape(across, x.shape), np.reshape(up, y.shape)
