"""What a mast tells beyond its mean: its months, the shape of its distribution, its shear and its rose."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy.spatial import KDTree

from windmap.field.grid import Points
from windmap.field.heights import HubClimate, spans_to
from windmap.field.mean_wind.measurements.rows import Rows
from windmap.field.mean_wind.roses import StationRoses
from windmap.field.mean_wind.stations.kriging import matern
from windmap.field.mean_wind.wind import Wind
from windmap.formats.measurements import MONTH_COLUMNS, ROSE_COLUMNS
from windmap.neighbours import earth_centred
from windmap.physics import lognormal, parameters, weibull
from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS, mean_of_months
from windmap.physics.methods import HUB_HEIGHT
from windmap.physics.rose import Rose

NEAREST, REACH_IN_RANGES = 8, 5


@dataclass(frozen=True)
class _Spread:
    """Values at some masts, which fade with the distance from them."""

    tree: KDTree
    values: Floats
    """(mast, value)."""
    range: float

    def at(self, points: Points, distance: Floats) -> tuple[Floats, Floats]:
        """The weighted sum, (value, …), and the weight. ``distance`` (m) is no more than that to any mast."""
        near, reach = distance < REACH_IN_RANGES * self.range, REACH_IN_RANGES * self.range
        count = list(range(1, min(NEAREST, self.tree.n) + 1))
        metres, mast = self.tree.query(earth_centred(points.lon[near], points.lat[near]), count)
        # Brought to 0 at the reach, so that the map shows no rim there.
        weights = np.maximum(matern(metres, self.range) - matern(np.array(reach), self.range), 0)
        weights /= np.maximum(weights.sum(1, keepdims=True), 1)
        total = np.zeros((self.values.shape[1] + 1, *distance.shape), np.float32)
        total[:-1, near], total[-1, near] = (
            np.einsum("pm,pmv->vp", weights, self.values[mast]),
            weights.sum(1),
        )
        return total[:-1], total[-1]


class Masts:
    """``weighed`` are the rows of the evidence to use, and ``climate`` is the map at all ``rows``."""

    def __init__(self, rows: Rows, weighed: pd.DataFrame, climate: HubClimate, has_seasons: bool) -> None:
        speed, sigma, _ = climate.at(rows.column("height"))
        speed, sigma = np.broadcast_arrays(speed, sigma, rows.days)[:2]
        worth = parameters.MAST_YEARS[0 if has_seasons else 1]
        found: dict[str, list[tuple[Floats, Floats]]] = {}
        masts = weighed[~weighed["metered"] & (weighed["kind"] != "nacelle")]
        for own in masts.groupby("place").groups.values():
            lessons = _lessons(rows.table.loc[own], rows.days[:, own], speed[:, own], sigma[:, own], worth)
            for name, values in lessons.items():
                found.setdefault(name, []).append((masts.loc[own, ["x", "y", "z"]].mean().to_numpy(), values))
        self._spreads = {}
        for name, pairs in found.items():
            reach = (
                parameters.MAST_CLIMATE_RANGE
                if name in ("months", "sigma")
                else parameters.MAST_PROFILE_RANGE
            )
            positions, values = map(np.array, zip(*pairs, strict=True))
            self._spreads[name] = _Spread(KDTree(positions), values, reach)
        self.gives = {"measured_heights"} if found else set()

    def applied(self, wind: Wind, points: Points, distance: Floats) -> Wind:
        """``distance`` (m) is no more than that to the nearest measured place."""
        near = {name: spread.at(points, distance) for name, spread in self._spreads.items()}
        if "months" in near:
            speed = wind.speed * np.exp(near["months"][0])
            wind = wind.with_speed(speed * (wind.mean(wind.speed) / mean_of_months(speed)))
        if "sigma" in near:
            wind = replace(wind, sigma_factor=np.exp(near["sigma"][0][0]))
        if "shear" in near and wind.extra_shear is not None:
            wind = replace(wind, shear=wind.even_shear + wind.extra_shear + near["shear"][0])
        if "heights" in near:
            wind = replace(wind, measured_heights=HUB_HEIGHT * np.exp(near["heights"][0]))
        if "rose" in near and wind.rose:
            frequency = (1 - near["rose"][1]) * wind.rose.frequency + near["rose"][0]
            wind = replace(wind, rose=Rose.of(frequency, frequency * wind.rose.mean_speed))
        return wind


def _lessons(
    rows: pd.DataFrame, days: Floats, speed: Floats, sigma: Floats, worth: float
) -> dict[str, Floats]:
    """Of one mast. ``days``, and the map's ``speed`` and ``sigma`` at each row's height, are (month, row)."""
    height = rows["height"].to_numpy()
    misfit = np.log(rows["measured"].to_numpy() / np.average(speed, 0, days))
    # The level nearest the hub speaks for the mast.
    off_hub = np.abs(np.log(height / HUB_HEIGHT))
    ends = [height.min(), height.max()] if height.max() >= HUB_HEIGHT else [height.min(), HUB_HEIGHT]
    lessons = {"heights": np.log(np.divide(ends, HUB_HEIGHT)), "shear": _shear(height, misfit, days.sum(0))}

    def stated(columns: list[str]) -> tuple[NDArray[np.intp], Floats]:
        """The rows that give these columns, one for each period of that level, and their values."""
        values = rows[columns].to_numpy(float)
        given = np.isfinite(values).all(1)
        own = np.flatnonzero(given & (off_hub == off_hub[given].min(initial=np.inf)))
        return own, values[own]

    months: Floats = np.zeros(12)
    own, measured = stated(MONTH_COLUMNS)
    if len(own):
        months = _seasons(np.log(measured.T / speed[:, own]), days[:, own], worth)
    elif (short := (off_hub == off_hub.min()) & ((days > 0).sum(0) < 10)).sum() > 1:
        months = _seasons(misfit[short], days[:, short], worth)
    if months.any():
        lessons["months"] = months
    own, shapes = stated(["weibull_k"])
    if len(own):
        factors = [
            _sigma_factor(speed[:, row] * np.exp(months), sigma[:, row], days[:, row], shape)
            for row, (shape,) in zip(own, shapes, strict=True)
        ]
        # Less than a year tells only its share of the year's shape.
        covered = days[:, own].sum(0)
        lessons["sigma"] = np.array([np.log(factors) @ covered / max(covered.sum(), 365)])
    own, roses = stated(ROSE_COLUMNS)
    if len(own):
        time = days[:, own].sum(0) @ roses
        lessons["rose"] = time / time.sum()
    return lessons


def _seasons(misfit: Floats, days: Floats, worth: float) -> Floats:
    """One year's months are partly that year's weather, so a short record counts less.

    ``days`` is (month, row), and ``misfit`` is that or one for each row.
    """
    misfit, days = (misfit * days).sum(1) / np.maximum(days.sum(1), 1), days.sum(1)
    years = days / MONTH_DAYS
    return np.asarray((misfit - np.average(misfit, weights=days)) * years / (years + worth))


def _shear(height: Floats, misfit: Floats, days: Floats) -> Floats:
    """What to add to each span's exponent. The levels share one error, which the kriging has dealt with."""
    design = np.column_stack([np.ones(len(height)), *spans_to(height)])
    weights = np.minimum(days / 365, 1) / parameters.LEVEL_ERROR**2
    prior = np.diag(np.array([parameters.MAST_ERROR, *parameters.SHEAR_PRIORS]) ** -2.0)
    return np.linalg.solve(design.T * weights @ design + prior, design.T * weights @ misfit)[1:]


