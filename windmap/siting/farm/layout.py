"""Where the turbines of a farm stand."""

import logging
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from windmap.errors import InputError
from windmap.field.grid import Floats, central_longitude
from windmap.formats.tables.headings import key
from windmap.formats.vectors.points import PointList
from windmap.siting import positions
from windmap.siting.farm.design import SPACING_RANGE, Spacing
from windmap.siting.level import Level
from windmap.siting.site.table import MENDS, _features, _name_faults
from windmap.store.cells import EARTH, Indices

log = logging.getLogger(__name__)

NAME_COLUMNS = ("name", "turbine", "label", "id", "wtg")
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


def read_layout(level: Level, points: PointList, rotor: float) -> Layout:
    """A user's turbines. One that cannot stand is an error: the farm's sum would be wrong without it."""
    lon, lat = points.lon_lat()
    rows, columns, status = positions.find_cells(level.store.cells, lon, lat)
    _name_faults(level, points, status)
    speed = level.values(["mean_speed"], (rows, columns))["mean_speed"][0]
    status[(status == positions.OK) & np.isnan(speed)] = positions.NO_DATA
    filled, names = (points.table.notna() & (points.table != "")).any(axis=1).to_numpy(), _names(points)
    if not filled.any():
        raise InputError(f"{points.label} has no turbines. Give at least one point.")
    if (wrong := filled & (status != positions.OK)).any():
        named = [f"{name} ({fault})" for name, fault in zip(names[wrong], status[wrong], strict=True)]
        mend = MENDS.get(status[wrong][0], "Correct or remove them.")
        raise InputError(
            f"{points.label} has turbines that cannot be placed: {_first(named)}. {mend} "
            f"The map covers {level.store.cells.describe()}."
        )
    features = _features(points, lon, lat)[filled].reset_index(drop=True)
    features.geometry = shapely.centroid(features.geometry.to_numpy())
    layout = Layout(
        features, names[filled].tolist(), lon[filled], lat[filled], (rows[filled], columns[filled])
    )
    if clashes := _pairs_within(layout, rotor):
        raise InputError(
            f"{points.label} has turbines on one spot, or so close that rotors of {rotor:g} m would meet: "
            f"{clashes}. Move or remove one of each pair."
        )
    if crowded := _pairs_within(layout, SPACING_RANGE[0] * rotor):
        log.warning("The wake model does not hold within two rotor diameters: %s.", crowded)
    return layout


def _names(points: PointList) -> np.ndarray:
    """From a column of names if there is one, and else by the place in the list."""
    names = np.array([f"turbine {number + 1}" for number in range(len(points.table))], object)
    headings = {key(str(heading)): at for at, heading in enumerate(points.table.columns)}
    for heading in filter(headings.__contains__, NAME_COLUMNS):
        own = points.table.iloc[:, headings[heading]].astype(str).fillna("").str.strip()
        if own[own != ""].is_unique:
            return np.where(own != "", own, names)
    return names


def _pairs_within(layout: Layout, metres: float) -> str:
    places, names = layout.places, layout.names
    pairs = sorted(KDTree(np.column_stack([places.real, places.imag])).query_pairs(metres))
    named = [f"{names[a]} and {names[b]} ({abs(places[a] - places[b]):.0f} m apart)" for a, b in pairs]
    return _first(named)


def _first(items: list[str]) -> str:
    more = len(items) - NAMED_AT_MOST
    return "; ".join(items[:NAMED_AT_MOST]) + (f"; and {more:,} more" if more > 0 else "")
