import json
import shutil
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from windmap import InputError
from windmap.atlas.build import build
from windmap.atlas.opened import open_atlas
from windmap.physics.layers import LAYERS, PERIOD_LAYERS

# A mountain, the shore and the sea.
PLACES = [(33.36, 126.53), (33.556, 126.82), (33.65, 126.2)]
POINT = ("--lat", 33.36, "--lon", 126.53)


def periods(answer, name):
    return [period[name] for period in (answer["annual"], *answer["months"])]


def narrowed(source, folder, **changes):
    """A copy of an atlas that admits to fewer layers or heights."""
    shutil.copytree(source, folder, dirs_exist_ok=True)
    manifest = json.loads((source / "atlas.json").read_text(encoding="utf-8"))
    (folder / "atlas.json").write_text(json.dumps(manifest | changes))
    return folder


@pytest.fixture(scope="module")
def other_heights(tmp_path_factory):
    return build(
        tmp_path_factory.mktemp("heights") / "jeju", bounds=(126, 33.1, 127.1, 33.7), heights=(20, 140)
    )


def test_json_holds_what_gdal_reads_at_the_point(cli, jeju_atlas):
    answer = json.loads(cli("site", jeju_atlas, *POINT, "--height", 50, "--json").out)
    point = Transformer.from_crs(4326, 5179, always_xy=True).transform(126.53, 33.36)
    for name in LAYERS.keys() - {"capacity_factor"}:
        with rasterio.open(jeju_atlas / f"{name}_50m.tif") as file:
            ours = periods(answer, name) if name in PERIOD_LAYERS else [answer["annual"][name]]
            assert ours == pytest.approx(next(file.sample([point])), rel=1e-5)
    assert not answer["derived"]


@pytest.mark.parametrize("height", [20, 140])
@pytest.mark.parametrize("source", [50, 80])
def test_a_derived_height_equals_a_build_at_that_height(jeju_atlas, other_heights, tmp_path, source, height):
    atlas = open_atlas(narrowed(jeju_atlas, tmp_path, heights=[source]))
    for place in PLACES:
        derived, built = (each.site(*place, height=height) for each in (atlas, open_atlas(other_heights)))
        assert derived["derived"]
        assert f"derived from {source} m" in derived["notes"][0]
        for name in PERIOD_LAYERS:
            assert periods(derived, name) == pytest.approx(periods(built, name), rel=0.003)


def test_any_two_independent_layers_give_other_heights(jeju_atlas, tmp_path):
    whole = open_atlas(jeju_atlas).site(*PLACES[0], height=120, turbine="V82")
    for pair in combinations(["mean_speed", "mu", "sigma", "total_energy", "vmec", "vmp"], 2):
        atlas = open_atlas(narrowed(jeju_atlas, tmp_path, layers=dict.fromkeys(pair)))
        answer = atlas.site(*PLACES[0], height=120, turbine="V82")
        assert periods(answer, pair[0]) == pytest.approx(periods(whole, pair[0]), rel=0.003)
        assert answer["turbine"]["capacity_factor"] == pytest.approx(
            whole["turbine"]["capacity_factor"], rel=0.003
        )


def test_the_default_height_is_80_or_else_the_highest(jeju_atlas, other_heights):
    assert [open_atlas(folder).site(*PLACES[0])["height"] for folder in (jeju_atlas, other_heights)] == [
        80,
        140,
    ]


def test_intervals_flags_station_and_shelter(drawn, degrees):
    atlas = drawn([[450]], mean_speed=7, uncertainty=0.12, flags=10)
    answer = atlas.site(*degrees(0.001, 0.001)[::-1])
    assert answer["intervals"]["mean_speed"] == pytest.approx(7 * np.exp([-0.1974, 0.1974]), rel=1e-4)
    # 3·√(0.12² + 0.05²) = 0.39
    assert answer["intervals"]["mwed"] == pytest.approx(450 * np.exp([-0.64155, 0.64155]), rel=1e-4)
    assert (answer["wind_class_name"], answer["flags"]) == ("Good", ["far_from_stations", "sea"])
    # On the central meridian, whose northing is 2,000 km at 38° N; a degree there is 110.99 km.
    assert answer["nearest_station"]["name"] == "near"
    assert answer["nearest_station"]["distance_km"] == pytest.approx(200 / 0.9996 - 110.99, abs=0.05)
    assert "Sheltered stations read low" in answer["notes"][0]


