"""A recipe's files, read and checked: the stations' climate, the grid and the rasters."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from geopandas import GeoDataFrame

from windmap.atlas.recipe import KOREA, NO_WIND, NONE, Recipe, unwrapped
from windmap.errors import InputError
from windmap.field import grid as grids
from windmap.field.coverage import (
    FARTHEST,
    check_positions,
    check_raster,
    check_stations,
    check_strays,
    distance_to_region,
    region_text,
)
from windmap.field.grid import Grid
from windmap.field.hub import lift_to_hub
from windmap.field.inputs import Inputs
from windmap.field.mean_wind import bundled
from windmap.field.mean_wind.roses import BackgroundRoses, RegionalRose, StatedRose, StationRoses
from windmap.field.terrain.surface import Surface
from windmap.formats.measurements import SPELLINGS, read_measurements
from windmap.formats.objects import name_of
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.rasters.landcover import open_landcover
from windmap.formats.rasters.raster import Raster
from windmap.formats.rasters.wind.opening import WindRaster, open_wind
from windmap.formats.tables.headings import PLACE_NAMES
from windmap.formats.turbines.library import read_turbine
from windmap.physics.methods import METHODS
from windmap.physics.rose import Rose
from windmap.physics.turbine import PowerCurve
from windmap.sources import korea
from windmap.sources.worldwide import worldwide_cover
from windmap.stations.climate.air import station_air
from windmap.stations.climate.monthly import station_climate
from windmap.stations.climate.roses import LEAST_DAYS_IN_HALF, station_roses
from windmap.stations.climate.years import year_to_year
from windmap.stations.networks import left_out, wind_networks
from windmap.stations.sitings import resolve_stations
from windmap.stations.steps import interval_days, is_monthly

log = logging.getLogger(__name__)

# An input this far (m) from any part of South Korea that is mapped is of another country.
ABROAD = 1_000_000

# Names for --column and --unit that measurements, roses or power curves have, and records do not.
_SIDE_NAMES = {
    *SPELLINGS,
    "frequency",
    "weibull_a",
    "weibull_k",
    "power",
    "thrust",
    "density",
    "rotor",
    "hub",
}
_SIDE_NAMES -= PLACE_NAMES.keys()
# Station lists and measurements both have these columns. A table that lacks the named one ignores it.
_SHARED_COLUMNS = ("height", "start", "end")


@dataclass(frozen=True)
class _Stations:
    networks: list[xr.Dataset]
    sitings: GeoDataFrame
    climate: xr.Dataset
    account: dict[str, Any]
    """What was read, left out and chosen, for ``atlas.json``."""


def gather(recipe: Recipe) -> Inputs:
    """Read everything that a recipe names. What is quick to refuse comes first."""
    method, grid, surface = METHODS[recipe.method], _asked_grid(recipe), _surface(recipe)
    # The tables' readers would refuse the unit of the terrain.
    units = {name: unit for name, unit in recipe.reading.units.items() if name != "dem"}
    recipe = replace(recipe, reading=replace(recipe.reading, units=units))
    background = None
    if recipe.wind not in (None, NO_WIND):
        background = open_wind(unwrapped(recipe.wind), recipe.wind_height, recipe.reading)
    bundled_wind = not recipe.records and recipe.wind is None
    turbine, measured = _turbine(recipe), _measured(recipe, bundled_wind and method.uses_flow)
    _refuse_without_wind(recipe, grid, surface, measured)
    listed = _listed_stations(recipe)
    stations = None if _has_no_stations(recipe, grid) else _stations(recipe, listed)
    if stations:
        check_positions(stations.climate, surface)
        grid = grid or _grid_around(stations.climate, recipe)
        check_stations(stations.climate, grid)
    assert grid is not None
    rasters = {
        "--dem": surface.dem,
        "--landcover": surface.landcover,
        "--wind": background.raster if background else None,
    }
    for option, raster in rasters.items():
        if raster is not None:
            check_raster(option, raster, grid)
    if bundled_wind and (recipe.years or recipe.typical_year or recipe.fill or recipe.stations):
        log.warning(
            "The bundled mean wind is a long-term mean: --years, --typical-year, --fill and --stations do "
            "not change it. Add --wind none for the mean wind of the chosen records."
        )
    roses, networks = _roses(recipe, background, stations, listed)
    used = [surface.dem or surface.world_dem, surface.landcover or surface.world_landcover, background]
    credits = [credit for network in networks for credit in network.attrs.get("credits", [])]
    credits += [source.credit for source in used if source and source.credit]
    if measured is not None and (measured["source"] == korea.MEASURED_FILE.name).any():
        credits.append(korea.MEASURED_CREDIT)
    return Inputs(
        method=method,
        grid=grid,
        surface=surface,
        background=background,
        bundled_wind=bundled_wind,
        climate=stations.climate if stations else None,
        hub=lift_to_hub(stations.climate, surface, method) if stations else None,
        roses=roses,
        air=_air(recipe, stations),
        measured=measured,
        turbine=turbine,
        records=stations.account if stations else {"formats": [], "left_out": {}, "years": [], "stations": 0},
        credits=list(dict.fromkeys(credits)),
        heights=recipe.heights,
        layers=tuple(dict.fromkeys([*recipe.layers, *["capacity_factor"] * bool(turbine)])),
    )


def _surface(recipe: Recipe) -> Surface:
    dem = open_elevation(unwrapped(recipe.dem), recipe.dem_sea, recipe.reading) if recipe.dem else None
    if not recipe.landcover:
        return Surface.of(dem)
    return Surface.of(
        dem,
        open_landcover(
            unwrapped(recipe.landcover), recipe.landcover_legend, worldwide_cover(), recipe.reading
        ),
    )


def _turbine(recipe: Recipe) -> PowerCurve | None:
    if recipe.turbine is None:
        if "capacity_factor" in recipe.layers:
            raise InputError("The layer capacity_factor needs --turbine. `windmap turbines` lists the names.")
        return None
    return read_turbine(unwrapped(recipe.turbine), _for_side_tables(recipe))


def _for_side_tables(recipe: Recipe) -> ReadOptions:
    """The columns and units that a user names for the records do not describe the other tables."""
    return _named_for(recipe.reading, side_tables=True) if recipe.records else recipe.reading


def _for_records(recipe: Recipe) -> ReadOptions:
    has_side_tables = recipe.measured or recipe.rose is not None or recipe.turbine
    return _named_for(recipe.reading, side_tables=False) if has_side_tables else recipe.reading


def _named_for(options: ReadOptions, *, side_tables: bool) -> ReadOptions:
    """With only the columns and units that are the side tables', or only the others."""
    columns, units = (
        {name: value for name, value in named.items() if (name in own) == side_tables}
        for named, own in ((options.columns, _SIDE_NAMES), (options.units, _SIDE_NAMES | {"height"}))
    )
    columns |= {name: value for name, value in options.columns.items() if name in _SHARED_COLUMNS}
    return replace(options, columns=columns, units=units)


