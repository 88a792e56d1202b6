"""Where each station stood, and how high its anemometer was, at each time."""

import logging
from collections.abc import Iterable, Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.formats.records.ids import SAME_STATION, respellings
from windmap.neighbours import straight_distance
from windmap.sources.korea import korea_stations

log = logging.getLogger(__name__)

NUMBERS = ["lat", "lon", "elevation", "height", "roughness"]
COLUMNS = ["station", "name", *NUMBERS, "start", "end"]
STANDARD_HEIGHT, BUOY_HEIGHT = 10.0, 4.0


def resolve_stations(
    records: xr.Dataset | Sequence[xr.Dataset], stations: gpd.GeoDataFrame | None = None
) -> gpd.GeoDataFrame:
    """One row for each siting of the stations in the records, with a position and an anemometer height.

    A position comes from ``stations``, else from the records' files, else from KMA's bundled list of ASOS
    stations. Each assumption is logged, and one id at two places is an `InputError`.
    """
    networks = [records] if isinstance(records, xr.Dataset) else list(records)
    buoys = [station for network in networks for station in _buoys(network)]
    table = _with_heights(place_stations(networks, stations), buoys)
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326)


def place_stations(networks: list[xr.Dataset], stations: pd.DataFrame | None) -> pd.DataFrame:
    """As `resolve_stations`, for work that needs positions alone: a blank height stays blank."""
    ids = [str(station) for network in networks for station in network["station"].values]
    listed = _rows(pd.DataFrame(columns=COLUMNS) if stations is None else _as_spelled(stations, ids), ids)
    _refuse_two_places_at_once(listed)
    implied = [_implied(network, listed) for network in networks]
    _compare_places(networks, implied, listed)

    table, stated = listed, pd.concat(implied)
    for part in implied:
        table = pd.concat([table, part[~part["station"].isin(table["station"])]], ignore_index=True)
    placed = set(table["station"])
    if unplaced := [station for station in dict.fromkeys(ids) if station not in placed]:
        mend = "Give --stations FILE, with columns station, lat and lon."
        if stations is not None:
            held = name_some(stations["station"].astype(str))
            mend = f"Add a row for each to the --stations list, which has {held}."
        raise InputError(f"No position for {name_some(unplaced)}. {mend}")
    from_files = stated[stated["start"].isna()].groupby("station")[["elevation", "height"]].first()
    return table.fillna({name: table["station"].map(from_files[name]) for name in from_files})


def _as_spelled(stations: pd.DataFrame, ids: list[str]) -> pd.DataFrame:
    """The list with its ids as the records spell them. A station in use whose row was faulty is an error."""
    listed, faults = stations["station"].astype(str), stations.attrs.get("faults", {})
    spelled, used = respellings(ids, [*listed, *faults]), set(ids)
    for station in sorted(faults.keys() - set(listed)):
        if spelled.get(station, station) in used:
            raise InputError(faults[station])
    if spelled:
        pairs = ", ".join(f"{theirs} as {ours}" for theirs, ours in sorted(spelled.items())[:3])
        log.info("Matched %d listed id(s) that the records spell otherwise: %s.", len(spelled), pairs)
    return stations.assign(station=listed.map(spelled).fillna(listed) if spelled else listed)


def name_some(stations: Iterable[str]) -> str:
    """A few stations, for a message.

    >>> name_some("abcdefg")
    'stations a, b, c, d, e and 2 more'
    """
    ids = list(dict.fromkeys(stations))
    more = f" and {len(ids) - 5} more" if len(ids) > 5 else ""
    return f"station{'s' * (len(ids) > 1)} {', '.join(ids[:5])}{more}"


def _rows(table: pd.DataFrame, ids: Iterable[str]) -> pd.DataFrame:
    types = dict.fromkeys(NUMBERS, "float") | dict.fromkeys(["start", "end"], "datetime64[us]")
    table = pd.DataFrame(table).reindex(columns=COLUMNS).astype({"station": str, "name": str} | types)
    table = table[table["station"].isin(list(ids))].dropna(subset=["lat", "lon"])
    return table.drop_duplicates(ignore_index=True)


def _implied(network: xr.Dataset, listed: pd.DataFrame) -> pd.DataFrame:
    """The sitings that the records themselves give: those in their files, then those of KMA's ids."""
    ids = [str(station) for station in network["station"].values]
    own = _rows(pd.DataFrame({name: network[name].values for name in COLUMNS if name in network.coords}), ids)
    bundled = _rows(korea_stations(), set(ids) - set(own["station"]))
    formats = [name.lower() for name in network.attrs.get("formats", [])]
    if formats and all("kma" in name for name in formats):
        return pd.concat([own, bundled])
    # Other services use the same numbers: KNMI's 260 is De Bilt, and KMA's is Jangheung.
    plain = all("kma" in name or name.startswith("plain") for name in formats)
    if not plain or set(bundled["station"]) != set(ids) or len(_far_apart(bundled, listed)):
        return own
    known = set(listed["station"])
    if guessed := [station for station in ids if station not in known]:
        log.warning(
            "Taking %s to be KMA's in South Korea, going by the ids alone. If not, give --stations FILE.",
            name_some(guessed),
        )
    return bundled[bundled["station"].isin(guessed)]


