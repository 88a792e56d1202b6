"""The uncorrected map at the measured places."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.field.grid import Grid, Points
from windmap.field.heights import HubClimate, errors_at
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.measurements.evidence import Evidence, weigh_evidence
from windmap.field.mean_wind.measurements.rows import Rows, prepare_rows
from windmap.field.mean_wind.uncertainty import grounds_of
from windmap.field.mean_wind.wind import Wind
from windmap.field.regression import Regression
from windmap.neighbours import NeighbourIndex
from windmap.physics import parameters
from windmap.physics.layers import Flag
from windmap.physics.methods import HUB_HEIGHT

log = logging.getLogger(__name__)

# A measurement further than this (m) from the region says nothing about it.
FARTHEST = 1_000_000


@dataclass(frozen=True)
class Survey:
    rows: Rows
    cells: Points
    """The centre of each row's cell, on the grid or on its continuation."""
    wind: Wind
    evidence: Evidence
    regression: Regression

    def climate_of(self, wind: Wind) -> HubClimate:
        """Of a wind at the ``cells``."""
        return hub_climate(wind, self.regression, self.cells)[0]


def survey(
    table: pd.DataFrame, wind_at: Callable[[Points], Wind], regression: Regression, grid: Grid
) -> Survey:
    """Rows where the map has no wind are left out, with a warning."""
    around = grid.probe()
    distance = NeighbourIndex(around.lon.ravel(), around.lat.ravel()).query(table["lon"], table["lat"], 1)[0]
    table = _kept(table, distance[:, 0] < FARTHEST, f"over {FARTHEST // 1000:,} km from the region")
    cells = grid.snapped(table["lon"], table["lat"])
    wind = wind_at(cells)
    known = np.isfinite(wind.speed.sum(0))
    if not known.all():
        table, cells = _kept(table, known, "where the map has no mean wind"), cells[known]
        wind = wind_at(cells)
    rows = prepare_rows(table, wind.flags & np.uint8(Flag.SEA) > 0)
    # A row above the hub is right for its own height, so only one below it carries the error of height.
    from_height = errors_at(wind.uncertainty[None], np.minimum(rows.column("height"), HUB_HEIGHT))[-1]
    added_error = np.hypot(
        from_height, parameters.NO_TERRAIN_ERROR * (wind.flags & np.uint8(Flag.NO_TERRAIN) > 0)
    )
    small = (
        rows.column("metered") & (table["turbines"] * table["rated_kw"] < parameters.SMALL_FARM).to_numpy()
    )
    added_error = np.hypot(added_error, parameters.SMALL_FARM_ERROR * small)
    climate = hub_climate(wind, regression, cells)[0]
    return Survey(rows, cells, wind, weigh_evidence(rows, climate, grounds_of(wind), added_error), regression)


def _kept(table: pd.DataFrame, kept: np.ndarray, reason: str) -> pd.DataFrame:
    for source, lost in table[~kept].groupby("source", sort=False):
        first = lost.iloc[0]
        example = (
            f"{first['name']} (line {first['line']}, latitude {first['lat']:g}, longitude {first['lon']:g})"
        )
        if len(lost) == (table["source"] == source).sum():
            raise InputError(
                f"Every measurement in {source} lies {reason}, such as {example}. Check that latitude and "
                "longitude are not swapped, or map the region that they are in."
            )
        log.warning("%s: %d row(s) %s are not used, such as %s.", source, len(lost), reason, example)
    return table[kept]
