"""What every algorithm does: turn its parameters into a command, run it, and hand over the result."""

from __future__ import annotations

import re
import shlex
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterFeatureSink,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QCoreApplication

from .. import program
from ..project import on_main_thread
from .job import Job
from .options import Extra, Option
from .styles import Styler, as_written

EXTRA = Extra("EXTRA", "More options, as on the command line", advanced=True)


class Algorithm(QgsProcessingAlgorithm):
    """A subclass is named after its command, and its docstring is its help."""

    title = ""
    options: tuple[Option, ...] = ()

    def name(self) -> str:
        return type(self).__name__.lower()

    def displayName(self) -> str:
        return self.title

    def shortHelpString(self) -> str:
        paragraphs = [" ".join(text.split()) for text in str(type(self).__doc__).split("\n\n")]
        return "\n".join([*paragraphs, f"'windmap {self.name()} --help' lists what 'More options' takes."])

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for option in (*self.options, EXTRA):
            for definition in option.definitions():
                self.addParameter(definition)
        self.add_outputs()

    def add_outputs(self) -> None:
        raise NotImplementedError

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        raise NotImplementedError

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        job = Job(self, parameters, context, feedback)
        try:
            arguments = [word for option in (*self.options, EXTRA) for word in option.arguments(job)]
            results = self.produce(job, arguments)
        except program.Failure as failure:
            raise QgsProcessingException(str(failure)) from None
        except program.Cancelled:
            raise QgsProcessingException("Cancelled.") from None
        feedback.setProgress(100)
        return results

    def call(self, job: Job, arguments: list[str]) -> str:
        feedback, arguments = job.feedback, [self.name(), *arguments]

        def cancelled() -> bool:
            if on_main_thread():  # As in batch mode, whose Cancel button would otherwise be dead.
                QCoreApplication.processEvents()
            return bool(feedback.isCanceled())

        def show(line: str) -> None:
            (feedback.pushWarning if line.startswith("Warning:") else feedback.pushInfo)(line)
            progress = re.match(r"Writing the layers: (\d+) %|  \w+ (\d+) of (\d+),", line)
            if progress:
                feedback.setProgress(int(progress[1] or 100 * (int(progress[2]) - 1) // int(progress[3])))

        feedback.pushCommandInfo(" ".join(map(shlex.quote, ["windmap", *arguments])))
        return program.run(arguments, cancelled, show)

    def read_printed(self, job: Job, printed: str) -> dict[str, Any]:
        """Show what windmap printed, and give the outputs that it tells."""
        for line in printed.splitlines():
            job.feedback.pushConsoleInfo(line)
        return {}


class Query(Algorithm):
    """An algorithm whose result is a GeoPackage."""

    result = ""
    geometry = QgsProcessing.SourceType.TypeVectorPoint

    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFeatureSink("OUTPUT", self.result, self.geometry))

    def produce(self, job: Job, arguments: list[str]) -> dict[str, Any]:
        job.refuse_to_replace_inputs("OUTPUT")
        self.file = QgsProcessingUtils.generateTempFilename(f"{self.name()}.gpkg")
        more = self.read_printed(job, self.call(job, [*arguments, f"--output={self.file}"]))
        results = {}
        for name, (source, style) in self.layers(job).items():
            results[name] = target = job.deliver(source, name)
            if job.context.willLoadLayerOnCompletion(target):
                job.context.layerToLoadOnCompletionDetails(target).setPostProcessor(Styler(style))
        return {**results, **more}

    def layers(self, job: Job) -> dict[str, tuple[str, Any]]:
        """For each output, its source in windmap's file and its style."""
        return {"OUTPUT": (self.file, self.style(job))}

    def style(self, job: Job) -> Any:
        return as_written(self.file)
