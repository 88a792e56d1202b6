import gzip
import json
import logging
import os
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Geod

from tests.disks import content, file_size_limit
from tests.sources.downloads.services import KMA_KEY, Station, floor_at, ghcnh_file, services, speed_at  # noqa: F401
from windmap import Recipe, read_networks, read_records, read_stations, resolve_stations
from windmap.atlas.fetch import fetch
from windmap.errors import InputError
from windmap.field.grid import grid_for_bounds, korea_grid
from windmap.sources.downloads.folder import opened_folder

# ruff: noqa: F811
TAEBAEK = "128.8,37.2,129,37.4"
FIJI = (179.9, -16.9, -179.9, -16.7)


def stations_round(lon, lat, count=4):
    turns = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return [
        Station(
            f"XXM{n:08}",
            round((lon + 0.15 * np.cos(turn) + 180) % 360 - 180, 4),
            round(lat + 0.15 * np.sin(turn), 4),
        )
        for n, turn in enumerate(turns)
    ]


def options_of(folder):
    return tomllib.loads((folder / "recipe.toml").read_text(encoding="utf-8"))


def build(cli, folder, *more):
    atlas = folder.with_name("atlas")
    run = cli(
        "build",
        "--recipe",
        folder / "recipe.toml",
        "--heights",
        100,
        "--layers",
        "mean_speed",
        *more,
        "-o",
        atlas,
    )
    assert run.code == 0, run.err
    with rasterio.open(atlas / "mean_speed_100m.tif") as file:
        return file.read(1), json.loads((atlas / "atlas.json").read_text(encoding="utf-8"))


