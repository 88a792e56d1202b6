"""The map of the first page: the cost of energy on all open ground, and the projects by rank."""

from itertools import pairwise
from typing import Any

import numpy as np

from windmap.pictures.shortlist.view import View, picture, rgb
from windmap.siting.shortlist.ranking import Ranking
from windmap.sources.towns import nearest_towns
from windmap.store.cells import Cells

WIDTH, HEIGHT, MARKER = 400, 480, 9
SEA, CLOSED, OFF_MAP = "#e3eef6", "#d5d7d9", "#ffffff"
# From cheap to dear, and the share of the open ground that is cheaper than each break.
COLOURS = ("#14604a", "#3f9a70", "#8fc79a", "#cfe5bd", "#f5f4dc")
SHARES = (0.01, 0.05, 0.2, 0.5)


def overview(ranking: Ranking) -> dict[str, Any]:
    ground, lcoe = ranking.ground, ranking.prospects.lcoe
    cells, is_open = ground.cells, np.isfinite(lcoe)
    view = _view(cells, np.column_stack(cells.centres(*np.nonzero(is_open))))
    breaks = _breaks(lcoe[is_open])
    colours = [COLOURS[round(at)] for at in np.linspace(0, len(COLOURS) - 1, len(breaks) + 1)]
    columns, rows = (np.floor(axis).astype(int) for axis in ~cells.affine * view.lattice(0.5))
    where = rows.clip(0, cells.height - 1), columns.clip(0, cells.width - 1)
    mapped = (where[0] == rows) & (where[1] == columns) & np.isfinite(ground.merit[where])
    kinds = [~mapped, is_open[where], ground.sea[where]]
    classes = np.select(kinds, [0, 3 + np.digitize(lcoe[where], breaks), 1], 2)
    middles = np.array([project.towers.mean(0) for project in ranking.projects])
    places = view.pixels(middles)
    markers = _spread(places, np.array([view.width, view.height]))
    countries = set(nearest_towns(*cells.lon_lat(*middles.T))["country"])
    return view.furniture() | {
        "picture": picture(rgb(OFF_MAP, SEA, CLOSED, *colours)[classes], "png"),
        "land": view.region((mapped & ~ground.sea[where])[::2, ::2]),
        "markers": np.column_stack([places, markers]).round(1).tolist(),
        "towns": view.towns(np.concatenate([places, markers]), 8, 35, countries),
        "key": list(zip(colours, _labels(breaks), strict=True)),
        "closed": CLOSED,
    }


def _view(cells: Cells, open_ground: np.ndarray) -> View:
    """The open ground and its surroundings, without going beyond the map."""
    margin = 0.06 * np.ptp(open_ground, axis=0).max() + 3 * cells.resolution
    view = View.around(cells, open_ground, WIDTH, HEIGHT, margin)
    shown = [view.west, view.north - HEIGHT * view.scale], [view.west + WIDTH * view.scale, view.north]
    corners = np.clip(shown, cells.extent[:2], cells.extent[2:])
    size = np.ptp(corners, axis=0)
    width, height = np.maximum(size / (size / (WIDTH, HEIGHT)).max(), WIDTH / 2).astype(int).tolist()
    return View.around(cells, corners, width, height, 0)


def _breaks(lcoe: np.ndarray) -> list[float]:
    """With as few digits as keep them apart."""
    exact = np.quantile(lcoe, SHARES)
    for digits in (2, 3):
        breaks = sorted({float(f"{value:.{digits}g}") for value in exact})
        if len(breaks) == len(SHARES):
            break
    return breaks


def _labels(breaks: list[float]) -> list[str]:
    texts = [f"{value:,.10g}" for value in breaks]
    return [f"under {texts[0]}", *(f"{low}–{high}" for low, high in pairwise(texts)), f"over {texts[-1]}"]


def _spread(places: np.ndarray, size: np.ndarray) -> np.ndarray:
    """For each place, the nearest spot for its number that hides no place and no earlier number."""
    radius, angle = np.meshgrid(np.arange(2, 30) * MARKER, np.radians(np.arange(0, 360, 20)), indexing="ij")
    offsets = np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()])
    markers = np.empty((0, 2))

    def clear(spots: np.ndarray, others: np.ndarray, distance: float) -> np.ndarray:
        return np.asarray((np.linalg.norm(spots[:, None] - others, axis=2) > distance).all(1))

    for place in places:
        spots = place + offsets
        free = ((spots > MARKER + 2) & (spots < size - MARKER - 2)).all(1)
        free &= clear(spots, places, 1.5 * MARKER) & clear(spots, markers, 2.2 * MARKER)
        markers = np.vstack([markers, spots[free.argmax()]])
    return markers
