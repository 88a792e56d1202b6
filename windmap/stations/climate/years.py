"""How much the mean wind varies from year to year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from windmap.stations.steps import is_monthly, is_sub_daily

# A month counts if this share of its days has wind, and a year if so many of its months count.
LEAST_SHARE_OF_DAYS, LEAST_MONTHS = 0.7, 11
# With fewer changes from one year to the next, a fixed figure is the better guess.
LEAST_CHANGES = 7
# A change of more than this many robust standard deviations is a move or a new instrument.
OUTLIER = 3
# A normal standard deviation over the median absolute one. scipy.stats is too slow to import for it.
NORMAL_OVER_MEDIAN = 1.4826


def year_to_year(networks: xr.Dataset | Sequence[xr.Dataset]) -> float | None:
    """The standard deviation of ln annual mean speed; None with fewer than eight whole years in a row.

    It comes from each station's changes from one year to the next, which vary √2 times as much as the years
    do. A station that slows as trees grow only shifts its changes, and one that moves spoils just one.
    """
    networks = [networks] if isinstance(networks, xr.Dataset) else networks
    by_network = [_annual_changes(records) for records in networks if "speed" in records]
    if not by_network:
        return None
    changes = pd.concat(by_network, axis=1, ignore_index=True)
    changes = changes.loc[:, changes.count() >= LEAST_CHANGES]
    if changes.empty:
        return None
    changes -= changes.median()
    spread = NORMAL_OVER_MEDIAN * np.nanmedian(changes.abs())
    weather = changes.where(changes.abs() <= OUTLIER * spread)
    deviation = float(np.sqrt(weather.var().mean() / 2))
    return deviation if deviation > 1e-6 else None  # One year, repeated, says nothing.


def _annual_changes(records: xr.Dataset) -> pd.DataFrame:
    """On (year, station), the change of ln mean speed since the year before, over the months both have."""
    speed = pd.DataFrame(records["speed"].transpose("time", "station").to_numpy(), records.indexes["time"])
    months = (speed.resample("1D").mean() if is_sub_daily(records) else speed).resample("MS")
    means = months.mean()
    if not is_monthly(records):
        means = means.where(months.count().ge(LEAST_SHARE_OF_DAYS * means.index.days_in_month, axis=0))
    before = means.shift(12)
    both = (means > 0) & (before > 0)
    sums = [m.where(both).groupby(means.index.year).sum(min_count=LEAST_MONTHS) for m in (means, before)]
    return pd.DataFrame(np.log(sums[0] / sums[1]))
