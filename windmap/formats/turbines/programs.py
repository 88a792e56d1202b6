"""Power curves as planning programs keep them: WAsP's ``.wtg``, and ``.pow`` of WAsP and of WindPower."""

import itertools
import logging
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from windmap.errors import InputError
from windmap.formats.tables.decoding import as_utf8
from windmap.formats.tables.numbers import Floats
from windmap.formats.tables.sources import Content
from windmap.formats.turbines.curve import checked_curve, nearest_standard
from windmap.physics.turbine import STANDARD_DENSITY, PowerCurve

log = logging.getLogger(__name__)

MEND = "Export it again, or give a table of speed (m/s) and power (kW)."
WINDPOWER_LINES = 34
NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def read_wtg(path: Path) -> PowerCurve:
    """The first of the file's curves for the air density nearest the standard, brought to that density."""
    try:
        root = ElementTree.fromstring(path.read_bytes().lstrip(b" \t\r\n"))
        tables = root.findall(".//{*}PerformanceTable")
        if not tables:
            raise ValueError("it has no PerformanceTable")
        densities = np.array([_number(table.get("AirDensity")) or STANDARD_DENSITY for table in tables])
        chosen = nearest_standard(densities)
        table, density = tables[chosen], densities[chosen]
        keys = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        rows = [[_number(point.get(key)) for key in keys] for point in table.iterfind(".//{*}DataPoint")]
        strategy = table.find("{*}StartStopStrategy")
        cut_out = None if strategy is None else _number(strategy.get("HighSpeedCutOut"))
        hub, rotor = _number(root.findtext(".//{*}Height")), _number(root.get("RotorDiameter"))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path.name} is no WAsP turbine file ({error}). {MEND}") from error
    if (modes := int((densities == density).sum())) > 1:
        log.warning("%s has %d curves for %g kg/m³, and the first is used.", path.name, modes, density)
    speeds, watts, thrust = np.array(rows, float).reshape(-1, 3).T
    sizes: dict[str, Any] = {"hub_height": hub, "rotor_diameter": rotor, "cut_out": cut_out}
    return checked_curve(path.name, path.stem, speeds, watts / 1000, thrust=thrust, density=density, **sizes)


def read_pow(path: Path, encoding: str | None) -> PowerCurve:
    """After a title, WindPower has one number on each line, and WAsP two or three."""
    text = as_utf8(Content(path.name, path.stem, path.read_bytes(), named=True), encoding).decode()
    lines = [line for line in (line.strip(' \t",;') for line in text.splitlines()) if line][1:]
    numeric = list(itertools.takewhile(re.compile(rf"{NUMBER}([\s,;]+{NUMBER})*").fullmatch, lines))
    # In a file without decimal points, a comma between digits is a decimal comma.
    separator = r"[\s,;]+" if "." in "".join(numeric) else r"[,;]?\s+|;"
    try:
        rows = [[_number(cell) for cell in re.split(separator, line)] for line in numeric]
    except ValueError:
        rows = []
    # Notes may follow the figures, but a line of text among them is a figure mistyped.
    rest = lines[len(numeric) :]
    if rest and re.match(r"[-+.]?\d", rest[0]) and len(numeric) < WINDPOWER_LINES:
        raise InputError(f"{path.name} has {rest[0]!r} among its numbers. Correct that line.")
    if len(rows) > 6 and all(len(row) == 1 for row in rows):
        return _windpower(path, np.array(rows, float)[:, 0])
    if len(rows) > 3 and len(rows[1]) == 2 and all(len(row) in (2, 3) for row in rows[2:]):
        (hub, rotor, *_), (to_speed, to_watts) = (*rows[0], None), np.array(rows[1], float)
        speeds, power, thrust = np.array([[*row, None][:3] for row in rows[2:]], float).T
        speeds, power = speeds * to_speed, power * to_watts / 1000
        return checked_curve(
            path.name, path.stem, speeds, power, thrust=thrust, hub_height=hub, rotor_diameter=rotor
        )
    raise InputError(f"{path.name} is not laid out as a .pow file of WAsP or WindPower. {MEND}")


def _windpower(path: Path, numbers: Floats) -> PowerCurve:
    """The rotor, a number that is not used, cut-out and cut-in; then kW at 1, 2, ... 30 m/s."""
    (rotor, _, cut_out, cut_in), power = numbers[:4], numbers[4:]
    speeds = np.arange(1.0, len(power) + 1)
    if len(power) < min(cut_out, 30):
        raise InputError(f"{path.name} ends at {len(power)} m/s, before its cut-out of {cut_out:g}. {MEND}")
    if cut_in % 1 and not power[speeds < cut_in].any():
        speeds, power = np.append(speeds, cut_in), np.append(power, 0)
    return checked_curve(path.name, path.stem, speeds, power, cut_out=cut_out, rotor_diameter=rotor or None)


def _number(text: str | None) -> float | None:
    return float(text.replace(",", ".")) if text and text.strip() else None
