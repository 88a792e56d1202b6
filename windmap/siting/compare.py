"""Measurements beside what an atlas expects of them."""

import logging

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.field.heights import total_error
from windmap.field.mean_wind.measurements.rows import SAME_MAST, prepare_rows, score_rows
from windmap.formats.measurements import Measurements
from windmap.formats.vectors.writing import with_results
from windmap.physics.layers import Flag
from windmap.siting import positions, trust
from windmap.siting.level import Level
from windmap.store.cells import Indices

log = logging.getLogger(__name__)


def compare(level: Level, measurements: Measurements) -> gpd.GeoDataFrame:
    """The user's rows, then ``predicted``, its 90 % bounds and its ``error``, all in the row's own quantity.

    ``attrs["summary"]`` has the scores, and ``attrs["rows"]`` what they were made from, as lists of records.
    """
    level.require_distribution("`compare`")
    table = measurements.table
    lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
    *cells, status = positions.find_cells(level.store.cells, lon, lat)
    status[(status == positions.OK) & np.isnan(level.hub_climate((cells[0], cells[1])).speed[0])] = (
        positions.NO_DATA
    )
    found = status == positions.OK
    if not found.any():
        raise InputError(
            f"No row of {table['source'].iloc[0]} is on the map ({status[0]}): {level.store.folder} covers "
            f"{level.store.cells.describe()}."
        )
    if not found.all():
        log.warning(
            "%d of %d rows have no value on the map. Their status says why.", (~found).sum(), len(found)
        )
    rows = _beside(level, table[found], (cells[0][found], cells[1][found])).set_axis(table.index[found])
    error = rows["predicted"] - rows["measured"]
    results = (
        rows[["predicted", "low", "high"]]
        .assign(error=error, relative_error=error / rows["measured"])
        .round(4)
    )
    results = (
        results.assign(fitted=rows["fitted"].astype("boolean")).reindex(table.index).assign(status=status)
    )
    given = measurements.given.drop(columns="geometry", errors="ignore").set_axis(table.index)
    compared = with_results(gpd.GeoDataFrame(given, geometry=gpd.points_from_xy(lon, lat, crs=4326)), results)
    summary = pd.concat(score_rows(part).assign(fitted=fitted) for fitted, part in rows.groupby("fitted"))
    shown = rows[["name", "height", "metered", "measured", "predicted", "low", "high", "fitted"]]
    compared.attrs = {"summary": summary.to_dict("records"), "rows": shown.to_dict("records")}
    return compared


def _beside(level: Level, table: pd.DataFrame, cells: tuple[Indices, Indices]) -> pd.DataFrame:
    flags = level.values(["flags"], cells)["flags"][0] if level.has("flags") else np.zeros(len(table))
    rows = prepare_rows(table, np.nan_to_num(flags).astype(int) & Flag.SEA > 0)
    map_error = np.full(len(rows), np.nan)
    if (parts := level.error_parts(cells, rows.column("height"))) is not None:
        map_error = total_error(parts)
    elif level.has("uncertainty"):
        map_error = level.values(["uncertainty"], cells)["uncertainty"][0]
    else:
        log.warning("%s has no uncertainty layer, so there are no intervals.", level.store.folder)
    fitted = np.zeros(len(rows), bool)
    if used := (level.store.manifest.get("measurements") or {}).get("rows"):
        fitted = trust.nearest(used, table["lon"].to_numpy(), table["lat"].to_numpy())[1] < SAME_MAST / 1000
    return rows.table.join(rows.beside(level.hub_climate(cells), map_error)).assign(fitted=fitted)
