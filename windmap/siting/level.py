"""An atlas at one height: layers read where they were built, and derived where they were not."""

from collections.abc import Sequence

import numpy as np

from windmap.errors import InputError
from windmap.field.heights import HubClimate, density_at, errors_at, season_factor, speed_at_hub, total_error
from windmap.physics import lognormal
from windmap.physics.layers import (
    LAYERS,
    MONTH_DAYS,
    PERIOD_LAYERS,
    Flag,
    mean_of_months,
    period_layers,
    weibull_layers,
)
from windmap.physics.methods import HUB_HEIGHT
from windmap.physics.rose import Rose
from windmap.physics.turbine import PowerCurve, capacity_factor
from windmap.store.folder import MONTHS, YEAR, Selection, Store

Values = dict[str, np.ndarray]

# Each of these layers tells μ + w·σ², with this w. Two with different w give the distribution.
_VARIANCE_WEIGHTS = {"mean_speed": 0.5, "mu": 0, "mwed": 1.5, "total_energy": 1.5, "vmec": 2, "vmp": -1}
_SAME_AT_ALL_HEIGHTS = ("flags", "prevailing_direction", "ruggedness")
_CLIMATE_STACKS = ("extra_shear", "ground_season", "air_density")
_FROM_DISTRIBUTION = (*PERIOD_LAYERS, "weibull_a", "weibull_k")