def _measured(recipe: Recipe, with_bundled: bool) -> pd.DataFrame | None:
    """The user's measurements, after the bundled ones unless the word ``none`` drops those."""
    own = [source for source in recipe.measured if source != NONE]
    sources = [(korea.MEASURED_FILE, None)] * (with_bundled and NONE not in recipe.measured)
    tables = [read_measurements(*source).table for source in sources]
    tables += [read_measurements(unwrapped(source), _for_side_tables(recipe)).table for source in own]
    return pd.concat(tables, ignore_index=True) if tables else None


def _far_from_korea(grid: Grid | None) -> bool:
    stations = korea.korea_stations()
    return grid is not None and distance_to_region(stations["lon"], stations["lat"], grid) > FARTHEST


def _refuse_without_wind(
    recipe: Recipe, grid: Grid | None, surface: Surface, measured: pd.DataFrame | None
) -> None:
    """With neither records nor a background there is only Korea's wind, so the inputs must be Korean."""
    if grid is None or recipe.records or recipe.wind not in (None, NO_WIND):
        return
    own = None if measured is None else measured[measured["source"] != korea.MEASURED_FILE.name]
    if _far_from_korea(grid):
        abroad = f"that is over {FARTHEST // 1000} km from the region ({region_text(grid)})"
        extent = "If you meant Korea, check that --bounds is west,south,east,north."
    else:
        extent = "Say what to map with --bounds or --region."
        if surface.dem and _lies_far(surface.dem, grid):
            abroad = f"{surface.dem.name} misses the region"
        elif own is not None and len(own) and distance_to_region(own["lon"], own["lat"], grid) > ABROAD:
            abroad = "the measurements lie far from it"
        else:
            return
    raise InputError(
        f"The bundled wind covers only South Korea, and {abroad}. Give a background with --wind "
        "RASTER, which `windmap fetch` downloads, or give station records: terrain and measurements only "
        f"refine those. {extent}"
    )


def _lies_far(raster: Raster, grid: Grid) -> bool:
    west, south, east, north = raster.bounds
    cells = grid.probe()
    distance = distance_to_region([(west + east) / 2], [(south + north) / 2], grid)
    return distance > ABROAD and not raster.covers(cells.lon, cells.lat).any()


def _has_no_stations(recipe: Recipe, grid: Grid | None) -> bool:
    """A background with no records takes the bundled ones, unless the region is far from them."""
    if recipe.records or recipe.wind in (None, NO_WIND) or not _far_from_korea(grid):
        return False
    needs_records = {
        "--method paper": not METHODS[recipe.method].uses_flow,
        "--years": recipe.years,
        "--fill": recipe.fill,
        "--typical-year": recipe.typical_year,
    }
    for option, given in needs_records.items():
        if given:
            raise InputError(f"{option} needs station records of the region. Give some, or leave it out.")
    return True


