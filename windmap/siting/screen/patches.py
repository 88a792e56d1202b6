"""Kept cells, joined into areas where they share an edge."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from rasterio import features
from scipy import ndimage

from windmap.field.grid import Floats
from windmap.store.cells import Cells, Indices, Mask


class Pieces(NamedTuple):
    """What areas have of cells: the share of the cell, and a point on that share."""

    areas: Indices
    rows: Indices
    columns: Indices
    shares: Floats
    x: Floats
    y: Floats


class CellPatches:
    """``count`` areas, numbered from 0."""

    def __init__(self, cells: Cells, kept: Mask) -> None:
        self._cells = cells
        self._labels, self.count = ndimage.label(kept)

    def pieces(self) -> Iterator[Pieces]:
        for window in self._cells.blocks():
            rows, columns = np.nonzero(self._labels[window.toslices()])
            rows, columns = rows + window.row_off, columns + window.col_off
            if len(rows):
                areas = self._labels[rows, columns].astype(np.intp) - 1
                yield Pieces(areas, rows, columns, np.ones(len(rows)), *self._cells.centres(rows, columns))

    def outlines(self, wanted: Indices) -> np.ndarray:
        chosen = np.zeros(self.count + 1, bool)
        chosen[wanted + 1] = True
        traced = features.shapes(self._labels, chosen[self._labels], transform=self._cells.affine)
        polygons = {int(label) - 1: shapely.geometry.shape(outline) for outline, label in traced}
        # A vertex at every cell keeps a long edge in its place when the polygon is reprojected.
        return shapely.segmentize([polygons[area] for area in wanted], max(self._cells.resolution, 1000))
