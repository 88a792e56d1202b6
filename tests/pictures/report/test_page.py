import os
import re
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

from windmap import build, open_atlas
from windmap.physics.layers import PERIOD_LAYERS
from windmap.physics.lognormal import CLASS_NAMES
from windmap.pictures.report import cell_map as report_map
from windmap.pictures.report.page import write_report
from windmap.pictures.report.wording import plain
from windmap.store.manifest import read_manifest


def test_a_click_shows_what_the_geotiffs_hold(page, atlas, band, cli):
    outcome = cli("report", atlas)
    assert (outcome.code, outcome.out) == (0, f"Wrote the report to {atlas / 'report.html'}\n")
    page.open(atlas / "report.html")
    last = page.grid["width"] - 1, page.grid["height"] - 1
    for column, row, height, month, number in [
        (50, 38, 80, "Year", 1),
        (0, 0, 50, "February", 3),
        (*last, 80, "December", 13),
    ]:
        page.choose(height=f"{height} m", month=month)
        page.click(column, row)
        page.assert_at(atlas / "mwed_80m.tif", column, row)
        for name in PERIOD_LAYERS:
            stored = month == "Year" or name in ("mean_speed", "sigma", "mwed")
            expected = band(atlas / f"{name}_{height}m.tif", number)[row, column]
            page.assert_shows(name, expected, 0.5 if stored else 3)
        page.assert_shows("uncertainty", band(atlas / f"uncertainty_{height}m.tif")[row, column])
        for name in ("weibull_a", "weibull_k"):
            assert float(page.find(f"value-{name}").text.split()[0]) == pytest.approx(
                band(atlas / f"{name}_{height}m.tif")[row, column], abs=0.00501
            )
        degrees = round(float(band(atlas / f"prevailing_direction_{height}m.tif")[row, column])) % 360
        assert page.find("value-prevailing_direction").text.startswith(f"{degrees}° (N")
        page.assert_shows("elevation", band(atlas / "support/elevation.tif")[row, column])
        code = band(atlas / f"wind_class_{height}m.tif")[row, column]
        assert page.find("value-wind_class").text == f"{code} {CLASS_NAMES[code]}"
        assert page.find("value-flags").text.startswith("land" if month == "Year" else "sea")


def test_zooming_and_dragging_keep_the_map_and_the_click_together(page, jeju_report, band):
    atlas = jeju_report.parent
    page.open(jeju_report)
    page.click(30, 25)
    for _ in range(4):
        page.find("zoom-in").click()
    for layer, name, month, number in [
        ("Mean wind speed", "mean_speed", "July", 8),
        ("Lognormal σ", "sigma", "Year", 1),
    ]:
        page.choose(layer=layer, month=month)
        value = band(atlas / f"{name}_80m.tif", number)[25, 30]
        keys = page.find("legend").find_elements("tag name", "li")
        (key,) = (
            key for key in keys if key.value_of_css_property("border-left-color") == page.colour_at_centre()
        )
        ends = [float(end) for end in re.findall(r"[\d.]+", key.text)]
        low, high = [-np.inf] * ("under" in key.text) + ends + [np.inf] * ("over" in key.text)
        assert low - 0.005 <= value <= high + 0.005
    # At the largest zoom a cell is 48 pixels wide.
    mouse = webdriver.ActionChains(page.driver, 0)
    mouse.drag_and_drop_by_offset(page.find("map"), -96, 48).click(page.find("map")).perform()
    page.wait()
    page.assert_at(atlas / "mwed_80m.tif", 32, 24)
    page.find("map").send_keys(webdriver.Keys.ARROW_DOWN)
    page.wait()
    page.assert_at(atlas / "mwed_80m.tif", 32, 25)


def test_across_the_date_line_with_holes_one_layer_and_no_validation(page, pacific_atlas, band):
    page.open(write_report(pacific_atlas))
    path = pacific_atlas / "vmp_112.5m.tif"
    page.choose(month="October")
    for column, row in [(20, 3), (80, 50)]:
        page.click(column, row)
        page.assert_at(path, column, row)
        page.assert_shows("vmp", band(path, 11)[row, column])
    page.click(19, 3)
    assert page.find("value-vmp").text == "no data"
    assert "not cross-validated" in page.find("validation").text


