"""`fetch`: from a region to a folder of inputs, with the recipe that builds them."""

import logging
import os
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from windmap.atlas.inputs import asked_bounds
from windmap.atlas.recipe import Recipe
from windmap.errors import InputError
from windmap.field.coverage import LEAST_STATIONS
from windmap.field.grid import Points, grid_for_bounds, unwrapped
from windmap.formats.objects import VectorSource
from windmap.formats.options import ReadOptions
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.folder import REFERENCE, Folder, Result, opened_folder
from windmap.sources.downloads.providers import COPERNICUS
from windmap.sources.downloads.rasters import wind_atlas
from windmap.sources.downloads.rasters.depth import get_depth
from windmap.sources.downloads.rasters.ground import get_elevation, get_landcover, land_share
from windmap.sources.downloads.records import kma, power
from windmap.sources.downloads.records.stations import get_records
from windmap.sources.downloads.transfer import Client

log = logging.getLogger(__name__)

SOURCES = ("dem", "landcover", "wind", "records", "depth")
# Metres round the grid: what the flow model reads, and some for a grid of other cells.
MARGIN = 34_000
STATION_YEARS, REFERENCE_YEARS = 10, 20
# Square degrees, by the elevation's pixel in metres. Each is a mosaic of about four billion pixels.
LARGEST_AREA = {90: 2700, 30: 300}
# A region with less water than this gets no depth unless that is asked for.
LEAST_SEA = 0.02

Step = tuple[Any, Callable[[], Result]]
"""The settings that decide a source's result, and what gets it."""


def fetch(
    output: str | Path,
    *,
    country: str | Sequence[str] = (),
    bounds: str | Sequence[float] | None = None,
    region: "VectorSource | None" = None,
    years: str | int | None = None,
    only: str | Sequence[str] | None = None,
    dem_resolution: int = 90,
    wind_height: int = 100,
    lat: float | None = None,
    lon: float | None = None,
    reading: ReadOptions | None = None,
) -> Path:
    """Download a region's inputs to the folder ``output``, and return the path of their recipe.

    Each argument is the `windmap fetch` option of the same name, and ``region`` may be a GeoDataFrame. With
    ``lat`` and ``lon`` it gets a long series at that point instead, and returns its path. If a source fails,
    the others and the recipe are written before the `InputError`.
    """
    output = Path(output).expanduser()
    countries = wind_atlas.country_codes(_words(country))
    asked = asked_bounds(Recipe().updated(bounds=bounds, region=region, reading=reading or ReadOptions()))
    extent = _as_box(asked) if asked else None
    if lat is not None or lon is not None:
        if countries or extent:
            raise InputError("--lat and --lon get a series at one point. Fetch a region in a run of its own.")
        return _fetch_reference(output, lat, lon, years)
    if not countries and not extent:
        raise InputError(
            "Say what to fetch: --country KOR, --bounds W,S,E,N, --region FILE, or --lat and --lon."
        )
    sources = [name.lower() for name in _words(SOURCES if only is None else only)]
    span = _years(years, STATION_YEARS, 1800)
    _check_choices(sources, countries, dem_resolution, wind_height)
    key = os.environ.get(kma.KEY_VARIABLE, "").strip()
    client = Client(key)
    with opened_folder(output) as folder:
        area = extent or _country_area(client, folder, countries, wind_height)
        box = _with_margin(area)
        _check_size(box, sources, dem_resolution)
        steps: dict[str, Step] = {
            "wind": (
                (countries, wind_height),
                lambda: wind_atlas.get_wind(client, folder, box, area, countries, wind_height),
            ),
            "dem": (dem_resolution, lambda: get_elevation(client, folder, box, dem_resolution)),
            "landcover": (dem_resolution, lambda: get_landcover(client, folder, box, dem_resolution)),
            "records": (
                (span, bool(key)),
                lambda: get_records(client, folder, box, span, LEAST_STATIONS, bool(key)),
            ),
            "depth": (only is None, lambda: get_depth(client, folder, box, optional=only is None)),
        }
        if not countries:
            del steps["wind"]
        if only is None and 1 - land_share(area) < LEAST_SEA:
            del steps["depth"]
        return _fill(folder, area, countries, {name: step for name, step in steps.items() if name in sources})


def _fill(folder: Folder, area: Box, countries: Sequence[str], steps: Mapping[str, Step]) -> Path:
    if earlier := folder.other_regions(area):
        log.warning(
            "%s holds the inputs of another region (%s), which this run replaces. To keep both, give each "
            "region a folder of its own.",
            *(folder.path, ", ".join(earlier)),
        )
    failures: list[str] = []
    for name, (settings, get) in steps.items():
        try:
            failures += [f"{name}: {text}" for text in folder.obtain(name, area, settings, get).failures]
        except InputError as error:
            failures.append(f"{name}: {error.args[0]}")
    results = [result for name in SOURCES if (result := folder.held(name, area))]
    if earlier and failures and not any(result.files for result in results):
        raise InputError("\n".join(["Nothing came, so the earlier region's inputs stay.", *failures]))
    folder.remove_stale(area)
    recipe = _write_recipe(folder, area, countries, results)
    if failures:
        raise InputError(
            "\n".join([f"Some inputs are missing. The rest is kept, and {recipe} uses it.", *failures])
        )
    return recipe


