import os
import re
import shutil
from pathlib import Path

import pytest
import rasterio
from pyproj import Transformer
from selenium import webdriver
from selenium.webdriver.support.ui import Select, WebDriverWait

from windmap import write_report
from windmap.store.manifest import read_manifest


class Page:
    """A report in real chromium, used with the mouse."""

    def __init__(self, driver):
        self.driver = driver

    def open(self, report):
        self.grid = read_manifest(report.parent)["grid"]
        # Alone in its folder, it can lean on no other file.
        (report.parent / "alone").mkdir(exist_ok=True)
        self.address = Path(shutil.copy(report, report.parent / "alone")).as_uri()
        self.visit(self.address)

    def visit(self, address):
        self.driver.get("about:blank")
        self.driver.get(address)
        self.wait()

    def search(self, text):
        """Paste, press Enter, and return the reply."""
        self.driver.execute_script("arguments[0].value = arguments[1]", box := self.find("search"), text)
        box.send_keys(webdriver.Keys.ENTER)
        self.wait()
        return self.find("found").text

    def picked(self):
        """The latitude and longitude in the link, if there are any."""
        found = re.search(r"#at=([^&]*)", self.driver.current_url)
        return found and [float(angle) for angle in found[1].split(",")]

    def assert_agrees_with(self, site):
        """With what `windmap site` answers, to the digits that it prints."""
        angles = re.findall(r"([\d.]+)° ([NSEW])", self.find("position").text)
        shown = [float(angle) * (1 if side in "NE" else -1) for angle, side in angles]
        assert shown == pytest.approx([site["cell"]["lat"], site["cell"]["lon"]], abs=1e-4)
        for name, digit in {"mean_speed": 0.01, "mwed": 1}.items():
            if name in site["annual"]:
                self.assert_shows(name, site["annual"][name])
                bounds = re.findall(r"[\d.]+", self.find(f"interval-{name}").text)[1:]
                expected = site["intervals"].get(name, [])
                assert list(map(float, bounds)) == pytest.approx(expected, abs=0.502 * digit)
        if site["rose"] is None:
            assert self.find("rose").text == "This atlas knows no wind direction."
            return
        rows = re.findall(r"(\d+)° (\d+) %(?: ([\d.]+))?", self.find("rose").text)
        degrees, shares, speeds = (
            [float(cell) if cell else None for cell in cells] for cells in zip(*rows, strict=True)
        )
        assert degrees == site["rose"]["direction"]
        assert shares == pytest.approx([100 * share for share in site["rose"]["frequency"]], abs=0.501)
        assert speeds == pytest.approx(site["rose"]["mean_speed"], abs=0.0501)

    def find(self, name):
        return self.driver.find_element("id", name)

    def wait(self):
        WebDriverWait(self.driver, 60, 0.02).until(
            lambda _: self.find("explorer").get_attribute("aria-busy") == "false"
        )

    def choose(self, **choices):
        for name, text in choices.items():
            Select(self.find(name)).select_by_visible_text(text)
        self.wait()

    def mouse_at(self, column, row):
        canvas, (width, height) = self.find("map"), (self.grid["width"], self.grid["height"])
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
        scale = min(canvas.size["width"] / width, canvas.size["height"] / height)
        offset = round((column + 0.5 - width / 2) * scale), round((row + 0.5 - height / 2) * scale)
        return webdriver.ActionChains(self.driver, 0).move_to_element_with_offset(canvas, *offset)

    def click(self, column, row):
        self.mouse_at(column, row).click().perform()
        self.wait()

    def assert_shows(self, name, expected, last_digits=0.5):
        text = self.find(f"value-{name}").text.split()[0]
        digit = 10.0 ** -len(text.partition(".")[2])
        assert float(text) == pytest.approx(float(expected), abs=1.001 * last_digits * digit), name

    def assert_at(self, path, column, row):
        with rasterio.open(path) as source:
            to_degrees = Transformer.from_crs(source.crs, 4326, always_xy=True)
            lon, lat = to_degrees.transform(*source.xy(row, column))
        angles = re.findall(r"([\d.]+)° ([NSEW])", self.find("position").text)
        shown = [float(angle) * (1 if side in "NE" else -1) for angle, side in angles]
        assert shown == pytest.approx([lat, lon], abs=1e-4)

    def pixel(self, right=0, down=0):
        """Red, green and blue at this offset from the middle of the map."""
        script = """const [map, right, down] = arguments;
            const pen = map.getContext('2d');
            return [...pen.getImageData(map.width / 2 + right, map.height / 2 + down, 1, 1).data]"""
        return self.driver.execute_script(script, self.find("map"), right, down)[:3]

    def picture(self):
        return self.driver.execute_script("return arguments[0].toDataURL()", self.find("map"))

    def offers(self):
        return self.find("matches").find_elements("tag name", "button")

    def colour_at_centre(self):
        return "rgba({}, {}, {}, 1)".format(*self.pixel())


@pytest.fixture(scope="session")
def driver(require):
    browser, service = shutil.which("chromium"), shutil.which("chromedriver")
    require(browser and service, "chromium or chromium-driver is absent")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for argument in (
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--window-size=1400,1100",
    ):
        options.add_argument(argument)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(service)) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver


@pytest.fixture
def page(driver):
    yield Page(driver)
    assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []


@pytest.fixture(scope="session")
def jeju_report(jeju_atlas, tmp_path_factory):
    return write_report(shutil.copytree(jeju_atlas, tmp_path_factory.mktemp("report") / "jeju"))


@pytest.fixture
def phone(driver):
    """The smallest in common use."""
    command = driver.execute_cdp_cmd
    screen = {"width": 320, "height": 640, "deviceScaleFactor": 2, "mobile": True}
    command("Emulation.setDeviceMetricsOverride", screen)
    command("Emulation.setTouchEmulationEnabled", {"enabled": True})
    yield
    command("Emulation.setTouchEmulationEnabled", {"enabled": False})
    command("Emulation.clearDeviceMetricsOverride", {})


@pytest.fixture(scope="session")
def counties(shared):
    return shared / "data/korea/municipalities.geojson"


@pytest.fixture(scope="session")
def korea_report(korea_atlas, counties, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "korea"
    return write_report(shutil.copytree(korea_atlas, folder, copy_function=os.symlink), zones=counties)


@pytest.fixture
def pacific_atlas(pacific_atlas, amend):
    """Without the rose and the measurements of the atlas that its manifest was copied from."""
    amend(pacific_atlas, files=[], measurements=None)
    return pacific_atlas
