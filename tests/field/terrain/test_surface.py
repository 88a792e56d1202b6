import numpy as np
import pytest

from tests.field.made_up import at
from windmap.physics.layers import Flag


def test_a_cell_on_the_shore_keeps_its_share_of_land(coast):
    # The shore lies 20,500 m east of the middle.
    ground = coast.inputs.surface.at(at([10_000, 20_500, 30_000], footprint=4000))
    assert ground.land == pytest.approx([1, 0.5, 0], abs=0.13)
    assert (ground.flags(0.1) == Flag.SEA).tolist() == [False, False, True]
    assert np.exp(ground.land_log_roughness[0, :2]) == pytest.approx(0.03, rel=0.1)
    assert np.exp(ground.flow_log_roughness[[0, 2]]) == pytest.approx([0.03, 0.0002], rel=0.05)


def test_beyond_the_users_rasters_the_worldwide_ones_serve_and_are_flagged(plain):
    ground = plain.inputs.surface.at(at([0, -560_000], [0, 130_000]))
    assert ground.flags(0.1).tolist() == [0, Flag.NO_TERRAIN]
    # The second is near Denver, a mile high.
    assert ground.elevation == pytest.approx([500, 1609], abs=100)
