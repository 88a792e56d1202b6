"""A user's DataFrame as the text of a table, so that it is read by the same rules as a file."""

import pandas as pd

from windmap.errors import InputError
from windmap.formats.objects import name_of


def as_csv(table: pd.DataFrame) -> bytes:
    """A GeoDataFrame's points become the columns lat and lon."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{name_of(table)} is no table. Give a path, or a DataFrame.")
    if hasattr(type(table), "to_crs") and table.active_geometry_name:
        table = _with_degrees(table)
    # An index of row numbers says nothing, but one of stations or of times does.
    telling = any(table.index.names) or table.index.dtype.kind not in "iu"
    return table.to_csv(index=telling and set(table.index.names).isdisjoint(table.columns)).encode()


def _with_degrees(points: pd.DataFrame) -> pd.DataFrame:
    if not (points.geom_type.dropna() == "Point").all():
        raise InputError(f"{name_of(points)} has features that are not points. Give a point for each row.")
    places = points.geometry.to_crs(4326) if points.crs else points.geometry
    table = pd.DataFrame(points.drop(columns=[points.geometry.name, "lat", "lon"], errors="ignore"))
    return table.assign(lat=places.y.to_numpy(), lon=places.x.to_numpy())
