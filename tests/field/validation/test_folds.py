import numpy as np
import pandas as pd
import pytest

from windmap.field.mean_wind.fitted import Sites
from windmap.field.validation.folds import cross_validate, regions, score_table, station_folds


def test_regions_are_compact_and_equally_large():
    place = np.indices((8, 8)).reshape(2, -1).T
    for _, region in pd.DataFrame(place).groupby(regions(place, 4)):
        assert len(region) == 16 and np.ptp(region, axis=0).tolist() == [3, 3]


def test_a_station_left_out_does_not_see_its_own_records(stations_alone):
    sites, method = stations_alone.sites, stations_alone.inputs.method
    fold = station_folds(sites, 2)
    hub = sites.hub.assign(mean_speed=sites.hub["mean_speed"] * np.where(fold == 0, 1.5, 1)[:, None])
    one, other = (
        cross_validate(own, method, fold, with_map=False) for own in (sites, Sites(hub, sites.terrain))
    )
    assert (np.isclose(one["speed"], other["speed"]) == (one["fold"] == 0)).all()
    assert (score_table(one.assign(scheme="stations"))["speed_rmse"] < 0.15).all()


@pytest.mark.parametrize("name", ["stations_alone", "coast"])
def test_the_map_is_scored_by_what_it_gives_at_10_m(request, name):
    model = request.getfixturevalue(name)
    rows = cross_validate(model.sites, model.inputs.method, station_folds(model.sites, 2))
    on_land = rows.query("model == 'map' and sea < 0.01")
    assert on_land["speed"].mean() == pytest.approx(4, rel=0.03)