def test_a_thinned_map_says_so_and_gives_a_real_cell(page, pacific_atlas, band, cli, monkeypatch):
    monkeypatch.setattr(report_map, "MOST_CELLS", 700)
    assert "one cell of each 3 × 3" in cli("report", pacific_atlas).err
    page.open(pacific_atlas / "report.html")
    assert "3 × 3" in page.find("thinned").text
    page.click(60, 32)
    page.assert_at(pacific_atlas / "vmp_112.5m.tif", 61, 31)
    page.assert_shows("vmp", band(pacific_atlas / "vmp_112.5m.tif")[31, 61])


def test_the_page_repeats_the_manifest_and_users_text_stays_text(page, atlas, amend):
    text = "</script><!--<b>x</b> & =1+1 {{ 7 }} 고산"
    measurements = read_manifest(atlas)["measurements"]
    manifest = amend(
        atlas,
        measurements=measurements | {"rows": [measurements["rows"][0] | {"name": text}]},
        stations=[{"station": "<i>", "name": text, "lat": 33.3, "lon": 126.2}],
        inputs=[{"role": "records", "path": text, "bytes": None, "sha256": None}],
        credits=[text, "\ud800"],
        warnings=[text],
    )
    page.open(write_report(atlas))
    page.click(40, 40)
    for name in ("whereabouts", "inputs", "credits", "warnings", "measured", "measured-places"):
        assert text in page.find(name).text
    page.search("<b>x</b>")
    assert text in page.find("matches").text
    page.offers()[0].click()
    page.wait()
    assert text in page.find("found").text and text in page.find("subject").text
    page.visit(page.address + "#layer=<b>x</b>")
    assert "<b>x</b>" in page.find("found").text
    assert all(plain(limit) in page.find("limits").text for limit in manifest["limits"])
    assert all(f"{row['speed_rmse']:.2f}" in page.find("validation").text for row in manifest["validation"])
    rows = page.find("coefficients").text.replace("−", "-").splitlines()[2:]
    shown = {term: float(value) for term, value, _ in (row.rsplit(" ", 2) for row in rows)}
    assert shown == pytest.approx(manifest["regression"]["coefficients"], rel=1e-5)
    charts = page.find("regression").find_elements("tag name", "img")
    assert [chart.get_property("naturalWidth") > 0 for chart in charts] == [True] * 4


def test_korea_fits_15_mb_and_its_intervals_and_roses_are_those_of_site(page, korea_report):
    folder, report = korea_report.parent, korea_report
    assert report.stat().st_size <= 15e6
    page.open(report)
    assert "thinned" not in page.find("explorer").text
    atlas, random = open_atlas(folder), np.random.default_rng(0)
    # 127.5° E is the edge between two columns of cells.
    points = [(36.0, 127.5), *random.uniform((34.8, 126.3), (38.2, 129.4), (3, 2)).round(5).tolist()]
    for (lat, lon), height in zip(points, (80, 80, 50, 50), strict=True):
        page.choose(height=f"{height} m")
        page.search(f"{lat}, {lon}")
        site = atlas.site(lat=lat, lon=lon, height=height)
        page.assert_agrees_with(site)
    assert "only 4 places, 2 of them with a measured speed" in page.find("verdict").text


def test_each_petal_points_to_where_its_wind_comes_from(page, jeju_report):
    page.open(jeju_report)
    page.search("33.54, 126.83")
    rose = open_atlas(jeju_report.parent).site(lat=33.54, lon=126.83)["rose"]
    script = """return [...document.querySelectorAll('#rose path')].map((petal) => {
        const tip = petal.getPointAtLength(petal.getTotalLength() / 2); return [tip.x, -tip.y] })"""
    east, north = np.array(page.driver.execute_script(script)).T
    assert (np.degrees(np.arctan2(east, north)) + 1) % 360 - 1 == pytest.approx(rose["direction"], abs=0.5)
    lengths = np.hypot(east, north)
    assert lengths / lengths.sum() == pytest.approx(rose["frequency"], abs=0.008)


