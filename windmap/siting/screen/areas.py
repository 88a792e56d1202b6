"""Ranked candidate areas: the ground that passes every filter, joined where it shares an edge."""

import logging
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.output import StrPath
from windmap.formats.output.geotiff import new_geotiff
from windmap.siting import trust
from windmap.siting.level import Level
from windmap.siting.screen.capacity import Capacity
from windmap.siting.screen.filters import Filters
from windmap.siting.screen.ground import Ground
from windmap.siting.summary import STEMS, Extras, Summary
from windmap.store.folder import Selection

log = logging.getLogger(__name__)

WIND_RANKINGS = {"mean": "{}_mean", "best": "{}_max", "area": "area_km2", "low": "{}_low"}
TURBINE_RANKINGS = {
    "turbines": "turbines",
    "mw": "mw",
    "gwh": "net_gwh",
    "capacity-factor": "capacity_factor",
}


def screen(
    level: Level,
    filters: Filters,
    rank_by: str = "mean",
    top: int | None = None,
    capacity: Capacity | None = None,
    available: StrPath | None = None,
) -> gpd.GeoDataFrame:
    """The areas in the atlas's CRS, best first. ``attrs["cells_left"]`` has the count after each filter."""
    rankings = _ranking(rank_by, capacity)
    if top is not None and top < 1:
        raise InputError(f"--top {top} would leave nothing. Give 1 or more.")
    if available is not None and not str(available).lower().endswith((".tif", ".tiff")):
        raise InputError(f"--available writes a GeoTIFF, not {available}. End its name in .tif.")
    ground = Ground(level, filters)
    order = [column.format(STEMS[ground.merit_name]) for column in rankings]
    extras: Extras = {"gross": capacity.gross_factor} if capacity else {}
    if floor := ground.floor:
        extras["depth_mean"] = lambda where: np.nan_to_num(floor.by_cell[where])
    if order[0].endswith("_low"):
        level.require("uncertainty", "--rank-by low")
        extras[order[0]] = partial(_low_bound, level, ground.merit_name)
    table = _describe(ground, extras)
    if capacity:
        table = table.join(capacity.table(table.pop("gross"), table["area_km2"], table.get("land_share", 1)))
    if order[0] in TURBINE_RANKINGS.values():
        table = _holding_turbines(table)
    if available is not None:
        _write_shares(available, ground)
    table = table.sort_values(order, ascending=False, kind="stable")[:top]
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    table["height"] = level.height
    outlines = ground.patches.outlines(table.index.to_numpy())
    areas = gpd.GeoDataFrame(table, geometry=outlines, crs=ground.cells.crs)
    areas.attrs["cells_left"] = ground.counts
    return areas.reset_index(drop=True)


def _holding_turbines(table: pd.DataFrame) -> pd.DataFrame:
    empty = table["turbines"] == 0
    if empty.all():
        raise InputError(
            f"No area is large enough for a turbine: the largest has {table['area_km2'].max():.3g} km². "
            "Relax the filters, or give a smaller turbine or --spacing."
        )
    if empty.any():
        log.info("%s areas are too small for a turbine, and are left out.", f"{empty.sum():,}")
    return table[~empty]


def _ranking(rank_by: str, capacity: Capacity | None) -> list[str]:
    """The column to sort by, and then those that break ties."""
    rankings, asked = WIND_RANKINGS | TURBINE_RANKINGS, rank_by.lower().replace("_", "-")
    if asked not in rankings:
        raise InputError(f"--rank-by takes {', '.join(rankings)}, not {rank_by!r}.")
    if asked in TURBINE_RANKINGS and capacity is None:
        raise InputError(f"--rank-by {rank_by} needs a turbine. Add --turbine NAME.")
    return [rankings[key] for key in dict.fromkeys([asked, "mean", "best", "area"])]


def _low_bound(level: Level, name: str, where: Selection) -> np.ndarray:
    year = {key: layer[0] for key, layer in level.values([name, "uncertainty"], where).items()}
    return trust.intervals(level.store, year)[name][0]


def _describe(ground: Ground, extras: Extras) -> pd.DataFrame:
    """Each area's statistics, with a point in its best cell."""
    patches, merit = ground.patches, ground.merit
    summary = Summary(ground.level, patches.count, extras)
    highest, best = np.full(patches.count, -np.inf, np.float32), np.zeros((2, patches.count))
    for areas, rows, columns, shares, x, y in patches.pieces():
        summary.add(areas, rows, columns, shares)
        np.maximum.at(highest, areas, merit[rows, columns])
        leading = merit[rows, columns] == highest[areas]
        best[:, areas[leading]] = x[leading], y[leading]
    lon, lat = ground.cells.lon_lat(*best)
    return summary.table().assign(best_lat=lat.round(6), best_lon=lon.round(6))


def _write_shares(path: StrPath, ground: Ground) -> None:
    """The share of each cell that is left."""
    cells, shares = ground.cells, np.where(np.isfinite(ground.merit), ground.subgrid.shares(), np.nan)
    grid = {"width": cells.width, "height": cells.height, "crs": cells.crs, "transform": cells.affine}
    storage = {"count": 1, "dtype": "float32", "nodata": np.nan, "resampling": "average"}
    with new_geotiff(path, "COG", **grid, **storage) as file:
        file.write(shares, 1)
        file.set_band_description(1, "Available share of the cell")
