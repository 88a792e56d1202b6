"""The regression applied lazily over the grid: every layer of an atlas, one task per chunk."""

import operator
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import dask.array as da
import numpy as np
import rioxarray  # noqa: F401  (registers the `rio` accessor)
import xarray as xr
from numpy.typing import NDArray
from rasterio.transform import Affine

from windmap.field.grid import Grid
from windmap.field.heights import (
    STACK_BANDS,
    HubClimate,
    between_heights,
    errors_at,
    total_error,
)
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.wind import Wind
from windmap.field.regression import Regression
from windmap.physics import lognormal
from windmap.physics.layers import (
    BYTE_NODATA,
    LAYERS,
    PERIOD_LAYERS,
    STACKS,
    SUPPORT_LAYERS,
    Flag,
    mean_of_months,
    period_layers,
    weibull_layers,
)
from windmap.physics.methods import Method
from windmap.physics.turbine import PowerCurve, capacity_factor

CHUNK = 256
_BYTE_LAYERS = ("wind_class", "flags")
# A chunk's wind, its climate at the hub, and the layers that are the same at all heights.
_Chunk = tuple[Wind, HubClimate, dict[str, Any]]
# The layers that need something of the chain or the recipe, and why a map may lack them.
_NEEDS = {
    "prevailing_direction": ("rose", "no direction is known: give --rose"),
    "ruggedness": ("ruggedness", "the paper's method has no flow model"),
    "best_speed": ("best_ground", "it needs a --dem that is finer than the grid"),
    "capacity_factor": ("turbine", "it needs --turbine"),
}
# What each of `STACKS` needs, and how it is had from the wind.
_STACKS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "steps": ("trace", lambda wind: list(wind.trace.values())),
    "land": ("shear", lambda wind: wind.ground.land),
    "air_density": ("air_density", lambda wind: np.ones((12, 1, 1), np.float32) * wind.air_density),
    "ground_season": ("ground_season", lambda wind: wind.ground_season),
    "measured_heights": ("measured_heights", lambda wind: wind.measured_heights),
    "extra_shear": ("shear", lambda wind: wind.extra_shear),
    "error_parts": ("errors", lambda wind: wind.errors),
    "rose_frequency": ("rose", lambda wind: wind.rose and wind.rose.frequency),
    "rose_speed": ("rose", lambda wind: wind.rose and wind.rose.mean_speed),
}


def lacking_layers(field: Chain, turbine: PowerCurve | None) -> dict[str, str]:
    """The layers that this map cannot have, each with the reason."""
    given = field.gives | ({"turbine"} if turbine else set())
    return {name: reason for name, (needed, reason) in _NEEDS.items() if needed not in given}


@dataclass(frozen=True)
class _Chunks:
    grid: Grid
    field: Chain
    regression: Regression
    names: Sequence[str]
    stacks: Sequence[str]
    side: int
    turbine: PowerCurve | None

    def wind(self, row: int, column: int) -> _Chunk:
        points = self.grid.cells(
            *(slice(index * self.side, (index + 1) * self.side) for index in (row, column))
        )
        wind = self.field.at(points)
        climate, held = hub_climate(wind, self.regression, points)
        same_at_all_heights: dict[str, Any] = {
            "flags": wind.flags | (held * Flag.EXTRAPOLATED),
            "uncertainty": wind.uncertainty,
        }
        if wind.ruggedness is not None:
            same_at_all_heights["ruggedness"] = wind.ruggedness
        if wind.rose and "prevailing_direction" in self.names:
            same_at_all_heights["prevailing_direction"] = wind.rose.prevailing_direction()
        return wind, climate, same_at_all_heights

    def layers(self, chunk: _Chunk, height: float) -> dict[str, NDArray[Any]]:
        wind, climate, same_at_all_heights = chunk
        values = same_at_all_heights | self._at_height(wind, climate, height)
        layers: dict[str, NDArray[Any]] = {
            name: np.asarray(values[name], _dtype(name))[None] for name in self.names
        }
        if (missing := np.isnan(wind.speed).any(0)).any():
            for name, layer in layers.items():
                layers[name] = np.where(missing, BYTE_NODATA if name in _BYTE_LAYERS else np.nan, layer)
        return layers

    def support(self, chunk: _Chunk) -> dict[str, NDArray[Any]]:
        wind = chunk[0]
        support = {"elevation": wind.ground.elevation, "roughness": wind.roughness}
        support |= {name: _STACKS[name][1](wind) for name in self.stacks}
        return {name: np.asarray(bands, np.float32) for name, bands in support.items()}

    def _at_height(self, wind: Wind, climate: HubClimate, height: float) -> dict[str, NDArray[Any]]:
        speed, sigma, density = climate.at(height)
        values = period_layers(speed, sigma, density, {*self.names, "mwed", "mean_speed", "sigma"})
        values["wind_class"] = lognormal.wind_class(values["mwed"][0])
        if {"weibull_a", "weibull_k"}.intersection(self.names):
            values |= weibull_layers(values["mean_speed"][0], values["sigma"][0])
        if wind.errors is not None:
            values["uncertainty"] = total_error(errors_at(wind.errors, height, wind.measured_heights))
        if wind.best_ground is not None and "best_speed" in self.names:
            values["best_speed"] = values["mean_speed"][0] * between_heights(wind.best_ground, height)
        if self.turbine and "capacity_factor" in self.names:
            cube = speed**3 * lognormal.pattern_factor(sigma)
            values["capacity_factor"] = mean_of_months(capacity_factor(self.turbine, speed, cube, density))
        return values


