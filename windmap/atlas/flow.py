"""`flow`: the flow model alone, over one terrain."""

import logging
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from numpy.typing import NDArray
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from windmap.errors import InputError
from windmap.field.grid import Points, grid_for_bounds
from windmap.field.terrain.surface import Surface
from windmap.formats.objects import RasterSource, is_path
from windmap.formats.options import ReadOptions
from windmap.formats.output import check_writable, refuse_to_replace_inputs
from windmap.formats.output.geotiff import new_geotiff
from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.rasters.landcover import LONGEST_ROUGHNESS, open_landcover
from windmap.formats.rasters.raster import Raster
from windmap.physics.arrays import Floats
from windmap.physics.flow.fetch import Fetch, speed_over
from windmap.physics.flow.hills import Hills, without_holes
from windmap.physics.parameters import STEEP_SLOPE
from windmap.sources.worldwide import worldwide_cover

log = logging.getLogger(__name__)

LEAST_SIDE, MOST_CELLS = 16, 16_000_000
HEIGHT_RANGE = (1, 500)
# If the ground along the edges varies by this share of the whole relief, and this much (m), they cut a hill.
CUT_SHARE, CUT_RELIEF = 0.6, 30
RUGGED = 0.1
LONG_NAME = "Speed over that on flat ground"


def flow(
    dem: RasterSource,
    output: str | Path | None = None,
    directions: float | Sequence[float] = (),
    height: float | None = None,
    *,
    roughness: float | None = None,
    landcover: "RasterSource | None" = None,
    landcover_legend: str | None = None,
    dem_sea: str | None = None,
    options: ReadOptions | None = None,
) -> Any:
    """For each direction, the speed at ``height`` (m) over that on flat ground.

    The result is a DataArray on (direction, y, x). With an ``output`` it is written there as a GeoTIFF, and
    the path is returned. ``directions`` are degrees from the terrain grid's north, where the wind comes from.
    The air is neutral. Give one ``roughness`` length (m), or a ``landcover``; flat ground then has that
    cover's mean roughness.
    """
    directions = np.atleast_1d(directions).tolist()
    _check(directions, height, roughness, landcover)
    assert height is not None
    if output is not None:
        refuse_to_replace_inputs(output, filter(is_path, (dem, landcover)))
        check_writable(output)
    raster = open_elevation(dem, dem_sea, options)
    cover = None
    if landcover is not None:
        cover = open_landcover(landcover, landcover_legend, worldwide_cover(), options)
    ratios = _speed_ratios(raster, cover, roughness, directions, height)
    if output is None:
        return ratios
    shape = dict(zip(("count", "height", "width"), ratios.shape, strict=True))
    place = {"crs": ratios.rio.crs, "transform": ratios.rio.transform()}
    with new_geotiff(
        output, "GTiff", **shape, **place, dtype="float32", nodata=np.nan, interleave="band"
    ) as file:
        file.write(ratios.values)
        file.descriptions = [f"{LONG_NAME}, {height:g} m, from {direction:g}°" for direction in directions]
    return Path(output)


def _speed_ratios(
    raster: Raster, cover: Raster | None, roughness: float | None, directions: list[float], height: float
) -> xr.DataArray:
    crs, transform, elevation, cells = _terrain(raster, needs_places=cover is not None)
    holes, step = np.isnan(elevation), transform.a
    # The corners of a reprojected terrain lie outside the raster, and are no holes in it.
    inside = np.ones_like(holes) if cells is None else raster.covers(cells.lon, cells.lat)
    elevation = _checked_terrain(raster.name, elevation, holes, inside)
    fetch, displacement = None, np.zeros_like(elevation)
    if cover is not None:
        assert cells is not None
        if not cover.covers(cells.lon, cells.lat).any():
            raise InputError(
                f"{cover.name} misses {raster.name}. Give land cover of that terrain, or check its CRS."
            )
        ground = Surface.of(raster, cover).at(cells)
        fetch, displacement = Fetch(ground.flow_log_roughness, step), ground.displacement
        roughness = min(math.exp(ground.flow_log_roughness.mean()), height / 3)
    assert roughness is not None
    hills = Hills(elevation, step, roughness)
    response, over_flat = hills.response(height), speed_over(math.log(roughness), height)

    def band(direction: float) -> Floats:
        ratio = response.speed_ratio(direction, hills.wake_depth(direction))
        if fetch is not None:
            ratio *= speed_over(fetch.means(direction, [height])[0], height, displacement) / over_flat
        ratio[holes] = np.nan
        return ratio

    if (ruggedness := float(hills.ruggedness.max())) > RUGGED:
        log.warning(
            "Up to %.0f %% of the ground within 3.5 km is steeper than %g. The flow separates there, and the "
            "speed-up is rough.",
            100 * ruggedness,
            STEEP_SLOPE,
        )
    with ThreadPoolExecutor(2) as pool:
        ratios = np.stack(list(pool.map(band, directions)), dtype=np.float32)
    frame = raster.frame
    if frame.crs and not frame.geographic and transform != frame.transform:
        computed, ratios = ratios, np.full((len(ratios), frame.rows, frame.columns), np.nan, np.float32)
        places = {
            "src_crs": crs,
            "src_transform": transform,
            "dst_crs": frame.crs,
            "dst_transform": frame.transform,
        }
        reproject(computed, ratios, **places, src_nodata=np.nan, resampling=Resampling.bilinear)
        crs, transform = frame.crs, frame.transform
    rows, columns = (np.arange(size) + 0.5 for size in ratios.shape[1:])
    centres = {"x": transform.c + transform.a * columns, "y": transform.f + transform.e * rows}
    coordinates = {"direction": directions, "height": height, **(centres if transform.is_rectilinear else {})}
    array = xr.DataArray(
        ratios, coordinates, ("direction", "y", "x"), "speed_ratio", {"long_name": LONG_NAME}
    )
    return array.rio.write_crs(crs, inplace=True).rio.write_transform(transform, inplace=True)


