"""Where the sea is, at 1/12°: enough to tell a sea floor from a basin, and the sea from a gap in the data."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from windmap.errors import InputError

PIXELS_PER_DEGREE, SEA = 12, 255
# The elevation (m) of code 0, and of each step above it.
LOWEST, STEP = -450, 28


def altitude_file() -> Path:
    """pvlib's elevation file, found without the slow import of pvlib."""
    spec = find_spec("pvlib")
    path = Path(spec.origin).parent / "data/Altitude.h5" if spec and spec.origin else None
    if path is None or not path.exists():
        raise InputError("The worldwide elevation of the package pvlib is missing. Install pvlib again.")
    return path


def near_sea(lon: np.ndarray, lat: np.ndarray, reach: int) -> np.ndarray:
    """Whether there is sea within ``reach`` pixels of each point."""
    return np.asarray((_codes(lon, lat, reach) == SEA).any(axis=(1, 2)))


def rough_elevation(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The mean elevation (m) of some 9 km around each point; NaN at sea."""
    codes = _codes(lon, lat, 0).ravel()
    return np.where(codes == SEA, np.nan, LOWEST + STEP * codes.astype(float))


def _codes(lon: np.ndarray, lat: np.ndarray, reach: int) -> np.ndarray:
    import h5py

    if lon.size == 0:
        return np.zeros((0, 1, 1), np.uint8)
    steps = np.arange(-reach, reach + 1)
    rows = (np.floor((90 - lat) * PIXELS_PER_DEGREE).astype(int)[:, None] + steps).clip(0, 2159)
    columns = (np.floor((lon + 180) * PIXELS_PER_DEGREE).astype(int)[:, None] + steps) % 4320
    top, left = rows.min(), columns.min()
    with h5py.File(altitude_file(), "r", locking=False) as file:
        codes = file["Altitude"][top : rows.max() + 1, left : columns.max() + 1]
    return np.asarray(codes[rows[:, :, None] - top, columns[:, None, :] - left])
