"""The intervals and the rose that `site` gives, for every cell that the page holds."""

import contextlib
from typing import NamedTuple

import numpy as np

from windmap.errors import InputError
from windmap.pictures.sheets import Cells, sampled
from windmap.siting import trust
from windmap.siting.level import Level, Values
from windmap.store.cells import BLOCK
from windmap.store.folder import Selection, Store

_INTERVAL_DECIMALS = {"mean_speed": 2, "mwed": 0}
# The yearly mean (m/s) that is generally held fit for a wind farm, and its height (m). From the US Department
# of Energy's WINDExchange, "U.S. Average Annual Wind Speed at 80 Meters".
ENOUGH_SPEED, ENOUGH_HEIGHT = 6.5, 80


class Answer(NamedTuple):
    """Bands that the panel shows, with the digits that `site` prints."""

    name: str
    height: float | None
    decimals: int


def count_bands(store: Store) -> int:
    return sum(map(len, _answers_at(store, (np.array([0]), np.array([0]))).values()))


def every_answer(store: Store, step: int) -> dict[Answer, Cells]:
    """The bands in the `sampled` rows and columns, read in strips so that a fine atlas is never held."""
    rows, columns = sampled(store.cells.height, step), sampled(store.cells.width, step)
    answers: dict[Answer, Cells] = {}
    for strip in np.unique(rows // BLOCK):
        inside = rows // BLOCK == strip
        down, across = np.meshgrid(rows[inside], columns, indexing="ij")
        for answer, bands in _answers_at(store, (down.ravel(), across.ravel())).items():
            if answer not in answers:
                answers[answer] = np.empty((len(bands), len(rows), len(columns)), np.float32)
            answers[answer][:, inside] = bands.reshape(-1, *down.shape)
    return answers


def _answers_at(store: Store, where: Selection) -> dict[Answer, np.ndarray]:
    """Only those that this atlas can give. The rose has one shape at all heights, so it is read once."""
    usual = Level(store)
    names = [name for name in (*_INTERVAL_DECIMALS, "uncertainty") if usual.has(name)]
    heights = sorted(store.heights, key=lambda height: height != usual.height)
    years = {height: Level(store, height).values(names, where) for height in heights}
    rose, answers = usual.rose(where), {}
    for height, year in years.items():
        for name, bounds in trust.intervals(store, year).items():
            if name in usual.layers:
                answers[Answer(f"{name}_interval", height, _INTERVAL_DECIMALS[name])] = np.concatenate(bounds)
        if rose is not None and "mean_speed" in year:
            rise = year["mean_speed"] / years[usual.height]["mean_speed"]
            answers[Answer("rose_speed", height, 1)] = rose.mean_speed * rise
    if rose is not None:
        answers[Answer("rose_frequency", None, 2)] = rose.frequency
    # Where the whole map is known to read low or to have no skill, it cannot say what is enough.
    if {"mean_speed", "uncertainty"} <= set(names) and not trust.cautions(usual):
        with contextlib.suppress(InputError):  # Its few layers may not give the wind at another height.
            year = years.get(ENOUGH_HEIGHT) or Level(store, ENOUGH_HEIGHT).values(names, where)
            answers[Answer("outlook", None, 0)] = _outlook(store, year)
    return answers


def _outlook(store: Store, year: Values) -> np.ndarray:
    """How many of the mean speed and its two 90 % bounds are enough: from 0, too little, to 3, surely so."""
    speed = year["mean_speed"]
    speeds = np.array([speed, *trust.intervals(store, year)["mean_speed"]])
    return np.where(np.isnan(speed), np.nan, (speeds >= ENOUGH_SPEED).sum(0))
