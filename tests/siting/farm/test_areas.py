import json
import re

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

OPTIONS = {"turbine": "IEA 3.4MW", "height": 80}


@pytest.fixture
def parcels(degrees):
    """Boxes, each of west, north, east and south in km from the corner."""

    def draw(**boxes):
        shapes = [shapely.box(*degrees(*box[:2]), *degrees(*box[2:])) for box in boxes.values()]
        return gpd.GeoDataFrame({"name": list(boxes)}, geometry=shapes, crs=4326)

    return draw


def test_each_polygon_is_the_farm_that_it_would_be_alone(drawn, parcels, caplog):
    speed = np.tile(np.linspace(6, 8, 20), (4, 1))
    atlas = drawn(speed**3, mean_speed=speed, sigma=0.45, uncertainty=0.1, flags=0)
    areas = parcels(West=(0.5, 0.5, 2.5, 2.5), Away=(90, 0, 91, 1), East=(17, 0.5, 19, 2.5))
    both = atlas.farm(area=areas, each=True, turbines=5, **OPTIONS)
    assert re.search("Left out: .*Away", caplog.text) and "km apart" not in caplog.text
    assert both.turbines["farm"].tolist() == ["West"] * 5 + ["East"] * 5
    for farm, at in zip(both.summary["farms"], [0, 2], strict=True):
        alone = atlas.farm(area=areas.iloc[[at]], turbines=5, **OPTIONS).summary
        assert farm == {"name": areas["name"][at]} | {name: alone[name] for name in farm.keys() - {"name"}}
    assert both.summary["p90_mwh"] == pytest.approx(sum(f["p90_mwh"] for f in both.summary["farms"]), 1e-5)
    atlas.farm(area=areas, **OPTIONS)
    assert "km apart" in caplog.text


def test_adjoining_farms_keep_their_distance(plain, parcels):
    areas = parcels(A=(1, 1, 3, 4), B=(3, 1, 5, 4), Again=(1, 1, 3, 4))
    turbines = plain().farm(area=areas, each=True, spacing=4, **OPTIONS).turbines
    assert {"A", "B"} <= set(turbines["farm"])
    assert pdist(turbines.get_coordinates()).min() > 0.97 * 4 * 130


def test_the_users_style_and_picture_are_left_alone(cli, plain, parcels, tmp_path):
    parcels(A=(1, 1, 2, 2), B=(5, 5, 6, 6)).to_file(tmp_path / "area.gpkg")
    for name in ("area.qml", "area.png"):
        (tmp_path / name).write_text("mine")
    command = ["farm", plain().folder, "--area", tmp_path / "area.gpkg", "--turbine", "IEA 3.4MW", "--each"]
    assert "in 2 farms" in cli(*command, "-o", tmp_path / "area.geojson").out
    result = cli(*command, "--json", "-o", tmp_path / "area.geojson")
    assert len(json.loads(result.out)["farms"]) == 2 and "area-windmap.qml" in result.err
    assert (tmp_path / "area.qml").read_text() == (tmp_path / "area.png").read_text() == "mine"
    assert len(list(tmp_path.glob("area-windmap*"))) == 2