class Level:
    """The values of an atlas at one height (m)."""

    def __init__(self, store: Store, height: float | None = None) -> None:
        self.store, self.height = store, store.height(height)
        self.derived = self.height not in store.heights
        # A build makes every height from 80 m, so the nearest to that loses least on the way.
        nearest = min(store.heights, key=lambda built: abs(np.log(built / HUB_HEIGHT)))
        self.source = nearest if self.derived else self.height
        self._pair = _telling_pair(store.layers)
        if self.derived:
            built = " and ".join(f"{height:g}" for height in store.heights)
            self.require_distribution(f"A height of {self.height:g} m, when {built} m was built,")

    @property
    def layers(self) -> list[str]:
        """The layers that were built, and the class that follows from them."""
        built = self.store.layers
        return [name for name in LAYERS if name in built or (name == "wind_class" and "mwed" in built)]

    @property
    def derivation(self) -> str:
        how = "Deacon's formula" + " and the flow model" * bool(
            self.store.manifest["mean_wind"].get("flow_step")
        )
        return f"{self.height:g} m was not built: it is derived from {self.source:g} m by {how}."

    def has(self, name: str) -> bool:
        if name in self.store.layers or (name == "wind_class" and self.has("mwed")):
            return True
        return name in _FROM_DISTRIBUTION and self._pair is not None

    def require(self, name: str, purpose: str) -> None:
        if not self.has(name):
            raise self._lack(purpose, f"the layer {name}")

    def require_distribution(self, purpose: str) -> None:
        if self._pair is None:
            raise self._lack(purpose, "the layers mean_speed and sigma")

    def values(self, names: Sequence[str], where: Selection, periods: Sequence[int] = YEAR) -> Values:
        """Each layer, NaN on nodata, with ``periods`` (0 is the year) or its one band on the first axis."""
        stored = [name for name in self.store.layers if not self.derived or name in _SAME_AT_ALL_HEIGHTS]
        wanted = set(names)
        values = {
            name: self.store.read(name, self.source, where, periods if name in PERIOD_LAYERS else YEAR)
            for name in wanted.intersection(stored)
        }
        if lacking := wanted.intersection(PERIOD_LAYERS).difference(values):
            made = period_layers(*self.distribution(where), lacking)
            values |= {name: layer[list(periods)] for name, layer in made.items()}
        return {name: values[name] if name in values else self._derived(name, where) for name in names}

    def rose(self, where: Selection) -> Rose | None:
        """Each sector's frequency and mean speed (m/s); None if the atlas knows no direction.

        The rose has the shape that it has at 80 m. Its speeds are NaN in an atlas that tells no mean speed.
        """
        frequency, ratio = (self.store.stack(name, where) for name in ("rose_frequency", "rose_speed"))
        if frequency is None or ratio is None:
            return None
        frequency = frequency / frequency.sum(0)
        speed = self.values(["mean_speed"], where)["mean_speed"][0] if self.has("mean_speed") else np.nan
        return Rose(frequency, ratio * speed / (frequency * ratio).sum(0))

    def error_parts(self, where: Selection, heights: np.ndarray | None = None) -> np.ndarray | None:
        """`ERROR_PARTS` at this height, or at each cell's own, where the atlas has them."""
        if (parts := self.store.stack("error_parts", where)) is None:
            return None
        height = self.height if heights is None else heights
        return errors_at(parts, height, self.store.stack("measured_heights", where))

    def hub_climate(self, where: Selection) -> HubClimate:
        """The monthly wind at 80 m, from which every other height follows."""
        elevation, roughness = (self.support(name, where) for name in ("elevation", "roughness"))
        extra_shear, season, air = (self.store.stack(name, where) for name in _CLIMATE_STACKS)
        speed, sigma = self._built_distribution(where, density_at(self.source, elevation, air))
        method = self.store.method
        if self.source != HUB_HEIGHT:
            speed = speed / season_factor(season, self.source)
            speed = speed_at_hub(method, speed, self.source, roughness, extra_shear)
            sigma = sigma / method.sigma(1.0, HUB_HEIGHT, self.source, roughness)
        return HubClimate(method, speed, sigma, elevation, roughness, extra_shear, season, air)

    def _derived(self, name: str, where: Selection) -> np.ndarray:
        """A layer of one band that is not stored at this height."""

        def year(layer: str) -> np.ndarray:
            return self.values([layer], where)[layer]

        if name == "wind_class":
            mwed = year("mwed")
            return np.where(np.isnan(mwed), mwed, lognormal.wind_class(mwed))
        if name in ("weibull_a", "weibull_k"):
            return np.asarray(weibull_layers(year("mean_speed"), year("sigma"))[name])
        if name == "capacity_factor":
            stored = self.store.manifest["turbine"]
            curve = PowerCurve(stored["name"], np.array(stored["speeds"]), np.array(stored["shares"]), None)
            return self.turbine_yield(curve, where)[name][:1]
        built = self.store.read(name, self.source, where)
        if name == "best_speed":
            source = Level(self.store, self.source).values(["mean_speed"], where)["mean_speed"]
            return np.asarray(built / source * year("mean_speed"))
        parts = self.error_parts(where)
        return built if parts is None else total_error(parts)[None] + 0 * built

    def turbine_yield(self, curve: PowerCurve, where: Selection) -> Values:
        """Gross capacity factor and energy (MWh; NaN for a normalised curve) of the year and each month."""
        self.require_distribution("--turbine")
        speed, sigma, density = self.distribution(where)
        months = capacity_factor(curve, speed, speed**3 * lognormal.pattern_factor(sigma), density)
        factor = np.concatenate([mean_of_months(months)[None], months])
        hours = 24 * np.append(MONTH_DAYS.sum(), MONTH_DAYS).reshape(-1, *[1] * (speed.ndim - 1))
        return {
            "capacity_factor": factor,
            "energy_mwh": factor * hours * (curve.rated_power or np.nan) / 1000,
        }

    def support(self, name: str, where: Selection) -> np.ndarray:
        """The ``elevation`` or ``roughness`` (m) that the build used."""
        return np.asarray(self.store.read(name, self.source, where)[0])

    def land(self, where: Selection) -> np.ndarray:
        """Each cell's share of land. An atlas that does not keep it tells only 0 or 1."""
        if (share := self.store.stack("land", where)) is not None:
            return np.asarray(share[0])
        if not self.has("flags"):
            return np.asarray(self.support("elevation", where) != 0, np.float32)
        flags = np.nan_to_num(self.values(["flags"], where)["flags"][0]).astype(np.uint8)
        return np.asarray(flags & Flag.SEA.value == 0, np.float32)

    def air_density(self, where: Selection) -> np.ndarray:
        """kg/m³: each month's, or in an atlas of the paper's method or an earlier format, one for all."""
        return density_at(
            self.height, self.support("elevation", where), self.store.stack("air_density", where)
        )

    def distribution(self, where: Selection) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each month's mean speed and σ, and the air density."""
        if self.derived:
            return self.hub_climate(where).at(self.height)
        density = self.air_density(where)
        return *self._built_distribution(where, density), density

    def _built_distribution(self, where: Selection, density: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self._pair is not None
        first, second = self._pair
        one, other = (self.store.read(name, self.source, where, MONTHS) for name in self._pair)
        one, weight = _log_speed(first, one, density), _VARIANCE_WEIGHTS[first]
        if second == "sigma":
            variance = other**2
        else:
            variance = (_log_speed(second, other, density) - one) / (_VARIANCE_WEIGHTS[second] - weight)
        return np.exp(one + (0.5 - weight) * variance), np.sqrt(variance)

    def _lack(self, purpose: str, needed: str) -> InputError:
        return InputError(
            f"{purpose} needs {needed}, but {self.store.folder} has only {', '.join(self.store.layers)}. "
            "Rebuild it with this windmap, and without --layers."
        )


def _telling_pair(layers: Sequence[str]) -> tuple[str, str] | None:
    """Two layers from which the distribution of speeds follows."""
    usable = [name for name in _VARIANCE_WEIGHTS if name in layers]
    if usable and "sigma" in layers:
        return usable[0], "sigma"
    usable.sort(key=_VARIANCE_WEIGHTS.__getitem__)
    return (usable[0], usable[-1]) if len({_VARIANCE_WEIGHTS[name] for name in usable}) > 1 else None


def _log_speed(name: str, months: np.ndarray, density: np.ndarray) -> np.ndarray:
    """μ + w·σ² from a layer's twelve months."""
    if name == "total_energy":
        name, months = "mwed", months * 1000 / (24 * MONTH_DAYS.reshape(-1, *[1] * (months.ndim - 1)))
    if name == "mwed":
        return np.asarray(np.log(2 * months / density) / 3)
    return months if name == "mu" else np.log(months)


def rounded(values: np.ndarray) -> np.ndarray:
    """To six significant digits, which is more than an atlas stores.

    >>> rounded(np.float32([6.8984375, 0.1, 0])).tolist()
    [6.89844, 0.1, 0.0]
    """
    values = np.asarray(values, float)
    scale = 10 ** (5 - np.floor(np.log10(np.clip(np.abs(values), 1e-9, 1e5))))
    return np.asarray(np.round(values * scale) / scale)
