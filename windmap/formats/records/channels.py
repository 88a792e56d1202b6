"""What a column measures, at what height and in what unit, going by its heading."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.records.units import UNITS, Unit, find_unit, unit_of
from windmap.formats.tables.headings import BRACKETS, bracketed, fold, key, listing, named_column, no_column

log = logging.getLogger(__name__)

SPELLINGS = {
    "speed": "speed windspeed ws wspd wspeed windspd spd wind windvelocity ff 풍속 anem "
    "anemometer windgeschwindigkeit geschwindigkeit windsnelheid vitesse velocidad velocidade "
    "velocità vindhastighed vindhastighet 风速 風速",
    "direction": "direction winddirection wd wdir winddir dir windfromdirection 풍향 vane windrichtung "
    "richtung windrichting dirección direccion direção direzione vindretning vindriktning 风向 風向",
    "temperature": "temperature temp airtemperature airtemp tempair tair ta drybulb drybulbtemperature 기온 "
    "temperatur temperatuur",
    "humidity": "humidity relativehumidity rh rhum relhum 습도 상대습도",
    "dew_point": "dewpoint dewpointtemp dewpointtemperature dewpt dwpt td tdew tempdew 이슬점온도",
    "pressure": "pressure stationpressure airpressure surfacepressure stnpress pres bp 현지기압",
    "ghi": "ghi globalradiation globalhorizontal globalhorizontalirradiance solarradiation "
    "shortwaveradiation 일사",
    "dni": "dni directnormal directnormalirradiance",
    "dhi": "dhi diffuse diffuseradiation diffusehorizontal diffusehorizontalirradiance",
    "speed_max": "speedmax maxspeed windspeedmax maxwindspeed",
    "temperature_min": "temperaturemin mintemperature mintemp tmin",
    "temperature_max": "temperaturemax maxtemperature maxtemp tmax",
    "dew_point_min": "dewpointmin",
    "dew_point_max": "dewpointmax",
}
VARIABLE_OF = {word: variable for variable, words in SPELLINGS.items() for word in words.split()}
HEIGHT = re.compile(r"(?<![\d.,])(\d+(?:\.\d+)?)\s?m(?![a-z/]|[ _]s(?![a-z]))")
# What loggers run on after a height, as in Spd80mNAvg: the side of the boom, or A or B, and a statistic.
BOOM = re.compile(
    r"(?<![\d.,])([1-9][\d.]*\s?m)(?:[ _-]?(?:north|south|east|west|[nsew]{1,3}|[ab]))?"
    r"(avg|mean|std|stdev|sd|max|min)?(?=$|[ _(\[])"
)
# Letters that name a variable only beside a height, as in T2m, or beside its unit, as in M(m/s).
LETTERS = {"t": "temperature", "p": "pressure"}
UNIT_LETTERS = LETTERS | {"m": "speed", "d": "direction"}
FILLER = re.compile(
    r"(?<![a-z])(avg|ave|average|mean|daily|hourly|monthly|horizontal(?= wind| speed)|at|in|"
    r"(du|de|del|do) (vent|viento|vento))(?![a-z])|평균"
)
OTHER_STATISTIC = re.compile(r"(?<![a-z])(max|min|sd|std|stdev|gust|flag|qc)(?![a-z])")
# Metres. windmap's station methods start from the standard heights, so a mast gives the level nearest them.
STANDARD_HEIGHT, SCREEN_HEIGHT = 10.0, 2.0


@dataclass(frozen=True)
class Channel:
    """A column. ``variable`` and ``unit`` are blank where the file does not say."""

    column: int
    heading: str
    variable: str = ""
    unit: str = ""
    height: float | None = None
    missing: tuple[float, ...] | None = None
    """The codes for missing, where the format states them."""
    components: "tuple[Channel, Channel] | None" = None
    """The u and v that its values come from."""
    meaning: str = ""
    """The heading in usual words."""

    @property
    def label(self) -> str:
        return " and ".join(part.heading for part in self.components or [self])


def describe(column: int, heading: str, unit: str = "") -> Channel:
    """
    >>> channel = describe(0, "Mean wind speed at 80 m [km/h]")
    >>> channel.variable, channel.unit, channel.height
    ('speed', 'km/h', 80.0)
    """
    text = BOOM.sub(r"\1 \2 ", fold(heading)[:200])
    names = VARIABLE_OF | LETTERS if HEIGHT.search(text) else VARIABLE_OF
    height = float(match[1]) if (match := HEIGHT.search(text)) else None
    remarks = [FILLER.sub("", HEIGHT.sub("", remark)).strip(" ,;@") for remark in bracketed(heading)]
    remarks = [remark for remark in remarks if remark]
    unit = unit.strip("()[] -") or next((r for r in remarks if _is_unit(r)), remarks[0] if remarks else "")
    names = names | {letter: name for letter, name in UNIT_LETTERS.items() if find_unit(name, unit)}
    words = FILLER.sub(" ", HEIGHT.sub(" ", BRACKETS.sub(" ", text))).strip()
    if not any(map(OTHER_STATISTIC.fullmatch, remarks)):
        # The heading is a name, perhaps with a sensor's number, and then perhaps a unit.
        for cut in [len(words), *(m.start() for m in re.finditer(r"[\W_]", words))]:
            variable, tail = names.get(key(words[:cut]).rstrip("0123456789")), words[cut:].strip(" _,")
            if variable and (not tail or find_unit(variable, tail)):
                return Channel(column, heading, variable, unit or tail, height)
    tails = [words[m.end() :] for m in re.finditer(r"[ _]", words)]
    unit = unit or next((tail for tail in tails if tail == "%" or find_unit("speed", tail)), "")
    return Channel(column, heading, "", unit, height)


def _is_unit(text: str) -> bool:
    return any(find_unit(variable, text) for variable in UNITS)


def choose(
    channels: Sequence[Channel], options: ReadOptions, label: str, logger: bool, header: Sequence[str] = ()
) -> dict[str, Channel]:
    """One channel for each variable. Of twin sensors, a ``logger`` lists the main one first."""
    headings = [channel.heading for channel in channels]
    chosen = {}
    for variable in UNITS:
        if variable in options.columns:
            if (at := named_column(headings, options.columns[variable])) is None:
                raise InputError(no_column(label, variable, header or headings, options))
            chosen[variable] = replace(channels[at], variable=variable)
    taken = {channel.column for channel in chosen.values() if not channel.components}
    for variable in UNITS:
        rivals = [c for c in channels if c.variable == variable and c.column not in taken]
        if variable in chosen or not rivals:
            continue
        target = STANDARD_HEIGHT if variable.startswith(("speed", "direction")) else SCREEN_HEIGHT
        if variable == "direction" and "speed" in chosen:
            target = chosen["speed"].height or target
        if (best := _best(rivals, target, logger)) is not None:
            chosen[variable] = best
        several = f"has several columns of {variable}: {listing(c.label for c in rivals)}."
        if best is None and variable == "speed":
            raise InputError(f"{label} {several} Name one with --column speed=COLUMN, or use windmap mast.")
        if best is None:
            log.warning("%s %s None is read; name one with --column %s=COLUMN.", label, several, variable)
        elif variable == "speed" and len(rivals) > 1 and fold(best.heading) != "speed":
            log.warning(
                "%s %s %s is read; name another with --column speed=COLUMN.", label, several, best.label
            )
    return chosen


def _best(rivals: list[Channel], height: float, logger: bool) -> Channel | None:
    plain = [channel for channel in rivals if fold(channel.heading) == channel.variable]
    if len(plain) == 1:
        return plain[0]
    if placed := [channel for channel in rivals if channel.height]:
        return min(placed, key=lambda channel: abs((channel.height or 0) - height))
    return rivals[0] if logger or len(rivals) == 1 else None


def unit_for(channel: Channel, options: ReadOptions, label: str) -> Unit:
    """The unit that the user gives, else the file's, else windmap's own."""
    if channel.variable in options.units:
        return unit_of(channel.variable, options.units[channel.variable], "--unit")
    family = channel.variable.removesuffix("_min").removesuffix("_max")
    if family in options.units and not channel.unit:
        return unit_of(family, options.units[family], "--unit")
    return (
        unit_of(channel.variable, channel.unit, f"{label}, column {channel.heading}")
        if channel.unit
        else Unit()
    )
