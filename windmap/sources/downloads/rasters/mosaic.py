"""One GeoTIFF of a region, from the parts of the providers' files that lie in it."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.transform import Affine
from rasterio.windows import Window

from windmap.formats.output.geotiff import new_geotiff
from windmap.physics.arrays import Floats
from windmap.sources.downloads.box import Box
from windmap.sources.downloads.progress import Progress, size_text
from windmap.sources.downloads.rasters.remote import RemoteTiff

log = logging.getLogger(__name__)

# The mosaic is made in squares of this many pixels a side, so that memory does not grow with the region.
SQUARE = 2048
# In pixels. Copernicus has pixel centres on whole degrees, where rounding must not choose the tile.
SLACK = 1e-3


@dataclass(frozen=True)
class Piece:
    """A file or one of its overviews, and the part of the mosaic that it fills."""

    file: RemoteTiff
    overview: int | None
    transform: Affine
    shape: tuple[int, int]
    box: Box

    @classmethod
    def of(cls, file: RemoteTiff, largest_pixel: float = 0) -> "Piece":
        """The coarsest level whose pixels are at most ``largest_pixel`` degrees high, or else the finest."""
        with file.open() as full:
            transform, factors = full.transform, full.overviews(1)
            plain = full.count == 1 and full.crs and full.crs.is_geographic and transform.is_rectilinear
        if not plain or transform.e >= 0:
            raise file.refused("is not one band on a grid of longitude and latitude")
        fine = [level for level, times in enumerate(factors) if -transform.e * times <= 1.01 * largest_pixel]
        with file.open(overview := max(fine, default=None)) as level:
            return cls(file, overview, level.transform, level.shape, Box(*level.bounds))

    def shifted(self, degrees: float) -> "Piece":
        transform = Affine.translation(degrees, 0) @ self.transform
        return replace(self, transform=transform, box=self.box.shifted(degrees))

    def sample(self, lon: Floats, lat: Floats, smooth: bool) -> NDArray[np.float32]:
        """Values on (lat, lon), NaN for nodata: the nearest pixel's or, with ``smooth``, bilinear."""
        row, column = self._positions(lon, lat)
        window = _window(row, column)
        with self.file.open(self.overview) as dataset:
            values = dataset.read(1, window=window).astype(np.float32)
            values[values == dataset.nodata] = np.nan
        for axis, position in enumerate((row - window.row_off, column - window.col_off)):
            nearest = np.rint(position).astype(np.intp)
            if smooth and np.abs(position - nearest).max() > SLACK:
                before, after = (values.take(f(position).astype(np.intp), axis) for f in (np.floor, np.ceil))
                values = before + (after - before) * np.expand_dims(position % 1, 1 - axis).astype(np.float32)
            else:
                values = values.take(nearest, axis)
        return values

    def stored_bytes(self, box: Box) -> int:
        """The size of the file's blocks that lie in a box."""
        window = _window(*self._positions(np.array([box.west, box.east]), np.array([box.north, box.south])))
        with self.file.open(self.overview) as dataset:
            blocks = (
                range(start // side, (stop - 1) // side + 1)
                for (start, stop), side in zip(window.toranges(), dataset.block_shapes[0], strict=True)
            )
            names = (f"BLOCK_SIZE_{across}_{down}" for down, across in product(*blocks))
            return sum(int(dataset.get_tag_item(name, "TIFF", 1) or 0) for name in names)

    def _positions(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        row = (lat - self.transform.f) / self.transform.e - 0.5
        column = (lon - self.transform.c) / self.transform.a - 0.5
        # Rounded, so that a pixel's centre does not draw in the next block of the file.
        return row.round(4).clip(0, self.shape[0] - 1), column.round(4).clip(0, self.shape[1] - 1)


@dataclass(frozen=True)
class Band:
    """What a mosaic holds, and how it is stored."""

    description: str
    unit: str
    dtype: str
    nodata: float
    smooth: bool = False


def write_mosaic(
    path: Path,
    box: Box,
    pieces: Sequence[Piece],
    band: Band,
    tags: Mapping[str, str],
    progress: Progress,
    constants: Sequence[tuple[Box, float]] = (),
) -> None:
    """Write the pixels of the finest piece's grid whose centres lie in ``box``. Earlier pieces come first."""
    size = sum(piece.stored_bytes(box) for piece in pieces)
    log.info("  Reading %s from %d file(s)", size_text(size), len({piece.file.path for piece in pieces}))
    # A region of open sea has no file to give it a grid.
    grid = min(
        (piece.transform for piece in pieces), key=lambda t: -t.a * t.e, default=Affine.scale(0.01, -0.01)
    )
    columns, rows = _inside(grid, box)
    grid @= Affine.translation(columns.start, rows.start)
    layout: dict[str, Any] = {"tiled": True, "compress": "deflate", "zlevel": 1, "bigtiff": "if_safer"}
    predictor = 3 if band.dtype == "float32" else 1
    layout |= {"width": len(columns), "height": len(rows), "crs": "EPSG:4326", "transform": grid}
    with new_geotiff(
        path, count=1, dtype=band.dtype, nodata=band.nodata, predictor=predictor, **layout
    ) as mosaic:
        mosaic.update_tags(**tags)
        mosaic.descriptions, mosaic.units = (band.description,), (band.unit,)
        corners = list(product(range(0, len(rows), SQUARE), range(0, len(columns), SQUARE)))
        for top, left in progress.through("part", corners):
            window = Window(left, top, min(SQUARE, len(columns) - left), min(SQUARE, len(rows) - top))
            values = _square(grid @ Affine.translation(left, top), window, pieces, constants, band.smooth)
            mosaic.write(np.where(np.isnan(values), band.nodata, values).astype(band.dtype), 1, window=window)


def _square(
    grid: Affine,
    window: Window,
    pieces: Sequence[Piece],
    constants: Sequence[tuple[Box, float]],
    smooth: bool,
) -> NDArray[np.float32]:
    values = np.full((window.height, window.width), np.nan, np.float32)
    lon = grid.c + grid.a * (np.arange(window.width) + 0.5)
    lat = grid.f + grid.e * (np.arange(window.height) + 0.5)
    sources: list[tuple[Box, Piece | float]] = [*((piece.box, piece) for piece in pieces), *constants]
    for box, source in sources:
        across, down = (slice(max(span.start, 0), max(span.stop, 0)) for span in _inside(grid, box))
        part = values[down, across]
        if (empty := np.isnan(part)).any():
            new = source.sample(lon[across], lat[down], smooth) if isinstance(source, Piece) else source
            np.copyto(part, new, where=empty)
    return values


def _inside(grid: Affine, box: Box) -> tuple[range, range]:
    """The columns and rows whose centres lie in a box, or on its west or north edge."""
    left, top, right, bottom = (
        math.ceil(position - 0.5 - SLACK)
        for corner in ((box.west, box.north), (box.east, box.south))
        for position in ~grid @ corner
    )
    return range(left, right), range(top, bottom)


def _window(row: Floats, column: Floats) -> Window:
    return Window.from_slices(
        *((math.floor(axis.min()), math.ceil(axis.max()) + 1) for axis in (row, column))
    )
