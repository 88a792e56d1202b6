"""The CRS of a user's file: the one it states, or the one that the user gives in its place."""

import logging
import math
import re
from contextlib import suppress

from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath

log = logging.getLogger(__name__)

KOREAN_1985, BESSEL_RADIUS = "EPSG:4162", 6_377_397.155
SOUTH_KOREA = (124.5, 33.1, 131.0, 38.65)


def parse_crs(text: str, option: str) -> CRS:
    try:
        system = CRS.from_user_input(text)
    except CRSError as error:
        raise InputError(f"{option} {text} is no known CRS. Give one such as EPSG:5179.") from error
    if not (system.is_projected or system.is_geographic):
        raise InputError(f"{option} {text} ({system.name}) is no CRS of a map. Give one such as EPSG:5179.")
    return system


def given_crs(source: StrPath, options: ReadOptions | None, name: str = "") -> CRS | None:
    """What ``--file-crs`` states for this file, which messages call ``name``."""
    text = (options.crs_of(str(source)) or options.crs_of(name)) if options else None
    if text is None:
        return None
    system = parse_crs(text, "--file-crs")
    log.info("Reading %s in %s, as --file-crs asks", name or source, system.name)
    return system


def state_crs(name: str) -> str:
    """The advice for a file or an object whose CRS is missing or wrong."""
    if name.startswith("<"):
        return f"State its CRS with {'.set_crs' if not name.startswith('<Data') else '.rio.write_crs'}()."
    pair = f"{name}=EPSG:CODE"
    return "State its CRS with --file-crs " + (f'"{pair}".' if re.search(r"[^\w./:=-]", pair) else f"{pair}.")


def with_datum(name: str, crs: CRS, x: float, y: float) -> CRS:
    """The CRS of a file that lies about ``x`` and ``y``, with a warning if its datum cannot be shifted.

    Where PROJ knows no shift it makes none, and says nothing. For an old datum that is hundreds of metres.
    """
    shape = crs.ellipsoid
    # Datums on GRS 80 agree with WGS 84, and weather models draw WGS 84's latitudes on a sphere.
    if shape is None or abs(shape.semi_major_metre - 6_378_137) < 2 or shape.inverse_flattening == 0:
        return crs
    transformer = Transformer.from_crs(crs, 4326, always_xy=True)
    lon, lat = transformer.transform(x, y)
    if not math.isfinite(lon + lat):
        return crs
    with suppress(ProjError):  # Raised where there is one operation only.
        transformer = transformer.get_last_used_operation()
    if "ballpark" not in transformer.description.lower():
        return crs
    west, south, east, north = SOUTH_KOREA
    # The south-east corner of that box is Japan.
    in_korea = west < lon < east and south < lat < north and (lon < 129.1 or lat > 34.8)
    if in_korea and abs(shape.semi_major_metre - BESSEL_RADIUS) < 1:
        log.info("%s has Bessel's ellipsoid but no datum; in Korea that is taken as Korean 1985", name)
        return _on_korean_datum(crs)
    log.warning(
        "%s is in %s, for whose datum no shift to WGS 84 is known there, so it may lie some hundred metres "
        "off. %s A PROJ string with +towgs84 serves too.",
        name,
        crs.name,
        state_crs(name),
    )
    return crs


def _on_korean_datum(crs: CRS) -> CRS:
    plain = crs.sub_crs_list[0] if crs.is_compound else crs
    korean = CRS(KOREAN_1985)
    if plain.is_projected:
        description = plain.to_json_dict() | {"base_crs": korean.to_json_dict()}
        description.pop("id", None)
        korean = CRS.from_json_dict(description)
    return korean
