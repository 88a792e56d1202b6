"""What an atlas was built from, for ``atlas.json``: the options, and each input's checksum."""

import hashlib
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from windmap.atlas.recipe import NO_WIND, NONE, Recipe
from windmap.field.mean_wind import bundled
from windmap.field.model import Model
from windmap.formats.rasters.pixels import locate
from windmap.formats.vectors.reading import file_of
from windmap.sources import korea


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
    for role in ("records", "stations", "directions"):
        if sources := getattr(recipe, role):
            from windmap.formats.records.files import input_files

            entries += [_entry(role, str(path), path) for path in input_files(sources)]
    for role in ("wind", "dem", "landcover", "region"):
        if (source := getattr(recipe, role)) not in (None, NO_WIND):
            entries.append(_entry(role, _without_secrets(source), file_of(source)))
    tables = [
        *(("measured", source) for source in recipe.measured),
        ("rose", recipe.rose),
        ("turbine", recipe.turbine),
    ]
    return entries + [
        _entry(role, str(name), Path(str(name))) for role, name in tables if Path(str(name)).is_file()
    ]


def stated_options(recipe: Recipe) -> dict[str, Any]:
    return {name: _without_secrets(value) for name, value in asdict(recipe).items()}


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
