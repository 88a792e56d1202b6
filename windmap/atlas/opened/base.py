"""What every question to an atlas starts from: its folder, a height and a turbine."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from windmap.errors import InputError
from windmap.formats.objects import is_path
from windmap.formats.options import ReadOptions
from windmap.formats.turbines.library import read_turbine
from windmap.physics.turbine import PowerCurve
from windmap.siting.level import Level
from windmap.siting.trust import log_cautions
from windmap.store.folder import Store

if TYPE_CHECKING:
    import xarray as xr


log = logging.getLogger(__name__)

Turbine: TypeAlias = str | Path | PowerCurve


class Opened:
    def __init__(self, folder: "str | Path | xr.Dataset") -> None:
        if is_path(folder):
            self._store = Store(Path(folder))
        else:
            from windmap.store.memory import store_of

            self._store = store_of(cast("xr.Dataset", folder))
        self.folder, self.heights, self.manifest = (
            self._store.folder,
            self._store.heights,
            self._store.manifest,
        )

    def __repr__(self) -> str:
        cells, heights = self._store.cells, ", ".join(f"{height:g}" for height in self.heights)
        grid = f"{cells.width} × {cells.height} cells of {cells.resolution:g} m"
        return f"<Atlas {self.folder}: {grid}, at {heights} m>"

    def __fspath__(self) -> str:
        """An atlas serves wherever its folder does."""
        if not self.folder.is_dir():
            raise InputError("This needs an atlas on disk, and these layers have none. Use `windmap build`.")
        return str(self.folder)

    def layers(self, *, annual: bool = True) -> "xr.Dataset":
        """The built layers as a dask-backed dataset.

        Month 0 is the year. ``annual=False`` leaves that out, so that ``.sum("month")`` is the year's total.
        """
        from windmap.siting.dataset import open_layers
        from windmap.store.memory import MemoryStore, months_alone

        layers = self._store.dataset if isinstance(self._store, MemoryStore) else open_layers(self._store)
        return layers if annual else months_alone(layers)

    def files(self) -> list[Path]:
        """The files that make up the atlas."""
        return [self.folder / name for name in ("atlas.json", *self.manifest["files"])]

    def _level(self, height: float | None) -> Level:
        level = Level(self._store, height)
        log_cautions(level)
        return level


def curve_for(turbine: Turbine | None, level: Level, options: ReadOptions | None) -> PowerCurve | None:
    if turbine is None:
        return None
    curve = read_turbine(turbine, options)
    if curve.hub_height and abs(curve.hub_height / level.height - 1) > 0.1:
        log.warning(
            "The yield is for a hub at %g m, but %s usually stands at %g m. --height sets it.",
            level.height,
            curve.name,
            curve.hub_height,
        )
    return curve
