"""Measurements set against the uncorrected map: one residual for each place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windmap.field.heights import HubClimate
from windmap.field.mean_wind.measurements.rows import Rows
from windmap.field.mean_wind.uncertainty import GROUNDS, local_variances
from windmap.neighbours import earth_centred
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.losses import YEAR_TO_YEAR

# No measurement is taken to say that the map is wrong by more than this, in ln speed.
LARGEST_RESIDUAL = 1.5
# Kriging takes time with the cube of the number of places, so beyond this many, neighbours are merged.
MOST_PLACES = 1500


@dataclass(frozen=True)
class Evidence:
    rows: pd.DataFrame
    """Those of `Rows`, with ``residual`` (ln of measured over mapped speed), ``noise`` (its standard error),
    the shares of `GROUNDS`, ``local`` (the map's own local error there) and ``outlier``."""
    places: pd.DataFrame
    """The same for each place, at its earth-centred ``x``, ``y`` and ``z`` (m), and ``conflict``: how far its
    measured speeds disagree beyond their errors."""

    def of(self, chosen: NDArray[np.bool_]) -> "Evidence":
        """Only these places."""
        places = self.places[chosen]
        return Evidence(self.rows[self.rows["place"].isin(places.index)], places)


def weigh_evidence(rows: Rows, climate: HubClimate, grounds: Floats, added_error: Floats) -> Evidence:
    """``added_error`` is that of comparing a row with the map, such as from another height."""
    table = rows.table.assign(
        residual=_residuals(rows, climate),
        noise=np.hypot(rows.own_error(climate), added_error),
        local=np.sqrt(sum(local_variances(grounds))),
        **dict(zip(GROUNDS, grounds, strict=True)),
        **dict(zip("xyz", earth_centred(rows.table["lon"], rows.table["lat"]).T, strict=True)),
    )
    group = table.groupby("place")["residual"]
    table["outlier"] = (group.transform("size") > 2) & (
        (table["residual"] - group.transform("median")).abs() > parameters.OUTLYING_ROW * table["noise"]
    )
    table["outlier"] &= ~table.groupby("place")["outlier"].transform("all")
    kept = table.assign(days=rows.days.sum(0), conflict=0.0)[~table["outlier"]]
    places = _means(kept, "place")
    # Of n rows, chance alone puts one about √(2 ln n) standard errors off.
    chance = np.maximum(2 * np.log(kept.groupby("place")["noise"].transform("size")), 4) * kept["noise"] ** 2
    misses = (kept["residual"] - kept["place"].map(places["residual"])) ** 2 - chance
    places["conflict"] = np.sqrt(misses.mask(kept["metered"], 0).groupby(kept["place"]).max().clip(0))
    # Rows of one place share their error, so more of them shrink it only by covering more time.
    periods = kept.drop_duplicates(["place", "start", "end"]).groupby("place")["days"].sum()
    longer = YEAR_TO_YEAR**2 * 365 * (1 / kept["days"] - 1 / kept["place"].map(periods))
    noise = np.sqrt(kept["noise"] ** 2 - longer.where(kept["error"].isna() & ~kept["metered"], 0))
    places["noise"] = np.hypot(noise.groupby(kept["place"]).min(), places["conflict"])
    side = 1000.0
    while len(places) > MOST_PLACES:
        side *= 1.5
        places["block"] = places.groupby([places[axis] // side for axis in "xyz"]).ngroup()
        table["place"] = table["place"].map(places["block"])
        places = _means(places, "block")
    return Evidence(table, places)


def _residuals(rows: Rows, climate: HubClimate) -> Floats:
    """ln of the factor on the wind with which each row would be met, by Newton's method."""
    residual, measured = np.zeros(len(rows)), rows.column("measured")
    for _ in range(4):
        miss = np.log(measured / np.maximum(rows.expected(climate, residual), 1e-6))
        residual = np.clip(
            residual + miss / rows.elasticity(climate, residual), -LARGEST_RESIDUAL, LARGEST_RESIDUAL
        )
    return residual


def _means(table: pd.DataFrame, by: str) -> pd.DataFrame:
    """Weighted by precision, with the error that independent rows would have."""
    weight, columns = (
        table["noise"] ** -2,
        ["x", "y", "z", "residual", *GROUNDS, "local", "metered", "conflict"],
    )
    total = weight.groupby(table[by]).sum()
    means = table[columns].astype(float).mul(weight, axis=0).groupby(table[by]).sum().div(total, axis=0)
    return means.assign(noise=total**-0.5)
