"""The records that give a series its timing: on one clock and step, without drift, and with gaps filled."""

import functools
import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from windmap.errors import InputError
from windmap.formats.records.estimates import ESTIMATES
from windmap.neighbours import NeighbourIndex
from windmap.physics.arrays import Floats
from windmap.stations.climate.drift import without_drift
from windmap.stations.filling.fill import RADIUS_KM, estimate
from windmap.stations.filling.preparation import build_network
from windmap.stations.resample import HOUR, hourly_means
from windmap.stations.sitings import current_sitings, place_stations
from windmap.stations.steps import DAY, LONGEST_CADENCE, is_monthly, is_sub_daily

log = logging.getLogger(__name__)

NEIGHBOURS = 8
# Distances (m) to the nearest station at which the timing gets a warning, and at which it is refused.
FAR, TOO_FAR = 50_000, 200_000
LEAST_DAYS, LEAST_DAYS_OF_A_MONTH, LONG_TERM_YEARS = 28, 14, 5
# The readings on either side of a gap may be this far apart for a straight line to fill it.
LONGEST_BRIDGE = 2 * DAY


@dataclass(frozen=True)
class Reference:
    """The stations' wind on (time, station), where each time starts an hour or a day."""

    speed: pd.DataFrame
    direction: pd.DataFrame
    measured: pd.DataFrame
    lon: Floats
    lat: Floats
    step: str
    utc_offset: float | None
    credits: list[str]


def reference_for(
    networks: Sequence[xr.Dataset], stations: pd.DataFrame | None, lon: Floats, lat: Floats
) -> Reference:
    """From the stations nearest to these places."""
    networks = _finest(networks)
    hourly, offset = is_sub_daily(networks[0]), networks[0].attrs.get("utc_offset")
    step = "1h" if hourly else "1D"
    records = _joined([_by_hour(network, offset) if hourly else network for network in networks], step)
    sitings = _positions(networks, stations, lon, lat)
    records = records.isel(station=_nearby(current_sitings(records, sitings), lon, lat))
    places = current_sitings(records, sitings)
    east, north = places["lon"].to_numpy(), places["lat"].to_numpy()

    measured = _table(records["measured"]).notna()
    records = records.drop_vars("measured")
    records["speed"].values = without_drift(_table(records["speed"]), east, north).to_numpy().T
    speed, direction = _filled(records, sitings)
    kept = _usable_times(speed, pd.Timedelta(step))
    credits = list(dict.fromkeys(line for network in networks for line in network.attrs.get("credits", [])))
    return Reference(speed[kept], direction[kept], measured[kept], east, north, step, offset, credits)


def _table(values: xr.DataArray) -> pd.DataFrame:
    return pd.DataFrame(values.to_numpy().T, values.indexes["time"], values["station"].to_numpy())


