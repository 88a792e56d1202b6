"""The types that formulas take and give."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating]
# A number, a NumPy or dask array, a pandas column or a DataArray: they share ufuncs but no static type.
Array: TypeAlias = Any
