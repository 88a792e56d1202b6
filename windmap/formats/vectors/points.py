"""Points from a table or a vector file. A row without a usable position keeps its place."""

import csv
import io
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from windmap.errors import InputError
from windmap.formats.crs import given_crs, parse_crs, state_crs, with_datum
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.records.places import HEMISPHERES
from windmap.formats.tables.delimited import Text
from windmap.formats.tables.files import as_frame, read_sheet, to_degrees, to_numbers
from windmap.formats.tables.header import Row
from windmap.formats.tables.headings import PLACE_NAMES, find_column, key, no_column
from windmap.formats.tables.numbers import Floats
from windmap.formats.tables.opening import open_table
from windmap.formats.tables.quantities import Columns, as_text
from windmap.formats.tables.sheet import Sheet
from windmap.formats.tables.sources import contents
from windmap.formats.vectors.reading import is_vector_file, read_features

log = logging.getLogger(__name__)

PROJECTED_NAMES = {
    "lon": "x easting east xcoord xcoordinate pointx x좌표 좌표x",
    "lat": "y northing north ycoord ycoordinate pointy y좌표 좌표y",
}
DEGREE_NAMES = {
    "lon": PLACE_NAMES["lon"].removesuffix(" x") + " decimallongitude xlong",
    "lat": PLACE_NAMES["lat"].removesuffix(" y") + " decimallatitude ylat",
}
# Headings that leave open which axis is the easting.
BARE_AXIS = re.compile(r"(point|좌표)?[xy](coord(inate)?|좌표)?")
EMPTY_CELLS = re.compile(rb'\n[ "]*[,;\t][ ",;\t]*\r?(\n|$)')
WGS84 = CRS.from_epsg(4326)


@dataclass(frozen=True)
class PointList:
    """A user's rows, with the position of each in ``crs``."""

    label: str
    table: pd.DataFrame
    x: Floats
    y: Floats
    crs: CRS
    faults: np.ndarray
    """Why a row's position could not be read; empty where it could, or where the row gives none."""
    position_columns: Sequence[int] = ()
    above: Sequence[Row] = ()
    """The rows above a table's header."""

    def columns(self, options: ReadOptions) -> Columns:
        """The table, row for row, in which to find more than the positions. Its lines count from row 1."""
        table = self.table
        if isinstance(table, gpd.GeoDataFrame):
            table = pd.DataFrame(table.drop(columns=table.geometry.name))
        cells, lines = [as_text(column) for _, column in table.items()], np.arange(len(table), dtype=np.int32)
        sheet = Sheet(self.label, self.label, list(map(str, table.columns)), cells, lines + 1, self.above)
        return Columns(self.table, sheet, options, read={*self.position_columns})

    def lon_lat(self, swapped: bool = False) -> tuple[Floats, Floats]:
        x, y = (self.y, self.x) if swapped else (self.x, self.y)
        if self.crs == WGS84:
            return x, y
        points = gpd.points_from_xy(x, y, crs=self.crs).to_crs(WGS84)
        return points.x, points.y


def read_points(
    source: StrPath | pd.DataFrame, crs: str | None = None, options: ReadOptions | None = None
) -> PointList:
    """The points of a file or a frame. ``crs`` is that of a table's x and y, or of a layer without one."""
    options, system = options or ReadOptions(), None if crs is None else parse_crs(crs, "--crs")
    if not isinstance(source, pd.DataFrame):
        system = given_crs(source, options) or system
    label = "The table of points" if isinstance(source, pd.DataFrame) else str(source)
    above: Sequence[Row] = ()
    if isinstance(source, pd.DataFrame) or is_vector_file(source):
        table = source if isinstance(source, pd.DataFrame) else read_features(source, options)
        overlong = np.zeros(len(table), bool)
    else:
        sheet = read_sheet(source, options)
        (table, overlong), above = _read_rows(sheet, Path(source), options), sheet.above
    if len(table) == 0:
        raise InputError(f"{label} has no rows. Give at least one point.")
    if isinstance(table, gpd.GeoDataFrame):
        points = _from_geometry(label, table, system, options)
    else:
        points = replace(_from_columns(label, table, overlong, system or WGS84, options), above=above)
    placed = np.isfinite(points.x + points.y)
    if not placed.any():
        return points
    system = with_datum(label, points.crs, *np.median([points.x[placed], points.y[placed]], axis=1))
    if isinstance(points.table, gpd.GeoDataFrame):
        points = replace(points, table=points.table.set_crs(system, allow_override=True))
    return replace(points, crs=system)


