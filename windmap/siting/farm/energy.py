"""From gross energy to P50, P75 and P90, for each month and turbine."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from windmap.physics import weibull
from windmap.physics.losses import ERROR_OF_A_LOSS, POWER_CURVE_ERROR, YEAR_TO_YEAR
from windmap.physics.turbine import STANDARD_DENSITY
from windmap.siting.farm.climate import Sectors, at_sea, sectors_of
from windmap.siting.farm.design import Fleet
from windmap.siting.farm.wakes import waked_power
from windmap.siting.level import Level
from windmap.store.cells import Indices

# The energy that is exceeded with a chance: standard deviations below the median, and the years in the mean.
QUANTILES = {"p75": (0.6745, 1), "p90": (1.2816, 1), "p90_10y": (1.2816, 10), "p90_20y": (1.2816, 20)}


@dataclass(frozen=True)
class Energy:
    amounts: dict[str, np.ndarray]
    """MWh by (month, turbine): ``gross``, what ``wake`` and each loss take, ``p50``, and the `QUANTILES`."""
    uncertainty: dict[str, float]
    """Standard deviations of ln energy of one year, by cause and in ``total``."""
    mean_speed: np.ndarray
    sectors: Sectors
    offshore: bool


def year_to_year(level: Level) -> dict[str, float | str]:
    """The standard ``deviation`` of ln annual mean speed, and its ``source``."""
    return level.store.manifest.get("year_to_year") or {"deviation": YEAR_TO_YEAR, "source": "the default"}


def assess(level: Level, where: tuple[Indices, Indices], places: np.ndarray, fleet: Fleet) -> Energy:
    """The gross energy is that of `Atlas.site`. The power in each wind gives the share that wakes leave."""
    sectors, offshore = sectors_of(level, where), bool(at_sea(level, where).mean() > 0.5)
    power = waked_power(fleet, places, offshore)
    gross, in_standard_air, sigma = np.empty((3, 12, len(places)))
    mean_speed, map_error = np.empty((2, len(places)))
    for design, height, own in fleet.groups():
        hub = level if height == level.height else Level(level.store, height)
        cells = where[0][own], where[1][own]
        gross[:, own] = hub.turbine_yield(design.curve, cells)["energy_mwh"][1:]
        speed, sigma[:, own], density = hub.distribution(cells)
        in_standard_air[:, own] = speed * (density / STANDARD_DENSITY) ** (1 / 3)
        year = hub.values(["mean_speed", "uncertainty"], cells)
        mean_speed[own], map_error[own] = year["mean_speed"][0], year["uncertainty"][0]
    months = [sectors.weibulls(*month) for month in zip(in_standard_air, sigma, strict=True)]
    shape, scale = np.array(months).swapaxes(0, 1)[..., None]
    edges = np.append(power.speeds - 0.5, power.speeds[-1] + 0.5)

    def mean(shares: np.ndarray, less_wind: np.ndarray | float = 0) -> np.ndarray:
        """By (month, turbine), with each turbine's ln speed lowered."""
        time = np.diff(weibull.cdf(edges, shape, scale * np.exp(-np.reshape(less_wind, (-1, 1)))))
        return np.asarray((sectors.frequency[..., None] * time * shares).sum((1, 3)).clip(1e-12))

    waked = mean(power.waked)
    amounts = {"gross": gross, "wake": gross * (1 - waked / mean(power.free))}
    p50 = after_wakes = gross - amounts["wake"]
    for name, shares in pd.DataFrame([asdict(design.losses) for design in fleet.designs]).items():
        amounts[str(name)], p50 = p50 * shares.to_numpy(), p50 * (1 - shares.to_numpy())
    amounts["p50"] = p50

    def in_less_wind(error: np.ndarray | float) -> np.ndarray:
        return np.asarray(p50 * mean(power.waked, error) / waked)

    def fall(energy: np.ndarray) -> float:
        return abs(float(np.log(p50.sum() / energy.sum())))

    losses = 1 - after_wakes.sum() / gross.sum(), 1 - p50.sum() / after_wakes.sum()
    others = {"power_curve": POWER_CURVE_ERROR, "losses": ERROR_OF_A_LOSS * math.hypot(*losses)}
    other_error, one_year = math.hypot(*others.values()), float(year_to_year(level)["deviation"])
    for name, (deviations, years) in QUANTILES.items():
        # Good and bad years average out. The map's error does not, over years or over turbines so near.
        low = in_less_wind(deviations * np.hypot(map_error, one_year / math.sqrt(years)))
        amounts[name] = low / low.sum() * p50.sum() * np.exp(-np.hypot(fall(low), deviations * other_error))
    causes = {"map": fall(in_less_wind(map_error)), "year_to_year": fall(in_less_wind(one_year))} | others
    total = math.hypot(fall(in_less_wind(np.hypot(map_error, one_year))), other_error)
    return Energy(amounts, causes | {"total": total}, mean_speed, sectors, offshore)


def side_by_side(farms: Sequence[Energy]) -> Energy:
    """Farms that shed no wakes on each other. Their errors are taken to go together, so P90s add up."""
    amounts = {name: np.hstack([farm.amounts[name] for farm in farms]) for name in farms[0].amounts}
    p50 = [farm.amounts["p50"].sum() for farm in farms]
    uncertainty = {
        cause: float(np.average([farm.uncertainty[cause] for farm in farms], weights=p50))
        for cause in farms[0].uncertainty
    }
    frequency, ratio, known = zip(*(farm.sectors for farm in farms), strict=True)
    sectors = Sectors(np.hstack(frequency), np.hstack(ratio), all(known))
    speed = np.hstack([farm.mean_speed for farm in farms])
    return Energy(amounts, uncertainty, speed, sectors, all(farm.offshore for farm in farms))
