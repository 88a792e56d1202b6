"""What the stations teach about the mean wind at 80 m: its level by terrain and place, and its seasons."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from windmap.errors import InputError
from windmap.field.lattice import Bands
from windmap.field.mean_wind.stations.cover import MeanStationCover
from windmap.field.mean_wind.stations.kriging import Kriging, fit_kriging
from windmap.field.terrain.terms import TERMS
from windmap.neighbours import earth_centred
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS, mean_of_months

SEASON_TERMS = [i for i, term in enumerate(TERMS) if term.sign]


@dataclass(frozen=True)
class StationModel:
    level: Kriging
    """Of ln of the mean speed over the months below."""
    seasons: Kriging
    """Of ln of each month's share of that mean."""
    days: Floats
    """The length of each month that the records cover."""
    typical_speed: float
    error_scale: float
    cover: MeanStationCover
    universal: bool
    """Whether the uncertainty is universal kriging's. The paper's method keeps a simpler sum."""

    def spatial(self, lon: Floats, lat: Floats) -> Bands:
        """What varies with place alone: ln ``level``, its ``variance``, and ln of the months' ``shares``."""
        positions = earth_centred(lon, lat).reshape(-1, 3)
        parts = {
            "level": self.level.level(positions)[0],
            "variance": self.level.level_variance(positions),
            "shares": self.seasons.level(positions),
        }
        if self.universal:
            parts["trend"] = self.level.kriged_trend(positions)
        return {name: part.reshape(*part.shape[:-1], *lon.shape) for name, part in parts.items()}

    def mean_speed(self, spatial: Bands, terms: Floats) -> Floats:
        """The mean (m/s) of all months. Undoing the logarithm alone would give a median, which is lower."""
        median = np.exp(spatial["level"] + self.level.effect(terms)[0])
        error = self._error(spatial, median, self.level.effect_variance(terms))
        return median * np.exp((error / self._widening) ** 2 / 2)

    def shares(self, spatial: Bands, terms: Floats) -> Floats:
        """Each month's mean speed over that of all months."""
        return _normalised(spatial["shares"] + self.seasons.effect(terms[SEASON_TERMS]), self.days)

    def uncertainty(self, spatial: Bands, terms: Floats, speed: Floats) -> Floats:
        """The standard deviation of ln mean speed, for a new station where the model gives this speed."""
        if self.universal:
            return self._error(spatial, speed, self.level.trend_variance(terms, spatial["trend"]))
        return self._error(spatial, speed, self.level.effect_variance(terms))

    @property
    def _widening(self) -> float:
        return float(1 + parameters.OPTIMISM / len(self.level.positions) ** 0.5)

    def _error(self, spatial: Bands, speed: Floats, of_trend: Floats) -> Floats:
        variance = _noise(speed, self.typical_speed) + spatial["variance"] + of_trend
        return self._widening * self.error_scale * np.sqrt(variance)


def _noise(speed: Floats, typical: float) -> Floats:
    """Shelter moves a calm station's mean by a larger share than a windy one's."""
    return np.clip(typical / speed, 1 / 3, 3)


def _normalised(log_shares: Floats, days: Floats) -> Floats:
    shares = np.exp(log_shares)
    return shares / mean_of_months(shares, days)


def fit_station_model(hub: xr.Dataset, terms: Floats, universal: bool = True) -> StationModel:
    """Fit a climate at 80 m, given `terrain.TERMS` on (term, site)."""
    speed, days = hub["mean_speed"].values, MONTH_DAYS[hub["month"].values - 1]
    positions = earth_centred(hub["lon"], hub["lat"])
    whole = ~np.isnan(speed).any(1)
    if not whole.any():
        raise InputError(
            "No station has records in every month, so the seasons are unknown. Add one that has."
        )
    record = hub["days"].sum("month").values
    shares = np.log(speed[whole] / np.average(speed[whole], 1, days)[:, None])
    # Windy sites resemble a turbine's, and shelter distorts their seasons least.
    level_of_whole = speed[whole].mean(1)
    season_noise = (1 + 6 * parameters.SHORT_RECORD / record[whole]) * _noise(
        level_of_whole, level_of_whole.mean()
    ) ** 2
    seasons = fit_kriging(positions[whole], terms[SEASON_TERMS][:, whole], shares, season_noise)
    # A station that ran for part of the year gets the rest from the seasons of places like its own.
    expected = _normalised(seasons.level(positions) + seasons.effect(terms[SEASON_TERMS]), days).T
    annual = np.nansum(speed * days, 1) / (expected * days * ~np.isnan(speed)).sum(1)
    response = np.log(annual)[:, None]
    level, noise = _fit_level(positions, terms, response, 1 + parameters.SHORT_RECORD / record)
    expected_variance = level.error_variances - level.noise + noise
    prior = parameters.STATION_ERROR_SITES * parameters.STATION_ERROR**2 / np.median(expected_variance)
    variance = (np.sum(level.errors[:, 0] ** 2 / expected_variance) + prior) / (
        len(annual) + parameters.STATION_ERROR_SITES
    )
    typical, cover = float(np.exp(response.mean())), MeanStationCover.of(level, terms)
    return StationModel(level, seasons, days, typical, float(np.sqrt(variance)), cover, universal)


def _fit_level(positions: Floats, terms: Floats, response: Floats, noise: Floats) -> tuple[Kriging, Floats]:
    """The model of ln mean speed, and each site's usual noise. A first fit shows the odd sites."""
    signs = np.array([term.sign for term in TERMS])
    first = fit_kriging(positions, terms, response, noise, signs)
    calmness = _noise(np.exp(response - first.errors)[:, 0], float(np.exp(response.mean())))
    squares = first.errors[:, 0] ** 2 / (first.error_variances * calmness)
    # Student's weights: a worn anemometer, or one behind a wall, must not dent the map around it.
    oddness = (parameters.TAIL_FREEDOM + squares / max(squares.mean(), 1e-12)) / (parameters.TAIL_FREEDOM + 1)
    return fit_kriging(positions, terms, response, noise * calmness * oddness, signs), noise * calmness
