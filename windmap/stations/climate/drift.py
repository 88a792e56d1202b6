"""Records without the slow changes of a station's own making: growing trees, new buildings, a move."""

import logging

import numpy as np
import pandas as pd

from windmap.neighbours import NeighbourIndex
from windmap.physics.arrays import Array

log = logging.getLogger(__name__)

# A year needs so many months to have a level of its own, and a month this share of its station's usual count.
LEAST_MONTHS, LEAST_SHARE = 6, 0.25
LEAST_YEARS = 4
# Von Neumann's ratio, of squared changes to squared departures, is near 2 for weather and near 0 for a drift.
DRIFTING = 1.2
DRIFT_YEARS = 2.5
# The stations that share a station's good and bad years, itself among them, and how far off (m) they may be.
NEIGHBOURS, REACH = 7, 150_000
# In ln annual mean speed: four times the usual variation from year to year.
IMPLAUSIBLE = 0.18


def without_drift(speed: pd.DataFrame, lon: Array, lat: Array) -> pd.DataFrame:
    """Speeds on (time, station), scaled so that each year is as windy as the region's, and no trend is left.

    A station's drift is taken from its own years. What remains is the weather and the station's accidents,
    and the median of its neighbours keeps only the weather.
    """
    years = _annual_departures(speed)
    weather = years.apply(_less_drift)
    distance, nearest = NeighbourIndex(lon, lat).query(lon, lat, NEIGHBOURS)
    around = [
        weather.iloc[:, own[near]].median(axis=1)
        for own, near in zip(nearest, distance <= REACH, strict=True)
    ]
    regional = pd.concat(around, axis=1, keys=speed.columns)
    if len(odd := regional.index[(regional.abs() > IMPLAUSIBLE).any(axis=1)]):
        log.warning(
            "The wind of %s departs from the usual by more than weather does, so a station may have changed. "
            "Records of more stations would even that out.",
            ", ".join(map(str, odd)),
        )
    correction = regional - years
    correction = (correction - correction.mean()).ffill().bfill().fillna(0)
    return speed * np.exp(correction.to_numpy())[speed.index.year - years.index[0]]


def _annual_departures(speed: pd.DataFrame) -> pd.DataFrame:
    """On (year, station), ln of the mean speed over the station's usual one in the same months."""
    months = speed.resample("MS")
    count = months.count().replace(0, np.nan)
    means = months.mean().where(count >= LEAST_SHARE * count.median())
    usual = means.groupby(means.index.month).transform("mean").where(means.notna())
    own, expected = (part.groupby(means.index.year).sum(min_count=LEAST_MONTHS) for part in (means, usual))
    return pd.DataFrame(np.log(own.where(own > 0) / expected))


def _less_drift(years: pd.Series) -> pd.Series:
    """The departures from a line through the nearby years, if the years drift; else as they are."""
    known = years.dropna()
    if len(known) < LEAST_YEARS or (known.diff() ** 2).sum() >= DRIFTING * (len(known) - 1) * known.var():
        return years
    # Years count by their order, so that a long gap leaves none without neighbours.
    order = np.arange(len(known))
    drift = [
        np.polyfit(order - at, known, 1, w=np.exp(-(((order - at) / DRIFT_YEARS) ** 2) / 4))[1]
        for at in order
    ]
    return (known - drift).reindex(years.index)
