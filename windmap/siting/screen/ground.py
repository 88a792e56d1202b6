"""The ground that passes the filters, as whole cells or as pixels."""

import logging
import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy import ndimage

from windmap.errors import InputError
from windmap.formats.rasters.elevation import VARIABLES
from windmap.formats.rasters.raster import open_raster
from windmap.physics.layers import LAYERS, Flag
from windmap.siting.level import Level
from windmap.siting.screen.cover import Vertices, covered
from windmap.siting.screen.depth import SeaFloor
from windmap.siting.screen.exclusions import Exclusion, exclude, excluded_shapes
from windmap.siting.screen.filters import Filters
from windmap.siting.screen.patches import Patches
from windmap.siting.screen.relief import relief, square_relief
from windmap.siting.screen.subgrid import Subgrid
from windmap.siting.trust import DOUBTS
from windmap.store.cells import Indices, Mask

log = logging.getLogger(__name__)

FEATURES_AT_ONCE, VERTICES_AT_ONCE = 50_000, 2_000_000


class Ground:
    """What all the filters leave. It is an error if they leave nothing.

    ``subgrid`` has the open pixels, ``merit`` the year's MWED or else its mean speed, and ``counts`` the
    cells left after each filter. Pixels keep a further ``clearance`` (m) from the edges of buffers.
    """

    def __init__(self, level: Level, filters: Filters, clearance: float = 0) -> None:
        self.level, self.filters, self.cells = level, filters, level.store.cells
        self._clearance = clearance
        self.merit_name = "mean_speed" if level.has("mean_speed") and not level.has("mwed") else "mwed"
        level.require(self.merit_name, "Screening")
        self.merit = year_grid(level, self.merit_name)
        self.subgrid = Subgrid(self.cells, np.isfinite(self.merit), whole=True)
        self._left = round(self.subgrid.open_cells())
        self.counts = {"the map": self._left}
        # The filters on place come first where they can, so that a hint tells of that place.
        if not filters.partial:
            self._keep_region()
        self._keep_surface_and_wind()
        if filters.partial:
            self.subgrid = Subgrid(self.cells, self._open())
            self._keep_region()
        self._keep_shallow()
        for near in filters.neighbourhoods:
            self._keep_inside(Vertices.together(list(self._batches(near, -clearance))))
            self._count(f"--near {near}")
        self._keep_relief()
        for exclusion in filters.exclusions:
            self._exclude(exclusion)
        self._keep_large()

    @cached_property
    def sea(self) -> Mask:
        sea = np.empty((self.cells.height, self.cells.width), bool)
        for window in self.cells.blocks():
            sea[window.toslices()] = self.level.land(window) < 0.5
        return sea

    @cached_property
    def floor(self) -> SeaFloor | None:
        source = self.filters.depth
        return None if source is None else SeaFloor.open(source, self.cells, self.sea, self.filters.options)

    @cached_property
    def patches(self) -> Patches:
        return Patches(self.subgrid)

    def _keep_region(self) -> None:
        if self.filters.within is not None:
            self._keep_inside(Vertices.of(self.filters.region(self.cells), 0, self.subgrid))
            self._count(self.filters.region_label, ", since it holds the centre of none")

    def _keep_surface_and_wind(self) -> None:
        level, filters = self.level, self.filters
        if surface := filters.kept_surface:
            level.require("flags", f"--surface {surface}")
            self._keep_cells(f"--surface {surface}", self.sea == (surface == "sea"))
        if filters.skip_flagged:
            self._keep_cells("--skip-flagged", ~self._flagged(DOUBTS, "--skip-flagged"))
        for option, name in {"min_mwed": "mwed", "min_speed": "mean_speed"}.items():
            if getattr(filters, option) is not None:
                level.require(name, filters.option(option))
                values = self.merit if name == self.merit_name else year_grid(level, name)
                self._limit(option, values, LAYERS[name].units)

    def _keep_shallow(self) -> None:
        if (floor := self.floor) is None:
            return
        depth, limit = np.where(self.sea, floor.by_cell, 0), self.filters.max_depth
        if unknown := int((self._open() & np.isnan(depth)).sum()):
            self._keep_cells(
                f"--depth {floor.raster.name}", np.isfinite(depth), ", for which it has no depth"
            )
            log.warning(
                "%s has no depth for %s sea cells. They are left out.", floor.raster.name, f"{unknown:,}"
            )
        if limit is None:
            return
        if self.filters.partial:
            # Only the cells beside the limit's contour are looked at pixel by pixel.
            deep, steps = depth > limit, self.subgrid.steps
            beside = ndimage.maximum_filter(deep, 3) & ndimage.maximum_filter(~deep, 3) & self.sea
            self.subgrid.keep_in_cells(
                beside, lambda rows, columns: floor.in_pixels(rows, columns, steps) <= limit
            )
            depth = np.where(beside, np.minimum(depth, limit), depth)
        self._limit("max_depth", depth, "m")

    def _keep_relief(self) -> None:
        filters = self.filters
        if not filters.relief_limits:
            if filters.dem is not None:
                log.warning("--dem has no effect without --min-elevation, --max-elevation or --max-slope.")
            return
        self._refuse_elevation_as_depth()
        unknown = self._limit_pixels() if filters.partial else self._limit_cells()
        if unknown:
            name = filters.elevation_model.name
            log.warning("%s has no elevation for %s land cells. They are left out.", name, f"{unknown:,}")

    def _refuse_elevation_as_depth(self) -> None:
        """The sea counts as 0 m, so a limit below that would pass all of it or none."""
        filters, at_sea = self.filters, self._open() & self.sea
        for option in filters.relief_limits:
            if (limit := getattr(filters, option)) >= 0 or not at_sea.any():
                continue
            assert filters.dem is not None
            places = self.cells.lon_lat(*self.cells.centres(*np.nonzero(at_sea)))
            raster = open_raster(filters.dem, variables=VARIABLES, options=filters.options)
            if filters.surface == "sea" or (raster.sample(*places, self.cells.resolution) < limit).any():
                raise InputError(
                    f"{filters.option(option)} cannot limit the depth of the sea, which --dem counts as 0 m. "
                    f"Give --depth {raster.name} --max-depth {-limit:g}, or for low land add --surface land."
                )

    def _limit_cells(self) -> int:
        """By each cell's mean. Returns how many land cells the model lacks."""
        dem, kept = self.filters.elevation_model, self._open()
        grids = {name: np.full(kept.shape, np.nan, np.float32) for name in ("elevation", "slope")}
        for window in self.cells.blocks():
            rows, columns = np.nonzero(kept[window.toslices()])
            where = rows + window.row_off, columns + window.col_off
            for name, values in relief(dem, self.cells, *where).items() if len(rows) else []:
                grids[name][where] = values
        # A model marks the sea as it marks a gap. Only the atlas can tell which of the two a cell is.
        for grid in grids.values():
            grid[self.sea & np.isnan(grid)] = 0
        unknown = kept & np.isnan(grids["slope"])
        if unknown.any():
            self._keep_cells(f"--dem {dem.name}", ~unknown, ", for which it has no elevation")
        for option in self.filters.relief_limits:
            name = option.partition("_")[2]
            self._limit(option, grids[name], "m" if name == "elevation" else "degrees")
        return int(unknown.sum())

    def _limit_pixels(self) -> int:
        """By each pixel's own. Returns how many land cells the model lacks."""
        filters, steps, unknown = self.filters, self.subgrid.steps, 0

        def passing(rows: Indices, columns: Indices) -> Mask:
            nonlocal unknown
            elevation, slope, land = square_relief(filters.elevation_model, self.cells, rows, columns, steps)
            ashore = land >= 0.5
            values = {
                "elevation": np.divide(elevation, land, np.zeros_like(land), where=ashore),
                "slope": np.where(ashore, slope, 0),
            }
            # What the model lacks of a land cell is water or a gap, and neither can be built on.
            fit = ashore | self.sea[rows, columns, None, None]
            unknown += int((~fit.any((1, 2))).sum())
            for option in filters.relief_limits:
                fit &= self._passes(option, values[option.partition("_")[2]])
            return np.asarray(fit)

        # The open sea is level and lies at 0 m.
        open_sea = ndimage.minimum_filter(self.sea, 3)
        passes = all(self._passes(option, np.zeros(1)) for option in filters.relief_limits)
        self.subgrid.keep_in_cells(~(open_sea & passes), passing)
        self._count(" ".join(map(filters.option, filters.relief_limits)))
        return unknown

    def _exclude(self, exclusion: Exclusion) -> None:
        label = f"--exclude {exclusion}"
        if not self.filters.partial:
            self._keep_cells(label, exclude(self._open(), self.cells, exclusion, self.filters.options))
            return
        for vertices in self._batches(exclusion, self._clearance):
            self.subgrid.keep(partial(_outside, vertices))
        self._count(label)

    def _keep_large(self) -> None:
        if self.filters.min_area is not None:
            sizes = self.patches.sizes()
            self.patches.close(sizes < self.filters.min_area)
            self._count(self.filters.option("min_area"), f", whose largest area is {sizes.max():.6g} km²")

    def _batches(self, buffered: Exclusion, more: float) -> Iterator[Vertices]:
        """Large batches, since each takes a pass over the subgrid."""
        held = [Vertices.of(np.empty(0, object), 0, self.subgrid)]
        for parts in excluded_shapes(buffered, self.cells, self.filters.options, FEATURES_AT_ONCE):
            if sum(len(batch.row) for batch in held) >= VERTICES_AT_ONCE:
                yield Vertices.together(held)
                held = []
            held.append(Vertices.of(parts, max(buffered.buffer + more, 0), self.subgrid))
        yield Vertices.together(held)

    def _flagged(self, bits: Flag, purpose: str) -> Mask:
        self.level.require("flags", purpose)
        flags = np.nan_to_num(year_grid(self.level, "flags"), copy=False).astype(np.uint8)
        return np.asarray(flags & bits.value != 0)

    def _open(self) -> Mask:
        return self.subgrid.shares() > 0

    def _keep_inside(self, vertices: Vertices) -> None:
        self.subgrid.keep(lambda top, tile: covered(vertices, top, tile.shape))

    def _keep_cells(self, label: str, passed: Mask, hint: str = "") -> None:
        self.subgrid.keep_cells(passed)
        self._count(label, hint)

    def _passes(self, option: str, values: np.ndarray) -> Mask:
        """NaN never passes."""
        limit = getattr(self.filters, option)
        return np.asarray(values >= limit if option.startswith("min") else values <= limit)

    def _limit(self, option: str, values: np.ndarray, unit: str) -> None:
        word, best = ("highest", np.fmax) if option.startswith("min") else ("lowest", np.fmin)
        hint = f", whose {word} is {best.reduce(values[self._open()], initial=np.nan):.4g} {unit}"
        self._keep_cells(self.filters.option(option), self._passes(option, values), hint)

    def _count(self, label: str, hint: str = "") -> None:
        """Report what a filter leaves. Parts of cells are added up, and rounded upward."""
        before, left = self._left, math.ceil(round(self.subgrid.open_cells(), 6))
        self.counts[label] = self._left = left
        if not left:
            last = "cell" if before == 1 else f"{before:,} cells"
            raise InputError(f"No area is left: {label} removed the last {last}{hint}. Relax that filter.")
        log.info("%s leaves %s of %s cells", label, f"{left:,}", f"{before:,}")


def _outside(vertices: Vertices, top: int, tile: Mask) -> Mask:
    return ~covered(vertices, top, tile.shape)


def year_grid(level: Level, name: str) -> np.ndarray:
    """One layer's year over the whole map."""
    cells = level.store.cells
    grid = np.empty((cells.height, cells.width), np.float32)
    for window in cells.blocks():
        values = level.values([name], window)[name][0] if name in LAYERS else level.support(name, window)
        grid[window.toslices()] = values
    return grid
