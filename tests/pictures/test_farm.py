import json
import os
import subprocess
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from PIL import Image, ImageColor

SYSTEM_PYTHON = "/usr/bin/python3"
PROBE = """
import json, sys
from qgis import core
application = core.QgsApplication([], False)
application.initQgis()
layer = core.QgsVectorLayer(sys.argv[1], "turbines")
symbols = [layer.renderer().symbolForValue(turbine["p50_mwh"]) for turbine in layer.getFeatures()]
print(json.dumps([symbol.symbolLayer(1).color().name() for symbol in symbols]), flush=True)
application.exitQgis()
"""


@pytest.fixture
def command(jeju_atlas, tmp_path):
    gpd.GeoSeries([shapely.box(126.80, 33.52, 126.84, 33.55)], crs=4326).to_file(tmp_path / "area.gpkg")
    return "farm", jeju_atlas, "--area", tmp_path / "area.gpkg", "--turbine", "IEA 3.4MW"


def test_qgis_and_the_map_darken_the_turbines_as_their_yield_rises(cli, command, require, tmp_path):
    assert cli(*command, "-o", tmp_path / "farm.gpkg").code == 0
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    require(Path(SYSTEM_PYTHON).exists(), "python3-qgis is absent")
    run = subprocess.run(
        [SYSTEM_PYTHON, "-c", PROBE, tmp_path / "farm.gpkg"], env=environment, capture_output=True
    )
    require(b"No module named" not in run.stderr, "python3-qgis is absent")
    colours = [ImageColor.getrgb(colour) for colour in json.loads(run.stdout)]
    lightness = np.sum(colours, 1)[gpd.read_file(tmp_path / "farm.gpkg")["p50_mwh"].argsort()]
    assert (np.diff(lightness) <= 0).all() and len(set(colours)) > 3
    with Image.open(tmp_path / "farm.png") as picture:
        left_of_key = picture.convert("RGB").crop((0, 0, picture.width * 2 // 3, picture.height))
        assert set(colours) <= {colour for _, colour in left_of_key.getcolors(10**6)}


def test_no_output_replaces_an_input(cli, command, jeju_atlas, tmp_path):
    for output in (tmp_path / "area.gpkg", jeju_atlas / "map.gpkg"):
        assert "is also an input" in cli(*command, "-o", output).err
