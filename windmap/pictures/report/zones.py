"""A user's polygons, such as counties, as the report draws them and finds them by name."""

import logging
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.vectors.reading import NAME_COLUMNS
from windmap.siting.shapes import polygons_on_map, read_shapes, single_parts
from windmap.store.cells import Cells

log = logging.getLogger(__name__)

# Corners are kept to this part of a cell. Borders with more corners in all than the page has room for are
# drawn more coarsely.
_STEPS_IN_CELL, _MOST_CORNERS = 100, 150_000
_LONGEST_NAME = 80


def zone_entries(
    source: StrPath | gpd.GeoDataFrame, cells: Cells, options: ReadOptions | None = None
) -> list[dict[str, Any]]:
    """Each feature on the map with its names and rings, in cells from the north-west corner."""
    features = read_shapes(source, options)
    label = "The GeoDataFrame" if isinstance(source, gpd.GeoDataFrame) else str(source)
    polygons, owners, near = polygons_on_map(features, cells)
    if np.isnan(near).all():
        raise InputError(f"{label} holds no polygons. Give the borders of areas, such as counties.")
    whole = shapely.transform(
        polygons, lambda xy: (xy - (cells.west, cells.north)) / cells.resolution * (1, -1)
    )
    parts, origins = single_parts(shapely.clip_by_rect(whole, 0, 0, cells.width, cells.height))
    if not len(parts):
        raise InputError(
            f"{label} has no polygon on the map, which covers {cells.describe()}. Check its CRS."
        )
    area = np.bincount(owners, shapely.area(whole), len(features))
    owners = owners[origins]
    on_map = np.bincount(owners, shapely.area(parts), len(features))
    if outside := np.count_nonzero(on_map == 0):
        log.warning(
            "%s: %d of %d features have no area on the map, and are left out.", label, outside, len(features)
        )
    names, parts = _names(features), _simplified(parts)
    return [
        {
            "names": names[owner] or [f"Area {owner + 1}"],
            "rings": [_corners(ring) for ring in shapely.get_rings(parts[owners == owner])],
            "partly": bool(on_map[owner] * near[owner] < 0.99 * area[owner]),
        }
        for owner in np.flatnonzero(on_map)
    ]


def _names(features: gpd.GeoDataFrame) -> list[list[str]]:
    """Each feature's texts from the columns that tell features apart; a name before a code."""
    table = pd.DataFrame(features.drop(columns=features.geometry.name))
    texts = table.select_dtypes(["object", "string", "category"]).astype("string")
    if texts.columns.empty:
        texts = table.loc[:, [str(column).lower() in NAME_COLUMNS for column in table]].astype("string")
    texts = texts.loc[:, texts.nunique() >= texts.nunique().max() / 2]

    def is_code(column: str) -> bool:
        return bool(texts[column].dropna().map(lambda text: any(map(str.isdigit, text))).mean() > 0.5)

    columns = sorted(texts, key=lambda column: (is_code(column), "name" not in str(column).lower()))
    rows = (
        [name.strip() for text in row for name in text.split("|")]
        for row in texts[columns].fillna("").to_numpy()
    )
    return [[name for name in dict.fromkeys(row) if 0 < len(name) <= _LONGEST_NAME] for row in rows]


def _simplified(polygons: np.ndarray) -> np.ndarray:
    for tolerance in (0.02, 0.05, 0.1, 0.2, 0.5):
        polygons = shapely.simplify(polygons, tolerance)
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_CORNERS:
            break
    return polygons


def _corners(ring: shapely.LinearRing) -> list[float]:
    """x and y in turn, each as the move from the corner before, which takes fewer digits."""
    steps = np.diff(np.rint(shapely.get_coordinates(ring)[:-1] * _STEPS_IN_CELL), axis=0, prepend=0)
    return list((steps.ravel() / _STEPS_IN_CELL).tolist())