def _read_rows(sheet: Sheet, path: Path, options: ReadOptions) -> tuple[pd.DataFrame, np.ndarray]:
    """Every row as it was written, and which have too many cells.

    A sheet leaves out a row of empty cells, which here is a point that lacks its position, and
    `as_frame` gives an overlong row as one text.
    """
    table, lines = as_frame(sheet), sheet.lines.astype(int)
    if len(lines) == 0:
        return table, np.zeros(0, bool)
    table = table.set_axis(lines)
    overlong = lines[table.iloc[:, 0].str.endswith(" | …")]
    opened = open_table(next(contents(path)), options, lambda row: 0)
    empty = [] if isinstance(opened, Text) else list(range(lines[0], lines[-1]))
    if isinstance(opened, Text) and (len(overlong) or EMPTY_CELLS.search(opened.content.data)):
        text = io.StringIO(opened.content.data.decode(errors="replace"), newline=None)
        rows = dict(enumerate(csv.reader(text, delimiter=opened.delimiter, skipinitialspace=True), 1))
        filled = {line: any(map(str.strip, row)) for line, row in rows.items() if len(row) > 1}
        header = max((line for line in filled if line < lines[0] and filled[line]), default=0)
        empty = [line for line in filled if line > header and not filled[line]]
        last = table.shape[1] - 1
        for line in overlong:
            if len(row := rows.get(line, [])) > last:
                table.loc[line] = [*row[:last], opened.delimiter.join(row[last:])]
    kept = np.union1d(lines, np.array(empty, int))
    return table.reindex(kept, fill_value="").reset_index(drop=True), np.isin(kept, overlong)


def _axes(label: str, headings: list[str], crs: CRS, options: ReadOptions) -> list[int]:
    """The columns of the easting or longitude, and of the northing or latitude."""
    found = []
    for name in ("lon", "lat"):
        spellings = [DEGREE_NAMES[name], PROJECTED_NAMES[name]][:: -1 if crs.is_projected else 1]
        at = find_column(headings, name, " ".join(spellings), options, label)
        if at is None:
            raise InputError(no_column(label, name, headings, options))
        found.append(at)
    # Columns that name their axis, or that --column assigns, are never exchanged.
    in_doubt = all(BARE_AXIS.fullmatch(key(headings[at])) for at in found)
    in_doubt &= not {"lon", "lat"} & options.columns.keys()
    if in_doubt and options.axis_order == "north-east":
        found.reverse()
    if crs.is_projected or in_doubt or options.axis_order:
        east, north = ("easting", "northing") if crs.is_projected else ("longitude", "latitude")
        said = (
            f"{label}: {headings[found[0]]} is read as the {east}, and {headings[found[1]]} as the {north}."
        )
        if in_doubt and not options.axis_order and crs.is_projected and crs.axis_info[0].direction == "north":
            log.warning(
                "%s Surveys in this CRS have X as the northing: then give --axis-order north-east.", said
            )
        else:
            log.info("%s", said)
    return found


def _from_columns(
    label: str, table: pd.DataFrame, overlong: np.ndarray, crs: CRS, options: ReadOptions
) -> PointList:
    headings = [str(name) for name in table.columns]
    faults, axes = np.full(len(table), "", object), []
    words = ("x", "y") if crs.is_projected else ("longitude", "latitude")
    found = _axes(label, headings, crs, options)
    for name, word, at in zip(("lon", "lat"), words, found, strict=True):
        cells = table.iloc[:, at]
        values = (to_numbers if crs.is_projected else to_degrees)(cells).to_numpy()
        unread = np.flatnonzero(np.isnan(values))
        written = cells.iloc[unread].astype(str).fillna("").str.strip().to_numpy() != ""
        faults[unread[written]] = f"{word} is not a number"
        # 52°E in the column of latitudes is a number, but would be another place.
        other = "".join(HEMISPHERES.values()).replace(HEMISPHERES[name], "")
        marked = cells.astype(str).str.contains(rf"^\s*[{other}]|[{other}]\s*$", case=False, na=False)
        crossed = marked.to_numpy(bool) & ~np.isnan(values)
        faults[crossed] = f"{word} is marked {' or '.join(other.upper())}"
        axes.append(np.where(overlong | crossed, np.nan, values))
    faults[overlong] = "more cells than the header"
    return PointList(label, table, axes[0], axes[1], crs, faults, found)


def _from_geometry(
    label: str, features: gpd.GeoDataFrame, crs: CRS | None, options: ReadOptions
) -> PointList:
    if options.axis_order == "north-east":
        log.info("%s: the first coordinate is read as the northing, as --axis-order asks.", label)
        features = features.set_geometry(features.geometry.transform(lambda xy: xy[:, ::-1]))
    shapes = features.geometry.to_numpy()
    counts = shapely.get_num_coordinates(shapes)
    x, y = np.where(counts == 1, shapely.bounds(shapes)[:, :2].T, np.nan)
    if (counts > 1).any() and not (counts == 1).any():
        raise InputError(f"{label} holds no single points. For polygons, use `windmap zones`.")
    stated = None if features.crs is None or features.crs.is_engineering else features.crs
    if crs is None and stated is None:
        if (np.abs([x, y]) > 360).any():
            raise InputError(
                f"{label} has no CRS (a shapefile's is in its .prj), and its coordinates are not degrees. "
                f"{state_crs(label)} With `windmap site`, --crs serves too."
            )
        log.warning("%s has no CRS; its bounds fit longitude and latitude, so WGS 84 is assumed.", label)
    elif crs is not None and stated is not None and not crs.equals(stated, ignore_axis_order=True):
        log.warning("%s states the CRS %s, but is read as %s, as asked.", label, stated.name, crs.name)
    system = crs or stated or WGS84
    faults = np.where(counts > 1, "not a single point", "").astype(object)
    return PointList(label, features.set_crs(system, allow_override=True), x, y, system, faults)
