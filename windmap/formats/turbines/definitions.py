"""Turbines as windIO and FLORIS define them, in YAML."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from windmap.errors import InputError
from windmap.formats.account import Account, one_value
from windmap.formats.plausibility.turbines import DENSITY_RANGE, power_in_wind
from windmap.formats.tables.decoding import as_utf8
from windmap.formats.tables.headings import key
from windmap.formats.tables.numbers import Floats
from windmap.formats.tables.sources import Content
from windmap.formats.turbines.curve import checked_curve, electrical, unit_by_rotor
from windmap.physics.turbine import STANDARD_DENSITY, PowerCurve, generic_curve

log = logging.getLogger(__name__)

# Each list's keys. FLORIS has one list of speeds for all, and windIO one for each.
LISTS = {
    "power": ("powervalues power", "powerwindspeeds"),
    "cp": ("cpvalues cp powercoefficient", "cpwindspeeds"),
    "thrust": ("ctvalues thrustcoefficient ct thrust", "ctwindspeeds"),
}
NUMBERS = {
    "rotor": "rotordiameter diameter",
    "hub": "hubheight",
    "density": "refairdensity refdensitycpct airdensity",
    "cut_out": "cutoutwindspeed",
    "rated": "ratedpower",
    "efficiency": "generatorefficiency",
}
BETZ = 16 / 27
MEND = "Give one turbine as windIO or FLORIS writes it, or a table of speed (m/s) and power (kW)."


def read_definition(path: Path, encoding: str | None) -> PowerCurve:
    """The listed power; or else that of the power coefficients; or else the generic curve for the rating."""
    try:
        entries = _entries(
            yaml.safe_load(as_utf8(Content(path.name, path.stem, path.read_bytes(), True), encoding))
        )
        lists = {name: _listed(entries, *keys) for name, keys in LISTS.items()}
        numbers = {name: _take(entries, keys) for name, keys in NUMBERS.items()}
        stated = {name: float(value) for name, value in numbers.items() if value}
    except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path.name} is no turbine ({' '.join(str(error).split())}). {MEND}") from error
    title = str(entries.get("name") or entries.get("turbinetype") or "")
    speeds, power = _power(path.name, title, lists, stated)
    if "density" not in stated:
        unread = {name: [str(value)] for name, value in entries.items() if re.search("dens|rho", name)}
        Account(path.name, unread).assume(
            "Air density taken as 1.225 kg/m³", "Name it air_density.", one_value(*DENSITY_RANGE)
        )
    return checked_curve(
        path.name,
        path.stem,
        speeds,
        power,
        thrust=np.interp(speeds, *lists["thrust"]) if lists["thrust"] else None,
        density=stated.get("density"),
        cut_out=stated.get("cut_out"),
        hub_height=stated.get("hub"),
        rotor_diameter=stated.get("rotor"),
    )


def _power(
    label: str, title: str, lists: dict[str, tuple[Floats, Floats] | None], stated: dict[str, float]
) -> tuple[Floats, Floats]:
    """Speeds, and kW."""
    rotor, power, coefficients = stated.get("rotor"), lists["power"], lists["cp"]
    if not rotor or rotor < 0:
        raise InputError(f"{label} states no rotor_diameter. {MEND}")
    # Before its version 4, FLORIS listed the coefficient as the power.
    if power and power[1].max() < BETZ and power_in_wind(10, rotor) > 10:
        power, coefficients = None, power
    if power:
        return power[0], power[1] * unit_by_rotor(label, *power, rotor)
    # windIO gives watts, and FLORIS kW. No turbine has under 10 W on a m² of rotor.
    rated = stated.get("rated", 0) / (1000 if stated.get("rated", 0) > 10 * rotor**2 else 1)
    if not rated and (named := re.search(r"(\d+(?:\.\d+)?)[ _-]?MW", title)):
        rated = 1000 * float(named[1])
    if coefficients:
        speeds, cp = coefficients
        air = stated.get("density", STANDARD_DENSITY) / STANDARD_DENSITY
        gross = cp * air * power_in_wind(speeds, rotor) * stated.get("efficiency", 1)
        net = electrical(gross, rated) if rated else gross
        log.info("%s lists power coefficients, which give %s kW at most.", label, f"{net.max():,.0f}")
        return speeds, net
    if not rated > 0:
        raise InputError(f"{label} has no list of power or of Cp, and no rated_power. {MEND}")
    log.warning("%s lists no power, so the generic curve for its rating and rotor is used.", label)
    curve = generic_curve(rated, rotor)
    return curve.speeds, curve.shares * rated


def _entries(document: Any) -> dict[str, Any]:
    """Every value by its own key, however deep it lies. Of two with one key, the shallower stays."""
    entries: dict[str, Any] = {}
    nodes, seen = [document], set()
    for node in nodes:
        if id(node) in seen:
            continue
        seen.add(id(node))
        if isinstance(node, list):
            nodes += [item for item in node if isinstance(item, dict)]
        elif isinstance(node, dict):
            for name, value in node.items():
                nodes += [value] if isinstance(value, dict | list) else []
                name = key(str(name))
                if name in ("powervalues", "cpvalues", "power") and entries.get(name, value) != value:
                    raise ValueError("it has several power curves")
                if not isinstance(value, dict):
                    entries.setdefault(name, value)
    return entries


def _take(entries: dict[str, Any], keys: str) -> Any:
    return next((entries[name] for name in keys.split() if name in entries), None)


def _listed(entries: dict[str, Any], keys: str, speed_key: str) -> tuple[Floats, Floats] | None:
    lists = _take(entries, f"{speed_key} windspeed windspeeds ws"), _take(entries, keys)
    if not isinstance(lists[1], list) or not lists[1]:
        return None
    if not isinstance(lists[0], list) or len(lists[0]) != len(lists[1]):
        raise ValueError(f"its list of {len(lists[1])} values has no list of as many speeds")
    speeds, values = (np.array([float(item) for item in items]) for items in lists)
    order = np.argsort(speeds, kind="stable")
    return speeds[order], values[order]