def test_yield_uses_the_cells_distribution_and_air(drawn, degrees, tmp_path):
    (tmp_path / "box.csv").write_text("speed,power\n5,1000\n10,1000\n")
    density = 1.225 - 1.194e-4 * 180
    rayleigh = drawn([[density / 2 * 7**3 * 6 / np.pi]], mean_speed=7)
    turbine = rayleigh.site(*degrees(0.5, 0.5)[::-1], turbine=tmp_path / "box.csv")["turbine"]
    above = np.exp(-np.pi / 4 * (np.array([5 * (1.225 / density) ** (1 / 3), 10]) / 7) ** 2)
    assert turbine["capacity_factor"] == pytest.approx(above[0] - above[1], rel=1e-3)
    assert turbine["annual_energy_mwh"] == pytest.approx(8760 * (above[0] - above[1]), rel=1e-3)


def test_the_table_says_what_it_rests_on(cli, jeju_atlas):
    result = cli("site", jeju_atlas, *POINT, "--height", 100, "--turbine", "IEA 15MW")
    text = " ".join(result.out.split())
    manifest = open_atlas(jeju_atlas).manifest
    for part in (
        "(derived)",
        "90 % interval",
        "Dec",
        "MWh",
        manifest["limits"][0],
        manifest["mean_wind"]["rests_on"],
    ):
        assert part in text
    assert "usually stands at 150 m" in result.err


def test_an_atlas_of_one_layer_answers_what_it_can(cli, drawn, degrees):
    atlas, (lon, lat) = drawn([[450, np.nan]]), degrees(0.5, 0.5)
    assert "450 W/m²" in cli("site", atlas.folder, "--lat", lat, "--lon", lon).out
    for more in ({"height": 100}, {"turbine": "V82"}):
        with pytest.raises(InputError, match="has only mwed"):
            atlas.site(lat, lon, **more)
    with pytest.raises(InputError, match="no data at"):
        atlas.site(*degrees(1.5, 0.5)[::-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--lat", 126.53, "--lon", 33.36), "swapped. Try --lat 33.36 --lon 126.53"),
        (("--lat", 1_486_000, "--lon", 910_000), "metres"),
        (("--lat", 37.5, "--lon", 127), "outside the map"),
        (("--lat", -33.36, "--lon", -53.47), "outside the map"),
        (("--lat", 95, "--lon", 126.5), "beyond 90"),
        (("--lat", "nan", "--lon", 126.5), "no position"),
        (("--lat", 33.4), "both --lat and --lon"),
        ((*POINT, "--height", 5), "10 to 200"),
        ((*POINT, "--height", "nan"), "10 to 200"),
        (("--points", "a.csv"), "-o"),
    ],
)
def test_bad_points(cli, jeju_atlas, arguments, message):
    result = cli("site", jeju_atlas, *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_a_swap_is_named_where_both_could_be_a_latitude(drawn):
    with pytest.raises(InputError, match="swapped"):
        drawn(np.ones((20, 20)), "EPSG:32631", 625_000, 5_770_000).site(4.93, 51.97)


def test_bad_folders(cli, jeju_atlas, tmp_path):
    assert "not an atlas" in cli("site", tmp_path, *POINT).err
    assert "newer" in cli("site", narrowed(jeju_atlas, tmp_path, format_version=99), *POINT).err
    assert "damaged" in cli("site", narrowed(jeju_atlas, tmp_path, grid={}), *POINT).err
    file = narrowed(jeju_atlas, tmp_path) / "mwed_80m.tif"
    file.write_bytes(file.read_bytes()[:20_000])
    assert "mwed_80m.tif is damaged" in cli("site", tmp_path, *POINT).err
    file.unlink()
    assert "lacks mwed_80m.tif" in cli("site", tmp_path, *POINT).err


def test_one_point_imports_no_large_library(jeju_atlas):
    command = [sys.executable, "-X", "importtime", "-m", "windmap", "site", jeju_atlas, *map(str, POINT)]
    result = subprocess.run([*command, "--turbine", "V82"], capture_output=True, check=True)
    imported = {line.rpartition(b"|")[2].strip().decode() for line in result.stderr.splitlines()}
    assert "rasterio" in imported
    assert not imported & {"scipy", "pandas", "geopandas", "xarray", "pyarrow"}


def test_layers_are_lazy_and_agree_with_site(jeju_atlas):
    atlas = open_atlas(jeju_atlas)
    layers, answer = atlas.layers(), atlas.site(*PLACES[0], height=50)
    assert layers["mwed"].dims == ("height", "month", "y", "x")
    assert layers["mwed"].chunks
    assert (layers.rio.crs.to_epsg(), layers["mwed"].attrs["units"]) == (5179, "W/m²")
    x, y = Transformer.from_crs(4326, 5179, always_xy=True).transform(*PLACES[0][::-1])
    cell = layers.sel(x=x, y=y, height=50, method="nearest")
    assert cell["mwed"].to_numpy() == pytest.approx(periods(answer, "mwed"), rel=1e-5)
    assert int(cell["wind_class"]) == answer["annual"]["wind_class"]
