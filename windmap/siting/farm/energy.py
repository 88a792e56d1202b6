"""From gross energy to P50, P75 and P90, for each month and turbine."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from windmap.physics import lognormal, weibull
from windmap.physics.turbine import STANDARD_DENSITY
from windmap.siting.farm.climate import Sectors, at_sea, sectors_of, speed_and_sigma
from windmap.siting.farm.design import Design
from windmap.siting.farm.layout import Layout
from windmap.siting.farm.wakes import waked_power
from windmap.siting.level import Level

# Standard deviations below the median, for the energy that is exceeded with these chances.
QUANTILES = {"p75": 0.6745, "p90": 1.2816}
# Assumed standard deviations: of a year's mean speed, of the energy by the curve, and of a loss.
YEAR_TO_YEAR, POWER_CURVE_ERROR, ERROR_OF_A_LOSS = 0.04, 0.04, 0.25


@dataclass(frozen=True)
class Energy:
    amounts: dict[str, np.ndarray]
    """MWh by (month, turbine): ``gross``, what ``wake`` and each loss take, ``p50``, ``p75`` and ``p90``."""
    uncertainty: dict[str, float]
    """Standard deviations of ln energy, by cause and in ``total``."""
    mean_speed: np.ndarray
    sectors: Sectors
    offshore: bool


def assess(level: Level, layout: Layout, design: Design) -> Energy:
    """The gross energy is that of `Atlas.site`. PyWake's power in each wind gives the share that is left."""
    where, sectors = layout.cells, sectors_of(level, layout.cells)
    offshore = bool(at_sea(level, where).mean() > 0.5)
    power = waked_power(design, layout.places, offshore)
    speed, sigma = speed_and_sigma(level, where)
    density = lognormal.air_density(level.support("elevation", where) + level.height)
    in_standard_air = speed[1:] * (density / STANDARD_DENSITY) ** (1 / 3)
    months = [sectors.weibulls(*month) for month in zip(in_standard_air, sigma[1:], strict=True)]
    shape, scale = np.array(months).swapaxes(0, 1)[..., None]
    edges = np.append(power.speeds - 0.5, power.speeds[-1] + 0.5)

    def mean(shares: np.ndarray, less_wind: np.ndarray | float = 0) -> np.ndarray:
        """By (month, turbine), with each turbine's ln speed lowered."""
        time = np.diff(weibull.cdf(edges, shape, scale * np.exp(-np.reshape(less_wind, (-1, 1)))))
        return np.asarray((sectors.frequency[..., None] * time * shares).sum((1, 3)).clip(1e-12))

    gross = level.turbine_yield(design.curve, where)["energy_mwh"][1:].astype(float)
    waked = mean(power.waked)
    amounts = {"gross": gross, "wake": gross * (1 - waked / mean(power.free))}
    p50 = gross - amounts["wake"]
    for name, share in asdict(design.losses).items():
        amounts[name], p50 = p50 * share, p50 * (1 - share)
    amounts["p50"] = p50

    def in_less_wind(error: np.ndarray | float) -> np.ndarray:
        return np.asarray(p50 * mean(power.waked, error) / waked)

    def fall(error: np.ndarray | float) -> float:
        return abs(float(np.log(p50.sum() / in_less_wind(error).sum())))

    # Turbines so near each other share the map's error, so it does not average out.
    map_error = level.values(["uncertainty"], where)["uncertainty"][0]
    speed_error, wake_loss = np.hypot(map_error, YEAR_TO_YEAR), amounts["wake"].sum() / gross.sum()
    others = {
        "power_curve": POWER_CURVE_ERROR,
        "losses": float(ERROR_OF_A_LOSS * np.hypot(wake_loss, 1 - design.losses.efficiency)),
    }
    other_error = math.hypot(*others.values())
    for name, deviations in QUANTILES.items():
        low, error = in_less_wind(deviations * speed_error), deviations * other_error
        amounts[name] = low / low.sum() * p50.sum() * np.exp(-np.hypot(fall(deviations * speed_error), error))
    causes = {"map": fall(map_error), "year_to_year": fall(YEAR_TO_YEAR)} | others
    total = float(np.hypot(fall(speed_error), other_error))
    return Energy(amounts, causes | {"total": total}, speed[0], sectors, offshore)
