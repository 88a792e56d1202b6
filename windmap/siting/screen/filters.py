"""What a candidate cell must satisfy, and the cells that do."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import geopandas as gpd
import numpy as np
from rasterio.features import geometry_mask

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.rasters.raster import Raster
from windmap.physics.layers import LAYERS, Flag
from windmap.siting.level import Level
from windmap.siting.screen.exclusions import Exclusion, exclude
from windmap.siting.screen.relief import relief
from windmap.siting.shapes import polygons_on_map, read_shapes
from windmap.siting.trust import DOUBTS
from windmap.sources.boundaries import country_file
from windmap.store.cells import Cells, Mask

log = logging.getLogger(__name__)

COARSE_DEM = 250
RELIEF_LIMITS = ("min_elevation", "max_elevation", "max_slope")
RANGES = {
    **dict.fromkeys(("min_mwed", "min_speed", "min_area"), (0, math.inf)),
    **dict.fromkeys(("min_elevation", "max_elevation"), (-500, 9000)),
    "max_slope": (0, 90),
}


@dataclass(frozen=True, kw_only=True)
class Filters:
    """The conditions of a screening. A limit admits its own value."""

    min_mwed: float | None = None
    """W/m², over the year."""
    min_speed: float | None = None
    """m/s, over the year."""
    surface: Literal["land", "sea"] | None = None
    within: StrPath | gpd.GeoDataFrame | None = None
    """Polygons that must hold a cell's centre, or "South Korea"."""
    skip_flagged: bool = False
    """Leave out cells that are extrapolated, far from stations or without terrain."""
    dem: StrPath | None = None
    dem_sea: str | None = None
    """What marks the sea in ``dem``: nodata, zero, negative or none. It is recognised when left out."""
    min_elevation: float | None = None
    max_elevation: float | None = None
    max_slope: float | None = None
    """Degrees, as the mean of a cell."""
    exclude: Sequence[Exclusion | StrPath | gpd.GeoDataFrame] = ()
    """Each an `Exclusion`, a ``FILE[:BUFFER_M]`` or features."""
    min_area: float | None = None
    """km² of one connected area."""
    partial: bool = False
    """Apply ``within``, the relief's limits and ``exclude`` to pixels of 50 m, and not to whole cells."""
    options: ReadOptions | None = None
    """How the files above are read."""

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if (limit := getattr(self, name)) is not None and not low <= limit <= high:
                allowed = f"{low} or more" if high == math.inf else f"{low} to {high}"
                raise InputError(f"{self.option(name)} is out of range. Give {allowed}.")
        if self.surface not in (None, "land", "sea"):
            raise InputError(f"--surface takes land or sea, not {self.surface!r}.")
        if self.relief_limits and self.dem is None:
            raise InputError(
                f"{self.option(self.relief_limits[0])} needs an elevation model. Give --dem RASTER."
            )

    def option(self, name: str) -> str:
        return f"--{name.replace('_', '-')} {getattr(self, name):g}"

    @property
    def relief_limits(self) -> list[str]:
        return [name for name in RELIEF_LIMITS if getattr(self, name) is not None]

    @property
    def kept_surface(self) -> Literal["land", "sea"] | None:
        """A country that is named means its land, unless the sea is asked for."""
        return self.surface or ("land" if country_file(self.within) else None)

    @property
    def region_label(self) -> str:
        return "--within" if isinstance(self.within, gpd.GeoDataFrame) else f"--within {self.within}"

    def region(self, cells: Cells) -> np.ndarray:
        """The polygons of ``within``, in the map's CRS."""
        assert self.within is not None
        source, label = country_file(self.within) or self.within, self.region_label
        if isinstance(source, str) and not Path(source).suffix and not Path(source).exists():
            raise InputError(f'{label} is no file. Give polygons; only "South Korea" is known by name.')
        polygons = polygons_on_map(read_shapes(source, self.options), cells)[0]
        if len(polygons) == 0:
            raise InputError(
                f"{label} has no polygon on the map, which covers {cells.describe()}. Check its CRS."
            )
        return polygons

    def elevation_model(self) -> Raster:
        dem = open_elevation(str(self.dem), self.dem_sea, self.options)
        if self.max_slope is not None and dem.cell_size > COARSE_DEM:
            log.warning(
                "%s has pixels of about %.0f m, which smooth hillsides: the real slopes are steeper.",
                dem.name,
                dem.cell_size,
            )
        return dem

    @property
    def exclusions(self) -> list[Exclusion]:
        items: Sequence[Any] = self.exclude if isinstance(self.exclude, list | tuple) else [self.exclude]
        items = [Exclusion(item) if isinstance(item, gpd.GeoDataFrame) else item for item in items]
        return [item if isinstance(item, Exclusion) else Exclusion.parse(item) for item in items]


