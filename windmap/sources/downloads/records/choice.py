"""Which stations serve a region, and whether their files hold enough wind."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.records.files import read_networks
from windmap.neighbours import straight_distance
from windmap.sources.downloads.box import Box

# Stations from outside the region, up to this far (m), are added until there are enough to learn from.
FARTHEST, ENOUGH_STATIONS = 150_000, 20
MOST_STATIONS = 300
# A station needs, in each calendar month, this many days with this many readings.
LEAST_DAYS, LEAST_READINGS = 15, 4


@dataclass
class Network:
    """What one service gave: the usable stations' sitings, the files, and what could not be had."""

    sitings: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["station", "lat", "lon"]))
    files: list[Path] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    unreadable: list[str] = field(default_factory=list)
    """Why each file that came whole could not be read. Such a file may well hold wind."""

    def days_in(self, path: Path) -> dict[Path, pd.DataFrame]:
        """The file with its `windy_days`, or nothing if it cannot be read."""
        try:
            return {path: windy_days(path)}
        except InputError as error:
            message = error.args[0]
            self.unreadable.append(message if path.name in message else f"{path}: {message}")
            return {}


def by_preference(stations: pd.DataFrame, box: Box) -> pd.DataFrame:
    """The stations in reach, with their ``distance`` (m) from the box.

    Those inside come first, in an order that spreads the first MOST_STATIONS; then the rest by distance.
    """
    centre = (box.west + box.east) / 2
    lon, lat = centre + (stations["lon"] - centre + 180) % 360 - 180, stations["lat"]
    distance = straight_distance(lon, lat, lon.clip(box.west, box.east), lat.clip(box.south, box.north))
    side = math.sqrt((box.east - box.west) * (box.north - box.south) / MOST_STATIONS)
    stations = stations.assign(
        distance=distance, turn=stations.groupby([lon // side, lat // side]).cumcount()
    )
    return stations[distance <= FARTHEST].sort_values(["distance", "turn"], kind="stable")


def is_wanted(distance: float, held: int) -> bool:
    """Whether to add a station at this distance from the region to so many."""
    return held < (ENOUGH_STATIONS if distance else MOST_STATIONS)


def windy_days(path: Path) -> pd.DataFrame:
    """For each station in a file (rows), the days with wind in each calendar month (columns)."""
    with quiet_readers():
        speeds = [network["speed"] for network in read_networks(path) if "speed" in network]
    if not speeds:
        raise InputError(f"{path} holds no wind speed.")
    speed = pd.concat([values.transpose("time", "station").to_pandas() for values in speeds])
    days = speed.groupby(speed.index.floor("D"))
    # An anemometer that is stuck or dead shows one value all day.
    good = (days.count() >= LEAST_READINGS) & (days.max() > days.min())
    return good.groupby(good.index.month).sum().T.reindex(columns=range(1, 13), fill_value=0)


def with_enough_wind(days: list[pd.DataFrame]) -> list[str]:
    if not days:
        return []
    total = pd.concat(days).groupby(level=0).sum()
    return list(total.index[np.all(total >= LEAST_DAYS, axis=1)])


@contextmanager
def quiet_readers() -> Iterator[None]:
    """The readers' remarks on each of hundreds of files would drown the progress. The build repeats them."""
    logger = logging.getLogger("windmap.formats")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
