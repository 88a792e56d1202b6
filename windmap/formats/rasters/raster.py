"""Any raster, sampled at longitudes and latitudes without reading more of it than is needed."""

import itertools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS

from windmap.errors import InputError
from windmap.formats.crs import given_crs
from windmap.formats.objects import RasterSource, is_path, name_of
from windmap.formats.options import ReadOptions
from windmap.formats.rasters import resampling
from windmap.formats.rasters.credits import credit_of
from windmap.formats.rasters.frame import METRES_PER_DEGREE, Frame, frame_of
from windmap.formats.rasters.pixels import FilePixels, Pixels, Reader, locate, quiet_about_position
from windmap.formats.rasters.units import vertical_tags

log = logging.getLogger(__name__)

# Points are interpolated in squares of this many blocks, from reads of about this many pixels a side.
GROUP_BLOCKS = 256
READ_PIXELS = 1024
# A block wider than this is averaged from THINNED_PIXELS a side: a prime, so as not to beat with a pattern.
FULL_BLOCK_PIXELS = 64
THINNED_PIXELS = 31
# Positions are rounded to this part of a pixel, so that a pixel's centre gives exactly its value.
POSITION_STEPS = 2**16
SURVEY_PATCH = 64


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster that holds no open file, so threads and dask workers can share it."""

    name: str
    count: int
    frame: Frame = field(repr=False)
    pixels: Pixels = field(repr=False)
    metadata: dict[str, str] = field(default_factory=dict, repr=False)
    """The file's tags, and the first band's tags, ``description`` and ``units``; keys are in lower case."""
    credit: str | None = None
    conversions: tuple[Callable[[np.ndarray], np.ndarray], ...] = field(default=(), repr=False)

    @property
    def cell_size(self) -> float:
        """The side (m) of a square as large as a pixel at the raster's centre."""
        return math.sqrt(math.prod(self.frame.pixel_metres))

    def cell_size_at(self, lat: float) -> float:
        """`cell_size` at a latitude, which matters for a raster in degrees."""
        if not self.frame.geographic:
            return self.cell_size
        square_degrees = abs(self.frame.transform.determinant)
        return METRES_PER_DEGREE * math.sqrt(square_degrees * math.cos(math.radians(lat)))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north in degrees."""
        steps = np.linspace(0, 1, 21)
        lon, lat = self.frame.lon_lat(*np.meshgrid(steps * self.frame.rows, steps * self.frame.columns))
        lon, lat = lon[np.isfinite(lon)], lat[np.isfinite(lat)].clip(-90, 90)
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    def converted(self, function: Callable[[np.ndarray], np.ndarray]) -> "Raster":
        """This raster with a picklable function applied to each pixel, before any averaging.

        The function takes (bands, rows, columns) with NaN for nodata, and gives one or more bands.
        """
        trial = function(np.full((self.count, 1, 1), np.nan, np.float32))
        return replace(self, count=trial.size, conversions=(*self.conversions, function))

    def covers(self, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """Whether each point is inside the raster's extent, be it on nodata or not."""
        lon, lat = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
        return self.frame.position(lon.ravel(), lat.ravel())[2].reshape(lon.shape)

    def sample(self, lon: ArrayLike, lat: ArrayLike, footprint: float, *, smooth: bool = False) -> np.ndarray:
        """Values as float32 of shape (bands, *lon.shape), NaN on nodata and outside the raster.

        A raster finer than ``footprint`` (m) is first averaged in blocks of about that size, counted from its
        own north-west corner. Interpolation is bilinear; with ``smooth`` it is bicubic and carries values two
        pixels into nodata. No value depends on the other points of the call.
        """
        lon, lat = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
        row, column, inside = self.frame.position(lon.ravel(), lat.ravel())
        result = np.full((self.count, lon.size), np.nan, np.float32)
        points = np.flatnonzero(inside)
        if points.size:
            height, width = self.frame.pixel_metres
            block = max(1, round(footprint / height)), max(1, round(footprint / width))
            row = _in_blocks(row[points], self.frame.rows, block[0])
            column = _in_blocks(column[points], self.frame.columns, block[1])
            with self.pixels.reader() as read:
                for group in _groups(row, column):
                    result[:, points[group]] = self._interpolate(
                        read, row[group], column[group], block, smooth
                    )
        return result.reshape(self.count, *lon.shape)

    def whole(self) -> np.ndarray:
        """Every pixel (bands, rows, columns), north up."""
        with self.pixels.reader() as read:
            return self._read(read, np.arange(self.frame.rows), np.arange(self.frame.columns))

    def survey(self) -> np.ndarray:
        """Pixels (bands, n) that show what the raster holds: all of a small one, patches of a large one."""
        with self.pixels.reader() as read:
            parts = [self._read(read, *window) for window in self._survey_windows()]
        return np.concatenate([part.reshape(self.count, -1) for part in parts], axis=1)

    def surveyed_at(self, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The longitude and latitude of some of the pixels that `survey` gives."""
        grids = [
            np.reshape(np.meshgrid(*window, indexing="ij"), (2, -1)) for window in self._survey_windows()
        ]
        # pyproj takes an array of one element for a number.
        lon, lat = self.frame.lon_lat(*np.concatenate(grids, axis=1)[:, [*indices, 0, 0]] + 0.5)
        return lon[:-2], lat[:-2]

    def _survey_windows(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        shape = self.frame.rows, self.frame.columns
        remote = isinstance(self.pixels, FilePixels) and self.pixels.remote
        if math.prod(shape) <= (512 if remote else 1500) ** 2:
            rows, columns = ([np.arange(size)] for size in shape)
        else:
            patches = min(4, 1 + min(shape) // 3000) if remote else 8
            rows, columns = (_patches(size, patches) for size in shape)
        return itertools.product(rows, columns)

    def _interpolate(
        self, read: Reader, row: np.ndarray, column: np.ndarray, block: tuple[int, int], smooth: bool
    ) -> np.ndarray:
        reach = resampling.SMOOTH_REACH if smooth else resampling.BILINEAR_REACH
        own_row, own_column = row.astype(np.intp), column.astype(np.intp)
        top, left = own_row.min() - reach, own_column.min() - reach
        needed = np.zeros((own_row.max() + reach + 1 - top, own_column.max() + reach + 1 - left), bool)
        needed[own_row - top, own_column - left] = True
        for _ in range(reach):
            needed = resampling.neighbourhood_sum(needed)
        means = np.full((self.count, *needed.shape), np.nan, np.float32)
        for rows, columns in _pieces(needed, block):
            pixel_rows = _pixels_of(rows + top, block[0])
            pixel_columns = _pixels_of(columns + left, block[1])
            pixels = self._read(read, pixel_rows.ravel(), pixel_columns.ravel())
            means[:, rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = resampling.block_means(
                pixels, pixel_rows.shape[1], pixel_columns.shape[1]
            )
        return resampling.interpolate(means, row - top - 0.5, column - left - 0.5, smooth=smooth)

    def _read(self, read: Reader, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Converted pixels at ascending rows and columns of the frame, NaN beyond its edges."""
        frame = self.frame
        result = np.full((self.count, len(rows), len(columns)), np.nan, np.float32)
        if frame.wraps:
            turn, columns = np.divmod(columns + frame.first_column, frame.columns)
        else:
            turn = np.zeros_like(columns)
        # Thinned blocks can span any number of pixels, so they are read in parts.
        longest = 4 * READ_PIXELS
        row_runs = _runs(rows // longest, (rows >= 0) & (rows < frame.rows))
        column_runs = _runs(
            columns // longest + turn * frame.columns, (columns >= 0) & (columns < frame.columns)
        )
        for down, across in itertools.product(row_runs, column_runs):
            if frame.south_up:
                values = read(frame.rows - 1 - rows[down][::-1], columns[across])[:, ::-1]
            else:
                values = read(rows[down], columns[across])
            for convert in self.conversions:
                values = convert(values).reshape(-1, *values.shape[1:])
            result[:, down, across] = values
        return result


def _in_blocks(position: np.ndarray, size: int, block: int) -> np.ndarray:
    steps = np.rint(position * (POSITION_STEPS / block))
    return steps.clip(0, math.ceil(size * POSITION_STEPS / block) - 1) / POSITION_STEPS


def _groups(row: np.ndarray, column: np.ndarray) -> list[np.ndarray]:
    """The indices of the points in each square of GROUP_BLOCKS."""
    square = (row.astype(np.int64) // GROUP_BLOCKS << 32) + column.astype(np.int64) // GROUP_BLOCKS
    order = np.argsort(square, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(square[order])) + 1)


def _pieces(needed: np.ndarray, block: tuple[int, int]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows and columns of boxes that hold all the needed blocks, each small enough for one read."""
    height, width = (max(1, READ_PIXELS // side) for side in block)
    for top in range(0, needed.shape[0], height):
        strip = needed[top : top + height]
        wanted = np.asarray(strip.any(axis=0))
        for run in _runs(np.arange(len(wanted)) // width, wanted):
            rows = np.flatnonzero(strip[:, run].any(axis=1))
            yield top + np.arange(rows[0], rows[-1] + 1), np.arange(run.start, run.stop)


def _runs(key: np.ndarray, wanted: np.ndarray) -> list[slice]:
    """The stretches that are wanted and have one key."""
    edges = [0, *(np.flatnonzero((np.diff(key) != 0) | np.diff(wanted)) + 1), len(key)]
    return [slice(start, stop) for start, stop in itertools.pairwise(edges) if wanted[start]]


def _pixels_of(blocks: np.ndarray, side: int) -> np.ndarray:
    """The pixels that are averaged along one axis: (blocks, pixels in each)."""
    count = side if side <= FULL_BLOCK_PIXELS else THINNED_PIXELS
    return blocks[:, None] * side + (2 * np.arange(count) + 1) * side // (2 * count)


def _patches(size: int, count: int) -> list[np.ndarray]:
    # Aligned, so that each lies in one tile of the file.
    starts = np.unique((np.arange(count) + 0.5) * size / count // SURVEY_PATCH).astype(int) * SURVEY_PATCH
    return [np.arange(start, min(start + SURVEY_PATCH, size)) for start in starts]


def open_raster(
    source: RasterSource, *, variables: Sequence[str] = (), options: ReadOptions | None = None
) -> Raster:
    """Open anything that GDAL reads, by path or URL, or take a DataArray with coordinates and a CRS.

    ``variables`` chooses among those of a NetCDF file or a Dataset.
    """
    if not is_path(source):
        name = name_of(source)
        return raster_of_array(name, source, given_crs(name, options), variables)
    pixels = locate(source)
    return raster_of(pixels, given_crs(source, options, pixels.name), variables)


def raster_of(pixels: FilePixels, crs: CRS | None = None, variables: Sequence[str] = ()) -> Raster:
    """The raster in a located file. ``crs`` replaces its own."""
    name = pixels.name
    with quiet_about_position(), pixels.dataset() as dataset:
        if dataset.count == 0:
            return raster_of(replace(pixels, address=_variable(name, dataset.subdatasets, variables)), crs)
        band = {"description": dataset.descriptions[0], "units": dataset.units[0]}
        tags = {**dataset.tags(), **dataset.tags(1), **{key: text for key, text in band.items() if text}}
        tags = {key.lower(): text for key, text in tags.items()}
        own = dataset.crs and dataset.crs.to_wkt()
        tags |= vertical_tags([crs, own], pixels.address)
        frame = frame_of(name, dataset.transform, dataset.shape, crs or own)
        tiles = [Path(file).name for file in dataset.files[1:2]] if dataset.driver == "VRT" else []
        plain = {key.removeprefix("nc_global#"): text for key, text in tags.items()}
        raster = Raster(name, dataset.count, frame, pixels, tags, credit_of([name, *tiles], plain))
        packed = (dataset.scales[0], dataset.offsets[0]) != (1, 0)
        return raster if packed else _with_tagged_scale(raster, whole_numbers="int" in dataset.dtypes[0])


def _with_tagged_scale(raster: Raster, *, whole_numbers: bool) -> Raster:
    """Apply a scale and an offset that stand only in the tags, where GDAL does not look for them."""
    try:
        scale, offset = (
            float(next((raster.metadata[key] for key in keys if key in raster.metadata), default))
            for keys, default in ((("scale_factor", "scale"), 1), (("add_offset", "offset"), 0))
        )
    except ValueError:
        return raster
    if (scale, offset) == (1, 0):
        return raster
    # Tags outlive unpacking, and a bare "scale" above 1 may be a divisor, or the scale of a map.
    if not whole_numbers or not 0 < scale <= 1:
        log.warning(
            "%s is taken as it is; not read: the scale %g and offset %g in its tags. If they apply, set them "
            "with gdal_edit -scale and -offset.",
            raster.name,
            scale,
            offset,
        )
        return raster
    log.info("Multiplying %s by %g and adding %g, as its tags say", raster.name, scale, offset)
    return raster.converted(partial(_scaled, scale, offset))


def _scaled(scale: float, offset: float, values: np.ndarray) -> np.ndarray:
    return values * scale + offset


def raster_of_array(name: str, source: object, crs: CRS | None, variables: Sequence[str] = ()) -> Raster:
    """The raster in an xarray object, which is never changed. ``crs`` replaces its own."""
    from windmap.formats.rasters import arrays

    array = arrays.one_array(name, source, variables)
    pixels, transform = arrays.pixels_of(name, array)
    rows, columns = pixels.values.shape[-2:]
    crs = crs or arrays.crs_of(name, array)
    frame = frame_of(name, transform, (rows, columns), crs)
    tags = arrays.tags_of(array) | vertical_tags([crs], array.encoding.get("source"))
    return Raster(name, pixels.count, frame, pixels, tags, credit_of([name], tags))


def _variable(name: str, addresses: Sequence[str], wanted: Sequence[str]) -> str:
    found = {address.rpartition(":")[2].strip("/"): address for address in addresses}
    found = {key: address for key, address in found.items() if not key.endswith(("_bnds", "_bounds"))}
    chosen = [key for want in wanted for key in found if key.lower() == want.lower()]
    if chosen or len(found) == 1:
        return found[(chosen or list(found))[0]]
    if not found:
        raise InputError(f"{name} holds no raster. Give a GeoTIFF, or another raster that GDAL reads.")
    raise InputError(
        f"{name} holds several variables ({', '.join(list(found)[:12])}). "
        f"Give one in place of the file name, such as {next(iter(found.values()))}"
    )