def test_hills_are_lit_from_the_north_west_and_the_sea_keeps_its_colour(page, jeju_report):
    page.open(jeju_report)
    page.search("33.36, 126.53")

    def brightness():
        # Hallasan's flanks, at 10 pixels to the kilometre, and the sea north of it.
        return np.array([sum(page.pixel(*offset)) for offset in [(-60, -70), (60, 60), (0, -260)]])

    shaded = brightness()
    page.find("shading").click()
    page.wait()
    assert np.sign(shaded - brightness()).tolist() == [1, -1, 0]


def test_a_measurement_is_marked_and_listed_with_its_error_when_left_out(page, atlas, amend):
    measurements = read_manifest(atlas)["measurements"]
    mast = measurements["rows"][0] | {"name": "M", "lat": 33.4, "lon": 126.5}
    levels = [mast | {"height": 40, "left_out_error": 0.3}, mast | {"height": 90, "left_out_error": -0.08}]
    others = [mast | {"name": f"T{n}", "lat": 33.2 + n / 1e5, "left_out_error": 0.01} for n in range(3000)]
    amend(atlas, measurements=measurements | {"rows": others + levels})
    page.open(write_report(atlas))
    rows = page.find("measured-places").find_elements("css selector", "tbody tr")
    assert (len(rows), rows[0].text[:7]) == (20, "M −8 % ")
    rows[0].find_element("tag name", "a").click()
    page.wait()
    assert re.search("M, 0.0 km away: mean speed 7.12 m/s at 90 m.*off by −8 %", page.find("measured").text)
    for _ in range(3):
        page.find("zoom-in").click()
    # A click moves the outline off the mark, and leaves the map where it is.
    page.search("M")
    webdriver.ActionChains(page.driver, 0).move_to_element_with_offset(
        page.find("map"), 150, 150
    ).click().perform()
    (key,) = (
        key for key in page.find("errors").find_elements("tag name", "li") if key.text == "5 – 15 % too low"
    )
    assert page.colour_at_centre() == key.find_element("tag name", "i").value_of_css_property(
        "background-color"
    )
    assert page.search("T2999").startswith("The measurement T2999: 33.2300° N")


def test_with_mwed_alone_and_thinned_the_rose_is_still_that_of_site(page, atlas, amend, monkeypatch):
    monkeypatch.setattr(report_map, "MOST_CELLS", 1000)
    amend(atlas, layers={"mwed": {}})
    page.open(write_report(atlas))
    page.click(61, 31)
    lat, lon = page.picked()
    page.assert_agrees_with(open_atlas(atlas).site(lat=lat, lon=lon))


def test_the_papers_method_says_first_that_it_reads_low(page, tmp_path):
    folder = build(tmp_path / "atlas", bounds=(126.7, 33.4, 126.9, 33.6), method="paper", heights=[80])
    page.open(write_report(folder))
    page.search("33.5 126.8")
    page.assert_agrees_with(open_atlas(folder).site(lat=33.5, lon=126.8))
    assert "reads low" in page.driver.find_element("css selector", "main > *").text
    assert "assumed, not measured" in page.find("verdict").text


def test_a_phone_needs_no_sideways_scrolling_and_fingers_work_the_map(page, phone, jeju_report):
    page.open(jeju_report)
    box = page.find("map").rect
    assert box["width"] > 270 and box["y"] + box["height"] < 640
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def touch(*steps):
        kinds = ["touchStart", *["touchMove"] * (len(steps) - 1), "touchEnd"]
        for kind, offsets in zip(kinds, [*steps, []], strict=True):
            fingers = [{"x": x + right, "y": y, "id": finger} for finger, right in enumerate(offsets)]
            page.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})

    touch([0])
    WebDriverWait(page.driver, 10, 0.02).until(lambda _: page.picked())
    page.wait()
    lat, lon = page.picked()
    assert [lat, lon] == pytest.approx([33.4, 126.55], abs=0.02)
    site = open_atlas(jeju_report.parent).site(lat=lat, lon=lon)
    page.assert_agrees_with(site)
    assert page.find("readout").text == "{mwed:.0f} W/m² · {mean_speed:.2f} m/s".format(**site["annual"])
    assert page.find("figure-mean_speed").rect["y"] < 640
    assert page.driver.execute_script("return document.documentElement.scrollWidth") == 320
    assert page.find("scale").text == "20 km"
    touch([-20, 20], [-50, 50], [-100, 100])
    WebDriverWait(page.driver, 10, 0.02).until(lambda _: page.find("scale").text == "5 km")
    assert page.picked() == [lat, lon]


