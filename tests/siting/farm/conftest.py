import numpy as np
import pandas as pd
import pytest

from windmap.physics.rose import Rose
from windmap.siting.farm.climate import SECTORS
from windmap.siting.level import Level


@pytest.fixture
def plain(drawn):
    """An atlas of 8 by 8 km, or of the given speeds."""

    def draw(speed=7.0, **layers):
        speed = np.broadcast_to(speed, (8, 8))
        return drawn(speed**3, mean_speed=speed, **{"sigma": 0.45, "uncertainty": 0.1, "flags": 0} | layers)

    return draw


@pytest.fixture
def blowing(monkeypatch):
    """Give every cell one rose, from the sectors' frequencies and their relative speeds."""

    def state(frequency, speeds=1.0):
        frequency = frequency == SECTORS if np.isscalar(frequency) else np.array(frequency)

        def rose(level, where):
            speed = level.values(["mean_speed"], where)["mean_speed"][0]
            shares = frequency / frequency.sum()
            ratios = speeds * np.ones(12) / (shares * speeds).sum()
            return Rose(
                frequency=np.multiply.outer(shares, np.ones_like(speed)),
                mean_speed=np.multiply.outer(ratios, speed),
            )

        monkeypatch.setattr(Level, "rose", rose)

    return state


@pytest.fixture
def points(degrees):
    """A table of turbines so many km east and south of the corner."""
    return lambda *places: pd.DataFrame([degrees(*place) for place in places], columns=["lon", "lat"])
