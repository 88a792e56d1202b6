"""The options of a build, and the TOML file that stores them."""

import difflib
import math
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from windmap.errors import InputError
from windmap.formats.objects import is_path, listed, name_of
from windmap.formats.options import MAPPINGS, ReadOptions
from windmap.physics.layers import LAYERS
from windmap.physics.methods import HEIGHT_RANGE, METHODS
from windmap.physics.rose import COMPASS_POINTS

Source = Any
"""A path, or the object that would be read from it."""
RECIPE_VERSION = 1
NO_WIND = NONE = "none"
KOREA = "korea"
_EXTENTS = ("region", "bounds", "grid")
_FILES = ("wind", "dem", "landcover", "region")
_FILE_LISTS = ("records", "stations", "directions", "measured")
DEFAULT_LAYERS = tuple(name for name in LAYERS if name != "capacity_factor")
_RASTERS, _RECORDS = ("DataArray", "Dataset"), ("Dataset", "DataArray", "DataFrame")
# The classes that each option takes in place of a file. By name, since importing them is slow.
_OBJECTS = {
    "records": _RECORDS,
    "directions": _RECORDS,
    "stations": ("GeoDataFrame", "DataFrame"),
    "measured": ("GeoDataFrame", "DataFrame"),
    "rose": ("DataFrame",),
    "turbine": ("PowerCurve", "DataFrame"),
    "region": ("GeoDataFrame", "GeoSeries", "BaseGeometry"),
    **dict.fromkeys(("wind", "dem", "landcover"), _RASTERS),
}


@dataclass(frozen=True, eq=False, repr=False)
class InMemory:
    """An object in place of a path. Unlike an array or a table, it can be compared and tested for truth."""

    value: Any

    def __repr__(self) -> str:
        name = name_of(self.value)
        return name if name.startswith("<") else f"<{type(self.value).__name__} from {name}>"


def unwrapped(option: Any) -> Any:
    """What a reader takes for an option: its path or object, or a list of them."""
    if isinstance(option, tuple):
        return [unwrapped(item) for item in option]
    return option.value if isinstance(option, InMemory) else option


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """What to map, from which inputs. Each field is the `windmap build` option of the same name.

    In place of a file, records may be a Dataset, a raster a DataArray, a table or a layer a DataFrame or a
    GeoDataFrame, and a turbine a `PowerCurve`. No object is changed.

    >>> Recipe(heights="100, 120", layers="mwed").heights
    (100.0, 120.0)
    """

    records: Sequence[Source] = ()
    stations: Sequence[Source] = ()
    years: str | None = None
    method: str = "default"
    typical_year: str | None = None
    fill: str | None = None
    wind: Source | None = None
    wind_height: float | None = None
    dem: Source | None = None
    dem_sea: str | None = None
    landcover: Source | None = None
    landcover_legend: str | None = None
    measured: Sequence[Source] = ()
    directions: Sequence[Source] = ()
    rose: Source | float | None = None
    turbine: Source | None = None
    region: Source | None = None
    bounds: Sequence[float] | None = None
    grid: str | None = None
    crs: str | None = None
    resolution: float = 1000
    heights: Sequence[float] = (50, 80)
    layers: Sequence[str] = DEFAULT_LAYERS
    reading: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        tidy: dict[str, Any] = {
            name: tuple(_source(name, item) for item in _several(getattr(self, name))) for name in _FILE_LISTS
        }
        tidy |= {name: _source(name, value) for name in _FILES if (value := getattr(self, name)) is not None}
        for name in ("years", "grid", "crs", "method", "typical_year", "fill", "landcover_legend", "dem_sea"):
            if (value := getattr(self, name)) is not None:
                tidy[name] = str(value).strip() if name == "crs" else str(value).strip().lower()
        for name in ("resolution", "wind_height"):
            if (value := getattr(self, name)) is not None:
                tidy[name] = _numbers(name, [value])[0]
        tidy["heights"] = tuple(sorted(set(_numbers("heights", self.heights))))
        tidy["layers"] = tuple(dict.fromkeys(str(name).strip().lower() for name in _listed(self.layers)))
        if self.bounds is not None:
            tidy["bounds"] = _numbers("bounds", self.bounds)
        if self.rose is not None:
            tidy["rose"] = _degrees_or_path(self.rose)
        if self.turbine is not None:
            tidy["turbine"] = _source("turbine", self.turbine)
        if isinstance(self.wind, str) and self.wind.lower() == NO_WIND:
            tidy["wind"] = NO_WIND
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._check()

    def _check(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"--method is {' or '.join(METHODS)}, not {self.method!r}.")
        low, high = HEIGHT_RANGE
        if not self.heights or not all(low <= height <= high for height in self.heights):
            given = ", ".join(f"{height:g}" for height in self.heights) or "nothing"
            raise InputError(f"--heights takes heights from {low:g} to {high:g} m, not {given}.")
        unknown = [name for name in self.layers if name not in LAYERS]
        if unknown or not self.layers:
            raise InputError(
                f"--layers has no {', '.join(unknown) or 'name'}. The layers are {', '.join(LAYERS)}."
            )
        if self.resolution <= 0:
            raise InputError(f"--resolution is the side of a cell in metres, not {self.resolution:g}.")
        if self.bounds is not None and len(self.bounds) != 4:
            raise InputError("--bounds takes four numbers in degrees: west,south,east,north.")
        if sum(getattr(self, name) is not None for name in _EXTENTS) > 1:
            raise InputError("Give only one of --region, --bounds and --grid.")
        if self.grid not in (None, KOREA):
            raise InputError(f"--grid names a built-in grid, and {KOREA} is the only one. Try --bounds.")
        if self.wind_height is not None and self.wind in (None, NO_WIND):
            raise InputError("--wind-height is the height of a --wind raster, but none is given.")
        if not METHODS[self.method].uses_flow:
            unused: dict[str, object] = {
                "measured": set(self.measured) - {NONE},
                "directions": self.directions,
                "rose": self.rose is not None,
            }
            for option, is_given in unused.items():
                if is_given:
                    raise InputError(f"--method paper has no use for --{option}. Leave one of the two out.")
        if self.dem_sea and not self.dem:
            raise InputError("--dem-sea describes a --dem raster, but none is given.")
        if self.landcover_legend and not self.landcover:
            raise InputError("--landcover-legend describes a --landcover raster, but none is given.")

    def updated(self, **options: Any) -> "Recipe":
        """This recipe with options laid over it. An extent or a raster replaces the earlier one whole."""
        if options.keys() & _EXTENTS:
            options = dict.fromkeys(_EXTENTS) | options
        for name, outdated in (
            ("wind", "wind_height"),
            ("landcover", "landcover_legend"),
            ("dem", "dem_sea"),
        ):
            if name in options:
                options.setdefault(outdated, None)
        return replace(self, **options)

    @classmethod
    def read(cls, path: str | Path) -> "Recipe":
        """A recipe from a TOML file, whose paths count from the file's own folder."""
        path = Path(path)
        options = {name.replace("-", "_"): value for name, value in _load(path).items()}
        try:
            version = options.pop("format_version", RECIPE_VERSION)
            if version != RECIPE_VERSION:
                raise InputError(f"its format_version is {version!r}. Upgrade windmap to read it.")
            if not options:
                raise InputError('it sets no option. Add lines such as records = "wind.csv".')
            _refuse_unknown(options, cls)
            reading = options.pop("reading", {})
            if not isinstance(reading, dict):
                raise InputError("reading is a table: put its options under a line [reading].")
            _refuse_unknown(reading, ReadOptions)
            _refuse_wrong_kinds(reading)
            recipe = cls(**options, reading=ReadOptions(**reading))
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        located: dict[str, Any] = {name: _beside(path, getattr(recipe, name)) for name in _FILES}
        located |= {name: [_beside(path, item) for item in getattr(recipe, name)] for name in _FILE_LISTS}
        if isinstance(recipe.rose, str):
            located["rose"] = _beside(path, recipe.rose)
        if recipe.turbine and (path.parent / recipe.turbine).is_file():
            located["turbine"] = _beside(path, str(recipe.turbine))
        return replace(recipe, **located)


