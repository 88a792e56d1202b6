"""The search box and the link."""

import numpy as np
import pytest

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


def test_what_is_unclear_or_elsewhere_is_refused_and_moves_nothing(page, jeju_report):
    page.open(jeju_report)
    for text, reply in REFUSED.items():
        assert reply in page.search(text), text
        assert page.picked() is None, text


def test_names_are_found_in_hangul_and_in_latin_letters(page, jeju_report):
    page.open(jeju_report)
    for text, label in {
        "고산": "고산 (185)",
        "185": "고산 (185)",
        "서귀": "서귀포 (189)",
        "\u110c\u1166\u110c\u116e": "제주 (184)",
        "Seogwipo": "서귀포 (189)",
        "HANDONG": "Handong",
        "행원": "Haengwon",
        "Gangneung": "강릉 (105)",
        "Daegwallyeong": "대관령 (100)",
        "Baengnyeongdo": "백령도 (102)",
    }.items():
        assert page.search(text).split(maxsplit=2)[2].startswith(label), text
    assert page.picked() == [33.556, 126.82]
    page.find("search").clear()
    page.find("search").send_keys("성산")
    station, farm = page.find("matches").find_elements("tag name", "button")
    assert (station.text, farm.text) == ("성산 (188) station", "Seongsan measurement")
    farm.click()
    page.wait()
    assert page.picked() == [33.4425, 126.8339]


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
