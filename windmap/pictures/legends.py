"""The classes and colours of each layer, the same in QGIS, on the map and in the report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from windmap.physics.layers import Flag
from windmap.physics.lognormal import CLASS_BREAKS, CLASS_NAMES
from windmap.physics.rose import COMPASS_POINTS
from windmap.pictures.lines import flag_cells
from windmap.pictures.sheets import Sheet

# ColorBrewer's YlGnBu and YlOrBr (Cynthia Brewer). Both darken steadily, which suits any colour vision.
_WIND = ("ffffd9", "edf8b1", "c7e9b4", "7fcdbb", "41b6c4", "1d91c0", "225ea8", "253494", "081d58")
_OTHER = ("ffffe5", "fff7bc", "fee391", "fec44f", "fe9929", "ec7014", "cc4c02", "993404", "662506")
_NOT_WIND = ("sigma", "uncertainty", "elevation", "roughness", "weibull_k", "ruggedness")
# Grey, then Okabe and Ito's colours, for the eight sets of warnings. At sea they are paler.
_FLAG_COLOURS = ("cfcfc8", "e69f00", "56b4e9", "009e73", "cc79a7", "d55e00", "0072b2", "000000")
# Paul Tol's muted colours, in an order that runs round the compass and back.
_COMPASS = ("332288", "aa4499", "cc6677", "ddcc77", "999933", "117733", "44aa99", "88ccee")
FLAG_NAMES = {flag: str(flag.name).lower().replace("_", " ") for flag in Flag}
_FIXED_BREAKS: dict[str, Sequence[float]] = {
    "roughness": (0.001, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8),
    "ruggedness": (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5),
}
_PAPERS_BREAKS = range(100, 1001, 100)
_MOST_CLASSES = 12
# These layers' classes follow the land's values, in an overview of at most so many cells a side.
_BY_LAND, _SAMPLE_SIDE = ("mwed", "mean_speed"), 400


@dataclass(frozen=True)
class Legend:
    """Class ``i`` runs from ``breaks[i - 1]`` up to, but without, ``breaks[i]``. Both ends are open."""

    breaks: list[float]
    colours: list[str]
    labels: list[str]
    codes: list[int] | None = None
    """The cell value of each class, where the layer holds codes and not amounts."""


def legend_of(name: str, sheets: Sequence[Sheet], bands: range = range(1)) -> Legend:
    """One legend for a layer at all heights and in these bands, so that a colour keeps its meaning."""
    if name == "wind_class":
        ranges = _labels(CLASS_BREAKS, "W/m²")
        labels = [f"{code} {CLASS_NAMES[code]} ({ranges[code - 1]})" for code in CLASS_NAMES]
        return _coded(list(CLASS_NAMES), _ramp(_WIND, len(labels)), labels)
    if name == "flags":
        return _flags()
    if name == "prevailing_direction":
        names = [*COMPASS_POINTS[::2], "N"]
        breaks = [22.5 + 45 * point for point in range(8)]
        labels = [f"{point} ({span})" for point, span in zip(names, _labels(breaks, ""), strict=True)]
        return Legend(breaks, [f"#{colour}" for colour in (*_COMPASS, _COMPASS[0])], labels)
    own = [sheet for sheet in sheets if sheet.name == name]
    breaks = list(_FIXED_BREAKS.get(name, []))
    if name == "mwed" and own[0].method == "paper":
        breaks = list(_PAPERS_BREAKS)
    if not breaks:
        ends = [end for sheet in own for end in sheet.usual_range(bands)] or [0, 1]
        land = _on_land(own, sheets, bands) if name in _BY_LAND else np.zeros(0)
        breaks = land_breaks(land, max(ends)) if len(land) else round_breaks(min(ends), max(ends))
    colours = _ramp(_OTHER if name in _NOT_WIND else _WIND, len(breaks) + 1)
    return Legend(list(breaks), colours, _labels(breaks, own[0].units))


def round_breaks(low: float, high: float) -> list[float]:
    """Round numbers that cut a range into twelve classes or fewer.

    >>> round_breaks(2.8, 10.4)
    [3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0]
    """
    span = max(high - low, abs(high) / 100, 0.01)
    power = 10.0 ** math.floor(math.log10(span / _MOST_CLASSES))
    step = next(size * power for size in (1, 2, 2.5, 5, 10, 20) if span <= size * power * (_MOST_CLASSES - 1))
    first = math.floor(low / step) + 1
    return [round(index * step, 9) for index in range(first, max(math.ceil(high / step), first + 1))]


def land_breaks(land: np.ndarray, high: float) -> list[float]:
    """Round numbers that are close together up to the middle of the ``land``'s values, and then widen.

    Even classes up to ``high`` would spend nearly all colours on the sea and a few ridges.

    >>> land_breaks(np.linspace(80, 220, 99), 900)
    [100.0, 125.0, 150.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0]
    """
    low, middle, most = np.percentile(land, [10, 50, 90])
    finest = max((most - low) / 10, (high - low) / 50, high / 200, 0.01)
    steps = [
        size * 10.0**power for power in range(-2, 7) for size in (1, 2.5, 5) if size * 10.0**power >= finest
    ]
    breaks = [steps[0] * (math.floor(low / steps[0]) + 1)]
    while (left := _MOST_CLASSES - len(breaks)) > 1 and breaks[-1] + steps[0] < high:
        is_round = round(breaks[-1] / steps[1], 6) % 1 == 0
        if is_round and breaks[-1] >= middle and breaks[-1] + (left + 2) * steps[0] < high:
            steps.pop(0)
        breaks.append(breaks[-1] + steps[0])
    return [round(value, 9) for value in breaks]


def _on_land(own: Sequence[Sheet], sheets: Sequence[Sheet], bands: range) -> np.ndarray:
    """A sample of a layer's values on land."""
    cells = np.array([sheet.overview(_SAMPLE_SIDE, band) for sheet in own for band in bands])
    return np.asarray(
        cells[np.isfinite(cells) & (flag_cells(sheets, _SAMPLE_SIDE) & Flag.SEA.value == 0)], float
    )


def _labels(breaks: Sequence[float], units: str) -> list[str]:
    """
    >>> _labels([1.5, 2], "m/s")
    ['under 1.5 m/s', '1.5 – 2 m/s', '2 m/s and over']
    """
    units = f" {units}" if units else ""
    between = [f"{low:g} – {high:g}{units}" for low, high in pairwise(breaks)]
    return [f"under {breaks[0]:g}{units}", *between, f"{breaks[-1]:g}{units} and over"]


def _flags() -> Legend:
    colours, labels = [], []
    for code in range(2 * Flag.SEA):
        warnings, at_sea = Flag(code) & ~Flag.SEA, bool(code & Flag.SEA)
        colours.append(_ramp([_FLAG_COLOURS[warnings], "ffffff"], 3)[at_sea])
        labels.append(", ".join(["sea" if at_sea else "land", *(FLAG_NAMES[flag] for flag in warnings)]))
    return _coded(list(range(len(labels))), colours, labels)


def _coded(codes: list[int], colours: list[str], labels: list[str]) -> Legend:
    return Legend(list(codes[1:]), colours, labels, codes)


def _ramp(anchors: Sequence[str], count: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(anchor)) for anchor in anchors]).T
    places = np.linspace(0, len(anchors) - 1, count)
    mixed = np.array([np.interp(places, range(len(anchors)), channel) for channel in channels]).T
    return ["#" + bytes(colour).hex() for colour in mixed.round().astype(np.uint8)]
