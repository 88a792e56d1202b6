import numpy as np
import pytest

from tests.field.made_up import CRS, EAST, at
from windmap.field.mean_wind.downscaling import RegionalLevel


def test_what_a_coarse_wind_holds_of_the_terrain_is_divided_out():
    def effect(nodes):
        return 1 + 0.2 * np.sin((nodes.x - EAST) / 30_000)

    points = at([-47_000, 0, 47_000])
    level = RegionalLevel(lambda nodes: 7 * effect(nodes), 10_000, effect).lattice(CRS).at(points)["level"]
    assert level == pytest.approx(7, rel=0.002)


def test_a_calm_island_does_not_calm_the_sea():
    def land(nodes):
        return np.float32(np.abs(nodes.x - EAST) < 15_000)

    levels = RegionalLevel(lambda nodes: 9 - 3 * land(nodes), 10_000, None, land).lattice(CRS)
    shore = levels.at(at(15_000))
    assert shore["over_sea"] == pytest.approx(9, abs=0.05) and shore["over_land"] < 7


def test_a_gap_in_the_coarse_wind_does_not_pull_the_level_down():
    gapped = RegionalLevel(lambda nodes: np.where(nodes.x > EAST, np.nan, 7), 10_000)
    assert gapped.lattice(CRS).at(at([-1000, 2000]))["level"] == pytest.approx(7)
