"""A mast's wind brought to the long term of a reference record: measure, correlate, predict."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.physics import weibull
from windmap.stations.filling.neighbourhood import Floats
from windmap.stations.mast.reference import HOUR, LEAST_OVERLAP, Reference
from windmap.stations.mast.roughness import sector_of
from windmap.stations.steps import DAY

log = logging.getLogger(__name__)

SECTORS = 12
AIR_DENSITY = 1.225
YEAR = 365.25 * DAY
DRAWS = 100_000
JACKKNIFE_BLOCKS = 12
WEAK_CORRELATION = 0.8
SHORT_OVERLAP = 270 * DAY
SHORT_REFERENCE = 4.5 * YEAR
# Relative standard errors. Stability changes with the season, and with it the ratio of the two winds: the
# more, the further apart their heights. Where the reference explains nothing, the whole season is unknown.
SEASON_ERROR, SEASON_ERROR_PER_METRE, SEASON_OF_THE_WIND = 0.02, 0.0002, 0.12
# Trees grow and sensors are replaced, so a reference drifts over the years.
DRIFT_ERROR = 0.015
# A calibrated cup on a boom.
ANEMOMETER_ERROR = 0.02


@dataclass(frozen=True)
class LongTerm:
    """A mast's wind over the whole of a reference record."""

    levels: pd.DataFrame
    """By ``column``: ``height``, the ``period_mean`` of the mast's own record, the long-term ``mean_speed``
    and ``power_density`` (W/m² in air of 1.225 kg/m³), the ``weibull_k`` that keeps both, the ``correlation``
    of daily means, ``overlap_days``, and the mean's relative standard ``error`` with its parts:
    ``fit_error``, ``season_error``, ``drift_error`` and ``anemometer_error``."""
    sample: pd.DataFrame
    """Draws of ``speed`` and ``direction`` from the long-term wind at the highest level, in no order."""
    months: pd.DataFrame
    """Each level's long-term mean speed (m/s) in months 1 to 12; NaN for a month that it did not measure."""
    roses: pd.DataFrame
    """Each level's share of the time by the sectors' central directions; NaN where the year's is unknown."""
    station: str
    start: pd.Timestamp
    end: pd.Timestamp
    """The reference's last day."""
    by_sector: bool
    """Whether the reference has directions."""
    clock_offset: pd.Timedelta
    """How far the mast's clock was found to be ahead, and was put back."""


def correct(
    speeds: pd.DataFrame, heights: Mapping[str, float], direction: Floats, reference: Reference
) -> LongTerm:
    """The long-term wind of each column of ``speeds`` that overlaps the reference."""
    terms, penalty = _terms(reference)
    weights = _season_weights(reference.speed)
    by_sector = not np.isnan(reference.direction).all()
    rows, samples, months, roses = {}, {}, {}, {}
    for name in sorted(heights, key=heights.__getitem__):
        values = speeds[name].to_numpy()
        if (overlap := reference.overlap(values)) < LEAST_OVERLAP:
            log.warning(
                "%s shares only %d days with the reference, and is not corrected.", name, overlap.days
            )
            continue
        means = reference.means(values)
        shared = np.flatnonzero(means.notna())
        predicted, fit_error = _predict(terms, penalty, means.to_numpy(), shared, weights)
        samples[name] = _sample(predicted, weights, values, direction, reference)
        months[name] = _monthly_means(predicted, means, reference)
        # With no directions in the reference, the rose is that of the mast's own months.
        known = by_sector or months[name].notna().all()
        roses[name] = _rose(samples[name]["direction"].to_numpy()) * (1 if known else np.nan)
        mean, cube = weights @ predicted, (samples[name]["speed"] ** 3).mean()
        correlation = reference.daily_correlation(values)
        errors = {
            "fit_error": fit_error,
            "season_error": _season_error(means, abs(heights[name] - reference.height), correlation),
            "drift_error": DRIFT_ERROR * (1 - len(shared) / reference.speed.count()),
            "anemometer_error": ANEMOMETER_ERROR,
        }
        rows[name] = {
            "height": heights[name],
            "period_mean": np.nanmean(values),
            "mean_speed": mean,
            "power_density": AIR_DENSITY / 2 * cube,
            "weibull_k": float(weibull.from_moments(mean, cube)[0]),
            "correlation": correlation,
            "overlap_days": overlap / DAY,
            "error": np.linalg.norm(list(errors.values())),
            **errors,
        }
    if not rows:
        raise InputError("No level overlaps the reference. Give a reference that covers the mast's period.")
    levels = pd.DataFrame.from_dict(rows, "index").rename_axis("column")
    _warn_of_doubts(levels, reference)
    days = pd.DatetimeIndex(reference.speed.dropna().index + reference.step / 2).normalize()
    return LongTerm(
        levels=levels,
        sample=samples[levels.index[-1]],
        months=pd.DataFrame(months).T,
        roses=pd.DataFrame(roses).T,
        station=reference.station,
        start=days[0],
        end=days[-1],
        by_sector=by_sector,
        clock_offset=reference.lag,
    )


