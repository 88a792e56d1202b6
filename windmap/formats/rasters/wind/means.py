"""A model's wind at many times, reduced to monthly or overall mean speed and a rose."""

import logging
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from windmap.errors import InputError
from windmap.formats.rasters.pixels import ArrayPixels
from windmap.formats.rasters.raster import Raster
from windmap.formats.rasters.wind.roses import RoseSums

log = logging.getLogger(__name__)

Winds = Callable[[Any], tuple[np.ndarray, np.ndarray | None]]
"""Speed, and direction from true north if it is known, for a slice of the times."""

DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MOST_CELLS = 4_000_000
VALUES_PER_READ = 4_000_000
LEAST_DAYS_IN_MONTH = 10
SPEED_UNITS = {
    r"|1|unknown|m(s-1|/s|ps|/sec|sec-1)|met(er|re)s?(persecond|/second|second-1|/sec|/s)": 1.0,
    r"kts?|kn|knots?": 1852 / 3600,
    r"km(/h|/hr|h-1|hr-1|h)|kph": 1 / 3.6,
    r"mph|mi/h|miles(per|/)hour": 0.44704,
    r"cm(/s|s-1)": 0.01,
    r"ft(/s|s-1)|fps": 0.3048,
}


@dataclass(frozen=True)
class ModelWind:
    """A mean speed, its height (m) if the file states one, and the bands of its rose."""

    raster: Raster
    height: float | None
    rose_bands: np.ndarray | None = None

    @property
    def rose(self) -> Raster | None:
        bands = self.rose_bands
        if bands is None:
            return None
        return replace(self.raster, count=len(bands), pixels=ArrayPixels(bands), metadata={})


def metres_per_second(unit: str) -> float | None:
    plain = re.sub(r"[\s*^.·\[\]{}()]", "", unit.lower().replace("⁻¹", "-1"))
    return next((factor for pattern, factor in SPEED_UNITS.items() if re.fullmatch(pattern, plain)), None)


def speed_factor(name: str, units: str | None) -> float:
    """m/s in one of a file's units.

    >>> speed_factor("era5.nc", "m s**-1"), speed_factor("wind.tif", "mph")
    (1.0, 0.44704)
    """
    if factor := metres_per_second(units or ""):
        return factor
    raise InputError(
        f"{name} is in {units}, which is no unit of speed. Give --wind a mean wind speed in m/s."
    )


def choose_height(name: str, heights: Collection[float], asked: float | None) -> float:
    """The level that was asked for, or else the one nearest a turbine's hub."""
    nearest = min(heights, key=lambda height: abs(np.log(height / (asked or 90))))
    if asked is not None and len(heights) > 1 and abs(nearest - asked) > 0.5:
        listed = ", ".join(f"{height:g}" for height in sorted(heights))
        raise InputError(f"{name} has wind at {listed} m, not at {asked:g} m. Give one as --wind-height.")
    return nearest


def check_components(name: str, times: np.ndarray | None, method: str = "") -> None:
    """Refuse u and v that are means over days or more: opposite winds have cancelled in them.

    ``method`` is what the file says of how its values were made.
    """
    if are_long_means(times, method):
        raise InputError(
            f"{name} holds u and v as long-term means, in which opposite winds cancel, so their speed is far "
            "too low. Download hourly u and v, or the mean of wind speed itself. Among ERA5's monthly means "
            "that is si10, which --wind-height 10 selects."
        )
    if _step_in_days(times) > 0.85:
        log.warning("%s has at most one u and v a day. If they are means, the speed is too low.", name)


def are_long_means(times: np.ndarray | None, method: str) -> bool:
    """Whether each value stands for several days, as in monthly means or their means by hour of day."""
    if re.search(r"over (days|years)|avg(ua|ad|id|as)|mnth|moda|monthly", method.lower()):
        return True
    if re.search("mean|avg", method) and _step_in_days(times) > 1:
        return True
    if times is None:
        return False
    days = (np.unique(times) - times.min()) / np.timedelta64(1, "D")
    bursts = np.split(days, np.flatnonzero(np.diff(days) > 20) + 1)
    return len(bursts) > 1 and all(np.ptp(burst) <= 1 for burst in bursts)


def _step_in_days(times: np.ndarray | None) -> float:
    if times is None or len(distinct := np.unique(times)) < 2:
        return np.inf
    return float(np.median(np.diff(distinct) / np.timedelta64(1, "D")))


def mean_speeds(
    name: str, times: np.ndarray, shape: tuple[int, ...], winds: Winds, depth: int = 1
) -> tuple[np.ndarray, np.ndarray | None]:
    """Twelve monthly means if the times cover every month, or else one mean, and the rose's 24 bands.

    Each is (bands, rows, columns). ``winds`` reads ``depth`` levels for each time.
    """
    cells = shape[0] * shape[1]
    if cells > MOST_CELLS:
        raise InputError(
            f"{name} has {cells:,} cells, over the limit of {MOST_CELLS:,}. Crop it to the region."
        )
    if not len(times) or np.isnat(times).any():
        raise InputError(f"{name} has missing times. Download or export it again.")
    months = times.astype("datetime64[M]").astype(int) % 12
    # Joined files repeat the instant at which they meet.
    fresh = np.isin(np.arange(len(times)), np.unique(times, return_index=True)[1])
    steps = np.bincount(months[fresh], minlength=12)
    days = np.bincount(np.unique(times.astype("datetime64[D]")).astype("datetime64[M]").astype(int) % 12)
    # A file with a full year of samples, however sparse, has about as many in each month.
    monthly = steps.all() and (days.min() >= LEAST_DAYS_IN_MONTH or 2 * steps.min() >= np.median(steps))
    if not monthly:
        first, last = np.datetime_as_string(np.array([times.min(), times.max()]), unit="D")
        log.warning(
            "%s covers only %s to %s, not all 12 months. The mean of so short a period is not the wind "
            "climate, and the map will be as far off.",
            name,
            first,
            last,
        )
    bands = months if monthly else np.zeros_like(months)
    total = np.zeros((12 if monthly else 1, *shape))
    count = np.zeros(total.shape, np.int32)
    # In the rose a month counts by its length, however often the file holds it.
    weights, rose = fresh * (DAYS[months] / steps[months] if monthly else 1), None
    length = max(1, VALUES_PER_READ // (cells * depth))
    if len(times) > 10 * length:
        log.info("Averaging the wind speed of %s times in %s", f"{len(times):,}", name)
    for start in range(0, len(times), length):
        part = slice(start, start + length)
        fields, directions = winds(part)
        if directions is not None and fresh.sum() > 1:
            rose = rose or RoseSums(shape)
            rose.add(fields, directions, weights[part])
        for band in np.unique(bands[part]):
            chosen = fields[(bands[part] == band) & fresh[part]]
            total[band] += np.nansum(chosen, axis=0, dtype=float)
            count[band] += np.isfinite(chosen).sum(axis=0)
    with np.errstate(invalid="ignore"):
        means = (total / count).astype(np.float32)
    return means, rose.bands(np.average(means, 0, DAYS[: len(means)])) if rose else None
