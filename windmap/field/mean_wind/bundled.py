"""South Korea's mean wind, as it ships with the package. scripts/bundle_mean_wind.py writes them."""

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray as xr
from numpy.typing import NDArray

from windmap.field.grid import KOREA_CRS, Grid, Mesh, Points
from windmap.field.lattice import Bands, between_nodes, bilinear, sharpened, smoothed
from windmap.field.mean_wind.roses import StationRoses
from windmap.physics import parameters, shear
from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.physics.methods import HUB_HEIGHT, Method
from windmap.sources import korea

# The field of the paper's method, and that of the default. Bands have names, and scales for their integers.
WIND_FILE, FLOW_FILE = korea.FOLDER / "korea-mean-wind-80m.tif", korea.FOLDER / "korea-flow-80m.tif"
ABOUT_FILE = WIND_FILE.with_suffix(".json")
# The paper's grid, widened to hold Dokdo and the sea around it.
GRID = Grid(KOREA_CRS, 660_000, 2_140_000, 1000, 770, 760)
# The logarithms of factors on the speed, whose cell means a finer grid must keep.
_FACTORS = ("roughness", "hills", "detail")

Stored = dict[str, tuple[NDArray[Any], np.float32]]


@functools.cache
def about() -> dict[str, Any]:
    """The field's description, validation and credits, its buoys' fits, and its stations' roses and air."""
    return dict(json.loads(ABOUT_FILE.read_text(encoding="utf-8")))


def files(method: Method) -> list[Path]:
    return [WIND_FILE, FLOW_FILE] if method.uses_flow else [WIND_FILE]


def with_buoys(hub: xr.Dataset) -> xr.Dataset:
    """The bundled records are all of land, so the buoys' fits tell σ and the seasons at sea."""
    return xr.concat([hub, xr.Dataset.from_dict(about()["buoys"])], "site", combine_attrs="override")


def station_roses() -> StationRoses:
    """The bundled records have no directions, so these serve a map from them."""
    return StationRoses(xr.Dataset.from_dict(about()["roses"]))


def station_air() -> xr.Dataset:
    """Nor have they temperature or pressure."""
    return xr.Dataset.from_dict(about()["air"])


def sampled(path: Path, crs: str, points: Points, *names: str, sharp: bool = False) -> Bands:
    """The named bands of a file, or all, at points in ``crs``. ``outside`` is NaN off the field, else 0."""
    stored, (row, column, inside) = _read(path) | (_sharpened() if sharp else {}), _offsets(crs, points)
    aligned = isinstance(points, Mesh) and crs == GRID.crs
    bands = {"outside": np.where(inside, np.float32(0), np.float32("nan"))}
    for name in names or stored:
        values, scale = stored[name]
        near = between_nodes(values, row[:, 0], column[0]) if aligned else bilinear(values, row, column)
        bands[name] = near * scale
    return bands


def station_seasons(crs: str, points: Points) -> Floats:
    """Each month's share of the year's mean at 10 m. The paper's field has them lifted, and so flatter."""
    shares = sampled(WIND_FILE, crs, points, "shares")["shares"]
    return 1 + (shares - 1) / np.float32(shear.narrowing(10, HUB_HEIGHT))


def paper_flags(crs: str, points: Points) -> NDArray[np.uint8]:
    row, column, _ = _offsets(crs, points)
    return _read(WIND_FILE)["flags"][0][np.rint(row).astype(np.intp), np.rint(column).astype(np.intp)].astype(
        np.uint8
    )


@functools.cache
def _read(path: Path) -> Stored:
    with rasterio.open(path) as file:
        values, names, scales = file.read(), np.array(file.descriptions), np.array(file.scales, np.float32)
    stored: Stored = {}
    for name in dict.fromkeys(names.tolist()):
        first, *_, last = np.flatnonzero(names == name)[[0, -1]]
        stored[name] = values[first] if first == last else values[first : last + 1], scales[first]
    if "flags" in stored:
        sea = (stored["flags"][0] & int(Flag.SEA) > 0).astype(np.float32)
        stored["sea"] = np.mean([smoothed(sea, km) for km in parameters.SHORE_SCALES], axis=0), np.float32(1)
    return stored


@functools.cache
def _sharpened() -> Stored:
    stored = _read(FLOW_FILE)
    return {name: (sharpened(stored[name][0].astype(np.float32)), stored[name][1]) for name in _FACTORS}


def _offsets(crs: str, points: Points) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Rows and columns from the first cell's centre, held within the field, and which points are on it."""
    own = points if crs == GRID.crs else Points.geographic(GRID.crs, points.lon, points.lat, 0)
    row, column, inside = GRID.offsets(own)
    row, column = (
        np.clip(np.nan_to_num(at) - 0.5, 0, size - 1)
        for at, size in ((row, GRID.height), (column, GRID.width))
    )
    return row, column, inside
