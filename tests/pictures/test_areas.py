import json
import os
import subprocess
from pathlib import Path

import geopandas as gpd
import shapely

SYSTEM_PYTHON = "/usr/bin/python3"
PROBE = """
import json, os, sys
from qgis import core
from qgis.PyQt.QtCore import QSize
application = core.QgsApplication([], True)
application.initQgis()
found = []
for source in sys.argv[1:]:
    layer, settings = core.QgsVectorLayer(source, "result"), core.QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(600, 600))
    extent = next(layer.getFeatures()).geometry().boundingBox()
    settings.setExtent(extent.buffered(extent.width() + 1000 * (not layer.crs().isGeographic())))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    results, symbol = job.takeLabelingResults(), layer.renderer().symbol()
    labels = [label.labelText for label in results.labelsWithinRect(settings.extent())]
    found.append({"labels": labels, "opacity": max(part.color().alpha() for part in symbol.symbolLayers())})
print(json.dumps(found), flush=True)
os._exit(0)
"""


def test_results_open_in_qgis_see_through_and_labelled(cli, jeju_atlas, require, tmp_path, monkeypatch):
    require(Path(SYSTEM_PYTHON).exists(), "python3-qgis is absent")
    monkeypatch.chdir(tmp_path)
    county = {"code": ["39010"], 'the "county" name': ["<b>제주</b> & 'co'"]}
    gpd.GeoDataFrame(county, geometry=[shapely.box(126.7, 33.4, 126.8, 33.5)], crs=4326).to_file(
        "county.gpkg"
    )
    Path("mine.qml").write_text("my own style")
    options = "--turbine", "5MW/150m", "--within", "county.gpkg"
    assert cli("screen", jeju_atlas, *options, "-o", "areas.shp").code == 0
    assert cli("zones", jeju_atlas, "county.gpkg", "-o", "zones.geojson").code == 0
    assert cli("shortlist", jeju_atlas, *options, "--mw", 10, "--top", 1, "-o", "list.gpkg").code == 0
    assert (
        cli("screen", jeju_atlas, "-o", "mine.gpkg").code == 0
        and Path("mine.qml").read_text() == "my own style"
    )
    sources = "areas.shp", "zones.geojson", "list.gpkg|layername=projects", "list.gpkg|layername=turbines"
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)}
    run = subprocess.run([SYSTEM_PYTHON, "-c", PROBE, *sources], env=environment, capture_output=True)
    require(b"No module named" not in run.stderr, "python3-qgis is absent")
    areas, zones, projects, turbines = json.loads(run.stdout)
    best = gpd.read_file("list.gpkg", layer="projects").iloc[0]
    assert areas["labels"] == [f"#1\n{gpd.read_file('areas.shp')['mw'][0]:,.0f} MW"]
    assert zones["labels"] == [
        f"<b>제주</b> & 'co'\n{gpd.read_file('zones.geojson')['speed_mean'][0]:.1f} m/s"
    ]
    assert projects["labels"] == [f"1. {best['name']}\n{best['lcoe']:.1f} USD/MWh"]
    assert "1-T1" in turbines["labels"]
    assert max(layer["opacity"] for layer in (areas, zones, projects)) < 100
