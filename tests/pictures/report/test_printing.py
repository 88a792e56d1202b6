import base64
import shutil
import subprocess

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage

from windmap import write_report
from windmap.store.manifest import read_manifest

BORDER, INK = (0x8C, 0x2D, 0x6B), (0x1B, 0x27, 0x33)
A4, LETTER = (8.27, 11.69), (8.5, 11)


def largest_shape(pixels, colour):
    """The rows and columns that the widest patch of a colour spans, without thin lines like the coast."""
    thick = ndimage.binary_opening(np.abs(pixels - colour).max(-1) < 40, np.ones((3, 3)))
    patches = ndimage.find_objects(ndimage.label(thick)[0])
    return max(patches, key=lambda patch: patch[1].stop - patch[1].start)


@pytest.fixture
def square_report(atlas, amend):
    """With a zone of 30 km by 30 km, and more words than usual."""
    manifest = read_manifest(atlas)
    amend(atlas, limits=2 * manifest["limits"])
    x, y = manifest["grid"]["west"] + 30_000, manifest["grid"]["north"] - 50_000
    square = [shapely.box(x, y, x + 30_000, y + 30_000)]
    return write_report(
        atlas, gpd.GeoDataFrame({"name": ["Square"]}, geometry=square, crs=manifest["grid"]["crs"])
    )


def assert_prints_true(page, paper, folder):
    page.search("Square")
    for name in ("towns", "stations", "measurements"):
        page.driver.execute_script("arguments[0].click()", page.find(name))
    page.wait()
    on_screen = page.picture()
    printed = page.driver.execute_cdp_cmd(
        "Page.printToPDF", {"paperWidth": paper[0], "paperHeight": paper[1]}
    )
    (folder / "page.pdf").write_bytes(base64.b64decode(printed["data"]))
    subprocess.run(["pdftoppm", "-r", "200", "page.pdf", "sheet"], cwd=folder, check=True)
    (sheet,) = folder.glob("sheet-*.ppm")
    text = subprocess.check_output(["pdftotext", "page.pdf", "-"], cwd=folder, encoding="utf-8")
    assert all(words in text for words in ("In Square", page.find("figure-mwed").text.split()[0], "GeoNames"))
    pixels = np.asarray(Image.open(sheet), int)
    rows, columns = largest_shape(pixels, BORDER)
    side = columns.stop - columns.start
    assert rows.stop - rows.start == pytest.approx(side, rel=0.01)
    # The scale bar lies below the square and to its left.
    _, bar = largest_shape(pixels[rows.stop : rows.stop + side // 6, : columns.start], INK)
    (kilometres,) = (
        float(line[:-3]) for line in text.splitlines() if line[:-3].isdigit() and line.endswith(" km")
    )
    assert 30 * (bar.stop - bar.start) / side == pytest.approx(kilometres, rel=0.02)
    assert page.picture() == on_screen


@pytest.fixture(autouse=True)
def poppler(require):
    require(shutil.which("pdftoppm"), "poppler-utils is absent")


def test_a_place_prints_on_one_page_with_a_true_scale(page, square_report, tmp_path):
    page.open(square_report)
    page.driver.execute_script(
        "window.print = () => document.title = 'printed'; arguments[0].click()", page.find("print")
    )
    assert page.driver.title == "printed"
    assert_prints_true(page, LETTER, tmp_path)


def test_so_it_does_from_a_phone(page, phone, square_report, tmp_path):
    page.open(square_report)
    assert_prints_true(page, A4, tmp_path)
