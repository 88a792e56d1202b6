"""QGIS styles for areas, zones and projects: see-through, labelled, and in colours of their own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from windmap.formats.output import StrPath, beside, together
from windmap.formats.vectors.reading import NAME_COLUMNS
from windmap.formats.vectors.writing import DRIVERS, SHAPEFILE_NAME_BYTES, write_features
from windmap.pictures.templating import render

# Red, green and blue of the outline and the label, and the fill's opacity of 255.
LOOKS = {"areas": ("197,27,125", 45), "zones": ("84,39,136", 0), "projects": ("200,50,20", 70)}
# The figure in a label: the first of these that a layer has.
FIGURES = {"mw": ("MW", 0), "speed_mean": ("m/s", 1), "mwed_mean": ("W/m²", 0)}
# A label says more once the map is this near, or its polygon this wide (mm).
NAMED_FROM_SCALE, ROOM_FOR_FIGURE = 1_500_000, 10


def write_styled(features: gpd.GeoDataFrame, path: StrPath, kind: str) -> None:
    """Write one of `LOOKS`, and beside a layer its style."""
    suffix = Path(path).suffix.lower()
    with together():
        write_features(features, path)
        if suffix in DRIVERS:
            with beside(path, ".qml") as temporary:
                temporary.write_text(_style(features, kind, suffix == ".shp"), encoding="utf-8")


def style_table(layers: Mapping[str, gpd.GeoDataFrame]) -> pd.DataFrame:
    """The table ``layer_styles``, in which QGIS finds a style for each layer of a GeoPackage."""
    rows = [
        {"f_table_name": name, "styleName": name, "styleQML": _style(features, name)}
        for name, features in layers.items()
    ]
    blank = dict.fromkeys(("f_table_catalog", "f_table_schema", "styleSLD", "description", "owner", "ui"), "")
    return pd.DataFrame(rows).assign(**blank, f_geometry_column="geom", useAsDefault=True, update_time="")


def _style(features: gpd.GeoDataFrame, kind: str, short_names: bool = False) -> str:
    if kind == "turbines":
        return render("style.qml", style=render("shortlist/towers.xml", colour=LOOKS["projects"][0]))

    def field(name: Any) -> str:
        name = str(name).encode()[: SHAPEFILE_NAME_BYTES if short_names else None].decode(errors="ignore")
        return '"' + name.replace('"', '""') + '"'

    if kind == "projects":
        cost = f"format_number(lcoe, {int(features['lcoe'].min() < 1000)}), ' ', currency, '/MWh'"
        label = f"concat(rank, if(@map_scale > {NAMED_FROM_SCALE}, '', concat('. ', name, '\\n', {cost})))"
    else:
        column = next(name for name in FIGURES if name in features)
        unit, digits = FIGURES[column]
        name = _name_column(features)
        title = "'#', rank" if kind == "areas" else "''" if name is None else field(name)
        figure = f"format_number({column}, {digits}) || ' {unit}'"
        cramped = f"sqrt(area_km2) * 1000000 / @map_scale < {ROOM_FOR_FIGURE}"
        label = f"trim(concat({title}, if({cramped}, '', '\\n' || {figure})))"
    colour, opacity = LOOKS[kind]
    return render(
        "style.qml", style=render("areas.xml", kind=kind, colour=colour, opacity=opacity, label=label)
    )


def _name_column(zones: gpd.GeoDataFrame) -> Any:
    """Of the user's own columns, one that is called a name, or else the text that best tells zones apart."""
    own = zones.iloc[:, : list(zones.columns).index("area_km2")]
    by_name = {str(column).lower(): column for column in own.columns}
    if named := [by_name[name] for name in NAME_COLUMNS[:-1] if name in by_name]:
        return named[0]
    texts = own.select_dtypes(["object", "string"]).astype(str)
    words = [column for column in texts if not texts[column].str.contains(r"\d").all()] or list(texts)
    return words[np.argmax(texts[words].nunique())] if words else by_name.get("id")
