"""Questions about areas."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windmap.atlas.opened.base import Opened, Turbine, curve_for
from windmap.errors import InputError
from windmap.formats.objects import VectorSource
from windmap.formats.options import ReadOptions
from windmap.formats.turbines.library import read_turbine
from windmap.physics.methods import HEIGHT_RANGE
from windmap.siting.level import Level

if TYPE_CHECKING:
    import geopandas as gpd

    from windmap.atlas.shortlist import Shortlist
    from windmap.siting.screen.capacity import Capacity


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
        from windmap.siting.screen.areas import screen
        from windmap.siting.screen.filters import Filters

        level, conditions = self._level(height), Filters(**filters)
        capacity = _capacity(level, turbine, rotor, spacing, losses, conditions.options)
        return screen(level, conditions, rank_by, top, capacity, available)

    def zones(
        self,
        polygons: VectorSource,
        *,
        height: float | None = None,
        turbine: Turbine | None = None,
        rotor: float | None = None,
        spacing: float | str | Sequence[float] | None = None,
        losses: Mapping[str, float | str] | None = None,
        options: ReadOptions | None = None,
        **filters: Any,
    ) -> "gpd.GeoDataFrame":
        """Each polygon with its area-weighted statistics and its area in each wind class.

        With `Filters` it also has the ``buildable_km2`` that they leave, and with a ``turbine`` what that
        ground holds, as in `screen`.
        """
        from windmap.siting.screen.filters import Filters
        from windmap.siting.zones import zones

        level, conditions = self._level(height), Filters(**filters, options=options)
        return zones(level, polygons, conditions, _capacity(level, turbine, rotor, spacing, losses, options))

    def shortlist(
        self,
        *,
        turbine: Turbine,
        mw: float,
        top: int = 10,
        height: float | None = None,
        connect: "VectorSource | None" = None,
        costs: str | Path | Mapping[str, Any] | None = None,
        rotor: float | None = None,
        spacing: float | str | Sequence[float] | None = None,
        losses: Mapping[str, float | str] | None = None,
        **filters: Any,
    ) -> "Shortlist":
        """The ``top`` projects of ``mw`` megawatts that pass the `Filters`, by their cost of energy.

        ``connect`` has the substations or lines that a project must reach, and ``costs`` replaces defaults,
        as in ``{"land_capex": 2000}``. ``height`` and the next three are as in `farm`.
        """
        from windmap.atlas.shortlist import Shortlist
        from windmap.siting.farm.design import plan
        from windmap.siting.screen.filters import Filters
        from windmap.siting.shortlist.cost_file import read_costs
        from windmap.siting.shortlist.ranking import rank_projects

        conditions, chosen = Filters(**filters), read_costs(costs)
        curve = read_turbine(turbine, conditions.options)
        if height is None and curve.hub_height:
            height = max(curve.hub_height, HEIGHT_RANGE[0])
        level = self._level(height)
        design = plan(curve, level.height, rotor, spacing, losses)
        return Shortlist(rank_projects(level, conditions, design, mw, top, chosen, connect))


def _capacity(
    level: Level,
    turbine: Turbine | None,
    rotor: float | None,
    spacing: float | str | Sequence[float] | None,
    losses: Mapping[str, float | str] | None,
    options: ReadOptions | None,
) -> "Capacity | None":
    from windmap.siting.farm.design import likely_rotor, plan
    from windmap.siting.screen.capacity import Capacity

    if curve := curve_for(turbine, level, options):
        rotor = likely_rotor(curve) if rotor is None else rotor
        return Capacity(level, plan(curve, level.height, rotor, spacing, losses))
    if rotor is not None or spacing is not None or losses:
        raise InputError("--rotor, --spacing and --loss need a turbine. Add --turbine NAME.")
    return None
