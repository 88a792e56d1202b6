"""How many turbines an area holds, and what they deliver, where no layout is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windmap.physics.losses import grid_crowding, wake_loss
from windmap.siting.farm.design import YEAR_HOURS, Design, Spacing
from windmap.siting.level import Level, rounded
from windmap.store.folder import Selection


@dataclass(frozen=True)
class Capacity:
    """A design, spread evenly over each area."""

    level: Level
    design: Design

    def __post_init__(self) -> None:
        self.level.require_distribution("--turbine")

    def gross_factor(self, where: Selection) -> np.ndarray:
        return np.asarray(self.level.turbine_yield(self.design.curve, where)["capacity_factor"][0])

    def table(self, gross: pd.Series, area_km2: pd.Series, land_share: pd.Series | float) -> pd.DataFrame:
        """From each area's mean gross capacity factor."""
        design, offshore = self.design, np.asarray(land_share) < 0.5
        usual = np.where(offshore, Spacing.usual(True).ground, Spacing.usual(False).ground)
        ground = design.spacing.ground if design.spacing else usual
        turbines = np.rint(area_km2 * 1e6 / (ground * design.rotor**2)).astype(int)
        after_wakes = 1 - wake_loss(grid_crowding(np.asarray(turbines), ground), gross, offshore)
        net, megawatts = gross * after_wakes * design.losses.efficiency, turbines * design.rated_kw / 1000
        results = {"mw": megawatts, "net_gwh": net * megawatts * YEAR_HOURS / 1000, "capacity_factor": net}
        return pd.DataFrame({"turbines": turbines} | {name: rounded(part) for name, part in results.items()})
