"""What every question to an atlas starts from: its folder, a height and a turbine."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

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
    def __init__(self, folder: str | Path) -> None:
        self._store = Store(folder)
        self.folder, self.heights, self.manifest = (
            self._store.folder,
            self._store.heights,
            self._store.manifest,
        )

    def __repr__(self) -> str:
        cells, heights = self._store.cells, ", ".join(f"{height:g}" for height in self.heights)
        grid = f"{cells.width} × {cells.height} cells of {cells.resolution:g} m"
        return f"<Atlas {self.folder}: {grid}, at {heights} m>"

    def layers(self) -> "xr.Dataset":
        """The built layers as a dask-backed dataset. Month 0 is the year."""
        from windmap.siting.dataset import open_layers

        return open_layers(self._store)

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
    curve = turbine if isinstance(turbine, PowerCurve) else read_turbine(turbine, options)
    if curve.hub_height and abs(curve.hub_height / level.height - 1) > 0.1:
        log.warning(
            "The yield is for a hub at %g m, but %s usually stands at %g m. --height sets it.",
            level.height,
            curve.name,
            curve.hub_height,
        )
    return curve
