import pytest

from tests.field.made_up import options
from windmap import InputError, Recipe
from windmap.atlas.inputs import gather
from windmap.field.model import fit


def test_a_step_left_out_is_not_described_and_what_is_assumed_is_said(caplog):
    model = fit(gather(Recipe(**options())), without=["hills"])
    assert model.wind.describe()["chain"] == ["background", "roughness", "air", "correction"]
    assert "Rayleigh" in caplog.text and "No wind direction" in caplog.text
    assert "ruggedness" not in model.names and model.survey is None


def test_the_bundled_field_refuses_a_region_that_it_misses():
    with pytest.raises(InputError, match=r"covers South Korea .* and misses this region"):
        fit(gather(Recipe(bounds=(126, 39.8, 126.1, 39.9))))
