"""Mean wind speed and rose from NetCDF: ERA5, MERRA-2 and other CF files with speed, or with u and v."""

import logging
import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from pyproj import CRS
from rasterio.transform import Affine

from windmap.errors import InputError
from windmap.formats.rasters.arrays import (
    X_NAMES,
    Y_NAMES,
    axis,
    one_array,
    spacing,
    stated_crs,
    west_to_east,
)
from windmap.formats.rasters.credits import credit_of
from windmap.formats.rasters.frame import Frame, frame_of
from windmap.formats.rasters.pixels import FILL_VALUES, LARGEST_VALUE, ArrayPixels, FilePixels
from windmap.formats.rasters.raster import Raster, raster_of, raster_of_array
from windmap.formats.rasters.units import metres_in
from windmap.formats.rasters.wind.means import (
    MOST_CELLS,
    ModelWind,
    are_long_means,
    check_components,
    choose_height,
    mean_speeds,
    speed_factor,
)
from windmap.formats.rasters.wind.roses import direction_of, grid_north
from windmap.formats.rasters.wind.wrf import read_wrf

log = logging.getLogger(__name__)

SPEED_NAME = r"(mean_?)?(si|ws|wspd|wind_?speed|speed|sfcwind|wind)(_?mean)?_?(\d+m?)?"
EASTWARD_NAME = r"(\d*)u(a|as|wnd|grd|_?wind)?_?(\d+m?)?"
DIRECTION_NAME = r"(wd|wdir|wind_?(from_|to_)?dir(ection)?|dir(ection)?)_?(\d+m?)?"


@dataclass(frozen=True)
class _Wind:
    """The speed, or its two components, at one height."""

    parts: tuple[xr.DataArray, ...]
    height: float | None
    heading: tuple[xr.DataArray, ...] = ()
    """The direction, or the two components."""


def read_netcdf(pixels: FilePixels, height: float | None, crs: CRS | None = None) -> ModelWind:
    """The mean speed as a raster of 1 or 12 bands. ``crs`` replaces the file's own."""
    name = pixels.name
    with ExitStack() as stack:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", xr.SerializationWarning)
                store = xr.backends.NetCDF4DataStore(stack.enter_context(_opened(Path(pixels.address))))
                dataset = xr.open_dataset(store, decode_timedelta=False, cache=False)
        except (OSError, ValueError) as error:
            raise InputError(f"{name} cannot be read as NetCDF ({error}). Download it again.") from error
        return _read_dataset(name, dataset, height, crs, pixels)


@contextmanager
def _opened(path: Path) -> Iterator[netCDF4.Dataset]:
    """On Windows, netCDF4 cannot open a path that is not ASCII, so such a file is mapped into memory."""
    with ExitStack() as stack:
        if str(path).isascii():
            yield stack.enter_context(netCDF4.Dataset(path))
        else:
            content = mmap.mmap(stack.enter_context(path.open("rb")).fileno(), 0, access=mmap.ACCESS_READ)
            yield stack.enter_context(netCDF4.Dataset("mapped", memory=content))


def read_wind_array(name: str, source: object, height: float | None, crs: CRS | None) -> ModelWind:
    """As `read_netcdf`, for a user's Dataset, or for a DataArray of a model's output or of a raster."""
    if isinstance(source, xr.Dataset) and "band_data" not in source:
        if 0 not in source.coords.get("month", []):
            return _read_dataset(name, source, height, crs)
        source = one_array(name, source, ["mean_speed"])
    array = one_array(name, source)
    if any(_times(array, str(key)) is not None for key in array.dims):
        # hypot(u, v) keeps the name of u, but unlike u it is never negative.
        if re.fullmatch(EASTWARD_NAME, str(array.name).lower().replace("v", "u", 1)) and array.min() >= 0:
            array = array.assign_attrs(standard_name="wind_speed")
        return _read_dataset(name, array.to_dataset(name=array.name or "speed"), height, crs)
    levels = {wind.height: wind.parts[0] for wind in _levels((array,))}
    level = choose_height(name, heights, height) if (heights := set(filter(None, levels))) else None
    return ModelWind(raster_of_array(name, levels[level], crs), level)


def _read_dataset(
    name: str, dataset: xr.Dataset, height: float | None, crs: CRS | None, file: FilePixels | None = None
) -> ModelWind:
    if "MAP_PROJ" in dataset.attrs and {"XLAT", "XLONG"} <= set(dataset.variables):
        return read_wrf(name, dataset, height)
    return _averaged(name, dataset, _choose(name, dataset, height), crs, file)


