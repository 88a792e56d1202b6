"""The vector files in a zip, and in the zips that it holds."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from windmap.errors import InputError

VECTOR_SUFFIXES = (".gpkg", ".geojson", ".shp", ".kml", ".kmz", ".fgb", ".gml", ".gdb")
MOST_NESTING = 3


@dataclass(frozen=True)
class Member:
    address: str
    """What GDAL opens."""
    stem: str
    has_code_page: bool
    nested: bool


def members(path: Path) -> list[Member]:
    try:
        with zipfile.ZipFile(path) as archive:
            return _members(archive, path.absolute().as_posix(), 0)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Download it again, or unpack it.") from error


def _members(archive: zipfile.ZipFile, address: str, depth: int) -> list[Member]:
    if depth > MOST_NESTING:
        raise zipfile.BadZipFile(f"its zips are nested more than {MOST_NESTING} deep")
    # A geodatabase is a folder.
    names = [re.sub(r"(?i)(\.gdb)/.*", r"\1", name) for name in archive.namelist()]
    names = [name for name in dict.fromkeys(names) if not name.startswith("__MACOSX")]
    lower, found = {name.lower() for name in names}, []
    for name in names:
        inner, file = (
            f"/vsizip/{{{address}}}/{name}" if depth else f"/vsizip/{address}/{name}",
            PurePosixPath(name),
        )
        if name.lower().endswith(VECTOR_SUFFIXES):
            found.append(Member(inner, file.stem, str(file.with_suffix(".cpg")).lower() in lower, depth > 0))
        elif name.lower().endswith(".zip"):
            with archive.open(name) as content, zipfile.ZipFile(content) as part:
                found += _members(part, inner, depth + 1)
    return found
