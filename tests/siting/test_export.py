import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
import windkit
import xarray as xr
from pyproj import CRS, Proj
from scipy.special import gamma

from windmap.atlas.opened import open_atlas
from windmap.errors import InputError
from windmap.formats.roses import read_rose
from windmap.physics.rose import Rose
from windmap.siting import export as exporting
from windmap.siting.export import export
from windmap.siting.level import Level
from windmap.store.folder import Store

SPEED = np.array([[2.5, 4.04, 6], [7.3, np.nan, 9], [11, 8, 5], [6.6, 7, 12.5]])
CUBE = SPEED**3 * np.exp(3 * 0.45**2)
FREQUENCY = np.array([5, 4, 3, 0, 2, 4, 6, 10, 16, 25, 17, 8]) / 100
RATIO = np.array([8, 8, 7, 7, 7, 8, 9, 10, 11, 12, 11, 9]) / 10
RATIO /= FREQUENCY @ RATIO


class Westerly(Level):
    def __init__(self, store):
        super().__init__(store)
        store.manifest["mean_wind"]["direction"] = "a stated rose"

    def rose(self, where):
        mean = self.values(["mean_speed"], where)["mean_speed"][0]
        return Rose(np.multiply.outer(FREQUENCY, mean / mean), np.multiply.outer(RATIO, mean))


@pytest.fixture
def store(drawn):
    return lambda **grid: Store(drawn(0.6 * CUBE, mean_speed=SPEED, sigma=0.45 + 0 * SPEED, **grid).folder)


def moment(climate, order):
    return (climate["wdfreq"] * climate["A"] ** order * gamma(1 + order / climate["k"])).sum("sector")


def read_wrg(path, crs=5179):
    return windkit.read_wwc(path, crs=crs).squeeze("height").sortby("south_north", ascending=False)


@pytest.mark.parametrize("cell", [(0, 0), (1, 0), (3, 2)])
def test_windkit_reads_a_points_wind_from_its_tab(store, degrees, tmp_path, cell):
    lon, lat = degrees(cell[1] + 0.5, cell[0] + 0.5)
    export(Westerly(store()), tmp_path / "a.tab", lat=lat, lon=lon)
    climate = windkit.read_bwc(tmp_path / "a.tab")
    place = [climate[name].item() for name in ("south_north", "west_east", "height")]
    assert place == pytest.approx([lat, lon, 80])
    assert windkit.mean_wind_speed(climate).item() == pytest.approx(SPEED[cell], rel=0.002)
    assert windkit.mean_power_density(climate).item() == pytest.approx(0.6125 * CUBE[cell], rel=0.01)
    assert climate["wdfreq"].squeeze().values == pytest.approx(FREQUENCY, abs=1e-5)
    speeds = read_rose(tmp_path / "a.tab")[1]
    assert speeds[FREQUENCY > 0] == pytest.approx(SPEED[cell] * RATIO[FREQUENCY > 0], rel=0.005)


@pytest.mark.parametrize("kind", [Level, Westerly])
def test_windkit_reads_every_cell_of_a_wrg(store, tmp_path, caplog, monkeypatch, kind):
    monkeypatch.setattr(exporting, "WRG_CELLS_AT_ONCE", 9)
    export(kind(store()), tmp_path / "a.wrg")
    header, *lines = (tmp_path / "a.wrg").read_text().splitlines()
    assert header == "3 4 1000500 1796500 1000"
    assert {(len(line), len(line.split())) for line in lines} == {(72 + 12 * 13, 9 + 12 * 3)}
    assert [line.split()[1:3] for line in lines[:2]] == [
        ["1000500.0", "1796500.0"],
        ["1001500.0", "1796500.0"],
    ]
    grid = read_wrg(tmp_path / "a.wrg").transpose(..., "south_north", "west_east")
    np.testing.assert_allclose(moment(grid, 1), np.nan_to_num(SPEED), rtol=0.004)
    np.testing.assert_allclose(moment(grid, 3), np.nan_to_num(CUBE), rtol=0.012)
    np.testing.assert_allclose(grid["power_density"], np.nan_to_num(0.6 * CUBE), atol=0.06)
    np.testing.assert_allclose(grid["wdfreq"][:, 0, 0], FREQUENCY if kind is Westerly else 1 / 12, atol=0.001)
    assert "1 of 12 cells have no data" in caplog.text
    assert ("written as equal. Rebuild" in caplog.text) == (kind is Level)


