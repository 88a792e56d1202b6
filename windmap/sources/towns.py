"""The world's towns of 500 people or more, and seats of local government. scripts/bundle_towns.py makes the
file from GeoNames."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windmap.neighbours import NeighbourIndex

TOWNS_CREDIT = "Towns: GeoNames (geonames.org, CC BY 4.0)"
TOWNS_FILE = Path(__file__).with_name("data") / "towns.parquet"
# Positions are stored as whole thousandths of a degree.
STEPS_IN_DEGREE = 1000


def towns_within(bounds: tuple[float, float, float, float]) -> pd.DataFrame:
    """The towns within west, south, east and north (degrees), the largest first.

    ``name`` is in Latin letters and ``local_name`` in the country's own script, or empty. ``other_names``
    are further spellings, joined by ``|``. A ``population`` of 0 is not known. A west beyond the east
    crosses the date line.

    >>> towns_within((128.9, 37.1, 129.1, 37.2))[["name", "local_name", "country"]].to_numpy().tolist()
    [['Taebaek', '태백', 'KR']]
    """
    west, south, east, north = bounds
    towns = _towns()
    width = east - west if east >= west else east - west + 360
    inside = ((towns["lon"] - west) % 360 <= width) & towns["lat"].between(south, north)
    return towns[inside].sort_values("population", ascending=False, kind="stable", ignore_index=True)


def nearest_towns(lon: ArrayLike, lat: ArrayLike) -> pd.DataFrame:
    """A row for each point: the columns of `towns_within`, and the ``distance`` (m) to that town.

    >>> town = nearest_towns(129.42, 36.42).iloc[0]
    >>> town["name"], round(town["distance"] / 1000)
    ('Yeongdeok', 5)
    """
    towns = _towns()
    metres, nearest = NeighbourIndex(towns["lon"], towns["lat"]).query(np.ravel(lon), np.ravel(lat), count=1)
    return towns.iloc[nearest[:, 0]].reset_index(drop=True).assign(distance=metres[:, 0])


@functools.cache
def _towns() -> pd.DataFrame:
    towns = pd.read_parquet(TOWNS_FILE)
    return towns.assign(lat=towns["lat"] / STEPS_IN_DEGREE, lon=towns["lon"] / STEPS_IN_DEGREE)
