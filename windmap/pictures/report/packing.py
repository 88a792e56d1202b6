"""Cell values packed small enough for one web page, without loss. ``cells.js`` unpacks them.

Each band is rounded to whole numbers, of which 0 is no data. A cell is stored as its step from the cell to
its west, less what the steps in the row above and in earlier bands predict: months, heights and layers are
so alike that about two bits a cell remain.
"""

import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windmap.pictures.sheets import Cells

# Weights are whole multiples of 1/256, so that the browser repeats the prediction exactly.
_WEIGHT_UNIT, _LARGEST_WEIGHT = 256, 16
_FITTED_CELLS = 5000
# Most other layers follow closely from the year's values of these.
_LEADING = ("mwed", "mean_speed", "sigma")
_ESCAPE = 15
# 85 characters that mean nothing to JSON or HTML, and cannot spell an address. Base 64 would take 7 % more.
DIGITS = "".join(chr(code) for code in range(33, 127) if chr(code) not in "\"\\<>&'(=:")

Steps = NDArray[np.int32]
Band = tuple[str, float | None, int]
"""A layer, a height and a band's number."""


class Packer:
    """Packs layers one after another, each with the help of those before it."""

    def __init__(self) -> None:
        self.packs: list[dict[str, Any]] = []
        self._steps: dict[Band, Steps] = {}
        self._first_height: dict[str, float | None] = {}

    def add(self, name: str, height: float | None, bands: Iterable[Cells], decimals: int) -> None:
        first_height, packed = self._first_height.setdefault(name, height), []
        for band, cells in enumerate(bands):
            whole = np.rint(cells.astype(float) * 10**decimals)
            base = int(np.nan_to_num(np.fmin.reduce(whole, axis=None))) - 1
            own = np.diff(np.nan_to_num(whole - base).astype(np.int32), axis=1, prepend=np.int32(0))
            guides = self._guides(name, height, band)
            weights, rest = _unexplained(own, [self._steps[guide] for guide in guides])
            packed.append({"base": base, "guides": guides, "weights": weights, "data": _deflated(rest)})
            self._steps[name, height, band] = own
        self.packs.append({"name": name, "height": height, "decimals": decimals, "bands": packed})
        if height != first_height:
            # No later layer leans on these, and they would fill the memory.
            for band in range(name in _LEADING, len(packed)):
                del self._steps[name, height, band]

    def _guides(self, name: str, height: float | None, band: int) -> list[Band]:
        # Six bands back is the opposite season, or the opposite sector, which a hill speeds up as much.
        earlier = [(name, height, other) for other in (0, 1, band - 6, band - 2, band - 1)]
        at_first_height = [(name, self._first_height[name], other) for other in (band - 1, band)]
        leading = [(other, height, 0) for other in _LEADING if band < 2]
        return [guide for guide in dict.fromkeys(earlier + at_first_height + leading) if guide in self._steps]


def _unexplained(steps: Steps, guides: list[Steps]) -> tuple[list[int], NDArray[np.int64]]:
    """The weights that predict the steps best, and what they leave, in the order of `_smooth_first`."""
    terms = [_above(steps), *(term for guide in guides for term in (guide, _above(guide)))]
    weights = _weights(steps, terms)
    expected = sum(np.int64(weight) * term for weight, term in zip(weights, terms, strict=True))
    rest = np.ravel(steps - (expected + _WEIGHT_UNIT // 2) // _WEIGHT_UNIT)
    return weights, rest[_smooth_first(guides[0])] if guides else rest


def _smooth_first(guide: Steps) -> NDArray[np.intp]:
    """Cells by the binary digits of a guide's steps. Sea and hills then each get a code that suits them."""
    digits = np.frexp(np.abs(guide) + np.abs(_above(guide)))[1].astype(np.uint8)
    return np.argsort(digits, axis=None, kind="stable")


def _above(steps: Steps) -> Steps:
    return np.pad(steps[:-1], ((1, 0), (0, 0)))


def _weights(steps: Steps, terms: list[Steps]) -> list[int]:
    # The first column holds values and not steps, and would swamp the fit.
    stride = 1 + steps.size // _FITTED_CELLS
    sample = np.array([cells[:, 1:].ravel()[::stride] for cells in (steps, *terms)], float)
    # Normal equations: for a tall matrix BLAS starts threads that cost more than the fit.
    products = np.einsum("ik,jk->ij", sample, sample)
    weights = np.linalg.lstsq(products[1:, 1:], products[1:, 0])[0]
    return [
        round(weight * _WEIGHT_UNIT) for weight in weights.clip(-_LARGEST_WEIGHT, _LARGEST_WEIGHT).tolist()
    ]


def _deflated(numbers: NDArray[np.int64]) -> str:
    """Signs go to the lowest bit, and two numbers share a byte: deflate spends at least a bit on each byte.

    Those too large for half a byte follow in full: all their first bytes, then all second bytes, up to four.
    """
    unsigned = np.where(numbers < 0, -2 * numbers - 1, 2 * numbers).astype("<u4").ravel()
    halves = np.pad(np.minimum(unsigned, _ESCAPE).astype(np.uint8), (0, unsigned.size % 2))
    large = unsigned[unsigned >= _ESCAPE].view(np.uint8).reshape(-1, 4).T
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    data = deflater.compress((halves[::2] | halves[1::2] << 4).tobytes() + large.tobytes()) + deflater.flush()
    return _text(data)


def _text(data: bytes) -> str:
    """Five `DIGITS` for each four bytes. The last digit counts the bytes added to fill the last four."""
    filling = -len(data) % 4
    words = np.frombuffer(data + bytes(filling), ">u4")
    digits = words[:, None] // len(DIGITS) ** np.arange(4, -1, -1) % len(DIGITS)
    return np.frombuffer(DIGITS.encode(), np.uint8)[np.append(digits, filling)].tobytes().decode()
