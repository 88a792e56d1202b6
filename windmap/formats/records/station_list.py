"""Station lists: KMA's portal export, any table with ids and positions, or a layer of points."""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import filterfalse
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa

from windmap.errors import InputError
from windmap.formats.account import number_from
from windmap.formats.objects import is_path, listed
from windmap.formats.options import ReadOptions
from windmap.formats.records.places import HEIGHTS, HEMISPHERES, LOWEST_ELEVATION, check_position
from windmap.formats.records.providers.dwd import SITINGS
from windmap.formats.records.providers.lists import spaced_list, with_isd_ids
from windmap.formats.records.times import order_in
from windmap.formats.tables.delimited import Text, refuse_overlong
from windmap.formats.tables.frames import as_csv
from windmap.formats.tables.headings import (
    PLACE_NAMES,
    bracketed,
    find_column,
    listing,
    no_column,
    place_score,
)
from windmap.formats.tables.numbers import BLANKS, Floats, Mask, matches, parse_degrees, parse_numbers
from windmap.formats.tables.opening import open_table
from windmap.formats.tables.sheet import Sheet, tidy_id
from windmap.formats.tables.sources import Content, Sources, WrongKindError, contents, input_files
from windmap.formats.tables.stamps import DAY, UNREADABLE, parse_stamps
from windmap.formats.vectors.reading import read_vectors
from windmap.neighbours import straight_distance

log = logging.getLogger(__name__)

COLUMNS = list(PLACE_NAMES)
LAYERS = (".gpkg", ".geojson", ".shp")
METRES = {"ft": 0.3048, "feet": 0.3048, "cm": 0.01, "mm": 0.001, "km": 1000}
# Metres. Lists round positions, to the minute of arc at worst.
SAME_PLACE = 5000.0
RANGES = {"elevation": (LOWEST_ELEVATION, 9000), "height": HEIGHTS, "roughness": (1e-6, 5)}
NO_VALUE = (-99.9, -999, -999.9, -9999, 9999)
MOST_BAD_DATES = 20


Faults = dict[str, str]


def read_stations(sources: Sources, options: ReadOptions | None = None) -> gpd.GeoDataFrame:
    """One row for each siting in one list or several, in EPSG:4326. Blanks are NaN or NaT.

    A station with a faulty row is left out, and ``attrs["faults"]`` has the message that `resolve_stations`
    raises if records need it. Faults in half of a list's stations are raised at once.
    """
    options = options or ReadOptions()
    faults: Faults = {}
    table = pd.concat([_sitings(sheet, options, faults) for sheet in _sheets(sources, options)])
    faults = _conflicts(table) | faults
    _refuse_if_many(faults, {*table["station"], *faults})
    if faults:
        log.warning("Left out of the station list for a faulty row: %s.", listing(faults, 5))
    table = table.loc[~table["station"].isin(list(faults)), COLUMNS].drop_duplicates(ignore_index=True)
    stations = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326)
    stations.attrs = {"faults": faults} if faults else {}
    return stations


def _refuse_if_many(faults: Faults, stations: set[str]) -> None:
    if faults and len(faults) >= len(stations) / 2:
        raise InputError(next(iter(faults.values())))


def _sheets(sources: Sources, options: ReadOptions) -> Iterator[Sheet]:
    score = partial(place_score, options=options)
    given = listed(sources)
    for source in [*filterfalse(is_path, given), *input_files(given)]:
        if is_path(source) and Path(source).suffix.lower() in LAYERS:
            points = read_vectors(source, options)
            if not (points.geom_type == "Point").all():
                raise InputError(f"{source} has features that are not points. Give a point for each station.")
            layer = Content(str(source), Path(source).stem, as_csv(points), named=True)
            yield Text(layer).sheet(score)
            continue
        sheets = []
        for content in contents(source):
            # Of DWD's many tables of metadata, several repeat the positions, rounded.
            if content.stem.startswith("Metadaten_") and not (
                content.named or content.stem.startswith(SITINGS[0])
            ):
                continue
            opened = open_table(content, options, score)
            sheets += [spaced_list(opened) or opened.sheet(score)] if isinstance(opened, Text) else opened
        yield from map(with_isd_ids, [sheet for sheet in sheets if score(sheet.names)] or sheets[:1])


