"""Weather-station records to 1 km maps of wind energy.

The names in ``__all__`` are the public interface. Each loads on first use, so that the import is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

from windmap.errors import InputError

if TYPE_CHECKING:
    from windmap.atlas.build import build, wind_layers
    from windmap.atlas.fetch import fetch
    from windmap.atlas.flow import flow
    from windmap.atlas.opened import Atlas, open_atlas
    from windmap.atlas.qgis_plugin import write_qgis_plugin
    from windmap.atlas.recipe import Recipe
    from windmap.atlas.validate import validate
    from windmap.formats.options import ReadOptions
    from windmap.formats.records.files import read_networks, read_records, write_records
    from windmap.formats.records.mast import read_columns
    from windmap.formats.records.station_list import read_stations
    from windmap.formats.turbines.library import read_turbine, turbine_table
    from windmap.physics.shear import speed_at_height
    from windmap.physics.turbine import PowerCurve
    from windmap.pictures.report.page import write_report
    from windmap.siting.screen.exclusions import Exclusion
    from windmap.siting.series.writing import write_series
    from windmap.sources.korea import korea_records, korea_stations
    from windmap.stations.checks.findings import check_records, clean_records
    from windmap.stations.climate.fits import fit_months
    from windmap.stations.filling.fill import fill_gaps
    from windmap.stations.filling.score import score_filling
    from windmap.stations.mast.analysis import analyse_mast
    from windmap.stations.resample import select_years
    from windmap.stations.sitings import resolve_stations
    from windmap.stations.solar import split_radiation
    from windmap.stations.typical import typical_records
    from windmap.stations.typical.year import typical_year

__version__ = "0.1.0"
__all__ = [
    "Atlas",
    "Exclusion",
    "InputError",
    "PowerCurve",
    "ReadOptions",
    "Recipe",
    "analyse_mast",
    "build",
    "check_records",
    "clean_records",
    "fetch",
    "fill_gaps",
    "fit_months",
    "flow",
    "korea_records",
    "korea_stations",
    "open_atlas",
    "read_columns",
    "read_networks",
    "read_records",
    "read_stations",
    "read_turbine",
    "resolve_stations",
    "score_filling",
    "select_years",
    "speed_at_height",
    "split_radiation",
    "turbine_table",
    "typical_records",
    "typical_year",
    "validate",
    "wind_layers",
    "write_qgis_plugin",
    "write_records",
    "write_report",
    "write_series",
]

_MODULES = {
    "atlas.build": ("build", "wind_layers"),
    "atlas.fetch": ("fetch",),
    "atlas.qgis_plugin": ("write_qgis_plugin",),
    "atlas.flow": ("flow",),
    "pictures.report.page": ("write_report",),
    "atlas.opened": ("Atlas", "open_atlas"),
    "siting.screen.exclusions": ("Exclusion",),
    "siting.series.writing": ("write_series",),
    "sources.korea": ("korea_records", "korea_stations"),
    "atlas.validate": ("validate",),
    "formats.records.mast": ("read_columns",),
    "formats.options": ("ReadOptions",),
    "atlas.recipe": ("Recipe",),
    "formats.records.files": ("read_networks", "read_records", "write_records"),
    "formats.records.station_list": ("read_stations",),
    "formats.turbines.library": ("read_turbine", "turbine_table"),
    "physics.turbine": ("PowerCurve",),
    "physics.shear": ("speed_at_height",),
    "stations.checks.findings": ("check_records", "clean_records"),
    "stations.filling.fill": ("fill_gaps",),
    "stations.filling.score": ("score_filling",),
    "stations.climate.fits": ("fit_months",),
    "stations.mast.analysis": ("analyse_mast",),
    "stations.resample": ("select_years",),
    "stations.sitings": ("resolve_stations",),
    "stations.solar": ("split_radiation",),
    "stations.typical": ("typical_records",),
    "stations.typical.year": ("typical_year",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
