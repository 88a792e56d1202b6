"""What a model is fitted to: the stations' climate, the grid and the rasters, already read and checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from windmap.field.grid import Grid
from windmap.field.mean_wind.roses import RegionalRose
from windmap.field.terrain.surface import Surface
from windmap.formats.rasters.wind.opening import WindRaster
from windmap.physics.methods import Method
from windmap.physics.turbine import PowerCurve


@dataclass(frozen=True, kw_only=True)
class Inputs:
    method: Method
    grid: Grid
    surface: Surface
    background: WindRaster | None
    bundled_wind: bool
    """Whether the mean wind is the bundled one of South Korea."""
    climate: xr.Dataset | None
    """At each anemometer's height; None in a region with no stations."""
    hub: xr.Dataset | None
    """The same at 80 m."""
    roses: RegionalRose
    air: xr.Dataset | None = None
    """The stations' temperature and pressure, where their records have any."""
    measured: pd.DataFrame | None
    """The table of `formats.measurements`."""
    turbine: PowerCurve | None
    records: dict[str, Any]
    """What was read, left out and chosen, for ``atlas.json``."""
    credits: list[str]
    heights: Sequence[float]
    layers: Sequence[str]
