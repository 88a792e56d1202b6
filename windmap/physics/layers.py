"""The layers of an atlas: their names and units, and their values from monthly mean speed and σ."""

import enum
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from windmap.physics import lognormal, weibull
from windmap.physics.arrays import Array

MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], np.float32)
BYTE_NODATA = 255
SIGMA_RANGE = (0.12, 0.85)


class Layer(NamedTuple):
    long_name: str
    units: str


PERIOD_LAYERS = {
    "mean_speed": Layer("Mean wind speed", "m/s"),
    "mu": Layer("Lognormal μ", "ln(m/s)"),
    "sigma": Layer("Lognormal σ", "1"),
    "mwed": Layer("Mean wind energy density", "W/m²"),
    "vmec": Layer("Speed carrying most energy", "m/s"),
    "vmp": Layer("Most probable speed", "m/s"),
    "economic_hours": Layer("Hours from 5 to 20 m/s", "h"),
    "total_energy": Layer("Total wind energy", "kWh/m²"),
}
SINGLE_LAYERS = {
    "wind_class": Layer("Power class", "1"),
    "uncertainty": Layer("Standard deviation of ln mean speed", "1"),
    "flags": Layer("Flags", "1"),
    "weibull_a": Layer("Weibull scale A", "m/s"),
    "weibull_k": Layer("Weibull shape k", "1"),
    "prevailing_direction": Layer("Prevailing wind direction", "°"),
    "ruggedness": Layer("Ruggedness index", "1"),
    "best_speed": Layer("Mean speed on the cell's best ground", "m/s"),
    "capacity_factor": Layer("Gross capacity factor", "1"),
}
LAYERS = PERIOD_LAYERS | SINGLE_LAYERS
SUPPORT_LAYERS = {"elevation": Layer("Elevation used", "m"), "roughness": Layer("Roughness length used", "m")}
# Further files under ``support/``, which an atlas may lack: the dimension of their bands, and their content.
STACKS = {
    "steps": ("step", Layer("Mean speed after each step", "m/s")),
    "land": ("", Layer("Share of land", "1")),
    "air_density": ("calendar_month", Layer("Air density at 80 m", "kg/m³")),
    "ground_season": ("calendar_month", Layer("Factor on each month's speed at 10 m", "1")),
    "measured_heights": ("end", Layer("Heights between which the wind is known best", "m")),
    "extra_shear": ("span", Layer("Shear exponent added by the terrain", "1")),
    "error_parts": ("part", Layer("Parts of the standard deviation of ln mean speed", "1")),
    "rose_frequency": ("sector", Layer("Share of the time in each sector", "1")),
    "rose_speed": ("sector", Layer("Mean speed in each sector, over that of the year", "1")),
}


class Flag(enum.IntFlag):
    """The bits of the ``flags`` layer."""

    EXTRAPOLATED = 1
    FAR_FROM_STATIONS = 2
    NO_TERRAIN = 4
    SEA = 8


def mean_of_months(
    monthly: NDArray[np.floating], days: NDArray[np.floating] = MONTH_DAYS
) -> NDArray[np.floating]:
    """The mean of the months on the first axis, weighted by their days."""
    # Summed in order: a matrix product would round differently for different chunk sizes.
    return np.asarray(sum(month * length for month, length in zip(monthly, days, strict=True)) / days.sum())


def period_layers(
    mean_speed: NDArray[np.floating],
    sigma: NDArray[np.floating],
    density: Array,
    names: Collection[str] = tuple(PERIOD_LAYERS),
) -> dict[str, NDArray[np.floating]]:
    """The named layers, the year first and then the months, from twelve months on the first axis.

    The year's μ and σ are those that give the months' mean speed (m/s) and their mean energy. ``density``
    (kg/m³) is one for all months, or each month's.
    """
    year_speed = mean_of_months(mean_speed)
    cube = mean_speed**3 * lognormal.pattern_factor(sigma)
    year_cube = mean_of_months(cube)
    if np.ndim(density) == cube.ndim:
        density = np.concatenate([(mean_of_months(cube * density) / year_cube)[None], density])
    speed = np.concatenate([year_speed[None], mean_speed])
    spread = np.concatenate([lognormal.sigma_from_moments(year_speed, year_cube)[None], sigma])
    mu = lognormal.mu_from_mean(speed, spread)
    mwed = lognormal.energy_density(mu, spread, density)
    hours = 24 * np.append(MONTH_DAYS.sum(), MONTH_DAYS).reshape(-1, *[1] * year_speed.ndim)

    def economic_hours() -> NDArray[np.floating]:
        months = lognormal.economic_share(mu[1:], sigma) * hours[1:]
        return np.concatenate([np.asarray(sum(months))[None], months])

    formulas: dict[str, Callable[[], NDArray[np.floating]]] = {
        "mean_speed": lambda: speed,
        "mu": lambda: mu,
        "sigma": lambda: spread,
        "mwed": lambda: mwed,
        "vmec": lambda: lognormal.max_energy_speed(mu, spread),
        "vmp": lambda: lognormal.most_probable_speed(mu, spread),
        "economic_hours": economic_hours,
        "total_energy": lambda: mwed * hours / 1000,
    }
    return {name: formula() for name, formula in formulas.items() if name in names}


def weibull_layers(mean_speed: Array, sigma: Array) -> dict[str, Array]:
    """The Weibull with the mean speed (m/s) and the mean cube of this lognormal."""
    shape, scale = weibull.from_moments(mean_speed, mean_speed**3 * lognormal.pattern_factor(sigma))
    return {"weibull_a": scale, "weibull_k": shape}
