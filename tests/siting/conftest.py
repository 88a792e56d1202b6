import json
from itertools import count

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from windmap.atlas.opened import open_atlas


def write_raster(path, values, transform, crs, nodata=None):
    values = values if values.ndim == 3 else values[None]
    bands, height, width = values.shape
    with rasterio.open(
        path, "w", "GTiff", width, height, bands, crs, transform, values.dtype, nodata
    ) as file:
        file.write(values)
    return path


@pytest.fixture
def raster():
    return write_raster


@pytest.fixture
def drawn(tmp_path):
    """An atlas of 1 km cells at 80 m with chosen values, whose north-west corner is at (west, north)."""
    numbers = count()

    def draw(mwed, crs="EPSG:5179", west=1_000_000, north=1_800_000, **others):
        folder = tmp_path / f"drawn{next(numbers)}"
        (folder / "support").mkdir(parents=True)
        layers, shape = {"mwed": mwed, **others}, np.shape(mwed)
        transform = Affine(1000, 0, west, 0, -1000, north)
        for name, values in layers.items():
            bands = 1 if name in ("flags", "uncertainty") else 13
            values = np.broadcast_to(values, (bands, *shape)).astype(
                "uint8" if name == "flags" else "float32"
            )
            write_raster(folder / f"{name}_80m.tif", values, transform, crs)
        for name, value in {"elevation": 100, "roughness": 0.1}.items():
            write_raster(folder / f"support/{name}.tif", np.full(shape, value, "float32"), transform, crs)
        manifest = {
            "format_version": 1,
            "method": "default",
            "grid": {
                "crs": crs,
                "west": west,
                "north": north,
                "resolution": 1000,
                "width": shape[1],
                "height": shape[0],
            },
            "heights": [80],
            "layers": {name: {} for name in layers},
            "mean_wind": {"source": "stations", "rests_on": "a drawing"},
            "regression": {"skill": {"sigma2_rmse": 0.05}},
            "stations": [
                {"station": "1", "name": "far", "lat": 30, "lon": 120},
                {"station": "2", "name": "near", "lat": 37, "lon": 127.5},
            ],
            "files": [path.name for path in folder.glob("*.tif")],
        }
        (folder / "atlas.json").write_text(json.dumps(manifest))
        return open_atlas(folder)

    return draw


@pytest.fixture(scope="session")
def degrees():
    """Longitude and latitude of a place so many cells east and south of a drawn atlas's corner."""
    to_degrees = Transformer.from_crs(5179, 4326, always_xy=True)
    return lambda east, south: to_degrees.transform(1_000_000 + 1000 * east, 1_800_000 - 1000 * south)
