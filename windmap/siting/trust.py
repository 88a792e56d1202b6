"""How far an answer can be trusted: intervals, flags, the nearest station and the atlas's own limits."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windmap.physics.arrays import Floats
from windmap.physics.layers import Flag
from windmap.physics.scores import NORMAL_90
from windmap.siting.level import Level, Values
from windmap.store.cells import EARTH, Indices
from windmap.store.folder import Store
from windmap.store.manifest import no_skill

log = logging.getLogger(__name__)

CONFIDENCE = 0.9
DOUBTS = Flag.EXTRAPOLATED | Flag.FAR_FROM_STATIONS | Flag.NO_TERRAIN
SHELTERED = (
    "The mean wind rests on stations alone. Sheltered stations read low at hub height, on land and at sea: "
    "use this atlas to rank places, or build it with a background wind or with measurements at hub height."
)


def intervals(store: Store, year: Values) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The 90 % bounds of the year's mean speed and MWED, where the atlas has an ``uncertainty`` layer."""
    if "uncertainty" not in year:
        return {}
    # ln MWED is 3·ln V + 3·σ² and a constant.
    variance_error = (store.manifest["regression"].get("skill") or {}).get("sigma2_rmse") or 0
    errors = {"mean_speed": year["uncertainty"], "mwed": 3 * np.hypot(year["uncertainty"], variance_error)}
    factors = {name: np.exp(NORMAL_90 * error) for name, error in errors.items() if name in year}
    return {name: (year[name] / factor, year[name] * factor) for name, factor in factors.items()}


def flag_names(bits: int) -> list[str]:
    """The names of the flags that are set.

    >>> flag_names(10)
    ['far_from_stations', 'sea']
    """
    return [str(flag.name).lower() for flag in Flag if bits & flag]


def nearest(places: Sequence[Mapping[str, Any]], lon: Floats, lat: Floats) -> tuple[Indices, Floats]:
    """For each point, the position of the nearest in one of the manifest's lists, and its distance (km)."""
    east, north = np.array([[place["lon"], place["lat"]] for place in places]).T
    if len(lon) == 1:
        # Importing the index would take longer than all the rest of an answer for one point.
        metres = EARTH.inv(east.tolist(), north.tolist(), [lon[0]] * len(east), [lat[0]] * len(east))[2]
        return np.argmin(metres, keepdims=True), np.min(metres, keepdims=True) / 1000
    from windmap.neighbours import NeighbourIndex

    found = NeighbourIndex(east, north).query(lon, lat, 1)[1][:, 0]
    return found, EARTH.inv(east[found], north[found], lon, lat)[2] / 1000


def cautions(level: Level) -> list[str]:
    """What is special about these values, and must be said with every answer."""
    manifest = level.store.manifest
    unskilled = no_skill(manifest)
    sheltered = manifest["mean_wind"].get("source") == "stations" and not manifest.get("measurements")
    notes = {
        level.derivation: level.derived,
        unskilled or SHELTERED: unskilled or sheltered,
        "The atlas follows the paper as printed, which reads low.": not level.store.method.keeps_energy,
    }
    return [note for note, applies in notes.items() if applies]


def log_cautions(level: Level) -> None:
    for caution in cautions(level):
        # A height is derived just as a build would make it, so that is no cause for a warning.
        log.log(logging.INFO if caution == level.derivation else logging.WARNING, caution)
