"""Rows that cannot all be true, on the hills of Daegwallyeong."""

import re

import numpy as np
import pytest

from tests.field.made_up import measuring
from windmap import open_atlas, wind_layers


def site(*measured):
    layers = wind_layers(bounds=(128.7, 37.66, 128.74, 37.7), measured=["none", *measured], heights=[80])
    return open_atlas(layers).site(37.68, 128.72)["annual"]


@pytest.fixture(scope="module")
def before():
    return site()


@pytest.mark.parametrize("name", ["contradictory.csv", "one-level-in-knots.csv"])
def test_rows_that_disagree_are_named_and_widen_the_interval(shared, before, caplog, name):
    after = site(shared / "faults" / name)
    assert all(word in caplog.text for word in (name, "line 2", "line 3"))
    assert after["uncertainty"] > 1.5 * before["uncertainty"]


def test_the_warning_of_an_odd_mast_says_how_far_it_moved_the_map(shared, before, caplog):
    moved = site(shared / "faults/mast-9.csv")["mean_speed"] / before["mean_speed"] - 1
    said = re.search(r"M \(mast-9.csv, line 2\), where the map moves by ([+-]\d+) %", caplog.text)
    assert int(said[1]) == pytest.approx(100 * moved, abs=1)


def test_a_residual_is_the_logarithm_of_measured_over_mapped(plain):
    places = measuring(plain, {"height": [80], "mean_speed": 7.7}).survey.evidence.places
    assert places["residual"].item() == pytest.approx(np.log(1.1), abs=0.001)


def test_twelve_months_are_as_sure_as_their_year(plain):
    months = [f"2020-{month:02}" for month in range(1, 13)]
    speed = 7 * (1 + 0.25 * np.cos(np.arange(12) * np.pi / 6))
    whole, parts = (
        measuring(plain, {"height": 80, "kind": "mast"} | own).survey.evidence.places["noise"].item()
        for own in (
            {"mean_speed": [7], "start": 2020, "end": 2020},
            {"mean_speed": speed, "start": months, "end": months},
        )
    )
    assert parts == pytest.approx(whole, rel=0.01)
