"""A background map of mean wind speed: a raster, or the output of a weather model."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windmap.errors import InputError
from windmap.formats.crs import given_crs
from windmap.formats.objects import RasterSource, is_path, name_of
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.pixels import locate
from windmap.formats.rasters.raster import Raster, raster_of
from windmap.formats.rasters.units import FOOT, metres_in, tagged_unit
from windmap.formats.rasters.wind.grib import read_grib
from windmap.formats.rasters.wind.means import ModelWind, metres_per_second, speed_factor

log = logging.getLogger(__name__)

ASSUMED_HEIGHT = 100.0
HEIGHT_RANGE = (2.0, 500.0)
# No climate has a typical mean above the first (m/s). A few hours of a hurricane stay under the second.
HIGHEST_MEDIAN = 25.0
HIGHEST_SPEED = 75.0
OTHER_LAYERS = (
    r"(power|air).?density|capacity.?factor|weib(ull)?.?([ak](?![a-z])|scale|shape)|iec.?class"
    r"|(?<![a-z])(rix|gusts?)(?![a-z])|^(mwed|vmec|vmp|mu|sigma|uncertainty|flags|wind_class|economic_hours"
    r"|total_energy|ruggedness|prevailing_direction)_\d+m\."
)
HEIGHT_TAGS = re.compile(
    r"((hub|wind|measurement|reference)[_ ]?)?height([_ ]?(agl|above[_ ]ground))?(_(?P<unit>m|ft))?"
)
# A map with cells finer than this (m) resolves forests, and below this height (m) it lies among their trees.
FINE_CELL, CANOPY = 500, 30
MEND = "Give --wind a raster of mean wind speed in m/s."


@dataclass(frozen=True)
class WindRaster:
    """Mean wind speed (m/s) at ``height`` (m): one band for the year, or twelve from January."""

    raster: Raster
    height: float
    credit: str | None = None
    rose: Raster | None = None
    """Where the file holds a time series with direction, 24 bands for the year.

    They are the frequency of the sectors centred on 0, 30, ... 330° from true north, where the wind comes
    from, and then frequency × mean speed of each. The first twelve sum to 1, the others to the mean speed.
    """


@dataclass(frozen=True)
class _Speeds:
    first: int
    count: int
    factor: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        speeds = values[self.first : self.first + self.count] * self.factor
        # No place has a mean wind of 0: it is how a clipped raster without a nodata value is filled.
        return np.where((speeds > 0) & (speeds <= HIGHEST_SPEED), speeds, np.nan)


def open_wind(
    source: RasterSource, height: float | None = None, options: ReadOptions | None = None
) -> WindRaster:
    """Open a raster of mean wind speed, or average the speed in ERA5, WRF or CF NetCDF output.

    ``height`` (m) is the height of a raster, and chooses the level of a file that has several.
    """
    if height is not None and not HEIGHT_RANGE[0] <= height <= HEIGHT_RANGE[1]:
        raise InputError(
            f"--wind-height {height:g} is not a height above ground between {HEIGHT_RANGE[0]:g} and "
            f"{HEIGHT_RANGE[1]:g} m."
        )
    wind = _open(source, height, options)
    raster = _checked(wind.raster)
    stated = wind.height or _height_in_metadata(raster)
    if height is None and stated is None:
        log.warning(
            "%s does not state its height above ground; %g m is assumed. Give another with --wind-height.",
            raster.name,
            ASSUMED_HEIGHT,
        )
    elif height is not None and stated is not None and abs(height - stated) > 0.5:
        log.warning("%s says %g m, but is taken at %g m as --wind-height asks.", raster.name, stated, height)
    height = float(height or stated or ASSUMED_HEIGHT)
    if height < CANOPY and ("Global Wind Atlas" in (raster.credit or "") or raster.cell_size < FINE_CELL):
        log.warning(
            "%s is at %g m, where a map such as the Global Wind Atlas lies inside forests and towns. Carried "
            "to a hub it can give under half the true speed. Give --wind the layer at 100 m.",
            raster.name,
            height,
        )
    return WindRaster(raster, height, raster.credit, wind.rose)


def _open(source: RasterSource, height: float | None, options: ReadOptions | None) -> ModelWind:
    if not is_path(source):
        from windmap.formats.rasters.wind.netcdf import read_wind_array

        return read_wind_array(name_of(source), source, height, given_crs(name_of(source), options))
    pixels = locate(source)
    crs = given_crs(source, options, pixels.name)
    start = b""
    if not pixels.remote and Path(pixels.address).is_file():
        with Path(pixels.address).open("rb") as file:
            start = file.read(4)
    if start.startswith((b"CDF", b"\x89HDF")):
        from windmap.formats.rasters.wind.netcdf import read_netcdf

        return read_netcdf(pixels, height, crs)
    raster = raster_of(pixels, crs)
    return read_grib(pixels, raster, height) if start == b"GRIB" else ModelWind(raster, None)


def _descriptions(raster: Raster) -> list[str]:
    """What says which layer a raster is, and at what height. An address may end in the two.

    ``.../wind-speed/150`` counts as ``wind-speed_150m``.
    """
    title = re.sub(r"/(\d+)m?(\.\w+|/)?$", r"_\1m", raster.name).rpartition("/")[2]
    return [*(raster.metadata.get(key, "") for key in ("long_name", "description")), title]


def _checked(raster: Raster) -> Raster:
    """The raster's annual or monthly bands in m/s, unless it cannot be a mean wind."""
    name = raster.name
    for text in (*_descriptions(raster), raster.metadata.get("netcdf_varname", "")):
        if other := re.search(OTHER_LAYERS, text.lower()):
            raise InputError(f"By its name, {name} holds {other[0].rstrip('.')} and not wind speed. {MEND}")
    if raster.count not in (1, 12, 13):
        raise InputError(
            f"{name} has {raster.count} bands. A mean wind has 1 (the year), 12 (January to December) or 13 "
            f"(the year, then the months). {MEND}"
        )
    factor = speed_factor(name, _unit(raster))
    values = raster.survey() * factor
    negative, positive = np.unique(values[values < 0]), values[values > 0]
    if negative.size > 1 or (negative.size and not positive.size):
        raise InputError(
            f"{name} has negative values, to {negative[0]:g}, like a wind component or elevation. {MEND}"
        )
    if negative.size:
        log.warning("%s: the value %g is taken as nodata.", name, negative[0] / factor)
    if positive.size:
        median, top = np.percentile(positive, [50, 99])
        if not 0.5 <= median <= HIGHEST_MEDIAN or top > HIGHEST_SPEED:
            raise InputError(
                f"{name} has a median of {median:.4g} and values up to {positive.max():.4g}: that is no mean "
                f"wind speed, but may be power density, elevation or another unit. {MEND}"
            )
    elif values.shape[1] == raster.frame.rows * raster.frame.columns:
        raise InputError(f"{name} holds only nodata or zeros. {MEND}")
    first = _first_month(values) if raster.count == 13 else 0
    return raster.converted(_Speeds(first, min(raster.count, 12), factor))


