"""A project's layout on its terrain, or over the sea floor."""

from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from windmap.pictures.shortlist.view import View, path, picture, rgb, round_step
from windmap.siting.screen.ground import Ground
from windmap.siting.shapes import window_of
from windmap.siting.shortlist.project import Project
from windmap.siting.shortlist.ranking import Ranking

WIDTH, HEIGHT, STEP = 720, 396, 3
LOW_TO_HIGH, SHALLOW_TO_DEEP = rgb("c9dcb8", "e4e8c4", "efe2bd", "f8f1e4"), rgb("dcecf6", "a9cbe4")
MOST_CONTOURS, MOST_NUMBERS = 9, 40
# The corner that the small map of the whole region covers.
LOCATOR = np.array([(WIDTH - 80, down) for down in range(0, 120, 20)])


def layout_map(ranking: Ranking, project: Project) -> dict[str, Any]:
    ground, towers = ranking.ground, project.towers
    margin = 0.12 * np.ptp(towers, axis=0).max() + max(6 * ranking.design.rotor, 500)
    view = View.around(ground.cells, towers, WIDTH, HEIGHT, margin)
    x, y = view.lattice(STEP)
    height, sea = _surface(ground, view, x, y)
    offshore, spots = project.figures["foundation"] != "land", view.pixels(towers)
    # Contours of what the project stands on, the land or the sea floor, if the user gave it.
    surveyed = (ground.floor if offshore else ground.filters.dem) is not None
    own = np.where((sea == offshore) & surveyed, np.abs(height), np.nan)
    low, high = (np.nanmin(own), np.nanmax(own)) if np.isfinite(own).any() else (0, 0)
    interval = round_step(max(2.5 * (high - low) / MOST_CONTOURS, 5))
    levels = np.arange(low // interval + 1, high / interval) * interval
    contours = {level: view.contours(own, level) for level in levels}
    grid, middle = ranking.links.nearest_grid(*towers.mean(0)), view.pixels(towers.mean(0))
    closed = ~ground.subgrid.is_open(x, y) & (sea == offshore)
    return view.furniture() | {
        "picture": picture(_shaded(height, sea, view.scale * STEP), "jpeg"),
        "coast": path(view.contours(ndimage.gaussian_filter(sea.astype(float), 1), 0.5)),
        "contours": path([line for lines in contours.values() for line in lines]),
        "heights": _contour_labels(contours, spots),
        "interval": f"{interval:g}" if len(levels) else None,
        "closed": view.region(closed),
        "outline": path(
            [view.pixels(shapely.get_coordinates(ring)) for ring in shapely.get_rings(project.outline)]
        ),
        "towers": spots.round(1).tolist(),
        "numbered": len(towers) <= MOST_NUMBERS,
        "line": None if grid is None else [*middle.round(1), *view.pixels(grid).round(1)],
        "towns": view.towns(np.concatenate([spots, LOCATOR]), 4, 60),
    }


def _surface(ground: Ground, view: View, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The elevation (m; under 0 at sea) and the sea: the user's where they reach, and else the atlas's."""
    cells, footprint = ground.cells, view.scale * STEP
    window = window_of(
        cells, np.array([x.min(), y.min(), x.max(), y.max()]) + np.array([-2, -2, 2, 2]) * cells.resolution
    )
    columns, rows = ~cells.affine * (x, y)
    places = [rows - 0.5 - window.row_off, columns - 0.5 - window.col_off]
    layers = np.nan_to_num(ground.level.support("elevation", window)), ~ground.sea[window.toslices()]
    height, land = (ndimage.map_coordinates(layer.astype(float), places, mode="nearest") for layer in layers)
    if ground.filters.dem is not None:
        given = ground.filters.elevation_model.sample(*cells.lon_lat(x, y), footprint)
        height, land = np.where(np.isnan(given), [height, land], given)
    sea = land < 0.5
    depth = (
        np.nan_to_num(ground.floor.at(*cells.lon_lat(x, y), footprint)) if ground.floor and sea.any() else 0
    )
    return ndimage.gaussian_filter(np.where(sea, -depth, height), 1), sea


def _shaded(height: np.ndarray, sea: np.ndarray, step: float) -> np.ndarray:
    """Tinted by elevation, and lit from the north-west."""

    def tint(values: np.ndarray, colours: np.ndarray, where: np.ndarray, least_range: float) -> np.ndarray:
        low = values[where].min() if where.any() else 0
        stops = np.linspace(low, max(values.max(), low + least_range), len(colours))
        return np.stack([np.interp(values, stops, channel) for channel in colours.T], -1)

    southward, eastward = np.gradient(height.clip(0), step)
    light = 0.97 + 0.16 * np.tanh(2 * (southward + eastward))
    land, water = (
        tint(height, LOW_TO_HIGH, ~sea, 300) * light[..., None],
        tint((-height).clip(0), SHALLOW_TO_DEEP, sea, 40),
    )
    wet = ndimage.gaussian_filter(sea.astype(float), 1)[..., None]
    return np.asarray(land * (1 - wet) + water * wet)


def _contour_labels(contours: dict[float, list[np.ndarray]], towers: np.ndarray) -> list[dict[str, Any]]:
    """One for each level, as near to the middle as hides nothing."""
    taken, labels, middle = towers, [], np.array([WIDTH, HEIGHT]) / 2
    for level, lines in contours.items():
        points = np.concatenate([np.empty((0, 2)), *lines])[::5]
        clear = (np.linalg.norm(points[:, None] - taken, axis=2) > 45).all(1)
        points = points[clear & (np.abs(points - middle) < middle - 35).all(1)]
        if len(points):
            x, y = points[np.linalg.norm(points - middle, axis=1).argmin()].round(1)
            taken = np.vstack([taken, [x, y]])
            labels.append({"text": f"{level:,g} m", "x": x, "y": y})
    return labels
