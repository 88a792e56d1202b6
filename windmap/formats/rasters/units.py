"""What a raster says of the unit of its values, wherever its format keeps that."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pyproj import CRS

FOOT = 0.3048
LENGTHS = {
    r"m|met(er|re)s?|m(a[ms]+l|sl)|gpm": 1.0,
    r"(us|international|intl?)?(survey)?(ft|foot|feet)(us|international|intl?)?": FOOT,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"km|kilomet(er|re)s?": 1000.0,
    r"fathoms?": 6 * FOOT,
}
UNIT_TAGS = re.compile(r"((z|vertical|elevation|height|data|band|value|speed)[_ ]?)?unit(s|[_ ]?type)?")
NO_UNIT = ("", "1", "-", "no", "none", "unknown", "unspecified", "n/a")
# In an Esri .prj of the old kind, or in a .hdr; then in a .prj that GDAL did not read to its end.
SIDE_FILE_UNITS = (r"(?im)^\s*z[_ ]?units?[\s=]+(\S.*?)\s*$", r'(?s)VERT_?CS\[.*?UNIT\["([^"]+)"')


def metres_in(unit: str) -> float | None:
    """
    >>> metres_in("US survey foot"), metres_in("m above sea level"), metres_in("m/s")
    (0.3048, 1.0, None)
    """
    plain = re.sub(r"\b(above|below|agl)\b.*|[\s_().]", "", unit.lower())
    return next((metres for pattern, metres in LENGTHS.items() if re.fullmatch(pattern, plain)), None)


def tagged_unit(tags: Mapping[str, str], is_unit: Callable[[str], object]) -> str | None:
    """The unit in a tag, or else one that ``is_unit`` knows in a description such as ``Height (ft)``."""
    for key in sorted(filter(UNIT_TAGS.fullmatch, tags), key=lambda key: key != "units"):
        if tags[key].strip().lower() not in NO_UNIT:
            return tags[key].strip()
    described = " ".join(
        tags.get(key, "") for key in ("description", "long_name", "tifftag_imagedescription")
    )
    found = re.findall(r"[(\[]([^()\[\]]+)[)\]]|\bin ([\w/]+)", described)
    return next(filter(is_unit, map("".join, found)), None)


def vertical_tags(systems: Sequence[Any], file: str | None = None) -> dict[str, str]:
    """``vertical_axis_unit`` and ``positive``, from the first CRS with such an axis or else a side file."""
    for system in filter(None, systems):
        for axis in CRS.from_user_input(system).axis_info:
            if axis.direction in ("up", "down"):
                return {"vertical_axis_unit": axis.unit_name, "positive": axis.direction}
    if file is None or not Path(file).is_file():
        return {}
    for side in (Path(file).with_suffix(suffix) for suffix in (".prj", ".PRJ", ".hdr", ".HDR")):
        text = side.read_text(encoding="latin-1") if side.is_file() else ""
        for pattern in SIDE_FILE_UNITS:
            if (stated := re.search(pattern, text)) and stated[1].lower() not in NO_UNIT:
                return {"vertical_axis_unit": stated[1]}
    return {}
