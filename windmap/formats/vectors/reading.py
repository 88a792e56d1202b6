"""Polygons, lines and points from GeoPackage, GeoJSON and shapefiles."""

import logging
import warnings
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from windmap.errors import InputError
from windmap.formats.crs import given_crs, state_crs, with_datum
from windmap.formats.disk import geopackages_on
from windmap.formats.objects import VectorSource, is_path, name_of
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.tables.decoding import as_utf8
from windmap.formats.tables.sources import Content
from windmap.formats.vectors.archives import VECTOR_SUFFIXES, members

log = logging.getLogger(__name__)

NAME_COLUMNS = ("name", "name_eng", "name_en", "id")
IF_GARBLED = "If its names are garbled, give --encoding, such as gbk, shift_jis or cp1251."


def file_of(source: StrPath) -> Path:
    """The file of a source that may name a layer, as ``areas.gpkg|parks`` does."""
    return Path(str(source).partition("|")[0]).expanduser()


def is_vector_file(source: StrPath) -> bool:
    path = file_of(source)
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        return bool(members(path))
    if path.suffix.lower() == ".json" and path.is_file():
        return b'"coordinates"' in path.read_bytes()
    return path.suffix.lower() in VECTOR_SUFFIXES


def read_vectors(source: VectorSource, options: ReadOptions | None = None) -> gpd.GeoDataFrame:
    """The features of a file or a GeoDataFrame, in its own CRS, each with a valid geometry.

    ``areas.gpkg|parks`` names one layer of a file that has several.
    """
    if is_path(source):
        name, features = file_of(source).name, read_features(source, options)
        if (crs := given_crs(source, options)) and isinstance(features, gpd.GeoDataFrame):
            features = features.set_crs(crs, allow_override=True)
    else:
        name, features = name_of(source), _copied(source)
    features = _checked(name, features)
    centre = features.total_bounds.reshape(2, 2).mean(axis=0)
    return features.set_crs(with_datum(name, features.crs, *centre), allow_override=True)


def _copied(source: object) -> gpd.GeoDataFrame:
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source])
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if not isinstance(source, gpd.GeoDataFrame) or source.active_geometry_name is None:
        raise InputError(f"{name_of(source)} has no geometry. Give a path, or a GeoDataFrame.")
    named_index = any(source.index.names) and not set(source.index.names) & set(source.columns)
    return source.reset_index(drop=not named_index)


