"""In one file, so that one test process starts QGIS, once."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil
import pytest
import rasterio
import shapely
from PIL import Image
from pyproj import Transformer

from tests.sources.downloads.services import services  # noqa: F401
from windmap import __version__

GOSAN, HALLASAN, SEOUL = (126.1628, 33.2938), (126.529, 33.362), (126.98, 37.57)
AWKWARD = "-o \"고산\" 'x'; $(touch y) <b>"
MEMORY = "TEMPORARY_OUTPUT"
COMMANDS = ("fetch", "build", "site", "screen", "zones", "compare", "farm", "shortlist", "series", "report")


def point(place, crs=4326):
    return shapely.Point(Transformer.from_crs(4326, crs, always_xy=True).transform(*place)).wkt


def cell(atlas, name, place, band=1):
    """Read from the GeoTIFF, without windmap."""
    with rasterio.open(atlas / f"{name}.tif") as file:
        x, y = Transformer.from_crs(4326, file.crs, always_xy=True).transform(*place)
        return float(file.read(band)[file.index(x, y)])


def square(atlas, row, column, side):
    """Whole cells of the atlas: their outline, their CRS, and their energy densities."""
    with rasterio.open(atlas / "mwed_80m.tif") as file:
        outline = shapely.box(
            *file.xy(row + side, column, offset="ul"), *file.xy(row, column + side, offset="ul")
        )
        return outline.wkt, file.crs.to_string(), file.read(1)[row : row + side, column : column + side]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return value


def windowless(qgis, words, cwd, variables=()):
    """Without its window, QGIS asks nothing of the network."""
    environment = qgis.environment | {"QT_QPA_PLATFORM": "offscreen", **dict(variables)}
    return subprocess.run(words, env=environment, cwd=cwd, capture_output=True, text=True)


def test_the_installed_zip_has_every_algorithm_with_help_and_unloads(qgis):
    assert qgis.reload() == {}
    helps = qgis.algorithms()
    assert set(helps) == {f"windmap:{name}" for name in COMMANDS}
    assert all(len(text) > 200 for text in helps.values())


def test_qgis_process_needs_no_setting_and_reads_a_korean_table(qgis, atlas, tmp_path):
    table = "이름;위도;경도\n고산;33,2938;126,1628\n서울;37,57;126,98\n"
    (tmp_path / "-지점 1.csv").write_text(table, encoding="cp949")
    values = [f"ATLAS={os.path.relpath(atlas, tmp_path)}", "POINTS=-지점 1.csv", "OUTPUT=답 1.gpkg"]
    done = windowless(qgis, [shutil.which("qgis_process"), "run", "windmap:site", "--", *values], tmp_path)
    if "Command --noversioncheck not known" in done.stderr:
        pytest.skip(
            "this qgis_process runs nothing: Debian 12's launcher gives it an option of the desktop's"
        )
    said = done.stdout + done.stderr
    assert done.returncode == 0, said
    sites = gpd.read_file(tmp_path / "답 1.gpkg")
    assert list(sites["이름"]) == ["고산", "서울"]
    assert sites["mwed"][0] == pytest.approx(cell(atlas, "mwed_80m", GOSAN), rel=1e-3)
    assert "1 of 2 points without values" in said


def test_fetch_and_then_a_model_that_builds_screens_and_places_turbines(qgis, services, tmp_path):  # noqa: F811
    mirror = {name: os.environ[name] for name in ("WINDMAP_MIRROR", "http_proxy", "https_proxy", "no_proxy")}
    # 128.50 to 128.59° E, 37.40 to 37.47° N.
    extent = "14305000,14315000,4495000,4505000 [EPSG:3857]"
    values = json.dumps({"COUNTRY": "KOR", "BOUNDS": extent, "ONLY": "wind", "OUTPUT": "-입력 1"})
    script = [Path(shutil.which("qgis")).with_name("python3"), Path(__file__).with_name("standalone.py")]
    plugins = qgis.folder / "profiles/default/python/plugins"
    done = windowless(qgis, [*script, plugins, "windmap:fetch", values], tmp_path, mirror)
    assert done.returncode == 0, done.stdout + done.stderr
    assert services.asked("KOR/wind-speed/100") and not services.asked("worldcover")

    built = ["windmap:build", "OUTPUT"]
    farm = {"AREA": ["windmap:screen", "OUTPUT"], "TURBINE": "IEA 3.4MW", "HEIGHT": 100, "MOST": 4}
    steps = [
        ["windmap:build", {"RECIPE": json.loads(done.stdout)["RECIPE"], "HEIGHTS": "100", "ROSE": "270"}],
        ["windmap:screen", {"ATLAS": built, "MIN_SPEED": 3, "SURFACE": 1, "TOP": 1}],
        ["windmap:farm", {"ATLAS": built, **farm}],
    ]
    qgis.model("shortlist", steps)
    ran = qgis.dialog("shortlist", {})
    assert len(ran["layers"]) == 2, ran["log"]
    raster, layout = sorted(ran["layers"], key=lambda layer: "rows" in layer)
    assert raster["source"].endswith("mwed_100m.tif") and raster["legend"][0][0].endswith("W/m²")
    turbines, total = layout["rows"], re.search(r"P50 \(MWh a year\): ([\d,]+)", ran["log"])[1]
    assert [turbine["lon"] for turbine in turbines] == pytest.approx([128.55] * 4, abs=0.07)
    # The mirror's wind is 7.4 ± 0.5 m/s.
    assert [turbine["mean_speed"] for turbine in turbines] == pytest.approx([7.4] * 4, abs=1)
    assert sum(turbine["p50_mwh"] for turbine in turbines) == pytest.approx(
        int(total.replace(",", "")), abs=2
    )
    assert "MWh" in layout["legend"][0][0] and all(turbine["colours"] for turbine in turbines)


def test_site_takes_the_selection_of_a_memory_layer_in_another_crs(qgis, atlas):
    places = {AWKWARD: GOSAN, "unselected": HALLASAN, "Seoul": SEOUL}
    rows = [[point(place, 5186), name, 7] for name, place in places.items()]
    kind = "Point?crs=EPSG:5186&field=name:string&field=fid:integer"
    layer = qgis.memory_layer(AWKWARD, kind, rows, "name != 'unselected'")
    values = {"POINTS": {"selected": layer}, "HEIGHT": 50, "TURBINE": "IEA 3.4MW", "DETAILS": True}
    ran = qgis.dialog("windmap:site", {"ATLAS": atlas, **values})
    (result,) = ran["layers"]
    gosan, seoul = result["rows"]
    assert (result["crs"], gosan["name"], gosan["fid_input"]) == ("EPSG:5186", AWKWARD, 7)
    assert gosan["mwed"] == pytest.approx(cell(atlas, "mwed_50m", GOSAN), rel=1e-3)
    assert gosan["mean_speed_07"] == pytest.approx(cell(atlas, "mean_speed_50m", GOSAN, 8), rel=1e-3)
    assert 0.1 < gosan["capacity_factor"] < 0.7
    assert seoul["mwed"] is None and seoul["colours"] == [dict(result["legend"])["no value"]]
    raster = qgis.raster_legend(atlas / "mwed_50m.tif")
    breaks = [float(label.split()[0]) for label, _ in raster[1:]]
    assert result["legend"][:-1] == raster
    assert gosan["colours"] == [raster[np.digitize(gosan["mwed"], breaks)][1]]


def test_screen_excludes_layers_by_their_own_buffers_and_selections(qgis, atlas):
    (within, crs, _), (first, *_), (second, *_) = (
        square(atlas, *place) for place in [(20, 40, 10), (22, 42, 2), (26, 46, 2)]
    )
    kind, middle = (
        f"Polygon?crs={crs}&field=n:integer",
        shapely.from_wkt(square(atlas, 22, 47, 1)[0]).centroid,
    )
    excluded = [
        qgis.memory_layer("parks", kind, [[first, 1], [second, 2]], "n = 1"),
        qgis.memory_layer("parks", f"Point?crs={crs}", [[middle.wkt]]),
    ]
    values = {"WITHIN": qgis.memory_layer("county", kind, [[within, 1]]), "MIN_MWED": 1, "TOP": 3}
    values |= {"EXCLUDE": excluded, "BUFFERS": "0, 600", "SELECTED": True, "RANK_BY": 3}
    (result,) = qgis.dialog("windmap:screen", {"ATLAS": atlas, **values})["layers"]
    # 100 cells, less 4 of the selected park, less the point's cell and the 4 that are 500 m from it.
    assert [area["area_km2"] for area in result["rows"]] == pytest.approx([91], rel=0.003)


def test_zones_in_batch_mode(qgis, atlas, tmp_path):
    squares = [square(atlas, 20, 40, 3), square(atlas, 35, 20, 5)]
    rows = [
        {
            "ATLAS": atlas,
            "POLYGONS": qgis.memory_layer("zone", f"Polygon?crs={crs}", [[outline]]),
            "OUTPUT": tmp_path / name,
        }
        for (outline, crs, _), name in zip(squares, ["가.gpkg", "나.geojson"], strict=True)
    ]
    ran = qgis.batch("windmap:zones", rows)
    means = sorted(layer["rows"][0]["mwed_mean"] for layer in ran["layers"])
    assert means == pytest.approx(sorted(cells.mean() for *_, cells in squares), rel=1e-3), ran["log"]
    assert all(layer["labelled"] and layer["opacity"] < 0.3 for layer in ran["layers"])


def test_zones_count_the_ground_near_a_road(qgis, atlas):
    outline, crs, _ = square(atlas, 20, 40, 6)
    west, south, east, north = shapely.from_wkt(outline).bounds
    road = shapely.LineString([(west, (south + north) / 2), (east, (south + north) / 2)])
    values = {"POLYGONS": qgis.memory_layer("county", f"Polygon?crs={crs}", [[outline]]), "PARTIAL": True}
    values |= {
        "NEAR": [qgis.memory_layer("road", f"LineString?crs={crs}", [[road.wkt]])],
        "DISTANCES": "1000",
    }
    (result,) = qgis.dialog("windmap:zones", {"ATLAS": atlas, "TURBINE": "IEA 3.4MW", **values})["layers"]
    assert result["rows"][0]["buildable_km2"] == pytest.approx(12, rel=0.05) and result["rows"][0]["mw"] > 0


def test_a_shortlists_turbines_give_their_series(qgis, atlas, tmp_path):
    values = {"TURBINE": "IEA 3.4MW", "MW": 13, "TOP": 2, "SURFACE": 1, "DOCUMENT": tmp_path / "이사회.html"}
    ran = qgis.dialog("windmap:shortlist", {"ATLAS": atlas, **values})
    projects, turbines = sorted(ran["layers"], key=lambda layer: len(layer["rows"]))
    assert [project["rank"] for project in projects["rows"]] == [1, 2] and len(turbines["rows"]) == 8
    assert projects["labelled"] and projects["opacity"] < 0.5
    assert projects["rows"][0]["name"] in (tmp_path / "이사회.html").read_text(encoding="utf-8")

    files = {"OUTPUT": tmp_path / "days.csv", "PLOT": tmp_path / "days.png"}
    qgis.dialog("windmap:series", {"ATLAS": atlas, "POINTS": ran["results"]["TURBINES"], **files})
    expected = [project["capacity_factor"] for project in projects["rows"]]
    assert pd.read_csv(files["OUTPUT"], index_col="time").mean().tolist() == pytest.approx(expected, rel=0.02)
    assert files["PLOT"].read_bytes().startswith(b"\x89PNG")


def test_series_at_a_place_in_another_crs(qgis, atlas, tmp_path):
    place = "{},{} [EPSG:5186]".format(*shapely.from_wkt(point(GOSAN, 5186)).coords[0])
    ran = qgis.dialog("windmap:series", {"ATLAS": atlas, "PLACE": place, "OUTPUT": tmp_path / "days.csv"})
    speed = pd.read_csv(ran["results"]["OUTPUT"])["speed"]
    assert speed.mean() == pytest.approx(cell(atlas, "mean_speed_80m", GOSAN), rel=0.02)


def test_the_report_takes_a_layer_of_zones(qgis, atlas, program, tmp_path):
    seen, (outline, crs, _) = tmp_path / "seen.json", square(atlas, 20, 40, 3)
    qgis.set_program(program(f"json.dump(sys.argv[1:], open({str(seen)!r}, 'w'))"))
    zones = qgis.memory_layer("counties", f"Polygon?crs={crs}&field=name:string", [[outline, "한경면"]])
    assert qgis.run("windmap:report", {"ATLAS": atlas, "ZONES": zones}) == {
        "REPORT": str(atlas / "report.html")
    }
    command, folder, option = json.loads(seen.read_text())
    assert (command, folder) == ("report", str(atlas))
    assert gpd.read_file(option.removeprefix("--zones="))["name"].tolist() == ["한경면"]


def test_compare_colours_masts_by_their_error(qgis, atlas, tmp_path):
    rows = [
        [point(place, 32652), 80, cell(atlas, "mean_speed_80m", place) / ratio]
        for place, ratio in {GOSAN: 1.3, (126.8, 33.5): 0.7}.items()
    ]
    masts = qgis.memory_layer(
        "masts", "Point?crs=EPSG:32652&field=height:integer&field=mean_speed:double", rows
    )
    ran = qgis.dialog("windmap:compare", {"ATLAS": atlas, "MEASURED": masts, "PLOT": tmp_path / "a b.png"})
    (result,), legend = ran["layers"], dict(ran["layers"][0]["legend"])
    assert [row["relative_error"] for row in result["rows"]] == pytest.approx([0.3, -0.3], abs=0.03)
    assert [row["colours"][0] for row in result["rows"]] == [
        legend[f"Map over 15 % {w}"] for w in ("high", "low")
    ]
    assert (tmp_path / "a b.png").read_bytes().startswith(b"\x89PNG")


def test_an_error_is_windmaps_own_and_leaves_the_earlier_output(qgis, atlas, cli, tmp_path):
    (output := tmp_path / "sites.csv").write_text("earlier")
    points = qgis.memory_layer("sites", "Point?crs=EPSG:4326", [[point(GOSAN)]])
    error = qgis.run("windmap:site", {"ATLAS": atlas / "support", "POINTS": points, "OUTPUT": output})
    assert error.strip() == cli("site", atlas / "support", "--lat", 33, "--lon", 126).err.strip()
    assert output.read_text() == "earlier"


def test_an_input_is_never_replaced_nor_left_out(qgis, atlas, tmp_path):
    gpd.GeoSeries.from_wkt([point(GOSAN)], crs=4326).to_file(points := tmp_path / "points.gpkg")
    for output in (points, atlas / "stations.gpkg"):
        assert "also an input" in qgis.run(
            "windmap:site", {"ATLAS": atlas, "POINTS": points, "OUTPUT": output}
        )
    refused = {
        "EXCLUDE": {"EXCLUDE": [points, tmp_path / "absent.gpkg"]},
        "WITHIN": {"WITHIN": tmp_path / "absent.gpkg"},
        "2 buffers for 1 layers": {"EXCLUDE": [points], "BUFFERS": "1,000"},
        "quotation mark": {"EXTRA": "--loss 'x"},
    }
    for words, values in refused.items():
        assert words in qgis.run("windmap:screen", {"ATLAS": atlas, **values, "OUTPUT": MEMORY})


def test_the_program_gets_plain_words_and_none_of_qgiss_variables(qgis, atlas, program, tmp_path):
    seen = tmp_path / "seen.json"
    lines = f"json.dump([sys.argv[1:], dict(os.environ)], open({str(seen)!r}, 'w'))\n"
    lines += "print('  part 2 of 4, 3 MB received\\nWriting the layers: 40 %', file=sys.stderr)\n"
    qgis.set_program(program(lines + "sys.exit('Error: <b>바람</b>\\nsecond line')"))
    dem = atlas / "support/elevation.tif"
    values = {"TURBINE": AWKWARD, "DEM": qgis.raster_layer(dem, "EPSG:5186"), "OUTPUT": tmp_path / "a"}
    ran = qgis.dialog("windmap:build", values | {"EXTRA": r'--column "speed=풍속 #1" --directions C:\wind'})
    arguments, variables = json.loads(seen.read_text())
    assert arguments == [
        *("build", f"--dem={dem}", f"--file-crs={dem}=EPSG:5186", f"--turbine={AWKWARD}"),
        *("--column", "speed=풍속 #1", "--directions", r"C:\wind", f"--output={tmp_path / 'a'}"),
    ]
    assert [name for name in variables if re.match("PYTHON|GDAL|PROJ|QGIS|QT|LD_", name)] == [
        "PYTHONIOENCODING"
    ]
    assert variables["HOME"] == os.environ["HOME"]
    assert "Error: <b>바람</b>\nsecond line" in ran["log"] and {25, 40} <= set(ran["progress"])


def test_a_missing_or_old_program_is_named_with_the_way_to_install_it(qgis, program, tmp_path):
    def error(setting, removed=False):
        qgis.set_program(setting)
        if removed:
            setting.unlink()
        return qgis.run("windmap:fetch", {"OUTPUT": tmp_path / "inputs"})

    unknown = "sys.exit(\"Usage: windmap\\nNo such command 'fetch'.\")"
    for words, text in {
        "program cannot be run": error(program(), removed=True),
        "is windmap 0.0.9, which is too old": error(program(version="0.0.9")),
        "too old: it has no command fetch": error(program(unknown)),
        "does not answer as windmap": error(sys.executable),
    }.items():
        assert words in text and f"Install windmap {__version__} or later" in text and "pip install" in text
    on_path = program("sys.exit('Error: from the PATH')", path=qgis.folder / "bin/windmap")
    try:
        assert "from the PATH" in error("")
        program(version="0.0.9", path=on_path)
        assert "Say what to fetch" in error("")  # From the windmap that made the zip.
    finally:
        on_path.unlink()


def test_cancel_ends_a_real_build_and_keeps_the_old_atlas(qgis, jeju_atlas, tmp_path):
    def content():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    folder = shutil.copytree(jeju_atlas, tmp_path / "atlas")
    before, values = content(), {"RESOLUTION": 250, "OVERWRITE": True, "OUTPUT": folder}
    ran = qgis.dialog("windmap:build", values, cancel_when=tmp_path / ".atlas.windmap-build/claim")
    assert "Cancelled." in ran["log"] and not ran["layers"]
    assert not [
        each
        for each in psutil.process_iter(["cmdline"])
        if f"--output={folder}" in (each.info["cmdline"] or [])
    ]
    assert content() == before


def test_cancel_in_batch_mode_ends_a_program_and_its_child(qgis, program, tmp_path):
    started = tmp_path / "pid"
    lines = "if not os.fork():\n    import signal\n    signal.signal(signal.SIGINT, signal.SIG_IGN)\n"
    lines += f"    os.symlink(f'/proc/{{os.getpid()}}', {str(started)!r})\ntime.sleep(140)"
    qgis.set_program(program(lines))
    assert (
        "Cancelled." in qgis.batch("windmap:build", [{"OUTPUT": tmp_path / "a"}], cancel_when=started)["log"]
    )
    child = int(started.readlink().name)
    wait_for(lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == psutil.STATUS_ZOMBIE)


def test_the_map_tool_answers_real_clicks(qgis, atlas, tmp_path):
    def xdotool(*words):
        subprocess.run(["xdotool", *map(str, words)], env=qgis.environment, check=True)

    def answer(words):
        return wait_for(
            lambda: (panel := qgis.panel()) and words in panel["facts"] and not panel["busy"] and panel
        )

    button = qgis.show_map(atlas / "atlas.qgs", "EPSG:3857", (14_000_000, 3_900_000, 14_170_000, 4_010_000))
    xdotool("mousemove", *button, "click", 1)
    wait_for(lambda: qgis.panel()["open"])
    # The answer to the first click must not be shown for the second.
    for place in (HALLASAN, GOSAN):
        xdotool("mousemove", *qgis.pixel_of(*place), "click", 1)
        wait_for(lambda place=place: qgis.panel()["place"] == pytest.approx(place, abs=0.005))
    panel = answer("at 80 m")
    speed = cell(atlas, "mean_speed_80m", panel["place"])
    shown, low, high = map(
        float, re.search(r"([\d.]+) m/s \(90 %: (\S+) to (\S+)\)", panel["facts"]).groups()
    )
    assert shown == pytest.approx(speed, abs=0.006) and low < speed < high
    assert panel["charts"] == [True, True] and "$HOME &lt;b&gt;" in panel["facts"]
    qgis.screenshot(tmp_path / "window.png")

    xdotool("mousemove", *panel["height_box"], "click", "--repeat", 3, 1, "type", "50\r")
    shown = re.search(r"([\d.]+) m/s", answer("at 50 m")["facts"])[1]
    assert float(shown) == pytest.approx(cell(atlas, "mean_speed_50m", panel["place"]), abs=0.006)

    # Wind from the east alone: its petal is level with the centre, and wide at its right end.
    rose = {"direction": list(range(0, 360, 30)), "frequency": np.eye(12)[3].tolist(), "mean_speed": [5] * 12}
    qgis.draw_rose(rose, tmp_path / "rose.png")
    with Image.open(tmp_path / "rose.png") as picture:
        filled = (np.asarray(picture.convert("RGB")) == (0x08, 0x1D, 0x58)).all(2)
    widths = filled.sum(0)[filled.sum(0) > 2]
    assert filled.sum() > 300 and widths.argmax() > len(widths) / 2 and len(widths) > 1.5 * widths.max()

    xdotool("mousemove", *qgis.pixel_of(126.5, 33.76), "click", 1)
    assert answer("outside the map")["charts"] == [False, False]
