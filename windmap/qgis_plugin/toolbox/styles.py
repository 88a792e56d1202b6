"""How results look when they load."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, ClassVar, Sequence
from xml.etree import ElementTree

from qgis.core import (
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsProcessingLayerPostProcessorInterface,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

# ColorBrewer's YlGnBu, as in the atlas, and its RdBu (Cynthia Brewer).
WIND = ("ffffd9", "edf8b1", "c7e9b4", "7fcdbb", "41b6c4", "1d91c0", "225ea8", "253494", "081d58")
LOW_TO_HIGH = ("#0571b0", "#92c5de", "#f7f7f7", "#f4a582", "#ca0020")


class Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS keeps only the C++ half of a post-processor alive.
    alive: ClassVar[list[Styler]] = []

    def __init__(self, style: Callable[[Any], Any]) -> None:
        super().__init__()
        self.style = style
        self.alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if layer.isSpatial():
            self.style(layer)
            layer.triggerRepaint()
        self.alive.remove(self)


def ramp(colours: Sequence[str]) -> Any:
    first, *inner, last = (QColor(f"#{colour}") for colour in colours)
    stops = [QgsGradientStop(at / (len(inner) + 1), colour) for at, colour in enumerate(inner, 1)]
    return QgsGradientColorRamp(first, last, False, stops)


def as_written(path: str | Path) -> Callable[[Any], Any]:
    """The style that windmap wrote beside a file. Processing does not load it by itself."""
    return lambda layer: layer.loadNamedStyle(str(Path(path).with_suffix(".qml")))


def as_stored(source: str) -> Callable[[Any], Any]:
    """The style that windmap put into a GeoPackage for one of its layers."""

    def style(layer: Any) -> None:
        document = QDomDocument()
        QgsVectorLayer(source).exportNamedStyle(document)
        layer.importNamedStyle(document)

    return style


def by_wind(atlas: str) -> Callable[[Any], Any]:
    """Points in the atlas's own classes of energy density, or of speed if it has none."""

    def style(layer: Any) -> None:
        for column in ("mwed", "mean_speed"):
            styles = sorted(Path(atlas).glob(f"{column}_*m.qml"))
            if styles and column in layer.fields().names():
                items = list(ElementTree.parse(styles[0]).iter("item"))
                limits, labels, colours = (
                    [item.attrib[key] for item in items] for key in ("value", "label", "color")
                )
                _classify(layer, f'"{column}"', [float(limit) for limit in limits[:-1]], labels, colours)
                return

    return style


def by_error(layer: Any) -> None:
    names = layer.fields().names()
    column = "relative_error" if "relative_error" in names else "relative_e"  # As a shapefile cuts it.
    labels = ["Map over 15 % low", "5 – 15 % low", "Within 5 %", "5 – 15 % high", "Map over 15 % high"]
    _classify(layer, f'"{column}"', (-0.15, -0.05, 0.05, 0.15), labels, LOW_TO_HIGH)


def _classify(
    layer: Any, value: str, breaks: Sequence[float], labels: list[str], colours: Sequence[str]
) -> None:
    """By rules, since a graduated style would hide the features that have no value."""
    above = ["true", *(f"{value} >= {limit}" for limit in breaks)]
    below = [*(f"{value} < {limit}" for limit in breaks), "true"]
    rules = [
        *zip(map(" AND ".join, zip(above, below)), labels, map(QColor, colours)),
        (f"{value} IS NULL", "no value", QColor("#999999")),
    ]
    root = QgsRuleBasedRenderer.Rule(None)
    for condition, label, shade in rules:
        symbol = QgsSymbol.defaultSymbol(layer.geometryType())
        symbol.setColor(shade)
        if hasattr(symbol, "setSize"):
            symbol.setSize(3.2)
            symbol.symbolLayer(0).setStrokeWidth(0.4)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
