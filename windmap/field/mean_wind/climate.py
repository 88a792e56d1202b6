"""The chain's mean wind with the regression's σ: each month's distribution of speeds."""

import numpy as np
from numpy.typing import NDArray

from windmap.field.grid import Points, unwrapped
from windmap.field.heights import HubClimate
from windmap.field.mean_wind.wind import Wind
from windmap.field.regression import Regression


def hub_climate(wind: Wind, regression: Regression, points: Points) -> tuple[HubClimate, NDArray[np.bool_]]:
    """The climate at 80 m, and the points where the regression had to be held within its range."""
    months = (len(wind.months), *points.x.shape)
    predictors = {
        "speed": np.broadcast_to(wind.speed, months),
        "elevation": wind.ground.elevation,
        "sea": wind.sea,
        "month": np.array(wind.months, np.float32).reshape(-1, *[1] * points.x.ndim) + 1,
    }
    if regression.ranges:  # Otherwise it is one σ everywhere, and degrees take long to work out.
        lon = unwrapped(points.lon, float(np.mean(regression.ranges.get("lon", 0))))
        predictors |= {"lat": points.lat.astype(np.float32), "lon": lon.astype(np.float32)}
    sigma, held = regression.sigma(predictors)
    climate = HubClimate(
        wind.method,
        predictors["speed"],
        (sigma if wind.sigma_factor is None else sigma * wind.sigma_factor).astype(np.float32),
        wind.ground.elevation,
        wind.roughness,
        wind.extra_shear,
        wind.ground_season,
        None if wind.air_density is None else np.broadcast_to(wind.air_density, months),
    )
    return climate, np.asarray(held.any(0))
