"""What makes a folder an atlas: ``atlas.json``, and the names of its GeoTIFFs."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windmap.errors import InputError

FORMAT_VERSION = 3
# A map must miss by less than this share of what a constant does, or its gain may be chance.
SKILFUL = 0.95
MANIFEST = "atlas.json"
_REQUIRED = ("method", "grid", "heights", "layers", "mean_wind", "regression", "stations", "files")


def layer_file(name: str, height: float | None = None) -> str:
    """A layer's GeoTIFF within the folder. Support layers have no height.

    >>> layer_file("mwed", 80.0), layer_file("elevation")
    ('mwed_80m.tif', 'support/elevation.tif')
    """
    return f"support/{name}.tif" if height is None else f"{name}_{height:g}m.tif"


def read_manifest(folder: str | Path) -> dict[str, Any]:
    """The content of an atlas's ``atlas.json``, as docs/atlas.md describes it."""
    folder = Path(folder)
    if not folder.is_dir():
        problem = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {problem}. Give the atlas folder that `windmap build -o` wrote.")
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} is not an atlas: it has no {MANIFEST}. `windmap build -o` writes one.")
    try:
        manifest = json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Build the atlas again.") from error
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{folder} is not a windmap atlas: its {MANIFEST} has no format_version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has the newer atlas format {version}, and this windmap reads up to {FORMAT_VERSION}. "
            "Upgrade windmap."
        )
    if missing := [key for key in _REQUIRED if key not in manifest]:
        raise InputError(f"{path} is damaged: it lacks {', '.join(missing)}. Build the atlas again.")
    return dict(manifest)


def no_skill(manifest: Mapping[str, Any]) -> str | None:
    """A warning if the map rests on stations alone, and predicts those left out no better than a constant."""
    rmse = {
        row["model"]: row["speed_rmse"]
        for row in manifest.get("validation", [])
        if row["scheme"] == "stations"
    }
    own, constant = rmse.get("windmap"), rmse.get("constant")
    if (
        manifest["mean_wind"].get("source") != "stations"
        or not own
        or not constant
        or own < SKILFUL * constant
    ):
        return None
    return (
        f"The map has no skill: at stations left out it misses by {own:.2f} m/s, and one constant speed by "
        f"{constant:.2f} m/s. The stations cannot tell one place from another: check them, or give "
        "--wind RASTER."
    )
