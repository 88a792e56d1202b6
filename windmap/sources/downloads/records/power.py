"""A long series of wind at a point, from NASA POWER: the MERRA-2 reanalysis at 50 m."""

import json
import logging
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd

from windmap.formats.tables.files import write_table
from windmap.sources.downloads.folder import Folder, Result
from windmap.sources.downloads.progress import size_text
from windmap.sources.downloads.providers import POWER
from windmap.sources.downloads.transfer import Client

log = logging.getLogger(__name__)

FIRST_YEAR = 2001
HEIGHT = 50
PARAMETERS = {"WS50M": "speed", "WD50M": "direction"}
BYTES_A_YEAR = 350e3


def get_reference(client: Client, folder: Folder, lat: float, lon: float, years: range) -> Result:
    """One file of plain records, asked for a year at a time."""
    size = size_text(len(years) * BYTES_A_YEAR)
    log.info("Reference: %s at 50 m, %d to %d, about %s", POWER.title, years[0], years[-1], size)
    name, tables = f"nasa-power_{lat}_{lon}", []
    for year in client.progress.through("year", years):
        query = {
            "parameters": ",".join(PARAMETERS),
            "community": "RE",
            "latitude": lat,
            "longitude": lon,
            "start": f"{year}0101",
            "end": f"{year}1231",
            "format": "JSON",
            # Or else the stamps are in solar time.
            "time-standard": "UTC",
        }
        address, path = (
            POWER.address.format(query=urlencode(query, safe=",")),
            folder.downloads / f"{name}_{year}.json",
        )
        tables.append(_hours(client.download(address, path, _whole)))
    hours = pd.concat(tables)
    hours = hours[~hours.index.duplicated()]
    # POWER stamps the start of each hour, and plain records its end.
    ends = (hours.index + pd.Timedelta(hours=1)).strftime("%Y-%m-%dT%H:%MZ")
    table = pd.DataFrame({"station": "MERRA-2", "time": ends}, hours.index).join(hours).dropna(subset="speed")
    with folder.replacing(f"{name}.csv") as new:
        write_table(table.reset_index(drop=True).assign(lat=lat, lon=lon, height=HEIGHT), new)
    return Result.of({"reference": f"{name}.csv"}, [POWER])


def _hours(path: Path) -> pd.DataFrame:
    values = json.loads(path.read_bytes())["properties"]["parameter"]
    table = pd.DataFrame({name: values[parameter] for parameter, name in PARAMETERS.items()}, dtype=float)
    table.index = pd.to_datetime(table.index, format="%Y%m%d%H")
    return table.where(table >= 0)


def _whole(path: Path) -> str | None:
    try:
        return "holds no hours" if _hours(path).empty else None
    except (ValueError, KeyError, TypeError):
        return "is cut short, or is not the series that was asked for"
