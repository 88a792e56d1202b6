"""The search box and the link."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod, Transformer
from selenium import webdriver

from windmap import write_report
from windmap.store.folder import Store

# 33° 32′ 24″ N, 126° 49′ 48″ E.
SPELLINGS = [
    "33.54, 126.83",
    " 33.54\t126.83 ",
    "(33.5400000,126.8300000)",
    "126.83 33.54",
    "33,54 126,83",
    "33,54; 126,83",
    "33,54, 126,83",
    "33.54N126.83E",
    "33.54° N, 126.83° E",
    "E126.83 N33.54",
    "33°32'24.0\"N 126°49'48.0\"E",
    "126° 49′ 48″ E, 33° 32′ 24″ N",
    "33º32’24’’N 126º49’48’’E",
    "N 33 32.4 E 126 49.8",
    "33°32,4' N 126°49,8' E",
    "33 32 24 126 49 48",
    "33:32:24, 126:49:48",
    "33-32-24N 126-49-48E",
    "북위 33도 32분 24초 동경 126도 49분 48초",
    "위도: 33.54, 경도: 126.83",
    "３３．５４，１２６．８３",
    "\u200e33.54, 126.83",
    "lon=126.83 lat=33.54",
    "Point (126.83 33.54)",
    "geo:33.54,126.83",
    "https://www.google.com/maps/@33.54,126.83,15z?entry=ttu",
    "https://www.google.com/maps/place/Gujwa/@33.4,126.6,12z/data=!3m1!4b1!8m2!3d33.54!4d126.83!16s",
    "https://www.google.com/maps/search/?api=1&query=33.54%2C126.83",
    "https://www.openstreetmap.org/#map=14/33.54/126.83",
    "https://maps.apple.com/?ll=33.54,126.83&q=Dropped%20Pin",
    "https://maps.apple.com/place?coordinate=33.540000%2C126.830000&name=Marked%20Location",
    "https://maps.apple.com/frame?center=33.54%2C126.83&span=0.1%2C0.2",
    "https://map.kakao.com/link/map/구좌,33.54,126.83",
    "map.kakao.com/link/to/1,2번지,33.54,126.83",
    "https://map.kakao.com/link/roadview/33.54,126.83",
    "kakaomap://look?p=33.54,126.83",
    "https://map.naver.com/?lng=126.83&lat=33.54&title=x",
    "https://map.naver.com/p?c=126.83,33.54,15,0,0,0,dh",
    "nmap://place?lat=33.54&lng=126.83&name=x",
]
REFUSED = {
    "33.54": "not a position",
    "33,54": "outside this map",
    "33.54, 126.83, 80": "not a position",
    "33.5 126 49": "not a position",
    "33°61'N 126°49'E": "not a position",
    "33.54N 126.83N": "not a position",
    "-33.54 N, 126.83 E": "not a position",
    "33.54 S, 126.83 E": "33.5400° S, 126.8300° E is outside this map",
    "33.54, −126.83": "33.5400° N, 126.8300° W is outside this map",
    "-33.54, -53.17": "outside this map",
    "lat 126.83 lon 33.54": "outside this map",
    "298500 3713200": "not degrees",
    "https://maps.app.goo.gl/abc123": "holds no coordinates",
    "https://map.naver.com/p/entry/place/11591565?c=15.00,0,0,0,dh": "holds no coordinates",
    "https://place.map.kakao.com/26784273": "holds no coordinates",
    "Atlantis": "not a position",
    "서울": "서울 (108) is outside this map",
}


def test_every_spelling_finds_the_same_place(page, jeju_report):
    page.open(jeju_report)
    for text in SPELLINGS:
        assert "33.5400° N, 126.8300° E" in page.search(text), text
        assert page.picked() == [33.54, 126.83], text
    assert "longitude first" in page.search("126.5 33.3")
    # The centre of the cell in row 10 and column 20, in the atlas's own metres.
    assert "x and y" in page.search(f"{page.grid['west'] + 20_500},{page.grid['north'] - 10_500}")
    page.assert_at(jeju_report.parent / "mwed_80m.tif", 20, 10)


def test_the_metres_of_kakao_and_naver_are_those_of_proj(page, korea_report):
    page.open(korea_report)
    for lat, lon in [(33.54, 126.83), (37.5, 130.87), (37.96, 124.7)]:
        x, y = (
            2.5 * metres for metres in Transformer.from_crs(4326, 5181, always_xy=True).transform(lon, lat)
        )
        east, north = Transformer.from_crs(4326, 3857, always_xy=True).transform(lon, lat)
        for address in (
            f"https://map.kakao.com/?map_type=TYPE_MAP&urlX={x}&urlY={y}&urlLevel=3",
            f"https://map.naver.com/v5/?c={east},{north},15,0,0,0,dh",
            f"https://map.naver.com/p/entry/address/{east},{north},%EC%84%9C?c=15.00,0,0,0,dh",
        ):
            page.search(address)
            assert page.picked() == pytest.approx([lat, lon], abs=1e-5), address


def test_what_is_unclear_or_elsewhere_is_refused_and_clears_the_old_figures(page, jeju_report):
    page.open(jeju_report)
    empty = page.find("cell").text
    page.search("33.54, 126.83")
    for text, reply in REFUSED.items():
        assert reply in page.search(text), text
        assert page.picked() is None, text
        assert page.find("cell").text + page.find("values").text == empty, text


def test_names_are_found_in_hangul_and_in_latin_letters(page, jeju_report):
    page.open(jeju_report)
    for text, label in {
        "고산": "고산 (185)",
        "185": "고산 (185)",
        "\u110c\u1166\u110c\u116e": "Jeju (제주)",
        "서귀포시": "Seogwipo (서귀포)",
        "Gosan": "고산 (185)",
        "Gangneung": "강릉 (105)",
        "Daegwallyeong": "대관령 (100)",
        "Baengnyeongdo": "백령도 (102)",
        "HANDONG": "Handong",
        "행원": "Haengwon",
    }.items():
        assert page.search(text).split(maxsplit=2)[2].startswith(label), text
    assert page.picked() == [33.556, 126.82]
    page.find("search").clear()
    page.find("search").send_keys("성산")
    offers = {offer.text: offer for offer in page.offers()}
    assert set(offers) == {"성산 (188) station", "Seongsan measurement"}
    offers["Seongsan measurement"].click()
    page.wait()
    assert page.picked() == [33.4425, 126.8339]


def test_an_inexact_match_is_offered_and_never_followed(page, jeju_report):
    page.open(jeju_report)
    for text in ("서귀", "귀포", "Seogwpo", "Seogwipo harbour"):
        assert "Did you mean" in page.search(text), text
        assert page.picked() is None
        assert page.offers()[0].text == "Seogwipo (서귀포) town"


def test_a_station_is_called_that_and_the_best_ground_near_it_is_given(page, jeju_report, band):
    page.open(jeju_report)
    page.search("189")
    assert page.find("subject").text == "The cell of the weather station 서귀포 (189)"
    atlas, (lat, lon) = jeju_report.parent, page.picked()
    cells, speed = Store(atlas).cells, band(atlas / "mean_speed_80m.tif")
    east, north = cells.lon_lat(*np.meshgrid(cells.x, cells.y))
    metres = Geod(ellps="WGS84").inv(east, north, np.full_like(east, lon), np.full_like(east, lat))[2]
    near = (metres <= 10_000) & (band(atlas / "support/land.tif") >= 0.5)
    low, high = re.search(r"Within 10 km.* from ([\d.]+) to ([\d.]+) m/s", page.find("summary").text).groups()
    assert [float(low), float(high)] == pytest.approx([speed[near].min(), speed[near].max()], abs=0.0551)
    page.find("summary").find_element("tag name", "button").click()
    page.wait()
    page.assert_shows("mean_speed", speed[near].max())


def test_a_typed_point_finds_its_cell_across_the_date_line(page, pacific_atlas, band):
    page.open(write_report(pacific_atlas))
    cells, path = Store(pacific_atlas).cells, pacific_atlas / "vmp_112.5m.tif"
    for lat, lon in np.random.default_rng(0).uniform((-21, 177), (-13, 187), (8, 2)).round(4):
        page.search(f"{-lat}S {lon if lon < 180 else round(360 - lon, 4)}{'EW'[int(lon >= 180)]}")
        row, column, _ = (index.item() for index in cells.locate(np.array([lon]), np.array([lat])))
        page.assert_at(path, column, row)
        page.assert_shows("vmp", band(path)[row, column])


def test_a_link_reopens_the_place_layer_height_and_month(page, jeju_report):
    page.open(jeju_report)
    page.choose(layer="Mean wind speed", height="50 m", month="March")
    page.click(70, 30)
    page.driver.find_element("link text", "Limits").click()
    link, panel = page.find("link").get_property("href"), page.find("cell").text + page.find("values").text
    assert link == page.driver.current_url and "March, at 50 m" in panel
    page.visit(link)
    assert page.find("cell").text + page.find("values").text == panel
    assert page.find("legend").text.startswith("Mean wind speed")
    # Another reader has the file in another folder, and pastes the link into the box.
    page.visit(page.address)
    page.search("file:///C:/elsewhere/report.html#" + link.partition("#")[2])
    assert page.find("cell").text + page.find("values").text == panel


def test_a_link_reopens_the_very_picture(page, korea_report):
    page.open(korea_report)
    # The sea east of Ulsan, with all of Korea in sight.
    page.click(480, 345)
    link, picture = page.driver.current_url, page.picture()
    page.search("태백")
    for name in ("zoom-out", "shading", "towns"):
        page.find(name).click()
    webdriver.ActionChains(page.driver, 0).drag_and_drop_by_offset(page.find("map"), 90, -40).perform()
    page.wait()
    moved, panel, colours = page.driver.current_url, page.find("cell").text, pixels_of(page.picture())
    page.visit(moved)
    assert page.find("cell").text == panel
    assert (np.abs(pixels_of(page.picture()) - colours).max(-1) > 40).mean() < 0.001
    page.search(link)
    assert page.picture() == picture


def pixels_of(picture):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(picture.partition(",")[2]))), int)


@pytest.mark.parametrize(
    ("fragment", "reply"),
    [
        ("at=37.5,127&layer=mwed", "37.5,127, is not on this map"),
        ("at=nonsense", "is not on this map"),
        ("at=33.4,126.5&height=120", "height 120, which this atlas lacks"),
    ],
)
def test_a_link_for_another_atlas_says_what_is_wrong(page, jeju_report, fragment, reply):
    page.open(jeju_report)
    page.visit(f"{page.address}#{fragment}")
    assert reply in page.find("found").text
