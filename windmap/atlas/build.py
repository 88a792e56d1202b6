"""`build`: from a recipe to an atlas folder."""

import json
import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

from windmap.atlas.description import describe, finite, write_manifest
from windmap.atlas.inputs import gather
from windmap.atlas.recipe import Recipe
from windmap.errors import as_written
from windmap.field.inputs import Inputs
from windmap.field.model import Model, fit
from windmap.formats.disk import sync
from windmap.pictures.map_picture import write_map
from windmap.pictures.qgis import write_styles
from windmap.store.geotiffs import write_layers
from windmap.store.memory import ORIGIN, Origin, months_alone
from windmap.store.scheduler import connect
from windmap.store.staging import staged
from windmap.store.stations import write_stations

log = logging.getLogger(__name__)


def build(
    output: str | Path,
    recipe: Recipe | None = None,
    *,
    scheduler: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Path:
    """Write an atlas to the folder ``output``, and return its path. With no options it maps South Korea.

    ``options`` are those of `Recipe`, and are laid over ``recipe``. ``scheduler`` is the address of a dask
    cluster. A build that fails or is interrupted leaves an earlier atlas whole.
    """
    recipe, output = (recipe or Recipe()).updated(**options), Path(output).expanduser()
    # The chunks have threads of their own, and the fits are too small to gain from more.
    with (
        threadpool_limits(1),
        connect(scheduler) as client,
        staged(output, overwrite) as folder,
        _warnings() as warnings,
    ):
        model = fit_model(recipe)
        manifest = describe(model, recipe)
        grid = model.inputs.grid
        log.info(
            "Computing and writing %s cells (%d × %d)",
            f"{grid.width * grid.height:,}",
            grid.width,
            grid.height,
        )
        files = write_layers(model.layers(), folder, client)
        with ThreadPoolExecutor(2) as pool:
            # The layers must reach the disk before the atlas is published, and can do so meanwhile.
            synced, drawn = pool.submit(sync, *files), pool.submit(write_map, folder, manifest)
            write_stations(model, folder / "stations.gpkg")
            write_styles(folder, manifest)
            synced.result()
            drawn.result()
        write_manifest(manifest | {"warnings": warnings}, folder)
    return output


def wind_layers(recipe: Recipe | None = None, *, annual: bool = True, **options: Any) -> xr.Dataset:
    """The layers that `build` would write, as a dask-backed dataset. `open_atlas` takes it for a folder.

    Month 0 is the year. ``annual=False`` leaves that out, so that ``.sum("month")`` is the year's total.
    """
    recipe = (recipe or Recipe()).updated(**options)
    with _warnings() as warnings:
        model = fit_model(recipe)
    layers = model.layers()
    layers.encoding[ORIGIN] = Origin(layers.copy(), partial(_manifest, model, recipe, warnings))
    return layers if annual else months_alone(layers)


def _manifest(model: Model, recipe: Recipe, warnings: list[str]) -> dict[str, Any]:
    """As it would be read back from ``atlas.json``."""
    with threadpool_limits(1):
        return dict(json.loads(json.dumps(finite(describe(model, recipe) | {"warnings": warnings}))))


def fit_model(recipe: Recipe | Inputs) -> Model:
    """The model of a recipe, with every result on the way to its layers."""
    return fit(recipe if isinstance(recipe, Inputs) else gather(recipe))


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []
        self._heard = logging.getLogger("windmap").hasHandlers()

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(as_written(record))
        # Any handler switches off Python's own printing of warnings.
        if not self._heard and logging.lastResort:
            logging.lastResort.handle(record)


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """The warnings given meanwhile, so that the atlas can repeat them to whoever opens it."""
    collector, logger = _Collector(), logging.getLogger("windmap")
    logger.addHandler(collector)
    try:
        yield collector.messages
    finally:
        logger.removeHandler(collector)