def _monthly_means(predicted: Floats, measured: pd.Series, reference: Reference) -> pd.Series:
    """The regression's long-term mean of each month, times the ratio by which it missed the mast in it.

    The regression alone would give the seasons of the reference, which near the ground are not those aloft.
    """
    table = pd.DataFrame({"predicted": predicted, "measured": measured})[reference.speed.notna()]
    month = pd.DatetimeIndex(table.index + reference.step / 2).month
    shared = table.where(table["measured"].notna()).groupby(month)
    ratio = shared["measured"].mean() / shared["predicted"].mean()
    known = shared["measured"].count() * reference.step >= LEAST_OVERLAP
    return (table["predicted"].groupby(month).mean() * ratio).where(known).reindex(range(1, 13))


def _rose(direction: Floats) -> pd.Series:
    counts = pd.Series(np.bincount(sector_of(direction, SECTORS) + 1, minlength=SECTORS + 1)[1:])
    return (counts / counts.sum()).set_axis(range(0, 360, 360 // SECTORS))


def _terms(reference: Reference) -> tuple[Floats, Floats]:
    """The regression's terms for each interval, and the ridge penalty of each.

    Means over 3 and 25 hours take out the gusts and the daily cycle that the two places do not share, which
    would flatten the slope. Each sector has its own slope, held towards the common one as if by twelve more
    hours, or four more intervals.
    """
    speed = reference.speed
    spans = {round(hours * HOUR / reference.step) // 2 * 2 + 1 for hours in (1, 3, 25)}
    common = [speed.rolling(span, center=True, min_periods=1).mean() for span in sorted(spans)]
    sector = sector_of(reference.direction, SECTORS)
    terms = np.column_stack([*common, *(speed * (sector == number) for number in range(SECTORS))])
    counts = np.r_[np.full(len(common), 1e-6), np.full(SECTORS, max(12 * HOUR / reference.step, 4))]
    return np.nan_to_num(terms), counts * max((speed**2).mean(), 1)


def _season_weights(speed: pd.Series) -> Floats:
    """Weights that give each calendar month its share of the year, however often the record holds it."""
    time = pd.DatetimeIndex(speed.index)
    counts = speed.groupby(time.month).transform("count").to_numpy()
    # A month that the record barely touches must not stand for all of it.
    weights = speed.notna().to_numpy() * time.days_in_month.to_numpy() / np.maximum(counts, counts.max() / 4)
    return weights / weights.sum()


def _predict(
    terms: Floats, penalty: Floats, measured: Floats, shared: np.ndarray, weights: Floats
) -> tuple[Floats, float]:
    """The mast's speed in every interval, and the jackknife's relative error of its long-term mean."""

    def fit(rows: np.ndarray, at: Floats) -> Floats:
        centre, level = terms[rows].mean(0), measured[rows].mean()
        x = terms[rows] - centre
        return level + (at - centre) @ np.linalg.solve(x.T @ x + np.diag(penalty), x.T @ measured[rows])

    # Whole stretches are left out, since one hour's error is much like the next one's.
    climate, blocks = weights @ terms, np.array_split(np.arange(len(shared)), JACKKNIFE_BLOCKS)
    means = np.array([fit(np.delete(shared, block), climate) for block in blocks])
    return np.maximum(fit(shared, terms), 0), float(
        means.std() * np.sqrt(len(blocks) - 1) / abs(means.mean())
    )


def _season_error(means: pd.Series, height_apart: float, correlation: float) -> float:
    """The error from the seasons that the mast did not see. Whole years have none."""
    angles = 2 * np.pi * pd.DatetimeIndex(means.dropna().index).dayofyear.to_numpy() / 365.25
    one_sidedness = abs(np.exp(1j * angles).mean())
    stability = SEASON_ERROR + SEASON_ERROR_PER_METRE * height_apart
    return one_sidedness * np.hypot(stability, SEASON_OF_THE_WIND * (1 - max(correlation, 0) ** 2))


def _sample(
    predicted: Floats, weights: Floats, speed: Floats, direction: Floats, reference: Reference
) -> pd.DataFrame:
    """Draws from the long-term wind. A regression alone has too little spread, and so too little energy.

    Each drawn interval takes the residual and the direction of one of the mast's own rows, from a time when
    the reference was in the same sector and about as strong.
    """
    rows = np.flatnonzero(reference.inside(speed))
    rows = rows[weights[reference.interval[rows]] > 0]
    rows = rows[np.argsort(predicted[reference.interval[rows]], kind="stable")]
    drawn = np.searchsorted(weights.cumsum(), (np.arange(DRAWS) + 0.5) / DRAWS)
    sector, random = sector_of(reference.direction, SECTORS), np.random.default_rng(0)
    like, turn = np.empty(DRAWS, int), np.zeros(DRAWS)
    for number in np.unique(sector[drawn]):
        wanted = np.flatnonzero(sector[drawn] == number)
        pool = rows[sector[reference.interval[rows]] == number]
        unseen = len(np.unique(reference.interval[pool])) < 10
        pool = rows if unseen else pool
        rank = np.searchsorted(predicted[reference.interval[pool]], predicted[drawn[wanted]]) / len(pool)
        near = np.clip(rank, 0.1, 0.9) + random.uniform(-0.1, 0.1, len(wanted))
        like[wanted] = pool[np.minimum((near * len(pool)).astype(int), len(pool) - 1)]
        if unseen:
            then = reference.direction[reference.interval[like[wanted]]]
            turn[wanted] = np.nan_to_num(reference.direction[drawn[wanted]] - then)
    speeds = np.maximum(predicted[drawn] + speed[like] - predicted[reference.interval[like]], 0)
    speeds *= weights @ predicted / speeds.mean()
    return pd.DataFrame({"speed": speeds, "direction": (direction[like] + turn) % 360})


def _warn_of_doubts(levels: pd.DataFrame, reference: Reference) -> None:
    top = levels.iloc[-1]
    if top["correlation"] < WEAK_CORRELATION:
        log.warning(
            "The correlation with the reference is weak: %.2f for daily means at %g m, where %.1f or more is "
            "wanted. Try a nearer or more open station, or a reanalysis.",
            *(top["correlation"], top["height"], WEAK_CORRELATION),
        )
    if top["overlap_days"] * DAY < SHORT_OVERLAP:
        log.warning(
            "The overlap with the reference is short: %.0f days. The other seasons are inferred, which "
            "widens the error.",
            top["overlap_days"],
        )
    held = pd.DatetimeIndex(reference.speed.dropna().index)
    if (months := held.month.nunique()) < 12:
        log.warning("The reference has %d of the twelve months, so its mean is not that of a year.", months)
    elif (span := held[-1] - held[0]) < SHORT_REFERENCE:
        log.warning("The reference spans only %.1f years. Ten or more make a long term.", span / YEAR)
