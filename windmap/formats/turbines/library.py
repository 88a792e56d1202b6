"""Power curves by name, from NREL's ``turbine-models``."""

import csv
import difflib
import importlib.util
import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from windmap.errors import InputError
from windmap.formats.objects import is_path
from windmap.formats.options import ReadOptions
from windmap.formats.plausibility.turbines import size_fault
from windmap.formats.turbines.curve import electrical, ending_at, power_curve
from windmap.physics.turbine import PowerCurve, generic_curve

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

LOWEST_USUAL_CUT_OUT = 20
_POWER, _ROTOR = r"(?P<power>\d+(?:[.,]\d+)?)\s*(?P<unit>[km])w", r"(?P<rotor>\d+(?:[.,]\d+)?)\s*"
SIZES = [rf"{_POWER}\s*/\s*{_ROTOR}m?", rf"{_POWER}[\s,x×_-]+{_ROTOR}m", rf"{_ROTOR}m[\s/,x×_-]+{_POWER}"]


def turbine_names() -> list[str]:
    """The names that `read_turbine` knows."""
    return sorted(_catalogue(), key=str.casefold)


def turbine_table() -> "pd.DataFrame":
    """The named turbines, largest first: ``name``, ``rated_kw``, ``rotor_m`` and ``hub_m``, or NaN."""
    import pandas as pd

    rows = [(c.name, c.rated_power, c.rotor_diameter, c.hub_height) for c in map(_named, turbine_names())]
    table = pd.DataFrame(rows, columns=["name", "rated_kw", "rotor_m", "hub_m"]).round({"rated_kw": 1})
    return table.sort_values(["rated_kw", "rotor_m"], ascending=False, ignore_index=True)


def read_turbine(
    source: "str | Path | pd.DataFrame | PowerCurve", options: ReadOptions | None = None
) -> PowerCurve:
    """The power curve in a file, of a turbine named by enough of its name, or the generic one for a size.

    >>> read_turbine("5.6MW/162m").name
    'generic 5600 kW, 162 m'
    """
    if isinstance(source, PowerCurve):
        return source
    if is_path(source) and not Path(source).expanduser().is_file():
        curve = _of_size(str(source)) or _named(str(source))
    else:
        curve = _from_file(source, options or ReadOptions())
    if curve.shares[-1] > 0 and curve.speeds[-1] < LOWEST_USUAL_CUT_OUT:
        log.warning(
            "The curve of %s ends at %g m/s, and no power is counted above that.",
            curve.name,
            curve.speeds[-1],
        )
    return curve


def _from_file(source: "str | Path | pd.DataFrame", options: ReadOptions) -> PowerCurve:
    # Imported late: a name needs no table reader.
    from windmap.formats.tables.sources import contents
    from windmap.formats.turbines.definitions import read_definition
    from windmap.formats.turbines.programs import read_pow, read_wtg
    from windmap.formats.turbines.table import read_power_curve

    content, path = next(contents(source)), Path(source if is_path(source) else "").expanduser()
    if path.suffix.lower() == ".wtg" or b"<WindTurbineGenerator" in content.data[:1000]:
        return read_wtg(path)
    if path.suffix.lower() == ".pow":
        return read_pow(path, options.encoding)
    if path.suffix.lower() in (".yaml", ".yml"):
        return read_definition(path, options.encoding)
    return read_power_curve(content, options)


def _of_size(asked: str) -> PowerCurve | None:
    size = next(filter(None, (re.fullmatch(form, asked.strip().lower()) for form in SIZES)), None)
    if size is None:
        return None
    # A comma before three digits groups thousands of kW.
    power = re.sub(r",(?=\d{3}$)", "", size["power"]) if size["unit"] == "k" else size["power"]
    rated = float(power.replace(",", ".")) * (1000 if size["unit"] == "m" else 1)
    rotor = float(size["rotor"].replace(",", "."))
    if fault := size_fault(rated, rotor):
        raise InputError(f"--turbine {asked}: {fault} Give power and rotor, such as 5.6MW/162m.")
    return generic_curve(rated, rotor)


def _catalogue() -> dict[str, Path]:
    # Importing the package would import pandas, which takes longer than the answer for a site.
    package = importlib.util.find_spec("turbine_models")
    if package is None or package.origin is None:
        raise InputError("Named turbines need a package that is missing: pip install turbine-models.")
    return {path.stem: path for path in Path(package.origin).parent.glob("data/*/*.csv")}


def _named(asked: str) -> PowerCurve:
    path = _catalogue()[_full_name(asked)]
    with path.open(encoding="utf-8-sig", newline="") as file:
        headings, *rows = csv.reader(file)
    at_power = next(at for at, text in enumerate(headings) if "Power" in text)
    rows = [row for row in rows if row and row[at_power].strip()]
    speeds, power, *thrust = (
        np.array([row[at].strip() or "nan" for row in rows], float)
        for word in ("Wind Speed", "Power", "Ct")
        for at, text in enumerate(headings)
        if text.startswith(word)
    )
    specification = path.parents[2] / "specs" / path.parent.name / f"{path.stem}.yaml"
    text = specification.read_text(encoding="utf-8") if specification.is_file() else ""
    stated = {key: float(value) for key, value in re.findall(r"^(\w+): *(\d+\.?\d*)", text, re.MULTILINE)}
    if "control: Pitch" in text and "origin: 'reference" in text:
        power = electrical(power, stated.get("rated_power", np.inf))
    curve = power_curve(
        path.stem,
        speeds,
        power,
        normalised="kW" not in headings[at_power],
        thrust=thrust[0] if thrust else None,
        hub_height=stated.get("hub_height"),
        rotor_diameter=stated.get("rotor_diameter"),
    )
    return ending_at(curve, max(stated.get("cut_out_wind_speed", 0), speeds[-1]))


def _words(name: str) -> list[str]:
    """Numbers and words, in lower case. The makers Vestas and Bergey are joined to their models."""
    return re.findall(r"\d+(?:\.\d+)?|vestas|bergey|[a-z]+", name.lower())


def _full_name(asked: str) -> str:
    """The one name that has the asked words in their order: ``iea 15mw`` is ``IEA_Reference_15MW_240``."""
    names, words = turbine_names(), _words(asked)

    def fits(name: str) -> bool:
        remaining = iter(_words(name))
        return bool(words) and all(word in remaining for word in words)

    found = [name for name in names if _words(name) == words] or list(filter(fits, names))
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"--turbine {asked} fits several turbines: {', '.join(found)}. Give one of them.")
    near = difflib.get_close_matches(asked, names, cutoff=0.5)
    raise InputError(
        f"--turbine {asked} is neither a file nor a known turbine. "
        + (f"Did you mean {' or '.join(near)}? " if near else "")
        + "`windmap turbines` lists the names. "
        "A size is written 5.6MW/162m. A file is a .wtg, a .pow, a .yaml, or a table of speed and power."
    )
