"""The mean wind of South Korea that ships with the package, and the code that stores it."""

import functools
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray as xr
from numpy.typing import NDArray
from rasterio.transform import Affine

from windmap.field.grid import KOREA_CRS, Grid, Points
from windmap.field.heights import PROFILE_HEIGHTS
from windmap.field.lattice import bilinear, smoothed
from windmap.field.mean_wind.flow import LocalFlow
from windmap.field.mean_wind.roses import StatedRose, StationRoses
from windmap.field.mean_wind.wind import FETCH_SCALES, TerrainEffects, Wind, WindField
from windmap.field.terrain.surface import Surface
from windmap.physics.layers import Flag
from windmap.physics.methods import Method
from windmap.physics.rose import SECTORS, Rose
from windmap.sources import korea

Floats = NDArray[np.floating]

# The field of the paper's method, with the seasons; and what the flow model changes in it and adds to it.
WIND_FILE, FLOW_FILE = korea.FOLDER / "korea-mean-wind-80m.tif", korea.FOLDER / "korea-flow-80m.tif"
ABOUT_FILE = WIND_FILE.with_suffix(".json")
# The paper's grid, widened to hold Dokdo and the sea around it.
GRID = Grid(KOREA_CRS, 660_000, 2_140_000, 1000, 770, 760)
# Each band is stored in whole steps of these. The wind file has the mean of the months (m/s), each month's
# share of it, the uncertainty and the flags.
_WIND_STEPS = np.array([0.005, *[0.0005] * 12, 0.001, 1], np.float32)
# The flow file has the mean of the months, the factor on January's share, the uncertainty, three shear
# exponents, ruggedness, relief (m), and each sector's frequency and wind run.
_FLOW_STEPS = np.array([0.005, 0.002, 0.002, *[0.004] * 3, 0.005, 2, *[0.002] * 2 * SECTORS], np.float32)
_ROSE = slice(-2 * SECTORS, None)
_SEASON = np.cos(2 * np.pi * np.arange(12, dtype=np.float32) / 12)


@functools.cache
def about() -> dict[str, Any]:
    """The field's description, validation and credits, its buoys' fits at 80 m, and its stations' roses."""
    return dict(json.loads(ABOUT_FILE.read_text(encoding="utf-8")))


def files(method: Method) -> list[Path]:
    return [WIND_FILE, FLOW_FILE] if method.uses_flow else [WIND_FILE]


def with_buoys(hub: xr.Dataset) -> xr.Dataset:
    """The bundled records are all of land, so the buoys' fits tell the regression about σ at sea."""
    return xr.concat([hub, xr.Dataset.from_dict(about()["buoys"])], "site", combine_attrs="override")


def station_roses() -> StationRoses:
    """The bundled records have no directions, so these serve a map from them and another background."""
    return StationRoses(xr.Dataset.from_dict(about()["roses"]))


class BundledWind:
    """``rose`` replaces the field's own. Fine elevation or land cover adds the flow within each kilometre."""

    def __init__(self, surface: Surface, grid: Grid, method: Method, rose: StatedRose | None = None) -> None:
        self.surface, self.crs, self.method, self.rose = surface, grid.crs, method, rose
        self.local = None
        if method.uses_flow:
            self.local = LocalFlow.needed(surface, grid.crs, grid.resolution, _wind_run)

    def at(self, points: Points) -> Wind:
        own = points if self.crs == GRID.crs else Points.geographic(GRID.crs, points.lon, points.lat, 0)
        row, column, inside = _offsets(own)
        bands, steps = _bands(WIND_FILE), _WIND_STEPS
        level, *shares, uncertainty = _sampled(bands[:-1], steps[:-1], row, column)
        flags = bands[-1, np.rint(row).astype(np.intp), np.rint(column).astype(np.intp)].astype(np.uint8)
        ground = self.surface.at(points)
        if self.surface.dem is None:
            # The field's own coast is ten times as fine as the worldwide elevation.
            ground = replace(ground, elevation=ground.elevation * (flags & np.uint8(Flag.SEA) == 0))
        outside = np.where(inside, np.float32(0), np.float32("nan"))
        sea = bilinear(_sea(), row, column)[0]
        wind = Wind(np.stack(shares) * level + outside, uncertainty + outside, flags, ground, sea)
        if not self.method.uses_flow:
            return wind
        wind = self._with_flow(wind, _sampled(_bands(FLOW_FILE), _FLOW_STEPS, row, column))
        return self.local.refined(wind, points) if self.local else wind

    def _with_flow(self, wind: Wind, flow: Floats) -> Wind:
        level, january, uncertainty = flow[:3]
        speed = wind.speed * (1 + np.multiply.outer(_SEASON, january - 1))
        rose = Rose.of(*np.split(flow[_ROSE], 2))
        if self.rose and self.rose.rose:
            rose = Rose(
                *(np.multiply.outer(np.float32(part), np.ones_like(level)) for part in self.rose.rose)
            )
        best_ground = np.ones((len(PROFILE_HEIGHTS), *level.shape), np.float32)
        return replace(
            wind,
            speed=speed * (level / speed.mean(0)),
            uncertainty=uncertainty,
            flags=wind.flags & ~np.uint8(Flag.EXTRAPOLATED),
            terrain=TerrainEffects(flow[3:6], flow[6], flow[7], best_ground),
            rose=rose,
        )

    def describe(self) -> dict[str, Any]:
        described = dict(about()["mean_wind"][self.method.name], source="bundled")
        described["rests_on"] = f"the bundled 1 km field: {described['rests_on']}"
        if self.local:
            described["rests_on"] += f", and at {self.local.step:.0f} m"
            described["flow_step"] = self.local.step
        return described | ({"direction": self.rose.source} if self.rose else {})