def _sigma_factor(speed: Floats, sigma: Floats, days: Floats, shape: float) -> float:
    """The factor on each month's σ with which these days of the months have this Weibull shape."""
    factors = np.geomspace(2, 0.4, 80)
    cubes = np.average(speed[:, None] ** 3 * lognormal.pattern_factor(np.outer(sigma, factors)), 0, days)
    return float(np.interp(shape, weibull.from_moments(np.average(speed, 0, days), cubes)[0], factors))


def roses_of(table: pd.DataFrame) -> StationRoses | None:
    """The masts' roses, for a map that has no other directions. Each mast's highest level stands for it."""
    rows = table.dropna(subset=[*ROSE_COLUMNS, "mean_speed"])
    rows = rows[rows["height"] == rows.groupby(["lon", "lat"])["height"].transform("max")]
    if rows.empty:
        return None
    masts = rows.groupby(["lon", "lat"], as_index=False)[[*ROSE_COLUMNS, "mean_speed"]].mean()
    frequency, dimensions = masts[ROSE_COLUMNS].to_numpy()[:, None], ("station", "half", "sector")
    run = frequency * masts["mean_speed"].to_numpy().reshape(-1, 1, 1)
    places = {name: ("station", masts[name].to_numpy()) for name in ("lon", "lat")}
    roses = xr.Dataset({"frequency": (dimensions, frequency), "wind_run": (dimensions, run)}, places)
    return StationRoses(roses, "mast")
