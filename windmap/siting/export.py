"""An atlas in the files that other wind software reads: WAsP's .tab and .wrg, and CF NetCDF."""

import logging
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from rasterio.windows import Window

from windmap.errors import InputError
from windmap.field.grid import grid_for_bounds
from windmap.formats import wasp
from windmap.formats.output import StrPath, refuse_to_replace_inputs, replacing, write_text
from windmap.formats.rasters.cf import Variable, write_cf
from windmap.physics import lognormal
from windmap.physics.arrays import Floats
from windmap.physics.layers import LAYERS, PERIOD_LAYERS, SUPPORT_LAYERS
from windmap.physics.rose import SECTOR_WIDTH, SECTORS, veered
from windmap.siting import shapes
from windmap.siting.level import Level
from windmap.siting.site.point import site
from windmap.store.cells import BLOCK, EARTH, Cells
from windmap.store.folder import YEAR_AND_MONTHS

log = logging.getLogger(__name__)

# A line takes 229 bytes, so this is over a gigabyte.
MOST_WRG_CELLS = 5_000_000
WRG_CELLS_AT_ONCE = 50_000


def export(
    level: Level,
    path: StrPath,
    *,
    lat: float | None = None,
    lon: float | None = None,
    bounds: Any = None,
) -> None:
    """See `Atlas.export`. The file appears whole or not at all."""
    store, suffix = level.store, Path(path).suffix.lower()
    if suffix not in (".tab", ".wrg", ".nc"):
        raise InputError(f"An atlas cannot be exported as {path}. End the name in .tab, .wrg or .nc.")
    if (lat is None) != (lon is None) or (lat is not None and bounds is not None):
        raise InputError("Give both --lat and --lon for a point, or else --bounds for an area.")
    if suffix == ".tab" and lat is None:
        raise InputError("A .tab is the wind at one point. Give --lat and --lon, or write an area as .wrg.")
    if suffix != ".nc":
        level.require_distribution(f"A {suffix} file")
    refuse_to_replace_inputs(path, [store.folder / name for name in store.manifest["files"]])
    point = None if lat is None or lon is None else (lat, lon)
    window = _point_window(level, *point) if point else _area_window(store.cells, _in_degrees(bounds))
    note = _direction_note(level, window, suffix)
    if suffix == ".nc":
        _write_netcdf(level, window, Path(path), note)
    elif suffix == ".wrg":
        _write_wrg(level, window, Path(path))
    elif point:
        frequency, speed, cube = _climate(level, window)
        climate = wasp.SectorClimate(frequency[:, 0, 0], speed[:, 0, 0], cube[0, 0])
        title = f"windmap: modelled, not measured. {note}"
        write_text(path, wasp.climate_tab_text(climate, level.height, title, *point))
    if note:
        rebuild = (
            "Rebuild it with this release" if store.manifest["format_version"] < 2 else "Build with --rose"
        )
        log.warning("%s %s to get a rose, which wakes and layouts depend on.", note, rebuild)
    log.info("Wrote %s, at %g m.", path, level.height)


def _point_window(level: Level, lat: float, lon: float) -> Window:
    site(level, lat, lon)  # It refuses a point that is off the map, or has no data.
    rows, columns, _ = level.store.cells.locate(np.array([lon], float), np.array([lat], float))
    return Window(int(columns[0]), int(rows[0]), 1, 1)


def _in_degrees(bounds: Any) -> Sequence[float] | None:
    """West, south, east and north, from those numbers, their text, or the extent of features."""
    if isinstance(bounds, str):
        try:
            return [float(side) for side in bounds.split(",")]
        except ValueError as error:
            raise InputError(f"--bounds takes west,south,east,north in degrees, not {bounds!r}.") from error
    return shapes.bounds_in_degrees(bounds) if hasattr(bounds, "bounds") else bounds


def _area_window(cells: Cells, bounds: Sequence[float] | None) -> Window:
    """The smallest rectangle of the atlas's cells that holds the bounds, as far as they are on the map."""
    if bounds is None:
        return Window(0, 0, cells.width, cells.height)
    if len(bounds) != 4 or not np.isfinite(bounds).all():
        raise InputError("--bounds takes four numbers in degrees: west,south,east,north.")
    grid_for_bounds(bounds, 100_000)  # It refuses bounds that are swapped, or in metres.
    west, south, east, north = bounds
    box, degrees = shapely.box(west, south, west + (east - west) % 360, north), CRS(4326)
    near = shapes.near_map(np.array([box]), shapes.surroundings(cells, degrees))
    inside = shapes.projected(near, degrees, cells)[0].intersection(shapely.box(*cells.extent))
    if not inside.area:
        raise InputError(
            f"--bounds lie outside the map, which covers {cells.describe()}. Give west,south,east,north."
        )
    west, south, east, north = inside.bounds
    edges = np.round(
        np.array([west - cells.west, cells.north - north, east - cells.west, cells.north - south])
        / cells.resolution,
        6,
    )
    (left, top), (right, bottom) = (
        np.floor(edges[:2]).astype(int).tolist(),
        np.ceil(edges[2:]).astype(int).tolist(),
    )
    return Window(left, top, right - left, bottom - top)


def _direction_note(level: Level, window: Window, suffix: str) -> str:
    if level.rose(Window(window.col_off, window.row_off, 1, 1)) is not None:
        return ""
    result = "the file has no rose" if suffix == ".nc" else "all 12 sectors are written as equal"
    return f"The atlas knows no wind direction, so {result}."


