import pytest

from tests.field.made_up import LAT, LON, measuring


def noise(model, **row):
    return measuring(model, row).survey.evidence.rows["noise"].item()


def test_a_row_far_away_is_left_out_and_named(plain, caplog):
    rows = {"name": ["near", "far"], "lat": LAT, "lon": [LON, LON + 20], "height": 80, "mean_speed": 7}
    assert measuring(plain, rows).survey.rows.table["name"].tolist() == ["near"]
    assert "1,000 km from the region are not used, such as far" in caplog.text


def test_a_low_mast_says_less_of_the_hub_and_a_tall_one_no_less(plain):
    low, hub, tall = (noise(plain, height=[height], mean_speed=7) for height in (10, 80, 150))
    assert low > 5 * hub and tall == pytest.approx(hub)


def test_a_small_farm_says_less_than_a_large_one(plain):
    farm = {"height": [80], "capacity_factor": 0.33, "rated_kw": 2000, "rotor_m": 90}
    assert noise(plain, **farm, turbines=2) > 1.5 * noise(plain, **farm, turbines=40)