def test_a_month_changes_the_large_figures_and_the_rose(page, jeju_report):
    page.open(jeju_report)
    page.search("33.54, 126.83")
    site = open_atlas(jeju_report.parent).site(lat=33.54, lon=126.83)
    colours = []
    for name, month in {"January": site["months"][0], "June": site["months"][5]}.items():
        page.choose(month=name)
        assert page.find("intervals").text.startswith(name)
        assert float(page.find("figure-mean_speed").text[:-4]) == pytest.approx(
            month["mean_speed"], abs=0.00501
        )
        shares, speeds = np.array(re.findall(r"° (\d+) % ([\d.]+)", page.find("rose").text), float).T
        assert np.average(speeds, weights=shares) == pytest.approx(month["mean_speed"], rel=0.02)
        colours.append(
            [petal.get_attribute("fill") for petal in page.find("rose").find_elements("tag name", "path")]
        )
    assert colours[0] != colours[1]


def test_the_page_says_whether_the_wind_is_much_and_uses_no_jargon(page, korea_report):
    page.open(korea_report)
    atlas, said = open_atlas(korea_report.parent), set()
    for lat, lon in [(37.57, 126.98), (36.0, 125.9), (37.69, 128.75), (33.2, 125.9)]:
        page.search(f"{lat}, {lon}")
        site = atlas.site(lat=lat, lon=lon)
        enough = sum(
            speed >= 6.5 for speed in (site["annual"]["mean_speed"], *site["intervals"]["mean_speed"])
        )
        said.add(word := page.find("meaning").text.split()[0])
        assert word == ["Little", "Moderate", "Good", "Strong"][enough]
    assert {"Little", "Strong"} <= said
    text = " ".join(page.find(part).text for part in ("explorer", "validation", "limits"))
    assert re.findall(r"(?i)\(s\)|--\w+|MWED|wind class|flags", text) == []


def test_a_search_made_while_the_page_loads_is_kept_and_answered(page, jeju_report):
    # The page as it stands when all but its data and its script has arrived.
    start, script, rest = jeju_report.read_text(encoding="utf-8").partition('<script type="application/json"')
    (half := jeju_report.with_name("half.html")).write_text(start, encoding="utf-8")
    page.driver.get(half.as_uri())
    assert page.find("loading").text == "Loading…"
    page.find("search").send_keys("Seogwipo\n")
    arrive = "document.body.append(document.createRange().createContextualFragment(arguments[0]))"
    page.driver.execute_script(arrive, script + rest)
    page.wait()
    assert page.find("subject").text == "The centre of Seogwipo (서귀포)"
    assert not page.find("loading").is_displayed()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda atlas, _: (atlas / "atlas.json").unlink(), "is not an atlas"),
        (lambda atlas, amend: amend(atlas, format_version=99), "newer atlas format"),
        (lambda atlas, amend: amend(atlas, grid={}), "atlas.json is damaged"),
        (lambda atlas, amend: amend(atlas, regression={}), "atlas.json is damaged"),
        (lambda atlas, _: (atlas / "support/rose_speed.tif").unlink(), "lacks support/rose_speed.tif"),
        (lambda atlas, _: (atlas / "vmp_50m.tif").unlink(), "vmp_50m.tif is missing"),
        (lambda atlas, _: os.truncate(atlas / "mwed_80m.tif", 20_000), "mwed_80m.tif is damaged"),
        (lambda atlas, _: shutil.copy(atlas / "flags_80m.tif", atlas / "mu_80m.tif"), "mu_80m.tif is not on"),
    ],
)
def test_a_spoilt_atlas_gets_one_message_and_keeps_its_report(atlas, amend, cli, spoil, message):
    (atlas / "report.html").write_text("earlier")
    spoil(atlas, amend)
    outcome = cli("report", atlas)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert (atlas / "report.html").read_text() == "earlier"
