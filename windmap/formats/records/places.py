"""Stations' positions as files state them."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records.batch import Batch, Place
from windmap.formats.tables.headings import PLACE_NAMES, find_column
from windmap.formats.tables.numbers import Floats, distinct, matches, parse_degrees, parse_numbers
from windmap.formats.tables.sheet import Sheet, tidy_id
from windmap.formats.tables.units import LENGTHS, units_in

HEMISPHERES = {"lat": "ns", "lon": "ew"}
# Below the Dead Sea's shore, an elevation is a code for none.
LOWEST_ELEVATION = -500
# Metres above the ground that an anemometer can have.
HEIGHTS = (0.5, 500)
ANGLE = r"-?\d+(?:[.,]\d+)?(?:°(?:\s*[\d.,]+\s*['′](?:\s*[\d.,]+\s*(?:\"|″|''))?)?)?"
LABELS = {"lat": "lat|latitude|breite|위도", "lon": "lon|long|longitude|länge|경도"}
# After its label, unless it starts a range; or else unlabelled, in degrees with its hemisphere.
STATED = {
    name: re.compile(
        rf"\b(?:{LABELS[name]})(?: ?[(\[].*?[)\]])?[:=\s]+"
        rf"((?:[{sides}] ?)?{ANGLE}(?: ?[{sides}]\b)?)(?![\d.]| to| ?\d)"
        rf"|((?=[\d.,]+°){ANGLE} ?[{sides}]\b)",
        re.IGNORECASE,
    )
    for name, sides in HEMISPHERES.items()
}
ELEVATION = re.compile(
    r"\b(?:elevation|station height)(?! angle).*?[:=]\s*(-?\d+\.?\d*)\s*(?:m|$)", re.I | re.M
)
SENSOR_HEIGHT = "measurementheight measuringheight anemometerheight sensorheight hubheight heightagl"


def read_degrees(sheet: Sheet, column: int, name: str) -> Floats:
    values, wrong = parse_degrees(sheet.text(column), HEMISPHERES[name])
    if wrong.any():
        what = "latitude" if name == "lat" else "longitude"
        raise sheet.fault(int(wrong.argmax()), column, f"is not a {what}. Give degrees, such as 37.57.")
    return values


def check_position(lat: float, lon: float, where: str) -> None:
    """Stop at a position that is not on Earth, and say what it looks like instead."""
    if abs(lat) <= 90 and -180 <= lon <= 360:
        return
    position = f"{where}: latitude {lat:.10g}, longitude {lon:.10g}"
    if max(abs(lat), abs(lon)) > 360:
        raise InputError(f"{position} look like metres, not degrees. Give WGS 84 latitude and longitude.")
    if abs(lon) <= 90:
        raise InputError(f"{position} look swapped: a latitude is -90 to 90. Exchange the two columns.")
    raise InputError(f"{position} is not on Earth. Give degrees: latitude -90 to 90, longitude -180 to 180.")


def place(where: str, name: str = "", **numbers: float) -> Place:
    """A checked place, of only what is known."""
    known = {what: float(value) for what, value in numbers.items() if not np.isnan(value)}
    if known.get("elevation", 0) < LOWEST_ELEVATION:
        del known["elevation"]
    if not HEIGHTS[0] <= known.get("height", 0) <= HEIGHTS[1]:
        known.pop("height", None)
    if "lat" in known and "lon" in known:
        check_position(known["lat"], known["lon"], where)
        known["lon"] -= 360 * (known["lon"] > 180)
    else:
        known = {what: value for what, value in known.items() if what not in HEMISPHERES}
    return {**known, "name": name} if name else {**known}


def stated_place(sheet: Sheet) -> Place:
    """What the lines above a table say of its one station, such as ``Latitude: 53.428``."""
    text = "\n".join(sheet.notes)
    numbers = {
        what: float(parse_degrees(pa.array([match[1] or match[2]]), HEMISPHERES[what])[0][0])
        for what, pattern in STATED.items()
        if (match := pattern.search(text))
    }
    if elevation := ELEVATION.search(text):
        numbers["elevation"] = float(elevation[1])
    name = re.search(r"^station name:[,\s]*([^,\n]+)", sheet.preamble, re.IGNORECASE | re.MULTILINE)
    return place(sheet.label, name[1].strip() if name else "", **numbers)


def stated_height(sheet: Sheet, options: ReadOptions) -> Place:
    """The anemometer's height, from a line such as ``Hub-Height=100`` above a table."""
    labels = list(sheet.stated)
    if (at := find_column(labels, "height", SENSOR_HEIGHT, options, sheet.label)) is None:
        return {}
    units = units_in(f"{labels[at]} in {sheet.stated[labels[at]].split()[-1]}", LENGTHS)
    return place(sheet.label, height=float(sheet.stated[labels[at]].split()[0]) * LENGTHS[[*units, "m"][0]])


def position_name(lat: float, lon: float) -> str:
    """
    >>> position_name(12.6861, -8.05)
    '12.6861N_8.05W'
    """
    return f"{round(abs(lat), 4):.7g}{'NS'[bool(lat < 0)]}_{round(abs(lon), 4):.7g}{'EW'[bool(lon < 0)]}"


def points_in(sheet: Sheet, found: dict[str, int]) -> tuple[list[str], NDArray[np.int32]] | None:
    """As `Sheet.labels`, with a station for each position. None unless every row has one."""
    if "lat" not in found or "lon" not in found:
        return None
    _, index = distinct(pc.binary_join_element_wise(sheet.text(found["lat"]), sheet.text(found["lon"]), " "))
    firsts = sheet.take(np.unique(index, return_index=True)[1])
    lat, lon = (read_degrees(firsts, found[name], name) for name in ("lat", "lon"))
    if np.isnan(lat + lon).any():
        return None
    names, same = np.unique(list(map(position_name, lat, lon)), return_inverse=True)
    return names.tolist(), same.astype(np.int32)[index]


def place_columns(sheet: Sheet, options: ReadOptions) -> dict[str, int]:
    spellings = {name: PLACE_NAMES[name].removesuffix(" x").removesuffix(" y") for name in PLACE_NAMES}
    return {
        name: at
        for name in ("name", "lat", "lon", "elevation", "height")
        if (at := find_column(sheet.names, name, spellings[name], options, sheet.label)) is not None
    }


def places_in(sheet: Sheet, batch: Batch, found: dict[str, int]) -> dict[str, Place]:
    """What a sheet's `place_columns` say of each station, in the first row that gives its position."""
    if not found:
        return {}
    rows = np.arange(len(sheet))[::-1]
    if "lat" in found and "lon" in found:
        lat, lon = (matches(sheet.columns[found[name]], r"^[^#]*\d") for name in HEMISPHERES)
        placed = lat & lon
        rows = np.concatenate([rows, rows[placed[::-1]]])
    first = np.empty(len(batch.stations), np.intp)
    first[batch.index[rows]] = rows
    sheet = sheet.take(first)
    numbers = {
        name: read_degrees(sheet, at, name)
        if name in HEMISPHERES
        else parse_numbers(sheet.text(at), sheet.mark)[0]
        for name, at in found.items()
        if name != "name"
    }
    names = sheet.text(found["name"]).to_pylist() if "name" in found else [""] * len(sheet)
    return {
        station: place(
            f"{sheet.label}, line {sheet.lines[row]}",
            tidy_id(names[row]),
            **{name: values[row] for name, values in numbers.items()},
        )
        for row, station in enumerate(batch.stations)
    }