def _roses(
    recipe: Recipe, background: WindRaster | None, stations: _Stations | None, listed: GeoDataFrame | None
) -> tuple[RegionalRose, list[xr.Dataset]]:
    """The first source of directions there is, and all the records that were read."""
    networks = stations.networks if stations else []
    if isinstance(recipe.rose, float):
        return StatedRose(f"a prevailing direction of {recipe.rose:g}°", Rose.around(recipe.rose)), networks
    if recipe.rose is not None:
        from windmap.formats.roses import read_rose

        frequency, speed = read_rose(unwrapped(recipe.rose), _for_side_tables(recipe))
        rose = Rose.of(frequency, frequency if speed is None else frequency * speed)
        return StatedRose(f"the rose in {name_of(unwrapped(recipe.rose))}", rose), networks
    if recipe.directions and not recipe.records and recipe.wind is None:
        raise InputError("The bundled mean wind has its own directions. Add --wind to use --directions.")
    if background and background.rose and not recipe.directions:
        return BackgroundRoses(background.rose), networks
    sitings = [stations.sitings] if stations else []
    if recipe.directions:
        others = wind_networks(
            unwrapped(recipe.directions), None, _for_records(recipe), ["speed", "direction"]
        )
        networks, sitings = [*networks, *others], [*sitings, resolve_stations(others, listed)]
    if sitings and (roses := station_roses(networks, pd.concat(sitings))) is not None:
        return StationRoses(roses), networks
    if recipe.directions:
        raise InputError(
            f"No station in --directions has {LEAST_DAYS_IN_HALF} days of directions in each half of the "
            "year. Give longer records, or --rose."
        )
    return bundled.station_roses() if stations and not recipe.records else StatedRose(), networks


def _air(recipe: Recipe, stations: _Stations | None) -> xr.Dataset | None:
    if stations is None or not METHODS[recipe.method].uses_flow:
        return None
    return station_air(stations.networks, stations.sitings) if recipe.records else bundled.station_air()


def _listed_stations(recipe: Recipe) -> GeoDataFrame | None:
    if not recipe.stations:
        return None
    from windmap.formats.records.station_list import read_stations

    return read_stations(unwrapped(recipe.stations), recipe.reading)


def _grid_around(climate: xr.Dataset, recipe: Recipe) -> Grid:
    check_strays(climate)
    return grids.grid_for_stations(climate["lon"], climate["lat"], recipe.resolution, recipe.crs)


def asked_bounds(recipe: Recipe) -> Sequence[float] | None:
    """West, south, east and north in degrees, from ``bounds`` or the extent of ``region``."""
    if recipe.region is None:
        return recipe.bounds
    from windmap.siting.shapes import bounds_in_degrees

    west, south, east, north = bounds_in_degrees(unwrapped(recipe.region), recipe.reading)
    if west == east or south == north:
        raise InputError(f"{recipe.region} encloses no area. Give --region a file of polygons.")
    return west, south, east, north


def _asked_grid(recipe: Recipe) -> Grid | None:
    """The grid, unless it has to be fitted around the stations."""
    if (bounds := asked_bounds(recipe)) is not None:
        return grids.grid_for_bounds(bounds, recipe.resolution, recipe.crs)
    if not recipe.records or recipe.grid == KOREA:
        return grids.korea_grid(recipe.resolution, recipe.crs)
    return None


def _stations(recipe: Recipe, listed: GeoDataFrame | None) -> _Stations:
    """The records after checks, filling and the choice of years."""
    typical = recipe.typical_year or ("wind" if recipe.method == "paper" else None)
    # A fill must know which values are earlier estimates.
    variables = (
        None
        if typical
        else ["speed", "direction", "temperature", "pressure", *["source"] * bool(recipe.fill)]
    )
    networks = wind_networks(unwrapped(recipe.records), recipe.years, _for_records(recipe), variables)
    formats = list(dict.fromkeys(name for network in networks for name in network.attrs.get("formats", [])))
    account: dict[str, Any] = {"formats": formats, "left_out": left_out(networks)}
    account["year_to_year"] = year_to_year(networks)
    sitings = resolve_stations(networks, listed)
    if recipe.fill:
        from windmap.stations.filling.fill import fill_gaps

        log.info("Filling gaps")
        networks = [n if is_monthly(n) else fill_gaps(n, sitings, recipe.fill) for n in networks]
    if typical:
        from windmap.stations.typical import typical_records

        # Shorter networks seldom have the years to choose from, so they are used whole.
        days = [
            (n["speed"].count("station") * interval_days(n)).sum() * (not is_monthly(n)) for n in networks
        ]
        longest = int(np.argmax(days))
        networks[longest] = typical_records(networks[longest], typical)
        account["typical_years"] = networks[longest].attrs["typical_years"]
    climate = station_climate(networks, sitings, keep_energy=METHODS[recipe.method].keeps_energy)
    account |= {"years": climate.attrs["years"], "stations": len(set(climate["station"].values))}
    return _Stations(networks, sitings, climate, account)
