import numpy as np
import pytest
import xarray as xr

from tests.field.made_up import CRS, at
from windmap.field.mean_wind.roses import StatedRose, StationRoses


def two_stations(speeds):
    """A north wind 100 km to the west, and an east wind 100 km to the east."""
    places, frequency = at([-100_000, 100_000]), np.eye(12)[[0, 3], None]
    axes = ("station", "half", "sector")
    roses = {"frequency": (axes, frequency), "wind_run": (axes, frequency * np.reshape(speeds, (2, 1, 1)))}
    return StationRoses(xr.Dataset(roses, {"lon": ("station", places.lon), "lat": ("station", places.lat)}))


def test_the_nearer_station_sets_the_rose():
    frequency = two_stations([4, 4]).lattice(CRS).at(at([-100_000, 0, 100_000]))["frequency"]
    assert frequency[0] == pytest.approx([1, 0.5, 0], abs=0.01)


def test_a_station_weighs_as_the_square_of_its_speed():
    assert two_stations([6, 2]).lattice(CRS).at(at())["frequency"][0] == pytest.approx(0.9, abs=0.005)


def test_with_no_direction_all_sectors_weigh_the_same_and_north_is_the_meridians():
    point = at()
    bands = StatedRose().lattice(CRS).at(point)
    assert bands["frequency"] == pytest.approx(1 / 12)
    # The convergence of a transverse Mercator grid, whose central meridian here is 99° west.
    assert bands["north"] == pytest.approx(-(point.lon + 99) * np.sin(np.radians(point.lat)), abs=0.01)
