import signal

import numpy as np
import pytest
import rasterio
from PIL import Image, ImageColor
from pyproj import Transformer

from windmap.field.grid import grid_for_bounds, korea_grid
from windmap.physics.layers import Flag
from windmap.pictures.legends import legend_of
from windmap.pictures.lines import graticule
from windmap.pictures.map_picture import write_map
from windmap.pictures.qgis import write_styles
from windmap.pictures.report.page import write_report
from windmap.pictures.sheets import list_sheets
from windmap.store.manifest import read_manifest

INK = (0x1B, 0x27, 0x33)


def read_picture(path):
    """The page, and the pixels inside the map's frame, which is the longest straight ink on it."""
    with Image.open(path) as image:
        page = np.asarray(image)
    ink = (page == INK).all(2)
    rows, columns = (np.flatnonzero(ink.sum(axis) > 0.8 * ink.sum(axis).max()) for axis in (1, 0))
    return page, page[rows[0] + 1 : rows[-1], columns[0] + 1 : columns[-1]]


def at_cell_centres(inside, shape):
    sides = zip(shape, inside.shape[:2], strict=True)
    return inside[
        np.ix_(*(((np.arange(cells) + 0.5) * pixels / cells).astype(int) for cells, pixels in sides))
    ]


def test_the_map_shows_each_cell_in_its_class_beside_the_whole_legend(jeju_atlas, band):
    page, inside = read_picture(jeju_atlas / "map.png")
    mwed = band(jeju_atlas / "mwed_80m.tif")
    legend = legend_of("mwed", list_sheets(jeju_atlas, read_manifest(jeju_atlas)))
    palette = np.array([ImageColor.getrgb(colour) for colour in legend.colours])
    expected = palette[np.digitize(mwed, legend.breaks)]
    assert (at_cell_centres(inside, mwed.shape) == expected).all(2).mean() > 0.95
    assert all((page[:, inside.shape[1] + 120 :] == colour).all(2).any() for colour in palette)
    assert (np.abs(inside - np.array(INK)).sum(2) < 150).sum() > 1000, "no coastline"


@pytest.mark.parametrize(("rows", "hatched"), [(slice(0, 25), True), (slice(None), False)])
def test_land_far_from_stations_is_hatched_unless_all_is(atlas, rows, hatched):
    before = read_picture(atlas / "map.png")[1]
    with rasterio.open(atlas / "flags_80m.tif") as source:
        flags, profile = source.read(), source.profile
    flags[0, rows] |= Flag.FAR_FROM_STATIONS.value
    with rasterio.open(atlas / "flags_80m.tif", "w", **profile) as changed:
        changed.write(flags)
    after = read_picture(write_map(atlas, read_manifest(atlas)))[1]
    assert (before != after).any() == hatched


def test_the_scale_bar_is_true(jeju_atlas):
    page, inside = read_picture(jeju_atlas / "map.png")
    bar = (page[:, inside.shape[1] + 120 :] == INK).all(2).sum(1).max()
    kilometres = bar / inside.shape[1] * read_manifest(jeju_atlas)["grid"]["width"]
    assert kilometres == pytest.approx(10, rel=0.02)


def test_cells_without_data_are_grey(pacific_atlas, band):
    _, inside = read_picture(write_map(pacific_atlas, read_manifest(pacific_atlas)))
    missing = np.isnan(band(pacific_atlas / "vmp_112.5m.tif"))
    grey = np.ptp(at_cell_centres(inside, missing.shape), axis=2) < 8
    assert (grey == missing).all()


@pytest.mark.parametrize(
    ("grid", "label", "lon"),
    [(korea_grid(), "127°E", 127), (grid_for_bounds((172, -22, -172, -12)), "175°W", -175)],
)
def test_a_meridian_lies_where_its_label_says(grid, label, lon):
    (line,) = graticule(grid)[0][label]
    x, y = grid.west + line[:, 0] * grid.resolution, grid.north - line[:, 1] * grid.resolution
    assert Transformer.from_crs(grid.crs, 4326, always_xy=True).transform(x, y)[0] == pytest.approx(
        lon, abs=1e-3
    )


@pytest.mark.parametrize("write", [write_map, write_styles, lambda folder, _: write_report(folder)])
def test_a_write_that_fails_is_an_os_error_and_changes_nothing(atlas, write):
    resource = pytest.importorskip("resource")
    manifest, limits = read_manifest(atlas), resource.getrlimit(resource.RLIMIT_FSIZE)
    before = {path: path.read_bytes() for path in atlas.rglob("*.*")}
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"Could not write|too large"):
            write(atlas, manifest)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert {path: path.read_bytes() for path in atlas.rglob("*.*")} == before
