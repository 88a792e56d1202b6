"""The variables of records, and the units that files give them in."""

import re
from dataclasses import dataclass

import numpy as np

from windmap.errors import InputError
from windmap.formats.tables.headings import fold
from windmap.formats.tables.numbers import Floats
from windmap.formats.tables.units import SPEED_SPELLINGS

# In the order of a plain file's columns.
UNITS = {
    "speed": "m/s",
    "direction": "degrees",
    "temperature": "°C",
    "humidity": "%",
    "dew_point": "°C",
    "pressure": "hPa",
    "ghi": "W/m²",
    "dni": "W/m²",
    "dhi": "W/m²",
    "speed_max": "m/s",
    "temperature_min": "°C",
    "temperature_max": "°C",
    "dew_point_min": "°C",
    "dew_point_max": "°C",
}


@dataclass(frozen=True)
class Unit:
    """``scale`` and ``shift`` give windmap's unit or, for a ``total`` over the interval, J/m²."""

    scale: float = 1.0
    shift: float = 0.0
    total: bool = False

    def convert(self, values: Floats) -> Floats:
        if (self.scale, self.shift) == (1, 0):
            return values
        # Rounded, so that 33 tenths are 3.3 and not 3.3000000000000003.
        return np.round(values * self.scale + self.shift, 9)


# By windmap's unit: each unit that a file may have instead, by its usual name and then other spellings.
SPELLINGS = {
    "m/s": {words: Unit(scale) for words, scale in SPEED_SPELLINGS.items()},
    "degrees": {
        "degrees degree deg ° degt degreestrue degreetrue degn grad 16방위": Unit(),
        "radians rad": Unit(180 / np.pi),
        "10sdeg 36방위 tensofdegrees decadegrees": Unit(10),
    },
    "°C": {
        "C °c degc celsius degreec degreesc degreecelsius degreescelsius celcius": Unit(),
        "F °f degf fahrenheit degreesf degreesfahrenheit": Unit(5 / 9, -160 / 9),
        "K kelvin degk": Unit(1, -273.15),
    },
    "%": {"% percent pct %rh 1e-2": Unit(), "fraction 1": Unit(100)},
    "hPa": {
        "hPa mbar mb millibar millibars": Unit(),
        "Pa": Unit(0.01),
        "kPa": Unit(10),
        "inHg": Unit(33.8639),
        "mmHg": Unit(1.333224),
    },
    "W/m²": {
        "W/m2 wm-2 w/sqm": Unit(),
        "kW/m2 kwm-2": Unit(1000),
        "MJ/m2 mjm-2 mj/m2/day mj/m2/hr mj/hr": Unit(1e6, total=True),
        "J/cm2": Unit(1e4, total=True),
        "kJ/m2": Unit(1e3, total=True),
        "J/m2 jm-2": Unit(total=True),
        "Wh/m2 wh/m2/day": Unit(3600, total=True),
        "kWh/m2 kwh/m2/day kw-hr/m2/day kw-hr/m2": Unit(3.6e6, total=True),
    },
}
MULTIPLE = re.compile(r"(?:in )?(?:(0[.,]0*1|10)\s*|(?:tenths|1/10)(?: of)?(?: an?)?\s*)(.*)")


def _letters(text: str) -> str:
    return re.sub(r"[^\w%°]|_", "", fold(text).replace("º", "°"))


KNOWN = {
    kind: {_letters(word): unit for words, unit in units.items() for word in words.split()}
    for kind, units in SPELLINGS.items()
}


def find_unit(variable: str, text: str) -> Unit | None:
    """The unit, if it is one that this variable can have.

    >>> find_unit("speed", "0.1 m/s").scale, find_unit("speed", "hPa")
    (0.1, None)
    """
    known = KNOWN[UNITS[variable]]
    if re.match(r"10'?s ", fold(text)):
        return known.get(_letters(text))
    if (multiple := MULTIPLE.fullmatch(fold(text))) and (multiple[2] or multiple[1] != "10"):
        unit = known.get(_letters(multiple[2])) if multiple[2] else Unit()
        factor = float((multiple[1] or "0.1").replace(",", "."))
        return unit and Unit(unit.scale * factor, unit.shift, unit.total)
    return known.get(_letters(fold(text).removeprefix("in ")))


def unit_of(variable: str, text: str, where: str) -> Unit:
    """The unit, or an error that lists those known."""
    if (unit := find_unit(variable, text)) is None:
        usual = ", ".join(words.split()[0] for words in SPELLINGS[UNITS[variable]] if words[0].isascii())
        raise InputError(
            f"{where}: {text!r} is not a known unit of {variable}. Give --unit {variable}=UNIT with one of "
            f"{usual}, or tenths, if it is one of these. If not, convert the column."
        )
    return unit
