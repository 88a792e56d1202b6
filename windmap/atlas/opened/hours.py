"""Questions about the wind in time."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from windmap.atlas.opened.base import Opened, Turbine, curve_for
from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.turbines.library import read_turbine
from windmap.siting.level import Level
from windmap.siting.site.point import site

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from windmap.siting.series.plants import Point, WindFarm

log = logging.getLogger(__name__)


class Hours(Opened):
    def series(
        self,
        lat: float | None = None,
        lon: float | None = None,
        *,
        points: "str | Path | pd.DataFrame | None" = None,
        records: "str | Path | xr.Dataset | Sequence[str | Path | xr.Dataset] | None" = None,
        stations: "str | Path | pd.DataFrame | Sequence[str | Path] | None" = None,
        years: str | int | None = None,
        height: float | None = None,
        turbine: Turbine | None = None,
        typical_year: bool = False,
        crs: str | None = None,
        options: ReadOptions | None = None,
    ) -> "xr.Dataset":
        """``speed``, ``direction``, ``capacity_factor`` and ``filled_percent`` on (point, time).

        ``records`` give the timing, and the atlas the level; without any, the times are Korea's bundled days.
        A point's output is gross. The turbines of `farm` or `shortlist` give one point for each farm, net of
        wakes and losses. As in records, a time starts its interval, ``attrs["utc_offset"]`` hours ahead of
        UTC. `write_series` writes the result.
        """
        import numpy as np
        import pandas as pd

        from windmap.formats.objects import listed
        from windmap.formats.records.station_list import read_stations
        from windmap.siting.series.joining import series
        from windmap.siting.series.reference import reference_for
        from windmap.siting.series.years import typical_months
        from windmap.stations.networks import wind_networks

        if points is None and lat is not None and lon is not None:
            site(Level(self._store, height), lat, lon)  # It says why a position has no wind.
            points, crs = pd.DataFrame({"name": [f"{lat:.10g}, {lon:.10g}"], "lat": lat, "lon": lon}), None
        elif points is None or lat is not None or lon is not None:
            raise InputError("Give either --lat and --lon, or --points FILE.")
        options = options or ReadOptions()
        plants = self._plants(points, height, turbine, crs, options)
        sources = [] if records is None else listed(records)
        networks = wind_networks(sources, None, options, ["speed", "direction", "source"])
        sitings = None if stations is None else read_stations(stations, options)
        reference = reference_for(networks, sitings, *np.transpose([(p.lon, p.lat) for p in plants]))
        if reference.step == "1D":
            log.warning(
                "%s records are daily, so the series is of days, not hours. Give hourly --records for those.",
                "The" if sources else "Korea's bundled",
            )
        result = series(plants, reference, years)
        return typical_months(result) if typical_year else result

    def _plants(
        self,
        points: "str | Path | pd.DataFrame",
        height: float | None,
        turbine: Turbine | None,
        crs: str | None,
        options: ReadOptions,
    ) -> "list[Point] | list[WindFarm]":
        from windmap.formats.layouts import written_by_windmap
        from windmap.formats.vectors.points import read_points
        from windmap.siting.farm.fleet import Given, read_fleet
        from windmap.siting.series.places import farms_of, points_of, with_layer

        listed = read_points(with_layer(points), crs, options)
        if written_by_windmap(listed):
            curve = None if turbine is None else read_turbine(turbine, options)
            fleet = read_fleet(listed, Given(curve, height), options, self._store.height(height))
            return farms_of(self._series_level(fleet.groups()[0][1]), listed, fleet)
        level = self._series_level(height)
        return points_of(level, listed, curve_for(turbine, level, options))

    def _series_level(self, height: float | None) -> Level:
        level = self._level(height)
        level.require_distribution("A series")
        return level
