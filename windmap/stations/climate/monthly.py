"""Each measuring site's long-term monthly wind, from any mix of networks."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.neighbours import earth_centred
from windmap.physics import lognormal
from windmap.stations.climate.long_term import long_term_factors
from windmap.stations.resample import daily_means
from windmap.stations.sitings import siting_index
from windmap.stations.steps import is_monthly, is_sub_daily, reading_days

log = logging.getLogger(__name__)

LEAST_DAYS = 15
# Sitings of a station this close (m), and with anemometers this alike in height, count as one site.
SAME_PLACE = 500
SAME_HEIGHT = 0.25
SITE_COLUMNS = ("station", "name", "lat", "lon", "elevation", "height", "roughness")
_SUMS = ("days", "speed", "shape_days", "shape_speed", "cube", "daily_days", "log_days", "log", "log_square")


def station_climate(
    networks: xr.Dataset | Sequence[xr.Dataset], sitings: GeoDataFrame, *, keep_energy: bool = True
) -> xr.Dataset:
    """``mean_speed``, ``mu``, ``sigma`` and ``days`` on (site, month), at each anemometer's height.

    A station that moved is several sites. Short records are brought to the long term, and a month without
    records is NaN. With ``keep_energy`` σ keeps the mean
    cube, allowing for the variation within a day; without, μ and σ are the paper's, of ln of daily means.
    """
    networks = [networks] if isinstance(networks, xr.Dataset) else [n for n in networks if "speed" in n]
    if not any("speed" in records and records["speed"].notnull().any() for records in networks):
        raise InputError("The records hold no usable wind speed. `windmap check` shows what was read.")
    if not keep_energy:
        networks = [daily_means(n[["speed"]]) if is_sub_daily(n) else n for n in networks]
    years = np.unique(np.concatenate([records["time"].dt.year for records in networks]))
    site_of_siting = _sites(sitings)
    totals = sum(_monthly_sums(records, sitings, site_of_siting, years, keep_energy) for records in networks)
    by_year = dict(zip(_SUMS, np.asarray(totals), strict=True))
    usable = (by_year["days"].sum(1) >= LEAST_DAYS) & (by_year["speed"].sum(1) > 0)
    kept = usable.any(1)
    if not kept.any():
        raise InputError(
            f"No station has {LEAST_DAYS} days of wind in any calendar month. Give longer records."
        )
    sites = sitings.iloc[np.flatnonzero(kept)]
    _report_unused(networks, sites)
    by_year = {name: (values * usable[:, None])[kept] for name, values in by_year.items()}
    sums = {name: values.sum(1) for name, values in by_year.items()}
    lon, lat = sites["lon"].to_numpy(float), sites["lat"].to_numpy(float)
    with np.errstate(invalid="ignore", divide="ignore"):
        factor = long_term_factors(by_year["speed"] / by_year["days"], by_year["days"], lon, lat)
        mean = factor * sums["speed"] / sums["days"]
        if keep_energy:
            own_mean = sums["shape_speed"] / sums["shape_days"]
            variance = lognormal.sigma_from_moments(own_mean, sums["cube"] / sums["shape_days"]) ** 2
            variance += lognormal.within_day_variance(own_mean) * sums["daily_days"] / sums["shape_days"]
            mu = lognormal.mu_from_mean(mean, np.sqrt(variance))
        else:
            mu = sums["log"] / sums["log_days"]
            variance = np.maximum(sums["log_square"] / sums["log_days"] - mu**2, 0)
            mu = mu + np.log(factor)
    values = {
        "mean_speed": (mean, "m/s"),
        "mu": (mu, "ln(m/s)"),
        "sigma": (np.sqrt(variance), "1"),
        "days": (sums["days"], "d"),
    }
    return xr.Dataset(
        {name: (("site", "month"), data, {"units": units}) for name, (data, units) in values.items()},
        {"month": np.arange(1, 13)} | {name: ("site", sites[name].to_numpy()) for name in SITE_COLUMNS},
        {"years": [int(year) for year in years[by_year["days"].sum((0, 2)) > 0][[0, -1]]]},
    )


def _sites(sitings: GeoDataFrame) -> NDArray[np.intp]:
    """For each siting, the row of the siting that stands for its site."""
    position = earth_centred(sitings["lon"], sitings["lat"])
    log_height, roughness = (
        np.log(sitings["height"].to_numpy(float)),
        sitings["roughness"].fillna(0).to_numpy(),
    )
    site = np.arange(len(sitings))
    start = sitings["start"].fillna(pd.Timestamp("1700-01-01")).to_numpy()
    for rows in sitings.groupby("station").indices.values():
        leaders: list[int] = []
        for row in rows[np.argsort(start[rows])[::-1]]:  # The latest is the best surveyed.
            for leader in leaders:
                near = np.linalg.norm(position[row] - position[leader]) < SAME_PLACE
                alike = abs(log_height[row] - log_height[leader]) < SAME_HEIGHT
                if near and alike and roughness[row] == roughness[leader]:
                    site[row] = leader
                    break
            else:
                leaders.append(row)
    return site


def _monthly_sums(
    records: xr.Dataset,
    sitings: GeoDataFrame,
    site_of_siting: NDArray[np.intp],
    years: NDArray[np.int64],
    keep_energy: bool,
) -> NDArray[np.float64]:
    """Sums weighted by days, on (sum, site, year, month), in the order of `_SUMS`; 0 if not needed."""
    speed = records["speed"].transpose("station", "time").values
    present, time = ~np.isnan(speed), records.indexes["time"]
    period = np.searchsorted(years, time.year) * 12 + time.month.to_numpy() - 1
    cell = (site_of_siting[siting_index(records, sitings)] * (len(years) * 12) + period)[present]
    values, days = speed[present].astype(float, copy=False), reading_days(records, present)

    def total(term: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(cell, term, len(sitings) * len(years) * 12).astype(np.float64)

    sums = {"days": total(days), "speed": total(days * values)}
    if not is_monthly(records):
        sums |= {"shape_days": sums["days"], "shape_speed": sums["speed"]}
        sums["daily_days"] = sums["days"] * (not is_sub_daily(records))
        if keep_energy:
            sums["cube"] = total(days * values**3)
        else:
            windy, logs = days * (values > 0), np.log(np.where(values > 0, values, 1))
            sums |= {
                "log_days": total(windy),
                "log": total(windy * logs),
                "log_square": total(windy * logs**2),
            }
    unused = np.zeros_like(sums["days"])
    return np.reshape([sums.get(name, unused) for name in _SUMS], (len(_SUMS), len(sitings), len(years), 12))


def _report_unused(networks: Sequence[xr.Dataset], sites: GeoDataFrame) -> None:
    unused = sorted(
        {str(s) for records in networks for s in records["station"].values} - set(sites["station"])
    )
    if unused:
        names = ", ".join(unused[:10]) + (", ..." if len(unused) > 10 else "")
        log.info(
            "Left out %d station(s) with under %d days of wind in every month: %s.",
            len(unused),
            LEAST_DAYS,
            names,
        )
