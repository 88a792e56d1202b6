"""Rebuild the mean wind in windmap/sources/data from grids/korea.toml: python scripts/bundle_mean_wind.py

It takes about three minutes. The paper's field must stay as released, so it keeps its 30″ elevation, and is
written only with --paper: another machine's rounding moves a few of its cells.
"""

import json
import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from windmap.atlas.description import finite
from windmap.atlas.inputs import gather
from windmap.atlas.recipe import Recipe
from windmap.field.grid import Mesh
from windmap.field.hub import lift_to_hub
from windmap.field.inputs import Inputs
from windmap.field.lattice import Bands
from windmap.field.mean_wind import FittedWind, Sites, bundled
from windmap.field.mean_wind.steps.stations import OFFSHORE_SHARE
from windmap.field.model import fitted_sites
from windmap.field.validation.stations import validate_sites
from windmap.physics.layers import Flag
from windmap.sources.korea import MEASURED_CREDIT

ROOT = Path(__file__).resolve().parents[1]
RECIPE = ROOT / "grids" / "korea.toml"
COARSE_ELEVATION = ROOT.parent / "shared" / "data" / "korea" / "elevation.bil"
CREDITS = (
    "Terrain of the bundled mean wind: SRTM (NASA) at 6″, and 30″ elevation, probably EarthEnv's",
    "Directions of the bundled mean wind: KMA's buoys, and typical years from Climate.OneBuilding",
)
# A build runs these steps itself, on the bundled field.
LATER_STEPS = ("hub height", "seasons", "near the ground", "buoys", "correction")
# Each band is stored in whole multiples of its scale.
PAPER_SCALES = {"level": 0.005, "shares": 0.0005, "uncertainty": 0.001, "flags": 1}
SCALES = {
    **dict.fromkeys(
        ["roughness", "hills", "detail", "uncertainty", "frequency", "wind_run", "air_density"], 0.002
    ),
    **dict.fromkeys(["background", "shear", "best_ground"], 0.004),
    **dict.fromkeys(["anemometer", "ruggedness", "land", "sea"], 0.01),
    "relief": 2,
    "far_from_stations": 1,
}


def with_low_shores(fine: str, folder: Path) -> Path:
    """The 6″ file takes land under 5 m for sea. Where the 30″ one has land, it is taken as 2 m high."""
    with rasterio.open(fine) as file, rasterio.open(COARSE_ELEVATION) as coarse:
        height, profile, land = (
            file.read(1, masked=True).filled(0),
            file.profile,
            np.zeros(file.shape, np.float32),
        )
        reproject(
            np.float32(coarse.read_masks(1) > 0),
            land,
            src_transform=coarse.transform,
            src_crs="EPSG:4326",
            dst_transform=file.transform,
            dst_crs=file.crs,
            resampling=Resampling.bilinear,
        )
    with rasterio.open(folder / Path(fine).name, "w", **profile) as file:
        file.write(np.where((height == 0) & (land > 0.6), 2, height), 1)
    return folder / Path(fine).name


def paper_bands(field: FittedWind, cells: Mesh) -> Bands:
    wind = field.at(cells)
    level = wind.speed.mean(0)
    return {
        "level": level,
        "shares": wind.speed / level,
        "uncertainty": wind.uncertainty,
        "flags": wind.flags,
    }


def default_bands(sites: Sites, inputs: Inputs, cells: Mesh) -> tuple[Bands, dict]:
    def fitted(*without: str) -> FittedWind:
        return FittedWind(sites, inputs.method, 1000, without=without, air=inputs.air)

    # A user's finer rasters replace the detail, so the shear and the rose are stored without it.
    field = fitted(*LATER_STEPS)
    wind, regional = field.at(cells), fitted(*LATER_STEPS, "detail").at(cells)
    speeds = list(wind.trace.values())
    factors = dict(zip(list(wind.trace)[1:], np.diff(np.log(speeds), axis=0), strict=True))
    bands = {
        "background": speeds[0],
        **factors,
        "anemometer": wind.mean(wind.anemometer),
        "uncertainty": fitted("detail", "correction").at(cells).uncertainty,
        "shear": regional.shear,
        "frequency": regional.rose.frequency,
        "wind_run": regional.rose.wind_run,
        "best_ground": wind.best_ground - 1,
        "air_density": wind.air_density.mean(0),
        "land": wind.ground.land,
        "far_from_stations": wind.flags & int(Flag.FAR_FROM_STATIONS) > 0,
        **{name: getattr(wind, name) for name in ("sea", "relief", "ruggedness")},
    }
    return bands, field.describe()


def write(path: Path, bands: Bands, scales: dict[str, float], dtype: str) -> None:
    grid = bundled.GRID
    flat = [
        (name, band) for name, bands in bands.items() for band in bands.reshape(-1, grid.height, grid.width)
    ]
    place = {
        "crs": grid.crs,
        "transform": Affine(*grid.transform),
        "width": grid.width,
        "height": grid.height,
    }
    packing = {
        "compress": "deflate",
        "zlevel": 9,
        "predictor": 2,
        "interleave": "band",
        "blockysize": grid.height,
    }
    with rasterio.open(path, "w", "GTiff", count=len(flat), dtype=dtype, **place, **packing) as file:
        file.write(np.stack([np.rint(band / np.float32(scales[name])) for name, band in flat]).astype(dtype))
        file.descriptions, file.scales = [name for name, _ in flat], [scales[name] for name, _ in flat]


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    recipe, cells = Recipe.read(RECIPE).updated(measured=()), bundled.GRID.cells(slice(None), slice(None))
    inputs = gather(recipe.updated(dem=COARSE_ELEVATION))
    method = replace(inputs.method, uses_flow=False)
    sites = fitted_sites(replace(inputs, hub=lift_to_hub(inputs.climate, inputs.surface, method)))
    paper = FittedWind(sites, method, 1000)
    if "--paper" in sys.argv:
        write(bundled.WIND_FILE, paper_bands(paper, cells), PAPER_SCALES, "uint16")
    described, validation = {"paper": paper.describe()}, {"paper": validate_sites(sites, method)}
    with tempfile.TemporaryDirectory() as folder:
        inputs = gather(recipe.updated(dem=with_low_shores(recipe.dem, Path(folder))))
        sites = fitted_sites(inputs)
        bands, described["default"] = default_bands(sites, inputs, cells)
        write(bundled.FLOW_FILE, bands, SCALES, "int16")
        validation["default"] = validate_sites(sites, inputs.method)
    buoys = sites.hub.isel(site=sites.hub["sea"].values > OFFSHORE_SHARE).drop_attrs()
    about = {
        "mean_wind": described,
        "credits": [*(credit for credit in inputs.credits if credit != MEASURED_CREDIT), *CREDITS],
        "validation": {name: own.scores.round(4).to_dict("records") for name, own in validation.items()},
        "buoys": buoys.round(4).assign_coords({c: buoys[c].round(4) for c in ("lon", "roughness")}).to_dict(),
        "roses": inputs.roses.roses.round(4).to_dict(),
        "air": inputs.air.round(1).to_dict(),
    }
    lines = [
        f"{json.dumps(key)}: {json.dumps(finite(value), ensure_ascii=False)}" for key, value in about.items()
    ]
    bundled.ABOUT_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
