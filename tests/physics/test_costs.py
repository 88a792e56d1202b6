import numpy as np
import pandas as pd
import pytest

from windmap.physics.costs import Costs


@pytest.fixture(scope="module")
def baseline(shared):
    """NREL's plants of 2020, with no tax credit and 30 years to repay."""
    table = pd.read_csv(shared / "data/costs/nrel-atb-2022-wind.csv.gz", dtype={"crpyears": str})
    chosen = table.query(
        "core_metric_variable == 2020 and scenario == 'Moderate' and core_metric_case == 'R&D'"
    ).query("crpyears == '30'")
    return chosen.pivot_table("value", ["technology", "techdetail"], "core_metric_parameter")


@pytest.mark.parametrize(
    ("plant", "depth", "cable_km"),
    [
        *((("LandbasedWind", f"Class{number}"), np.nan, 0) for number in (1, 4, 10)),
        (("OffShoreWind", "Class3"), 34, 50),
        (("OffShoreWind", "Class12"), 739, 36),
    ],
)
def test_the_defaults_give_the_published_cost_of_nrels_plants(baseline, plant, depth, cable_km):
    published = baseline.loc[plant]
    assert Costs().of_energy(published["CF"], depth, cable_km, 0) == pytest.approx(
        published["LCOE"], rel=0.02
    )


def test_with_their_own_inputs_all_of_nrels_plants_cost_what_is_published(baseline):
    plants = baseline.dropna(subset="LCOE")
    assert len(plants) == 24
    for (technology, _), plant in plants.iterrows():
        rate = baseline.loc[(technology, "*"), "FCR"]
        costs = Costs(fixed_charge_rate=rate, land_capex=plant["CAPEX"], land_opex=plant["Fixed O&M"])
        assert costs.of_energy(plant["CF"], np.nan, 0, 0) == pytest.approx(plant["LCOE"], rel=0.002)


def test_cost_rises_with_depth_until_turbines_float():
    cost = Costs().of_energy(0.45, np.array([np.nan, 5, 60, 61, 2000]), 20, 0)
    assert (np.diff(cost[:4]) > 0).all() and cost[3] == cost[4]
