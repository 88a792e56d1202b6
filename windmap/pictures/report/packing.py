"""Cell values packed small enough for one web page, without loss. ``unpacking.js`` is the inverse.

Each band is rounded to whole numbers. A cell's step is its relative change from the cell before it. Months,
heights and layers change so alike that the steps of earlier bands predict it, and under two bits a cell
remain. The prediction takes only the four rules of arithmetic, so a browser repeats it exactly.
"""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from windmap.pictures.sheets import Cells

# Steps and weights are whole multiples of one over these.
_STEP_UNIT, _WEIGHT_UNIT = 16_000, 4096
_LARGEST_STEP, _LARGEST_WEIGHT = 1.9, 16
# Smooth sea and rough hills each get weights of their own. These steps of the first band part the kinds.
_KIND_BREAKS = (0.008, 0.02, 0.06, 0.2, 0.5)
_KINDS = len(_KIND_BREAKS) + 1
_FITTED_CELLS, _CACHED_CELLS = 30_000, 4096
# Most other layers follow closely from these, and these from one another.
_LEADING = ("mwed", "mean_speed", "sigma")
_ESCAPE = 15
# 85 characters that mean nothing to JSON or HTML, and cannot spell an address. Base 64 would take 7 % more.
_DIGITS = "".join(chr(code) for code in range(33, 127) if chr(code) not in "\"\\<>&'(=:")

Steps = NDArray[np.int16]
Band = tuple[str, float | None, int]
"""A layer, a height and a band's number."""


