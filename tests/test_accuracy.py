"""The map against measurements that it was not fitted to."""

import numpy as np
import pytest

from benchmarks import accuracy, flow, hub_height, meters
from windmap import Recipe, validate
from windmap.physics.lognormal import WITHIN_DAY_SPEED

pytestmark = pytest.mark.usefixtures("shared")


def test_cabauws_power_density_at_80_m_from_its_daily_means_at_10_m():
    assert accuracy.cabauw("default")["power"] == pytest.approx(1, abs=0.1)


def test_the_papers_method_is_as_low_at_cabauw_as_the_manual_says():
    assert accuracy.cabauw("paper")["power"] == pytest.approx(0.62, abs=0.03)


def test_the_variation_within_a_day_is_that_of_the_dutch_stations():
    assert accuracy.within_day_speed() == pytest.approx(WITHIN_DAY_SPEED, abs=0.005)


def test_a_refit_reaches_the_papers_r_squared():
    assert accuracy.paper_refit()["r_squared"] >= 0.975


def test_cross_validation_beats_idw_and_pykrige():
    result = validate(Recipe.read(accuracy.RECIPE), years="2000-2001", months="6-10", wind="none")
    scores = result.scores.query("scheme == 'stations'").set_index("model")
    kriging = accuracy.ordinary_kriging(result.predictions.query("scheme == 'stations' and model == 'idw'"))
    assert scores.loc["windmap", "speed_rmse"] < 0.92 * min(scores.loc["idw", "speed_rmse"], kriging)
    assert abs(scores.loc["windmap", "speed_bias"]) < 0.05
    assert 0.85 <= scores.loc["windmap", "coverage"] <= 0.95


def known_miss(what):
    """The target stands, and docs/validation.md lists the miss. Reaching it fails too, to keep that true."""
    return pytest.mark.xfail(reason=f"a known miss: {what}", strict=True, raises=AssertionError)


@pytest.fixture(scope="module")
def buoys(shared):
    return accuracy.buoys().abs()


def test_buoys_left_out_of_the_fit(buoys):
    assert len(buoys) == 6 and (buoys["seasons error"] < 0.15).all()
    # 22191's anemometer is of unknown height, and 22183's pattern factor has a test of its own.
    assert (buoys["pattern error"].drop("22183") < 0.15).all()
    assert (buoys["mean error"].drop("22191") < 0.12).all() and buoys["mean error"].max() < 0.18


@known_miss("the pattern factor of buoy 22183, among islands")
def test_the_buoy_among_islands(buoys):
    assert buoys.loc["22183", "pattern error"] < 0.15


def test_real_turbines_stand_on_windy_cells(korea_atlas):
    figures = accuracy.turbines(korea_atlas)
    assert figures["auc"] >= 0.92 and 6 <= figures["median"] <= 8


@known_miss("the AUC by best ground")
def test_real_turbines_stand_on_the_best_ground(korea_atlas):
    assert accuracy.turbines(korea_atlas, "best_speed")["auc"] >= 0.92


def test_the_papers_three_findings(korea_atlas):
    mwed = accuracy.findings(korea_atlas)
    assert mwed["Taebaek above 1000 m"] > 2 * mwed["land"]
    assert min(mwed["south-west sea"], mwed["sea off Jeju"]) > 1.2 * mwed["sea off Incheon"]
    assert mwed["all in February"] > mwed["all"]


@known_miss("Jeju's forested slopes are calmer than its shore")
def test_jejus_slopes_have_no_dip(korea_atlas):
    shore, *slopes, summit = accuracy.jeju(korea_atlas).values()
    assert min(slopes) > 0.95 * shore and summit > max(slopes)


@pytest.fixture(scope="module")
def korean_speeds(shared):
    return hub_height.korea().query("measured > 1").groupby("name").last()


def test_koreas_measured_speeds_after_the_correction(korean_speeds):
    assert len(korean_speeds) == 3 and korean_speeds["inside"].all()
    assert abs(korean_speeds.loc["Handong", "measurements"]) <= 0.05
    assert korean_speeds["measurements"].abs().mean() < korean_speeds["chain"].abs().mean()


@known_miss("Korea's three speeds, of which Gadeoksan's is too high")
def test_koreas_measured_speeds_before_the_correction(korean_speeds):
    assert korean_speeds["chain"].abs().mean() <= 0.08


def test_koreas_seasons_are_those_of_its_meters():
    seasons = hub_height.seasons()
    assert (seasons["map"] / seasons["metered"] - 1).abs().mean() <= 0.2
    assert (seasons.loc[["Seongsan", "Jeju"], "month's error"] <= 0.15).all()
    assert hub_height.seasons("seasons").loc["Seongsan", "month's error"] > 0.15


@pytest.mark.parametrize(
    ("region", "bounds", "ground"), [("US", (-76, 42, -67, 47), "forested ridges"), ("Brazil", None, "hills")]
)
def test_farms_on_ridges_need_the_hills(region, bounds, ground):
    farms = meters.Region.named(region, bounds)
    chain, without = (meters.scores(farms.predict(*left)).loc[region, ground] for left in ((), ("hills",)))
    assert chain["farms"] >= 8 and chain["inside"] >= 80
    assert chain["error"] < without["error"] - 5 and abs(chain["bias"]) < abs(without["bias"]) - 10


def test_danish_turbines_left_out():
    land = hub_height.denmark().query("surface == 'land'").loc["places"]
    assert abs(land["bias"]) <= 0.03 and land["median_error"] <= 0.08 and 0.8 <= land["coverage"] <= 0.97


def test_the_sea_round_an_island_is_no_calmer_than_in_the_background():
    rings = hub_height.halos()
    own, background = (rings.xs(field, level=1) for field in ("map", "background"))
    assert (own > background - 0.01).all(axis=None) and (own > 0.93).all(axis=None)


def test_big_butte_as_well_as_windninja_and_askerveins_summit():
    assert flow.big_butte()["rmse"] <= 2.5
    summit = flow.askervein_summit()
    np.testing.assert_allclose(summit["model"], summit["measured"], atol=0.13)


def test_roses_left_out_beat_the_nearest_station(shared):
    knmi = shared / "data" / "knmi"
    misplaced = flow.roses_left_out([knmi / "*.zip"], [knmi / "stations.csv"], "2017")
    assert misplaced["windmap"] < misplaced["nearest"]