@pytest.mark.parametrize(("crs", "west", "north"), [(32632, 700_000, 7_800_000), (3413, 2_000_000, -900_000)])
def test_a_wrgs_sectors_count_from_the_grids_north(store, tmp_path, crs, west, north):
    export(Westerly(store(crs=f"EPSG:{crs}", west=west, north=north)), tmp_path / "a.wrg")
    cell = read_wrg(tmp_path / "a.wrg", crs).isel(south_north=0, west_east=2)
    projection, sectors = Proj(crs), np.exp(1j * np.radians(np.arange(0, 360, 30)))
    convergence = projection.get_factors(*projection(west, north, inverse=True)).meridian_convergence
    turn = np.angle((cell["wdfreq"].values @ sectors) / (FREQUENCY @ sectors), deg=True)
    assert abs(convergence) > 4
    assert turn == pytest.approx(-convergence, abs=0.4)
    assert moment(cell, 1).item() == pytest.approx(6, rel=0.004)


def test_netcdf_holds_the_layers_and_the_rose_in_place(store, degrees, tmp_path, monkeypatch):
    monkeypatch.setattr(exporting, "BLOCK", 2)
    bounds = (*degrees(1.2, 9), *degrees(7, 1.2))
    export(Westerly(store()), tmp_path / "a.nc", bounds=bounds)
    with xr.open_dataset(tmp_path / "a.nc") as file:
        np.testing.assert_allclose(file["mean_speed"], SPEED[1:, 1:], rtol=1e-6)
        np.testing.assert_allclose(file["mwed_monthly"].sel(month=12), 0.6 * CUBE[1:, 1:], rtol=1e-6)
        assert file["sector_frequency"].sel(sector=270)[0, 1] == pytest.approx(0.25)
        assert (file["lon"][0, 0], file["lat"][0, 0]) == pytest.approx(degrees(1.5, 1.5))
        assert np.isnan(file["wind_class"][0, 0]) and file["wind_class"][2, 1] == 7
        assert CRS.from_cf(file["crs"].attrs).to_epsg() == 5179
        assert (file["height"], file["mean_speed"].units) == (80, "m s-1")
    with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:mean_speed") as image:
        assert image.crs.to_epsg() == 5179
        assert next(image.sample([(1_002_500, 1_796_500)]))[0] == 12.5


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.csv", {}, "End the name in"),
        ("a.tab", {}, "Give --lat and --lon"),
        ("a.wrg", {"lat": 36}, "Give both"),
        ("a.tab", {"lat": 127.51, "lon": 36.19}, "swapped"),
        ("a.nc", {"bounds": (36, 127, 37, 128)}, "swapped"),
        ("a.wrg", {"bounds": (4, 50, 5, 51)}, "outside the map"),
        ("a.wrg", {"bounds": (4, 50, 5)}, "four numbers"),
    ],
)
def test_refusals(store, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        export(Level(store()), tmp_path / name, **options)


@pytest.mark.parametrize("name", ["a.wrg", "a.nc"])
def test_an_area_with_no_data_leaves_the_earlier_file(store, degrees, tmp_path, name):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match="no data within"):
        export(Level(store()), tmp_path / name, bounds=(*degrees(1.2, 1.8), *degrees(1.8, 1.2)))
    assert (tmp_path / name).read_text() == "earlier"


@pytest.mark.parametrize("height", [80, 117.5])
def test_the_command_agrees_with_site_on_a_built_atlas(cli, jeju_atlas, tmp_path, height):
    site = open_atlas(jeju_atlas).site(33.54, 126.84, height=height)
    year, frequency = site["annual"], site["rose"]["frequency"]
    for suffix in ("tab", "wrg", "nc"):
        point = ("--lat", 33.54, "--lon", 126.84, "--height", height)
        assert cli("export", jeju_atlas, *point, "-o", tmp_path / f"a.{suffix}").code == 0
    for climate in (windkit.read_bwc(tmp_path / "a.tab"), windkit.read_wwc(tmp_path / "a.wrg", crs=5179)):
        assert climate["height"].item() == height
        assert windkit.mean_wind_speed(climate).item() == pytest.approx(year["mean_speed"], rel=0.003)
        # A .wrg's sectors are turned by the grid's 0.4°.
        assert climate["wdfreq"].squeeze().values == pytest.approx(frequency, abs=0.004)
        # These files hold no air, so windkit takes the standard density.
        standard = 1.225 / 2 * np.exp(3 * year["mu"] + 4.5 * year["sigma"] ** 2)
        assert windkit.mean_power_density(climate).item() == pytest.approx(standard, rel=0.006)
    with xr.open_dataset(tmp_path / "a.nc") as file:
        assert file["mwed"].item() == pytest.approx(year["mwed"], rel=1e-5)
        assert "Korea Meteorological Administration" in file.acknowledgement


def test_features_in_any_crs_give_the_area(store, tmp_path):
    area = gpd.GeoSeries([shapely.box(1_001_200, 1_797_200, 1_002_800, 1_798_800)], crs=5179)
    export(Level(store()), tmp_path / "a.wrg", bounds=area)
    assert (tmp_path / "a.wrg").read_text().startswith("2 2 1001500 1797500 1000")
