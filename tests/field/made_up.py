"""Made-up ground in Kansas, as functions of the metres east and north of one point."""

from dataclasses import replace

import numpy as np
import pandas as pd
import rioxarray  # noqa: F401  (registers the `rio` accessor)
import xarray as xr

from windmap import Recipe
from windmap.field.grid import Points
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.model import fit_model
from windmap.formats.measurements import read_measurements
from windmap.physics.layers import MONTH_DAYS

# A cell's centre in the middle of a tile, so that few tiles are made. The `network` lies around it.
CRS, EAST, NORTH = "EPSG:32614", 564_500, 4_280_500
# The `network`'s mean speed in each month.
STATION_MONTHS = 4 * (1 + 0.2 * np.cos(2 * np.pi * np.arange(12) / 12))


def at(east=0, north=0, footprint=1000):
    east, north = np.broadcast_arrays(np.atleast_1d(east), north)
    return Points.projected(CRS, EAST + 1.0 * east, NORTH + 1.0 * north, footprint)


LON, LAT = at().lon.item(), at().lat.item()
BOUNDS = (LON - 0.06, LAT - 0.04, LON + 0.06, LAT + 0.04)


def raster(values, cell=1000, side=301_000):
    """Of a number, or of a function."""
    offsets = (np.arange(side // cell) + 0.5) * cell - side / 2
    east, north = np.meshgrid(offsets, -offsets)
    values = np.float32(values(east, north) if callable(values) else values + 0 * east)
    return xr.DataArray(values, {"y": NORTH - offsets, "x": EAST + offsets}, ("y", "x")).rio.write_crs(CRS)


def options(**own):
    """Level grassland 500 m high, under a background of 7 m/s at 80 m."""
    usual = {"dem": raster(500), "landcover": raster(0.03), "bounds": BOUNDS, "crs": CRS, "heights": [80]}
    return usual | {"wind": raster(7, 10_000), "wind_height": 80} | own


def fitted(**own):
    return fit_model(Recipe(**options(**own)))


def without(model, *steps):
    return replace(model, wind=Chain(model.wind.sources, without=steps))


def measuring(model, rows):
    """The model, corrected by rows that stand at the middle unless they say where."""
    rows = pd.DataFrame(rows)
    table = read_measurements(rows if "lat" in rows else rows.assign(lat=LAT, lon=LON)).table
    return replace(model, wind=Chain(replace(model.wind.sources, measured=table)))


def months(model, points, height=80):
    """(month, point): the mean speed."""
    return hub_climate(model.wind.at(points), model.regression, points)[0].at(height)[0]


def year(model, points, height=80):
    return np.average(months(model, points, height), 0, MONTH_DAYS)
