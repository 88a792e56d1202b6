"""The quality or availability that a lidar or a sodar gives with each level's wind."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from windmap.formats.records.channels import Channel
from windmap.formats.records.units import find_unit
from windmap.formats.tables.headings import fold, listing
from windmap.formats.tables.numbers import Floats, distinct, parse_numbers
from windmap.formats.tables.sheet import Sheet

log = logging.getLogger(__name__)

# Per cent. Below this, ten minutes' mean rests on too few good echoes. It is a convention, and not fitted.
LEAST_QUALITY = 80
LOW_QUALITY = f"values with a quality or availability under {LEAST_QUALITY} %"
QUALITY = re.compile(
    r"[qk][uvw]al+it|[qc]u?alidad|avail|recovery|verf(ü|ue)gbar|güte|d[ie]sponib|beschikbaar|품질|가용|品質|质量|"
    r"(?<![a-z])(qf?|conf(idence)?)(?![a-z])"
)
OF_ANOTHER = re.compile(r"turb|vert|temp|humid|press|power|(?<![a-z])ti(?![a-z])")
FLAG = re.compile(r"flag|valid|(?<![a-z])qc(?![a-z])")


def without_low_quality(sheet: Sheet, channels: Sequence[Channel]) -> tuple[Sheet, Counter[str]]:
    """The sheet with such wind blanked, and a count of it. A flag of unknown meaning is named."""
    winds = [c for c in channels if c.variable in ("speed", "direction") or find_unit("speed", c.unit)]
    others = [c for c in channels if not (c.variable or find_unit("speed", c.unit))]
    others = [c for c in others if not OF_ANOTHER.search(fold(c.meaning))]
    graded = {
        c: grade for c in others if QUALITY.search(fold(c.meaning)) if (grade := _grade(sheet, c)) is not None
    }
    cells, lost = list(sheet.columns), Counter[str]()
    for wind in winds:
        if (quality := _quality_of(wind, list(graded))) is not None:
            low = (graded[quality] < LEAST_QUALITY) & ~np.isnan(parse_numbers(sheet.text(wind.column))[0])
            cells[wind.column] = pc.if_else(low, "", cells[wind.column])
            lost[wind.heading] = int(low.sum()) * (wind.variable == "speed")
    if lost := +lost:
        counts = listing((f"{count} of {heading}" for heading, count in lost.items()), 4)
        log.warning("%s: left out, as %s: %s.", sheet.label, LOW_QUALITY, counts)
    levels = {wind.height for wind in winds} - {None}
    doubts = {
        c.heading
        for c in others
        if c not in graded
        and (
            QUALITY.search(fold(c.meaning))
            or FLAG.search(fold(c.meaning))
            or (c.unit == "%" and c.height in levels)
        )
        and len(distinct(sheet.columns[c.column])[0]) > 1
    }
    if winds and doubts:
        sheet.account([]).assume(
            "Every speed taken as valid",
            "Blank the speeds that it rejects. If it is a quality in per cent, head it Quality (%).",
            lambda heading, _: heading in doubts,
        )
    return replace(sheet, columns=cells), +Counter({LOW_QUALITY: lost.total()})


def _grade(sheet: Sheet, channel: Channel) -> Floats | None:
    """A column in per cent, unless it holds codes."""
    values, text = parse_numbers(sheet.text(channel.column), sheet.mark)
    known = values[(values >= 0) & (values <= 100)]
    if text.any() or not len(known):
        return None
    if known.max() <= 1 and (known % 1).any():
        return 100 * values
    return values if known.max() >= LEAST_QUALITY or (channel.unit == "%" and known.max() > 1) else None


def _quality_of(wind: Channel, qualities: list[Channel]) -> Channel | None:
    """That of the wind's level. Of those that name no level, the next in the row, or the only one."""
    level = [quality for quality in qualities if quality.height and quality.height == wind.height]
    unplaced = [quality for quality in qualities if not quality.height]
    after = [quality for quality in unplaced if quality.column > wind.column or len(unplaced) == 1]
    return next(iter(level + after), None)
