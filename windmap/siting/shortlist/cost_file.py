"""A user's costs, which replace any of the defaults."""

import difflib
import json
import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from windmap.errors import InputError
from windmap.formats.objects import is_path
from windmap.formats.output import StrPath
from windmap.formats.tables.files import read_table
from windmap.formats.vectors.writing import TABLES
from windmap.physics.costs import Costs

# Beyond these, in dollars, a value is more likely for a MW, in millions or in another currency.
MONEY_RANGES = {"capex": (100, 50_000), "opex": (0, 2000), "per_m": (0, 500), "per_km": (0, 200)}
OTHER_RANGES = {
    "fixed_charge_rate": (0.001, 0.5, 'a share of the capital, such as 0.07 or "7%"'),
    "large_mw": (0, 10_000, "megawatts"),
    "floating_depth": (0, 11_000, "metres"),
    "assumed_depth": (0, 11_000, "metres"),
    "per_dollar": (1e-4, 1e7, "how much of the currency a dollar buys"),
}
DEFAULTS = asdict(Costs())
MONEY = {name: span for name in DEFAULTS for end, span in MONEY_RANGES.items() if name.endswith(end)}
NAMES = [*DEFAULTS, "per_dollar"]


@dataclass(frozen=True)
class ChosenCosts:
    costs: Costs
    given: frozenset[str]
    """The names that the user stated."""


def read_costs(source: StrPath | Mapping[str, Any] | None) -> ChosenCosts:
    """From a mapping, TOML, JSON, or a table of name and value. ``[land] capex`` is ``land_capex``."""
    label = str(source) if is_path(source) else "--costs"
    given: dict[str, Any] = {}
    for name, value in _entries(source if source is not None else {}, label):
        if name not in NAMES:
            like = difflib.get_close_matches(name, NAMES, 1, 0.75)
            guess = f" Is it {like[0]}?" if like else ""
            raise InputError(f"{label}: {name!r} is no cost.{guess} The names are {', '.join(NAMES)}.")
        if name in given:
            raise InputError(f"{label} states {name} twice. Remove one.")
        given[name] = str(value).strip() if name == "currency" else _number(label, name, value)
    if is_path(source) and not given:
        raise InputError(f"{label} states no cost. Write a line such as: land_capex = 2000")
    rate, currency = given.get("per_dollar"), given.get("currency", "USD")
    if currency.upper() in ("USD", "$", "US$"):
        if rate not in (None, 1):
            raise InputError(f'{label} states per_dollar, so name the currency too: currency = "KRW"')
        rate = 1
    elif rate is None and (lacking := [name for name in MONEY if name not in given]):
        raise InputError(
            f"{label} is in {currency}, but {', '.join(lacking)} would stay in dollars. State them, or add "
            f"per_dollar: how many {currency} a dollar buys."
        )
    _check_ranges(label, given, rate, currency)
    values = DEFAULTS | {name: DEFAULTS[name] * (rate or 1) for name in MONEY} | given
    return ChosenCosts(Costs(**{name: values[name] for name in DEFAULTS}), frozenset(given))


def _entries(source: Any, label: str, prefix: str = "") -> Iterator[tuple[str, Any]]:
    content = _read(Path(source).expanduser()) if is_path(source) else source
    if not isinstance(content, Mapping | tuple):
        raise InputError(f"{label} is no list of names and values. Write a line such as: land_capex = 2000")
    for name, value in content.items() if isinstance(content, Mapping) else content:
        plain = prefix + "_".join(str(name).lower().replace("-", " ").split())
        if isinstance(value, Mapping):
            yield from _entries(value, label, "" if plain == "costs" else f"{plain}_")
        else:
            yield plain, value


def _read(path: Path) -> Any:
    if not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    if path.suffix.lower() in set(TABLES) - {".txt"}:
        return _rows(path)
    try:
        text = path.read_text(encoding="utf-8-sig")
        return json.loads(text) if path.suffix.lower() == ".json" else tomllib.loads(text)
    except ValueError as error:
        raise InputError(
            f"{path} cannot be read ({error}). Give TOML with lines such as land_capex = 2000, JSON, or a "
            "table of name and value."
        ) from error


def _rows(path: Path) -> tuple[tuple[str, str], ...]:
    """Names down the first column, or along the header above one row of values."""
    table = read_table(path)
    headings = [str(heading).strip().lower() for heading in table.columns]
    if len(table) == 1 and set(headings) <= set(NAMES):
        return tuple(zip(headings, table.iloc[0], strict=True))
    if len(headings) < 2:
        raise InputError(f"{path} has one column. Give two: name and value.")
    values = headings.index("value") if "value" in headings else 1
    rows = tuple(zip(table.iloc[:, 0], table.iloc[:, values], strict=True))
    return ((headings[0], headings[values]), *rows) if headings[0] in NAMES else rows


def _number(label: str, name: str, value: Any) -> float:
    text = str(value).strip()
    percent = name == "fixed_charge_rate" and text.endswith("%")
    try:
        number = float(text[:-1]) / 100 if percent else float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{label}: {name} is {value!r}. Give a plain number of 0 or more, with no unit.")
    return number


def _check_ranges(label: str, given: dict[str, Any], rate: float | None, currency: str) -> None:
    ranges = dict(OTHER_RANGES)
    if rate:
        mend = f"{currency} for each kW, or state another currency"
        ranges |= {name: (low * rate, high * rate, mend) for name, (low, high) in MONEY.items()}
    for name, (low, high, mend) in ranges.items():
        if name in given and not low <= given[name] <= high:
            raise InputError(
                f"{label}: {name} is {given[name]:,.10g}, outside {low:,.10g} to {high:,.10g}. Give {mend}."
            )
