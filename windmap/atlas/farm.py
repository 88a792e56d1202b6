"""A farm's yield as plain data, as a layer and as a map."""

import logging
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from windmap.formats.output import StrPath, beside, side_path, together
from windmap.formats.vectors.writing import DRIVERS, check_output, with_results, write_features
from windmap.siting.farm.assessment import assess_farm
from windmap.siting.farm.design import Design, Fleet
from windmap.siting.farm.layout import Layout
from windmap.siting.level import Level

log = logging.getLogger(__name__)


class Farm:
    """A farm's yield: ``summary`` is what `farm --json` prints, and ``turbines`` a ``GeoDataFrame``."""

    def __init__(self, level: Level, layout: Layout, design: Design | Fleet) -> None:
        assessed = assess_farm(level, layout.lon, layout.lat, design, layout.names, layout.farms)
        self._level, self._area, self._rose = level, layout.area, assessed.rose
        for caution in assessed.cautions:
            log.warning("%s", caution)
        self.turbines = with_results(_not_repeated(layout.features, assessed.by_turbine), assessed.by_turbine)
        self.summary: dict[str, Any] = assessed.summary
        self.summary["spacing"] = layout.spacing._asdict() if layout.spacing else None

    def __repr__(self) -> str:
        return "<Farm of {turbines} turbines, {mw:g} MW: P50 {p50_mwh:,.0f} MWh a year>".format(
            **self.summary
        )

    def write(self, path: StrPath) -> list[Path]:
        """Write the turbines, a map and, for a layer, a QGIS style. Return their paths."""
        from windmap.pictures.farm import write_farm_map, write_turbine_style

        check_output(path)
        suffix = Path(path).suffix.lower()
        endings = [".png", ".qml"] if suffix in DRIVERS else [".png"]
        paths = [Path(path), *(side_path(path, ending) for ending in endings)]
        # A shapefile would cut a curve short.
        turbines = self.turbines.drop(columns=["curve"] * (suffix == ".shp"), errors="ignore")
        with together():
            write_features(turbines, path)
            with beside(path, ".png") as picture:
                write_farm_map(picture, self._level, turbines, self.summary, self._area, self._rose)
            if suffix in DRIVERS:
                with beside(path, ".qml") as style:
                    write_turbine_style(style, turbines)
        return paths


def _not_repeated(features: gpd.GeoDataFrame, results: pd.DataFrame) -> gpd.GeoDataFrame:
    """Without the user's columns that the results give again as they are, such as ``hub_height``."""

    def text(column: pd.Series) -> list[str]:
        return [str(cell).removesuffix(".0") for cell in column]

    shared = features.columns[features.columns.isin(results.columns) & ~features.columns.duplicated(False)]
    return features.drop(columns=[name for name in shared if text(features[name]) == text(results[name])])
