"""A farm's yield as plain data, as a layer and as a map."""

import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from windmap.formats.output import StrPath
from windmap.formats.vectors.writing import DRIVERS, check_output, with_results, write_features
from windmap.siting.farm.assessment import assess_farm
from windmap.siting.farm.design import Design
from windmap.siting.farm.layout import Layout
from windmap.siting.level import Level

log = logging.getLogger(__name__)


class Farm:
    """A farm's yield: ``summary`` is what `farm --json` prints, and ``turbines`` a ``GeoDataFrame``."""

    def __init__(self, level: Level, layout: Layout, design: Design) -> None:
        self._level, self._layout = level, layout
        self._assessed = assessed = assess_farm(level, layout.lon, layout.lat, design, layout.names)
        for caution in assessed.cautions:
            log.warning("%s", caution)
        self.turbines = with_results(layout.features, assessed.by_turbine)
        self.summary: dict[str, Any] = assessed.summary
        self.summary["spacing"] = layout.spacing._asdict() if layout.spacing else None

    def __repr__(self) -> str:
        return "<Farm of {turbines} turbines, {mw:g} MW: P50 {p50_mwh:,.0f} MWh a year>".format(
            **self.summary
        )

    def write(self, path: StrPath) -> list[Path]:
        """Write the turbines, a map and, for a layer, a QGIS style. Return their paths."""
        from windmap.pictures.farm import write_farm_map, write_turbine_style

        paths = files_of(path)
        write_features(self.turbines, path)
        write_farm_map(
            paths[1], self._level, self.turbines, self.summary, self._layout.area, self._assessed.rose
        )
        for style in paths[2:]:
            write_turbine_style(style, self.turbines)
        return paths


def files_of(path: StrPath, inputs: Iterable[StrPath | None] = ()) -> list[Path]:
    """What `Farm.write` writes. It is an error if the name has no known format, or is an input's."""
    check_output(path, inputs)
    beside = [".png", ".qml"] if Path(path).suffix.lower() in DRIVERS else [".png"]
    return [Path(path), *map(Path(path).with_suffix, beside)]
