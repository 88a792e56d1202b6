import geopandas as gpd
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from windmap import InputError
from windmap.siting.farm import filling

OPTIONS = {"turbine": "IEA 3.4MW", "height": 80}


def area(*boxes):
    """Boxes of west, south, east and north in km from the map's south-west corner."""
    corners = np.array(boxes) * 1000 + (1_000_000, 1_792_000) * 2
    return gpd.GeoDataFrame(geometry=shapely.box(*corners.T), crs=5179)


@pytest.mark.parametrize("direction", [270, 30])
def test_the_wider_spacing_lies_along_the_wind(plain, blowing, direction):
    blowing(direction)
    ground = area((1, 1, 5, 5))
    turbines = plain().farm(area=ground.to_crs(4326), spacing="8,3", **OPTIONS).turbines
    sine, cosine = np.sin(np.radians(direction)), np.cos(np.radians(direction))
    turn = np.array([[sine, cosine], [cosine, -sine]]) / (8 * 130, 3 * 130)
    in_spacings = turbines.get_coordinates().to_numpy() @ turn
    assert pdist(in_spacings).min() > 0.995 and turbines.within(ground.union_all()).all()
    # At least one turbine to each 8 × 3 rotors of ground, and no more than Oler's bound on a packing.
    outline = shapely.Polygon(shapely.get_coordinates(ground) @ turn)
    assert outline.area <= len(turbines) <= 2 / 3**0.5 * outline.area + outline.length / 2 + 1


def test_with_no_rose_the_spacing_is_even_and_the_best_ground_comes_first(plain):
    atlas = plain(np.linspace(6, 8, 8))
    farm = atlas.farm(area=area((0, 0, 8, 3)), turbines=4, **OPTIONS)
    assert farm.turbines["mean_speed"].tolist() == [8] * 4
    assert pdist(farm.turbines.get_coordinates()).min() > 0.995 * 130 * np.sqrt(28)


def test_a_small_parcel_holds_one_and_other_areas_are_refused(plain, monkeypatch, caplog):
    atlas = plain()
    assert (
        len(atlas.farm(area=area((1.03, 1.03, 1.06, 1.06), (7.9, 1, 9, 1.1)), turbines=3, **OPTIONS).turbines)
        == 2
    )
    assert "only 2 of the 3" in caplog.text and "partly outside" in caplog.text
    with pytest.raises(InputError, match="no polygon on the map"):
        atlas.farm(area=area((50, 50, 51, 51)), **OPTIONS)
    with pytest.raises(InputError, match="use --layout"):
        atlas.farm(area=area((1, 1, 2, 2)).centroid.to_frame(), **OPTIONS)
    monkeypatch.setattr(filling, "MOST_TURBINES", 5)
    with pytest.raises(InputError, match="more than 5 turbines"):
        atlas.farm(area=area((0, 0, 8, 8)), **OPTIONS)
