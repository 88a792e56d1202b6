"""Cross-validation: each site's mean speed, σ and MWED at 10 m, predicted without that station."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.field.heights import flow_factor
from windmap.field.mean_wind.fitted import FittedWind, Sites
from windmap.field.regression import Regression
from windmap.field.stepwise import choose_regression, regression_sample
from windmap.neighbours import NeighbourIndex, inverse_distance_weights, weighted_mean
from windmap.physics import lognormal, scores
from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS
from windmap.physics.methods import HUB_HEIGHT, Method

HEIGHT = 10.0
QUANTITIES = ("speed", "sigma", "mwed")
IDW_NEIGHBOURS, IDW_POWERS = 10, (0.5, 1, 2, 3)
MODELS = {
    "windmap": "the stations' model, given the site's listed elevation",
    "map": "the atlas as built, at the site's position",
    "idw": "inverse distance of 10 neighbours, with the best exponent",
    "constant": "the mean of the other stations",
}


def station_folds(sites: Sites, count: int, seed: int = 0) -> NDArray[np.intp]:
    """Stations dealt at random into folds. The sites of one station leave together."""
    station, names = pd.factorize(sites.hub["station"].values, sort=True)
    return (np.random.default_rng(seed).permutation(len(names)) % count)[station]


def block_folds(sites: Sites, count: int) -> NDArray[np.intp]:
    """Compact regions. The sites of one station leave together."""
    station = pd.factorize(sites.hub["station"].values)[0]
    place = pd.DataFrame({"x": sites.points.x, "y": sites.points.y}).groupby(station).mean().to_numpy()
    return regions(place, count)[station]


def regions(place: Floats, count: int) -> NDArray[np.intp]:
    """The region of each (x, y): about as many in each, made by halving along the longer side."""
    fold = np.zeros(len(place), np.intp)

    def split(rows: NDArray[np.intp], first: int, parts: int) -> None:
        fold[rows] = first
        if parts > 1:
            ordered = rows[np.argsort(place[rows, np.ptp(place[rows], axis=0).argmax()], kind="stable")]
            cut = len(rows) * (parts // 2) // parts
            split(ordered[:cut], first, parts // 2)
            split(ordered[cut:], first + parts // 2, parts - parts // 2)

    split(np.arange(len(place)), 0, min(count, len(place)))
    return fold


def cross_validate(
    sites: Sites, method: Method, fold: NDArray[np.intp], with_map: bool = True
) -> pd.DataFrame:
    """One row per site and model of `MODELS`, over the months that the site measured.

    Each fold is left out of everything that is fitted or chosen. A fold without which nothing can be fitted,
    such as the only station with a whole year, is not scored.
    """
    hub = sites.hub
    measured = _at_ten_metres(
        hub, method, hub["mean_speed"].values, hub["sigma"].values, hub["roughness"].values
    )
    facts = {name: hub[name].values for name in ("station", "lat", "lon", "elevation", "sea")} | {
        "fold": fold
    }
    table = pd.DataFrame(facts | {f"measured_{name}": values for name, values in measured.items()})
    parts = []
    for number in np.unique(fold):
        held = fold == number
        try:
            predictions = dict(_own_models(sites, method, held, with_map))
        except InputError:
            continue
        predictions |= _baselines(hub, measured, held)
        parts += [table[held].assign(model=model, **values) for model, values in predictions.items()]
    if not parts:
        # Where not even all the stations together can be fitted, these name the true cause.
        sites.fit()
        regression_sample(hub, method)
        raise InputError("Too few stations to leave any out and still fit the rest. Add records.")
    return pd.concat(parts, ignore_index=True)


def _own_models(
    sites: Sites, method: Method, held: NDArray[np.bool_], with_map: bool
) -> Iterator[tuple[str, dict[str, Floats]]]:
    hub, points = sites.hub.isel(site=held), sites.points[held]
    field = FittedWind(sites, method, points.footprint, ~held, without=["air", "correction"])
    regression = choose_regression(regression_sample(sites.hub.isel(site=~held), method), method)
    model, terms = field.model, sites.terms[:, held]
    spatial = model.spatial(points.lon, points.lat)
    level = model.mean_speed(spatial, terms)
    speed, uncertainty = level * model.shares(spatial, terms), model.uncertainty(spatial, terms, level)
    yield "windmap", _predicted(hub, method, regression, speed.T, uncertainty, hub["roughness"].values)
    if with_map:
        wind = field.at(points)
        terrain = np.reshape(flow_factor(wind.extra_shear, HEIGHT), (-1, 1))
        roughness = wind.roughness[:, None]
        yield "map", _predicted(hub, method, regression, wind.speed.T, wind.uncertainty, roughness, terrain)


def _predicted(
    hub: xr.Dataset,
    method: Method,
    regression: Regression,
    speed: Floats,
    uncertainty: Floats,
    roughness: Floats,
    terrain: Floats | float = 1,
) -> dict[str, Floats]:
    place = {name: hub[name].values[:, None] for name in ("lat", "lon", "elevation", "sea")}
    sigma = regression.sigma(place | {"speed": speed, "month": hub["month"].values})[0]
    values = _at_ten_metres(hub, method, speed, sigma, roughness, terrain)
    for name, sign in (("speed_low", -1), ("speed_high", 1)):
        end = speed * np.exp(sign * scores.NORMAL_90 * uncertainty)[:, None]
        values[name] = _at_ten_metres(hub, method, end, sigma, roughness, terrain)["speed"]
    return values


def _at_ten_metres(
    hub: xr.Dataset,
    method: Method,
    speed: Floats,
    sigma: Floats,
    roughness: Floats,
    terrain: Floats | float = 1,
) -> dict[str, Floats]:
    """`QUANTITIES` of each site from (site, month) values at 80 m. ``terrain`` is the flow's factor."""
    days = MONTH_DAYS[hub["month"].values - 1] * hub["mean_speed"].notnull().values
    speed = method.speed(speed, HUB_HEIGHT, HEIGHT, roughness) * terrain
    sigma = method.sigma(sigma, HUB_HEIGHT, HEIGHT, roughness)
    mean, cube = weighted_mean(speed, days), weighted_mean(speed**3 * lognormal.pattern_factor(sigma), days)
    density = lognormal.air_density(hub["elevation"].values + HEIGHT)
    return {"speed": mean, "sigma": lognormal.sigma_from_moments(mean, cube), "mwed": density / 2 * cube}


