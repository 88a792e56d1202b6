"""The kinds of parameter: each is a field in QGIS's dialog, and arguments for windmap."""

from __future__ import annotations

import json
import re
import shlex
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..program import Failure
from ..project import on_main_thread, open_atlas
from .job import Job, crs_text


@dataclass
class Option:
    """Text. Its flag is its name, as MIN_AREA is --min-area, unless it is given one; "" is an argument."""

    name: str
    label: str
    flag: str | None = None
    required: bool = False
    advanced: bool = False

    def definition(self) -> Any:
        return QgsProcessingParameterString(self.name, self.label, optional=not self.required)

    def definitions(self) -> list[Any]:
        definition = self.definition()
        if self.advanced:
            definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return [definition]

    def arguments(self, job: Job) -> list[str]:
        return self.spelt(job.value("String", self.name).strip())

    def own_flag(self) -> str:
        return "--" + self.name.lower().replace("_", "-") if self.flag is None else self.flag

    def spelt(self, value: str) -> list[str]:
        """As one word with its flag, so that a value may begin with a dash."""
        flag = self.own_flag()
        return [f"{flag}={value}" if flag else value] if value else []

    def left_out(self, job: Job) -> list[str]:
        if self.required or job.parameters.get(self.name):
            raise job.unreadable(self.name)
        return []


class Number(Option):
    def definition(self) -> Any:
        kind = QgsProcessingParameterNumber.Type.Double
        definition = QgsProcessingParameterNumber(
            self.name, self.label, kind, optional=not self.required, minValue=0
        )
        definition.setMetadata({"widget_wrapper": {"decimals": 2}})
        return definition


class Count(Option):
    def definition(self) -> Any:
        return QgsProcessingParameterNumber(self.name, self.label, optional=True, minValue=1)

    def arguments(self, job: Job) -> list[str]:
        return self.spelt(str(job.value("Int", self.name))) if super().arguments(job) else []


class Switch(Option):
    """With "" as its flag, only the plugin reads it."""

    def definition(self) -> Any:
        return QgsProcessingParameterBoolean(self.name, self.label, defaultValue=False)

    def arguments(self, job: Job) -> list[str]:
        return [self.own_flag()] * (job.value("Boolean", self.name) and self.flag != "")


@dataclass
class Choice(Option):
    choices: tuple[str, ...] = ()
    """The first is windmap's default."""

    def definition(self) -> Any:
        return QgsProcessingParameterEnum(self.name, self.label, list(self.choices), defaultValue=0)

    def arguments(self, job: Job) -> list[str]:
        chosen = job.value("Enum", self.name)
        return self.spelt(self.choices[chosen]) if chosen else []


class File(Option):
    def definition(self) -> Any:
        return QgsProcessingParameterFile(self.name, self.label, optional=not self.required)

    def arguments(self, job: Job) -> list[str]:
        path = job.value("File", self.name)
        return self.spelt(str(Path(path).expanduser().absolute())) if path else self.left_out(job)


class Atlas(File):
    def definition(self) -> Any:
        folder = QgsProcessingParameterFile(self.name, self.label, QgsProcessingParameterFile.Behavior.Folder)
        if on_main_thread():
            folder.setGuiDefaultValueOverride(open_atlas() or None)
        return folder

    def arguments(self, job: Job) -> list[str]:
        (folder,) = super().arguments(job)
        with suppress(OSError, ValueError, KeyError, TypeError):  # windmap says what is wrong with it.
            files = json.loads(Path(folder, "atlas.json").read_text(encoding="utf-8-sig"))["files"]
            job.inputs += [Path(folder, name) for name in files]
        return [folder]


class Crs(Option):
    def definition(self) -> Any:
        return QgsProcessingParameterCrs(self.name, self.label, optional=True)

    def arguments(self, job: Job) -> list[str]:
        crs = job.value("Crs", self.name)
        if not crs.isValid():
            return [] if hasattr(job.parameters.get(self.name), "isValid") else self.left_out(job)
        return self.spelt(crs_text(crs))


