"""What a project would yield and cost in each cell that has open ground, before any layout is made."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap.physics.costs import Costs
from windmap.siting.farm.design import YEAR_HOURS, Design, Spacing
from windmap.siting.level import rounded
from windmap.siting.screen.capacity import Capacity
from windmap.siting.screen.ground import Ground
from windmap.siting.shortlist.links import Links

CELLS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Prospects:
    """Grids, which are 0 or NaN where nothing is open."""

    km2: np.ndarray
    turbines: np.ndarray
    """How many the open ground holds, at the design's spacing."""
    capacity_factor: np.ndarray
    """Net, with the wakes of a typical project of the size."""
    lcoe: np.ndarray


def ground_of_turbine(design: Design, offshore: bool) -> float:
    """In m²."""
    return (design.spacing or Spacing.usual(offshore)).ground * design.rotor**2


def assess_cells(ground: Ground, design: Design, count: int, costs: Costs, links: Links) -> Prospects:
    """For projects of ``count`` turbines."""
    cells, capacity, shares = ground.cells, Capacity(ground.level, design), ground.subgrid.shares()
    km2, turbines = np.zeros((2, *shares.shape), np.float32)
    factor, lcoe = np.full((2, *shares.shape), np.nan, np.float32)
    for batch in np.array_split(np.argwhere(shares), np.count_nonzero(shares) // CELLS_AT_ONCE + 1):
        where = rows, columns = batch[:, 0], batch[:, 1]
        sea = ground.sea[where]
        each_km2 = np.where(sea, ground_of_turbine(design, True), ground_of_turbine(design, False)) / 1e6
        km2[where] = shares[where] * cells.areas(rows, columns)
        turbines[where] = km2[where] / each_km2
        typical = capacity.table(*map(pd.Series, (capacity.gross_factor(where), count * each_km2, 1.0 - sea)))
        factor[where] = typical["capacity_factor"]
        depth = np.where(sea, ground.floor.by_cell[where] if ground.floor else costs.assumed_depth, np.nan)
        distances = links.at(*cells.centres(rows, columns))
        lcoe[where] = costs.of_energy(factor[where], depth, distances.cable, distances.line)
    return Prospects(km2, np.where(np.isfinite(lcoe), turbines, 0), factor, lcoe)


def supply_curve(prospects: Prospects, design: Design) -> pd.DataFrame:
    """The ``km2``, ``mw`` and net ``gwh`` of all the ground whose energy costs at most each ``lcoe``."""
    held = prospects.turbines > 0
    order = np.argsort(prospects.lcoe[held], kind="stable")
    mw = prospects.turbines[held].astype(float) * design.rated_kw / 1000
    amounts = {
        "km2": prospects.km2[held],
        "mw": mw,
        "gwh": mw * prospects.capacity_factor[held] * YEAR_HOURS / 1000,
    }
    totals = {name: np.cumsum(amount[order], dtype=float) for name, amount in amounts.items()}
    lcoe = prospects.lcoe[held][order]
    limits = np.unique(_round_up(lcoe))
    last = np.searchsorted(lcoe, limits, "right") - 1
    return pd.DataFrame(
        {"lcoe": rounded(limits)} | {name: rounded(total[last]) for name, total in totals.items()}
    )


def _round_up(lcoe: np.ndarray) -> np.ndarray:
    """To steps of half a per cent to five per cent, among which are all round numbers.

    >>> _round_up(np.array([41.2, 50, 137])).tolist()
    [41.5, 50.0, 140.0]
    """
    step = 10 ** np.floor(np.log10(lcoe.astype(float))) / 20
    return np.asarray(np.ceil(lcoe / step) * step)
