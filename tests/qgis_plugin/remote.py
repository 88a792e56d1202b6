"""Runs inside the QGIS desktop, and does what a test asks for over a pipe: one line of JSON each way."""

import json
import os
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.core as core
import qgis.utils
from processing.core.ProcessingConfig import ProcessingConfig
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.PyQt.QtCore import QEventLoop, QPoint, QSocketNotifier, QTimer
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget, QProgressBar, QTextEdit, QToolButton

iface, project = qgis.utils.iface, core.QgsProject.instance()
registry = core.QgsApplication.processingRegistry()
held = {}


def install(path):
    pyplugin_installer.instance().installFromZipFile(path)
    core.QgsSettings().sync()


def reload():
    qgis.utils.unloadPlugin("windmap")
    unloaded = algorithms()
    qgis.utils.loadPlugin("windmap")
    qgis.utils.startPlugin("windmap")
    return unloaded


def algorithms():
    return {each.id(): each.shortHelpString() for each in registry.algorithms() if "windmap:" in each.id()}


def set_program(path):
    ProcessingConfig.setSettingValue("WINDMAP_PROGRAM", path)


def reset():
    project.clear()
    set_program("")
    core.QgsSettings().sync()


def memory_layer(name, kind, rows, select=""):
    """A row is WKT, then the attributes."""
    layer = core.QgsVectorLayer(kind, name, "memory")
    for wkt, *values in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        assert layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    project.addMapLayer(layer)
    if select:
        layer.selectByExpression(select)
    return layer.id()


def raster_layer(path, crs=""):
    layer = project.addMapLayer(core.QgsRasterLayer(path, Path(path).name))
    if crs:
        layer.setCrs(core.QgsCoordinateReferenceSystem(crs))
    return layer.id()


def describe(layer):
    if isinstance(layer, core.QgsRasterLayer):
        legend = [[label, colour.name()] for label, colour in layer.legendSymbologyItems()]
        return {"source": layer.source(), "legend": legend}
    renderer, context, rows = layer.renderer().clone(), core.QgsRenderContext(), []
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        values = [None if value == core.NULL else value for value in feature.attributes()]
        colours = [symbol.color().name() for symbol in renderer.originalSymbolsForFeature(feature, context)]
        rows.append(dict(zip(layer.fields().names(), values, strict=True), colours=colours))
    renderer.stopRender(context)
    items = renderer.legendSymbolItems()  # They own their symbols, so they must stay alive.
    legend, symbol = [[item.label(), item.symbol().color().name()] for item in items], items[0].symbol()
    look = {"labelled": layer.labelsEnabled(), "opacity": symbol.color().alphaF() * symbol.opacity()}
    return {"crs": layer.crs().authid(), "rows": rows, "legend": legend, **look}


def raster_legend(path):
    return describe(core.QgsRasterLayer(path))["legend"]


def _new_layers(before):
    return [describe(layer) for key, layer in project.mapLayers().items() if key not in before]


def _selections(parameters):
    return {
        name: core.QgsProcessingFeatureSourceDefinition(value["selected"], True)
        if type(value) is dict
        else value
        for name, value in parameters.items()
    }


def _wait(until):
    loop, timer = QEventLoop(), QTimer()
    timer.timeout.connect(lambda: until() and loop.quit())
    timer.start(20)
    loop.exec()


def _settle():
    """The canvas takes its new size, and draws, a moment after a change."""
    moment = time.monotonic() + 0.6
    _wait(lambda: time.monotonic() > moment and not iface.mapCanvas().isDrawing())


def _press_cancel(dialog, when):
    """Once the file `when` exists."""
    held["timer"] = timer = QTimer()
    timer.timeout.connect(lambda: when and Path(when).exists() and dialog.cancelButton().click())
    timer.start(20)


def dialog(algorithm, parameters, cancel_when="", picture=""):
    """Fill in the algorithm's own dialog and press Run, which works in a thread and loads the results."""
    before, progress = set(project.mapLayers()), []
    window = processing.createAlgorithmDialog(held.get(algorithm, algorithm), _selections(parameters))
    window.show()
    if picture:
        window.resize(1000, 850)
        window.grab().save(picture)
    window.findChild(QProgressBar, "progressBar").valueChanged.connect(progress.append)
    window.buttonBox().button(QDialogButtonBox.StandardButton.Ok).click()
    assert not window.messageBar().items(), window.messageBar().currentItem().text()
    _press_cancel(window, cancel_when)
    _wait(lambda: not window.cancelButton().isEnabled())
    held.pop("timer").stop()
    log, results = window.findChild(QTextEdit, "txtLog").toPlainText(), window.results()
    window.close()
    return {"log": log, "results": results, "progress": progress, "layers": _new_layers(before)}


