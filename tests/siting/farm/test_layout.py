import geopandas as gpd
import numpy as np
import pytest

from windmap import InputError

OPTIONS = {"turbine": "IEA 3.4MW", "height": 80}


def test_turbines_that_cannot_stand_are_named(plain, points):
    speed = np.full((8, 8), 7.0)
    speed[5, 5] = np.nan
    atlas, names = plain(speed), ["Ash", "Birch", "Cedar"]
    with pytest.raises(InputError, match=r"Birch \(outside the map\); Cedar \(no data in this cell\)"):
        atlas.farm(layout=points((1, 1), (20, 1), (5.5, 5.5)).assign(Name=names), **OPTIONS)
    with pytest.raises(InputError, match=r"one spot.* Ash and Cedar \(0 m apart\)"):
        atlas.farm(layout=points((1, 1), (2, 1), (1, 1)).assign(id=names), **OPTIONS)
    with pytest.raises(InputError, match=r"turbine 1 and turbine 2 \(100 m apart\)"):
        atlas.farm(layout=points((1, 1), (1.1, 1)).assign(turbine="V90"), **OPTIONS)
    with pytest.raises(InputError, match=r"turbine 1 \(latitude and longitude look swapped\)"):
        atlas.farm(layout=points((1, 1)).set_axis(["lat", "lon"], axis=1), **OPTIONS)


def test_a_layer_and_a_table_with_an_empty_row_give_the_same_farm(plain, points, tmp_path, caplog):
    atlas, table = plain(), points((1, 1), (1.2, 1))
    (tmp_path / "layout.csv").write_text(table.to_csv(index=False) + ",\n")
    layer = gpd.GeoDataFrame(geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326).to_crs(32652)
    first, second = (atlas.farm(layout=layout, **OPTIONS) for layout in (tmp_path / "layout.csv", layer))
    assert first.summary["by_turbine"] == second.summary["by_turbine"] and len(first.turbines) == 2
    assert "within two rotor diameters: turbine 1 and turbine 2" in caplog.text
