"""Each turbine's design in the columns of a layout: as users state it, and as `farm` writes it."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from windmap.errors import InputError
from windmap.formats.account import number_from
from windmap.formats.layouts import Stated, read_stated, written_by_windmap
from windmap.formats.options import ReadOptions
from windmap.formats.tables.headings import listing
from windmap.formats.turbines.curve import power_curve
from windmap.formats.turbines.library import read_turbine, turbine_names
from windmap.formats.vectors.points import PointList
from windmap.physics.methods import HEIGHT_RANGE
from windmap.physics.turbine import PowerCurve, generic_curve
from windmap.siting.farm.design import Design, Fleet, plan

log = logging.getLogger(__name__)

# A curve is a row's own if its rating and rotor are within this share of the row's.
SAME_SIZE = 0.04
KIND = ["turbine", "curve", "rated_kw", "rotor_m", "losses"]


@dataclass(frozen=True)
class Given:
    """A user's options. They fill what a layout leaves open, and replace the design that windmap wrote."""

    turbine: PowerCurve | None = None
    height: float | None = None
    rotor: float | None = None
    losses: Mapping[str, float | str] | None = None


def usual_height(curve: PowerCurve, default: float) -> float:
    return max(curve.hub_height, HEIGHT_RANGE[0]) if curve.hub_height else default


def read_fleet(points: PointList, given: Given, options: ReadOptions | None, default_height: float) -> Fleet:
    """The design and hub of each point, with a warning wherever that is not what was stated."""
    stated, own = read_stated(points, options, given.height is not None), written_by_windmap(points)
    table = _replaced(stated.table, given) if own else stated.table
    known = _known_types(table.loc[table["curve"] == "", "turbine"], points.label, options)
    vague = stated.headings.get("turbine", "").lower() in ("turbine", "type")
    if vague and not known and (table["turbine"].is_unique or not table["turbine"].str.contains(r"\d").any()):
        table["turbine"] = ""  # These are names, or words such as "planned".

    designs: dict[int, Design] = {}
    heights, notes = table["height"].fillna(given.height or np.nan).to_numpy(copy=True), {}
    for _, rows in table.groupby(KIND, dropna=False, sort=False):
        row = rows.iloc[0]
        curve = _written_curve(row, points.label) if row["curve"] else known.get(row["turbine"])
        if not (own and curve):
            curve, note = _fitting_curve(row, curve, given, stated)
            notes[note] = True
        hubs = np.nan_to_num(heights[rows.index], nan=usual_height(curve, default_height))
        losses = dict(re.findall(r"(\w+)=(\S+)", row["losses"])) | dict(given.losses or {})
        rotor = row["rotor_m"]
        if np.isnan(rotor):
            # With several types, --rotor is that of --turbine, and of those that state none.
            rotor = given.rotor if curve is given.turbine or not curve.rotor_diameter else None
        designs |= dict.fromkeys(rows.index, plan(curve, hubs.min(), rotor, None, losses))
        heights[rows.index] = hubs
    fleet = Fleet([designs[at] for at in table.index], heights)
    if instead := [note for note in notes if note]:
        log.warning("%s: no curve is known for %s.", points.label, "; ".join(instead[:5]))
    if not own:
        _say_what_is_taken(stated, given, fleet)
    return fleet


def _replaced(table: pd.DataFrame, given: Given) -> pd.DataFrame:
    if given.turbine is not None:
        table = table.assign(turbine="", curve="", rated_kw=np.nan, rotor_m=np.nan)
    replaced = {"height": given.height, "rotor_m": given.rotor}
    return table.assign(**{name: float(value) for name, value in replaced.items() if value is not None})


def _known_types(names: pd.Series, label: str, options: ReadOptions | None) -> dict[str, PowerCurve]:
    """The curves of those names that are a file beside the layout, a listed turbine or a size."""
    known = {}
    for name in set(names):
        if (path := Path(label).parent / name).suffix and len(name) < 200 and path.is_file():
            known[name] = read_turbine(path, options)
        elif curve := _listed(name):
            known[name] = curve
    return known


def _listed(name: str) -> PowerCurve | None:
    # A bare number or word would match a part of some turbine's name.
    if not (re.search(r"\d", name) and re.search(r"[^\W\d]", name)):
        return None
    try:
        return read_turbine(name)
    except (InputError, OSError):
        return None