class _Rows:
    """A list's rows, and the first fault of each station that has one."""

    def __init__(self, sheet: Sheet, station: int) -> None:
        self.sheet = sheet
        self.ids, self.index = sheet.labels(station)
        self.faults: Faults = {}

    def blame(self, row: int, error: InputError) -> None:
        self.faults.setdefault(self.ids[self.index[row]], str(error))

    def reject(self, rows: Mask, column: int, problem: str) -> None:
        for row in np.flatnonzero(rows):
            self.blame(int(row), self.sheet.fault(int(row), column, problem))


def _sitings(sheet: Sheet, options: ReadOptions, faults: Faults) -> pd.DataFrame:
    at = {
        name: find_column(sheet.names, name, words, options, sheet.label)
        for name, words in PLACE_NAMES.items()
    }
    found = {name: column for name, column in at.items() if column is not None}
    if "station" not in found and "name" in found:
        found["station"] = found["name"]
    for name in ("station", "lat", "lon"):
        if name not in found:
            raise WrongKindError(no_column(sheet.label, name, sheet.names, options))
    sheet = _placed(sheet, found)
    if "height" not in found:
        taken, mend = "No anemometer height is taken from it", "Use --column height=COLUMN."
        sheet.account(found.values()).assume(taken, mend, number_from(1.5, 300))
    rows = _Rows(sheet, found["station"])
    for row in np.flatnonzero(np.isin(sheet.lines, list(sheet.ragged))):
        try:
            refuse_overlong(sheet.take(np.array([row])))
        except InputError as error:
            rows.blame(int(row), error)
    table = pd.DataFrame(
        {"station": pd.array(rows.ids, str).take(rows.index), "list": sheet.label, "name": ""}
    )
    if "name" in found:
        table["name"] = [tidy_id(name) for name in sheet.text(found["name"]).to_pylist()]
    table["lat"], table["lon"] = _position(rows, found)
    for name in RANGES:
        table[name] = _metres(rows, found[name], name) if name in found else np.nan
    table[["start", "end"]] = _dates(rows, [found.get("start"), found.get("end")], options)
    backwards = (table["end"] < table["start"]).to_numpy()
    rows.reject(backwards, found.get("end", 0), "is before the siting's start. Correct one of them.")
    _refuse_if_many(rows.faults, set(rows.ids))
    faults |= rows.faults
    return table[~table["station"].isin(list(rows.faults))]


def _placed(sheet: Sheet, found: dict[str, int]) -> Sheet:
    """The rows that give a position. Units under the header, a repeated header and notes give none."""
    lat, lon = (matches(sheet.columns[found[name]], r"^[^#]*\pN") for name in ("lat", "lon"))
    if not (lat | lon).any():
        raise InputError(f"{sheet.label} has no row with a latitude and a longitude. Give at least one.")
    rows = [sheet.row(row) for row in np.flatnonzero(~(lat | lon))]
    unplaced = [row[found["station"]] for row in rows if row != sheet.names and row[found["station"]]]
    if unplaced:
        log.warning("%s gives no position for %s.", sheet.label, listing(unplaced, 5))
    return sheet.select(lat | lon)


def _position(rows: _Rows, found: dict[str, int]) -> tuple[Floats, Floats]:
    sheet = rows.sheet
    lat, lon = (parse_degrees(sheet.text(found[name]), sides)[0] for name, sides in HEMISPHERES.items())
    rows.reject(np.isnan(lat), found["lat"], "is not a latitude. Give degrees, such as 37.57.")
    rows.reject(np.isnan(lon), found["lon"], "is not a longitude. Give degrees, such as 126.97.")
    for row in np.flatnonzero((np.abs(lat) > 90) | (lon < -180) | (lon > 360)):
        try:
            where = f"{sheet.label}, line {sheet.lines[row]}, station {rows.ids[rows.index[row]]}"
            check_position(lat[row], lon[row], where)
        except InputError as error:
            rows.blame(int(row), error)
    return lat, np.where(lon > 180, lon - 360, lon)


