"""The towns, stations and measurements that the report marks on its map and finds by name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyproj import Transformer

from windmap.field.grid import Grid
from windmap.pictures.legends import Legend
from windmap.pictures.lines import station_places
from windmap.pictures.sheets import Manifest
from windmap.sources.towns import towns_within

# ColorBrewer's purples and oranges, which stand out from the greens and blues of the wind.
ERROR_LEGEND = Legend(
    [-0.15, -0.05, 0.05, 0.15],
    ["#5e3c99", "#c2a5cf", "#ffffff", "#fdb863", "#e66101"],
    ["over 15 % too low", "5 – 15 % too low", "within 5 %", "5 – 15 % too high", "over 15 % too high"],
)
# About 0.7 MB of the page.
MOST_TOWNS = 5000


def towns(grid: Grid) -> list[dict[str, Any]]:
    """The largest towns on the map, largest first."""
    east, south = grid.west + grid.width * grid.resolution, grid.north - grid.height * grid.resolution
    to_degrees = Transformer.from_crs(grid.crs, 4326, always_xy=True)
    rows = towns_within(to_degrees.transform_bounds(grid.west, south, east, grid.north)).to_dict("records")
    entries = [
        {
            "names": [
                name for name in (row["name"], row["local_name"], *row["other_names"].split("|")) if name
            ],
            "label": f"{row['name']} ({row['local_name']})" if row["local_name"] else row["name"],
            "population": row["population"],
        }
        for row in rows
    ]
    return [entry for entry in _placed(entries, rows, grid) if entry["place"]][:MOST_TOWNS]


def stations(manifest: Manifest, grid: Grid) -> list[dict[str, Any]]:
    entries = [
        {
            "names": [name for name in (row["name"], row["station"]) if name],
            "label": f"{row['name']} ({row['station']})" if row["name"] else row["station"],
        }
        for row in manifest["stations"]
    ]
    return _placed(entries, manifest["stations"], grid)


def measurements(manifest: Manifest, grid: Grid) -> list[dict[str, Any]]:
    """One entry for each position, at which the top level stands for a mast, as it does in `site`.

    The largest errors come first.
    """
    levels: dict[tuple[float, float], list[Mapping[str, Any]]] = {}
    for row in sorted((manifest.get("measurements") or {}).get("rows", []), key=lambda row: -row["height"]):
        levels.setdefault((row["lat"], row["lon"]), []).append(row)
    entries = [_measurement(rows) for rows in levels.values()]
    placed = _placed(entries, [rows[0] for rows in levels.values()], grid)
    return sorted(placed, key=lambda entry: -abs(entry["error"] or 0))


def _measurement(levels: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    top = levels[0]
    metered = top["quantity"] == "capacity_factor"
    measured, mapped = (
        f"{100 * top[key]:.1f}\xa0%" if metered else f"{top[key]:.2f}\xa0m/s"
        for key in ("measured", "predicted")
    )
    return {
        "names": list(dict.fromkeys(row["name"] for row in levels)),
        "label": top["name"],
        "height": top["height"],
        "quantity": "capacity factor" if metered else "mean speed",
        "measured": measured,
        "mapped": mapped,
        "error": top.get("left_out_error"),
        "outlier": top["outlier"],
    }


def _placed(entries: list[dict[str, Any]], rows: Sequence[Any], grid: Grid) -> list[dict[str, Any]]:
    """With degrees, and the ``place`` in cells from the north-west corner, which is None off the map."""
    places = station_places(rows, grid)
    on_map = np.asarray(((places >= 0) & (places < [grid.width, grid.height])).all(1))
    return [
        entry | {"lat": row["lat"], "lon": row["lon"], "place": place.round(3).tolist() if inside else None}
        for entry, row, place, inside in zip(entries, rows, places, on_map, strict=True)
    ]
