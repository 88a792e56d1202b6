"""Run by the system's Python: open an atlas in real QGIS, draw it, and print what QGIS saw as JSON.

Usage: qgis_probe.py ATLAS PICTURE.png
"""

import json
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize, Qt


def describe(layer):
    facts = {
        "name": layer.name(),
        "valid": layer.isValid(),
        "source": layer.source().partition("|")[0],
        "crs": layer.crs().toWkt(core.QgsCoordinateReferenceSystem.WKT_PREFERRED),
        "renderer": layer.renderer().type(),
    }
    if isinstance(layer, core.QgsRasterLayer):
        return facts | describe_raster(layer)
    labelled = layer.labeling() and layer.featureCount()
    return facts | {"features": layer.featureCount()} | (describe_labels(layer) if labelled else {})


def describe_raster(layer):
    renderer = layer.renderer()
    legend = [(label, colour.name()) for label, colour in renderer.legendSymbologyItems()]
    facts = {"bands": renderer.usesBands(), "legend": legend}
    if renderer.type() == "singlebandpseudocolor":
        shades = {value: renderer.shader().shade(value) for value in (-1e6, 299.9, 300, 1e6)}
        facts["shades"] = {
            value: shade[0] and "#" + bytes(shade[1:4]).hex() for value, shade in shades.items()
        }
    return facts


def describe_labels(layer):
    settings, context = layer.labeling().settings(), layer.createExpressionContext()
    context.setFeature(next(layer.getFeatures()))
    return {
        "labelled": layer.labelsEnabled(),
        "html_labels": settings.format().allowHtmlFormatting(),
        "label": core.QgsExpression(settings.fieldName).evaluate(context),
        "tip": core.QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context),
    }


def draw(project, path):
    """The ticked layers in the project's first view, at eight pixels a cell."""
    settings, extent = core.QgsMapSettings(), project.viewSettings().defaultViewExtent()
    settings.setDestinationCrs(project.crs())
    settings.setLayers([node.layer() for node in project.layerTreeRoot().findLayers() if node.isVisible()])
    raster = settings.layers()[-1]
    settings.setOutputSize(QSize(8 * raster.width(), 8 * raster.height()))
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(path)
    return [layer.name() for layer in settings.layers()]


def print_layout(project, path):
    """Export the layout, and say what its items show."""
    (layout,) = project.layoutManager().printLayouts()
    settings = core.QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 120
    assert core.QgsLayoutExporter(layout).exportToImage(path, settings) == core.QgsLayoutExporter.Success
    frame, scale, model = layout.itemById("map"), layout.itemById("scale"), layout.itemById("legend").model()
    nodes = [node for node in model.rootGroup().findLayers() if node.isVisible()]
    page = layout.pageCollection().page(0).sceneBoundingRect()
    items = [layout.itemById(name) for name in ("map", "title", "legend", "scale", "credits")]
    return {
        "title": layout.itemById("title").currentText(),
        "credits": layout.itemById("credits").currentText(),
        "legend": [row.data(Qt.DisplayRole) for node in nodes for row in model.layerLegendNodes(node)],
        "map_km": frame.extent().width() / 1000,
        "scale_km": scale.unitsPerSegment() * scale.numberOfSegments(),
        "on_page": all(page.contains(item.sceneBoundingRect()) for item in items),
    }


def probe(folder, picture):
    project = core.QgsProject.instance()
    assert project.read(str(folder / "atlas.qgs")), project.error()
    groups = project.layerTreeRoot().findGroups()
    alone = [core.QgsRasterLayer(str(path), path.name) for path in folder.rglob("*.tif")]
    alone += [core.QgsVectorLayer(str(path), path.name) for path in folder.rglob("*.gpkg")]
    return {
        "crs": project.crs().toWkt(core.QgsCoordinateReferenceSystem.WKT_PREFERRED),
        "authority": project.crs().authid(),
        "abstract": project.metadata().abstract(),
        "groups": {group.name(): [node.name() for node in group.findLayers()] for group in groups},
        "layers": [describe(layer) for layer in project.mapLayers().values()],
        "alone": [describe(layer) for layer in alone],
        "drawn": draw(project, picture),
        "layout": print_layout(project, picture.replace(".png", "-layout.png")),
    }


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps(probe(Path(sys.argv[1]), sys.argv[2])), flush=True)
    application.exitQgis()
