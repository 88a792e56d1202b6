"""The regional rose: the directions of the wind before the terrain speeds it up and turns it."""

from abc import ABC, abstractmethod

import numpy as np
import xarray as xr
from scipy.spatial.distance import cdist

from windmap.field.grid import Mesh, Points, true_north
from windmap.field.lattice import Bands, Lattice
from windmap.formats.rasters.raster import Raster
from windmap.neighbours import earth_centred
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.rose import DIRECTIONS, SECTORS, Rose

# The physics takes rows from the north and a lattice's run from the south, so directions are mirrored.
LATTICE_DIRECTIONS = [180 - direction for direction in DIRECTIONS]


class RegionalRose(ABC):
    source: str | None
    """Where the directions come from, in words; None if none is known."""

    @abstractmethod
    def at(self, points: Points) -> tuple[Floats, Floats]:
        """Each sector's time and wind run, on the first axis and in any unit."""

    def lattice(self, crs: str) -> Lattice:
        return Lattice(crs, 8000, 0, self._bands, 320_000)

    def _bands(self, nodes: Mesh) -> Bands:
        rose = Rose.of(*self.at(nodes))
        return {"frequency": rose.frequency, "wind_run": rose.wind_run, "north": true_north(nodes.crs, nodes)}


class StatedRose(RegionalRose):
    """One rose for the whole map. With no source, every sector weighs the same."""

    def __init__(self, source: str | None = None, rose: Rose | None = None) -> None:
        self.source, self.rose = source, rose or Rose.of(np.ones(SECTORS), np.ones(SECTORS))

    def at(self, points: Points) -> tuple[Floats, Floats]:
        everywhere = np.ones(points.x.shape)
        return np.multiply.outer(self.rose.frequency, everywhere), np.multiply.outer(
            self.rose.wind_run, everywhere
        )


class StationRoses(RegionalRose):
    """The stations' roses, weighted by nearness and by exposure, for which the square of the speed stands."""

    def __init__(self, roses: xr.Dataset, kind: str = "station") -> None:
        count = roses.sizes["station"]
        self.roses, self.source = roses, f"the directions at {count} {kind}{'s' * (count > 1)}"

    def at(self, points: Points) -> tuple[Floats, Floats]:
        frequency, run = (self.roses[name].mean("half").values for name in ("frequency", "wind_run"))
        speed, stations = run.sum(-1), earth_centred(self.roses["lon"], self.roses["lat"])
        squares = cdist(stations, earth_centred(points.lon, points.lat).reshape(-1, 3), "sqeuclidean")
        weights = (speed[:, None] / (1 + squares / parameters.ROSE_REACH**2)) ** 2
        shape = SECTORS, *points.x.shape
        return (frequency.T @ weights).reshape(shape), (run.T / speed @ weights).reshape(shape)


class BackgroundRoses(RegionalRose):
    """The roses of a weather model's u and v."""

    def __init__(self, raster: Raster) -> None:
        self.raster, self.source = raster, f"the directions in {raster.name.rpartition('/')[2]}"

    def at(self, points: Points) -> tuple[Floats, Floats]:
        bands = self.raster.sample(points.lon, points.lat, points.footprint, smooth=True)
        time, run = np.split(np.maximum(np.nan_to_num(bands, nan=1 / SECTORS), 1e-6), 2)
        return time, run
