"""Elevation models, and the ways in which they mark the sea."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from windmap.errors import InputError
from windmap.formats.objects import RasterSource
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.coast import near_sea, rough_elevation
from windmap.formats.rasters.raster import Raster, open_raster
from windmap.formats.rasters.units import FOOT, metres_in, tagged_unit
from windmap.formats.rasters.voids import VOID, WithVoids

log = logging.getLogger(__name__)

# The lowest Dutch polder lies at -7 m, the shore of the Dead Sea at -440 m and Everest at 8,849 m.
BELOW_POLDERS = -8.0
LOWEST_LAND = -450.0
HIGHEST_LAND = 9000.0
GRAVITY = 9.80665
# A spectral weather model's sea surface ripples by a few metres.
RIPPLES = 5.0
VARIABLES = ("elevation", "z", "dem", "height", "altitude", "topo", "orog", "geopotential", "phis")
PROBES = 2000
# Ground that the world map puts above this (m), and a file about 3.3 times as high, is likely in feet.
HIGH_ENOUGH, FEET_RATIOS = 150, (2.7, 4.0)


@dataclass(frozen=True)
class LandAndSea:
    zero_is_sea: bool = False
    lowest_land: float = LOWEST_LAND
    metres_per_unit: float = 1.0
    has_sea: bool = True
    """Without a sea, whatever is not land is a gap in the data."""

    def __call__(self, values: np.ndarray) -> np.ndarray:
        height = values[0] * self.metres_per_unit
        land = (height >= self.lowest_land) & (height <= HIGHEST_LAND)
        if self.zero_is_sea:
            land &= height != 0
        bands = np.where(land, np.stack([height, land]), 0 if self.has_sea else np.nan)
        bands[:, values[0] == VOID] = np.nan
        return bands


SEA_MARKS = {
    "nodata": LandAndSea(),
    "zero": LandAndSea(zero_is_sea=True),
    "negative": LandAndSea(zero_is_sea=True, lowest_land=0),
    "none": LandAndSea(has_sea=False),
}


def open_elevation(
    source: RasterSource, sea: str | None = None, options: ReadOptions | None = None
) -> Raster:
    """Two bands: elevation (m) with the sea at 0, and the fraction of land.

    ``sea`` is one of `SEA_MARKS`, and is recognised when left out. Both bands are NaN outside the file, in
    its voids, and in all gaps of one that has no sea.
    """
    if sea not in (None, *SEA_MARKS):
        raise InputError(f"--dem-sea takes {', '.join(SEA_MARKS)}, not {sea!r}.")
    raster = open_raster(source, variables=VARIABLES, options=options)
    geopotential = _is_geopotential(raster)
    if geopotential:
        raster = raster.converted(_first_band)
    if raster.count != 1:
        raise InputError(
            f"{raster.name} has {raster.count} bands, but an elevation model has one. "
            "Give --dem a raster of heights in metres, not a picture of them."
        )
    values = raster.survey()[0]
    unit = 1 / GRAVITY if geopotential else _unit(raster, values, options)
    heights = values * unit
    if np.mean(heights > HIGHEST_LAND) > 0.001:
        raise InputError(
            f"{raster.name} has values up to {np.nanmax(heights):,.0f}, which are not heights in metres. "
            "Give --dem an elevation model with its nodata value set, or name its unit with --unit dem=ft."
        )
    marks = SEA_MARKS[sea] if sea else _recognise(raster, heights, rippled=geopotential)
    marks = replace(marks, metres_per_unit=unit)
    if marks.has_sea and not geopotential:
        raster = replace(raster, pixels=WithVoids(raster.pixels, raster.frame, (*raster.conversions, marks)))
    return raster.converted(marks)


def _unit(raster: Raster, values: np.ndarray, options: ReadOptions | None) -> float:
    """Metres of height in one of a file's units: as the user says, as the file says, or else by evidence."""
    name, tags = raster.name, raster.metadata
    sign = -1 if tags.get("positive") == "down" else 1
    if asked := options and options.units.get("dem"):
        if (metres := metres_in(asked)) is None:
            raise InputError(f"--unit dem={asked} is no unit of height. Give m, ft, dm or cm.")
        return sign * metres
    stated = [unit for unit in (tagged_unit(tags, metres_in), tags.get("vertical_axis_unit")) if unit]
    known = {metres: unit for unit in reversed(stated) if (metres := metres_in(unit))}
    if len(known) > 1:
        raise InputError(
            f"{name} gives its heights in both {' and '.join(stated)}. Say which: --unit dem=UNIT."
        )
    if known and 1 not in known:
        log.info("The heights of %s are in %s, and are converted to metres", name, *known.values())
        return sign * next(iter(known))
    ratio = _ratio_to_world(raster, values)
    # A grid in feet mostly has heights in feet, as Esri and GDAL assume.
    grid_in_feet = raster.frame.crs and metres_in(CRS(raster.frame.crs).axis_info[0].unit_name) == FOOT
    named_feet = re.search(r"(?<![a-z\d])(feet|ft)(?![a-z])", name.lower())
    if not known and (grid_in_feet or named_feet):
        # Halfway between the two, in ratio.
        unit, other = ("metres", "ft") if ratio < FOOT**-0.5 else ("feet", "m")
        log.warning(
            "%s has feet in its %s, but states no unit of height. Going by that and by the worldwide "
            "elevation, %s are assumed. If wrong, give --unit dem=%s.",
            *(name, "CRS" if grid_in_feet else "name", unit, other),
        )
        return sign * (FOOT if unit == "feet" else 1.0)
    if stated and not known:
        log.warning(
            "Heights in %s taken as metres; not read: its unit %r. Use --unit dem=UNIT.", name, stated[0]
        )
    elif FEET_RATIOS[0] < ratio < FEET_RATIOS[1]:
        log.warning(
            "%s is taken to be in metres, but is %.1f times as high as the worldwide elevation there. If it "
            "is in feet, give --unit dem=ft.",
            name,
            ratio,
        )
    return sign


