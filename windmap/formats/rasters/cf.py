"""Layers as a NetCDF file that follows the CF conventions, written block by block."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from pyproj import CRS, Transformer

from windmap.formats.output.netcdf import new_netcdf
from windmap.formats.tables.numbers import Floats
from windmap.physics.layers import BYTE_NODATA, Flag

CHUNK = 256
MOST_CELLS_IN_MEMORY = 1_000_000
# Spelled as UDUNITS has them.
CF_UNITS = {"m/s": "m s-1", "W/m²": "W m-2", "kWh/m²": "kW h m-2", "ln(m/s)": "1", "°": "degree"}
STANDARD_NAMES = {
    "mean_speed": "wind_speed",
    "prevailing_direction": "wind_from_direction",
    "elevation": "surface_altitude",
    "roughness": "surface_roughness_length",
    "lat": "latitude",
    "lon": "longitude",
}
BYTE_LAYERS = ("wind_class", "flags")
# A leading axis is known by its name: its values and attributes.
AXES: dict[str, tuple[range, dict[str, str]]] = {
    "month": (range(1, 13), {"long_name": "Calendar month", "units": "1"}),
    "sector": (
        range(0, 360, 30),
        {"long_name": "Centre of the sector that the wind comes from, from true north", "units": "degree"},
    ),
}

Variable = tuple[str | None, str, str, np.ndarray]
"""The leading axis if there is one, the long name, the units and the values of one block."""


def write_cf(
    path: Path,
    x: Floats,
    y: Floats,
    crs: str,
    geotransform: Iterable[float],
    height: float,
    blocks: Iterable[tuple[slice, slice, Mapping[str, Variable]]],
    attributes: Mapping[str, str],
) -> None:
    """Write the rows, columns and variables of each block on cell centres ``x`` and ``y`` (m)."""
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    with new_netcdf(path, large=len(x) * len(y) > MOST_CELLS_IN_MEMORY) as file:
        file.setncatts({"Conventions": "CF-1.9", **attributes})
        for name, values in (("y", y), ("x", x)):
            cf = {"standard_name": f"projection_{name}_coordinate", "units": "m", "axis": name.upper()}
            _axis(file, name, values, cf)
        mapping = CRS(crs).to_cf() | {"GeoTransform": " ".join(map(str, geotransform))}
        _scalar(file, "crs", np.int32(0), mapping)
        _scalar(
            file, "height", np.float64(height), {"standard_name": "height", "units": "m", "positive": "up"}
        )
        for rows, columns, variables in blocks:
            east, north = np.meshgrid(x[columns], y[rows])
            lon, lat = np.reshape(
                to_degrees.transform(east.ravel().tolist(), north.ravel().tolist()), (2, *east.shape)
            )
            places = {
                "lat": (None, "Latitude", "degrees_north", lat),
                "lon": (None, "Longitude", "degrees_east", lon),
            }
            for name, variable in {**places, **variables}.items():
                if name not in file.variables:
                    _declare(file, name, *variable[:3])
                values = variable[3]
                file[name][..., rows, columns] = (
                    np.nan_to_num(values, nan=BYTE_NODATA) if name in BYTE_LAYERS else values
                )


def _axis(file: netCDF4.Dataset, name: str, values: np.ndarray, attributes: Mapping[str, str]) -> None:
    file.createDimension(name, len(values))
    axis = file.createVariable(name, values.dtype, (name,))
    axis.setncatts(attributes)
    axis[:] = values


def _scalar(file: netCDF4.Dataset, name: str, value: Any, attributes: Mapping[str, Any]) -> None:
    scalar = file.createVariable(name, value.dtype)
    scalar.setncatts(attributes)
    scalar.assignValue(value)


def _declare(file: netCDF4.Dataset, name: str, axis: str | None, long_name: str, units: str) -> None:
    if axis and axis not in file.dimensions:
        _axis(file, axis, np.array(AXES[axis][0], np.int32), AXES[axis][1])
    chunks = [min(CHUNK, len(file.dimensions[side])) for side in "yx"]
    variable = file.createVariable(
        name,
        np.dtype("u1" if name in BYTE_LAYERS else "f4"),
        (axis, "y", "x") if axis else ("y", "x"),
        compression="zlib",
        complevel=1,
        chunksizes=[1, *chunks] if axis else chunks,
        fill_value=BYTE_NODATA if name in BYTE_LAYERS else np.nan,
    )
    # Blocks fill whole chunks, so a cache for each variable would only hold memory.
    variable.set_var_chunk_cache(size=2**20)
    attributes: dict[str, Any] = {"long_name": long_name, "units": CF_UNITS.get(units, units)}
    if name in STANDARD_NAMES:
        attributes["standard_name"] = STANDARD_NAMES[name]
    if name not in ("lat", "lon"):
        attributes |= {"grid_mapping": "crs", "coordinates": "height lat lon"}
    if name == "flags":
        attributes["flag_masks"] = np.array(list(Flag), np.uint8)
        attributes["flag_meanings"] = " ".join(str(flag.name).lower() for flag in Flag)
    variable.setncatts(attributes)
