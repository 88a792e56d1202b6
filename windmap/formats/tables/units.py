"""Units as people spell them, in headings, cells and notes."""

import re
from collections.abc import Collection, Mapping, Sequence

from windmap.formats.account import Clue
from windmap.formats.tables.headings import fold

# The usual name first.
SPEED_SPELLINGS = {
    "m/s ms-1 mps m/sec m/sek m/seg meters/second metres/second meterspersecond metrespersecond м/с": 1.0,
    "knots knot kt kts kn knoten noeuds nœuds nudos nós nodi knopen knop knob 노트 ノット узлы": 1852 / 3600,
    "km/h kmh-1 kph km/hr kmph km/u km/t kilometers/hour kilometres/hour км/ч": 1 / 3.6,
    "mph mi/h miles/hour milesperhour": 0.44704,
    "ft/s fps feet/second": 0.3048,
    "cm/s cms-1": 0.01,
}
UNIT_WORD = re.compile(
    r"(?<![a-z])(unit[séeà]?s?|unidade?s?|uom)(?![a-z])|einheit|eenheid|enhe[dt]|단위|単位|单位"
)


def letters(unit: str) -> str:
    """A unit by its letters and digits alone, so m/s is ms."""
    return re.sub(r"[^\w%]|_", "", fold(unit).removeprefix("in "))


def _units(scales: Mapping[str, float]) -> dict[str, float]:
    return {letters(word): scale for words, scale in scales.items() for word in words.split()}


SPEEDS = _units(SPEED_SPELLINGS)
LENGTHS = _units({"m metre metres meter meters magl": 1, "ft feet foot fuß pieds pies": 0.3048})
POWERS = _units({"kw kilowatt kilowatts": 1, "mw megawatt megawatts": 1000, "w watt watts": 0.001})
DENSITIES = _units({"kg/m3 kgm-3": 1, "lb/ft3": 16.0185})
PER_CENT = _units({"% percent pct": 0.01})
ANY_UNIT = {*SPEEDS, *LENGTHS, *POWERS, *DENSITIES, *PER_CENT}


def units_in(text: str, known: Collection[str]) -> list[str]:
    """The units among the words of a note. One or two bare letters could be anything, unless set apart.

    >>> units_in("Ms Kim's speeds, in km/h", SPEEDS), units_in("Power [W]", POWERS)
    (['kmh'], ['w'])
    """
    found = re.findall(r"([(\[:=]\s*|\bin )?([^\s,;:=()\[\]]+)", fold(text))
    return [letters(word) for mark, word in found if letters(word) in known and (mark or len(word) > 2)]


def tells_of_unit(known: Mapping[str, float], taken: float = 1) -> Clue:
    """The clue that a column or a line gives a unit other than the one taken."""

    def clue(heading: str, cells: Sequence[str]) -> bool:
        stated = [known[unit] for cell in cells for unit in units_in(cell, known)]
        unknown = not any(re.search(r"\d", cell) or letters(cell) in ANY_UNIT for cell in cells)
        return set(stated) != {taken} if stated else unknown and bool(UNIT_WORD.search(fold(heading)))

    return clue
