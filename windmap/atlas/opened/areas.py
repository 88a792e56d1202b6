"""Questions about areas."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windmap.atlas.opened.base import Opened, Turbine, curve_for
from windmap.errors import InputError
from windmap.formats.options import ReadOptions

if TYPE_CHECKING:
    import geopandas as gpd


class Areas(Opened):
    def screen(
        self,
        *,
        height: float | None = None,
        rank_by: str = "mean",
        top: int | None = None,
        turbine: Turbine | None = None,
        rotor: float | None = None,
        spacing: float | str | Sequence[float] | None = None,
        losses: Mapping[str, float | str] | None = None,
        available: str | Path | None = None,
        **filters: Any,
    ) -> "gpd.GeoDataFrame":
        """Connected areas that pass the `Filters`, ranked by ``mean``, ``best`` or ``low`` MWED, or ``area``.

        With a ``turbine`` they have, and can be ranked by, ``turbines``, ``mw``, net ``gwh`` and
        ``capacity-factor``; the next three are as in `farm`. ``available`` is a GeoTIFF to write, of the
        share of each cell that is left.
        """
        from windmap.siting.farm.design import likely_rotor, plan
        from windmap.siting.screen.areas import screen
        from windmap.siting.screen.capacity import Capacity
        from windmap.siting.screen.filters import Filters

        level, conditions, capacity = self._level(height), Filters(**filters), None
        if curve := curve_for(turbine, level, conditions.options):
            rotor = likely_rotor(curve) if rotor is None else rotor
            capacity = Capacity(level, plan(curve, level.height, rotor, spacing, losses))
        elif rotor is not None or spacing is not None or losses:
            raise InputError("--rotor, --spacing and --loss need a turbine. Add --turbine NAME.")
        return screen(level, conditions, rank_by, top, capacity, available)

    def zones(
        self,
        polygons: "str | Path | gpd.GeoDataFrame",
        *,
        height: float | None = None,
        options: ReadOptions | None = None,
    ) -> "gpd.GeoDataFrame":
        """Each polygon with its area-weighted statistics and its area in each wind class."""
        from windmap.siting.zones import zones

        return zones(self._level(height), polygons, options)
