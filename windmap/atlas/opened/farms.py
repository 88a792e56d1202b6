"""Questions about a wind farm."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windmap.atlas.opened.base import Opened, Turbine
from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.turbines.library import read_turbine
from windmap.siting.level import Level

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
        turbine: Turbine | None = None,
        height: float | None = None,
        rotor: float | None = None,
        spacing: float | str | Sequence[float] | None = None,
        turbines: int | None = None,
        each: bool = False,
        losses: Mapping[str, float | str] | None = None,
        crs: str | None = None,
        options: ReadOptions | None = None,
    ) -> "Farm":
        """The net yield of turbines at the points of ``layout``, or on the best places of ``area``.

        ``turbine``, ``height`` and ``rotor`` (m) serve where a layout's columns do not say; the last two are
        by default the turbine's own. ``spacing`` is in rotor diameters along and across the wind, and
        ``turbines`` the most to place. With ``each``, every feature of ``area`` is a farm of its own.
        ``losses`` changes defaults, as in ``{"availability": 0.03}``.
        """
        from windmap.atlas.farm import Farm
        from windmap.formats.vectors.points import read_points
        from windmap.siting.farm.areas import fill_as_one, fill_each
        from windmap.siting.farm.design import plan
        from windmap.siting.farm.fleet import Given, read_fleet, usual_height
        from windmap.siting.farm.layout import filled_rows, read_layout
        from windmap.siting.farm.wakes import refuse_too_many

        if (layout is None) == (area is None):
            raise InputError("Give either --layout POINTS or --area POLYGONS.")
        if layout is not None and (spacing is not None or turbines is not None or each):
            raise InputError("--spacing, --turbines and --each go with --area. A layout is taken as it is.")
        if area is not None and crs is not None:
            raise InputError("--crs goes with --layout. State an area's CRS with --file-crs FILE=CRS.")
        curve = None if turbine is None else read_turbine(turbine, options)
        default_height = self._store.height(height)
        if layout is not None:
            points = filled_rows(read_points(layout, crs, options))
            fleet = read_fleet(points, Given(curve, height, rotor, losses), options, default_height)
            level = self._farm_level(fleet.groups()[0][1])
            return Farm(level, read_layout(level, points, fleet.rotors), fleet)
        if curve is None:
            raise InputError("Give --turbine: a name from `windmap turbines`, or a power curve.")
        refuse_too_many(turbines or 0, "The farm that --turbines asks for")
        level = self._farm_level(height or usual_height(curve, default_height))
        design = plan(curve, level.height, rotor, spacing, losses)
        fill = fill_each if each else fill_as_one
        return Farm(level, fill(level, area, design, turbines, options), design)

    def _farm_level(self, height: float) -> Level:
        level = self._level(height)
        level.require_distribution("A farm")
        level.require("uncertainty", "A farm's P90")
        return level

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
