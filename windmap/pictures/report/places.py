"""The stations and measurements that the report marks on its map, finds by name and lists."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windmap.field.grid import Grid
from windmap.pictures.legends import Legend
from windmap.pictures.lines import station_places
from windmap.pictures.sheets import Manifest

# ColorBrewer's purples and oranges, which stand out from the greens and blues of the wind.
ERROR_LEGEND = Legend(
    [-0.15, -0.05, 0.05, 0.15],
    ["#5e3c99", "#c2a5cf", "#ffffff", "#fdb863", "#e66101"],
    ["over 15 % too low", "5 – 15 % too low", "within 5 %", "5 – 15 % too high", "over 15 % too high"],
)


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
