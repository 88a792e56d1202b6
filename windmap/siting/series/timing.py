"""When the wind blows at a place: how each hour or day ranks in its calendar month, and its direction."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, special

from windmap.neighbours import NeighbourIndex, inverse_distance_weights
from windmap.physics.arrays import Floats
from windmap.siting.series.reference import NEIGHBOURS, TOO_FAR, Reference

# Ranks are told as normal scores: standard deviations of a normal distribution, in these steps.
SCORES = np.linspace(-4, 4, 801)
# Added to each distance (m), so that the nearest station, with its own shelter, does not decide alone.
DISTANCE_FLOOR = 20_000
# A station weighs as this power of its mean speed. It was chosen with the meters of Jeju in view.
EXPOSURE = 3
# Hours (a Gaussian's standard deviation). At Cabauw, the stations follow the wind at 80 m best with this.
SMOOTHING = 1
# The Cabauw mast in 2017: heights (m), their mean speed over that at 10 m, and the share of the daily cycle
# of a turbine's power at 10 m that is left there. Above 100 m the nights are the windier.
HEIGHTS = (10, 20, 40, 80, 140, 200)
SPEED_RATIOS = (1, 1.16, 1.37, 1.65, 1.9, 2.05)
CYCLE_SHARES = (1, 0.82, 0.49, 0.06, -0.2, -0.3)
# Speeds are ranked by counting them in bins, up to this many times the mean, which is quicker than sorting.
BINS, HIGHEST = 1024, 6
PLACES_AT_ONCE = 16


class Timing(NamedTuple):
    """Arrays by time."""

    score: np.ndarray
    """An index into `SCORES`; one past its end where no station tells."""
    direction: np.ndarray
    filled: np.ndarray
    """The share of the stations' weight that rests on filled values."""


def timings(
    reference: Reference, lon: Floats, lat: Floats, mean_speed: Floats, height: Floats, own_seasons: bool
) -> Iterator[Timing]:
    """For each place in turn, given its mean speed (m/s) at its hub's height (m).

    With ``own_seasons`` a time ranks in the whole year, so the records tell which months are windy.
    """
    time, station_means = reference.speed.index, reference.speed.mean().to_numpy()
    month = time.month.to_numpy(np.intp) - 1
    slot = 24 * month + time.hour.to_numpy()
    level, cycle = _usual_speeds(reference.speed, slot)
    signals = _signals(reference, ((station_means[:, None] if own_seasons else level) * cycle)[:, slot])

    distance, nearest = NeighbourIndex(reference.lon, reference.lat).query(lon, lat, NEIGHBOURS)
    # An exposed station feels the wind that a hub feels, and a sheltered one its own breezes.
    weights = inverse_distance_weights(distance + DISTANCE_FLOOR, 2) * station_means[nearest] ** EXPOSURE
    weights *= distance <= TOO_FAR
    weights /= weights.sum(1, keepdims=True)
    # The daily cycle fades with height. A station that is nearly as windy as the hub has lost some already.
    shares = np.maximum(
        np.interp(mean_speed[:, None] / station_means[nearest], SPEED_RATIOS, CYCLE_SHARES),
        np.interp(np.log(height), np.log(HEIGHTS), CYCLE_SHARES)[:, None],
    )
    by_station = np.zeros((len(lon), len(station_means)), np.float32)
    np.put_along_axis(by_station, nearest, weights, 1)
    # One buffer for all batches: fresh memory costs more time than the arithmetic does.
    buffer = np.empty((len(signals), min(PLACES_AT_ONCE, len(lon)), len(time)), np.float32)
    for start in range(0, len(lon), PLACES_AT_ONCE):
        batch = by_station[start : start + PLACES_AT_ONCE]
        sums = np.matmul(batch, signals, out=buffer[:, : len(batch)])
        for at, (present, windiness, filled, east, north) in enumerate(sums.swapaxes(0, 1), start):
            at_hub = (weights[at] @ cycle[nearest[at]] ** shares[at][:, None]).astype(np.float32)
            total = np.maximum(present, 1e-12)
            score = _scores(windiness / total * at_hub.take(slot), month, present > 0, own_seasons)
            yield Timing(score, _direction(east, north), filled / total)


def _direction(east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """In whole degrees; NaN where no station has a direction."""
    degrees = np.rint(np.arctan2(east, north) * np.float32(180 / np.pi))
    degrees += np.float32(360) * (degrees < 0)
    degrees[(east == 0) & (north == 0)] = np.nan
    return np.asarray(degrees)


def _usual_speeds(speed: pd.DataFrame, slot: np.ndarray) -> tuple[Floats, Floats]:
    """On (station, month × hour): the month's mean speed, and the daily cycle as shares of that."""
    groups = speed.groupby(slot)
    total, count = (
        part.reindex(range(12 * 24), fill_value=0).to_numpy(float).T.reshape(-1, 12, 24)
        for part in (groups.sum(), groups.count())
    )
    level = total.sum(2, keepdims=True) / count.sum(2, keepdims=True).clip(1)
    # One month's hours are too few, so its neighbours help.
    own, expected = (ndimage.gaussian_filter1d(part, 1, 1, mode="wrap") for part in (total, count * level))
    cycle = np.divide(own, expected, np.ones_like(own), where=expected > 0).clip(0.2)
    return level[..., 0].clip(0.01).repeat(24, 1), cycle.reshape(len(level), -1)


def _signals(reference: Reference, usual: Floats) -> np.ndarray:
    """On (signal, station, time), what is averaged over the stations; 0 where a station has nothing."""
    windiness = (reference.speed.to_numpy().T / usual).astype(np.float32)
    present, angle = ~np.isnan(windiness), np.radians(reference.direction.to_numpy(np.float32).T)
    wind = np.nan_to_num([windiness, windiness * np.sin(angle), windiness * np.cos(angle)])
    if reference.step == "1h":
        wind = ndimage.gaussian_filter1d(wind, SMOOTHING)
        wind *= present / ndimage.gaussian_filter1d(present, SMOOTHING, output=np.float32).clip(1e-6)
    filled = present & ~reference.measured.to_numpy().T
    return np.array([present, wind[0], filled, *wind[1:]], np.float32)


def _scores(windiness: np.ndarray, month: np.ndarray, known: np.ndarray, all_year: bool) -> np.ndarray:
    """Each time's rank among all of its calendar month, so that a windy year keeps more of the high ranks."""
    bins = np.minimum(windiness * (BINS / HIGHEST), BINS - 1).astype(np.intp) + BINS * month
    bins[~known] = 12 * BINS
    counts = np.bincount(bins, minlength=12 * BINS)[: 12 * BINS].reshape(12, BINS)
    below = (counts.cumsum(1) - counts / 2) / counts.sum(1, keepdims=True).clip(1)
    if all_year:
        below[:] = below[counts.any(1)].mean(0)
    score = (special.ndtri(below).clip(SCORES[0], SCORES[-1]) - SCORES[0]) / (SCORES[1] - SCORES[0])
    return np.append(score.round().astype(np.intp), len(SCORES)).take(bins)