def _leading(name: str, heights: int) -> tuple[int, ...]:
    return (heights, 13) if name in PERIOD_LAYERS else (heights,) if name in LAYERS else ()


def _dtype(name: str) -> type:
    return np.uint8 if name in _BYTE_LAYERS else np.float32


def lazy_layers(
    grid: Grid,
    field: Chain,
    regression: Regression,
    method: Method,
    heights: Sequence[float] = (50, 80),
    names: Sequence[str] = tuple(LAYERS),
    chunk: int = CHUNK,
    turbine: PowerCurve | None = None,
) -> xr.Dataset:
    """The named layers at each height (m), less `lacking_layers`, and the support layers, all lazy.

    ``month`` 0 is the year. No value depends on ``chunk``, the side of a chunk in cells. ``method`` is the
    one that ``field`` was made by.
    """
    if method != field.sources.method:
        raise ValueError(
            f"The mean wind was made by the method {field.sources.method.name}, not {method.name}."
        )
    heights = [float(height) for height in heights]
    lacking = lacking_layers(field, turbine)
    names = [name for name in names if name not in lacking]
    given = field.gives | ({"trace"} if field.traced else set())
    stacks = [name for name, (needed, _) in _STACKS.items() if needed in given]
    stacks = [
        name for name in stacks if "uncertainty" in names or name not in ("error_parts", "measured_heights")
    ]
    compute = _Chunks(grid, field, regression, names, stacks, chunk, turbine)
    token, bands = f"wind-{uuid.uuid4().hex}", STACK_BANDS | {"step": list(field.traced)}
    sides = da.core.normalize_chunks(chunk, (grid.height, grid.width))
    places = list(product(*(range(len(side)) for side in sides)))
    # A task for each height, so that one is written and freed before the next is computed.
    shared: dict[Any, Any] = {}
    for place in places:
        shared[token, *place] = (compute.wind, *place)
        shared[token, "support", *place] = (compute.support, (token, *place))
        for level, height in enumerate(heights):
            shared[token, level, *place] = (compute.layers, (token, *place), height)
    variables: dict[str, Any] = {}
    coordinates: dict[str, Any] = {"height": heights, "month": np.arange(13), "y": grid.y, "x": grid.x}
    for name in (*names, *SUPPORT_LAYERS, *stacks):
        dimension = STACKS[name][0] if name in STACKS else ""
        leading, key = (
            (len(bands[dimension]),) if dimension else _leading(name, len(heights)),
            f"{name}-{token}",
        )
        blocks: list[tuple[int, ...]] = [(size,) for size in leading]
        if name in LAYERS:
            blocks[0] = (1,) * len(heights)
        own = {
            (key, *at, *place): (
                operator.getitem,
                (token, at[0] if name in LAYERS else "support", *place),
                name,
            )
            for at in np.ndindex(*map(len, blocks))
            for place in places
        }
        array = da.Array(shared | own, key, (*blocks, *sides), _dtype(name))
        layer = STACKS[name][1] if name in STACKS else (LAYERS | SUPPORT_LAYERS)[name]
        dimensions = (dimension,) if dimension else ("height", "month")[: len(leading)]
        variables[name] = (*dimensions, "y", "x"), array, layer._asdict()
        coordinates |= {dimension: bands[dimension]} if dimension else {}
    layers = xr.Dataset(variables, coordinates)
    return layers.rio.write_crs(grid.crs, inplace=True).rio.write_transform(
        Affine(*grid.transform), inplace=True
    )