def _load(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        marked = content[:2] in (b"\xff\xfe", b"\xfe\xff")
        return tomllib.loads(content.decode("utf-16" if marked else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the recipe {path}: {error.strerror}.") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not UTF-8 text, as TOML must be. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write paths with / and put text in quotes."
        ) from error


def _refuse_unknown(options: Mapping[str, Any], kind: type) -> None:
    known = [option.name for option in fields(kind)]
    if unknown := sorted(options.keys() - known):
        name = unknown[0]
        close = difflib.get_close_matches(name, known, 1)
        hint = f"Did you mean {close[0]}?" if close else f"The options are {', '.join(known)}."
        raise InputError(f"there is no option {name!r}. {hint}")


def _refuse_wrong_kinds(reading: Mapping[str, Any]) -> None:
    for name, value in reading.items():
        if name not in MAPPINGS:
            if not isinstance(value, str):
                raise InputError(f"reading.{name} takes text in quotes, not {value!r}.")
        elif not (isinstance(value, dict) and all(isinstance(item, str) for item in value.values())):
            key = '"dem.tif"' if name == "file_crs" else "speed"
            raise InputError(f'reading.{name} takes a table such as {{ {key} = "..." }}, not {value!r}.')


def _beside(recipe: Path, source: str | None) -> str | None:
    if source is None or source == NO_WIND or "://" in source or source.startswith(("/vsi", "NETCDF:")):
        return source
    return os.path.normpath(recipe.parent / Path(source).expanduser())


def _degrees_or_path(rose: Any) -> float | str | InMemory:
    """
    >>> _degrees_or_path("270°"), _degrees_or_path("wsw"), _degrees_or_path("mast.tab")
    (270.0, 247.5, 'mast.tab')
    """
    text = str(rose).strip().removesuffix("°")
    if text.upper() in COMPASS_POINTS:
        return 22.5 * COMPASS_POINTS.index(text.upper())
    try:
        degrees = float(text)
    except ValueError:
        return _source("rose", rose)
    if not 0 <= degrees <= 360:
        raise InputError(
            f"--rose takes a file, or the degrees from 0 to 360 that the wind comes from, not {text}."
        )
    return degrees


def _listed(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item for item in value.split(",") if item.strip()]
    return list(value) if hasattr(value, "__iter__") else [value]


def _several(value: Any) -> list[Any]:
    return [] if value is None else listed(value)


def _source(name: str, value: Any) -> str | InMemory:
    if is_path(value):
        return os.fspath(value)
    if isinstance(value, InMemory):
        return value
    if not any(kind.__name__ in _OBJECTS[name] for kind in type(value).__mro__):
        raise InputError(
            f"{name} takes the path of a file, not {type(value).__name__}. In Python it also takes a "
            f"{_OBJECTS[name][0]}."
        )
    return InMemory(value)


def _numbers(name: str, value: Any) -> tuple[float, ...]:
    try:
        numbers = tuple(float(item) for item in _listed(value))
    except (TypeError, ValueError):
        numbers = (math.nan,)
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"--{name.replace('_', '-')} takes numbers, not {value!r}.")
    return numbers