def _fitting_curve(
    row: pd.Series, named: PowerCurve | None, given: Given, stated: Stated
) -> tuple[PowerCurve, str]:
    """The named curve, else the given one, if it has the row's size; else a generic one. And what to say."""
    offered, name = [curve for curve in (named, given.turbine) if curve], row["turbine"]
    size = np.array([row["rated_kw"], row["rotor_m"]])
    for curve in offered:
        if not (np.abs(_size(curve) / size - 1) > SAME_SIZE).any():
            return curve, f"{name}, so {curve.name} is taken" if name and curve is not named else ""
    for other in [np.array([None, given.rotor], float), *map(_size, offered)]:
        size = np.where(np.isnan(size), other, size)
    if np.isnan(size).any():
        account = stated.account
        lacking = f"no curve is known for {name!r}" if name else "it does not say what every turbine is"
        unread = f" Not read: {listing(account.unread)}; see --column turbine=COLUMN." * bool(account.unread)
        raise InputError(
            f"{account.label}: {lacking}. Give --turbine, as a name from `windmap turbines` or a power "
            f"curve, or the columns rated_kw and rotor_m.{unread}"
        )
    curve = generic_curve(*size)
    return curve, f"{name or 'this size'}, so it is taken as {curve.name}" if name != curve.name else ""


def _size(curve: PowerCurve) -> np.ndarray:
    return np.array([curve.rated_power, curve.rotor_diameter], float)


def _say_what_is_taken(stated: Stated, given: Given, fleet: Fleet) -> None:
    account, table = stated.account, stated.table
    if given.height is None and (open_ := table["height"].isna().to_numpy()).any():
        taken = f"Hub height taken as {listing(f'{hub:g}' for hub in np.unique(fleet.heights[open_]))} m"
        if "height" in stated.headings:
            log.warning("%s: %s where it is blank. --height sets it.", account.label, taken)
        else:
            account.assume(taken, "Use --column height=COLUMN, or --height.", number_from(20, 700))
    if given.turbine and "turbine" not in stated.headings:
        taken = f"Every turbine taken as {given.turbine.name}"
        account.assume(taken, "Use --column turbine=COLUMN.", _names_turbines)
    overruled = {
        "--turbine": given.turbine and sum(d.curve.name != given.turbine.name for d in fleet.designs),
        "--height": given.height and np.count_nonzero(fleet.heights != given.height),
        "--rotor": given.rotor and np.count_nonzero(fleet.rotors != given.rotor),
    }
    for flag, count in overruled.items():
        if count:
            log.warning("%s: %d turbine(s) keep their own, in place of %s.", account.label, count, flag)


def _names_turbines(heading: str, cells: Sequence[str]) -> bool:
    """The clue that a column holds turbine types: such as V90 or E-82 over and over, or a listed one."""
    if not all(re.search(r"[^\W\d].*\d|\d.*[^\W\d]{2}", cell) for cell in cells):
        return False
    return len(set(cells)) < len(cells) or _listed(cells[0]) is not None


def fleet_columns(fleet: Fleet) -> pd.DataFrame:
    """All that it takes to make the fleet again. A curve that its name does not give back is written out."""

    def columns(design: Design) -> dict[str, object]:
        losses = " ".join(f"{name}={share:g}" for name, share in asdict(design.losses).items())
        named = {"model": design.curve.name, "rotor_m": design.rotor, "rated_kw": design.rated_kw}
        return named | {"losses": losses, "curve": "" if _is_listed(design.curve) else _as_text(design)}

    written = {design: columns(design) for design in set(fleet.designs)}
    table = pd.DataFrame([written[design] for design in fleet.designs])
    table.insert(1, "hub_height", fleet.heights)
    return table if (table["curve"] != "").any() else table.drop(columns="curve")


def _is_listed(curve: PowerCurve) -> bool:
    listed = read_turbine(curve.name) if curve.name in turbine_names() else None
    return listed is not None and np.array_equal(listed.shares, curve.shares)


def _as_text(design: Design) -> str:
    """JSON: the speeds (m/s), the power (kW) and, if known, the thrust coefficients."""
    curve = design.curve
    parts = [curve.speeds, curve.shares * design.rated_kw, *([] if curve.thrust is None else [curve.thrust])]
    return json.dumps(np.round(parts, 4).tolist(), separators=(",", ":"))


def _written_curve(row: pd.Series, label: str) -> PowerCurve:
    try:
        speeds, power, *thrust = np.array(json.loads(row["curve"]), float)
    except (ValueError, TypeError) as error:
        raise InputError(f"{label}: the column curve is cut short or changed. Give --turbine.") from error
    known = thrust[0] if thrust else None
    return power_curve(row["turbine"], speeds, power, thrust=known, rotor_diameter=row["rotor_m"])
