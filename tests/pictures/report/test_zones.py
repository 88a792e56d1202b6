import re

import geopandas as gpd
import numpy as np
import pytest
import shapely

from windmap import write_report
from windmap.pictures.report.zones import zone_entries
from windmap.store.folder import Store

WEST = shapely.box(126.3, 33.3, 126.5, 33.45)


def wind_inside(folder, polygon, band):
    """The year's speed at 80 m on the land of a polygon in the atlas's CRS, and NaN elsewhere."""
    cells = Store(folder).cells
    inside = shapely.contains_xy(polygon, *np.meshgrid(cells.x, cells.y))
    land = band(folder / "support/land.tif") >= 0.5
    return np.where(inside & land, band(folder / "mean_speed_80m.tif"), np.nan)


def assert_sums_up(page, speed):
    text = page.find("summary").text
    figures = re.search(r"from ([\d.]+) to ([\d.]+) m/s, and averages ([\d.]+)\.", text).groups()
    expected = [summary(speed) for summary in (np.nanmin, np.nanmax, np.nanmean)]
    assert list(map(float, figures)) == pytest.approx(expected, abs=0.0551)
    share = re.search(r"About (\d+) %", text)
    percent = int(share[1]) if share else 100 * bool(re.search("(All|Nearly all) of", text))
    assert percent == pytest.approx(100 * np.mean(speed[speed > 0] >= 6.5), abs=1)
    page.assert_shows("mean_speed", np.nanmax(speed))


def test_a_county_is_found_by_any_name_and_summed_up(page, korea_report, counties, band):
    page.open(korea_report)
    borders = gpd.read_file(counties).to_crs(page.grid["crs"]).set_index("name").geometry
    for name, spellings in {
        "태백시": ["태백", "Taebaek"],
        "영덕군": ["영덕군", "Yeongdeok-gun", "yeongdeok county"],
        "양구군": ["양구", "YANGGU GUN"],
        "신안군": ["신안"],
    }.items():
        for text in spellings:
            assert page.search(text).startswith(f"The area {name}"), text
        assert_sums_up(page, wind_inside(korea_report.parent, borders[name], band))
    assert "Several places" in page.search("고성군")
    assert page.picked() is None
    assert len({offer.text for offer in page.offers() if "area" in offer.text}) == 2
    # Pohang's two wards are offered beside the town.
    assert page.search("포항시").startswith("The town Pohang")
    assert sum("area" in offer.text for offer in page.offers()) == 2


def test_a_frame_with_a_hole_a_speck_an_edge_and_users_text(page, atlas, band):
    holed, text = WEST - shapely.box(126.4, 33.32, 126.49, 33.43), "</script><b>&+# =1"
    shapes = [holed, shapely.Point(126.7, 33.4).buffer(0.0001), shapely.box(126.8, 33.3, 140, 33.5)]
    names = {"title": [text, "제주특별자치도", "East|경상북도"]}
    zones = gpd.GeoDataFrame(names, geometry=shapes, crs=4326).set_axis([7, 7, 2])
    page.open(write_report(atlas, zones=zones))
    page.search(text)
    border = zones.segmentize(0.001).to_crs(page.grid["crs"]).geometry.iloc[0]
    assert_sums_up(page, wind_inside(atlas, border, band))
    page.visit(page.driver.current_url)
    assert page.find("subject").text == text
    drawn = page.picture()
    page.find("zones").click()
    page.wait()
    page.search("33.38, 126.45")
    assert page.find("summary").text == "" and page.picture() != drawn
    page.search("33.38, 126.35")
    assert page.find("summary").text.startswith(f"In {text}")
    assert page.search("제주도").startswith("The area")
    assert page.picked() == pytest.approx([33.4, 126.7], abs=0.006)
    page.search("경북")
    assert page.find("summary").text.startswith("In the part of East (경상북도) on this map")


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (
            {"CD": ["47770", "47760", "1"], "KOR_NM": ["영덕군", "영양군", "x"], "year": "2013"},
            ["영덕군", "47770"],
        ),
        (
            {"NAME_0": "Korea", "TYPE": None, "NAME_2": list("ABC"), "VAR": ["a|b", None, "c"]},
            ["A", "a", "b"],
        ),
        ({"id": [4, 5, 6], "height": 80}, ["4"]),
        ({}, ["Area 1"]),
    ],
)
def test_names_come_from_the_columns_that_tell_zones_apart(jeju_atlas, columns, names):
    zones = gpd.GeoDataFrame(columns, geometry=[WEST] * 3, crs=4326)
    assert zone_entries(zones, Store(jeju_atlas).cells)[0]["names"] == names


@pytest.mark.parametrize(
    ("shape", "message"),
    [(WEST.centroid, "holds no polygons"), (shapely.box(4, 51, 5, 52), "no polygon on the map")],
)
def test_unfit_zones_get_one_message_and_keep_the_report(atlas, cli, tmp_path, shape, message):
    gpd.GeoSeries([shape], crs=4326).to_file(tmp_path / "zones.gpkg")
    (atlas / "report.html").write_text("earlier")
    outcome = cli("report", atlas, "--zones", tmp_path / "zones.gpkg")
    assert outcome.code == 2 and message in outcome.err
    assert (atlas / "report.html").read_text() == "earlier"
