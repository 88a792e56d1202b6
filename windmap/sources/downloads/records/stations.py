"""The station records of a region, from KMA where there is a key, and from GHCNh."""

import logging
from collections.abc import Callable

import pandas as pd

from windmap.errors import InputError
from windmap.formats.tables.files import write_table
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.folder import STATIONS, Folder, Result
from windmap.sources.downloads.providers import GHCNH, KMA
from windmap.sources.downloads.records import kma
from windmap.sources.downloads.records.choice import Network
from windmap.sources.downloads.records.ghcnh import get_ghcnh
from windmap.sources.downloads.transfer import Client

log = logging.getLogger(__name__)

SITING_COLUMNS = ["station", "name", "lat", "lon", "elevation", "height", "start", "end"]


def get_records(client: Client, folder: Folder, box: Box, years: range, least: int, with_kma: bool) -> Result:
    """With fewer than ``least`` stations, the result has no lines for the recipe."""
    national = Network()
    if kma.serves(box) and with_kma:
        national = _tried(lambda: kma.get_kma(client, folder.downloads, box, years))
    elif kma.serves(box):
        log.info("With a key in %s, KMA's own stations and anemometer heights come too.", kma.KEY_VARIABLE)
    world = _tried(lambda: get_ghcnh(client, folder.downloads, box, years, national.sitings))

    sitings = pd.concat([network.sitings for network in (national, world)]).reindex(columns=SITING_COLUMNS)
    count = sitings["station"].nunique()
    result = Result({}, [])
    unreadable = national.unreadable + world.unreadable
    for message in unreadable if count >= least else []:
        log.warning("A file that cannot be read is left out: %s", message)
    if count < least:
        log.warning(
            "%d station(s) in or near the region gave enough wind from %d to %d, and a map needs %d. "
            "The recipe leaves records out.",
            count,
            years[0],
            years[-1],
            least,
        )
    else:
        log.info("  Kept %d stations", count)
        folder.gather("kma", national.files)
        folder.gather("ghcnh", world.files)
        write_table(sitings, table := folder.downloads / STATIONS)
        folder.write(table.name, table.read_bytes().decode())
        used = {name: by for name, by, got in (("kma", KMA, national), ("ghcnh", GHCNH, world)) if got.files}
        result = Result.of({"records": list(used), "stations": [table.name]}, list(used.values()))
    result.failures = national.failures + world.failures + (unreadable if count < least else [])
    result.complete = count >= least and not result.failures
    return result


def _tried(get: Callable[[], Network]) -> Network:
    try:
        return get()
    except InputError as error:
        return Network(failures=[str(error)])