@functools.cache
def _bands(path: Path) -> NDArray[np.integer]:
    with rasterio.open(path) as file:
        return np.asarray(file.read())


@functools.cache
def _sea() -> Floats:
    sea = (_bands(WIND_FILE)[-1:] & int(Flag.SEA) > 0).astype(np.float32)
    return np.mean([smoothed(sea, scale) for scale in FETCH_SCALES], axis=0)


def _offsets(points: Points) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    row, column, inside = GRID.offsets(points)
    row, column = (
        np.clip(np.nan_to_num(at) - 0.5, 0, size - 1)
        for at, size in ((row, GRID.height), (column, GRID.width))
    )
    return row, column, inside


def _sampled(bands: NDArray[np.integer], steps: Floats, row: Floats, column: Floats) -> Floats:
    return bilinear(bands, row, column) * steps.reshape(-1, *[1] * row.ndim)


def _wind_run(nodes: Points) -> Floats:
    row, column, _ = _offsets(Points.geographic(GRID.crs, nodes.lon, nodes.lat, 0))
    return _sampled(_bands(FLOW_FILE)[-SECTORS:], _FLOW_STEPS[-SECTORS:], row, column)


def store(paper: WindField, default: WindField) -> None:
    """Write the uncorrected fields of the two methods on `GRID`, in the form that `BundledWind` reads."""
    learnt, wind = (field.at(GRID.cells(slice(None), slice(None))) for field in (paper, default))
    shares, flow_shares = (own.speed / own.speed.mean(0) for own in (learnt, wind))
    _write(
        WIND_FILE, [learnt.speed.mean(0), *shares, learnt.uncertainty, learnt.flags], _WIND_STEPS, "uint16"
    )
    assert wind.terrain is not None and wind.rose is not None
    january = 1 + np.tensordot(_SEASON, flow_shares / shares, 1) / 6
    terrain = [*wind.terrain.shear, wind.terrain.ruggedness, wind.terrain.relief]
    bands = [
        wind.speed.mean(0),
        january,
        wind.uncertainty,
        *terrain,
        *wind.rose.frequency,
        *wind.rose.wind_run,
    ]
    _write(FLOW_FILE, bands, _FLOW_STEPS, "int16")


def _write(path: Path, bands: list[NDArray[Any]], steps: Floats, dtype: str) -> None:
    place = {
        "crs": GRID.crs,
        "transform": Affine(*GRID.transform),
        "width": GRID.width,
        "height": GRID.height,
    }
    packing = {
        "compress": "deflate",
        "zlevel": 9,
        "predictor": 2,
        "interleave": "band",
        "blockysize": GRID.height,
    }
    with rasterio.open(path, "w", "GTiff", count=len(bands), dtype=dtype, **place, **packing) as file:
        file.write(np.rint(np.stack(bands) / steps[:, None, None]).astype(dtype))
        file.scales = steps.tolist()
