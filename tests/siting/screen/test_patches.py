import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from rasterio import features
from rasterio.transform import Affine

from windmap.siting.screen import patches, subgrid
from windmap.store.cells import Cells


@given(st.integers(0, 999), st.floats(0.3, 0.95))
def test_areas_are_those_that_gdal_traces_across_any_tiles(monkeypatch, seed, share):
    monkeypatch.setattr(subgrid, "TILE_PIXELS", 1)
    monkeypatch.setattr(patches, "CELLS_AT_ONCE", 1)
    pixels = np.random.default_rng(seed).random((18, 27)) < share
    grid = subgrid.Subgrid(Cells("EPSG:5179", 0, 0, 150, 9, 6), np.ones((6, 9), bool))
    grid.keep(lambda top, tile: pixels[top : top + len(tile)])
    found = patches.Patches(grid)
    wanted = np.arange(found.count)[::-1]
    areas = found.outlines(wanted)[::-1]
    traced = features.shapes(pixels.view(np.uint8), pixels, transform=Affine.scale(50, -50))
    expected = np.array([shapely.geometry.shape(outline) for outline, _ in traced])
    assert shapely.is_valid(areas).all()
    assert len(areas) == len(expected) and shapely.equals(areas[:, None], expected).any(1).all()
    for area, rows, columns, shares, x, y in found.pieces():
        squares = shapely.box(150 * columns, -150 * rows - 150, 150 * columns + 150, -150 * rows)
        parts = shapely.intersection(areas[area], squares)
        assert np.allclose(shapely.area(parts), shares * 150**2) and shapely.contains_xy(parts, x, y).all()
