"""What a step of the chain is, and what it may draw on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import pandas as pd
import xarray as xr

from windmap.field.grid import Grid, Points
from windmap.field.lattice import Bands, Lattice
from windmap.field.mean_wind.roses import RegionalRose, StatedRose
from windmap.field.mean_wind.stations.model import StationModel
from windmap.field.mean_wind.wind import Wind
from windmap.field.regression import Regression
from windmap.field.terrain.terms import STEP, Terrain
from windmap.formats.rasters.wind.opening import WindRaster
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.methods import HUB_HEIGHT, Method

Made = TypeVar("Made")

# Ground or a background is finer than a grid if the grid's cells are this many times as large.
FINER = 1.5


@dataclass(frozen=True, kw_only=True)
class Sources:
    """All that the steps of one map are made from."""

    method: Method
    terrain: Terrain
    resolution: float
    bundled: bool = False
    background: WindRaster | None = None
    background_cell: float = 0
    """The width (m) of its cells in this region."""
    hub: xr.Dataset | None = None
    """The stations' climate at 80 m."""
    model: StationModel | None = None
    roses: RegionalRose = field(default_factory=StatedRose)
    air: xr.Dataset | None = None
    """Of `stations.climate.air`."""
    measured: pd.DataFrame | None = None
    grid: Grid | None = None
    regression: Regression | None = None
    """Measurements need it and the grid, to be set against their cells."""
    cache: dict[str, Any] = field(default_factory=dict)
    """Lattices of the ground alone, which chains over the same terrain and roses can share."""

    @property
    def level_cell(self) -> float:
        """The width (m) of the regions whose mean wind is given. Steps only share it out within them."""
        return self.background_cell if self.background else parameters.STATION_CELL

    @property
    def level_height(self) -> float:
        return self.background.height if self.background else HUB_HEIGHT

    @property
    def level_is_fine(self) -> bool:
        """Whether the background holds the hills and the roughness of each kilometre already."""
        return self.level_cell <= FINER * STEP

    @property
    def grid_is_fine(self) -> bool:
        return FINER * self.resolution < STEP

    @property
    def least_land(self) -> float:
        """The share of land below which a cell is flagged as sea."""
        surface = self.terrain.surface
        has_fine_coast = self.bundled or surface.dem or surface.landcover
        return parameters.LEAST_LAND if has_fine_coast and self.method.uses_flow else 0.5

    def shared(self, name: str, make: Callable[[], Made]) -> Made:
        if name not in self.cache:
            self.cache[name] = make()
        made: Made = self.cache[name]
        return made

    def rose_at(self, points: Points, *names: str) -> Bands:
        """The regional rose's ``frequency`` and ``wind_run``, and ``north`` (see `true_north`)."""
        lattice: Lattice = self.shared("roses", lambda: self.roses.lattice(self.terrain.crs))
        return lattice.at(points, *names)

    def background_at(self, points: Points, smooth: bool = True) -> Floats:
        assert self.background is not None
        return self.background.raster.sample(points.lon, points.lat, points.footprint, smooth=smooth)


class Step(ABC):
    """One named change to the wind. It needs nothing but the wind so far, so it can be left out."""

    gives: frozenset[str] = frozenset()
    """The fields of `Wind` that it fills. They decide which layers a map has."""
    explains = False
    """Whether it changes the year's mean speed, so that `site --explain` shows it."""
    height: float | None = None
    """The height (m) of the speed that it gives, if it sets that."""
    stands_for: Sequence[str] = ()
    """Steps that were run beforehand, whose speeds it puts in the trace itself."""
    rests_on = ""
    """Its part of the sentence that says what a map rests on."""

    def __init__(self, sources: Sources) -> None:
        self.sources = sources

    @classmethod
    def applies(cls, sources: Sources) -> bool:
        """Whether these sources give it anything to do."""
        return True

    def learn(self, so_far: Callable[[Points], Wind]) -> None:  # noqa: B027
        """Look at what the steps before it give at measured places."""

    @abstractmethod
    def __call__(self, wind: Wind, points: Points) -> Wind: ...

    def describe(self) -> dict[str, Any]:
        """What it adds to ``mean_wind`` in ``atlas.json``."""
        return {}