def _metres(rows: _Rows, column: int, name: str) -> Floats:
    sheet = rows.sheet
    values, wrong = parse_numbers(sheet.text(column), sheet.mark)
    rows.reject(wrong, column, "is not a number. Correct it, or leave it blank.")
    # A height or roughness of 0, or KMA's -9, is how many lists say that they do not know.
    values[np.isin(values, NO_VALUE if name == "elevation" else (*NO_VALUE, 0, -9, -99))] = np.nan
    values *= next((METRES[unit] for unit in bracketed(sheet.names[column]) if unit in METRES), 1)
    least, most = RANGES[name]
    what = "anemometer's height above the ground" if name == "height" else name
    problem = f"cannot be the {what}. Give {least:g} to {most:g} m, or a blank."
    rows.reject((values < least) | (values > most), column, problem)
    return values


def _dates(rows: _Rows, columns: list[int | None], options: ReadOptions) -> np.ndarray:
    """Start and end, read together so that either can settle the order of day and month."""
    sheet = rows.sheet
    dates = np.full((len(sheet), len(columns)), np.datetime64("NaT", "us"))
    open_ended = {*BLANKS, "present", "now", "open", "9999-12-31", "99991231", "현재"}
    # A year alone runs from its first day to its last.
    cells = [
        (row, side, column, cell + ("-01-01", "-12-31")[side] * (cell.isdigit() and len(cell) == 4))
        for side, column in enumerate(columns)
        if column is not None
        for row, cell in enumerate(sheet.text(column).to_pylist())
        if cell.lower() not in open_ended
    ]
    unreadable: list[int] = []

    def fault(at: int, problem: str) -> InputError:
        row, _, column, _ = cells[at]
        if problem != UNREADABLE or len(unreadable) == MOST_BAD_DATES:
            raise sheet.fault(row, column, problem)
        unreadable.append(at)
        rows.blame(row, sheet.fault(row, column, problem))
        return _BadDateError()

    while cells:
        lines, sides, places, texts = zip(*cells, strict=True)
        order = options.date_order or order_in(sheet.names[places[0]])
        try:
            stamps = parse_stamps(pa.array(texts), order, fault)
        except _BadDateError:
            del cells[unreadable[-1]]
        else:
            dates[lines, sides] = (stamps.seconds // DAY).astype("datetime64[D]")
            break
    return dates


class _BadDateError(InputError):
    """One date is at fault, and the rest may be read without it."""


def _conflicts(table: pd.DataFrame) -> Faults:
    """One id at two places at once. Dated rows of one list may overlap, as KMA's own do."""
    table = table.drop_duplicates(["station", "list", "lat", "lon", "start", "end"])
    pairs = table.merge(table, on="station", suffixes=("", "_other"))
    undated = pairs[["start", "end", "start_other", "end_other"]].isna().all(axis=1)
    in_turn = (pairs["end"] <= pairs["start_other"]) | (pairs["end_other"] <= pairs["start"])
    pairs = pairs[((pairs["list"] != pairs["list_other"]) | undated) & ~in_turn]
    apart = straight_distance(pairs["lon"], pairs["lat"], pairs["lon_other"], pairs["lat_other"])
    # An undated row says where a station is now, and agrees with a list that has it there at any time.
    pairs = pairs.assign(far=apart > SAME_PLACE)
    one_sided = pairs[["start", "end"]].isna().all(axis=1) != pairs[["start_other", "end_other"]].isna().all(
        axis=1
    )
    never_near = pairs.groupby(["station", "list", "list_other"])["far"].transform("all")
    clashes = pairs[pairs["far"] & (never_near | ~one_sided)]
    return {
        clash["station"]: (
            f"Conflict: station {clash['station']} is at {clash['lat']:g}, {clash['lon']:g} in "
            f"{clash['list']} and, at the same time, at {clash['lat_other']:g}, {clash['lon_other']:g} in "
            f"{clash['list_other']}. Give each station its own id, or each siting its start and end."
        )
        for clash in clashes.drop_duplicates("station").to_dict("records")
    }
