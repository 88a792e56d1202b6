"""A project's layout on its terrain, or over the sea floor."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from rasterio.windows import Window
from scipy import ndimage

from windmap.pictures.shortlist.view import View, path, picture, rgb, round_step
from windmap.siting.screen.ground import Ground
from windmap.siting.shapes import window_of
from windmap.siting.shortlist.project import Project
from windmap.siting.shortlist.ranking import Ranking

WIDTH, HEIGHT, STEP = 720, 396, 3
LOW_TO_HIGH, SHALLOW_TO_DEEP = rgb("c9dcb8", "e4e8c4", "efe2bd", "f8f1e4"), rgb("dcecf6", "a9cbe4")
CALM_TO_WINDY = rgb("faf8ea", "e6efd2", "bfdfb6", "86c39b")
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
    # Without the user's terrain or sea floor, the wind best shows why the turbines stand where they do.
    surveyed, wind = (ground.floor if offshore else ground.filters.dem) is not None, None
    if not surveyed:
        wind = _smooth(
            ground, x, y, lambda window: ground.level.values(["mean_speed"], window)["mean_speed"][0]
        )
    unit, least_interval = ("m", 5) if wind is None else ("m/s", 0.1)
    own = np.where(sea == offshore, np.abs(height) if wind is None else wind, np.nan)
    low, high = (np.nanmin(own), np.nanmax(own)) if np.isfinite(own).any() else (0, 0)
    interval = round_step(max(2.5 * (high - low) / MOST_CONTOURS, least_interval))
    levels = np.arange(low // interval + 1, high / interval) * interval
    contours = {f"{level:,g} {unit}": view.contours(own, level) for level in levels}
    grid, middle = ranking.links.nearest_grid(*towers.mean(0)), view.pixels(towers.mean(0))
    closed = ~ground.subgrid.is_open(x, y) & (sea == offshore)
    return view.furniture() | {
        "picture": picture(_shaded(height, sea, None if offshore else wind, view.scale * STEP), "jpeg"),
        "coast": path(view.contours(ndimage.gaussian_filter(sea.astype(float), 1), 0.5)),
        "contours": path([line for lines in contours.values() for line in lines]),
        "heights": _contour_labels(contours, spots),
        "interval": f"{interval:g} {unit}" if len(levels) else None,
        "surveyed": surveyed,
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
    height = _smooth(ground, x, y, lambda window: ground.level.support("elevation", window))
    land = _smooth(ground, x, y, lambda window: ~ground.sea[window.toslices()])
    if ground.filters.dem is not None:
        given = ground.filters.elevation_model.sample(*cells.lon_lat(x, y), footprint)
        height, land = np.where(np.isnan(given), [height, land], given)
    sea = land < 0.5
    depth = (
        np.nan_to_num(ground.floor.at(*cells.lon_lat(x, y), footprint)) if ground.floor and sea.any() else 0
    )
    return ndimage.gaussian_filter(np.where(sea, -depth, height), 1), sea


def _smooth(ground: Ground, x: np.ndarray, y: np.ndarray, read: Callable[[Window], np.ndarray]) -> np.ndarray:
    """A layer of the atlas between its cells."""
    cells, margin = ground.cells, 2 * ground.cells.resolution
    window = window_of(cells, (x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin))
    columns, rows = ~cells.affine * (x, y)
    places, values = [rows - 0.5 - window.row_off, columns - 0.5 - window.col_off], read(window).astype(float)
    return np.asarray(
        ndimage.map_coordinates(np.nan_to_num(values, nan=np.nanmean(values)), places, mode="nearest")
    )


def _shaded(height: np.ndarray, sea: np.ndarray, wind: np.ndarray | None, step: float) -> np.ndarray:
    """The land tinted by its wind or else its elevation, and lit from the north-west."""

    def tint(values: np.ndarray, colours: np.ndarray, where: np.ndarray, least_range: float) -> np.ndarray:
        low, high = (values[where].min(), values[where].max()) if where.any() else (0, 0)
        stops = np.linspace(low, max(high, low + least_range), len(colours))
        return np.stack([np.interp(values, stops, channel) for channel in colours.T], -1)

    southward, eastward = np.gradient(height.clip(0), step)
    light = 0.97 + 0.16 * np.tanh(2 * (southward + eastward))
    land = tint(height, LOW_TO_HIGH, ~sea, 300) if wind is None else tint(wind, CALM_TO_WINDY, ~sea, 1)
    water = tint((-height).clip(0), SHALLOW_TO_DEEP, sea, 40)
    wet = ndimage.gaussian_filter(sea.astype(float), 1)[..., None]
    return np.asarray(land * light[..., None] * (1 - wet) + water * wet)


def _contour_labels(contours: dict[str, list[np.ndarray]], towers: np.ndarray) -> list[dict[str, Any]]:
    """One for each level, as near to the middle as hides nothing."""
    taken, labels, middle = towers, [], np.array([WIDTH, HEIGHT]) / 2
    for text, lines in contours.items():
        points = np.concatenate([np.empty((0, 2)), *lines])[::5]
        clear = (np.linalg.norm(points[:, None] - taken, axis=2) > 45).all(1)
        points = points[clear & (np.abs(points - middle) < middle - 35).all(1)]
        if len(points):
            x, y = points[np.linalg.norm(points - middle, axis=1).argmin()].round(1)
            taken = np.vstack([taken, [x, y]])
            labels.append({"text": text, "x": x, "y": y})
    return labels
