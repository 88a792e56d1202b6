"""An atlas as a site of PyWake, for users' own wake studies."""

import importlib.util
import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyproj import Proj
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.field.grid import grid_for_bounds
from windmap.physics.losses import TURBULENCE_AT_SEA, TURBULENCE_ON_LAND
from windmap.siting.farm.climate import NO_DIRECTION, SECTORS, at_sea, sectors_of
from windmap.siting.level import Level
from windmap.siting.shapes import window_of
from windmap.store.cells import Cells

log = logging.getLogger(__name__)


def require_pywake() -> None:
    if importlib.util.find_spec("py_wake") is None:
        raise InputError(
            'PyWake is not installed. Run: pip install "windmap[farm]" (in a checkout: '
            'pip install ".[farm]").'
        )


def site(level: Level, bounds: Sequence[float] | None) -> Any:
    """An ``XRSite`` of the whole map, or of the cells round west, south, east and north in degrees."""
    import xarray as xr
    from py_wake.site import XRSite
    from py_wake.site.distance import StraightDistance
    from py_wake.site.shear import LogShear

    cells, window = level.store.cells, _window(level.store.cells, bounds)
    if not (sectors := sectors_of(level, window)).known:
        log.warning(NO_DIRECTION)
    year = level.values(["mean_speed", "sigma"], window)
    shape, scale = sectors.weibulls(year["mean_speed"][0], year["sigma"][0])
    rows, columns = window.toslices()
    x, y = cells.x[columns], cells.y[rows]
    lon, lat = cells.lon_lat(*np.meshgrid(x, y))
    by_sector = {"Sector_frequency": sectors.frequency, "Weibull_A": scale, "Weibull_k": shape}
    by_cell = {
        "TI": np.where(at_sea(level, window), TURBULENCE_AT_SEA, TURBULENCE_ON_LAND),
        # PyWake's y axis is the grid's north, and the sectors are from true north.
        "Turning": -Proj(cells.crs).get_factors(lon, lat).meridian_convergence,
    }
    data = xr.Dataset(
        {name: (("wd", "y", "x"), values.astype(float)) for name, values in by_sector.items()}
        | {name: (("y", "x"), values) for name, values in by_cell.items()},
        {"wd": SECTORS, "y": y, "x": x},
        {"crs": cells.crs, "height": level.height},
    )
    return XRSite(
        data.sortby("y").transpose("x", "y", "wd"),
        interp_method="nearest",
        shear=LogShear(level.height, float(np.nanmedian(level.support("roughness", window)))),
        distance=StraightDistance("WD_i"),
    )


def _window(cells: Cells, bounds: Sequence[float] | None) -> Window:
    if bounds is None:
        return Window(0, 0, cells.width, cells.height)
    extent = Cells(**vars(grid_for_bounds(bounds, cells.resolution, cells.crs))).extent
    # A cell more on each side, since PyWake's site ends at the outermost centres.
    window = window_of(cells, np.add(extent, np.array([-1, -1, 1, 1]) * cells.resolution))
    if min(window.width, window.height) < 2:
        raise InputError(f"The bounds {tuple(bounds)} are off the map, which covers {cells.describe()}.")
    return window
