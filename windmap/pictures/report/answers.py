"""The intervals and the rose that `site` gives, for every cell that the page holds."""

import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from windmap.physics.rose import Rose
from windmap.pictures.sheets import Cells, sampled
from windmap.siting import trust
from windmap.siting.level import Level
from windmap.store.cells import BLOCK
from windmap.store.folder import Selection, Store

_ONE_CELL = np.array([0]), np.array([0])


class Answer(NamedTuple):
    """Bands that the panel shows, with the digits that `site` prints."""

    name: str
    height: float | None
    decimals: int
    read: Callable[[Selection], np.ndarray]

    @property
    def bands(self) -> int:
        return len(self.read(_ONE_CELL))

    def every(self, step: int, store: Store) -> Cells:
        """The bands in the `sampled` rows and columns, read in strips so that a fine atlas is never held."""
        rows, columns = sampled(store.cells.height, step), sampled(store.cells.width, step)
        strips = []
        for strip in np.unique(rows // BLOCK):
            down, across = np.meshgrid(rows[rows // BLOCK == strip], columns, indexing="ij")
            strips.append(self.read((down.ravel(), across.ravel())).reshape(-1, *down.shape))
        return np.concatenate(strips, 1)


def list_answers(store: Store) -> list[Answer]:
    """Only those that this atlas can give. The rose has one shape at all heights."""
    heights = sorted(store.heights, key=lambda height: height != store.default_height)
    answers = [answer for height in heights for answer in _at_height(Level(store, height))]
    level = Level(store)
    if level.rose(_ONE_CELL) is not None:
        answers.append(Answer("rose_frequency", None, 2, lambda where: _rose(level, where).frequency))
    return answers


def _at_height(level: Level) -> Iterator[Answer]:
    for name, decimals in {"mean_speed": 2, "mwed": 0}.items():
        if {name, "uncertainty"} <= set(level.layers):
            yield Answer(
                f"{name}_interval", level.height, decimals, functools.partial(_interval, level, name)
            )
    if level.has("mean_speed") and level.rose(_ONE_CELL) is not None:
        yield Answer("rose_speed", level.height, 1, lambda where: _rose(level, where).mean_speed)


def _interval(level: Level, name: str, where: Selection) -> np.ndarray:
    return np.concatenate(trust.intervals(level.store, level.values([name, "uncertainty"], where))[name])


def _rose(level: Level, where: Selection) -> Rose:
    rose = level.rose(where)
    assert rose is not None
    return rose
