"""The filters that are applied pixel by pixel: the region, the relief and the exclusions."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from windmap.siting.level import Level
from windmap.siting.screen.exclusions import Exclusion, excluded_shapes
from windmap.siting.screen.filters import RELIEF_LIMITS, Filters, Funnel, filter_cells, sea_cells
from windmap.siting.screen.partial.cover import Vertices, covered
from windmap.siting.screen.partial.subgrid import Subgrid
from windmap.siting.screen.relief import square_relief
from windmap.store.cells import Mask

log = logging.getLogger(__name__)

FEATURES_AT_ONCE, VERTICES_AT_ONCE, PIXELS_AT_ONCE = 50_000, 2_000_000, 400_000


def filter_pixels(
    level: Level, filters: Filters, merit: np.ndarray, merit_name: str
) -> tuple[Funnel, Subgrid]:
    """Apply all filters but the least area: first those on whole cells, and then the others."""
    on_pixels: dict[str, Any] = {"within": None, "exclude": ()}
    if filters.relief_limits:
        on_pixels |= dict.fromkeys(("dem", *RELIEF_LIMITS))
    cells, on_cells = level.store.cells, replace(filters, surface=filters.kept_surface, **on_pixels)
    funnel = filter_cells(level, on_cells, merit, merit_name)
    subgrid = Subgrid(cells, funnel.kept)
    if filters.within is not None:
        region = Vertices.of(filters.region(cells), 0, subgrid)
        subgrid.keep(lambda top, tile: covered(region, top, tile.shape))
        funnel.count(filters.region_label, subgrid.open_cells())
    if filters.relief_limits:
        _limit_relief(subgrid, level, filters)
        funnel.count(" ".join(map(filters.option, filters.relief_limits)), subgrid.open_cells())
    for exclusion in filters.exclusions:
        for vertices in _batches(exclusion, subgrid, filters):
            _close(subgrid, vertices)
        funnel.count(f"--exclude {exclusion}", subgrid.open_cells())
    return funnel, subgrid


def _close(subgrid: Subgrid, vertices: Vertices) -> None:
    subgrid.keep(lambda top, tile: ~covered(vertices, top, tile.shape))


def _batches(exclusion: Exclusion, subgrid: Subgrid, filters: Filters) -> Iterator[Vertices]:
    """Large batches, since each takes a pass over the subgrid."""
    held: list[Vertices] = []
    for parts in excluded_shapes(exclusion, subgrid.cells, filters.options, FEATURES_AT_ONCE):
        held.append(Vertices.of(parts, exclusion.buffer, subgrid))
        if sum(len(batch.row) for batch in held) >= VERTICES_AT_ONCE:
            yield Vertices.together(held)
            held = []
    if held:
        yield Vertices.together(held)


def _limit_relief(subgrid: Subgrid, level: Level, filters: Filters) -> None:
    dem, sea, steps, unknown = filters.elevation_model(), sea_cells(level), subgrid.steps, 0

    def passing(top: int, tile: Mask) -> Mask:
        nonlocal unknown
        by_cell = tile.reshape(-1, steps, subgrid.cells.width, steps)
        open_cells = np.array(np.nonzero(by_cell.any((1, 3))))
        passed = np.zeros_like(by_cell)
        for down, columns in np.array_split(
            open_cells, open_cells[0].size * steps**2 // PIXELS_AT_ONCE + 1, 1
        ):
            rows = down + top // steps
            elevation, slope, land = square_relief(dem, subgrid.cells, rows, columns, steps)
            ashore, at_sea = land >= 0.5, sea[rows, columns]
            values = {
                "elevation": np.divide(elevation, land, np.zeros_like(land), where=ashore),
                "slope": np.where(ashore, slope, 0),
            }
            # What the model lacks of a land cell is water or a gap, and neither can be built on.
            fit = ashore | at_sea[:, None, None]
            unknown += int((~fit.any((1, 2))).sum())
            for option in filters.relief_limits:
                side, name = option.split("_")
                fit &= (np.greater_equal if side == "min" else np.less_equal)(
                    values[name], getattr(filters, option)
                )
            passed[down, :, columns] = fit[:, ::-1]
        return passed.reshape(tile.shape)

    subgrid.keep(passing)
    if unknown:
        log.warning("%s has no elevation for %s land cells. They are left out.", dem.name, f"{unknown:,}")