def _climate(level: Level, window: Window) -> wasp.SectorClimate:
    values = level.values(["mean_speed", "sigma"], window)
    mean, sigma = (values[name][0].astype(float) for name in ("mean_speed", "sigma"))
    equal = np.ones((SECTORS, *mean.shape))
    frequency, speed = level.rose(window) or (equal / SECTORS, equal * mean)
    return wasp.SectorClimate(
        frequency.astype(float), speed.astype(float), mean**3 * lognormal.pattern_factor(sigma)
    )


def _write_wrg(level: Level, window: Window, path: Path) -> None:
    cells, (rows, columns) = level.store.cells, window.toslices()
    if (count := window.width * window.height) > MOST_WRG_CELLS:
        raise InputError(
            f"A .wrg of {count:,} cells is over the limit of {MOST_WRG_CELLS:,}. Give smaller --bounds, or "
            "write .nc."
        )
    strip, empty = max(WRG_CELLS_AT_ONCE // window.width, 1), 0
    with replacing(path) as temporary, temporary.open("w", encoding="ascii") as file:
        file.write(wasp.wrg_header(cells.x[columns], cells.y[rows], cells.resolution))
        # The file runs from the south-west corner, and the atlas from the north-west.
        for bottom in range(rows.stop, rows.start, -strip):
            top = max(bottom - strip, rows.start)
            part = Window(columns.start, top, window.width, bottom - top)
            x, y = map(_from_south, np.meshgrid(cells.x[columns], cells.y[top:bottom]))
            climate = wasp.SectorClimate(*map(_from_south, _climate(level, part)))
            power = _from_south(level.values(["mwed"], part)["mwed"][0])
            elevation = _from_south(level.support("elevation", part))
            file.write(wasp.wrg_rows(x, y, elevation, level.height, power, _on_grid(climate, cells, x, y)))
            empty += int(np.isnan(power).sum())
        _report_empty(empty, count, "have frequencies and Weibull A of 0")
    crs = CRS(cells.crs)
    name = ":".join(crs.to_authority() or ()) or crs.to_wkt()
    log.info("A .wrg does not state its projection. Tell the program that reads it: %s", name)


def _from_south(values: np.ndarray) -> Floats:
    return values[..., ::-1, :].reshape(*values.shape[:-2], -1).astype(float)


def _on_grid(climate: wasp.SectorClimate, cells: Cells, x: Floats, y: Floats) -> wasp.SectorClimate:
    """The sectors counted from the grid's north, since a .wrg's reader lays out wakes on its x and y."""
    ends = [axis.tolist() for point in (cells.lon_lat(x, y), cells.lon_lat(x, y + 1)) for axis in point]
    turn = -np.array(EARTH.inv(*ends)[0])
    whole = np.rint(turn / SECTOR_WIDTH).astype(int)
    sources = (np.arange(SECTORS)[:, None] - whole) % SECTORS
    frequency, wind_run = (
        np.take_along_axis(veered(amounts, turn - whole * SECTOR_WIDTH), sources, 0)
        for amounts in (climate.frequency, climate.frequency * climate.mean_speed)
    )
    speed = (wind_run + 1e-9 * wind_run.sum(0)) / (frequency + 1e-9)
    return wasp.SectorClimate(frequency.astype(float), speed, climate.mean_cube)


def _report_empty(empty: int, count: int, written: str) -> None:
    if empty == count:
        raise InputError("The atlas has no data within --bounds. Give an area that it was built for.")
    if empty:
        log.warning("%s of %s cells have no data, and %s.", f"{empty:,}", f"{count:,}", written)


def _write_netcdf(level: Level, window: Window, path: Path, note: str) -> None:
    cells, manifest, (rows, columns) = level.store.cells, level.store.manifest, window.toslices()
    notes = [note, level.derivation if level.derived else "", *manifest.get("limits", [])]
    attributes = {
        "title": f"Modelled wind at {level.height:g} m above the ground",
        "source": f"windmap {manifest.get('windmap_version', '')}, method {manifest['method']}",
        "history": f"Exported by windmap {version('windmap')}",
        "acknowledgement": "\n".join(manifest.get("credits", [])),
        "comment": "\n".join(filter(None, notes)),
    }
    size = cells.resolution
    geotransform = (cells.west + columns.start * size, size, 0, cells.north - rows.start * size, 0, -size)
    blocks = _blocks(level, window)
    write_cf(path, cells.x[columns], cells.y[rows], cells.crs, geotransform, level.height, blocks, attributes)


def _blocks(level: Level, window: Window) -> Iterator[tuple[slice, slice, dict[str, Variable]]]:
    empty = 0
    for top in range(0, window.height, BLOCK):
        for left in range(0, window.width, BLOCK):
            width, height = min(BLOCK, window.width - left), min(BLOCK, window.height - top)
            variables = _variables(level, Window(window.col_off + left, window.row_off + top, width, height))
            empty += int(np.isnan(variables[level.layers[0]][3]).sum())
            yield slice(top, top + height), slice(left, left + width), variables
    _report_empty(empty, window.width * window.height, "are missing values")


def _variables(level: Level, window: Window) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    for name, values in level.values(level.layers, window, YEAR_AND_MONTHS).items():
        long_name, units = LAYERS[name]
        variables[name] = (None, long_name, units, values[0])
        if name in PERIOD_LAYERS:
            variables[f"{name}_monthly"] = ("month", f"{long_name}, by month", units, values[1:])
    for name, (long_name, units) in SUPPORT_LAYERS.items():
        variables[name] = (None, long_name, units, level.support(name, window))
    if (rose := level.rose(window)) is not None:
        variables["sector_frequency"] = ("sector", "Share of the time, by sector", "1", rose.frequency)
        variables["sector_mean_speed"] = ("sector", "Mean wind speed, by sector", "m/s", rose.mean_speed)
    return variables