class Packer:
    """Packs layers of ``columns`` cells a row one after another, each with the help of those before it."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        # How far back the cells to the west, north-east, north and north-west lie.
        self._neighbours = [1, max(columns - 1, 1), columns, columns + 1]
        self._packs: list[dict[str, Any]] = []
        self._steps: dict[Band, Steps] = {}
        self._first_height: dict[str, float | None] = {}
        self._kinds = np.empty(0, np.uint8)

    def add(self, name: str, height: float | None, bands: Iterable[Cells], decimals: int) -> None:
        self._first_height.setdefault(name, height)
        # Threads would cost more than these small products.
        with threadpool_limits(1):
            packed = [
                self._pack((name, height, number), np.rint(cells.ravel().astype(float) * 10**decimals))
                for number, cells in enumerate(bands)
            ]
        self._packs.append({"name": name, "height": height, "decimals": decimals, "bands": packed})

    def contents(self) -> dict[str, Any]:
        return {
            "packs": self._packs,
            "kinds": _deflated(self._kinds.tobytes()),
            "neighbours": self._neighbours,
            "digits": _DIGITS,
            "stepUnit": _STEP_UNIT,
            "weightUnit": _WEIGHT_UNIT,
            "largestStep": _LARGEST_STEP,
        }

    def _pack(self, band: Band, values: NDArray[np.float64]) -> dict[str, Any]:
        missing = np.isnan(values)
        base, whole = _positive(values, missing)
        before = np.append(1, whole[:-1])
        steps = np.floor(_STEP_UNIT * 2 * (whole - before) / (whole + before) + 0.5).astype(np.int16)
        if not self._kinds.size:
            self._kinds = self._kinds_of(steps)
        guides = self._guides(*band)
        terms = [_shifted(steps, back) for back in self._neighbours]
        for guide in guides:
            terms += [self._steps[guide], _shifted(self._steps[guide], self._columns)]
        weights = _weights(steps, terms, before, self._kinds)
        total = _weighted_sum(terms, weights, self._kinds)
        step = np.clip(total / (_STEP_UNIT * _WEIGHT_UNIT), -_LARGEST_STEP, _LARGEST_STEP)
        self._steps[band] = steps
        return {
            "base": base,
            "missing": _deflated(missing.tobytes()) if missing.any() else None,
            "guides": guides,
            "weights": weights.tolist(),
            **_misses(whole, before * (2 + step) / (2 - step), self._kinds),
        }

    def _guides(self, name: str, height: float | None, band: int) -> list[Band]:
        first = self._first_height[name]
        # Six bands back is the opposite season, or the opposite sector, which a hill speeds up as much.
        guides = [(name, height, other) for other in (0, band - 6, band - 2, band - 1)]
        guides += [(name, first, other) for other in (0, band - 1, band)]
        if name in _LEADING and band:
            guides += [(other, height, month) for other in _LEADING for month in (band - 1, band)]
        else:
            guides += [(other, height, 0) for other in _LEADING] + [("mean_speed", first, 0)]
        return [guide for guide in dict.fromkeys(guides) if guide in self._steps]

    def _kinds_of(self, steps: Steps) -> NDArray[np.uint8]:
        here = steps / _STEP_UNIT
        above, before = _shifted(here, self._columns), _shifted(here, 1)
        unevenness = np.abs([here, above, here - above, here - before]).sum(0)
        return np.digitize(unevenness, _KIND_BREAKS).astype(np.uint8)


def _shifted(steps: NDArray[Any], back: int) -> NDArray[Any]:
    return np.pad(steps, (back, 0))[:-back]


def _positive(values: NDArray[np.float64], missing: NDArray[np.bool_]) -> tuple[int, NDArray[np.float64]]:
    """A base, and the values above it. A missing one repeats the one before it, which costs least."""
    if missing.all():
        return 0, np.ones(values.size)
    low, high = np.nanmin(values), np.nanmax(values)
    # Near zero a relative step is wild, so a layer that reaches it is lifted well clear.
    base = 0 if low > 0 else int(2 * low - high - 1)
    if not missing.any():
        return base, values - base
    last_known = np.maximum.accumulate(np.where(missing, 0, np.arange(values.size)))
    return base, np.nan_to_num(values[last_known] - base, nan=1)


def _weights(
    steps: Steps, terms: list[Steps], before: NDArray[np.float64], kinds: NDArray[np.uint8]
) -> NDArray[np.int64]:
    """For each kind of cell, the weights of the terms that predict the values best."""
    some = slice(1, None, 1 + steps.size // _FITTED_CELLS)
    sample = np.array([cells[some] for cells in (steps, *terms)]) * before[some]
    weights = []
    for kind in range(_KINDS):
        own = sample[:, kinds[some] == kind]
        products = own @ own.T
        weights.append(np.linalg.lstsq(products[1:, 1:], products[1:, 0])[0])
    return np.rint(np.clip(weights, -_LARGEST_WEIGHT, _LARGEST_WEIGHT) * _WEIGHT_UNIT).astype(np.int64)


def _weighted_sum(terms: list[Steps], weights: NDArray[np.int64], kinds: NDArray[np.uint8]) -> NDArray[Any]:
    """Whole numbers of this size add up exactly as floats, in any order."""
    total = np.empty(kinds.size)
    for start in range(0, kinds.size, _CACHED_CELLS):
        part = slice(start, start + _CACHED_CELLS)
        for_each_kind = weights.astype(float) @ np.array([term[part] for term in terms], float)
        total[part] = np.take_along_axis(for_each_kind, kinds[None, part], 0)[0]
    return total


def _misses(
    whole: NDArray[np.float64], expected: NDArray[np.float64], kinds: NDArray[np.uint8]
) -> dict[str, Any]:
    """What the prediction misses by, in runs of cells that it is equally sure of. Each gets its own code."""
    nearest = np.floor(expected + 0.5)
    rounding = expected - nearest
    # The second likeliest number lies on the side from which the prediction was rounded.
    misses = (nearest - whole).astype(np.int32) * (1 - 2 * (rounding < 0).view(np.int8))
    runs = 2 * kinds + (np.abs(rounding) > 0.25)
    sizes = np.bincount(runs, minlength=2 * _KINDS)
    return {
        "starts": (sizes.cumsum() - sizes).tolist(),
        "data": _deflated(_half_bytes(misses[np.argsort(runs, kind="stable")])),
    }


def _half_bytes(numbers: NDArray[np.int32]) -> bytes:
    """Signs go to the lowest bit, and two numbers share a byte: deflate spends at least a bit on each byte.

    Those too large for half a byte follow in full: all their first bytes, then all second bytes, up to four.
    """
    unsigned = ((numbers << 1) ^ (numbers >> 31)).astype("<u4")
    halves = np.pad(np.minimum(unsigned, _ESCAPE).astype(np.uint8), (0, unsigned.size % 2))
    large = unsigned[unsigned >= _ESCAPE].view(np.uint8).reshape(-1, 4).T
    return (halves[::2] | halves[1::2] << 4).tobytes() + large.tobytes()


def _deflated(data: bytes) -> str:
    """Five digits for each four bytes. The last digit counts the bytes added to fill the last four."""
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    data = deflater.compress(data) + deflater.flush()
    filling = -len(data) % 4
    words = np.frombuffer(data + bytes(filling), ">u4")
    digits = words[:, None] // len(_DIGITS) ** np.arange(4, -1, -1) % len(_DIGITS)
    return np.frombuffer(_DIGITS.encode(), np.uint8)[np.append(digits, filling)].tobytes().decode()
