"""The map of the first page: the cost of energy on all open ground, and the projects by rank."""

from itertools import pairwise
from typing import Any

import numpy as np

from windmap.pictures.shortlist.view import View, picture, rgb
from windmap.siting.shortlist.ranking import Ranking

WIDTH, HEIGHT, MARKER = 400, 430, 9
SEA, CLOSED, OFF_MAP = "#e3eef6", "#d5d7d9", "#ffffff"
# From cheap to dear, and the share of the open ground that is cheaper than each break.
COLOURS = ("#14604a", "#3f9a70", "#8fc79a", "#cfe5bd", "#f5f4dc")
SHARES = (0.01, 0.05, 0.2, 0.5)


def overview(ranking: Ranking) -> dict[str, Any]:
    ground, lcoe = ranking.ground, ranking.prospects.lcoe
    cells, is_open = ground.cells, np.isfinite(lcoe)
    corners = np.column_stack(cells.centres(*np.nonzero(is_open)))
    view = View.round(
        cells, corners, WIDTH, HEIGHT, 0.04 * np.ptp(corners, axis=0).max() + 3 * cells.resolution
    )
    breaks = _breaks(lcoe[is_open])
    colours = [COLOURS[round(at)] for at in np.linspace(0, len(COLOURS) - 1, len(breaks) + 1)]
    columns, rows = (np.floor(axis).astype(int) for axis in ~cells.affine * view.lattice(0.5))
    where = rows.clip(0, cells.height - 1), columns.clip(0, cells.width - 1)
    mapped = (where[0] == rows) & (where[1] == columns) & np.isfinite(ground.merit[where])
    kinds = [~mapped, is_open[where], ground.sea[where]]
    classes = np.select(kinds, [0, 3 + np.digitize(lcoe[where], breaks), 1], 2)
    places = view.pixels(np.array([project.towers.mean(0) for project in ranking.projects]))
    markers = _spread(places)
    return view.furniture() | {
        "picture": picture(rgb(OFF_MAP, SEA, CLOSED, *colours)[classes], "png"),
        "land": view.region((mapped & ~ground.sea[where])[::2, ::2]),
        "markers": np.column_stack([places, markers]).round(1).tolist(),
        "towns": view.towns(np.concatenate([places, markers]), 8, 35),
        "key": list(zip(colours, _labels(breaks), strict=True)),
        "closed": CLOSED,
    }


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


def _spread(places: np.ndarray) -> np.ndarray:
    """For each place, the nearest spot for its number that hides no place and no earlier number."""
    radius, angle = np.meshgrid(np.arange(2, 30) * MARKER, np.radians(np.arange(0, 360, 20)), indexing="ij")
    offsets, markers = (
        np.column_stack([(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel()]),
        [],
    )

    def clear(spots: np.ndarray, others: np.ndarray, distance: float) -> np.ndarray:
        return np.asarray((np.linalg.norm(spots[:, None] - others, axis=2) > distance).all(1))

    for place in places:
        spots = place + offsets
        free = ((spots > MARKER + 2) & (spots < np.array([WIDTH, HEIGHT]) - MARKER - 2)).all(1)
        free &= clear(spots, places, 1.5 * MARKER) & clear(spots, np.reshape(markers, (-1, 2)), 2.2 * MARKER)
        markers.append(spots[free.argmax()])
    return np.array(markers)
