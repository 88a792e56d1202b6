import base64
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from tests.pictures.report.conftest import driver  # noqa: F401
from windmap import open_atlas


@pytest.fixture(scope="module")
def written(jeju_atlas, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shortlist")
    park = folder / "<img src=x onerror=alert(1)> 공원.geojson"
    gpd.GeoSeries([shapely.box(126.4, 33.3, 126.7, 33.45)], crs=4326).to_file(park)
    grid = gpd.GeoSeries([shapely.Point(126.53, 33.5)], crs=4326)
    found = open_atlas(jeju_atlas).shortlist(
        turbine="6MW_170", height=120, mw=60, top=3, surface="land", exclude=f"{park}:500", connect=grid
    )
    return found, found.write(folder / "shortlist.gpkg")


@pytest.fixture
def shown(driver, written):  # noqa: F811
    driver.get(written[1][1].as_uri())
    yield driver
    assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_the_first_page_has_the_ranking_and_says_what_was_applied(shown, written):
    text = shown.find_element("id", "summary").text
    assert "At least 500 m from <img src=x onerror=alert(1)> 공원.geojson" in text
    assert (
        "radar and military zones count only if they were given" in text and "Slopes were not checked" in text
    )
    assert "Korean farms have metered less" in text
    assert "Ranks 1 to 3 differ by less than the map’s error" in text
    rows = shown.find_elements("css selector", "#ranking tbody tr")
    for row, project in zip(rows, written[0].projects.itertuples(), strict=True):
        assert project.name in row.text and f"{project.lcoe:.1f} {project.lcoe_p90:.1f}" in row.text


def test_the_scale_bar_measures_the_towers_truly(shown, written):
    bar = shown.find_element("css selector", "#project-1 .scale")
    towers = [tower.rect for tower in shown.find_elements("css selector", "#project-1 .tower")]
    width = shown.execute_script("return arguments[0].firstElementChild.getBoundingClientRect().width", bar)
    pixels = np.hypot(*(towers[0][axis] - towers[-1][axis] for axis in "xy"))
    ends = written[0].turbines.iloc[[0, 9]]
    metres = Geod(ellps="WGS84").line_length(ends["lon"], ends["lat"])
    assert pixels / width * float(bar.text.split()[0]) * 1000 == pytest.approx(metres, rel=0.02)


def test_each_part_takes_one_a4_page_and_fits_a_phone(shown):
    pdf = base64.b64decode(shown.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"])
    sizes = np.array(re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf), float)
    assert sizes == pytest.approx(np.tile([595.3, 841.9], (1 + 3 + 2, 1)), abs=1)
    phone = {"width": 320, "height": 600, "deviceScaleFactor": 1, "mobile": False}
    shown.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert shown.execute_script("return document.documentElement.scrollWidth") <= 320
    shown.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_only_our_own_side_files_are_replaced(written, tmp_path):
    found, output = written[0], tmp_path / "sites.xlsx"
    (tmp_path / "sites.html").write_text("my own page")
    for _ in range(2):
        names = [path.name for path in found.write(output)]
        assert names == ["sites.xlsx", "sites-windmap.html", "sites-supply.csv"]
    assert (tmp_path / "sites.html").read_text() == "my own page" and len(list(tmp_path.iterdir())) == 4
    assert pd.read_csv(tmp_path / "sites-supply.csv")["mw"].tolist() == found.supply["mw"].tolist()
