import json
import shutil

import numpy as np
import pytest
import rasterio
import xarray as xr
from rasterio.transform import Affine

from windmap.field.grid import grid_for_bounds
from windmap.store.geotiffs import write_layers
from windmap.store.manifest import read_manifest

# Only the system's Python can import it.
collect_ignore = ["qgis_probe.py"]


@pytest.fixture
def atlas(jeju_atlas, tmp_path):
    """A copy to change, far from where it was built."""
    return shutil.copytree(jeju_atlas, tmp_path / "제주 & moved")


@pytest.fixture(scope="session")
def amend():
    def change(folder, **entries):
        manifest = read_manifest(folder) | entries
        (folder / "atlas.json").write_text(json.dumps(manifest), encoding="utf-8")
        return manifest

    return change


@pytest.fixture
def pacific_atlas(jeju_atlas, tmp_path, amend):
    """Across the date line, in a CRS with no code, with holes and only Vmp at 112.5 m.

    It has no coast, and its values are noise, so that no cell can pass for its neighbour.
    """
    grid, folder = grid_for_bounds((172, -22, -172, -12), 20_000), tmp_path / "pacific"
    speeds = np.random.default_rng(0).uniform(2, 9, (1, 13, grid.height, grid.width)).astype(np.float32)
    speeds[..., :20, :20] = np.nan
    ground = ("y", "x"), np.full((grid.height, grid.width), 0.0002, np.float32)
    layers = xr.Dataset(
        {"vmp": (("height", "month", "y", "x"), speeds), "elevation": ground, "roughness": ground},
        {"height": [112.5], "month": range(13), "y": grid.y, "x": grid.x},
    )
    write_layers(layers.rio.write_crs(grid.crs).rio.write_transform(Affine(*grid.transform)), folder)
    for name in ("atlas.json", "stations.gpkg"):
        shutil.copy(jeju_atlas / name, folder)
    amend(folder, grid=vars(grid), heights=[112.5], layers={"vmp": {}}, validation=[])
    return folder


@pytest.fixture(scope="session")
def band():
    def read(path, number=1):
        with rasterio.open(path) as source:
            return source.read(number)

    return read
