"""What an atlas was built from, for ``atlas.json``: the options, and each input's checksum."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windmap.atlas.recipe import NO_WIND, NONE, InMemory, Recipe
from windmap.field.mean_wind import bundled
from windmap.field.model import Model
from windmap.formats.objects import listed
from windmap.formats.rasters.pixels import locate
from windmap.formats.vectors.reading import file_of
from windmap.physics.turbine import PowerCurve
from windmap.sources import korea

MOST_HASHED_BYTES = 2**29


def checksums(model: Model, recipe: Recipe) -> list[dict[str, Any]]:
    own = (
        []
        if recipe.records or model.hub is None
        else [("records", korea.RECORDS_FILE), ("stations", korea.STATIONS_FILE)]
    )
    if model.inputs.bundled_wind:
        own += [("wind", path) for path in bundled.files(model.inputs.method)]
        if model.inputs.method.uses_flow and NONE not in recipe.measured:
            own.append(("measured", korea.MEASURED_FILE))
    entries = [_entry(role, f"bundled: {path.name}", path) for role, path in own]
    for role in (
        "records",
        "stations",
        "directions",
        "wind",
        "dem",
        "landcover",
        "region",
        "measured",
        "rose",
        "turbine",
    ):
        entries += _entries(role, listed(getattr(recipe, role)))
    return entries


def _entries(role: str, sources: list[Any]) -> list[dict[str, Any]]:
    entries = [_object_entry(role, source) for source in sources if isinstance(source, InMemory)]
    paths = [source for source in sources if isinstance(source, str)]
    if paths and role in ("records", "stations", "directions"):
        from windmap.formats.records.files import input_files

        return entries + [_entry(role, str(path), path) for path in input_files(paths)]
    # The others may be words, such as none or a turbine's name.
    if role in ("measured", "rose", "turbine"):
        return entries + [_entry(role, path, file_of(path)) for path in paths if file_of(path).is_file()]
    return entries + [
        _entry(role, _without_secrets(path), file_of(path)) for path in paths if path != NO_WIND
    ]


def stated_options(recipe: Recipe) -> dict[str, Any]:
    return {name: _stated(value) for name, value in vars(recipe).items()} | {
        "reading": asdict(recipe.reading)
    }


def _stated(option: Any) -> Any:
    if isinstance(option, tuple):
        return [_stated(item) for item in option]
    return repr(option) if isinstance(option, InMemory) else _without_secrets(option)


def _without_secrets(option: Any) -> Any:
    """An atlas is passed on, so a URL loses its password and its signature.

    >>> _without_secrets("https://me:word@example.org/wind.tif?token=1")
    'https://example.org/wind.tif'
    """
    return locate(option).name if isinstance(option, str) and re.match("(https?|ftp)://", option) else option


def _entry(role: str, name: str, path: Path) -> dict[str, Any]:
    """A URL has no checksum, since only a window of it is read."""
    if not path.is_file():
        return {"role": role, "path": name, "bytes": None, "sha256": None}
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"role": role, "path": name, "bytes": path.stat().st_size, "sha256": digest}


def _object_entry(role: str, source: InMemory) -> dict[str, Any]:
    """The checksum is of the values. As with a URL, a large array has none: only a window of it is read."""
    entry = {"role": role, "path": repr(source), "object": type(source.value).__name__}
    if getattr(source.value, "nbytes", 0) > MOST_HASHED_BYTES:
        return entry | {"bytes": None, "sha256": None}
    digest, size = hashlib.sha256(), 0
    for part in _content(source.value):
        digest.update(part)
        size += len(part)
    return entry | {"bytes": size, "sha256": digest.hexdigest()}


def _content(value: Any) -> Iterator[bytes]:
    if isinstance(value, xr.DataArray):
        value = value.to_dataset(name="values")
    if isinstance(value, pd.DataFrame | pd.Series):
        yield value.to_csv().encode(errors="replace")
    elif isinstance(value, xr.Dataset | PowerCurve):
        parts = value.compute().variables if isinstance(value, xr.Dataset) else vars(value)
        for _, part in sorted(parts.items(), key=lambda item: str(item[0])):
            array = np.asarray(part)
            yield str(array.tolist()).encode(errors="replace") if array.dtype == object else array.tobytes()
    else:
        yield value.wkb
