"""Points to cells, and the reason when a point has none."""

import numpy as np

from windmap.physics.arrays import Floats
from windmap.store.cells import Cells, Indices

OK = "ok"
MISSING = "no coordinates"
SWAPPED = "latitude and longitude look swapped"
METRES = "coordinates look like metres, not degrees"
IMPOSSIBLE = "latitude is beyond 90 degrees"
OUTSIDE = "outside the map"
NO_DATA = "no data in this cell"


def find_cells(cells: Cells, lon: Floats, lat: Floats) -> tuple[Indices, Indices, np.ndarray]:
    """The row, column and status of each point. Rows and columns count only where the status is `OK`."""
    rows, columns, inside = cells.locate(lon, lat)
    status = np.full(len(lon), OK, object)
    lon, lat = lon[~inside], lat[~inside]
    largest = np.maximum(np.abs(lon), np.abs(lat))
    causes = {
        MISSING: ~np.isfinite(largest),
        METRES: largest > 360,
        SWAPPED: cells.locate(lat, lon)[2]
        | ((np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)),
        IMPOSSIBLE: np.abs(lat) > 90,
    }
    status[~inside] = np.select(list(causes.values()), list(causes), OUTSIDE)
    return rows, columns, status
