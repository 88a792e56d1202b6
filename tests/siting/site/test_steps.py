"""`site --explain`."""

import json
import re
from itertools import pairwise

import pytest

from tests.stored.test_stored_atlas import unpack
from windmap import build, open_atlas, wind_layers
from windmap.field.mean_wind.chain import STEPS
from windmap.siting.site.steps import MEANINGS

LAT, LON = 33.5, 126.8
PLACE = ("--lat", LAT, "--lon", LON, "--explain")
BOUNDS = (126.78, 33.48, 126.82, 33.52)
DEFAULT = ["background", "roughness", "hills", "detail", "hub height", "correction"]


@pytest.fixture(scope="module")
def paper_atlas(tmp_path_factory):
    return build(tmp_path_factory.mktemp("paper") / "atlas", method="paper", bounds=BOUNDS)


@pytest.mark.parametrize("height", [80, 50, 123], ids=["the hub", "built", "derived"])
@pytest.mark.parametrize(("atlas", "names"), [("jeju_atlas", DEFAULT), ("paper_atlas", ["paper's korea"])])
def test_the_last_step_is_the_answer(request, cli, atlas, names, height):
    answer = json.loads(cli("site", request.getfixturevalue(atlas), *PLACE, "--height", height, "--json").out)
    steps = answer["steps"]
    assert [step["name"] for step in steps] == names + ["height"] * (height != 80)
    assert (steps[-1]["mean_speed"], steps[-1]["height"]) == (answer["annual"]["mean_speed"], height)
    assert all(step["meaning"] for step in steps)
    # The stored trace ends at the map's own speed, so that no change hides in the last step.
    at_hub = open_atlas(request.getfixturevalue(atlas)).site(LAT, LON, height=80)["annual"]["mean_speed"]
    assert steps[len(names) - 1]["mean_speed"] == pytest.approx(at_hub, rel=0.002)


def test_the_step_before_the_correction_is_the_map_without_measurements(jeju_atlas):
    steps = open_atlas(jeju_atlas).site(LAT, LON, explain=True)["steps"]
    bare = open_atlas(wind_layers(bounds=BOUNDS, measured="none")).site(LAT, LON, explain=True)
    assert [step["name"] for step in bare["steps"]] == DEFAULT[:-1]
    assert steps[-2]["mean_speed"] == pytest.approx(bare["annual"]["mean_speed"], rel=0.002)


def test_the_text_has_a_line_for_each_step_with_its_change(cli, jeju_atlas):
    steps = open_atlas(jeju_atlas).site(LAT, LON, explain=True)["steps"]
    text = cli("site", jeju_atlas, *PLACE).out
    for before, step in pairwise(steps):
        speed, change = re.search(rf"^{step['name']} +(\S+) +\d+ m +(\S+) %", text, re.MULTILINE).groups()
        assert float(speed) == pytest.approx(step["mean_speed"], abs=0.0051)
        assert float(change) == pytest.approx(100 * (step["mean_speed"] / before["mean_speed"] - 1), abs=0.06)
    assert "hub height  " not in cli("site", jeju_atlas, *PLACE[:-1]).out


def test_each_step_that_may_change_the_speed_has_a_meaning():
    silent = {"korea", "anemometers", "directions", "seasons", "near the ground", "buoys", "air"}
    assert set(MEANINGS) - {"height"} == set(STEPS) - silent


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_atlas_says_to_rebuild(cli, tmp_path, version):
    unpack(version, tmp_path)
    outcome = cli("site", tmp_path, "--lat", 33.556, "--lon", 126.82, "--explain")
    assert outcome.code and f"format {version}" in outcome.err and "Rebuild" in outcome.err
