import geopandas as gpd
import pandas as pd
import pytest

from windmap.sources.towns import nearest_towns, towns_within


@pytest.mark.parametrize(
    ("name", "local_name"),
    [("Taebaek", "태백"), ("Yeongdeok", "영덕"), ("Yanggu", "양구"), ("Samcheok", "삼척"), ("Seoul", "서울")],
)
def test_a_korean_town_has_both_names_and_lies_in_its_own_county(name, local_name, shared):
    (town,) = towns_within((124, 33, 132, 39)).query("name == @name").itertuples()
    counties = gpd.read_file(shared / "data/korea/municipalities.geojson")
    provinces = gpd.read_file(shared / "data/korea/provinces.geojson")
    point = gpd.points_from_xy([town.lon], [town.lat])[0]
    around = [*counties[counties.contains(point)]["name"], *provinces[provinces.contains(point)]["name"]]
    assert town.local_name == local_name
    assert any(area.startswith(local_name) for area in around)


def test_nearly_every_korean_county_has_a_town_by_the_township_of_its_name(shared):
    towns = towns_within((124, 33, 132, 39)).query("country == 'KR'")
    towns = gpd.GeoSeries.from_xy(
        towns["lon"], towns["lat"], index=towns["local_name"].str.removesuffix("군"), crs=4326
    ).to_crs(5179)
    counties = gpd.read_file(shared / "data/korea/municipalities.geojson").to_crs(5179)
    townships = pd.read_csv(shared / "data/siting/townships-2013.csv")
    centres = gpd.GeoSeries.from_xy(
        townships["lon"], townships["lat"], index=townships["name"], crs=4326
    ).to_crs(5179)
    lacking = []
    for county in counties[counties["name"].str.endswith(("군", "시"))].itertuples():
        name = county.name[:-1]
        own = towns[towns.index.str.startswith(name) & (towns.distance(county.geometry) < 2000)]
        if own.empty:
            lacking.append(name)
        elif f"{name}읍" in centres:
            assert min(own.distance(centre).min() for centre in centres[[f"{name}읍"]]) < 10_000, name
    # The seats of these bear other names, and Wanju's stood in Jeonju until 2012.
    assert sorted(lacking) == ["달성", "옹진", "완주", "울주", "청원", "칠곡"]


def test_the_largest_town_comes_first_and_has_its_own_spelling():
    first = towns_within((10, 47.5, 13, 49)).iloc[0]
    assert first["name"] == "Munich"
    assert "München" in first["other_names"].split("|")


def test_bounds_may_cross_the_date_line_or_hold_no_town():
    for east in (-171, 189):
        assert {"Suva", "Apia"} <= set(towns_within((177, -20, east, -13))["name"])
    assert towns_within((-140, -50, -130, -40)).empty


def test_each_point_gets_its_nearest_town():
    # Cabauw's mast, and the sea off Esbjerg at Horns Rev.
    towns = nearest_towns([4.926, 7.84], [51.970, 55.49])
    assert towns["country"].tolist() == ["NL", "DK"]
    assert towns["distance"][0] < 4000 < 14_000 < towns["distance"][1] < 40_000
    assert nearest_towns([], []).empty
