"""``stations.gpkg``: the measuring sites behind an atlas, with what they measured."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import xarray as xr

from windmap.field.grid import unwrapped
from windmap.field.inputs import Inputs
from windmap.field.model import Model
from windmap.formats.output import replacing
from windmap.neighbours import NeighbourIndex, weighted_mean
from windmap.physics import air, lognormal
from windmap.physics.layers import MONTH_DAYS
from windmap.physics.methods import HUB_HEIGHT

_NO_SITES = {"station": np.empty(0, str), "name": np.empty(0, str), "lat": np.empty(0), "lon": np.empty(0)}


def write_stations(model: Model, path: Path) -> None:
    """One point per site in the atlas's CRS. Means are over the ``months`` that the site measured."""
    columns = _columns(model.hub, model.inputs) if model.hub is not None else _NO_SITES
    sites = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(columns["lon"], columns["lat"]), crs=4326)
    sites["name"] = sites["name"].fillna("").astype(str)
    with replacing(path) as temporary:
        # Version 1.2 opens without a warning in the GDAL of older QGIS releases.
        sites.to_crs(model.inputs.grid.crs).to_file(
            temporary, layer="stations", geometry_type="Point", VERSION="1.2"
        )


def _columns(hub: xr.Dataset, inputs: Inputs) -> dict[str, np.ndarray]:
    speed, height, roughness = hub["mean_speed"].values, hub["height"].values, hub["roughness"].values
    measured = inputs.method.speed(speed, HUB_HEIGHT, height[:, None], roughness)
    mwed = _density(hub, inputs) / 2 * speed**3 * lognormal.pattern_factor(hub["sigma"].values)
    lon = unwrapped(hub["lon"], 0)
    return {name: hub[name].values for name in ("station", "name", "lat", "lon", "elevation", "height")} | {
        "lon": lon.round(6),
        "roughness": np.exp(np.log(roughness).mean(1)).round(4),
        "days": hub["days"].values.sum(1).round().astype(int),
        "months": np.isfinite(speed).sum(1),
        "mean_speed": weighted_mean(measured, MONTH_DAYS).round(2),
        "mean_speed_80m": weighted_mean(speed, MONTH_DAYS).round(2),
        "mwed_80m": weighted_mean(mwed, MONTH_DAYS).round(1),
    }


def _density(hub: xr.Dataset, inputs: Inputs) -> np.ndarray:
    """kg/m³ at 80 m on (site, month), from the site's own temperature and pressure or else the nearest."""
    altitude = hub["elevation"].values[:, None] + HUB_HEIGHT
    if not inputs.method.uses_flow:
        return np.asarray(lognormal.air_density(altitude))
    if (known := inputs.air) is None:
        return np.asarray(air.density(altitude, air.usual_temperature(hub["lat"].values[:, None])))
    nearest = NeighbourIndex(known["lon"], known["lat"]).query(hub["lon"], hub["lat"], 1)[1][:, 0]
    return np.asarray(
        air.density(altitude, *(known[name].values[nearest] for name in ("temperature", "pressure")))
    )