def _choose(name: str, dataset: xr.Dataset, height: float | None) -> _Wind:
    winds = [wind for parts in _candidates(dataset) for wind in _levels(parts)]
    if not winds:
        raise InputError(
            f"{name} has no wind speed, nor u and v, on a grid; its variables are "
            f"{', '.join(map(str, list(dataset.data_vars)[:12])) or 'none'}. "
            "Give --wind a file with wind_speed, or with u100 and v100."
        )
    if heights := {wind.height for wind in winds if wind.height}:
        chosen = choose_height(name, heights, height)
        winds = [wind for wind in winds if wind.height == chosen]
    wind = winds[0]
    headings = [other for other in winds if len(other.parts) == 2] + _directions(dataset)
    for other in headings:
        if other.height in (wind.height, None) and other.parts[0].sizes == wind.parts[0].sizes:
            return replace(wind, heading=other.parts)
    return wind


def _directions(dataset: xr.Dataset) -> list[_Wind]:
    return [
        wind
        for key, field in dataset.data_vars.items()
        if re.fullmatch(DIRECTION_NAME, str(key).lower())
        or re.fullmatch("wind_(from|to)_direction", str(field.attrs.get("standard_name")))
        for wind in _levels((field,))
    ]


def _candidates(dataset: xr.Dataset) -> list[tuple[xr.DataArray, ...]]:
    """Speeds first, since a mean speed is right where mean components are not."""
    fields = {str(key).lower(): field for key, field in dataset.data_vars.items() if field.ndim >= 2}
    fields = {key: field for key, field in fields.items() if not key.endswith(("_bnds", "_bounds"))}
    standard = {key: field.attrs.get("standard_name") for key, field in fields.items()}
    found: list[tuple[xr.DataArray, ...]] = [
        (fields[key],) for key in fields if re.fullmatch(SPEED_NAME, key)
    ]
    found += [(fields[key],) for key in fields if standard[key] == "wind_speed"]
    for key in fields:
        if re.fullmatch(EASTWARD_NAME, key) or standard[key] in ("eastward_wind", "x_wind"):
            partners = (key.replace("u", "v", 1), key.replace("east", "north"), key.replace("x", "y", 1))
            found += [(fields[key], fields[other]) for other in partners if other != key and other in fields]
    if not found and len(fields) == 1:
        ((key, field),) = fields.items()
        component = re.fullmatch(EASTWARD_NAME, key.replace("v", "u", 1)) or "ward_" in str(standard[key])
        if not component and "gust" not in str(field.attrs).lower():
            return [(field,)]
    return found


def _levels(parts: tuple[xr.DataArray, ...]) -> list[_Wind]:
    field = parts[0]
    vertical = [
        coordinate.copy(data=coordinate.values * metres)
        for key, coordinate in field.coords.items()
        if re.fullmatch(r"height.*|z|lev(el)?", str(key).lower())
        and coordinate.dtype.kind in "fiu"
        and (metres := metres_in(coordinate.attrs.get("units", "m" if "lev" not in str(key) else "")))
    ]
    for coordinate in vertical:
        if coordinate.ndim == 1:
            return [
                _Wind(tuple(part.isel({coordinate.dims[0]: index}) for part in parts), float(level) or None)
                for index, level in enumerate(coordinate.values)
            ]
    # A scalar coordinate is shared by all the variables of a file, so the name is the better witness.
    named = re.search(r"\d+", str(field.name))
    if named and 2 <= int(named[0]) <= 300:
        return [_Wind(parts, float(named[0]))]
    if scalars := [float(coordinate) for coordinate in vertical if coordinate.ndim == 0]:
        return [_Wind(parts, scalars[0] or None)]
    return [_Wind(parts, 10.0 if str(field.name).lower() in ("sfcwind", "uas") else None)]


