"""What the columns of a layout say of its turbines, beside their positions."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.account import Account
from windmap.formats.options import ReadOptions
from windmap.formats.plausibility.turbines import size_fault
from windmap.formats.tables.headings import key
from windmap.formats.tables.numbers import BLANKS, Floats
from windmap.formats.tables.quantities import Columns
from windmap.formats.tables.units import LENGTHS, POWERS
from windmap.formats.vectors.points import PointList
from windmap.physics.methods import HEIGHT_RANGE

# Within each name, the earlier spelling wins where a table has several.
SPELLINGS = {
    "turbine": "turbinetype turbinemodel wtgtype wtgmodel tmodel model type powercurve 기종 turbine",
    "height": "hubheight heighthub hubht hub hh thh 허브높이 height",
    "rotor_m": "rotordiameter rotor diameter rd trd 로터직경",
    "rated_kw": "rated ratedpower rating ratedcapacity nominalpower turbinecapacity turbinerating tcap "
    "정격출력 generatoroutputelectricity power capacity",
}
# The columns that `farm` and `shortlist` write.
WRITTEN = {
    "turbine": "model",
    "height": "hubheight",
    "rotor_m": "rotorm",
    "rated_kw": "ratedkw",
    "losses": "losses",
    "curve": "curve",
}
UNITS = {"height": LENGTHS, "rotor_m": LENGTHS, "rated_kw": POWERS}
# These may hold something else, as OpenStreetMap's power=generator does. They are then left unread.
VAGUE = re.compile("height(m|ft)?|power|capacity|generatoroutputelectricity")
# A bare power under this is in MW, if the rotor (m) is larger than a turbine of so many kW has.
MOST_MW, SMALL_ROTOR = 30, 25


class Stated(NamedTuple):
    table: pd.DataFrame
    """For each row of the layout: ``turbine``, ``losses`` and ``curve`` as text, and ``height`` (m),
    ``rotor_m`` and ``rated_kw``. What is not stated is "" or NaN."""
    headings: dict[str, str]
    """The heading that gave each of them."""
    account: Account


def written_by_windmap(points: PointList) -> bool:
    """Whether these are the turbines of `farm` or `shortlist`, with their design."""
    return {"model", "hub_height", "losses", "p50_mwh"} <= set(points.table.columns)


def read_stated(points: PointList, options: ReadOptions | None, height_given: bool) -> Stated:
    """A bare ``height`` may be the tip's or the ground's, so it yields to a height that was given."""
    options, own = options or ReadOptions(), written_by_windmap(points)
    columns = points.columns(options).named(WRITTEN if own else SPELLINGS, UNITS)
    for name in UNITS.keys() & columns.at.keys() - options.columns.keys():
        vague = VAGUE.fullmatch(key(columns.sheet.names[columns.at[name]]))
        if vague and ((name == "height" and height_given) or not _readable(columns, name)):
            del columns.at[name]
    table = pd.DataFrame({name: _size(columns, name) for name in UNITS})
    for name in ("turbine", "losses", "curve"):
        table[name] = ["" if cell.lower() in BLANKS else cell for cell in columns.words(name)]

    bare = "rated_kw" in columns.at and columns.quantity("rated_kw")[1] == ""
    in_mw = bare & (table["rated_kw"] < MOST_MW).to_numpy()
    unsure = in_mw & table["rotor_m"].isna().to_numpy()
    columns.refuse("rated_kw", unsure, "could be kW or MW. Put the unit in the heading, as in rated (MW).")
    table.loc[in_mw & (table["rotor_m"] > SMALL_ROTOR), "rated_kw"] *= 1000
    faults = [size_fault(*size) for size in table[["rated_kw", "rotor_m"]].to_numpy()]
    for fault in filter(None, faults):
        columns.refuse("rated_kw", np.array(faults) == fault, f"does not fit the rotor: {fault}")
    headings = {name: columns.sheet.names[at] for name, at in columns.at.items()}
    return Stated(table, headings, columns.account)


def _size(columns: Columns, name: str) -> Floats:
    """In m or kW. A size of 0 is how registers say that they do not know."""
    if name not in columns.at:
        return np.full(len(columns.given), np.nan)
    values = columns.values(name, "kW" if name == "rated_kw" else "m")
    values = np.where(values == 0, np.nan, values).round(6)
    if name == "height":
        low, high = HEIGHT_RANGE
        mend = f"is no hub height. Give {low:g} to {high:g} m above the ground."
        columns.refuse(name, (values < low) | (values > high), mend)
    return values


def _readable(columns: Columns, name: str) -> bool:
    try:
        _size(columns, name)
    except InputError:
        return False
    return True
