import numpy as np
import pytest
import xarray as xr

from windmap import InputError, ReadOptions, Recipe
from windmap.atlas.inputs import gather


def test_columns_and_units_reach_the_table_that_has_them(network, tmp_path):
    records, mast = tmp_path / "records.csv", tmp_path / "mast.csv"
    records.write_text(network.records.read_text().replace("speed", "V10"))
    mast.write_text("lat,lon,height,V80\n38.5,-98.5,250,6.6\n")
    recipe = Recipe().updated(**network.options | {"records": [records]}, measured=[mast])
    columns = {"speed": "V10", "mean_speed": "V80"}
    inputs = gather(recipe.updated(reading=ReadOptions(columns, {"height": "ft"})))
    assert inputs.measured[["height", "mean_speed"]].values.tolist() == [pytest.approx([76.2, 6.6])]
    assert inputs.climate["mean_speed"].mean() == pytest.approx(4, rel=0.05)
    with pytest.raises(InputError, match=r"--column sped=\.\.\. names nothing"):
        gather(recipe.updated(reading=ReadOptions(columns | {"sped": "V10"})))


def test_a_named_height_reaches_the_measurements_beside_records(network, tmp_path):
    mast = tmp_path / "mast.csv"
    mast.write_text("lat,lon,Messhoehe,mean_speed\n38.5,-98.5,62,6.6\n")
    recipe = Recipe(**network.options, measured=[mast], reading=ReadOptions({"height": "Messhoehe"}))
    assert gather(recipe).measured["height"].tolist() == [62]


def test_the_terrains_unit_is_kept_from_the_records(network):
    dem = xr.DataArray(np.full((3, 3), 2000), {"lat": [37, 38.5, 40], "lon": [-100, -98.5, -97]})
    inputs = gather(Recipe(**network.options, dem=dem, reading=ReadOptions(units={"dem": "ft"})))
    assert inputs.surface.dem.sample(-98.5, 38.5, 0)[0] == pytest.approx(609.6)
