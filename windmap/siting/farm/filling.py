"""A layout for an area: the best ground first, with the wider spacing along the prevailing wind."""

import logging
import math
from collections.abc import Iterable
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from windmap.errors import InputError
from windmap.formats.objects import VectorSource, is_path
from windmap.formats.options import ReadOptions
from windmap.physics.arrays import Floats
from windmap.siting.farm.climate import SECTORS, Sectors, at_sea, sectors_of
from windmap.siting.farm.design import Design, Spacing
from windmap.siting.farm.layout import Layout, on_ground
from windmap.siting.level import Level
from windmap.siting.shapes import polygons_on_map, read_shapes
from windmap.siting.zones import all_outside, coverage
from windmap.store.cells import Cells, Indices

log = logging.getLogger(__name__)

# The time for the wakes grows with the square of the number.
MOST_TURBINES = 1000
# Places are tried this far apart (m), which `screen --partial` also leaves open or closed.
LARGEST_STEP, MOST_STEPS = 50, 200
# A rose has no prevailing axis if its energy is less aligned than this, where 1 is a single line.
LEAST_ALIGNMENT = 0.1
CELLS_FOR_ROSE = 2000


class Pattern(NamedTuple):
    """How near turbines may stand."""

    spacing: Spacing
    axis: float
    """The bearing (radians) of the wider spacing."""
    rotor: float

    @classmethod
    def of(cls, design: Design, sectors: Sectors, offshore: bool) -> "Pattern":
        spacing = design.spacing or Spacing.usual(offshore)
        if (axis := _prevailing_axis(sectors)) is None:
            return cls(Spacing.parse(math.sqrt(spacing.ground)), 0, design.rotor)
        return cls(spacing, axis, design.rotor)


class Offer(NamedTuple):
    """The places in one cell where a tower may stand, in the map's CRS."""

    x: Floats
    y: Floats
    merit: Floats | None = None
    """Of each place. One that is less than 1 below the best is as good."""


def fill(
    level: Level,
    source: VectorSource,
    design: Design,
    most: int | None,
    options: ReadOptions | None,
    label: str | None = None,
) -> Layout:
    """The best places in polygons, which messages call ``label``."""
    if most is not None and most < 1:
        raise InputError(f"--turbines {most} would leave nothing. Give 1 or more.")
    cells, label = level.store.cells, label or (str(source) if is_path(source) else "--area")
    polygons, (rows, columns) = _ground(level, read_shapes(source, options), label, design)
    best = rows[:CELLS_FOR_ROSE], columns[:CELLS_FOR_ROSE]
    pattern = Pattern.of(design, sectors_of(level, best), bool(at_sea(level, best).mean() > 0.5))
    tree, step = shapely.STRtree(polygons), min(LARGEST_STEP, design.rotor * min(pattern.spacing) / 4)
    offers = (_places(cells, row, column, tree, step) for row, column in zip(rows, columns, strict=True))
    chosen = place(cells, pattern, offers, most or MOST_TURBINES + 1)
    _check_count(label, len(chosen), most)
    lon, lat = cells.lon_lat(*chosen.T)
    rows, columns, _ = cells.locate(lon, lat)
    names = [f"T{number + 1}" for number in range(len(chosen))]
    table = {"name": names, "lat": lat.round(7), "lon": lon.round(7)}
    features = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(lon, lat), crs=4326).to_crs(cells.crs)
    return Layout(features, names, lon, lat, (rows, columns), pattern.spacing, polygons)


def place(cells: Cells, pattern: Pattern, offers: Iterable[Offer], most: int) -> np.ndarray:
    """The x and y, by turbine, of those that fit on offers that come best first.

    Each turbine takes the best place that is left, and closes an ellipse round itself.
    """
    # Positions are kept in spacings, along + 1j · across, so that the ellipse is a circle of radius 1.
    taken, origin = np.empty(0, complex), None
    chosen: list[tuple[float, float]] = []
    for offer in (offer for offer in offers if len(offer.x)):
        # Within a cell the map is as good as flat, so three points tell where all the others are.
        lon, lat = cells.lon_lat(offer.x[0] + np.array([0, 1, 0]), offer.y[0] + np.array([0, 0, 1]))
        origin = origin or (float(lon[0]), float(lat[0]))
        first, east, north = on_ground(lon, lat, origin)
        metres = first + (offer.x - offer.x[0]) * (east - first) + (offer.y - offer.y[0]) * (north - first)
        turned = metres * np.exp(1j * (pattern.axis - np.pi / 2)) / pattern.rotor
        places = turned.real / pattern.spacing.along + 1j * turned.imag / pattern.spacing.across
        while len(chosen) < most and (best := _next_place(places, taken, offer.merit)) is not None:
            taken = np.append(taken, places[best])
            chosen.append((offer.x[best], offer.y[best]))
        if len(chosen) == most:
            break
    return np.reshape(chosen, (-1, 2))


