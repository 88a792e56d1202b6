"""What lies upwind of each cell."""

import math

import numpy as np

from windmap.physics.arrays import Floats

# From this distance (cells) on, the nearest cell is within 10° of the direction, so nothing is interpolated.
_FAR_CELLS = 4


def upwind(values: Floats, direction: float, cells: float) -> Floats:
    """The value this many cells upwind of each cell. Beyond the edge, the edge's own.

    >>> upwind(np.float32([[1, 2, 4]]), direction=270, cells=1).tolist()
    [[1.0, 1.0, 2.0]]
    """
    angle = math.radians(direction)
    for axis, offset in enumerate((-cells * math.cos(angle), cells * math.sin(angle))):
        offset = round(offset, 6)
        whole = round(offset) if cells >= _FAR_CELLS else math.floor(offset)
        moved = _shifted(values, whole, axis)
        if cells < _FAR_CELLS and offset != whole:
            moved = moved + np.float32(offset - whole) * (_shifted(values, whole + 1, axis) - moved)
        values = moved
    return values


def _shifted(values: Floats, offset: int, axis: int) -> Floats:
    size = values.shape[axis]
    count = min(abs(offset), size - 1)
    if not count:
        return values
    result = np.empty_like(values)
    source, target = (array.swapaxes(0, axis)[:: 1 if offset > 0 else -1] for array in (values, result))
    target[: size - count], target[size - count :] = source[count:], source[-1]
    return result
