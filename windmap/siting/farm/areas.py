"""The layouts of an area: all of its polygons as one farm, or each as its own."""

import logging
from dataclasses import replace
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.cluster.hierarchy import linkage

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.siting.farm.design import SPACING_RANGE, Design
from windmap.siting.farm.filling import fill
from windmap.siting.farm.layout import Layout, names_in
from windmap.siting.level import Level
from windmap.siting.shapes import read_shapes

log = logging.getLogger(__name__)

NAME_COLUMNS = ("name", "farm", "site", "label", "id", "rank")
# Turbines with a wider gap (m) between them are hardly one farm.
WIDEST_GAP = 10_000

Area: TypeAlias = StrPath | gpd.GeoDataFrame


def fill_as_one(
    level: Level, area: Area, design: Design, most: int | None, options: ReadOptions | None
) -> Layout:
    layout = fill(level, area, design, most, options)
    places = layout.places
    if len(places) > 1 and (gap := linkage(np.c_[places.real, places.imag])[-1, 2]) > WIDEST_GAP:
        log.warning("Parts of this farm lie %.0f km apart. --each makes a farm of each polygon.", gap / 1000)
    return layout


def fill_each(
    level: Level, area: Area, design: Design, most: int | None, options: ReadOptions | None
) -> Layout:
    """Each feature takes up to ``most`` turbines, clear of those of the features before it.

    One that cannot be filled is left out, with a warning.
    """
    features = read_shapes(area, options)
    layouts, failures, taken = {}, [], shapely.Polygon()
    for at, name in enumerate(names_in(features, NAME_COLUMNS, "area")):
        name, ground = f"area {name}" if name.isdigit() else name, features.iloc[[at]]
        left = shapely.difference(ground.geometry.to_numpy(), taken)
        if shapely.is_empty(left).all():
            failures.append(InputError(f"{name} has no ground of its own."))
            continue
        try:
            layouts[name] = layout = fill(
                level, ground.set_geometry(left, crs=ground.crs), design, most, options, name
            )
        except InputError as error:
            failures.append(error)
            continue
        clear = design.rotor * max(layout.spacing or SPACING_RANGE[:1])
        taken = shapely.union_all([taken, *layout.features.buffer(clear, 4).to_crs(features.crs)])
    if not layouts:
        raise failures[0] if failures else InputError("--area holds no polygons.")
    for failure in failures:
        log.warning("Left out: %s", failure)

    def joined(part: str) -> np.ndarray:
        return np.hstack([getattr(layout, part) for layout in layouts.values()])

    farms = [farm for farm, layout in layouts.items() for _ in layout.names]
    turbines = [f"T{number + 1}" for number in range(len(farms))]
    points = pd.concat([layout.features for layout in layouts.values()], ignore_index=True)
    spacings = {layout.spacing for layout in layouts.values()}
    rows, columns = joined("cells")
    whole = Layout(points.assign(name=turbines), turbines, joined("lon"), joined("lat"), (rows, columns))
    return replace(
        whole, spacing=spacings.pop() if len(spacings) == 1 else None, area=joined("area"), farms=farms
    )
