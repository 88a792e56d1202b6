"""A QGIS style beside every layer, and a project that holds them all. Writing them needs no QGIS."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from windmap.formats.output import replacing
from windmap.formats.output.failures import explained
from windmap.pictures.captions import CAUTION
from windmap.pictures.legends import legend_of
from windmap.pictures.lines import coastline, flag_cells
from windmap.pictures.sheets import Manifest, Sheet, list_sheets
from windmap.pictures.templating import render

PROJECT = "atlas.qgs"
STATIONS, COASTLINE = "stations.gpkg", "support/coastline.gpkg"


def write_styles(folder: str | Path, manifest: Manifest) -> Path:
    """Write every ``.qml``, the coastline and the project, and return the project's path."""
    folder, sheets = Path(folder), list_sheets(folder, manifest)
    grid, crs = sheets[0].grid, CRS(sheets[0].grid.crs)
    legends = {name: legend_of(name, sheets) for name in {sheet.name for sheet in sheets}}
    _write_coastline(folder / COASTLINE, sheets)
    vectors = {"stations": STATIONS, "coastline": COASTLINE}
    styles = {file: render(f"{name}.xml") for name, file in vectors.items()}
    styles |= {sheet.file: render("raster.xml", legend=legends[sheet.name]) for sheet in sheets}
    for file, style in styles.items():
        _write_text((folder / file).with_suffix(".qml"), render("style.qml", style=style))
    project = render(
        "project.qgs",
        manifest=manifest,
        sheets=sheets,
        vectors=vectors,
        styles=styles,
        legends=legends,
        caution=CAUTION,
        grid=grid,
        crs=crs,
        authority=crs.to_authority(min_confidence=100),
    )
    _write_text(folder / PROJECT, project)
    return folder / PROJECT


def _write_text(path: Path, text: str) -> None:
    # Not through `replacing`: the whole folder is staged, and each of these would wait for the disk twice.
    with explained(path.name):
        path.write_text(text, encoding="utf-8")


def _write_coastline(path: Path, sheets: Sequence[Sheet]) -> None:
    grid = sheets[0].grid
    lines = [
        shapely.linestrings(line * (grid.resolution, -grid.resolution) + (grid.west, grid.north))
        for line in coastline(flag_cells(sheets), grid)
    ]
    geometry = shapely.to_wkb(shapely.simplify(np.array(lines, object), 0))
    try:
        with replacing(path) as temporary:
            # Version 1.2 opens without a warning in the GDAL of older QGIS releases.
            options = {"layer": "coastline", "geometry_type": "LineString", "VERSION": "1.2"}
            raw.write(temporary, geometry, [], [], crs=grid.crs, **options)
    except (DataSourceError, DataLayerError) as error:
        raise OSError(f"Could not write {path.name}: {error}. Free some space on that disk.") from error