class Extent(Option):
    def definition(self) -> Any:
        return QgsProcessingParameterExtent(self.name, self.label, optional=True)

    def arguments(self, job: Job) -> list[str]:
        box = job.value("Extent", self.name, QgsCoordinateReferenceSystem("EPSG:4326"))
        if box.isNull():
            return self.left_out(job)
        edges = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
        return self.spelt(",".join(str(round(edge, 6)) for edge in edges))


class Place(Option):
    """One point, typed or clicked on the map."""

    def definition(self) -> Any:
        return QgsProcessingParameterPoint(self.name, self.label, optional=True)

    def arguments(self, job: Job) -> list[str]:
        if not job.parameters.get(self.name):
            return []
        point = job.value("Point", self.name, QgsCoordinateReferenceSystem("EPSG:4326"))
        return [f"--lat={point.y():.6f}", f"--lon={point.x():.6f}"]


class Raster(Option):
    def definition(self) -> Any:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=True)

    def arguments(self, job: Job) -> list[str]:
        layer = job.value("RasterLayer", self.name)
        if layer is None:
            return self.left_out(job)
        path, crs = job.raster(layer)
        return [*self.spelt(path), *crs]


class Points(Option):
    """A layer of any features, or a table that has the coordinates of points."""

    kind = QgsProcessing.SourceType.TypeVector

    def definition(self) -> Any:
        return QgsProcessingParameterFeatureSource(
            self.name, self.label, [self.kind], optional=not self.required
        )

    def arguments(self, job: Job) -> list[str]:
        source = job.value("Source", self.name)
        if source is None:
            return self.left_out(job)
        given = job.parameters[self.name]
        if isinstance(given, QgsProcessingFeatureSourceDefinition):
            layer = QgsProcessingUtils.mapLayerFromString(str(given.source.staticValue()), job.context)
        else:
            layer = job.value("VectorLayer", self.name)
        return self.spelt(job.vector(source, layer))


class Polygons(Points):
    kind = QgsProcessing.SourceType.TypeVectorPolygon


@dataclass
class Layers(Option):
    """Any number of layers, with a distance for each in the parameter `distances`.

    The algorithm's switch SELECTED keeps a layer to its selection.
    """

    distances: str = ""

    def definitions(self) -> list[Any]:
        any_layer = QgsProcessing.SourceType.TypeMapLayer
        label = f"Their {self.distances.lower()} (m): one for all, or one for each, as in 500, 0, 200"
        return [
            QgsProcessingParameterMultipleLayers(self.name, self.label, any_layer, optional=True),
            QgsProcessingParameterString(self.distances, label, optional=True),
        ]

    def arguments(self, job: Job) -> list[str]:
        layers, given = job.value("LayerList", self.name), job.parameters.get(self.name)
        if len(layers) < (len(given) if isinstance(given, list) else bool(given)):
            raise job.unreadable(self.name)
        buffers = re.findall(r"[^,;]+", job.value("String", self.distances).replace(" ", "")) or ["0"]
        if len(buffers) not in (1, len(layers)):
            count = f"{len(buffers)} {self.distances.lower()} for {len(layers)} layers"
            raise Failure(f"There are {count}. Give one, or one for each.")
        arguments = []
        for layer, buffer in zip(layers, buffers * len(layers)):
            if isinstance(layer, QgsRasterLayer):
                path, crs = job.raster(layer)
            elif isinstance(layer, QgsVectorLayer):
                selected = job.value("Boolean", "SELECTED") and layer.selectedFeatureCount()
                chosen = QgsProcessingFeatureSourceDefinition(layer.id(), True) if selected else layer
                path, crs = job.vector(QgsProcessingUtils.variantToSource(chosen, job.context), layer), []
            else:
                raise Failure(f"{layer.name()} is neither a vector nor a raster layer, as {self.name} needs.")
            arguments += [*self.spelt(f"{path}:{buffer}"), *crs]
        return arguments


class Extra(Option):
    """Options as they would be typed in a terminal. No shell reads them."""

    def arguments(self, job: Job) -> list[str]:
        words = shlex.shlex(job.value("String", self.name), posix=True)
        words.whitespace_split, words.commenters, words.escape = (
            True,
            "",
            "",
        )  # Windows paths have backslashes.
        try:
            return list(words)
        except ValueError:
            raise Failure(f"A quotation mark is not closed in {self.name} ({self.label}).") from None
