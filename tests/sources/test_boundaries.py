import geopandas as gpd
import pytest
import shapely

from windmap import open_atlas
from windmap.sources.boundaries import country_file
from windmap.sources.korea import korea_stations

ABROAD = {
    "Kaesong": (126.55, 37.97),
    "Haeju": (125.71, 38.04),
    "Ongjin": (125.36, 37.93),
    "Kumgangsan": (128.1, 38.66),
    "Tsushima": (129.45, 34.68),
    "Iki": (129.72, 33.79),
}


def test_south_korea_holds_every_kma_station_and_no_foreign_ground():
    (boundary,) = gpd.read_file(country_file(" south  KOREA")).geometry
    assert boundary.is_valid and korea_stations().within(boundary).all()
    assert not shapely.contains(boundary, shapely.points(list(ABROAD.values()))).any()


@pytest.mark.parametrize("partial", [False, True])
def test_the_name_means_land_unless_the_sea_is_asked_for(jeju_atlas, partial):
    atlas = open_atlas(jeju_atlas)
    land = atlas.screen(within="South Korea", partial=partial)
    assert land["area_km2"].sum() == pytest.approx(1850, rel=0.04)
    sea = atlas.screen(within="South Korea", surface="sea", partial=partial)
    # The only land in it is the lesser part of cells along the island's 250 km of coast.
    assert (sea["land_share"] * sea["area_km2"]).sum() < 250 / 4
