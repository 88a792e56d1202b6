import numpy as np
import pytest
import rasterio

from windmap.field.grid import KOREA_CRS, Points
from windmap.field.mean_wind import bundled


@pytest.mark.parametrize("crs", [KOREA_CRS, "EPSG:32652"])
def test_a_cells_centre_has_the_files_own_value_in_any_crs(crs):
    centres = bundled.GRID.snapped([126.5, 128.7, 125], [33.4, 37.7, 35])
    with rasterio.open(bundled.FLOW_FILE) as file:
        band = file.descriptions.index("background")
        stored = (
            np.array(list(file.sample(zip(centres.x, centres.y, strict=True))))[:, band] * file.scales[band]
        )
    points = Points.geographic(crs, centres.lon, centres.lat, 1000)
    assert bundled.sampled(bundled.FLOW_FILE, crs, points, "background")["background"] == pytest.approx(
        stored
    )


def test_the_stations_seasons_average_to_one_and_jejus_winter_is_windy():
    shares = bundled.station_seasons(KOREA_CRS, Points.geographic(KOREA_CRS, [126.163], [33.294], 1000))
    assert shares.mean() == pytest.approx(1, abs=0.01) and shares[0] > 1.3 * shares[5]
