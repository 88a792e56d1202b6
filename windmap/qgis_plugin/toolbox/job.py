"""One run of an algorithm: its values, and the files that carry QGIS's layers to windmap and back."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..program import Cancelled, Failure
from ..project import is_file

TABLES = (".csv", ".tsv", ".txt")


class Job:
    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.inputs: list[Path] = []
        """The files that no output may replace."""

    def value(self, kind: str, name: str, *more: Any) -> Any:
        """A parameter as QGIS reads it: `kind` completes the name of a `parameterAs...` method."""
        return getattr(self.algorithm, f"parameterAs{kind}")(self.parameters, name, self.context, *more)

    def unreadable(self, name: str) -> Failure:
        """QGIS gives nothing for a value that it cannot read, and the run would go on without it."""
        label = self.algorithm.parameterDefinition(name).description()
        return Failure(f"QGIS cannot read {self.parameters.get(name)!r}, given as {name} ({label}).")

    def layer_file(self, layer: Any) -> Path:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        self.inputs.append(Path(parts.get("path") or "").absolute())
        return self.inputs[-1]

    def raster(self, layer: Any) -> tuple[str, list[str]]:
        """A raster's file, and the option that states the CRS which the user gave the layer in QGIS."""
        if layer.providerType() != "gdal":
            raise Failure(f"{layer.name()} is not a raster file. Export it as a GeoTIFF first.")
        path = self.layer_file(layer)
        source = str(path) if is_file(Path(layer.source())) else layer.source()
        crs = layer.crs()
        if not crs.isValid() or crs == layer.dataProvider().crs():
            return source, []
        return source, [f"--file-crs={source}={crs_text(crs)}"]

    def vector(self, source: Any, layer: Any) -> str:
        """A file with the features as QGIS has them: selected, filtered, joined, edited, or in memory."""
        spatial = source.wkbType() != QgsWkbTypes.Type.NoGeometry
        path = self.layer_file(layer) if layer else Path()
        if not spatial and path.suffix.lower() in TABLES and _is_as_saved(source, layer):
            # windmap knows more encodings and decimal marks than QGIS does.
            return str(path)
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "GPKG" if spatial else "CSV", "UTF-8"
        if spatial:
            # A layer's own `fid` need not be a unique integer.
            options.layerName, options.layerOptions = "input", ["FID=_row", "GEOMETRY_NAME=_geometry"]
        # Named after the layer, so that windmap's messages speak of it.
        stem = re.sub(r"[^\w -]", "_", source.sourceName())[:60].strip() or "layer"
        copy = QgsProcessingUtils.generateTempFilename(stem + (".gpkg" if spatial else ".csv"))
        writer = QgsVectorFileWriter.create(
            copy,
            source.fields(),
            source.wkbType(),
            source.sourceCrs(),
            self.context.transformContext(),
            options,
        )
        features = source.getFeatures()
        if layer and layer.selectedFeatureCount():  # A selection comes in no order.
            features = sorted(features, key=lambda feature: feature.id())
        for feature in features:
            if self.feedback.isCanceled():
                raise Cancelled
            if not writer.addFeature(feature):
                raise Failure(f"{source.sourceName()} cannot be copied for windmap: {writer.errorMessage()}")
        return str(copy)

    def refuse_to_replace_inputs(self, name: str) -> None:
        target = self.parameters.get(name)
        if isinstance(target, QgsProcessingOutputLayerDefinition):
            target = target.sink.staticValue()
        path = Path(str(target))
        if is_file(path) and any(is_file(source) and path.samefile(source) for source in self.inputs):
            raise Failure(f"{path} is also an input, and inputs are never changed. Choose another name.")

    def output_file(self, name: str) -> str:
        """The path of an output that is a file and no layer; empty if it is not wanted."""
        self.refuse_to_replace_inputs(name)
        return str(self.value("FileOutput", name))

    def deliver(self, path: str, name: str) -> str:
        """Copy windmap's GeoPackage to the output `name`: in memory, or in any of QGIS's formats."""
        layer = QgsVectorLayer(path, "result", "ogr")
        if not layer.isValid():
            raise Failure(f"windmap ended without an error, but QGIS cannot open its result, {path}.")
        kept = [at for at in layer.attributeList() if at not in layer.primaryKeyAttributes()]
        fields = QgsFields()
        for at in kept:
            field = QgsField(layer.fields()[at])
            if field.name().lower() == "fid" and not _is_key(layer, at):
                field.setName("fid_input")
            fields.append(field)
        sink, target = self.value("Sink", name, fields, layer.wkbType(), layer.crs())
        if sink is None:
            raise Failure(self.algorithm.invalidSinkError(self.parameters, name))
        for feature in layer.getFeatures():
            values = feature.attributes()
            feature.setFields(fields)
            feature.setAttributes([values[at] for at in kept])
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise Failure(f"{target} cannot be written: {sink.lastError()}")
        return str(target)


def crs_text(crs: Any) -> str:
    code = str(crs.authid())
    return (
        code if code.startswith("EPSG:") else crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    )


def _is_as_saved(source: Any, layer: Any) -> bool:
    saved = layer.dataProvider()
    whole = not layer.subsetString() and source.featureCount() == saved.featureCount()
    return whole and not layer.isModified() and len(source.fields()) == len(saved.fields())


def _is_key(layer: Any, at: int) -> bool:
    """Whether a GeoPackage would take this column as its `fid`."""
    values = layer.uniqueValues(at)
    return len(values) == layer.featureCount() and all(type(value) is int and value >= 0 for value in values)
