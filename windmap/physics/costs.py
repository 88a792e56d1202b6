"""The cost of energy: a fixed charge on the capital, and the running cost, over a year's energy."""

from dataclasses import dataclass, replace

import numpy as np

from windmap.physics.arrays import Array

SOURCE = "NREL's Annual Technology Baseline 2022, for US plants of 2020, in dollars of 2020"
SIDE_SOURCES = (
    "foundations by depth from the Danish Energy Agency (2022), sea cable from Germany's grid development "
    "plan (2023), and the line on land from NREL's reV"
)
KWH_IN_YEAR = 8760


@dataclass(frozen=True)
class Costs:
    """Money is for each kW of the project. `SOURCE` gives its default plants: on land, and classes 3 and 12.

    The two at sea include foundations and cable. Those are taken out here, for a fixed plant assumed to
    stand in 34 m at 50 km from shore and a floating one at 36 km, and added again for each site.

    >>> round(float(Costs().of_energy(0.437, np.nan, 0, 0)), 1)
    30.3
    """

    fixed_charge_rate: float = 0.05
    """The share of the capital that is paid each year. The source has 4.9 % on land and 5.1 % at sea."""
    land_capex: float = 1462
    land_opex: float = 43
    fixed_capex: float = 3080
    fixed_opex: float = 111
    floating_capex: float = 5587
    floating_opex: float = 95
    foundation_per_m: float = 12
    """For each metre of depth under a fixed foundation: €10.5 by the Danish Energy Agency's formula."""
    cable_per_km: float = 2.8
    """At sea: €2,488 for each MW and km in Germany's Netzentwicklungsplan of 2023."""
    line_per_km: float = 2.3
    """On land: $3,667 for each MW and mile in NREL's reV."""
    large_mw: float = 400
    """A smaller project pays more for each kW of its cable and line; see `for_project`. Assumed."""
    floating_depth: float = 60
    """Turbines float in water deeper than this (m)."""
    assumed_depth: float = 34
    """Of the sea (m), where none is known."""
    currency: str = "USD"

    def for_project(self, mw: float) -> "Costs":
        """A line of a quarter of the power is taken to cost half as much, since it needs the same route.

        >>> Costs().for_project(100).line_per_km, Costs().for_project(1000).line_per_km
        (4.6, 2.3)
        """
        factor = max(self.large_mw / mw, 1) ** 0.5
        return replace(self, cable_per_km=self.cable_per_km * factor, line_per_km=self.line_per_km * factor)

    def capital(self, depth: Array, cable_km: Array, line_km: Array) -> dict[str, Array]:
        """By part. ``depth`` (m) is NaN on land."""
        return {
            "plant": self._by_kind(depth, self.land_capex, self.fixed_capex, self.floating_capex),
            "foundations": self._by_kind(depth, 0, self.foundation_per_m * depth, 0),
            "cable": self.cable_per_km * cable_km,
            "line": self.line_per_km * line_km,
        }

    def running(self, depth: Array) -> Array:
        """A year."""
        return self._by_kind(depth, self.land_opex, self.fixed_opex, self.floating_opex)

    def yearly(self, depth: Array, cable_km: Array, line_km: Array) -> Array:
        capital = sum(self.capital(depth, cable_km, line_km).values())
        return self.fixed_charge_rate * capital + self.running(depth)

    def of_energy(self, capacity_factor: Array, depth: Array, cable_km: Array, line_km: Array) -> Array:
        """For each MWh, at a net capacity factor."""
        return self.yearly(depth, cable_km, line_km) / np.maximum(capacity_factor * KWH_IN_YEAR / 1000, 1e-6)

    def _by_kind(self, depth: Array, land: Array, fixed: Array, floating: Array) -> Array:
        return np.where(np.isnan(depth), land, np.where(depth > self.floating_depth, floating, fixed))
