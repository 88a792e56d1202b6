"""The stations' climate lifted from their anemometers to 80 m."""

import logging

import numpy as np
import xarray as xr

from windmap.field.grid import Points, central_longitude, unwrapped
from windmap.field.terrain.surface import Surface, with_water
from windmap.formats.rasters.frame import METRES_PER_DEGREE
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.methods import HUB_HEIGHT, Method
from windmap.physics.shear import SEA_ROUGHNESS

log = logging.getLogger(__name__)

# A site this low (m) with nothing but water around it is a buoy or a platform.
WATER_LEVEL = 0.5
# Any other site is on land, even on an islet that the rasters lack.
MOST_SEA_ASHORE = 0.9


def lift_to_hub(climate: xr.Dataset, surface: Surface, method: Method) -> xr.Dataset:
    """A station climate at 80 m, with the ``roughness`` (site, month), ``elevation`` and ``sea`` share used.

    Roughness is the station list's where it has one, and otherwise the land cover's for the season.
    """
    lon, lat = climate["lon"].values, climate["lat"].values
    ground = surface.at(Points(lon, lat, lon, lat, 1000))
    elevation = np.where(climate["elevation"].isnull(), ground.elevation, climate["elevation"])
    afloat = (elevation <= WATER_LEVEL) & (ground.land < 0.01)
    sea = np.where(afloat, 1, np.minimum(_sea_around(surface, lon, lat), MOST_SEA_ASHORE))
    summer, winter = with_water(ground.land_log_roughness, sea)[..., None]
    wintry = (1 + np.sign(lat)[:, None] * np.cos(2 * np.pi * (climate["month"].values - 1) / 12)) / 2
    roughest = parameters.ROUGHEST_SHARE * climate["height"].values[:, None]
    covered = np.exp(summer + wintry * (winter - summer))
    listed = np.maximum(climate["roughness"].values, SEA_ROUGHNESS)[:, None]
    if (buried := np.unique(climate["station"].values[(listed > roughest)[:, 0]])).size:
        log.warning(
            "The listed roughness of %d station(s), such as %s, is over a tenth of the anemometer's height, "
            "where the wind profile does not hold. A tenth is used.",
            buried.size,
            buried[0],
        )
    lengths = np.minimum(np.where(np.isnan(listed), covered, listed), roughest)
    roughness = xr.DataArray(lengths, dims=("site", "month"))
    climate = climate.drop_vars("roughness").assign_coords(
        roughness=roughness,
        elevation=("site", elevation),
        sea=("site", sea),
        lon=("site", unwrapped(lon, central_longitude(lon))),
    )
    speed = method.speed(climate["mean_speed"], climate["height"], HUB_HEIGHT, roughness)
    sigma = method.sigma(climate["sigma"], climate["height"], HUB_HEIGHT, roughness)
    mu = climate["mu"] + np.log(speed / climate["mean_speed"]) + (climate["sigma"] ** 2 - sigma**2) / 2
    return climate.assign(mean_speed=speed, sigma=sigma, mu=mu).transpose("site", "month")


def _sea_around(surface: Surface, lon: Floats, lat: Floats) -> Floats:
    """The share of water that the map has for these places, so that going down from 80 m undoes the lift."""
    east, north = (offsets.ravel() for offsets in np.meshgrid(*[np.arange(-7.5, 8, 1.5)] * 2))
    kernels = [np.exp(-(east**2 + north**2) / (2 * scale**2)) for scale in parameters.SHORE_SCALES]
    degrees = 1000 / METRES_PER_DEGREE
    lon = lon[:, None] + east * degrees / np.cos(np.radians(lat))[:, None]
    lat = np.clip(lat[:, None] + north * degrees, -90, 90)
    land = surface.at(Points(lon, lat, lon, lat, 1000)).land
    return np.clip(1 - land @ np.mean([kernel / kernel.sum() for kernel in kernels], axis=0), 0, 1)
