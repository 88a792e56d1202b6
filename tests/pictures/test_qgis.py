import json
import os
import subprocess
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor
from pyproj import CRS

from windmap.physics.layers import STACKS
from windmap.pictures.qgis import write_styles
from windmap.store.manifest import read_manifest

SYSTEM_PYTHON = Path("/usr/bin/python3")


@pytest.fixture(scope="module")
def qgis(require, tmp_path_factory):
    """Open an atlas in real QGIS, for what it saw and what it drew."""
    scratch = tmp_path_factory.mktemp("qgis")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(scratch)}

    def run(*arguments):
        return subprocess.run([SYSTEM_PYTHON, *arguments], env=environment, capture_output=True, text=True)

    require(SYSTEM_PYTHON.exists() and not run("-c", "import qgis").returncode, "python3-qgis is absent")

    def look(folder):
        result = run(Path(__file__).with_name("qgis_probe.py"), folder, scratch / "drawn.png")
        assert result.returncode == 0, result.stderr
        with Image.open(scratch / "drawn.png") as picture:
            return json.loads(result.stdout), np.asarray(picture.convert("RGB"))

    return look


def by_file(layers):
    return {Path(layer["source"]).name: layer for layer in layers}


def test_a_moved_project_holds_every_layer_styled_and_draws_the_year(qgis, atlas, band):
    seen, picture = qgis(atlas)
    files = {file for file in (*atlas.rglob("*.tif"), *atlas.rglob("*.gpkg")) if file.stem not in STACKS}
    assert seen["authority"] == "EPSG:5179"
    assert {name: len(layers) for name, layers in seen["groups"].items()} == {
        "80 m": 16,
        "50 m": 16,
        "Terrain": 2,
    }
    assert all(name.endswith("at 50 m") for name in seen["groups"]["50 m"])
    assert seen["drawn"] == ["Stations", "Coastline", "Mean wind energy density at 80 m"]
    for opened in (seen["layers"], seen["alone"]):
        styled = [layer for layer in opened if Path(layer["source"]).stem not in STACKS]
        assert {Path(layer["source"]) for layer in styled if layer["valid"]} == files
        layers = by_file(styled)
        for name, layer in layers.items():
            if name.endswith(".tif"):
                coded = name.startswith(("wind_class", "flags"))
                assert layer["renderer"] == ("paletted" if coded else "singlebandpseudocolor"), name
                assert layer["bands"] == [1]
        labels, colours = zip(*layers["mwed_80m.tif"]["legend"], strict=True)
        breaks = [float(label.split()[0]) for label in labels[1:]]
        shades = [colours[index] for index in np.digitize([-1e6, 299.9, 300, 1e6], breaks)]
        assert 300 in breaks and list(layers["mwed_80m.tif"]["shades"].values()) == shades
        assert layers["wind_class_50m.tif"]["legend"][2][0] == "3 Good (400 – 500 W/m²)"
        assert layers["mean_speed_50m.tif"]["legend"] == layers["mean_speed_80m.tif"]["legend"]
        assert all("m/s" in label for label, _ in layers["mean_speed_80m.tif"]["legend"])
        assert layers["stations.gpkg"]["labelled"]
    palette = np.array([ImageColor.getrgb(colour) for colour in colours])
    expected = palette[np.digitize(band(atlas / "mwed_80m.tif"), breaks)]
    # The coastline, the stations and their names cover the rest.
    assert 0.9 < (picture[4::8, 4::8] == expected).all(2).mean() < 1

    layout = seen["layout"]
    assert layout["title"] == seen["drawn"][-1] and layout["on_page"]
    assert layout["legend"] == ["Stations", "Coastline", *labels]
    assert layout["map_km"] == pytest.approx(picture.shape[1] / 8, rel=0.001)
    assert 0.05 < layout["scale_km"] / layout["map_km"] < 0.3
    assert all(credit in layout["credits"] for credit in read_manifest(atlas)["credits"])


def test_users_text_stays_text(qgis, atlas, amend):
    name = '<b>x</b> & "=1+1" 고산'
    stations = gpd.read_file(atlas / "stations.gpkg").assign(name=name)
    stations.to_file(atlas / "stations.gpkg", layer="stations")
    write_styles(atlas, amend(atlas, credits=[f"</abstract>]]>{name}\x0b", "[% 1 + 1 %]"]))
    seen, _ = qgis(atlas)
    layer = by_file(seen["layers"])["stations.gpkg"]
    assert f"</abstract>]]>{name}" in seen["abstract"]
    assert seen["layout"]["credits"].endswith("[% 1 + 1 %]")
    assert (layer["label"], layer["html_labels"]) == (name, False)
    assert layer["tip"] == '&lt;b>x&lt;/b> &amp; "=1+1" 고산'


def test_a_crs_with_no_code_one_layer_and_no_coast(qgis, pacific_atlas):
    manifest = read_manifest(pacific_atlas)
    write_styles(pacific_atlas, manifest)
    seen, picture = qgis(pacific_atlas)
    assert CRS(seen["crs"]).equals(manifest["grid"]["crs"])
    assert seen["groups"]["112.5 m"] == ["Most probable speed at 112.5 m"]
    assert all(layer["valid"] for layer in seen["layers"])
    assert by_file(seen["alone"])["vmp_112.5m.tif"]["renderer"] == "singlebandpseudocolor"
    assert by_file(seen["layers"])["coastline.gpkg"]["features"] == 0
    assert (picture[:150, :150] == 255).all()
    assert (picture[170:, 170:] != 255).any(2).mean() > 0.99


@pytest.mark.parametrize("layers", [["flags"], ["sigma"]])
def test_the_coastline_encloses_jeju_with_flags_or_without(atlas, amend, layers):
    write_styles(atlas, amend(atlas, layers=dict.fromkeys(layers)))
    lines = gpd.read_file(atlas / "support/coastline.gpkg")
    island = max(shapely.polygonize(lines.geometry.values).geoms, key=shapely.area)
    hallasan = gpd.GeoSeries.from_xy([126.529], [33.362], crs=4326).to_crs(lines.crs)[0]
    assert island.area / 1e6 == pytest.approx(1833, rel=0.1)
    assert island.centroid.distance(hallasan) < 5000


def test_a_build_lists_its_styles_so_that_the_next_replaces_them(jeju_atlas):
    files = set(read_manifest(jeju_atlas)["files"])
    styles = {file.rpartition(".")[0] + ".qml" for file in files if file.endswith((".tif", ".gpkg"))}
    styles -= {f"support/{name}.qml" for name in STACKS}
    assert styles | {"atlas.qgs", "map.png", "support/coastline.gpkg"} <= files