def test_two_commands_make_an_atlas_across_the_date_line_and_a_second_run_asks_nothing(
    cli, services, tmp_path
):
    services.countries, services.stations = {"FJI": (177, -19, -178, -16)}, stations_round(180, -16.8)
    folder = tmp_path / "inputs"
    command = "fetch", "--country", "fji", "--bounds", ",".join(map(str, FIJI)), "--years", 2021, "-o", folder
    run = cli(*command)
    assert run.code == 0 and "TermsOfUse" in run.err and "MB" in run.err and "build --recipe" in run.out
    services.requests.clear()
    assert cli(*command).code == 0
    shutil.rmtree(folder / "downloads")
    assert cli(*command).code == 0 and not services.requests

    speed, manifest = build(cli, folder.rename(tmp_path / "moved"))
    assert np.isfinite(speed).all() and speed.mean() == pytest.approx(speed_at(180, -16.8), rel=0.1)
    for owner in ("Copernicus WorldDEM-90", "WorldCover", "Vortex", "NOAA"):
        assert owner in " ".join(manifest["credits"])
        assert owner in (tmp_path / "moved/CREDITS.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("bounds", [(128.8, 37.2, 129, 37.4), (-22.5, 64, -21, 64.3)])
def test_the_mosaics_reach_32_km_past_every_cell(services, tmp_path, bounds):
    services.countries["ISL"] = (-24, 63, -19, 65.5)
    recipe = Recipe.read(fetch(tmp_path, country="KOR,ISL", bounds=bounds, only="dem,landcover,wind"))
    cells = grid_for_bounds(recipe.bounds, 100).probe(5)
    start = (
        np.repeat(cells.lon.ravel(), 8),
        np.repeat(cells.lat.ravel(), 8),
        np.tile(np.arange(0, 360, 45), 25),
    )
    for metres, inside in ((32_000, True), (55_000, False)):
        lon, lat, _ = Geod(ellps="WGS84").fwd(*start, np.full(200, metres))
        for path in (recipe.dem, recipe.landcover, recipe.wind):
            with rasterio.open(path) as file:
                assert shapely.contains_xy(shapely.box(*file.bounds), lon, lat).all() == inside


def test_countries_alone_or_a_file_set_the_region(cli, services, tmp_path):
    services.countries["PRK"] = (126, 38, 129, 40)
    assert cli("fetch", "--country", "KOR", "PRK", "--only", "wind", "-o", tmp_path).code == 0
    assert options_of(tmp_path)["bounds"] == [126, 36, 130.5, 40]
    gpd.GeoSeries([shapely.box(128, 37, 128.5, 37.25)], crs=4326).to_crs(5179).to_file(tmp_path / "area.gpkg")
    fetch(tmp_path, country="KOR", region=tmp_path / "area.gpkg", only="wind")
    assert options_of(tmp_path)["bounds"] == [128, 37, 128.5, 37.25]


def test_only_stations_with_enough_wind_are_kept(services, tmp_path, caplog):
    good = [
        *stations_round(-98, 38, 2),
        Station("USW0000TEXT", -98, 38, "psv"),
        Station("USW000AFIELD", -97, 38),
    ]
    useless = [
        Station("USC0000RAIN", -98.1, 38.1, wind=False),
        Station("USW00SUMMER", -97.9, 38.1, months=8),
        Station("USW0000TWIN", -98.001, 38),
        Station("USW00000FAR", -95, 38),
    ]
    services.stations = good + useless
    recipe = Recipe.read(fetch(tmp_path, bounds="-98.1,37.9,-97.9,38.1", years="2020-2021", only="records"))
    records = read_records(recipe.records)
    assert (
        set(records["station"].values)
        == set(pd.read_csv(recipe.stations[0])["station"])
        == {s.id for s in good}
    )
    assert not [address for name in ("SUMMER", "TWIN", "FAR", "2020") for address in services.asked(name)]
    assert "no background" in caplog.text


def test_stations_are_found_without_the_inventory(services, tmp_path):
    services.stations, services.absent = stations_round(-98, 38, 3), "inventory"
    assert Recipe.read(
        fetch(tmp_path, bounds="-98.1,37.9,-97.9,38.1", years="2020-2021", only="records")
    ).records


def test_two_stations_are_left_out_and_the_recipe_builds_from_the_background(cli, services, tmp_path):
    services.countries, services.stations = {"ISL": (-24, 63, -19, 65.5)}, stations_round(-21, 64.2, 2)
    folder = tmp_path / "inputs"
    run = cli("fetch", "--country", "ISL", "--bounds", "-21.1,64.1,-20.9,64.3", "--years", 2021, "-o", folder)
    assert run.code == 0 and "leaves records out" in run.err and "records" not in options_of(folder)
    assert build(cli, folder)[0].mean() == pytest.approx(speed_at(-21, 64.2), rel=0.1)


def test_when_one_source_fails_the_rest_is_kept_and_a_later_run_adds_it(cli, services, tmp_path):
    services.stations = stations_round(128.9, 37.3)
    services.faults = {"worldcover": [503] * 5, "XXM00000001": ["page"] * 5}
    command = "fetch", "--country", "KOR", "--bounds", TAEBAEK, "--years", 2021, "-o", tmp_path
    run = cli(*command)
    assert run.code == 2 and "https://esa-worldcover.s3" in run.err and "GHCNh_XXM00000001_2021" in run.err
    assert (
        f"save that file as {tmp_path / 'downloads' / 'ESA_WorldCover_10m_2021_v200_N36E126_Map.tif'}"
        in run.err
    )
    assert {"dem", "wind", "records"} <= options_of(tmp_path).keys() and "landcover" not in options_of(
        tmp_path
    )
    services.requests.clear()
    assert cli(*command).code == 0 and "landcover" in options_of(tmp_path)
    assert set(services.requests) == {*services.asked("worldcover"), *services.asked("XXM00000001")}


@pytest.mark.parametrize("name", ["station-list", "inventory", ".psv", ".parquet"])
def test_a_table_that_was_cut_before_it_was_sent_is_asked_for_again(services, tmp_path, name):
    services.stations = [*stations_round(-98, 38, 2), Station("USW0000TEXT", -98, 38, "psv")]
    services.faults[name] = ["short"]
    recipe = Recipe.read(fetch(tmp_path, bounds="-98.1,37.9,-97.9,38.1", years=2021, only="records"))
    assert services.pauses == [1] and read_records(recipe.records)["speed"].count() == 3 * 365 * 8


def test_a_killed_run_resumes(services, tmp_path):
    services.faults["N37_00_E128"] = ["silence"]
    command = [sys.executable, "-m", "windmap", "fetch", "--bounds", TAEBAEK, "--only", "dem", "-o", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while not services.asked("N37_00_E128") and run.poll() is None:
            time.sleep(0.05)
        run.kill()
    assert list(tmp_path.rglob(".*")) and not (tmp_path / "recipe.toml").exists()
    fetch(tmp_path, bounds=TAEBAEK, only="dem")
    after_kill = len(services.requests)
    fetch(tmp_path / "afresh", bounds=TAEBAEK, only="dem")
    assert after_kill == len(services.requests) - after_kill + 1 and not list(tmp_path.rglob(".*"))


def test_runs_add_up_for_one_region_and_an_edited_recipe_is_kept(tmp_path):
    recipe = fetch(tmp_path, bounds=TAEBAEK, only="dem")
    recipe.write_text(edited := recipe.read_text(encoding="utf-8") + "resolution = 100\n", encoding="utf-8")
    assert Recipe.read(fetch(tmp_path, bounds=TAEBAEK, only="dem")).resolution == 100
    fetch(tmp_path, country="KOR", bounds=TAEBAEK, only="wind")
    assert {"dem", "wind"} <= options_of(tmp_path).keys()
    assert (tmp_path / "recipe-yours-1.toml").read_text(encoding="utf-8") == edited
    fetch(tmp_path, country="KOR", bounds="128,37,128.1,37.1", only="wind")
    assert "dem" not in options_of(tmp_path)


@pytest.mark.parametrize("faults", [["short", 500], [403], ["cut"] * 5])
def test_kma_s_key_reaches_no_message_log_or_file(cli, services, tmp_path, monkeypatch, caplog, faults):
    monkeypatch.setenv("KMA_API_KEY", KMA_KEY)
    caplog.set_level(logging.DEBUG, "urllib3")
    services.faults["sfctm3"] = list(faults)
    services.stations = [Station("KSM00047105", 128.89, 37.75), *stations_round(128.9, 37.35, 2)]
    folder = tmp_path / "inputs"
    run = cli("fetch", "--bounds", TAEBAEK, "--years", 2021, "--only", "records", "-o", folder)
    written = b"".join(path.read_bytes() + bytes(path) for path in folder.rglob("*") if path.is_file())
    assert "authKey=YOUR_KEY" in caplog.text and "made-up" not in run.out + run.err + caplog.text
    assert b"made-up" not in written
    sitings = pd.read_csv(folder / "fetched-stations.csv", dtype={"station": str}).set_index("station")
    if len(faults) in (1, 5):
        assert run.code == 2 and "kma_sfctm3.php" in run.err and "KSM00047105" in sitings.index
    else:
        assert (
            run.code == 0
            and sitings["height"]["105"] == 17.9
            and not {"184", "KSM00047105"} & set(sitings.index)
        )
        recipe = Recipe.read(folder / "recipe.toml")
        placed = resolve_stations(read_networks(recipe.records), read_stations(recipe.stations))
        assert sorted(placed["height"]) == [10, 10, 10, 10, 16, 17.9]


def test_a_file_of_the_user_s_own_is_not_replaced(tmp_path):
    (tmp_path / "worldcover.tif").write_text("mine")
    with pytest.raises(InputError, match="another folder"):
        fetch(tmp_path, bounds=TAEBAEK)
    assert (tmp_path / "worldcover.tif").read_text() == "mine"


def names(folder):
    return {path.name for path in folder.iterdir()} - {
        "CREDITS.md",
        "downloads",
        "fetched.json",
        "recipe.toml",
    }


def test_another_region_or_option_leaves_nothing_stale(services, tmp_path, caplog):
    services.stations = stations_round(128.9, 37.3, 3)
    fetch(tmp_path, country="KOR", bounds=TAEBAEK, years=2021, only="dem,wind,records")
    fetch(tmp_path, country="KOR", bounds=TAEBAEK, only="wind", wind_height=10)
    assert "gwa-wind-speed_100m.tif" not in names(tmp_path) and "canopies" in caplog.text
    credits = (tmp_path / "CREDITS.md").read_text(encoding="utf-8")
    assert all(words in credits for words in ("any liability", "Resolution 40", "additional information"))

    before, services.absent = content(tmp_path), "worldcover"
    with pytest.raises(InputError, match="earlier region's inputs stay"):
        fetch(tmp_path, bounds="128,37,128.1,37.1", only="landcover")
    assert content(tmp_path) == before
    fetch(tmp_path, country="KOR", bounds="128,37,128.1,37.1", only="wind")
    assert names(tmp_path) == {"gwa-wind-speed_100m.tif"} and "another region" in caplog.text
    assert "Copernicus" not in (tmp_path / "CREDITS.md").read_text(encoding="utf-8")


def test_a_raster_that_the_user_changed_is_used_and_never_lost(tmp_path):
    fetch(tmp_path, bounds=TAEBAEK, only="dem")
    with rasterio.open(path := tmp_path / "copernicus-dem-90m.tif", "r+") as file:
        file.write(file.read() + 1)
    changed = path.read_bytes()
    fetch(tmp_path, bounds=TAEBAEK, only="dem")
    assert path.read_bytes() == changed
    fetch(tmp_path, bounds="128,37,128.1,37.1", only="dem")
    assert (tmp_path / "copernicus-dem-90m-yours-1.tif").read_bytes() == changed


def test_files_that_were_cut_short_are_made_whole(services, tmp_path):
    services.stations = [*stations_round(128.9, 37.3, 2), Station("KSM0000TEXT", 128.9, 37.3, "psv")]
    options = {"bounds": TAEBAEK, "years": 2021, "only": "dem,records"}
    fetch(tmp_path, **options)
    before = content(tmp_path)
    for path in [*tmp_path.glob("ghcnh/*"), *tmp_path.glob("*.tif"), *tmp_path.glob("*.[ct][so]*")]:
        os.truncate(path, path.stat().st_size - 7)
    fetch(tmp_path, **options)
    assert content(tmp_path).items() >= {(k, v) for k, v in before.items() if k != "fetched.json"}
    (text := tmp_path / "ghcnh/GHCNh_KSM0000TEXT_2021.psv").write_bytes(edit := b"STATION|DATE\n")
    fetch(tmp_path, **options)
    assert text.stat().st_size > 1000 and (tmp_path / f"{text.stem}-yours-1.psv").read_bytes() == edit


def test_a_second_fetch_into_one_folder_is_refused(cli, services, tmp_path):
    with opened_folder(tmp_path):
        run = cli("fetch", "--bounds", TAEBAEK, "-o", tmp_path)
    assert run.code == 2 and "Another fetch is writing" in run.err and not services.requests


def test_a_full_disk_keeps_the_earlier_raster(cli, tmp_path):
    fetch(tmp_path, bounds=TAEBAEK, only="dem", dem_resolution=30)
    before = (path := tmp_path / "copernicus-dem-30m.tif").read_bytes()
    with file_size_limit(len(before) - 1000):
        run = cli(
            "fetch",
            "--bounds",
            "128.7,37.2,129,37.4",
            "--only",
            "dem",
            "--dem-resolution",
            30,
            "-o",
            tmp_path,
        )
    assert run.code == 2 and "Could not write" in run.err and path.read_bytes() == before


def test_depth_comes_unasked_only_with_sea_and_is_no_cause_to_fail(cli, services, tmp_path):
    fetch(tmp_path / "land", bounds="127.6,36.6,127.7,36.7", years=2021)
    assert not services.asked("ETOPO")
    command, services.absent = ("fetch", "--bounds", "129.2,37.2,129.5,37.4", "-o", tmp_path), "ETOPO"
    run = cli(*command)
    assert run.code == 0 and "no sea depth" in run.err
    assert cli(*command, "--only", "depth").code == 2
    services.absent = "$^"
    assert "--depth" in cli(*command, "--only", "depth").err and "etopo-depth.tif" in names(tmp_path)
    assert Recipe.read(tmp_path / "recipe.toml").dem and "ETOPO" in (tmp_path / "CREDITS.md").read_text(
        "utf-8"
    )


def test_screen_takes_the_fetched_depth(cli, jeju_atlas, tmp_path):
    fetch(tmp_path, bounds="126,33.1,127.1,33.7", only="depth")
    depth = -floor_at(*np.meshgrid(np.linspace(126, 127.1), np.linspace(33.1, 33.7)))
    command = "screen", jeju_atlas, "--surface", "sea", "--depth", tmp_path / "etopo-depth.tif"
    areas = []
    for limit in (np.median(depth), depth.max() + 10):
        assert cli(*command, "--max-depth", limit, "-o", tmp_path / "sea.csv").code == 0
        areas.append(pd.read_csv(tmp_path / "sea.csv")["area_km2"].sum())
    assert areas[0] / areas[1] == pytest.approx(0.5, abs=0.1)


def test_a_region_may_be_a_geodataframe(tmp_path):
    area = gpd.GeoDataFrame(geometry=[shapely.box(128, 37, 128.5, 37.25)], crs=4326).to_crs(5179)
    fetch(tmp_path, country="KOR", region=area, only="wind")
    assert options_of(tmp_path)["bounds"] == [128, 37, 128.5, 37.25]


@pytest.mark.parametrize("good", [2, 3])
def test_a_file_that_cannot_be_read_is_named_and_not_taken_for_calm(cli, services, tmp_path, good):
    odd, low = Station("USW00000ODD", -98, 38, "psv"), Station("USW00000CRN", -98.05, 38, source="345")
    services.stations = [*stations_round(-98, 38, good), odd, low]
    services.files["psv/GHCNh_USW00000ODD"] = ghcnh_file(odd, 2021).replace(b"2021-", b"?")
    run = cli(
        "fetch", "--bounds", "-98.1,37.9,-97.9,38.1", "--years", 2021, "--only", "records", "-o", tmp_path
    )
    assert "GHCNh_USW00000ODD_2021.psv" in run.err and "at 1.5 m" in run.err
    assert run.code == (0 if good == 3 else 2) and len(list(tmp_path.glob("ghcnh/*"))) in (0, 3)


def test_stations_are_chosen_from_noaa_s_real_list(services, shared, tmp_path):
    services.files["station-list"] = gzip.decompress(
        (shared / "data/providers/ghcnh-station-list.csv.gz").read_bytes()
    )
    near = [Station(f"KSA00{number}", 128.8, 37.6) for number in (749359, 749360, 749363)]
    services.stations = [*near, Station("AAI0000TNCA", -70, 12.5)]
    recipe = Recipe.read(fetch(tmp_path, bounds=TAEBAEK, years=2021, only="records"))
    listed = pd.read_csv(recipe.stations[0]).set_index("station")
    assert listed["elevation"].to_dict() == {"KSA00749359": 681, "KSA00749360": 6, "KSA00749363": 82}


def test_a_point_gets_a_series_in_utc(cli, services, tmp_path):
    command = "fetch", "--lat", 37.68, "--lon", 128.72, "--years", "2019-2020", "-o", tmp_path
    services.faults["start=2020"] = ["short"]
    run = cli(*command)
    speed = read_records(tmp_path / "nasa-power_37.68_128.72.csv")["speed"].squeeze().dropna("time")
    assert run.code == 0 and "--reference" in run.out and speed.size == 24 * 731 - 2
    assert [speed[name].item() for name in ("lat", "lon", "height")] == [37.68, 128.72, 50]
    assert (speed == speed["time"].dt.hour + 0.5).all()
    assert cli(*command).code == 0 and len(services.requests) == 3


def test_korea_s_recipe_names_what_the_command_in_its_heading_fetches(cli, services, tmp_path, monkeypatch):
    recipe = Path(shutil.copy(Path(__file__).parents[2] / "grids/korea-250m.toml", tmp_path))
    command = next(
        line for line in recipe.read_text(encoding="utf-8").splitlines() if "windmap fetch" in line
    )
    monkeypatch.chdir(tmp_path)
    assert cli(*command.replace("grids/", "").split()[2:], "--bounds", TAEBAEK).code == 0
    fetched = Recipe.read(tmp_path / "korea-inputs/recipe.toml")
    assert Recipe.read(recipe) == fetched.updated(grid="korea", resolution=250)
    west, south, east, north = map(float, command.split()[command.split().index("--bounds") + 1].split(","))
    cells = korea_grid().probe()
    assert shapely.contains_xy(shapely.box(west, south, east, north), cells.lon, cells.lat).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Say what to fetch"),
        ({"country": "Korea"}, "three letters"),
        ({"country": "KOR PRK JPN CHN RUS"}, "at most 4 countries"),
        ({"bounds": "37,128,38,129"}, "swapped"),
        ({"bounds": TAEBAEK, "region": "area.gpkg"}, "only one of"),
        ({"bounds": TAEBAEK, "only": "height"}, "--only takes"),
        ({"bounds": TAEBAEK, "only": "wind"}, "Add --country"),
        ({"bounds": TAEBAEK, "years": "2021-2020"}, "--years takes"),
        ({"bounds": TAEBAEK, "dem_resolution": 10}, "90 or 30"),
        ({"bounds": "100,20,130,45", "dem_resolution": 30}, "square degrees"),
        ({"bounds": "-90,88,90,90"}, "pole"),
        ({"country": "KOR", "wind_height": 80}, "--wind-height is one of"),
        ({"lat": 37}, "both --lat"),
        ({"lat": 128, "lon": 37}, "both --lat"),
        ({"lat": 37, "lon": 128, "years": "1990-1999"}, "from 2001"),
        ({"lat": 37, "lon": 128, "country": "KOR"}, "run of its own"),
    ],
)
def test_bad_options_are_refused_before_any_request(services, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        fetch(tmp_path, **options)
    assert not services.requests
