"""Questions about a wind farm."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windmap.atlas.opened.base import Opened, Turbine
from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.turbines.library import read_turbine
from windmap.physics.methods import HEIGHT_RANGE
from windmap.physics.turbine import PowerCurve

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd

    from windmap.atlas.farm import Farm


class Farms(Opened):
    def farm(
        self,
        *,
        layout: "str | Path | pd.DataFrame | None" = None,
        area: "str | Path | gpd.GeoDataFrame | None" = None,
        turbine: Turbine,
        height: float | None = None,
        rotor: float | None = None,
        spacing: float | str | Sequence[float] | None = None,
        turbines: int | None = None,
        losses: Mapping[str, float | str] | None = None,
        crs: str | None = None,
        options: ReadOptions | None = None,
    ) -> "Farm":
        """The net yield of turbines at the points of ``layout``, or on the best places of ``area``.

        ``height`` is the turbine's usual one, and ``rotor`` (m) its own, unless given. ``spacing`` is in
        rotor diameters along and across the wind, and ``turbines`` the most to place. ``losses`` changes
        defaults, as in ``{"availability": 0.03}``.
        """
        from windmap.atlas.farm import Farm
        from windmap.formats.vectors.points import read_points
        from windmap.siting.farm.design import plan
        from windmap.siting.farm.filling import fill
        from windmap.siting.farm.layout import read_layout

        if (layout is None) == (area is None):
            raise InputError("Give either --layout POINTS or --area POLYGONS.")
        if layout is not None and (spacing is not None or turbines is not None):
            raise InputError("--spacing and --turbines go with --area. A layout is taken as it is.")
        if area is not None and crs is not None:
            raise InputError("--crs goes with --layout. State an area's CRS with --file-crs FILE=CRS.")
        curve = turbine if isinstance(turbine, PowerCurve) else read_turbine(turbine, options)
        if height is None and curve.hub_height:
            height = max(curve.hub_height, HEIGHT_RANGE[0])
        level = self._level(height)
        level.require_distribution("A farm")
        level.require("uncertainty", "A farm's P90")
        design = plan(curve, level.height, rotor, spacing, losses)
        if area is not None:
            return Farm(level, fill(level, area, design, turbines, options), design)
        return Farm(level, read_layout(level, read_points(layout, crs, options), design.rotor), design)

    def pywake_site(self, bounds: Sequence[float] | None = None, *, height: float | None = None) -> Any:
        """A PyWake ``XRSite`` of the year's wind by sector, with x and y in the atlas's CRS.

        ``bounds`` is west, south, east and north in degrees. Give the hub's ``height``: PyWake reaches any
        other only by a plain log profile.
        """
        from windmap.siting.farm.pywake import require_pywake, site

        require_pywake()
        level = self._level(height)
        level.require_distribution("A PyWake site")
        return site(level, bounds)