def _calendar_date(stamp: Any) -> np.datetime64:
    """A climate model's date, kept within its month though that may have a 30 February."""
    month = np.datetime64(f"{stamp.year:04}-{stamp.month:02}")
    seconds = ((stamp.day - 1) * 24 + stamp.hour) * 3600 + stamp.minute * 60
    return month + np.timedelta64(seconds * 9 // 10 if stamp.month == 2 else seconds, "s")


def _times(field: xr.DataArray, dimension: str) -> np.ndarray | None:
    for coordinate in field.coords.values():
        if coordinate.dims == (dimension,) and coordinate.size:
            if coordinate.dtype.kind == "M":
                return coordinate.values
            if hasattr(coordinate.values[0], "month"):
                return np.array([_calendar_date(stamp) for stamp in coordinate.values])
    if dimension.lower() in ("month", "time") and field.sizes[dimension] == 12:
        months = field[dimension].values
        order = months - 1 if sorted(months) == list(range(1, 13)) else np.arange(12)
        return np.datetime64("2001-01") + order.astype(int)
    return None


def _method(field: xr.DataArray) -> str:
    """What a variable says of how it was averaged in time."""
    return " ".join(str(field.attrs.get(key, "")) for key in ("cell_methods", "GRIB_stepType", "GRIB_stream"))


def _north(name: str, u: xr.DataArray, frame: Frame) -> np.ndarray | float | None:
    """The true bearing of the v axis, or None if the file leaves that in doubt."""
    said = f"{u.name} {u.attrs.get('standard_name')} {u.attrs.get('long_name')}".lower()
    flag = u.attrs.get("GRIB_uvRelativeToGrid")
    along_grid = flag == 1 or re.search("x.wind|grid", said)
    if frame.crs is None or (not along_grid and (flag == 0 or re.search("east|zonal", said))):
        return 0
    north = grid_north(frame)
    if along_grid or np.abs(north).max() < 5:
        return north
    log.warning(
        "%s does not say whether %s points east or along its grid, so its directions are not used. Give it "
        "the standard_name eastward_wind or x_wind.",
        name,
        u.name,
    )
    return None


def _from_direction(field: xr.DataArray, values: np.ndarray) -> np.ndarray:
    """Degrees that the wind comes from. Codes such as 999 are no direction."""
    degrees = np.degrees(values) if str(field.attrs.get("units")).startswith("rad") else values
    toward = "_to_dir" in f"{field.name} {field.attrs.get('standard_name')}"
    return np.where(np.abs(degrees) <= 360, degrees + 180 * toward, np.nan)


def _averaged(
    name: str, dataset: xr.Dataset, wind: _Wind, given: CRS | None, file: FilePixels | None
) -> ModelWind:
    field = wind.parts[0]
    x, y = axis(name, field, X_NAMES, "X"), axis(name, field, Y_NAMES, "Y")
    if any("pressure" in str(key).lower() or "isobaric" in str(key) or key == "plev" for key in field.coords):
        raise InputError(
            f"{name} has wind on pressure levels. Download it at a height, such as u100 and v100."
        )
    others = [str(key) for key in field.dims if key not in (x, y, "expver")]
    dated = {key: times for key in others if (times := _times(field, key)) is not None}
    time = max(dated, key=lambda key: field.sizes[key], default=None)
    if extra := [key for key in others if key != time and field.sizes[key] > 1]:
        raise InputError(
            f"{name}: {field.name} has {field.sizes[extra[0]]} values of {extra[0]}, which is neither a time "
            "nor a height in metres. Keep one of them."
        )
    shape = field.sizes[y], field.sizes[x]
    times = dated[time] if time else None
    if len(wind.parts) == 2:
        check_components(name, times, _method(field))
    elif time is None and shape[0] * shape[1] > MOST_CELLS and dataset[field.name].ndim == 2:
        if file is None:
            return ModelWind(raster_of_array(name, dataset, given, [str(field.name)]), wind.height)
        variable = replace(file, address=f'NETCDF:"{file.address}":{field.name}')
        return ModelWind(raster_of(variable, given), wind.height)
    crs = given or stated_crs(name, dataset, field, x)
    order = west_to_east(field[x].values)
    west, dx = spacing(name, field[x][order], degrees=crs is not None and CRS(crs).equals("EPSG:4326"))
    edge, dy = spacing(name, field[y], degrees=False)
    frame = frame_of(name, Affine(dx, 0, west, 0, dy, edge), shape, crs)
    factor = speed_factor(name, field.attrs.get("units", field.attrs.get("unit")))

    heading = wind.heading
    if time is None or (heading and are_long_means(times, _method(heading[0]))):
        heading = ()
    north = _north(name, heading[0], frame) if len(heading) == 2 else 0

    def winds(window: Any) -> tuple[np.ndarray, np.ndarray | None]:
        read = {}
        for key, part in {part.name: part for part in wind.parts + heading}.items():
            part = part.squeeze([other for other in others if other != time])
            read[key] = _values(part.isel({time: window}) if time else part, y, x)[:, :, order]
        values, pointing = ([read[part.name] for part in parts] for parts in (wind.parts, heading))
        speed = (np.hypot(*values) if len(values) == 2 else values[0]) * factor
        if not heading or north is None:
            return speed, None
        if len(heading) == 1:
            return speed, _from_direction(heading[0], *pointing)
        return speed, direction_of(*pointing) + north

    # One field is a mean already, whatever date it carries.
    if times is None or (len(wind.parts) == 1 and len(times) == 1):
        means, rose = winds(slice(None))[0], None
    else:
        means, rose = mean_speeds(name, times, shape, winds)
    tags = {**dataset.attrs, **field.attrs, "units": "m/s", "netcdf_varname": field.name}
    metadata = {str(key).lower(): str(value) for key, value in tags.items()}
    raster = Raster(name, len(means), frame, ArrayPixels(means), metadata, credit_of([name], metadata))
    return ModelWind(raster, wind.height, rose)


def _values(field: xr.DataArray, y: str, x: str) -> np.ndarray:
    field = field.compute()
    if "expver" in field.dims:
        # ERA5 keeps its final and its preliminary data apart; each time is in one of the two.
        field = field.mean("expver")
    values = field.transpose(..., y, x).values.reshape(-1, field.sizes[y], field.sizes[x])
    missing = np.isin(values, FILL_VALUES) | (np.abs(values) > LARGEST_VALUE)
    return np.where(missing, np.nan, values).astype(np.float32)