def _baselines(
    hub: xr.Dataset, measured: Mapping[str, Floats], held: NDArray[np.bool_]
) -> dict[str, dict[str, Floats]]:
    lon, lat = hub["lon"].values, hub["lat"].values
    index = NeighbourIndex(lon[~held], lat[~held])
    within, outside = (
        index.among_themselves(IDW_NEIGHBOURS),
        index.query(lon[held], lat[held], IDW_NEIGHBOURS),
    )

    def idw(values: Floats, neighbours: tuple[Floats, NDArray[np.intp]], power: float) -> Floats:
        return weighted_mean(values[neighbours[1]], inverse_distance_weights(neighbours[0], power))

    result: dict[str, dict[str, Floats]] = {"idw": {}, "constant": {}}
    for name, values in measured.items():
        known = values[~held]
        errors = [scores.rmse(known, idw(known, within, power)) for power in IDW_POWERS]
        result["idw"][name] = idw(known, outside, IDW_POWERS[int(np.argmin(errors))])
        result["constant"][name] = np.full(held.sum(), weighted_mean(known, 1))
    return result


def score_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """RMSE and bias of each quantity by scheme and model, and how often the 90 % interval holds."""
    rows = []
    for (scheme, model), part in predictions.groupby(["scheme", "model"], sort=False):
        row = {"scheme": scheme, "model": model, "sites": len(part)}
        for name in QUANTITIES:
            pair = part[f"measured_{name}"], part[name]
            row |= {f"{name}_rmse": scores.rmse(*pair), f"{name}_bias": scores.bias(*pair)}
        bounded = part.dropna(subset="speed_low")
        rows.append(
            row
            | {
                "coverage": bounded["measured_speed"]
                .between(bounded["speed_low"], bounded["speed_high"])
                .mean()
            }
        )
    return pd.DataFrame(rows)
