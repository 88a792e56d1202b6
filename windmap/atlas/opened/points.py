"""Questions about points."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windmap.atlas.opened.base import Opened, Turbine, curve_for
from windmap.formats.options import ReadOptions
from windmap.siting.level import Level
from windmap.siting.site.point import site

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd


class Points(Opened):
    def site(
        self,
        lat: float,
        lon: float,
        *,
        height: float | None = None,
        turbine: Turbine | None = None,
        options: ReadOptions | None = None,
        explain: bool = False,
    ) -> dict[str, Any]:
        """The year and months at one point, with intervals, flags and the nearest station, as plain data.

        ``explain`` adds ``steps``: the mean speed after each step of the model.
        """
        level = Level(self._store, height)
        return site(level, lat, lon, curve_for(turbine, level, options), explain)

    def sites(
        self,
        points: "str | Path | pd.DataFrame",
        *,
        height: float | None = None,
        turbine: Turbine | None = None,
        crs: str | None = None,
        details: bool = False,
        options: ReadOptions | None = None,
    ) -> "gpd.GeoDataFrame":
        """Each row of a file or frame, then the year's value of each layer, then a ``status``.

        ``crs`` is that of a table's x and y. ``details`` adds intervals, months and the nearest station.
        """
        from windmap.formats.vectors.points import read_points
        from windmap.siting.site.table import sites

        level = self._level(height)
        curve = curve_for(turbine, level, options)
        return sites(level, read_points(points, crs, options), curve, details)

    def compare(
        self, measured: "str | Path | pd.DataFrame", *, options: ReadOptions | None = None
    ) -> "gpd.GeoDataFrame":
        """Each measured speed or capacity factor, then ``predicted``, its 90 % bounds and its ``error``.

        ``fitted`` marks rows at a place that corrected the map. ``attrs["summary"]`` has the scores.
        """
        from windmap.formats.measurements import read_measurements
        from windmap.siting.compare import compare

        return compare(self._level(None), read_measurements(measured, options))

    def export(
        self,
        path: str | Path,
        *,
        height: float | None = None,
        lat: float | None = None,
        lon: float | None = None,
        bounds: "Sequence[float] | str | gpd.GeoDataFrame | None" = None,
    ) -> None:
        """Write a point's ``.tab``, or a ``.wrg`` or ``.nc`` of a point, of ``bounds`` or of the whole atlas.

        ``bounds`` is west, south, east and north in degrees, or polygons.
        """
        from windmap.siting.export import export

        export(self._level(height), path, lat=lat, lon=lon, bounds=bounds)