def _unit(raster: Raster) -> str | None:
    if unit := tagged_unit(raster.metadata, metres_per_second):
        return unit
    if named := re.search(r"(?<![a-z])(knots|kts|mph|kmh|kph)(?![a-z])", raster.name.lower()):
        log.warning("%s states no unit, and is taken to be in %s, as its name says.", raster.name, named[0])
    return named[0] if named else None


def _first_month(values: np.ndarray) -> int:
    """Which of 13 bands is January: the year comes first, unless it is the last band that is their mean."""
    year_first = np.nansum(np.abs(values[0] - values[1:].mean(axis=0)))
    year_last = np.nansum(np.abs(values[12] - values[:12].mean(axis=0)))
    return 0 if year_last < year_first / 4 else 1


def _height_in_metadata(raster: Raster) -> float | None:
    for key, text in raster.metadata.items():
        if (named := HEIGHT_TAGS.fullmatch(key)) and (tag := re.fullmatch(r"(\d+\.?\d*)(.*)", text.strip())):
            height = float(tag[1]) * (metres_in(tag[2] or named["unit"] or "m") or 0)
            if HEIGHT_RANGE[0] <= height <= HEIGHT_RANGE[1]:
                return height
    for text in _descriptions(raster):
        found = re.findall(r"(?<!\d)(?<!\d\.)(\d+) ?m(?:et(?:re|er)s?)?(?![a-z/])", text.lower())
        found += re.findall(r"(?:wind.?speed|(?<![a-z])ws)_?(\d+)(?:\.[a-z]|$)", text.lower())
        found += [
            round(int(feet) * FOOT) for feet in re.findall(r"(\d+) ?(?:ft|feet)(?![a-z/])", text.lower())
        ]
        # Larger numbers in a name are resolutions, such as the Global Wind Atlas's 250 m.
        heights = {float(number) for number in found if 10 <= int(number) <= 200}
        if len(heights) == 1:
            log.info("Taking %s to be at %g m, from %r", raster.name, *heights, text)
            return heights.pop()
    return None
