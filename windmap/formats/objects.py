"""Inputs that are Python objects in place of files: how they are told from paths, and named."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr

RasterSource: TypeAlias = "str | os.PathLike[str] | xr.DataArray | xr.Dataset"
VectorSource: TypeAlias = "str | os.PathLike[str] | gpd.GeoDataFrame | gpd.GeoSeries"


def is_path(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any) -> str:
    """What messages call an input. An array that was opened from a file keeps that file's name.

    >>> import xarray as xr
    >>> name_of("maps/dem.tif"), name_of(xr.DataArray(name="z")), name_of(xr.Dataset())
    ('dem.tif', '<DataArray z>', '<Dataset>')
    """
    if is_path(source):
        return Path(source).name
    # A table gives its columns as attributes, so the class is asked and not the object.
    kind = type(source)
    if hasattr(kind, "encoding") and is_path(file := source.encoding.get("source")):
        return Path(str(file).partition("?")[0]).name
    name = source.name if hasattr(kind, "name") else None
    return f"<{kind.__name__} {name}>" if name else f"<{kind.__name__}>"


def listed(sources: Any) -> list[Any]:
    """One input or several, as a list. A table or a dataset is one, though it can be iterated over."""
    one = is_path(sources) or hasattr(sources, "attrs") or not isinstance(sources, Iterable)
    return [sources] if one else list(sources)
