"""From a user's position, points or turbines to the plants of a series."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataSourceError

from windmap.errors import InputError
from windmap.formats.output import StrPath
from windmap.formats.tables.headings import listing
from windmap.formats.vectors.points import PointList
from windmap.physics.turbine import PowerCurve
from windmap.siting import positions
from windmap.siting.farm.design import Fleet
from windmap.siting.farm.layout import names_in, read_layout
from windmap.siting.level import Level
from windmap.siting.series.plants import Hub, Point, WindFarm
from windmap.siting.site.table import MENDS, _name_faults

NAME_COLUMNS = ("name", "label", "id", "generator", "bus")


def points_of(level: Level, points: PointList, curve: PowerCurve | None) -> list[Point]:
    """A point without wind is an error, since a model of the grid would be wrong without its column."""
    lon, lat = points.lon_lat()
    rows, columns, status = positions.find_cells(level.store.cells, lon, lat)
    _name_faults(level, points, status)
    hubs, names = Hub.at_each(level, (rows, columns), curve), names_in(points.table, NAME_COLUMNS, "point")
    status[(status == positions.OK) & np.isnan([hub.mean_speed.sum() for hub in hubs])] = positions.NO_DATA
    if len(wrong := np.flatnonzero(status != positions.OK)):
        faults = listing([f"{names[at]} ({status[at]})" for at in wrong], 5)
        mend = MENDS.get(status[wrong[0]], "Correct or remove them.")
        raise InputError(
            f"{points.label} has points without wind: {faults}. {mend} "
            f"The map covers {level.store.cells.describe()}."
        )
    return [Point(names[at], lon[at], lat[at], level.height, hub) for at, hub in enumerate(hubs)]


def farms_of(level: Level, points: PointList, fleet: Fleet) -> list[WindFarm]:
    """One farm, or one for each project or area that the turbines name. Farms cast no wakes on each other."""
    table = points.table
    if "project" in table:
        names = "project " + table["project"].astype(str)
    else:
        names = table["farm"].astype(str) if "farm" in table else pd.Series("farm", table.index)
    farms = []
    for name, own in names.groupby(names.fillna("farm"), sort=False).indices.items():
        part = replace(
            points, table=table.iloc[own], x=points.x[own], y=points.y[own], faults=points.faults[own]
        )
        farms.append(WindFarm(str(name), level, read_layout(level, part, fleet.rotors[own]), fleet[own]))
    return farms


def with_layer(source: StrPath | pd.DataFrame) -> StrPath | pd.DataFrame:
    """A shortlist stands for its layer of turbines."""
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() == ".gpkg":
        with suppress(DataSourceError):
            if {"projects", "turbines"} <= set(pyogrio.list_layers(source)[:, 0]):
                return f"{source}|turbines"
    return source