def _ground(
    level: Level, features: gpd.GeoDataFrame, label: str, design: Design
) -> tuple[np.ndarray, tuple[Indices, Indices]]:
    """The polygons, and the cells with data that they reach, by falling gross yield."""
    cells = level.store.cells
    polygons, _, near = polygons_on_map(features, cells)
    if np.isnan(near).all():
        raise InputError(f"{label} holds no polygons. For turbines' positions, use --layout.")
    reached = [rows * cells.width + columns for _, rows, columns, _ in coverage(cells, polygons)]
    rows, columns = np.divmod(np.unique(np.concatenate([np.empty(0, np.intp), *reached])), cells.width)
    if len(rows) == 0:
        raise all_outside(label, features, cells)
    merit = level.turbine_yield(design.curve, (rows, columns))["capacity_factor"][0]
    overhanging = not shapely.covers(shapely.box(*cells.extent).buffer(1), polygons).all()
    if np.isnan(merit).any() or overhanging or np.nanmin(near) < 0.999:
        log.warning("%s lies partly outside the map or its data. Only the rest is filled.", label)
    order = np.argsort(-merit, kind="stable")[: np.isfinite(merit).sum()]
    if len(order) == 0:
        raise InputError(f"The atlas has no data in {label}. Build one that covers it.")
    return polygons, (rows[order], columns[order])


def _prevailing_axis(sectors: Sectors) -> float | None:
    """The bearing (radians) of the line along which most energy blows, either way."""
    energy = (sectors.frequency * sectors.speed_ratio**3).sum(1)
    alignment = energy @ np.exp(2j * np.radians(SECTORS)) / energy.sum()
    return float(np.angle(alignment) / 2) if abs(alignment) >= LEAST_ALIGNMENT else None


def _places(cells: Cells, row: int, column: int, tree: shapely.STRtree, step: float) -> Offer:
    """The points of a lattice in one cell that lie in the polygons; for a parcel between them, its middle."""
    (west, north), size = cells.affine * (column, row), cells.resolution
    steps = min(math.ceil(size / step), MOST_STEPS)
    offsets = (np.arange(steps) + 0.5) * size / steps
    x, y = (axis.ravel() for axis in np.meshgrid(west + offsets, north - offsets))
    square, found = shapely.box(west, north - size, west + size, north), [np.empty((0, 2))]
    for polygon in tree.geometries[tree.query(square)]:
        shapely.prepare(polygon)
        if (inside := shapely.contains_xy(polygon, x, y)).any():
            found.append(np.column_stack([x[inside], y[inside]]))
        elif polygon.area < size**2 and (part := polygon & square).area > 1:
            found.append(shapely.get_coordinates(part.point_on_surface()))
    return Offer(*np.concatenate(found).T)


def _next_place(places: np.ndarray, taken: np.ndarray, merit: Floats | None) -> int | None:
    """Of the best free places in a cell, the one that wastes least ground: nearest to two turbines."""
    near = taken[np.abs(taken - places[0]) < 2 + np.abs(places - places[0]).max()]
    distances = np.sort(np.abs(places[:, None] - near), axis=1)[:, :2]
    free = np.flatnonzero((distances >= 1).all(1))
    if merit is not None and len(free):
        free = free[merit[free] >= merit[free].max() - 1]
    return int(free[distances[free].sum(1).argmin()]) if len(free) else None


def _check_count(label: str, count: int, most: int | None) -> None:
    if count == 0:
        raise InputError(f"{label} has no room for a turbine. Give a wider area, or points with --layout.")
    if most is None and count > MOST_TURBINES:
        raise InputError(
            f"{label} holds more than {MOST_TURBINES:,} turbines. Give a smaller area, take the best "
            "places with --turbines N, or make a farm of each polygon with --each."
        )
    if most is not None and count < most:
        log.warning("%s holds only %d of the %d turbines at this spacing.", label, count, most)
