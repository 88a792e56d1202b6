import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageColor

from windmap.physics.layers import LAYERS, SUPPORT_LAYERS
from windmap.pictures.legends import land_breaks, legend_of, round_breaks
from windmap.pictures.sheets import list_sheets
from windmap.store.manifest import read_manifest


@given(st.floats(-500, 20_000), st.floats(0, 20_000))
def test_breaks_are_even_and_cover_any_range(low, span):
    breaks = round_breaks(low, low + span)
    assert 1 <= len(breaks) <= 11
    assert len({f"{value:g}" for value in breaks}) == len(breaks)
    if span > max(abs(low) / 10, 0.01):
        step = breaks[1] - breaks[0]
        assert np.diff(breaks) == pytest.approx(step)
        assert breaks[0] - 1.001 * step <= low < low + span <= breaks[-1] + 1.001 * step


@given(st.floats(0, 2000), st.floats(0, 1), st.floats(1, 20))
def test_breaks_for_any_land_rise_and_are_few(middle, spread, windiest):
    land = middle * np.exp(spread * np.linspace(-1, 1, 50))
    breaks = land_breaks(land, land.max() * windiest)
    assert 1 <= len(breaks) <= 11 and (np.diff(breaks) > 0).all()
    assert len({f"{value:g}" for value in breaks}) == len(breaks)


@pytest.mark.parametrize("name", ["mwed", "mean_speed"])
def test_no_two_colours_hold_most_of_koreas_land(korea_atlas, band, name):
    legend = legend_of(name, list_sheets(korea_atlas, read_manifest(korea_atlas)))
    land = band(korea_atlas / "support/land.tif") >= 0.5
    counts = np.bincount(np.digitize(band(korea_atlas / f"{name}_80m.tif")[land], legend.breaks))
    assert np.sort(counts)[-2:].sum() < 0.7 * counts.sum()


def test_the_papers_method_keeps_the_papers_classes(jeju_atlas):
    sheets = list_sheets(jeju_atlas, read_manifest(jeju_atlas) | {"method": "paper"})
    assert legend_of("mwed", sheets).breaks == list(range(100, 1001, 100))


# Flags and directions have no order, and two layers need a turbine or finer elevation.
@pytest.mark.parametrize(
    "name",
    sorted({*LAYERS, *SUPPORT_LAYERS} - {"flags", "prevailing_direction", "capacity_factor"}),
)
def test_classes_can_be_ordered_without_colour_vision(jeju_atlas, name):
    legend = legend_of(name, list_sheets(jeju_atlas, read_manifest(jeju_atlas)))
    luma = [ImageColor.getcolor(colour, "L") for colour in legend.colours]
    assert (np.diff(luma) <= -5).all()
