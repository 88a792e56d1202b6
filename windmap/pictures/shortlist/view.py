"""A rectangle of the map, as the pixels of a drawing."""

import base64
import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from contourpy import contour_generator
from PIL import Image
from pyproj import Proj
from shapely import get_coordinates, linestrings, simplify

from windmap.physics.arrays import Floats
from windmap.sources.towns import towns_within
from windmap.store.cells import Cells

LETTER_WIDTH = 6.5


@dataclass(frozen=True)
class View:
    cells: Cells
    west: float
    north: float
    scale: float
    """Metres on the map in a pixel."""
    width: int
    height: int

    @classmethod
    def around(cls, cells: Cells, points: np.ndarray, width: int, height: int, margin: float) -> "View":
        """The least view that holds points, as rows of x and y, and a margin (m)."""
        low, high = points.min(0) - margin, points.max(0) + margin
        scale, (x, y) = float(((high - low) / (width, height)).max()), (low + high) / 2
        return cls(cells, x - scale * width / 2, y + scale * height / 2, scale, width, height)

    def pixels(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - (self.west, self.north)) / (self.scale, -self.scale))

    def lattice(self, step: float) -> list[Floats]:
        """The x and y of the middles of squares of ``step`` pixels."""
        across, down = (np.arange(step / 2, size, step) * self.scale for size in (self.width, self.height))
        return list(np.meshgrid(self.west + across, self.north - down))

    def contours(self, values: np.ndarray, level: float) -> list[np.ndarray]:
        """In pixels, of values on a `lattice`."""
        return [np.asarray(line) for line in self._generator(values).lines(level)]

    def region(self, mask: np.ndarray) -> str:
        """The path that fills what is set on a `lattice`."""
        shapes = zip(*self._generator(mask.astype(float)).filled(0.5, 2), strict=True)
        return path([ring for points, starts in shapes for ring in np.split(points, starts[1:-1])])

    def _generator(self, values: np.ndarray) -> Any:
        # A border of repeated values carries the lines to the very edge.
        across, down = (
            ((np.arange(count + 2) - 0.5) * size / count).clip(0, size)
            for count, size in zip(values.shape[::-1], (self.width, self.height), strict=True)
        )
        return contour_generator(across, down, np.pad(values, 1, mode="edge"))

    def furniture(self) -> dict[str, Any]:
        """The size, a scale bar that is true on the ground, and the turn (degrees) of the north arrow."""
        x, y = np.array(
            [[self.west + self.scale * self.width / 2], [self.north - self.scale * self.height / 2]]
        )
        km_in_pixel = self.scale / self.cells.stretch(x, y).item() / 1000
        km = round_step(self.width / 4 * km_in_pixel)
        lon, lat = self.cells.lon_lat(x, y)
        turn = Proj(self.cells.crs).get_factors(lon.item(), lat.item())
        bar = {"bar_km": f"{km:g}", "bar": round(km / km_in_pixel, 1)}
        return {"width": self.width, "height": self.height, "north": -turn.meridian_convergence} | bar

    def towns(
        self, taken: np.ndarray, most: int, apart: float, countries: set[str] | None = None
    ) -> list[dict[str, Any]]:
        """The largest whose names hide no ``taken`` pixel, ``apart`` pixels from each other."""
        lon, lat = self.cells.lon_lat(*self.lattice(self.height / 8))
        lon = lon - 360 * np.round((lon - lon[0, 0]) / 360)
        towns = towns_within((lon.min(), lat.min(), lon.max(), lat.max()))
        towns = (towns[towns["country"].isin(countries)] if countries else towns)[:500]
        places = self.pixels(np.column_stack(self.cells._transform(towns["lon"], towns["lat"], "FORWARD")))
        shown: list[dict[str, Any]] = []
        for name, (x, y) in zip(towns["name"], places, strict=True):
            right = x + LETTER_WIDTH * len(name) + 8
            hides = (taken[:, 0] > x - 14) & (taken[:, 0] < right + 10) & (np.abs(taken[:, 1] - y) < 18)
            crowds = any(abs(other["x"] - x) < 2 * apart and abs(other["y"] - y) < apart for other in shown)
            if (
                len(shown) < most
                and right < self.width
                and 40 < y < self.height - 40
                and not (hides.any() or crowds)
            ):
                shown.append({"name": name, "x": round(x, 1), "y": round(y, 1)})
        return shown


def path(lines: list[np.ndarray]) -> str:
    """SVG's path data."""
    simple = (get_coordinates(simplify(linestrings(line), 0.3)) for line in lines if len(line) > 1)
    return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in line.tolist()) for line in simple)


def picture(colours: np.ndarray, kind: str) -> str:
    """An address that holds (rows, columns, red green blue) as a png or a jpeg."""
    data = io.BytesIO()
    Image.fromarray(colours.clip(0, 255).astype(np.uint8)).save(data, kind, quality=88)
    return f"data:image/{kind};base64,{base64.b64encode(data.getvalue()).decode()}"


def rgb(*colours: str) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour.lstrip("#"))) for colour in colours], float)


def round_step(most: float) -> float:
    """
    >>> round_step(37), round_step(0.5)
    (20.0, 0.5)
    """
    power = 10.0 ** math.floor(math.log10(most))
    return next(size * power for size in (5, 2, 1) if size * power <= most * (1 + 1e-9))