def _ratio_to_world(raster: Raster, values: np.ndarray) -> float:
    """A file's values over the worldwide elevation (m); NaN where the ground is too low to tell."""
    probes = np.flatnonzero(values > 0)
    probes = probes[:: len(probes) // PROBES + 1]
    lon, lat = raster.surveyed_at(probes)
    placed = np.isfinite(lon + lat)
    world = rough_elevation(lon[placed], lat[placed])
    high = world > HIGH_ENOUGH
    return float(np.median(values[probes][placed][high] / world[high])) if high.any() else np.nan


def _first_band(values: np.ndarray) -> np.ndarray:
    return values[:1]


def _is_geopotential(raster: Raster) -> bool:
    """Whether the values are g times the height, as in ERA5's z, which repeats them at each time."""
    tags = raster.metadata
    units = re.sub(r"[^a-z0-9/²]", "", (tags.get("grib_unit") or tags.get("units", "")).lower())
    named = tags.get("standard_name") in ("geopotential", "surface_geopotential")
    if not (re.fullmatch(r"m[2²]/?s[2²]|j/kg|jkg1", units) or (named and not units)):
        return False
    levels = [key for key in tags if re.fullmatch(r"netcdf_dim_(.*pressure.*|isobaric.*|plev|level)", key)]
    if levels or "ISBL" in tags.get("grib_short_name", "") or "isobaric" in tags.get("grib_typeoflevel", ""):
        raise InputError(
            f"{raster.name} holds the geopotential of a pressure level, not of the ground. Download it from "
            "the single levels."
        )
    log.info("%s holds geopotential, which is divided by g", raster.name)
    return True


def _recognise(raster: Raster, heights: np.ndarray, *, rippled: bool) -> LandAndSea:
    """How a file marks the sea. Its values alone do not tell, so a coarse map of the coast is asked."""
    if "WorldDEM" in (raster.credit or ""):
        return SEA_MARKS["zero"]

    def at_sea(chosen: np.ndarray, reach: int) -> np.ndarray:
        probes = np.flatnonzero(chosen)
        lon, lat = raster.surveyed_at(probes[:: len(probes) // PROBES + 1])
        placed = np.isfinite(lon + lat)
        return near_sea(lon[placed], lat[placed], reach)

    abyss = heights < LOWEST_LAND
    if abyss.sum() > 1 and np.ptp(heights[abyss]) == 0:  # A fill value that was not declared.
        heights = np.where(abyss, np.nan, heights)
    nodata, zeros, deep = np.isnan(heights).sum(), (heights == 0).sum(), heights < BELOW_POLDERS
    # Lowland in whole metres has about as many pixels at 0 as at 1; a sea has far more.
    zero_is_sea = bool(zeros >= max(nodata, 3 * (heights == 1).sum()) or nodata == zeros == 0)
    if rippled:
        low = at_sea(heights < RIPPLES, 1)
        return LandAndSea(lowest_land=RIPPLES) if low.size and low.mean() > 0.5 else SEA_MARKS["none"]
    if deep.any() and deep.sum() >= 0.2 * max(nodata, zeros):
        if np.mean(heights[deep] < LOWEST_LAND) > 0.01 or at_sea(deep, 0).mean() > 0.25:
            if deep.mean() > 0.01:
                log.warning(
                    "%s seems to hold the sea floor: all below %g m is taken as sea, and shallower water as "
                    "land. --dem-sea negative puts the coast at 0 m. If the low ground is dry, give "
                    "--dem-sea %s.",
                    raster.name,
                    BELOW_POLDERS,
                    "zero" if zero_is_sea else "nodata",
                )
            return LandAndSea(zero_is_sea, BELOW_POLDERS)
        if deep.mean() > 0.01:
            log.info(
                "%s goes down to %.0f m inland, which is taken as dry. For a sea, give --dem-sea negative.",
                raster.name,
                heights[deep].min(),
            )
    # A shore has ground near 0 m. Far from the sea and without that, nodata and a fill of zeros are gaps.
    shore = ((heights != 0) & (np.abs(heights) < 20)).any() and not deep.any()
    inland = not shore and not at_sea(np.ones(heights.shape, bool), 3).any()
    return LandAndSea(zero_is_sea, has_sea=not inland)
