"""Lazy layers to Cloud Optimized GeoTIFFs, in one pass and in bounded memory."""

import logging
import time
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import dask
import dask.array as da
import numpy as np
import rasterio
import rioxarray  # noqa: F401  (registers the `rio` accessor)
import xarray as xr
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull
from isal.isal_zlib import crc32
from rasterio.io import MemoryFile

from windmap.errors import InputError
from windmap.field.layers import CHUNK
from windmap.formats.output.failures import explained
from windmap.formats.rasters.cog.layout import Spool
from windmap.formats.rasters.cog.tiles import TILE, Precision, Pyramid, Statistics
from windmap.physics.layers import BYTE_NODATA, STACKS
from windmap.store.fingerprint import TAG
from windmap.store.manifest import layer_file
from windmap.store.scheduler import run_in_order

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger(__name__)

# Spelt out, as the `calendar` module follows the locale.
_PERIODS = (
    *("Year", "January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)

# Layers not named here keep 15 bits. That includes mu and sigma, whose errors the exponentials magnify.
_FINE = Precision(15)
_PRECISION = {
    **dict.fromkeys(["mean_speed", "vmec", "vmp", "economic_hours", "total_energy"], Precision(11)),
    **dict.fromkeys(["weibull_a", "weibull_k", "prevailing_direction", "best_speed"], Precision(11)),
    # Estimates far rougher than this, in many bands.
    **dict.fromkeys(["rose_frequency", "rose_speed", "error_parts"], Precision(7)),
    "air_density": Precision(10),
    "steps": Precision(11),
    "extra_shear": Precision(9),
    **dict.fromkeys(["ground_season", "land", "measured_heights"], Precision(8)),
    # Rounding up could carry a value over the edge of its wind class.
    "mwed": Precision(12, cut=True),
}
_SECONDS_BETWEEN_REPORTS = 5


@dataclass(frozen=True)
class _Image:
    """One file: a variable, at one height if it has any."""

    path: str
    variable: str
    height: int | None
    dtype: str
    descriptions: tuple[str, ...]
    long_name: str
    units: str
    shape: tuple[int, int]

    def pyramid(self) -> Pyramid:
        return Pyramid(self.shape, _PRECISION.get(self.variable, _FINE), Statistics(len(self.descriptions)))

    def compressed(self, block: Any, level: int, top: int, left: int) -> Pyramid:
        """The part of the file in a block of its variable. `level` is its place among the block's heights."""
        cells = np.asarray(block) if self.height is None else np.asarray(block)[level]
        pyramid = self.pyramid()
        pyramid.add(cells.astype(self.dtype, copy=False).reshape(-1, *cells.shape[-2:]), top, left)
        return pyramid


def write_layers(layers: xr.Dataset, folder: Path, client: "Client | None" = None) -> list[Path]:
    """Write `{layer}_{height}m.tif` for each layer and height, and `support/{name}.tif` for the rest.

    Each chunk is computed once, on local threads or on the workers of `client`, if its sides are multiples
    of 128 cells; other chunks are regrouped first, at some cost. Layers move by less than 0.025 %. A write
    that fails raises `OSError` and leaves none of these files behind.
    """
    folder = Path(folder)
    images = _images(layers)
    georeference = _georeference(layers)
    chunks, count = _chunks(layers, images)
    pyramids = [image.pyramid() for image in images]
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        scratch = TemporaryDirectory(prefix=".tiles-", dir=folder, ignore_cleanup_errors=True)
    with scratch, closing(run_in_order(chunks, client)) as results:
        spools = [
            Spool(Path(scratch.name, f"{number}.tiles"), image.shape, len(image.descriptions))
            for number, image in enumerate(images)
        ]
        reported, checksum = time.monotonic(), 0
        for done, parts in enumerate(results, 1):
            for image, pyramid, spool, part in zip(images, pyramids, spools, parts, strict=True):
                pyramid.merge(part)
                with explained(image.path):
                    spool.append(pyramid.tiles)
                checksum += _checksum(image, pyramid)
                pyramid.tiles.clear()
                part.tiles.clear()
            if time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                log.info("Writing the layers: %d %%", 100 * done // count)
                reported = time.monotonic()
        finished = [Path(scratch.name, f"{number}.tif") for number in range(len(images))]
        for image, pyramid, spool, path in zip(images, pyramids, spools, finished, strict=True):
            template = _template(image, georeference, pyramid.statistics, f"{checksum:x}")
            with explained(image.path):
                spool.finish(path, template)
                (folder / image.path).parent.mkdir(exist_ok=True)
        return [path.replace(folder / image.path) for image, path in zip(images, finished, strict=True)]


def _checksum(image: _Image, pyramid: Pyramid) -> int:
    """Of the finished tiles, which end in a checksum of their cells. Their order does not matter to a sum."""
    return sum(
        crc32(b"".join(tile[-4:] for tile in bands), crc32(f"{image.path} {place}".encode()))
        for place, bands in pyramid.tiles.items()
    )


def _images(layers: xr.Dataset) -> list[_Image]:
    images = []
    for key, layer in layers.data_vars.items():
        name = str(key)
        stacked = STACKS[name][0] if name in STACKS else None
        if not {"y", "x"} <= set(layer.dims) <= {"height", "month", "y", "x", stacked} or not layer.size:
            raise InputError(
                f"The layer {name} has the sizes {dict(layer.sizes)}. "
                "It needs cells along y and x, and may have only height and month besides."
            )
        long_name = str(layer.attrs.get("long_name", name))
        descriptions = [_PERIODS[month] for month in layer["month"].values] if "month" in layer.dims else []
        descriptions += [str(band) for band in layer[stacked].values] if stacked else []
        paths: dict[int | None, str] = {None: layer_file(name)}
        if "height" in layer.dims:
            paths = {index: layer_file(name, height) for index, height in enumerate(layer["height"].values)}
        if len(set(paths.values())) < len(paths):
            raise InputError(f"The heights {layer['height'].values.tolist()} repeat. Give each height once.")
        images += [
            _Image(
                path=path,
                variable=name,
                height=index,
                dtype="uint8" if layer.dtype == np.uint8 else "float32",
                descriptions=tuple(descriptions or [long_name]),
                long_name=long_name,
                units=str(layer.attrs.get("units", "")),
                shape=(layer.sizes["y"], layer.sizes["x"]),
            )
            for index, path in paths.items()
        ]
    if not images:
        raise InputError("There is no layer to write. Choose at least one.")
    return images


def _georeference(layers: xr.Dataset) -> dict[str, Any]:
    """The CRS and transform as rasterio's arguments, once it is clear that a GeoTIFF can hold them."""
    if layers.rio.crs is None:
        raise InputError("The layers have no CRS. Set one with `layers.rio.write_crs`.")
    # A stored transform goes stale when the layers are thinned, so the coordinates decide.
    georeference = {"crs": layers.rio.crs, "transform": layers.rio.transform(recalc=True)}
    # Some releases of GDAL store a projection that GeoTIFF has no key for only when asked for ESRI's text.
    for options in (georeference, georeference | {"geotiff_keys_flavor": "ESRI_PE"}):
        with rasterio.Env(GDAL_PAM_ENABLED="NO"), MemoryFile() as memory:
            memory.open(driver="GTiff", width=1, height=1, count=1, dtype="uint8", **options).close()
            with memory.open() as trial:
                if trial.crs is not None and trial.crs.is_projected == layers.rio.crs.is_projected:
                    return options
    raise InputError("A GeoTIFF cannot hold this CRS. Choose a common projection, such as UTM.")


def _template(image: _Image, georeference: dict[str, Any], statistics: Statistics, fingerprint: str) -> bytes:
    """A GeoTIFF of one cell that has all the tags of the image."""
    floating = image.dtype == "float32"
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=1,
            height=1,
            count=len(image.descriptions),
            dtype=image.dtype,
            nodata=np.nan if floating else BYTE_NODATA,
            tiled=True,
            blockxsize=TILE,
            blockysize=TILE,
            interleave="band",
            photometric="minisblack",
            compress="deflate",
            predictor=3 if floating else 1,
            endianness="little",
            sparse_ok=True,
            **georeference,
        ) as template:
            template.descriptions = image.descriptions
            template.units = [image.units] * template.count
            template.update_tags(long_name=image.long_name, units=image.units, **{TAG: fingerprint})
            for band in range(template.count):
                template.update_tags(band + 1, **statistics.tags(band, image.shape[0] * image.shape[1]))
        return bytes(memory.getbuffer())


def _chunks(layers: xr.Dataset, images: list[_Image]) -> tuple[Iterator[Callable[[], Any]], int]:
    """The jobs, made as they are asked for, and their number. Each gives one chunk's part of every image."""
    ordered = layers.transpose("height", "month", ..., "y", "x", missing_dims="ignore")
    data = {str(name): layer.data for name, layer in ordered.data_vars.items()}
    lazy = next((array for array in data.values() if isinstance(array, da.Array)), None)
    sides = (CHUNK, CHUNK) if lazy is None else [_whole_tiles(sizes) for sizes in lazy.chunks[-2:]]
    arrays = {}
    for name, array in data.items():
        sizes = (*array.shape[:-2], *sides)
        if not isinstance(array, da.Array):
            array = da.from_array(array, sizes, name=False)
        elif "height" in ordered.variables[name].dims:
            sizes = (array.chunks[0], *sizes[1:])
        arrays[name] = array.rechunk(sizes)
    # Not optimized: fusing would copy the task that the layers share into each of them.
    graph = dict(HighLevelGraph.merge(*(array.dask for array in arrays.values())))
    rows, columns = next(iter(arrays.values())).numblocks[-2:]

    def job(row: int, column: int) -> Callable[[], Any]:
        # Compressing is part of the graph, so that one height is freed before the next is computed.
        tasks = {}
        for image in images:
            array = arrays[image.variable]
            leading, level = [0] * (array.ndim - 2), 0
            if image.height is not None:
                levels = [(block, at) for block, size in enumerate(array.chunks[0]) for at in range(size)]
                leading[0], level = levels[image.height]
            compress = partial(image.compressed, level=level, top=row * sides[0], left=column * sides[1])
            tasks["windmap-tiles", image.path] = (compress, (array.name, *leading, row, column))
        return partial(dask.get, cull(ChainMap(tasks, graph), list(tasks))[0], list(tasks))

    places = sorted(product(range(rows), range(columns)), key=_z_order)
    return (job(*place) for place in places), len(places)


def _whole_tiles(sizes: tuple[int, ...]) -> int:
    """The side of a chunk along one axis: the present one, or the next that is a whole number of tiles."""
    return -(-max(sizes) // TILE) * TILE


def _z_order(place: tuple[int, int]) -> int:
    """Rank along a Morton curve, on which each overview tile is complete before the next is begun."""
    row, column = place
    return 2 * int(f"{row:b}", 4) + int(f"{column:b}", 4)
