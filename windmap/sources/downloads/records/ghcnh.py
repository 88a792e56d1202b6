"""NOAA's hourly station records, GHCNh: a file for each station and year."""

import csv
import logging
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windmap.errors import InputError
from windmap.formats.records.station_list import read_stations
from windmap.neighbours import straight_distance
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.providers import GHCNH
from windmap.sources.downloads.records import choice
from windmap.sources.downloads.records.choice import Network
from windmap.sources.downloads.transfer import Check, Client

log = logging.getLogger(__name__)

# Metres. An airport often has two ids, and a national service's stations are in GHCNh too.
SAME_STATION = 2000
# The inventory counts reports of any kind, so a rain gauge passes it. Its files show what it is.
MOST_WINDLESS_YEARS = 3
MOST_FAILURES, MOST_UNREADABLE = 3, 30
# The source code of the US Climate Reference Network.
LOW_ANEMOMETERS = 345


def get_ghcnh(client: Client, downloads: Path, box: Box, years: range, held: pd.DataFrame) -> Network:
    """The stations in and around a box that have enough wind, but for those beside one already ``held``."""
    log.info("Stations: %s, %d to %d", GHCNH.title, years[0], years[-1])
    listed = _document(client.download, downloads, "ghcnh-station-list.csv", _rows_whole("lat", ","))
    with choice.quiet_readers():
        stations = pd.DataFrame(read_stations(listed)).drop(columns=["geometry", "start", "end"])
    stations = choice.by_preference(stations[stations["station"].str.fullmatch(r"[\w-]+")], box)
    reporting = _reporting_years(client, downloads, list(stations["station"]), years)
    rows = [row for row in stations.itertuples() if row.station in reporting]
    likely = [row for count, row in enumerate(rows) if choice.is_wanted(row.distance, count)]
    files = sum(len(reporting[row.station]) for row in likely)
    if likely:
        log.info("  About %d stations in %d files, of roughly 1 MB each", len(likely), files)

    network, kept = Network(), []
    places = held.drop_duplicates("station")[["lon", "lat"]].to_numpy(float).tolist()
    for row in client.progress.through("station", rows):
        beside = (
            places and straight_distance(row.lon, row.lat, *zip(*places, strict=True)).min() < SAME_STATION
        )
        if beside or not choice.is_wanted(row.distance, len(places)):
            continue
        if paths := _station_files(client, downloads, row.station, reporting[row.station], network):
            network.files += paths
            kept.append(row.Index)
            places.append([row.lon, row.lat])
        if len(network.unreadable) >= MOST_UNREADABLE and not kept:
            network.failures.append(f"{GHCNH.title} was left, as its files cannot be read.")
            break
        if len(network.failures) >= MOST_FAILURES:
            network.failures.append(f"{GHCNH.title} was left after {MOST_FAILURES} failures.")
            break
    network.sitings = stations.loc[kept]
    return network


def _document(download: Callable, downloads: Path, name: str, check: Check) -> Path:
    return download(GHCNH.address.format(path=f"doc/{name}"), downloads / name, check)


def _reporting_years(
    client: Client, downloads: Path, stations: Sequence[str], years: range
) -> dict[str, list[int]]:
    """The years to ask for, newest first, at each station that may have enough readings."""
    if not stations:
        return {}
    path = _document(client.download_if_held, downloads, "ghcnh-inventory.txt", _rows_whole("", None))
    if path is None:
        log.warning("%s has no inventory, so every station and year is tried.", GHCNH.title)
        return dict.fromkeys(stations, list(years)[::-1])
    wanted = set(stations)
    with path.open(encoding="latin-1") as file:
        rows = [fields for line in file if len(fields := line.split()) == 14 and fields[0] in wanted]
    counts = pd.DataFrame(rows, columns=["station", "year", *range(12)]).set_index("station")
    counts = counts.apply(pd.to_numeric, errors="coerce").fillna(0)
    return {
        str(station): sorted(map(int, table["year"]), reverse=True)
        for station, table in counts[counts["year"].isin(years)].groupby("station")
        if table.drop(columns="year").sum().min() >= choice.LEAST_DAYS * choice.LEAST_READINGS
    }


def _station_files(
    client: Client, downloads: Path, station: str, years: Sequence[int], network: Network
) -> list[Path]:
    """A station's files that hold wind, or none if together they hold too little."""
    days: dict[Path, pd.DataFrame] = {}
    windless = 0
    for year in years:
        try:
            path = _year_file(client, downloads, station, year)
        except InputError as error:
            network.failures.append(str(error))
            break
        if path and _lacks_usable_wind(path):
            windless += 1
        elif path:
            days |= network.days_in(path)
        if not days and windless == MOST_WINDLESS_YEARS:
            break
    return list(days) if station in choice.with_enough_wind(list(days.values())) else []


def _lacks_usable_wind(path: Path) -> bool:
    """Whether a file plainly has no wind speeds, or has those of an anemometer near the ground."""
    names = ["wind_speed", "wind_speed_source_code"]
    try:
        if path.suffix == ".parquet":
            columns = [name for name in pq.read_schema(path).names if name.lower() in names]
            table = pd.read_parquet(path, columns=columns)
        else:
            plain = {"sep": "|", "dtype": str, "quoting": csv.QUOTE_NONE, "encoding": "latin-1"}
            table = pd.read_csv(path, usecols=lambda name: name.lower() in names, index_col=False, **plain)
    except (ValueError, pa.ArrowException):
        return False
    table = table.rename(columns=str.lower)
    if names[0] not in table:
        # Every file has this column, so its layout has changed. The reader will say how.
        return False
    speed, source = (table.get(name, pd.Series(index=table.index)).astype("string") for name in names)
    given = speed.str.strip().fillna("") != ""
    if (pd.to_numeric(source[given], errors="coerce") == LOW_ANEMOMETERS).sum() > given.sum() / 2:
        log.info("  %s is left out: the US Climate Reference Network measures wind at 1.5 m.", path.name)
        return True
    return not given.any()


def _year_file(client: Client, downloads: Path, station: str, year: int) -> Path | None:
    """Parquet is the smaller, but some years have only text. A file supplied by hand may be either."""
    checks = {"parquet": _parquet_whole, "psv": _rows_whole("station", "|")}
    paths = {kind: downloads / "ghcnh" / f"GHCNh_{station}_{year}.{kind}" for kind in checks}
    for kind in sorted(checks, key=lambda kind: not paths[kind].exists()):
        address = GHCNH.address.format(path=f"access/by-year/{year}/{kind}/{paths[kind].name}")
        if client.download_if_held(address, paths[kind], checks[kind]):
            return paths[kind]
    return None


def _parquet_whole(path: Path) -> str | None:
    try:
        pq.read_table(path)
    except (pa.ArrowException, OSError):
        return "is cut short, or is no Parquet file"
    return None


def _rows_whole(heading: str, separator: str | None) -> Check:
    """The check that a table has a word in its first line, and as many fields in its last."""

    def check(path: Path) -> str | None:
        with path.open("rb") as file:
            first = file.readline().decode("latin-1")
            file.seek(max(0, path.stat().st_size - 2**16))
            last = file.read().decode("latin-1").rstrip().rpartition("\n")[2]
        if heading not in first.lower() or len(first.split(separator)) < 4 or first.startswith("{"):
            return "is not the table that was asked for"
        return "is cut short" if len(last.split(separator)) < len(first.split(separator)) else None

    return check
