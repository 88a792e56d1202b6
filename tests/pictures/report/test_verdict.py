import numpy as np
import pandas as pd
import pytest
import rasterio

from windmap import build, open_atlas, write_report
from windmap.pictures.lines import flag_cells
from windmap.pictures.report.verdict import verdict
from windmap.pictures.sheets import list_sheets
from windmap.siting.level import Level
from windmap.sources import korea
from windmap.store.folder import Store
from windmap.store.manifest import read_manifest

MANY = {
    "places": 40,
    "places_with_speed": 0,
    "blocks": 25,
    "bias": 0.01,
    "median_error": 0.031,
    "error_90": 0.08,
    "coverage": 0.9,
}


def sentence_of(folder):
    return verdict(Level(Store(folder)), flag_cells(list_sheets(folder, read_manifest(folder)))).sentence


def test_the_allowance_is_the_interval_of_the_median_cell_on_land_and_at_sea(jeju_atlas, band):
    land = band(jeju_atlas / "support/land.tif") >= 0.5
    error = np.median(band(jeju_atlas / "uncertainty_80m.tif")[land])
    sentence = sentence_of(jeju_atlas)
    assert f"about {np.ceil(100 * np.expm1(1.645 * error)):.0f} % higher or lower" in sentence
    error = np.median(band(jeju_atlas / "uncertainty_80m.tif")[~land])
    assert f"At sea, allow about {np.ceil(100 * np.expm1(1.645 * error)):.0f} %." in sentence
    # The fourth place, Hwasun, is on the mainland.
    assert "an estimate" in sentence and "only 3 places, 2 of them with a measured speed" in sentence


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        (MANY, "40 places with working turbines"),
        (MANY, "within 4 % at half of them and within 8 % at nine in ten; elsewhere on land, allow about"),
        (MANY | {"error_90": 0.5}, "within 50 % at nine in ten."),
        (MANY | {"blocks": 2}, "an estimate: at hub height the map has been checked in only 2 small areas."),
        (MANY | {"places": 1, "blocks": 1, "error_90": 0.6}, "and it missed one by about 60 %."),
        (None, "assumed, not measured: no tall mast or turbine"),
    ],
)
def test_the_sentence_claims_no_more_than_was_measured(atlas, amend, scores, expected):
    amend(atlas, measurements=read_manifest(atlas)["measurements"] | {"left_out_at_hub": scores})
    assert expected in sentence_of(atlas)


def test_format_1_was_scored_near_the_ground_only(atlas, amend):
    amend(atlas, format_version=1, measurements=None)
    assert "assumed, not measured: this atlas was scored only at weather stations" in sentence_of(atlas)


def test_a_map_with_no_skill_says_so_first(page, pacific_atlas, jeju_atlas, amend):
    manifest = read_manifest(jeju_atlas)
    scores = [row | {"speed_rmse": 1.0} for row in manifest["validation"]]
    amend(pacific_atlas, validation=scores, mean_wind=manifest["mean_wind"] | {"source": "stations"})
    page.open(write_report(pacific_atlas))
    assert page.driver.find_element("css selector", "main > *").text.startswith("The map has no skill")
    assert page.find("verdict").text.startswith("Do not choose land by this map")


def test_an_error_left_out_is_that_of_a_map_built_without_the_place(jeju_atlas, tmp_path):
    # Haengwon and Handong share a square, and leave together.
    table = pd.read_csv(korea.MEASURED_FILE).query("name not in ('Haengwon', 'Handong')")
    table.to_csv(tmp_path / "farms.csv", index=False)
    options = {"bounds": (126.8, 33.5, 126.9, 33.6), "heights": [30], "layers": ["mean_speed"]}
    without = build(tmp_path / "atlas", measured=["none", tmp_path / "farms.csv"], **options)
    error = open_atlas(without).site(lat=33.556, lon=126.82)["annual"]["mean_speed"] / 7.12 - 1
    (row,) = (row for row in read_manifest(jeju_atlas)["measurements"]["rows"] if row["name"] == "Haengwon")
    assert row["left_out_error"] == pytest.approx(error, abs=0.003)


def test_with_no_stations_only_a_tall_mast_on_the_map_counts(page, tmp_path):
    shape = {"width": 8, "height": 8, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    with rasterio.open(
        tmp_path / "wind.tif", "w", **shape, transform=rasterio.Affine(0.5, 0, -101, 0, -0.5, 41)
    ) as file:
        file.write(np.full((1, 8, 8), 7, np.float32))
    rows = ["Low,38.3,-98.5,10,5.0", "Off,38.85,-98.5,80,7.4", "Tall,38.6,-98.8,80,8.0"]
    (tmp_path / "masts.csv").write_text("\n".join(["name,lat,lon,height,mean_speed", *rows]))
    inputs = {"wind": tmp_path / "wind.tif", "wind_height": 80, "measured": [tmp_path / "masts.csv"]}
    folder = build(tmp_path / "atlas", **inputs, bounds=(-98.9, 38.2, -98.4, 38.7), heights=[80])
    page.open(write_report(folder))
    page.search("tall")
    page.assert_agrees_with(open_atlas(folder).site(lat=38.6, lon=-98.8))
    assert "checked at only 1 place" in page.find("verdict").text
    assert "nothing was fitted" in page.find("regression").text