def _pairs(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    pairs = one.merge(other, on="station", suffixes=("", "_other"))
    return pairs.assign(
        distance=straight_distance(pairs["lon"], pairs["lat"], pairs["lon_other"], pairs["lat_other"])
    )


def _far_apart(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The stations for which no siting in one table is near any in the other."""
    nearest = _pairs(one, other).sort_values("distance", kind="stable").drop_duplicates("station")
    return nearest[nearest["distance"] > SAME_STATION]


def _two_places(pairs: pd.DataFrame) -> str:
    pair = pairs.iloc[0]
    others = sorted(set(pairs["station"]) - {pair["station"]})
    return (
        f"station {pair['station']} is at both {pair['lat']:.2f}, {pair['lon']:.2f} "
        f"and {pair['lat_other']:.2f}, {pair['lon_other']:.2f}"
    ) + (f" (likewise {name_some(others)})" if others else "")


def _refuse_two_places_at_once(listed: pd.DataFrame) -> None:
    pairs = _pairs(listed, listed)
    in_turn = (pairs["end"] <= pairs["start_other"]) | (pairs["end_other"] <= pairs["start"])
    if len(clashes := pairs[~in_turn & (pairs["distance"] > SAME_STATION)]):
        raise InputError(
            f"Conflict in the station lists: {_two_places(clashes)} at the same time. "
            "Give each station its own id, or each siting its start and end."
        )


def _compare_places(networks: list[xr.Dataset], implied: list[pd.DataFrame], listed: pd.DataFrame) -> None:
    """Refuse one id at different places in two networks; warn where the list overrules a single network."""
    places = []
    for network, own in zip(networks, implied, strict=True):
        rest = set(map(str, network["station"].values)) - set(own["station"])
        places.append(pd.concat([own, listed[listed["station"].isin(rest)]]))
        for earlier in places[:-1]:
            if len(clashes := _far_apart(earlier, places[-1])):
                raise InputError(
                    f"Conflict between two networks: {_two_places(clashes)}. Give each station its own id, "
                    "or use one network at a time."
                )
    if len(moved := _far_apart(listed, pd.concat(implied))):
        log.warning("By the station list and by the records, %s. The list is used.", _two_places(moved))


def _buoys(network: xr.Dataset) -> list[str]:
    buoy = ["buoy" in name.lower() for name in network.attrs.get("formats", [])]
    ids = [str(station) for station in network["station"].values]
    # Among land stations, which have ids of up to three digits, KMA's buoys have five.
    return [station for station in ids if any(buoy) and (all(buoy) or len(station) == 5)]


def _with_heights(table: pd.DataFrame, buoys: list[str]) -> pd.DataFrame:
    blank, afloat = table["height"].isna(), table["station"].isin(buoys)
    pairs = table[blank].reset_index().merge(table[~blank], on="station", suffixes=("", "_other"))
    later = _days(pairs["start_other"], -np.inf) - _days(pairs["end"], np.inf)
    earlier = _days(pairs["start"], -np.inf) - _days(pairs["end_other"], np.inf)
    nearest = pairs.iloc[np.argsort(np.maximum(later, earlier), kind="stable")].drop_duplicates("index")
    height = table["height"].fillna(nearest.set_index("index")["height_other"])
    for rows, level, assumption in [
        (blank & height.notna(), logging.INFO, "at some sitings: taking the one stated nearest in time"),
        (height.isna() & ~afloat, logging.WARNING, f"in any list: assuming {STANDARD_HEIGHT:g} m"),
        (height.isna() & afloat, logging.WARNING, f"in any list: assuming {BUOY_HEIGHT:g} m, as on a buoy"),
    ]:
        if rows.any():
            log.log(level, "No anemometer height for %s %s.", name_some(table["station"][rows]), assumption)
    return table.assign(
        height=height.fillna(afloat.map({True: BUOY_HEIGHT, False: STANDARD_HEIGHT})),
        elevation=table["elevation"].mask(afloat & table["elevation"].isna(), 0.0),
    )


def siting_index(records: xr.Dataset, sitings: gpd.GeoDataFrame) -> NDArray[np.intp]:
    """On (station, time), the row of ``sitings`` valid at that time, or else the one nearest in time."""
    time = _days(records.indexes["time"], np.nan)
    start, end = _days(sitings["start"], -np.inf), _days(sitings["end"], np.inf)
    rows_of = sitings.groupby("station").indices
    index = np.empty((records.sizes["station"], len(time)), np.intp)
    for position, station in enumerate(records["station"].values):
        if station not in rows_of:
            raise InputError(f"Station {station} has no position. Add it to the --stations list.")
        # Latest first, so that the day of a move, which KMA gives to both sitings, goes to the new one.
        rows = rows_of[station][np.argsort(-start[rows_of[station]], kind="stable")]
        index[position] = rows[0]
        if len(rows) > 1:
            distance = np.maximum(np.maximum(start[rows, None] - time, time - end[rows, None] - 1), 0)
            index[position] = rows[distance.argmin(0)]
    return index


def current_sitings(records: xr.Dataset, sitings: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """One row per station in the records' order: its siting at the end of the records."""
    return sitings.iloc[siting_index(records.isel(time=[-1]), sitings)[:, 0]].reset_index(drop=True)


def _days(dates: pd.Series | pd.Index, blank: float) -> NDArray[np.float64]:
    days = (np.asarray(dates, "datetime64[s]") - np.datetime64(0, "s")) / np.timedelta64(1, "D")
    return np.where(np.isnan(days), blank, days)
