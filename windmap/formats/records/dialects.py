"""Plain tables with headings or codes of their own: those of lidars, and of modelled series."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from windmap.formats.options import ReadOptions
from windmap.formats.tables.sheet import Sheet


@dataclass(frozen=True)
class Dialect:
    """What a table does not say of itself. Headings are given as their `key`."""

    name: str
    signature: str = ""
    """The headings that mark its tables."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """Patterns of its headings, and each in usual words. A group counts the levels listed above the table."""
    missing: tuple[float, ...] | None = None
    date_order: str | None = None

    def heeded(self, options: ReadOptions) -> ReadOptions:
        return replace(options, date_order=options.date_order or self.date_order)

    def headings(self, sheet: Sheet) -> list[str]:
        """The sheet's headings in usual words."""
        listed = re.search(r"(?im)^(?:altitudes|heights)\b\D*([\d ]+)$", "\n".join(sheet.notes))
        levels = dict(enumerate(listed[1].split(), 1)) if listed else {}
        headings = list(sheet.names)
        for pattern, meaning in self.meanings.items():
            for at, heading in enumerate(sheet.keys):
                if match := re.fullmatch(pattern, heading):
                    level = levels.get(int(match[1])) if match.groups() else None
                    headings[at] = meaning + (f" at {level} m" if level else "")
        return headings


PLAIN = Dialect("plain")
DIALECTS = (
    Dialect(
        "Windcube",
        "vhm1 azim1",
        {r"vhm(\d+)": "speed (m/s)", r"azim(\d+)": "direction", r"avail(\d+)": "availability (%)"},
        date_order="dmy",
    ),
    Dialect("ZephIR", "reference timeanddate timestamp", missing=(9998, 9999)),
    Dialect("Vortex", "yyyymmdd hhmm m d pre", {"pre": "pressure (hPa)"}),
)


def dialect_of(sheet: Sheet) -> Dialect:
    return next((d for d in DIALECTS if set(d.signature.split()) <= set(sheet.keys)), PLAIN)
