"""Area-weighted statistics of groups of cells, as candidate areas and zones both have them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from windmap.physics.arrays import Floats
from windmap.physics.lognormal import CLASS_NAMES
from windmap.siting.level import Level, rounded
from windmap.siting.trust import DOUBTS
from windmap.store.cells import Indices
from windmap.store.folder import Selection

# Short, for the ten letters of a shapefile's columns.
STEMS = {"mwed": "mwed", "mean_speed": "speed"}
Extras = dict[str, Callable[[Selection], np.ndarray]]
"""Further columns: the means of what these give for cells."""


class Summary:
    """Running sums for ``count`` groups, so that cells can be added a block at a time."""

    def __init__(self, level: Level, count: int, extras: Extras | None = None) -> None:
        self._level, self._count, self._extras = level, count, extras or {}
        self._names = [name for name in (*STEMS, "wind_class", "uncertainty", "flags") if level.has(name)]
        if not self._names or self._names[0] not in STEMS:
            level.require("mwed", "A summary of areas")
        self._sums: dict[str, np.ndarray] = {}
        self._lowest, self._highest = ({name: np.full(count, np.nan) for name in STEMS} for _ in range(2))
        self.add(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0, np.intp))

    def add(self, groups: Indices, rows: Indices, columns: Indices, shares: Floats | float = 1) -> None:
        """Count a share of each cell to its group. A cell without data counts for nothing."""
        values = {name: layer[0] for name, layer in self._level.values(self._names, (rows, columns)).items()}
        known = np.isfinite(values[self._names[0]])
        areas, groups = (self._level.store.cells.areas(rows, columns) * shares)[known], groups[known]
        values = {name: layer[known] for name, layer in values.items()}
        extras = {name: read((rows[known], columns[known])) for name, read in self._extras.items()}
        if "flags" in values:
            extras["land_share"] = self._level.land((rows[known], columns[known]))
        for name, quantity in (_quantities(values) | extras).items():
            self._sums[name] = self._sums.get(name, 0) + np.bincount(groups, areas * quantity, self._count)
        for name in STEMS.keys() & values:
            np.fmin.at(self._lowest[name], groups, values[name].astype(float))
            np.fmax.at(self._highest[name], groups, values[name].astype(float))

    def table(self) -> pd.DataFrame:
        """One row a group; NaN but for the area where a group has no cell."""
        area = self._sums["area_km2"]
        divisor = np.where(area > 0, area, np.nan)
        columns = {}
        for name, stem in STEMS.items():
            if name in self._sums:
                columns[f"{stem}_mean"] = self._sums[name] / divisor
                columns |= {f"{stem}_min": self._lowest[name], f"{stem}_max": self._highest[name]}
        for name in ("uncertainty", "land_share", "flag_share", *self._extras):
            if name in self._sums:
                columns[name] = self._sums[name] / divisor
        areas = {
            name: total.astype(float).round(6) for name, total in self._sums.items() if name.endswith("_km2")
        }
        means = {name: rounded(values) for name, values in columns.items()}
        return pd.DataFrame({"area_km2": areas.pop("area_km2")} | means | areas)


def _quantities(values: dict[str, np.ndarray]) -> dict[str, np.ndarray | int]:
    quantities: dict[str, np.ndarray | int] = {"area_km2": 1}
    quantities |= {name: values[name] for name in (*STEMS, "uncertainty") if name in values}
    if "flags" in values:
        flags = values["flags"].astype(np.uint8)
        quantities |= {"flag_share": flags & DOUBTS.value != 0}
    if "wind_class" in values:
        quantities |= {f"class{number}_km2": values["wind_class"] == number for number in CLASS_NAMES}
    return quantities