def run(algorithm, parameters):
    """As a script does. The result is the outputs, or the error."""
    try:
        return processing.run(algorithm, _selections(parameters))
    except core.QgsProcessingException as error:
        return str(error)


def batch(algorithm, rows, cancel_when=""):
    before = set(project.mapLayers())
    window = BatchAlgorithmDialog(registry.createAlgorithmById(algorithm), iface.mainWindow())
    panel = window.mainWidget()
    window.show()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    for number, row in enumerate(rows):
        for name, value in row.items():
            column = panel.parameter_to_column[name]
            if name == "OUTPUT":
                panel.tblParameters.cellWidget(number + 1, column).setValue(value)
            else:
                panel.wrappers[number][column].setParameterValue(
                    value, processing.tools.dataobjects.createContext()
                )
    _press_cancel(window, cancel_when)
    window.buttonBox().button(QDialogButtonBox.StandardButton.Ok).click()
    if core.Qgis.QGIS_VERSION_INT >= 32600:  # These run a batch in the background.
        tasks = core.QgsApplication.taskManager()
        _wait(lambda: not window.cancelButton().isEnabled() and not tasks.countActiveTasks())
    held.pop("timer").stop()
    log = window.findChild(QTextEdit, "txtLog").toPlainText()
    window.close()
    return {"log": log, "layers": _new_layers(before)}


def model(name, steps):
    """A step is an algorithm and its values; [step, output] is an earlier result. The last is loaded."""
    made, source = core.QgsProcessingModelAlgorithm(name), core.QgsProcessingModelChildParameterSource
    for number, (algorithm, parameters) in enumerate(steps):
        child = core.QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(algorithm)
        for key, value in parameters.items():
            given = source.fromChildOutput(*value) if type(value) is list else source.fromStaticValue(value)
            child.addParameterSources(key, [given])
        if number == len(steps) - 1:
            output = core.QgsProcessingModelOutput("result")
            output.setChildId(algorithm)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"result": output})
        made.addChildAlgorithm(child)
    made.updateDestinationParameters()
    made.setProvider(registry.providerById("model"))
    held[name] = made


def _on_screen(widget, point):
    spot = widget.mapToGlobal(point)
    return [spot.x(), spot.y()]


def show_map(path, crs, extent):
    """Open a project in another CRS, and say where the tool's button is."""
    project.read(path)
    project.setCrs(core.QgsCoordinateReferenceSystem(crs))
    iface.mainWindow().setGeometry(0, 0, 1400, 950)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    iface.messageBar().clearWidgets()
    _settle()
    iface.mapCanvas().setExtent(core.QgsRectangle(*extent))
    iface.mapCanvas().refresh()
    action = qgis.utils.plugins["windmap"].tool.button
    (button,) = [
        each for each in iface.mainWindow().findChildren(QToolButton) if each.defaultAction() == action
    ]
    return _on_screen(button, button.rect().center())


def pixel_of(lon, lat):
    canvas = iface.mapCanvas()
    _settle()
    degrees = core.QgsCoordinateReferenceSystem("EPSG:4326")
    point = core.QgsCoordinateTransform(degrees, project.crs(), project).transform(lon, lat)
    pixel = canvas.getCoordinateTransform().transform(point)
    return _on_screen(canvas, QPoint(round(pixel.x()), round(pixel.y())))


def panel():
    tool = qgis.utils.plugins["windmap"].tool
    shown = tool.panel
    return {
        "open": shown.isVisible(),
        "busy": bool(tool.running),
        "facts": shown.facts.text(),
        "place": tool.place and [tool.place.x(), tool.place.y()],
        "charts": [chart.isVisible() for chart in (shown.rose, shown.months)],
        "height_box": _on_screen(shown.hub, shown.hub.rect().center()),
    }


def draw_rose(rose, path):
    chart = qgis.utils.plugins["windmap"].tool.panel.rose
    chart.present(rose)
    chart.grab().save(path)


def screenshot(path):
    _settle()
    iface.mainWindow().grab().save(path)


def _answer():
    held["notifier"].setEnabled(False)
    line = questions.readline()
    if not line:
        os._exit(0)
    name, arguments, options = json.loads(line)
    try:
        reply = {"value": globals()[name](*arguments, **options)}
    except Exception:
        faults.append(traceback.format_exc())
        reply = {}
    print(json.dumps({**reply, "faults": faults}, default=str), file=answers, flush=True)
    faults.clear()
    held["notifier"].setEnabled(True)


# QGIS would show an error of the plugin's in a window, and go on.
faults = []
qgis.utils.showException = lambda *error, **_: faults.append("".join(traceback.format_exception(*error[:3])))
reading, writing = map(int, os.environ["TEST_PIPES"].split())
questions, answers = os.fdopen(reading), os.fdopen(writing, "w")
held["notifier"] = QSocketNotifier(reading, QSocketNotifier.Type.Read)
held["notifier"].activated.connect(_answer)
