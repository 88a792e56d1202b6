"""Speed-up and turning over hills, and shelter in their lee.

The linear theory is that of Jackson and Hunt (1975), in the form of Troen and Petersen (1989).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from windmap.physics import parameters
from windmap.physics.flow.upwind import Floats, upwind

LEAST_PADDING = 16


@dataclass(frozen=True)
class Response:
    """The linear change of the wind at one height: a symmetric tensor, which serves every direction."""

    height: float
    east: Floats
    north: Floats
    cross: Floats

    def speed_ratio(self, direction: float, wake_depth: Floats) -> Floats:
        """The speed over that on flat ground."""
        sine, cosine = math.sin(math.radians(direction)), math.cos(math.radians(direction))
        change = sine**2 * self.east + cosine**2 * self.north + 2 * sine * cosine * self.cross
        gain, loss = np.float32(parameters.GREATEST_GAIN), np.float32(parameters.GREATEST_LOSS)
        limit = loss + (change > 0) * (gain - loss)  # Linear theory overshoots, so changes level off.
        shelter = 1 - parameters.LEE_LOSS * wake_depth / (wake_depth + 2 * self.height)
        return (1 + limit * np.tanh(change / limit)) * shelter

    def turning(self, direction: float) -> Floats:
        """Degrees by which the wind veers (turns clockwise)."""
        double = 2 * math.radians(direction)
        across = math.sin(double) / 2 * (self.east - self.north) + math.cos(double) * self.cross
        return parameters.GREATEST_TURN * np.tanh(across * (180 / math.pi / parameters.GREATEST_TURN))


class Hills:
    """Terrain (m) in cells ``step`` metres wide, transformed once for all directions and heights.

    Waves much longer than ``longest`` (m, the deviation of a Gaussian) are left out, and wakes end after
    three times that. The result at a cell then depends only on the ground within a few times ``longest``.
    """

    def __init__(self, elevation: Floats, step: float, roughness: float, longest: float = math.inf) -> None:
        self.elevation, self.step, self.roughness, self.longest = elevation, step, roughness, longest
        self.ruggedness = ruggedness(elevation, step)
        self._padding = max(LEAST_PADDING, 0 if math.isfinite(longest) else max(elevation.shape) // 4)
        # The transform takes the terrain for periodic, so it is brought down to one level round its edges.
        padded = np.pad(elevation - _plane_through_edges(elevation), self._padding, mode="linear_ramp")
        self._shape = [fft.next_fast_len(size, real=True) for size in padded.shape]
        self._spectrum = fft.rfft2(padded, self._shape)

    def response(self, height: float) -> Response:
        """The linear flow at this height (m) above the ground, in neutral air."""
        north = (-2 * np.pi * fft.fftfreq(self._shape[0], self.step)).astype(np.float32)[:, None]
        east = (2 * np.pi * fft.rfftfreq(self._shape[1], self.step)).astype(np.float32)
        wavenumber = np.maximum(np.hypot(east, north), 1e-9)
        potential = np.exp(-wavenumber * height) / wavenumber
        if math.isfinite(self.longest):
            potential *= -np.expm1(-((wavenumber * self.longest) ** 2) / 2)
        from_shear = potential * (self._amplification(1 / wavenumber, height) - 1)
        attached = np.exp(-self.ruggedness / parameters.SEPARATING_RUGGEDNESS)
        parts = (
            self._on_ground(potential * pair) + attached * self._on_ground(from_shear * pair)
            for pair in (east * east, north * north, east * north)
        )
        return Response(height, *parts)

    def wake_depth(self, direction: float) -> Floats:
        """How far (m) the ground lies beneath a surface that sinks from each crest at `LEE_SLOPE`."""
        reach = min(1.5 * self.longest, float(np.ptp(self.elevation)) / parameters.LEE_SLOPE)
        surface, cells = self.elevation, 1
        while cells * self.step <= reach:  # After each pass, twice this distance has been searched.
            surface = np.maximum(
                surface, upwind(surface, direction, cells) - parameters.LEE_SLOPE * cells * self.step
            )
            cells *= 2
        return surface - self.elevation

    def _amplification(self, length: Floats, height: float) -> Floats:
        """The fast wind aloft sets the pressure over a hill, which acts on the slow wind below."""
        inner_layer = 0.3 * self.roughness**0.33 * length**0.67
        driving = np.maximum(np.minimum(length, parameters.DRIVING_HEIGHT), height)
        driven = np.clip(inner_layer, height, driving)
        return (np.log(driving / self.roughness) / np.log(driven / self.roughness)) ** 2

    def _on_ground(self, transfer: Floats) -> Floats:
        rows, columns = (slice(self._padding, self._padding + size) for size in self.elevation.shape)
        return fft.irfft2(self._spectrum * transfer, self._shape)[rows, columns]


def ruggedness(elevation: Floats, step: float, averaged_over: float = 0) -> Floats:
    """The share of steep ground within about 3.5 km of each cell: the ruggedness index, from 0 to 1.

    With ``averaged_over`` (m), it is estimated for the true ground beneath so coarse an elevation.
    """
    flattening = max(averaged_over / parameters.TRUE_SLOPE_CELL, 1) ** parameters.FLATTENING_EXPONENT
    steep = np.hypot(*np.gradient(elevation, step)) * flattening > parameters.STEEP_SLOPE
    window = 2 * round(parameters.RUGGEDNESS_WINDOW / step / 2) + 1
    return np.clip(ndimage.uniform_filter(steep.astype(np.float32), window, mode="reflect"), 0, 1)


def without_holes(elevation: Floats, holes: NDArray[np.bool_]) -> Floats:
    """The terrain continued smoothly into its holes, whose rims would otherwise act as cliffs."""
    if not holes.any() or holes.all():
        return elevation
    nearest = ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True)
    return np.where(holes, ndimage.gaussian_filter(elevation[tuple(nearest)], 2, mode="nearest"), elevation)


def _plane_through_edges(elevation: Floats) -> Floats:
    """An even slope speeds no wind up."""
    down, across = (np.linspace(-0.5, 0.5, size, dtype=np.float32) for size in elevation.shape)
    top, bottom, left, right = (edge.mean() for edge in (*elevation[[0, -1]], *elevation.T[[0, -1]]))
    return (top + bottom + left + right) / 4 + (bottom - top) * down[:, None] + (right - left) * across
