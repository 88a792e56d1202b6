"""KMA's staffed stations (ASOS), hourly, from its API hub. The hub needs the user's own key."""

import hashlib
import logging
import re
from calendar import monthrange
from dataclasses import replace
from pathlib import Path

import pandas as pd

from windmap.errors import InputError
from windmap.formats.records.station_list import read_stations
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.progress import size_text
from windmap.sources.downloads.providers import KMA
from windmap.sources.downloads.records import choice
from windmap.sources.downloads.records.choice import Network
from windmap.sources.downloads.transfer import KEY, Client, DownloadError
from windmap.sources.korea import korea_stations

log = logging.getLogger(__name__)

KEY_VARIABLE = "KMA_API_KEY"
BYTES_A_STATION_YEAR = 2.5e6


def serves(box: Box) -> bool:
    return not choice.by_preference(pd.DataFrame(korea_stations()), box).empty


def get_kma(client: Client, downloads: Path, box: Box, years: range) -> Network:
    log.info("Stations: %s, %d to %d", KMA.title, years[0], years[-1])
    sitings = pd.concat([_sitings(client, downloads, year) for year in years], ignore_index=True)
    near = choice.by_preference(sitings.drop_duplicates("station", keep="last"), box)
    stations = sorted(
        row.station for n, row in enumerate(near.itertuples()) if choice.is_wanted(row.distance, n)
    )
    if not stations:
        return Network()
    log.info(
        "  %d stations, about %s", len(stations), size_text(len(stations) * len(years) * BYTES_A_STATION_YEAR)
    )
    chosen = ":".join(stations)
    mark = hashlib.sha256(chosen.encode()).hexdigest()[:8]
    network = Network()
    days: dict[Path, pd.DataFrame] = {}
    # A call gives at most 31 days.
    for year, month in client.progress.through("month", [(y, m) for y in years for m in range(1, 13)]):
        stamp, last = f"{year}{month:02}", monthrange(year, month)[1]
        query = f"tm1={stamp}010000&tm2={stamp}{last}2300&stn={chosen}"
        path = _ask(client, "kma_sfctm3", query, downloads / "kma" / f"asos-{stamp}-{mark}.txt")
        if re.search(rb"(?m)^[^#\r\n]*\d", path.read_bytes()):  # A month with no reports has only comments.
            days |= network.days_in(path)
    if not choice.with_enough_wind(list(days.values())):
        return network
    # The files hold all the stations together, so each that reported needs its place.
    reported = pd.concat(days.values()).index
    return replace(network, sitings=sitings[sitings["station"].isin(reported)], files=list(days))


def _sitings(client: Client, downloads: Path, year: int) -> pd.DataFrame:
    """Where the stations stood in the middle of a year, and how high, taken for the whole of that year."""
    path = _ask(
        client, "stn_inf", f"inf=SFC&stn=&tm={year}07010900", downloads / "kma" / f"stations-{year}.txt"
    )
    with choice.quiet_readers():
        table = pd.DataFrame(read_stations(path)).drop(columns="geometry")
    return table.assign(start=f"{year}-01-01", end=f"{year}-12-31")


def _ask(client: Client, service: str, query: str, path: Path) -> Path:
    try:
        address = KMA.address.format(service=service, query=f"{query}&help=0&authKey={KEY}")
        return client.download(address, path, _reply_whole)
    except DownloadError as error:
        if error.status in (401, 403):
            raise InputError(
                f"{error} Check {KEY_VARIABLE}, and that the hub has approved it for {service}.php."
            ) from error
        raise


def _reply_whole(path: Path) -> str | None:
    reply = path.read_bytes()
    if b"#7777END" in reply[-200:]:
        return None
    return "is cut short" if b"START7777" in reply[:200] else f"is a message, not data: check {KEY_VARIABLE}"
