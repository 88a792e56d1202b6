"""All that is asked of PyWake: the power of turbines in each other's wakes, and a site for users' studies."""

import importlib.util
import logging
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyproj import Proj
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.field.grid import grid_for_bounds
from windmap.siting.farm.climate import NO_DIRECTION, SECTORS, at_sea, sectors_of
from windmap.siting.farm.design import Design
from windmap.siting.level import Level
from windmap.siting.shapes import window_of
from windmap.store.cells import Cells

log = logging.getLogger(__name__)

MODEL = "Gaussian wakes (Bastankhah and Porté-Agel 2014), by PyWake"
TURBULENCE_ON_LAND, TURBULENCE_AT_SEA = 0.12, 0.075
DIRECTIONS_PER_SECTOR = 12
# PyWake holds the distances of all pairs of turbines for all directions at once.
DISTANCES_AT_ONCE = 10_000_000


class Power(NamedTuple):
    """Power as a share of the rating, in bins of 1 m/s of the undisturbed wind."""

    speeds: np.ndarray
    free: np.ndarray
    waked: np.ndarray
    """(sector, turbine, speed)."""


def require_pywake() -> None:
    if importlib.util.find_spec("py_wake") is None:
        raise InputError(
            'Wakes need PyWake, which is not installed. Run: pip install "windmap[farm]" (in a checkout: '
            'pip install ".[farm]").'
        )


def waked_power(design: Design, places: np.ndarray, offshore: bool) -> Power:
    """For turbines at east + 1j · north (m), which all stand in the same undisturbed wind."""
    from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
    from py_wake.site import UniformSite

    turbulence = TURBULENCE_AT_SEA if offshore else TURBULENCE_ON_LAND
    # Wakes widen faster in more turbulent air (Niayifar and Porté-Agel 2016).
    expansion = 0.3837 * turbulence + 0.003678
    turbine = _turbine(design)
    model = Bastankhah_PorteAgel_2014(UniformSite(ti=turbulence), turbine, k=expansion)
    running = design.curve.speeds[design.curve.shares > 0]
    speeds = np.arange(max(1.0, np.floor(running[0])), running[-1] + 0.01)
    within_sector = ((np.arange(DIRECTIONS_PER_SECTOR) + 0.5) / DIRECTIONS_PER_SECTOR - 0.5) * SECTORS[1]
    directions = (SECTORS[:, None] + within_sector).ravel() % 360
    batches = min(math.ceil(len(places) ** 2 * len(directions) / DISTANCES_AT_ONCE), len(directions))
    watts = np.concatenate(
        [
            model(places.real, places.imag, wd=batch, ws=speeds)["Power"].to_numpy()
            for batch in np.array_split(directions, batches)
        ],
        axis=1,
    )
    by_sector = watts.reshape(len(places), len(SECTORS), -1, len(speeds)).mean(2).swapaxes(0, 1)
    return Power(speeds, turbine.power(speeds) / 1000 / design.rated_kw, by_sector / 1000 / design.rated_kw)


def _turbine(design: Design) -> Any:
    from py_wake.utils.generic_power_ct_curves import standard_power_ct_curve
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    curve, thrust = design.curve, design.curve.thrust
    speeds = (
        curve.speeds if thrust is not None else np.union1d(curve.speeds, np.arange(*curve.speeds[[0, -1]]))
    )
    shares = np.interp(speeds, curve.speeds, curve.shares)
    if thrust is None:
        generic_speeds, _, generic = standard_power_ct_curve(design.rated_kw, design.rotor)
        thrust = np.interp(speeds, generic_speeds, generic) * (shares > 0)
    ends = {"ws_cutin": max(speeds[0], 1e-3), "ws_cutout": speeds[-1]}
    table = PowerCtTabular(speeds, shares * design.rated_kw, "kW", thrust, **ends)
    # All hubs are at one height over the ground, so which it is does not matter to the wakes.
    return WindTurbine(curve.name, design.rotor, design.rotor, table)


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
