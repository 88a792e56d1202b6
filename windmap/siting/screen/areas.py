"""Ranked candidate areas: the ground that passes every filter, joined where it shares an edge."""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio

from windmap.errors import InputError
from windmap.formats.output import StrPath, replacing
from windmap.siting import trust
from windmap.siting.level import Level
from windmap.siting.screen.capacity import Capacity
from windmap.siting.screen.filters import Filters, filter_cells, year_grid
from windmap.siting.screen.partial.filters import filter_pixels
from windmap.siting.screen.partial.patches import PixelPatches
from windmap.siting.screen.patches import CellPatches
from windmap.siting.summary import STEMS, Extras, Summary
from windmap.store.cells import Cells, Mask
from windmap.store.folder import Selection

Patches = CellPatches | PixelPatches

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
    name = "mean_speed" if level.has("mean_speed") and not level.has("mwed") else "mwed"
    order = [column.format(STEMS[name]) for column in _ranking(rank_by, capacity)]
    if top is not None and top < 1:
        raise InputError(f"--top {top} would leave nothing. Give 1 or more.")
    if available is not None and not str(available).lower().endswith((".tif", ".tiff")):
        raise InputError(f"--available writes a GeoTIFF, not {available}. End its name in .tif.")
    level.require(name, "Screening")
    extras: Extras = {"gross": capacity.gross_factor} if capacity else {}
    if order[0].endswith("_low"):
        level.require("uncertainty", "--rank-by low")
        extras[order[0]] = partial(_low_bound, level, name)
    cells, merit = level.store.cells, year_grid(level, name)
    if filters.partial:
        funnel, subgrid = filter_pixels(level, filters, merit, name)
        patches: Patches = PixelPatches(subgrid)
    else:
        funnel = filter_cells(level, filters, merit, name)
        patches = CellPatches(cells, funnel.kept)
    table, sizes = _describe(level, patches, merit, extras)
    large = (table["area_km2"] >= (filters.min_area or 0)).to_numpy()
    if filters.min_area is not None:
        hint = f", whose largest area is {table['area_km2'].max():.6g} km²"
        funnel.count(filters.option("min_area"), sizes[large].sum(), hint)
    if available is not None:
        _write_shares(available, cells, patches, large, np.isfinite(merit))
    if capacity:
        table = table.join(capacity.table(table.pop("gross"), table["area_km2"], table.get("land_share", 1)))
    table = table[large].sort_values(order, ascending=False, kind="stable")[:top]
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    table["height"] = level.height
    areas = gpd.GeoDataFrame(table, geometry=patches.outlines(table.index.to_numpy()), crs=cells.crs)
    areas.attrs["cells_left"] = funnel.counts
    return areas.reset_index(drop=True)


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


def _describe(
    level: Level, patches: Patches, merit: np.ndarray, extras: Extras
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each area's statistics, with a point in its best cell; and its size in cells."""
    count, summary = patches.count, Summary(level, patches.count, extras)
    highest, best, sizes = np.full(count, -np.inf, np.float32), np.zeros((2, count)), np.zeros(count)
    for areas, rows, columns, shares, x, y in patches.pieces():
        summary.add(areas, rows, columns, shares)
        sizes += np.bincount(areas, shares, count)
        np.maximum.at(highest, areas, merit[rows, columns])
        leading = merit[rows, columns] == highest[areas]
        best[:, areas[leading]] = x[leading], y[leading]
    lon, lat = level.store.cells.lon_lat(*best)
    return summary.table().assign(best_lat=lat.round(6), best_lon=lon.round(6)), sizes


def _write_shares(path: StrPath, cells: Cells, patches: Patches, wanted: Mask, mapped: Mask) -> None:
    """The share of each cell that lies in a wanted area."""
    shares = np.where(mapped, np.float32(0), np.float32("nan"))
    for pieces in patches.pieces():
        np.add.at(shares, (pieces.rows, pieces.columns), pieces.shares * wanted[pieces.areas])
    grid = {"width": cells.width, "height": cells.height, "crs": cells.crs, "transform": cells.affine}
    storage = {"driver": "COG", "count": 1, "dtype": "float32", "nodata": np.nan, "resampling": "average"}
    with replacing(path) as temporary, rasterio.open(temporary, "w", **grid, **storage) as file:
        file.write(np.minimum(shares, 1), 1)
        file.set_band_description(1, "Available share of the cell")
