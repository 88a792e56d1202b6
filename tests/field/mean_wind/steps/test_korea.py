"""The default atlas, as `site` shows it."""

import numpy as np
import pytest

from windmap import open_atlas, wind_layers
from windmap.field.grid import KOREA_CRS, Points


def around(lat, lon):
    return open_atlas(wind_layers(bounds=(lon - 0.02, lat - 0.02, lon + 0.02, lat + 0.02), measured="none"))


def test_jirisans_summit_cell_has_the_air_of_1700_m():
    assert around(35.337, 127.7306).site(35.337, 127.7306)["cell"]["air_density"] == pytest.approx(
        1.03, abs=0.015
    )


def test_yeongdeoks_hill_is_land_and_the_shore_keeps_its_share(korea):
    wind = korea.wind.at(korea.inputs.grid.snapped([129.42], [36.42]))
    assert wind.flags == 0 and wind.ground.land > 0.9 and wind.roughness > 0.03
    land = korea.layers()["land"].values
    assert land.min() == 0 and land.max() == 1 and ((land > 0.2) & (land < 0.8)).sum() > 3


def test_the_yellow_sea_has_at_least_the_neutral_shear_even_in_january():
    atlas = around(35, 125)
    low, high = (
        np.array([month["mean_speed"] for month in atlas.site(35, 125, height=height)["months"]])
        for height in (80, 150)
    )
    assert low[0] > 1.2 * low[5]
    assert np.log(high / low) / np.log(150 / 80) == pytest.approx(0.08, abs=0.005)


@pytest.mark.parametrize("name", ["korea", "paper_korea"])
def test_off_the_field_there_is_no_wind(request, name):
    seoul_and_osaka = Points.geographic(KOREA_CRS, [127, 135.5], [37.55, 34.7], 1000)
    speed = request.getfixturevalue(name).wind.at(seoul_and_osaka).speed
    assert np.isfinite(speed[:, 0]).all() and np.isnan(speed[:, 1]).all()