def _finest(networks: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """The networks that tell the hours if there are any, or else those that tell the days."""
    steps = [None if is_monthly(network) else pd.Timedelta(network.attrs["step"]) for network in networks]
    hourly = [n for n, step in zip(networks, steps, strict=True) if step and step <= LONGEST_CADENCE]
    chosen = hourly or [network for network, step in zip(networks, steps, strict=True) if step == DAY]
    if not chosen:
        raise InputError("A series needs records by the day, or at least every 6 hours. These are neither.")
    if len(chosen) < len(networks):
        log.warning("Left out %d network(s) with a coarser time step.", len(networks) - len(chosen))
    if any(network.attrs.get("utc_offset") is None for network in hourly):
        raise InputError(
            "The records state no time zone, so their hours cannot be placed. "
            "Give it with --timezone, such as UTC, +09:00 or Asia/Seoul."
        )
    return chosen


def _by_hour(records: xr.Dataset, utc_offset: float | None) -> xr.Dataset:
    """On the clock of ``utc_offset``. A mean over several hours stands at the middle one."""
    step = pd.Timedelta(records.attrs["step"])
    shift = pd.Timedelta(hours=utc_offset - records.attrs["utc_offset"])
    records = records.assign_coords(time=records.indexes["time"] + shift)
    if step < HOUR:
        return hourly_means(records)
    return records.assign_coords(time=(records.indexes["time"] + step / 2).floor("1h"))


def _joined(networks: list[xr.Dataset], step: str) -> xr.Dataset:
    """One network with every step, of the stations that have `LEAST_DAYS` with wind."""
    parts = []
    for network in networks:
        speed, estimated = network["speed"], network.get("source", xr.DataArray("")).isin(ESTIMATES)
        wind = {"speed": speed, "direction": network.get("direction", speed * np.nan)}
        parts.append(xr.Dataset(wind | {"measured": speed.where(~estimated)}).reset_coords(drop=True))
    # One station may be in several networks, if it changed its step.
    records = functools.reduce(xr.Dataset.combine_first, parts).transpose("station", "time")
    time = records.indexes["time"]
    records = records.reindex(time=pd.date_range(time[0], time[-1], freq=step))
    days = (_table(records["speed"]).resample("1D").max() > 0).sum().to_numpy()
    if days.max() < LEAST_DAYS:
        raise InputError(
            f"The records are too short: no station has more than {days.max()} days of wind. "
            f"Give at least {LEAST_DAYS} days, and {LONG_TERM_YEARS} years to tell good years from bad."
        )
    return records.isel(station=days >= LEAST_DAYS).assign_attrs(step=step)


def _positions(
    networks: list[xr.Dataset], stations: pd.DataFrame | None, lon: Floats, lat: Floats
) -> pd.DataFrame:
    """The stations' sitings. A lone mast or reanalysis that states no position is taken to be on the spot."""
    try:
        return place_stations(networks, stations)
    except InputError:
        ids = [str(station) for network in networks for station in network["station"].values]
        if stations is not None or len(ids) > 1:
            raise
    log.warning("%s states no position, so it is taken to be at the site. --stations gives one.", ids[0])
    here = NeighbourIndex(lon, lat).query(np.median(lon), np.median(lat), 1)[1]
    return pd.DataFrame({"station": ids, "lon": lon[here], "lat": lat[here], "start": pd.NaT, "end": pd.NaT})


def _nearby(stations: pd.DataFrame, lon: Floats, lat: Floats) -> np.ndarray:
    """The rows of the stations that are among the nearest to some place."""
    distance, nearest = NeighbourIndex(stations["lon"], stations["lat"]).query(lon, lat, NEIGHBOURS)
    worst = distance[:, 0].argmax()
    how_far = (
        f"The nearest station with records, {stations['station'][nearest[worst, 0]]}, is "
        f"{distance[worst, 0] / 1000:,.0f} km from latitude {lat[worst]:.4f}, longitude {lon[worst]:.4f}"
    )
    mend = "Give nearer --records, such as the reanalysis that `windmap fetch --lat LAT --lon LON` gets."
    if distance[worst, 0] > TOO_FAR:
        raise InputError(f"{how_far}: too far off to share its weather. {mend}")
    if distance[worst, 0] > FAR:
        log.warning("%s, so the timing there is rough. %s", how_far, mend)
    return np.unique(nearest[distance <= TOO_FAR])


def _filled(records: xr.Dataset, sitings: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Speed and direction, filled from the neighbours, and where they have nothing, across short gaps."""
    speed, direction = (records[name].to_numpy().copy() for name in ("speed", "direction"))
    network = build_network(records, sitings, None, RADIUS_KM, "best" if len(speed) > 1 else "linear")
    longest = LONGEST_BRIDGE / pd.Timedelta(records.attrs["step"])
    for station, (own, heading) in enumerate(zip(speed, direction, strict=True)):
        for method in ("best", "linear"):
            gaps = np.isnan(own) & network.in_operation(station)
            if method == "linear":
                stretch = np.cumsum(~gaps)
                gaps &= np.bincount(stretch)[stretch] <= longest
            if gaps.any():
                new_speed, new_direction = estimate(network, station, gaps, method, RADIUS_KM)
                own[gaps], heading[gaps] = new_speed[gaps], new_direction[gaps]
    return _table(records["speed"].copy(data=speed)), _table(records["direction"].copy(data=direction))


def _usable_times(speed: pd.DataFrame, step: pd.Timedelta) -> pd.Series:
    """The times with wind at some station, in the calendar months that have enough of them to rank."""
    known = speed.notna().any(axis=1)
    kept = known & (known.groupby(speed.index.month).transform("sum") * (step / DAY) >= LEAST_DAYS_OF_A_MONTH)
    if not kept.any():
        raise InputError(
            f"The records are too short: no calendar month has {LEAST_DAYS_OF_A_MONTH} whole days of wind."
        )
    if (lost := (~kept).sum() * (step / DAY)) >= 1:
        first = f"{kept.idxmin():%Y-%m-%d}"
        log.warning("The series lacks %s days with too few records, the first on %s.", f"{lost:,.0f}", first)
    if (years := kept.sum() * (step / DAY) / 365) < LONG_TERM_YEARS - 0.1:
        log.warning(
            "The records hold %.1f years, too short to know the long term: together they are taken as "
            "average, however windy they were. Give %d years or more to tell good years from bad.",
            years,
            LONG_TERM_YEARS,
        )
    return kept
