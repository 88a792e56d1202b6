"""An atlas's values at many points."""

import logging
from collections import Counter

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap.formats.tables.headings import key
from windmap.formats.vectors.points import PointList
from windmap.formats.vectors.writing import with_results
from windmap.physics.arrays import Floats
from windmap.physics.turbine import PowerCurve
from windmap.siting import positions, trust
from windmap.siting.level import Level, Values, rounded
from windmap.siting.site.point import CODES
from windmap.store.cells import Indices
from windmap.store.folder import MONTHS

log = logging.getLogger(__name__)

CELLS_AT_ONCE = 200_000
AXES_SWAPPED = "x and y look swapped"
DEGREES = "coordinates look like degrees, but the CRS is projected"
MENDS = {
    positions.SWAPPED: "Exchange them in those rows.",
    positions.METRES: "Give their CRS with --crs, such as EPSG:5179.",
    AXES_SWAPPED: "X is read as the easting, unless --axis-order north-east is given.",
    DEGREES: "Check --crs.",
}


def sites(
    level: Level, points: PointList, curve: PowerCurve | None = None, details: bool = False
) -> gpd.GeoDataFrame:
    """The user's rows, each with the year's value of every layer and a ``status``."""
    lon, lat = points.lon_lat()
    rows, columns, status = positions.find_cells(level.store.cells, lon, lat)
    _name_faults(level, points, status)
    found = np.flatnonzero(status == positions.OK)
    values = _at_cells(level, rows[found], columns[found], curve, details)
    empty = np.isnan(values[level.layers[0]])
    status[found[empty]] = positions.NO_DATA
    results = pd.DataFrame(values, found)[~empty]
    if details:
        results = results.assign(**_details(level, lon[results.index], lat[results.index]))
    results = results.reindex(range(len(status))).astype({name: "Int64" for name in CODES if name in values})
    _report(points.label, status)
    return with_results(_features(points, lon, lat), results.assign(status=status))


def _name_faults(level: Level, points: PointList, status: np.ndarray) -> None:
    lost = (status != positions.OK) & np.isfinite(points.x + points.y)
    if points.crs.is_projected and lost.any():
        status[lost] = positions.OUTSIDE
        status[lost & level.store.cells.locate(*points.lon_lat(swapped=True))[2]] = AXES_SWAPPED
        status[lost & (np.abs([points.x, points.y]).max(0) <= 360)] = DEGREES
    status[points.faults != ""] = points.faults[points.faults != ""]


def _at_cells(
    level: Level, rows: Indices, columns: Indices, curve: PowerCurve | None, details: bool
) -> Values:
    width = level.store.cells.width
    distinct, places = np.unique(rows * width + columns, return_inverse=True)
    batches = np.array_split(distinct, len(distinct) // CELLS_AT_ONCE + 1)
    parts = [_columns(level, np.divmod(batch, width), curve, details) for batch in batches]
    return {name: rounded(np.concatenate([part[name] for part in parts]))[places] for name in parts[0]}


def _columns(level: Level, cells: tuple[Indices, Indices], curve: PowerCurve | None, details: bool) -> Values:
    columns = {name: layer[0] for name, layer in level.values(level.layers, cells).items()}
    if curve:
        turbine = level.turbine_yield(curve, cells)
        columns["capacity_factor"] = turbine["capacity_factor"][0]
        columns["annual_energy_mwh"] = turbine["energy_mwh"][0]
    if details:
        for name, (low, high) in trust.intervals(level.store, columns).items():
            columns |= {f"{name}_low": low, f"{name}_high": high}
        monthly = [name for name in ("mean_speed", "mwed") if name in level.layers]
        for name, layer in level.values(monthly, cells, MONTHS).items():
            columns |= {f"{name}_{month:02}": band for month, band in zip(MONTHS, layer, strict=True)}
    return columns


def _details(level: Level, lon: Floats, lat: Floats) -> dict[str, object]:
    if not level.store.manifest["stations"]:
        return {"atlas_height": level.height}
    nearest, distance = trust.nearest(level.store.manifest["stations"], lon, lat)
    stations = pd.DataFrame(level.store.manifest["stations"]).iloc[nearest]
    return {
        "nearest_station": stations["station"].array,
        "nearest_name": stations["name"].array,
        "nearest_km": distance.round(2),
        "atlas_height": level.height,
    }


def _features(points: PointList, lon: Floats, lat: Floats) -> gpd.GeoDataFrame:
    table = points.table
    if isinstance(table, gpd.GeoDataFrame):
        # A table written from these would otherwise not say where its rows are.
        placed = {key(str(name)) for name in table.columns} & {"lat", "lon", "latitude", "longitude"}
        return table if placed else table.assign(lat=lat.round(7), lon=lon.round(7))
    geometry = gpd.points_from_xy(lon, lat, crs=4326)
    geometry[~((np.abs(lat) <= 90) & (np.abs(lon) <= 360))] = None
    return gpd.GeoDataFrame(table.rename(columns={"geometry": "geometry_input"}), geometry=geometry)


def _report(label: str, status: np.ndarray) -> None:
    for problem, count in Counter(status[status != positions.OK]).items():
        first = int((status == problem).argmax()) + 1
        which = f"{count:,} of {len(status):,} points without values (first: point {first})"
        log.warning("%s", f"{label}: {which}: {problem}. {MENDS.get(problem, '')}".rstrip())
