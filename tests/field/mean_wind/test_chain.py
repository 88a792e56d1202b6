import pickle
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from tests.field.made_up import at, measuring, without
from windmap.field.grid import Points
from windmap.field.mean_wind.chain import CHAINS, STEPS, Chain

MODELS = {
    ("default", "bundled"): "korea",
    ("default", "background"): "coast",
    ("default", "stations"): "stations_alone",
    ("paper", "bundled"): "paper_korea",
    ("paper", "background"): "paper_coast",
    ("paper", "stations"): "paper_stations",
}
# Without these there is no wind at all.
LEVELS = {"korea", "background", "regional level", "paper's korea"}


@pytest.fixture(params=CHAINS, ids=" ".join)
def row(request):
    return request.param


@pytest.fixture
def model(request, row):
    return request.getfixturevalue(MODELS[row])


def cells(model):
    return model.inputs.grid.cells(slice(None), slice(None))


def test_the_table_names_every_step_and_no_other():
    assert {name for names in CHAINS.values() for name in names} == set(STEPS)


def test_a_chain_is_its_row_of_the_table_less_the_steps_with_nothing_to_do(model, row):
    idle = {"detail", "directions"} if row[1] == "bundled" else {"detail"}
    assert list(model.wind.steps) == [name for name in CHAINS[row] if name not in idle]


def test_an_unknown_step_is_named(plain):
    with pytest.raises(ValueError, match=r"no step 'hill'.*hills"):
        Chain(plain.wind.sources, without=["hill"])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_any_step_can_be_left_out(model, row):
    for name in model.wind.steps:
        rest = without(model, name)
        assert list(rest.wind.steps) == [other for other in model.wind.steps if other != name]
        if name in LEVELS or not rest.wind.steps:
            assert not (rest.wind.at(cells(model)).speed > 0).any()
        else:
            layers = rest.layers().compute()
            assert all(np.isfinite(layer).all() for layer in layers.values()), name
            assert 3 < layers["mean_speed"].mean() < 10, name


def test_a_chain_fills_what_it_says_and_its_trace_ends_at_its_speed(model):
    wind = model.wind.at(cells(model))
    assert all(getattr(wind, name) is not None for name in model.wind.gives)
    assert list(wind.trace) == list(model.wind.traced)
    assert list(model.wind.traced.values())[-1] == wind.height == 80
    np.testing.assert_allclose(list(wind.trace.values())[-1], wind.mean(wind.speed), rtol=1e-5)


def test_scattered_points_give_the_grids_values(model):
    grid = cells(model)
    row, column = np.random.default_rng(0).integers(0, grid.x.shape, (20, 2)).T
    points = Points.projected(grid.crs, grid.x[row, column], grid.y[row, column], grid.footprint)
    whole, some = model.wind.at(grid), model.wind.at(points)
    for name in ("speed", "flags", "uncertainty", "roughness", *model.wind.gives):
        expected = np.asarray(getattr(whole, name))[..., row, column]
        np.testing.assert_allclose(getattr(some, name), expected, rtol=1e-4, atol=1e-5, err_msg=name)


def test_no_value_depends_on_the_chunks(model):
    xr.testing.assert_allclose(model.layers().compute(), model.layers(7).compute(), rtol=1e-5)


def test_a_chain_pickles(model):
    copy = pickle.loads(pickle.dumps(model.wind))
    np.testing.assert_array_equal(copy.at(cells(model)).speed, model.wind.at(cells(model)).speed)


def test_a_corrected_chain_pickles_and_ignores_chunks(plain):
    model = measuring(plain, {"height": [40, 100], "mean_speed": [6.5, 7.8], "weibull_k": 2.4})
    copy = replace(model, wind=pickle.loads(pickle.dumps(model.wind)))
    xr.testing.assert_allclose(model.layers().compute(), copy.layers(7).compute(), rtol=1e-5)
    assert copy.wind.at(at()).trace["correction"] > 7.2