def _write_recipe(folder: Folder, area: Box, countries: Sequence[str], results: Sequence[Result]) -> Path:
    east = round(area.east - 360, 6) if area.east > 180 else area.east
    options: dict[str, Any] = {"format_version": 1, "bounds": [area.west, area.south, east, area.north]}
    for result in results:
        options |= result.options
    if "records" in options and "wind" not in options and not countries:
        log.warning(
            "With no --country there is no background from the Global Wind Atlas. The mean wind then rests "
            "on stations near the ground alone, which say little of ridges, coasts and hub heights."
        )
    if not options.keys() & {"wind", "records"}:
        log.warning(
            "The recipe has neither a background nor records. Outside South Korea, `windmap build` needs one "
            "of them: fetch it (--country gives the background), or give your own."
        )
    if options.get("wind_height") == min(wind_atlas.HEIGHTS):
        log.warning(
            "At 10 m the Global Wind Atlas lies within forests' canopies, so a map built from it is far too "
            "low there at hub height. Use --wind-height 100 unless you want the wind near open ground."
        )
    if "depth" in options:
        log.info("For sites at sea, give screen or shortlist --depth %s", folder.path / options["depth"])
    folder.write_credits()
    return folder.write_recipe(options)


def _fetch_reference(output: Path, lat: float | None, lon: float | None, years: str | int | None) -> Path:
    if lat is None or lon is None or not (abs(lat) <= 90 and -180 <= lon <= 360):
        raise InputError("Give both --lat (-90 to 90) and --lon (-180 to 180), in degrees.")
    point = round(float(lat), 4), round(float(unwrapped(lon, 0)), 4)
    span = _years(years, REFERENCE_YEARS, power.FIRST_YEAR)
    client = Client()
    with opened_folder(output) as folder:
        result = folder.obtain(
            REFERENCE, point, span, lambda: power.get_reference(client, folder, *point, span)
        )
        folder.write_credits()
    return output / result.options["reference"]


def _country_area(client: Client, folder: Folder, countries: Sequence[str], height: int) -> Box:
    try:
        area = wind_atlas.country_bounds(client, folder, countries, height)
    except InputError as error:
        raise InputError(
            f"{error} That file also sets the region; with --bounds the rest can do without."
        ) from error
    if area.east - area.west > 180:
        raise InputError(f"{', '.join(countries)} spans over 180° of longitude. Choose a part with --bounds.")
    log.info("The region is the extent of %s and its seas: %.2f,%.2f,%.2f,%.2f", ", ".join(countries), *area)
    return _as_box(area)


def _as_box(bounds: Sequence[float]) -> Box:
    # Bounds that a build would refuse are refused before any download.
    grid_for_bounds(bounds)
    west = float(unwrapped(bounds[0], 0))
    east = west + (bounds[2] - bounds[0]) % 360
    return Box(*(round(float(degrees), 6) for degrees in (west, bounds[1], east, bounds[3])))


def _with_margin(area: Box) -> Box:
    """The box round the build's grid and its margin. The grid is projected, so it passes the bounds."""
    grid = grid_for_bounds(area)
    x, y = (np.linspace(axis.min() - MARGIN, axis.max() + MARGIN, 101) for axis in (grid.x, grid.y))
    points = Points.projected(grid.crs, *np.meshgrid(x, y), 0)
    lon = unwrapped(points.lon, (area.west + area.east) / 2)
    if not np.ptp(lon) < 270:
        raise InputError("The region and its margin reach round a pole. Give smaller --bounds.")
    return Box(*map(float, (lon.min(), points.lat.min(), lon.max(), points.lat.max())))


def _check_choices(sources: Sequence[str], countries: Sequence[str], metres: int, height: int) -> None:
    if not sources or set(sources) - set(SOURCES):
        raise InputError(f"--only takes some of {','.join(SOURCES)}, not {','.join(sources)!r}.")
    if set(sources) == {"wind"} and not countries:
        raise InputError("The Global Wind Atlas comes by country. Add --country, such as KOR.")
    if metres not in COPERNICUS:
        raise InputError(f"--dem-resolution is 90 or 30 (m), not {metres}.")
    if height not in wind_atlas.HEIGHTS:
        raise InputError(f"--wind-height is one of {', '.join(map(str, wind_atlas.HEIGHTS))}, not {height}.")


def _check_size(box: Box, sources: Sequence[str], metres: int) -> None:
    area = (box.east - box.west) * (box.north - box.south)
    if area > LARGEST_AREA[metres] and {"dem", "landcover"} & set(sources):
        raise InputError(
            f"The region and its margin span {area:,.0f} square degrees, and the limit at {metres} m is "
            f"{LARGEST_AREA[metres]:,}. Choose a part with --bounds, or give --only wind,records."
        )


def _words(value: str | Sequence[str]) -> list[str]:
    return (value if isinstance(value, str) else " ".join(value)).replace(",", " ").split()


def _years(text: str | int | None, usual: int, earliest: int) -> range:
    """Whole years only: a file of the running year would go stale, and is never asked for twice."""
    latest = date.today().year - 1
    if text is None:
        return range(latest + 1 - usual, latest + 1)
    found = re.fullmatch(r"\s*(\d{4})\s*(?:[-–]\s*(\d{4})\s*)?", str(text))
    asked = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    years = range(max(asked.start, earliest), min(asked.stop, latest + 1))
    if not years:
        raise InputError(f"--years takes a year or a span from {earliest} to {latest}, not {text!r}.")
    if years != asked:
        log.warning("Of --years %s, the whole years %d to %d can be had.", text, years[0], years[-1])
    return years
