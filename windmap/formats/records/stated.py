"""What a plain table states outside its headings, and what is assumed where it states nothing."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from windmap.errors import InputError
from windmap.formats.account import one_value
from windmap.formats.options import ReadOptions
from windmap.formats.records.batch import Batch
from windmap.formats.records.channels import Channel
from windmap.formats.records.places import stated_height, stated_place
from windmap.formats.records.units import find_unit
from windmap.formats.records.zones import ZONE_WORD
from windmap.formats.tables.headings import (
    bracketed,
    fold,
    listing,
    named_column,
)
from windmap.formats.tables.numbers import distinct
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.units import SPEEDS, tells_of_unit

UNIT_HINTS = {"wspd": "Meteostat gives it in km/h. ", "wdsp": "Met Éireann and GSOD give it in knots. "}


def with_speed_units(
    sheet: Sheet, channels: list[Channel], options: ReadOptions, named: Iterable[str]
) -> list[Channel]:
    """Speeds whose headings have no unit take that of a column of units, or of a note above the table."""
    if "speed" in options.units:
        return channels
    columns = {named_column(sheet.names, heading) for heading in named}

    def with_unit(channel: Channel) -> Channel:
        if channel.unit or not (channel.variable == "speed" or channel.column in columns):
            return channel
        if (beside := sheet.unit_column(channel.column, SPEEDS)) is None:
            return replace(channel, unit=sheet.unit_above("speed", channel.column, SPEEDS)[0])
        units = [unit for unit in distinct(sheet.text(beside))[0].to_pylist() if unit]
        if len({find_unit("speed", unit) for unit in units}) > 1:
            raise InputError(
                f"{sheet.label}, column {sheet.names[beside]} mixes the units {listing(units)}. "
                "Give a file for each."
            )
        return replace(channel, unit=units[0])

    return list(map(with_unit, channels))


def add_stated_place(sheet: Sheet, batch: Batch, options: ReadOptions) -> None:
    where = stated_height(sheet, options)
    # A position in metres is not for this reader, and a station list may give the right one.
    with contextlib.suppress(InputError):
        where |= stated_place(sheet) if len(batch.stations) == 1 else {}
    if where:
        batch.places = {station: where | batch.places.get(station, {}) for station in batch.stations}


def say_what_is_assumed(sheet: Sheet, batch: Batch, chosen: dict[str, Channel], options: ReadOptions) -> None:
    if (speed := chosen.get("speed")) is None:
        return
    account = sheet.account([at for at, name in enumerate(sheet.names) if name not in batch.unused])
    if not speed.unit and "speed" not in options.units:
        hint = UNIT_HINTS.get(fold(speed.heading), "")
        taken = f"There is no unit for {speed.label}, so m/s is assumed"
        always = fold(speed.heading) != "speed"
        account.assume(taken, f"{hint}See --unit.", tells_of_unit(SPEEDS), always=always)
    if not any("height" in where for where in batch.places.values()):
        account.assume("No anemometer height is taken from it", "Use --column height=COLUMN.", _like_height)
    if speed.height:
        mend = "If they are above the instrument, give the true height in a station list."
        account.assume("The headings' heights taken as above the ground", mend, _like_offset)
    if "direction" not in chosen and not any(name.startswith("direction") for name in batch.values):
        account.assume("No direction is taken from it", "Use --column direction=COLUMN.", _like_direction)
    if batch.format.zone is None and batch.stamps.offsets is None and options.timezone is None:
        account.assume(
            "No zone is taken from it", "Use --timezone.", lambda text, _: bool(ZONE_WORD.search(text))
        )


def _like_height(heading: str, cells: Sequence[str]) -> bool:
    """A column with one value throughout, or a line with a length."""
    line = cells == [heading]
    return one_value(2, 300)(heading, cells) and (
        bool(re.search(r"\d ?(m|ft)\b", heading)) if line else len(cells) > 9
    )


def _like_offset(heading: str, cells: Sequence[str]) -> bool:
    return bool(
        re.search(r"(window|instrument|lidar|platform) height\D*[1-9]|height offset\D*[1-9]", fold(heading))
    )


def _like_direction(heading: str, cells: Sequence[str]) -> bool:
    return len(set(cells)) > 2 and any(find_unit("direction", unit) for unit in bracketed(heading))
