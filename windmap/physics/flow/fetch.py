"""The wind over changing ground: upwind roughness, sea fetch and the displacement by forest."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from windmap.physics import parameters
from windmap.physics.arrays import Array
from windmap.physics.flow.upwind import Floats, upwind

# ln(G / f) − 1.8 of the drag law, for G = 10 m/s and a mid-latitude f of 10⁻⁴ per second. f is held there,
# as it vanishes at the equator, and the ratio of two surfaces hardly depends on it.
_LOG_OUTER_SCALE = math.log(10 / 1e-4) - 1.8
LONGEST_FETCH = 16_000


def speed_over(log_roughness: Array, height: float, displacement: Array = 0.0) -> Array:
    """The speed over the geostrophic wind, above ground with this ln z₀ (m) and displacement height (m).

    The logarithmic profile, with the drag law in Jensen's explicit form, u*/G = 0.485 / (ln(G/(f·z₀)) − 1.8).

    >>> round(float(speed_over(math.log(0.03), 80)), 2)
    0.72
    """
    # Among the trees the profile does not hold, and the wind stays at a low level.
    profile = np.maximum(np.log(np.maximum(height - displacement, height / 3)) - log_roughness, 1)
    return 0.485 / 0.4 * profile / (_LOG_OUTER_SCALE - log_roughness)


class Fetch:
    """Means of a property of the ground upwind of each cell, over wedges that reach ``longest`` metres."""

    def __init__(self, values: Floats, step: float, longest: float = LONGEST_FETCH) -> None:
        count = max(int(math.log2(longest / step)), 0) + 2
        self._cells = 2.0 ** np.arange(-1, count - 1)
        self._step = step
        # A wedge widens with distance, so each ring of it is read from a smoother copy.
        widths = [2 * int(cells / 2.5) + 1 for cells in self._cells]
        self._smoothed = [ndimage.uniform_filter(values, width, mode="nearest") for width in widths]

    def rings(self, direction: float) -> Floats:
        """(ring, row, column): the values upwind, at distances that double."""
        pairs = zip(self._smoothed, self._cells, strict=True)
        return np.stack([upwind(ring, direction, cells) for ring, cells in pairs])

    def felt(self, rings: Floats, heights: Sequence[float]) -> Floats:
        """(height, row, column): the mean of the rings that the wind feels at each height (m)."""
        return np.tensordot(np.array([self._weights(height) for height in heights], np.float32), rings, 1)

    def means(self, direction: float, heights: Sequence[float]) -> Floats:
        return self.felt(self.rings(direction), heights)

    def _weights(self, height: float) -> list[float]:
        """Lognormal in distance. The first and last rings stand for all nearer and further ground too."""
        edges = (
            np.log(self._cells[:-1] * 2**0.5 * self._step / (parameters.FETCH_PER_HEIGHT * height))
            / parameters.FETCH_SPREAD
        )
        return np.diff([0, *((1 + math.erf(edge / 2**0.5)) / 2 for edge in edges), 1]).tolist()
