"""Where the turbines of a farm stand."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from windmap.errors import InputError
from windmap.field.grid import central_longitude
from windmap.formats.tables.headings import key
from windmap.formats.vectors.points import PointList
from windmap.physics.arrays import Floats
from windmap.siting import positions
from windmap.siting.farm.design import SPACING_RANGE, Spacing
from windmap.siting.farm.wakes import refuse_too_many
from windmap.siting.level import Level
from windmap.siting.site.table import MENDS, _features, _name_faults
from windmap.store.cells import EARTH, Indices

log = logging.getLogger(__name__)

NAME_COLUMNS = ("name", "turbine", "label", "id", "wtg", "caseid")
NAMED_AT_MOST = 10


@dataclass(frozen=True)
class Layout:
    """Turbines on the map, each with a name, its degrees and its cell."""

    features: gpd.GeoDataFrame
    names: list[str]
    lon: Floats
    lat: Floats
    cells: tuple[Indices, Indices]
    spacing: Spacing | None = None
    area: np.ndarray | None = None
    """The polygons that were filled at that spacing, in the map's CRS."""
    farms: list[str] | None = None
    """The farm of each turbine, where each polygon is its own."""

    @property
    def places(self) -> np.ndarray:
        return places_of(self.lon, self.lat)


def places_of(lon: Floats, lat: Floats) -> np.ndarray:
    """Metres east and north of the turbines' middle, as complex numbers."""
    return on_ground(lon, lat, (central_longitude(lon), float(lat.mean())))


def on_ground(lon: Floats, lat: Floats, origin: tuple[float, float]) -> np.ndarray:
    """East + 1j · north (m) from an origin. Unlike the map's grid, this has true north and true lengths."""
    azimuth, _, metres = EARTH.inv([origin[0]] * len(lon), [origin[1]] * len(lon), lon.tolist(), lat.tolist())
    return np.asarray(1j * np.array(metres) * np.exp(-1j * np.radians(azimuth)))


def filled_rows(points: PointList) -> PointList:
    """Without rows that are wholly blank."""
    filled = (points.table.notna() & (points.table != "")).any(axis=1).to_numpy()
    if not filled.any():
        raise InputError(f"{points.label} has no turbines. Give at least one point.")
    refuse_too_many(int(filled.sum()), points.label)
    table = points.table[filled].reset_index(drop=True)
    return replace(points, table=table, x=points.x[filled], y=points.y[filled], faults=points.faults[filled])


def read_layout(level: Level, points: PointList, rotors: Floats) -> Layout:
    """A user's turbines. One that cannot stand is an error: the farm's sum would be wrong without it."""
    lon, lat = points.lon_lat()
    rows, columns, status = positions.find_cells(level.store.cells, lon, lat)
    _name_faults(level, points, status)
    speed = level.values(["mean_speed"], (rows, columns))["mean_speed"][0]
    status[(status == positions.OK) & np.isnan(speed)] = positions.NO_DATA
    names = names_in(points.table, NAME_COLUMNS, "turbine")
    if (wrong := status != positions.OK).any():
        named = [f"{name} ({fault})" for name, fault in zip(names[wrong], status[wrong], strict=True)]
        mend = MENDS.get(status[wrong][0], "Correct or remove them.")
        raise InputError(
            f"{points.label} has turbines that cannot be placed: {_first(named)}. {mend} "
            f"The map covers {level.store.cells.describe()}."
        )
    features = _features(points, lon, lat)
    features.geometry = shapely.centroid(features.geometry.to_numpy())
    layout = Layout(features, names.tolist(), lon, lat, (rows, columns))
    if clashes := _pairs_within(layout, rotors):
        raise InputError(
            f"{points.label} has turbines on one spot, or so close that rotors of {rotors.max():g} m would "
            f"meet: {clashes}. Move or remove one of each pair."
        )
    if crowded := _pairs_within(layout, SPACING_RANGE[0] * rotors):
        log.warning("The wake model does not hold within two rotor diameters: %s.", crowded)
    return layout


def names_in(table: pd.DataFrame, columns: Sequence[str], noun: str) -> np.ndarray:
    """From the first of these columns that tells the rows apart, and else by the place in the list."""
    names = np.array([f"{noun} {number + 1}" for number in range(len(table))], object)
    headings = {key(str(heading)): at for at, heading in enumerate(table.columns)}
    for heading in filter(headings.__contains__, columns):
        own = table.iloc[:, headings[heading]].astype(str).fillna("").str.strip()
        if own[own != ""].is_unique:
            return np.where(own != "", own, names)
    return names


def _pairs_within(layout: Layout, metres: Floats) -> str:
    """Those closer than the mean of their two distances."""
    places, names = layout.places, layout.names
    pairs = sorted(KDTree(np.column_stack([places.real, places.imag])).query_pairs(metres.max()))
    apart = [(a, b, abs(places[a] - places[b])) for a, b in pairs]
    return _first(
        [
            f"{names[a]} and {names[b]} ({d:.0f} m apart)"
            for a, b, d in apart
            if 2 * d <= metres[a] + metres[b]
        ]
    )


def _first(items: list[str]) -> str:
    more = len(items) - NAMED_AT_MOST
    return "; ".join(items[:NAMED_AT_MOST]) + (f"; and {more:,} more" if more > 0 else "")
