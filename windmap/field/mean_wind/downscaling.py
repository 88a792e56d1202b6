"""A coarse wind brought to 1 km, without counting twice what its cells hold already."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from windmap.field.grid import Mesh, Points
from windmap.field.lattice import FILTER_REACH, Bands, Lattice, smoothed
from windmap.physics import parameters
from windmap.physics.arrays import Floats

Field = Callable[[Points], Floats]

WIDEST_CELL = 60_000
# Far from any land, or any sea, the other surface sets that level too.
LEAST_WEIGHT = 0.002


def regional_lattice(
    crs: str, cell: float, reach: float, make: Callable[[Mesh], Bands], side: float
) -> Lattice:
    """For a field as smooth as cells of ``cell`` metres, whose filters have ``reach`` cells of deviation."""
    cell = min(cell, WIDEST_CELL)
    return Lattice(
        crs, 2000 if parameters.CELL_BLUR * cell > 6000 else 1000, FILTER_REACH * reach * cell, make, side
    )


@dataclass(frozen=True)
class RegionalLevel:
    """The coarse wind with the terrain's effect divided out. Times the effect at 1 km, it is the wind there.

    With ``land``, which gives the share of land, the bands are a level ``over_land`` and one ``over_sea``,
    so that an island whose effect is misjudged does not calm the sea around it. Otherwise it is ``level``.
    """

    coarse: Field
    cell: float
    effect: Field | None = None
    land: Field | None = None

    def lattice(self, crs: str, side: float = 128_000) -> Lattice:
        return regional_lattice(
            crs, self.cell, parameters.CELL_BLUR + parameters.REGION_BLUR, self._levels, side
        )

    def _levels(self, nodes: Points) -> Bands:
        cell, level = min(self.cell, WIDEST_CELL) / nodes.footprint, self.coarse(nodes)
        if self.effect is not None:
            level = level / smoothed(self.effect(nodes), parameters.CELL_BLUR * cell)
        known = (~np.isnan(level)).astype(np.float32)
        if self.land is None:
            return {"level": weighted_mean(level, known, parameters.REGION_BLUR * cell)}
        land = smoothed(self.land(nodes), parameters.CELL_BLUR * cell)
        # Over land the wind changes faster than at sea, so there the level follows the cells more closely.
        return {
            "over_land": weighted_mean(level, known * (land**2 + LEAST_WEIGHT), parameters.LAND_BLUR * cell),
            "over_sea": weighted_mean(
                level, known * ((1 - land) ** 8 + LEAST_WEIGHT), parameters.REGION_BLUR * cell
            ),
        }


def weighted_mean(values: Floats, weights: Floats, nodes: float) -> Floats:
    total, weight = smoothed(np.stack([np.nan_to_num(values) * weights, weights]), nodes)
    return np.asarray(total / np.maximum(weight, 1e-9))