class Funnel:
    """The cells still kept, and how many were left after each filter."""

    def __init__(self, kept: Mask) -> None:
        self.kept = kept
        self._left = int(kept.sum())
        self.counts = {"the map": self._left}

    def apply(self, label: str, passed: Mask, hint: str = "") -> None:
        self.kept = self.kept & passed
        self.count(label, self.kept.sum(), hint)

    def count(self, label: str, cells: float, hint: str = "") -> None:
        """Report what a filter leaves. Parts of cells are added up, and rounded upward."""
        before, left = self._left, math.ceil(round(cells, 6))
        self.counts[label] = self._left = left
        if not left:
            last = "cell" if before == 1 else f"{before:,} cells"
            raise InputError(f"No area is left: {label} removed the last {last}{hint}. Relax that filter.")
        log.info("%s leaves %s of %s cells", label, f"{left:,}", f"{before:,}")

    def limit(self, label: str, values: np.ndarray, limit: float, unit: str, least: bool) -> None:
        """Apply a least or a greatest value. NaN never passes."""
        best = (np.fmax if least else np.fmin).reduce(values[self.kept])
        hint = f", whose {'highest' if least else 'lowest'} is {best:.4g} {unit}"
        self.apply(label, values >= limit if least else values <= limit, hint)


def year_grid(level: Level, name: str) -> np.ndarray:
    """One layer's year over the whole map."""
    cells = level.store.cells
    grid = np.empty((cells.height, cells.width), np.float32)
    for window in cells.blocks():
        values = level.values([name], window)[name][0] if name in LAYERS else level.support(name, window)
        grid[window.toslices()] = values
    return grid


def filter_cells(level: Level, filters: Filters, merit: np.ndarray, merit_name: str) -> Funnel:
    """Apply all filters but the least area. Those on place come first, so that a hint tells of that place."""
    cells, exclusions = level.store.cells, filters.exclusions
    funnel = Funnel(np.isfinite(merit))
    if filters.within is not None:
        inside = geometry_mask(filters.region(cells), funnel.kept.shape, cells.affine, invert=True)
        funnel.apply(filters.region_label, inside, ", since it holds the centre of none")
    if surface := filters.kept_surface:
        sea = _flagged(level, Flag.SEA, f"--surface {surface}")
        funnel.apply(f"--surface {surface}", sea == (surface == "sea"))
    if filters.skip_flagged:
        funnel.apply("--skip-flagged", ~_flagged(level, DOUBTS, "--skip-flagged"))
    for option, name in {"min_mwed": "mwed", "min_speed": "mean_speed"}.items():
        if (limit := getattr(filters, option)) is not None:
            level.require(name, filters.option(option))
            values = merit if name == merit_name else year_grid(level, name)
            funnel.limit(filters.option(option), values, limit, LAYERS[name].units, least=True)
    if filters.relief_limits:
        _limit_relief(funnel, level, filters)
    elif filters.dem is not None:
        log.warning("--dem has no effect without --min-elevation, --max-elevation or --max-slope.")
    for exclusion in exclusions:
        funnel.apply(f"--exclude {exclusion}", exclude(funnel.kept, cells, exclusion, filters.options))
    return funnel


def _flagged(level: Level, bits: Flag, purpose: str) -> Mask:
    level.require("flags", purpose)
    return np.asarray(np.nan_to_num(year_grid(level, "flags"), copy=False).astype(np.uint8) & bits.value != 0)


def sea_cells(level: Level) -> Mask:
    return _flagged(level, Flag.SEA, "The sea") if level.has("flags") else year_grid(level, "elevation") == 0


def _limit_relief(funnel: Funnel, level: Level, filters: Filters) -> None:
    dem, kept = filters.elevation_model(), funnel.kept
    grids = {name: np.full(kept.shape, np.nan, np.float32) for name in ("elevation", "slope")}
    for window in level.store.cells.blocks():
        rows, columns = np.nonzero(kept[window.toslices()])
        where = rows + window.row_off, columns + window.col_off
        for name, values in relief(dem, level.store.cells, *where).items() if len(rows) else []:
            grids[name][where] = values
    # A model marks the sea as it marks a gap. Only the atlas can tell which of the two a cell is.
    sea = sea_cells(level)
    for grid in grids.values():
        grid[sea & np.isnan(grid)] = 0
    unknown = kept & np.isnan(grids["slope"])
    if unknown.any():
        funnel.apply(f"--dem {dem.name}", ~unknown, ", for which it has no elevation")
        log.warning(
            "%s has no elevation for %s land cells. They are left out.", dem.name, f"{unknown.sum():,}"
        )
    for option in filters.relief_limits:
        side, name = option.split("_")
        unit = "m" if name == "elevation" else "degrees"
        funnel.limit(filters.option(option), grids[name], getattr(filters, option), unit, side == "min")
