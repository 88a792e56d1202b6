"""The grid, the pixels and the tags of an xarray object, be it a user's or one from a NetCDF file."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError
from rasterio.transform import Affine

from windmap.errors import InputError
from windmap.formats.crs import state_crs
from windmap.formats.rasters.pixels import Reader, pick, span, unpacked_values

X_NAMES = ("lon", "longitude", "x", "rlon", "west_east", "easting")
Y_NAMES = ("lat", "latitude", "y", "rlat", "south_north", "northing")


@dataclass(frozen=True, eq=False)
class LabelledPixels:
    """Pixels on (y, x) or (band, y, x). Those of a lazy array are loaded only as they are asked for."""

    values: xr.Variable

    @property
    def count(self) -> int:
        return self.values.shape[0] if self.values.ndim == 3 else 1

    def reader(self) -> AbstractContextManager[Reader]:
        return nullcontext(self._read)

    def _read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        # This already runs in a thread or on a worker, so a dask array is computed on the spot.
        window = self.values[..., span(rows), span(columns)].compute(scheduler="synchronous").values
        attrs, count = self.values.attrs, self.count
        nodata = attrs.get("_FillValue", attrs.get("missing_value", attrs.get("nodata")))
        return unpacked_values(
            pick(window.reshape(count, *window.shape[-2:]), rows, columns),
            [None if nodata is None else float(np.ravel(nodata)[0])] * count,
            np.resize(attrs.get("scales", attrs.get("scale_factor", 1)), count).tolist(),
            np.resize(attrs.get("offsets", attrs.get("add_offset", 0)), count).tolist(),
        )


def one_array(name: str, source: object, wanted: Sequence[str] = ()) -> xr.DataArray:
    """The array itself, or the one map in a dataset. ``wanted`` chooses among several."""
    if isinstance(source, xr.DataArray):
        return source
    if not isinstance(source, xr.Dataset):
        raise InputError(f"{name} is no raster. Give a path, or a DataArray with coordinates and a CRS.")
    maps = {str(key).lower(): key for key, field in source.data_vars.items() if field.ndim >= 2}
    maps = {key: own for key, own in maps.items() if not key.endswith(("_bnds", "_bounds"))}
    chosen = [want.lower() for want in wanted if want.lower() in maps]
    if not chosen and len(maps) != 1:
        raise InputError(f"{name} holds {len(maps)} maps ({', '.join(maps)}). Give one, as a DataArray.")
    field = source.set_coords([key for key in source.data_vars if source[key].ndim == 0])
    array = field[maps[(chosen or list(maps))[0]]]
    return array.assign_attrs(source.attrs | array.attrs)


def pixels_of(name: str, array: xr.DataArray) -> tuple[LabelledPixels, Affine]:
    """The pixels, and where they lie."""
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} holds {array.dtype} values, but a raster holds numbers.")
    stored = array.rio.transform() if {"x", "y"} <= set(array.dims) and "xc" in array.coords else None
    if stored is not None and not stored.is_rectilinear:
        x, y, transform = "x", "y", stored
    else:
        x, y = axis(name, array, X_NAMES, "X"), axis(name, array, Y_NAMES, "Y")
        order = west_to_east(array[x].values)
        if (np.diff(order) != 1).any():
            array = array.isel({x: order})
        transform = _transform(name, array, x, y)
    others = [key for key in array.dims if key not in (x, y)]
    bands = [key for key in others if array.sizes[key] > 1]
    if len(bands) > 1:
        raise InputError(f"{name} has both {bands[0]} and {bands[1]} beside x and y. Select one with .sel().")
    values = array.variable.squeeze([key for key in others if key not in bands])
    return LabelledPixels(values.transpose(*bands, y, x)), transform


def _transform(name: str, array: xr.DataArray, x: str, y: str) -> Affine:
    """The coordinates decide, since a stored transform goes stale when an array is thinned or sorted."""
    west, dx = spacing(name, array[x], degrees=x.lower() in ("lon", "longitude"))
    edge, dy = spacing(name, array[y], degrees=False)
    found = Affine(dx, 0, west, 0, dy, edge)
    for coordinate in array.coords.values():
        if text := coordinate.attrs.get("GeoTransform"):
            stored = Affine.from_gdal(*map(float, text.split()))
            if stored.almost_equals(found, abs(dx) * 1e-8):
                return stored
    return found


def crs_of(name: str, array: xr.DataArray) -> Any:
    if array.rio.crs:
        return array.rio.crs.to_wkt()
    if "x" in array.dims and "xc" in array.coords:
        return None
    # rioxarray gives a raster with no CRS an empty spatial_ref.
    mappings = {key: part for key, part in array.coords.items() if "grid_mapping_name" in part.attrs}
    return stated_crs(name, xr.Dataset(coords=mappings), array, axis(name, array, X_NAMES, "X"))


def tags_of(array: xr.DataArray) -> dict[str, str]:
    """As a file's: rioxarray gives a tuple where bands differ, and a band's description as long_name."""
    firsts = {
        key: value[0] if isinstance(value, tuple) and value else value for key, value in array.attrs.items()
    }
    return {str(key).lower(): str(value) for key, value in firsts.items() if str(value)}


def axis(name: str, field: xr.DataArray, names: tuple[str, ...], letter: str) -> str:
    for dimension in map(str, field.dims):
        if dimension in field.coords and (
            dimension.lower() in names or field[dimension].attrs.get("axis") == letter
        ):
            return dimension
    raise InputError(
        f"{name}: {field.name or 'it'} is not on a regular grid with {names[1]} or {names[2]} coordinates. "
        "Regrid it to longitude and latitude (cdo remapbil, or gdalwarp -geoloc)."
    )


def west_to_east(x: np.ndarray) -> np.ndarray:
    """The order of the columns. An area across the first meridian or the date line starts after its gap."""
    order = np.argsort(x)
    gaps = np.diff(x[order])
    return np.roll(order, -gaps.argmax() - 1) if gaps.size and gaps.max() > 1.5 * gaps.min() else order


def spacing(name: str, along: xr.DataArray, *, degrees: bool) -> tuple[float, float]:
    """The outer edge of an axis's first cell, and its step."""
    centres = along.values.astype(float) * (1000 if along.attrs.get("units") == "km" else 1)
    if len(centres) < 2:
        raise InputError(f"{name} has only one {along.name}, so it is no map. Download a larger area.")
    if degrees:
        centres = np.unwrap(centres, period=360)
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    if not np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max() < abs(step) / 4:
        raise InputError(f"{name} has uneven steps of {along.name}. Regrid it to even ones (cdo remapbil).")
    return centres[0] - step / 2, step


def stated_crs(name: str, dataset: xr.Dataset, field: xr.DataArray, x: str) -> Any:
    if x.lower() in ("lon", "longitude"):
        return "EPSG:4326"
    for key in (field.attrs.get("grid_mapping"), "spatial_ref", "crs"):
        if key in dataset.variables:
            try:
                return CRS.from_cf(dataset[key].attrs)
            except (CRSError, KeyError) as error:
                raise InputError(f"{name}: {key} is no usable CRS ({error}). {state_crs(name)}") from error
    if x.lower() == "rlon":
        raise InputError(f"{name} is on a rotated grid but does not give its pole. Keep its grid_mapping.")
    return "EPSG:4326" if "east" in field[x].attrs.get("units", "") else None