def _check(
    directions: Sequence[float], height: float | None, roughness: float | None, landcover: object
) -> None:
    if not len(directions) or not all(0 <= direction <= 360 for direction in directions):
        raise InputError(
            "Give --directions as the degrees from 0 to 360 that the wind comes from, such as 210."
        )
    if height is None or not HEIGHT_RANGE[0] <= height <= HEIGHT_RANGE[1]:
        raise InputError(
            f"--height takes {HEIGHT_RANGE[0]} to {HEIGHT_RANGE[1]} m above the ground, not {height}."
        )
    if (roughness is None) == (landcover is None):
        raise InputError("Give either --roughness, such as 0.03 for grass, or --landcover.")
    if roughness is not None and not 0 < roughness <= min(LONGEST_ROUGHNESS, height / 3):
        raise InputError(
            f"--roughness is in metres, above 0 and up to {LONGEST_ROUGHNESS:g} and a third of --height, "
            f"not {roughness:g}. Water has 0.0002, grass 0.03 and forest 1."
        )


def _terrain(raster: Raster, needs_places: bool) -> tuple[str, Affine, Floats, Points | None]:
    """The CRS, transform and heights of square cells in metres: the raster's own, if it has such."""
    frame, transform = raster.frame, raster.frame.transform
    if min(frame.rows, frame.columns) < LEAST_SIDE or frame.rows * frame.columns > MOST_CELLS:
        raise InputError(
            f"{raster.name} has {frame.columns:,} × {frame.rows:,} cells. `flow` needs {LEAST_SIDE} a "
            f"side, to hold a hill and the ground around it, and takes at most {MOST_CELLS:,} in all; "
            "`windmap build` takes any number."
        )
    square = transform.b == transform.d == 0 and np.allclose(
        [-transform.e, *frame.pixel_metres], transform.a, 0.01
    )
    if frame.crs and not frame.geographic and square:
        crs, shape, cells = frame.crs, (frame.rows, frame.columns), None
        elevation = raster.whole()[0]
        if needs_places:
            x, y = transform @ np.meshgrid(np.arange(shape[1]) + 0.5, np.arange(shape[0]) + 0.5)
            cells = Points.projected(crs, x, y, transform.a)
        return crs, transform, elevation, cells
    grid = grid_for_bounds(raster.bounds, float(f"{raster.cell_size:.2g}"))
    log.info(
        "%s has no square cells in metres, so the flow is computed on cells of %g m.",
        raster.name,
        grid.resolution,
    )
    cells = grid.cells(slice(None), slice(None))
    return grid.crs, Affine(*grid.transform), raster.sample(cells.lon, cells.lat, grid.resolution)[0], cells


def _checked_terrain(
    name: str, elevation: Floats, holes: NDArray[np.bool_], inside: NDArray[np.bool_]
) -> Floats:
    if holes.all():
        raise InputError(f"{name} holds no heights. Give an elevation model in metres.")
    if (holes & inside)[2:-2, 2:-2].any():
        log.info(
            "%.1f %% of the cells have no height. The ground is continued into them, and they stay nodata.",
            max(0.1, 100 * holes[inside].mean()),
        )
    elevation = without_holes(elevation, holes)
    edge_relief = max(
        float(np.ptp(edge - np.linspace(edge[0], edge[-1], len(edge))))
        for edge in (*elevation[[0, -1]], *elevation.T[[0, -1]])
    )
    if edge_relief > max(CUT_RELIEF, CUT_SHARE * float(np.ptp(elevation))):
        log.warning(
            "%s is too small for its hills: its edge cuts through them, and the ground beyond is taken as "
            "level. Trust only its middle, or give a terrain that reaches several hill lengths further.",
            name,
        )
    return elevation