def read_features(source: StrPath, options: ReadOptions | None = None) -> gpd.GeoDataFrame:
    """Every feature in its place, also those that `read_vectors` refuses or leaves out."""
    path, layer = file_of(source), str(source).partition("|")[2].removeprefix("layername=")
    encoding = options.encoding if options else None
    if not path.exists():
        raise InputError(f"There is no file {path}. Check the path.")
    try:
        with warnings.catch_warnings(), geopackages_on(path):
            # GDAL's remarks on rings and encodings are replaced by our own checks.
            warnings.simplefilter("ignore", RuntimeWarning)
            if path.suffix.lower() == ".zip":
                return _read_zip(path, layer, encoding)
            if path.suffix.lower() == ".shp":
                has_code_page = any(path.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG"))
                return _read_shapefile(path, str(path), encoding, has_code_page)
            if recoded := _recoded_geojson(path, encoding):
                return _read(recoded)
            return _read(str(path), layer=_layer(path, str(path), layer))
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        cause = str(error).partition(";")[0].rstrip(". ")
        raise InputError(
            f"{path.name} cannot be read ({cause}). Give a GeoPackage, GeoJSON, or a shapefile with "
            "its .shx, .dbf and .prj."
        ) from error


def _read(address: str | bytes, **options: str | None) -> gpd.GeoDataFrame:
    return gpd.read_file(address, engine="pyogrio", on_invalid="fix", **options)


def _read_zip(path: Path, layer: str, encoding: str | None) -> gpd.GeoDataFrame:
    """A zip's one file. Zips within a zip are parts of one layer, as large databases are sent."""
    found = members(path)
    # A preview for Google Earth often comes with the data.
    found = [member for member in found if member.stem == layer] or (
        [member for member in found if not member.address.lower().endswith((".kml", ".kmz"))] or found
    )
    if not found:
        raise InputError(f"{path.name} holds no shapefile, GeoPackage or GeoJSON. Give one of those.")
    if len(found) > 1 and (not any(member.nested for member in found) or layer not in ("", found[0].stem)):
        raise _several(path, list(dict.fromkeys(member.stem for member in found)))
    parts = [
        _read_shapefile(path, member.address, encoding, member.has_code_page)
        if member.address.lower().endswith(".shp")
        else _read(member.address, layer=_layer(path, member.address, layer))
        for member in found
    ]
    if len(parts) == 1:
        return parts[0]
    if len({part.crs is None for part in parts}) > 1:
        raise InputError(f"Only some parts of {path.name} have a CRS. Unpack it, and give each its .prj.")
    log.info("Joining the %d parts of %s", len(parts), path.name)
    return pd.concat([part.to_crs(parts[0].crs) if part.crs else part for part in parts], ignore_index=True)


def _recoded_geojson(path: Path, encoding: str | None) -> bytes | None:
    """GDAL reads GeoJSON only in UTF-8, which is not all that editors save."""
    if path.suffix.lower() not in (".geojson", ".json") or not path.is_file():
        return None
    data = path.read_bytes()
    text = as_utf8(Content(path.name, path.stem, data, named=True), encoding)
    return None if text == data else text


def _several(path: Path, layers: list[str]) -> InputError:
    return InputError(
        f'{path.name} has the layers {", ".join(layers)}. Name one, as in "{path}|{layers[0]}".'
    )


def _layer(path: Path, address: str, asked: str) -> str | None:
    layers = [str(name) for name, geometry in pyogrio.list_layers(address) if geometry]
    if asked in layers:
        return asked
    if len(layers) > 1 or (asked and layers):
        raise _several(path, layers)
    return layers[0] if layers else None


def _read_shapefile(path: Path, address: str, asked: str | None, has_code_page: bool) -> gpd.GeoDataFrame:
    """A shapefile, whose table often states no encoding or a default that is not its own."""
    declared = pyogrio.read_info(address)["encoding"]
    if asked is None and declared.upper() == "UTF-8" and has_code_page:
        return _read(address)
    # Latin-1 keeps every byte, so the text can be decoded again.
    features = _read(address, encoding="ISO-8859-1")
    texts = [*features.columns, *(cell for cell in features.to_numpy().ravel() if isinstance(cell, str))]
    raw = "\n".join(texts).encode("latin-1")
    if raw.isascii():
        return features
    encoding = _encoding_of(path.name, raw, asked)
    if encoding is None:
        log.warning("%s has no .cpg file to name its encoding. %s", path.name, IF_GARBLED)
        return _read(address)

    def decoded(cell: object) -> object:
        return cell.encode("latin-1").decode(encoding, "ignore") if isinstance(cell, str) else cell

    for column in features.select_dtypes(["object", "string"]):
        features[column] = features[column].map(decoded)
    return features.rename(columns=decoded)


def _encoding_of(name: str, raw: bytes, asked: str | None) -> str | None:
    if _letters(raw, "utf-8"):
        return "utf-8"
    if asked is not None:
        if not _letters(raw, asked):
            raise InputError(f"The names in {name} are not {asked}. Name their encoding with --encoding.")
        return asked
    letters = _letters(raw, "cp949")
    # Accented Latin passes for CP949 as syllables outside KS X 1001, and Chinese as a mixture with Hanja.
    common = [
        len(letter.encode("euc-kr", "ignore")) == 2 and not "\u4e00" <= letter <= "\u9fff"
        for letter in letters
    ]
    if not letters or np.mean(common) <= 0.9:
        return None
    level = logging.INFO if len(set(letters)) >= 10 else logging.WARNING
    log.log(level, "%s has no .cpg file, and is read as Korean (cp949). %s", name, IF_GARBLED)
    return "cp949"


def _letters(raw: bytes, encoding: str) -> list[str]:
    """The letters beyond ASCII; none if the text is not in this encoding."""
    try:
        # A table cuts text at the width of its field, even in the middle of a letter.
        text = (raw + b"\n").decode(encoding, "replace").replace("\ufffd\n", "\n")
    except LookupError:
        raise InputError(f"--encoding {encoding} is unknown. Try utf-8, cp949, gbk or cp1252.") from None
    return [] if "\ufffd" in text else [letter for letter in text if not letter.isascii()]


def _label(features: gpd.GeoDataFrame, index: int) -> str:
    columns = {str(column).lower(): column for column in features.columns}
    named = [columns[key] for key in NAME_COLUMNS if key in columns]
    named += list(features.select_dtypes(["object", "string"]))
    return f"feature {index + 1}" + (f" ({features[named[0]].iloc[index]})" if named else "")


def _checked(name: str, features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    if not isinstance(features, gpd.GeoDataFrame) or (features.geometry.isna() | features.is_empty).all():
        raise InputError(f"{name} has no features with a geometry. Give a file with at least one.")
    west, south, east, north = features.total_bounds
    in_degrees = max(-west, east) <= 360 and max(-south, north) <= 90
    if features.crs is None or features.crs.is_engineering:
        if not in_degrees:
            raise InputError(
                f"{name} has no CRS (a shapefile's is in its .prj), and its coordinates are not degrees. "
                + state_crs(name)
            )
        log.warning("%s has no CRS; its bounds fit longitude and latitude, so WGS 84 is assumed.", name)
        features = features.set_crs(4326, allow_override=True)
    elif features.crs.is_geographic and not in_degrees:
        swapped = max(-west, east) <= 90 and max(-south, north) <= 360
        raise InputError(
            f"{name} is in degrees by its CRS, but reaches x {east:,.1f}, y {north:,.1f}. "
            + (
                "Latitude and longitude look swapped."
                if swapped
                else f"These look like metres. {state_crs(name)}"
            )
        )
    blank = (features.geometry.isna() | features.is_empty).to_numpy()
    invalid = np.flatnonzero(~features.is_valid.to_numpy() & ~blank)
    # A shapefile may have a ring that touches itself. It is mended, since what it encloses is not in doubt.
    drawn = features.geometry.to_numpy()[invalid]
    mended = shapely.make_valid(drawn)
    same = (shapely.area(drawn) > 0) & np.isclose(shapely.area(mended), shapely.area(drawn), 1e-6, 0)
    features.loc[features.index[invalid[same]], features.geometry.name] = mended[same]
    invalid = invalid[~same]
    if invalid.size:
        more = f", as have {invalid.size - 1} more" if invalid.size > 1 else ""
        raise InputError(
            f"{name}: {_label(features, invalid[0])} has an invalid geometry "
            f"({shapely.is_valid_reason(features.geometry.iloc[invalid[0]])}){more}. "
            "Repair it with Fix Geometries in QGIS, or ogr2ogr -makevalid."
        )
    if blank.any():
        first = _label(features, int(blank.argmax()))
        log.warning("%s: %d features have no geometry and are left out, first %s.", name, blank.sum(), first)
    return features[~blank].reset_index(drop=True)
