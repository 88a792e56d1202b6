"""The chain for some of a network's stations, as a build and each fold of a cross-validation need it."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from windmap.field.grid import Points
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.roses import RegionalRose, StatedRose
from windmap.field.mean_wind.stations.model import StationModel, fit_station_model
from windmap.field.mean_wind.step import Sources
from windmap.field.terrain.terms import STEP, Terrain
from windmap.formats.rasters.wind.opening import WindRaster
from windmap.physics.methods import Method

Rows = NDArray[np.bool_] | slice


class Sites:
    """A climate at 80 m with each site's terrain terms: all that folds of a cross-validation share."""

    def __init__(
        self,
        hub: xr.Dataset,
        terrain: Terrain,
        background: WindRaster | None = None,
        roses: RegionalRose | None = None,
    ) -> None:
        self.hub, self.terrain, self.background, self.roses = hub, terrain, background, roses or StatedRose()
        self.points = Points.geographic(terrain.crs, hub["lon"], hub["lat"], STEP)
        self.terms = terrain.terms(self.points, hub["elevation"].values)
        self.caches: dict[float, dict[str, Any]] = {}

    def fit(self, rows: Rows = slice(None), universal: bool = True) -> StationModel:
        return fit_station_model(self.hub.isel(site=rows), self.terms[:, rows], universal)


class FittedWind(Chain):
    """The chain fitted to the sites in ``rows``. ``more`` are further fields of `Sources`."""

    def __init__(
        self,
        sites: Sites,
        method: Method,
        resolution: float,
        rows: Rows = slice(None),
        without: Collection[str] = (),
        **more: Any,
    ) -> None:
        self.model, background = sites.fit(rows, universal=method.uses_flow), sites.background
        latitude = float(sites.points.lat[rows].mean())
        sources = Sources(
            method=method,
            terrain=sites.terrain,
            resolution=resolution,
            background=background,
            background_cell=background.raster.cell_size_at(latitude) if background else 0,
            hub=sites.hub.isel(site=rows),
            model=self.model,
            roses=sites.roses,
            cache=sites.caches.setdefault(resolution, {}),
            **more,
        )
        super().__init__(sources, without)
