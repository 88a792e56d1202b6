"""What a reader hands on: the rows of one file, in windmap's units but on the file's own clock."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from windmap.formats.records.codes import missing_codes
from windmap.formats.records.units import Unit
from windmap.formats.tables.numbers import Floats, Mask
from windmap.formats.tables.stamps import Precision, Stamps

log = logging.getLogger(__name__)

Place = dict[str, float | str]

HOUR = 3600
MISSING_CODE = "values with the format's code for missing"
LIKELY_CODE = "values such as 99.9 or -999, taken for a code for missing"
FAILED_QUALITY = "values that the file's quality flags reject"


@dataclass(frozen=True)
class Format:
    """What a format's documentation says of all its files."""

    name: str
    network: str = ""
    """Whose ids the stations have. Blank where that is unknown."""
    credit: str = ""
    utc_offset: float | None = None
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a stamp marks. None leaves it to the user."""
    period: Precision | None = None
    """Months, days, or times of day, whatever the stamps look like."""
    step: int | None = None
    """Seconds, where readings are made by the clock, however few a station makes."""
    zone: str | None = None
    """The zone that a file's header states. The user may overrule it."""


@dataclass
class Batch:
    """Rows of ``values`` by variable, each of the station ``stations[index]``."""

    label: str
    format: Format
    stations: list[str]
    index: NDArray[np.int32]
    stamps: Stamps
    values: dict[str, Floats] = field(default_factory=dict)
    totals: set[str] = field(default_factory=set)
    """The variables that are still J/m² over the interval."""
    places: dict[str, Place] = field(default_factory=dict)
    notes: Counter[str] = field(default_factory=Counter)
    named_by_file: bool = False
    unused: list[str] = field(default_factory=list)
    """The headings of the columns that gave no variable."""
    notices: list[str] = field(default_factory=list)
    """Terms that must be passed on with the format's credit."""
    total_rows: int = 0
    """For a page of a service's reply, the rows on all its pages."""

    @classmethod
    def single(cls, label: str, format: Format, station: str, stamps: Stamps) -> "Batch":
        return cls(label, format, [station], np.zeros(len(stamps.seconds), np.int32), stamps)

    def add(
        self, variable: str, values: Floats, unit: Unit | None = None, missing: Mask | None = None
    ) -> None:
        """``missing`` marks the format's own codes. Where it has none, usual ones go before the unit does."""
        if missing is not None:
            values = self.without(values, missing, MISSING_CODE)
        elif unit and unit != Unit():
            values = self.without_codes(variable, values, unit)
        self.values[variable] = unit.convert(values) if unit else values
        if unit and unit.total:
            self.totals.add(variable)

    def without(self, values: Floats, rejected: Mask, reason: str) -> Floats:
        """The values less those rejected, which are counted."""
        if count := int((rejected & ~np.isnan(values)).sum()):
            self.notes[reason] += count
        return np.where(rejected, np.nan, values)

    def without_codes(self, variable: str, written: Floats, unit: Unit) -> Floats:
        if (coded := missing_codes(variable, written, unit)).any():
            codes = ", ".join(f"{code:g}" for code in np.unique(written[coded]))
            log.warning("%s: a %s of %s is taken for a code for missing.", self.label, variable, codes)
        return self.without(written, coded, LIKELY_CODE)

    def keep(self, rows: Mask, reason: str) -> None:
        """Drop the other rows, and count them."""
        if not rows.all():
            self.notes[reason] += int((~rows).sum())
            self.index, self.stamps = self.index[rows], self.stamps.take(rows)
            self.values = {name: values[rows] for name, values in self.values.items()}

    def name_station(self, station: str) -> None:
        """Give its id to a station that had only its file's name."""
        if self.named_by_file:
            self.places = {station: self.places.get(self.stations[0], {})}
            self.stations, self.named_by_file = [station], False

    def no_direction_at(self, *codes: float) -> None:
        """Blank the codes for calm and variable wind."""
        if (direction := self.values.get("direction")) is not None:
            self.values["direction"] = np.where(np.isin(direction, codes), np.nan, direction)
