"""Results with a geometry, written as a GIS layer or as a table."""

import json
import logging
import secrets
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from pyogrio import read_info, vsi_rmtree, write_dataframe
from pyogrio.errors import DataLayerError, DataSourceError

from windmap.errors import InputError
from windmap.formats.output import StrPath, check_writable, refuse_to_replace_inputs, replacing
from windmap.formats.tables.files import write_table
from windmap.formats.tables.headings import listing
from windmap.formats.vectors.reading import file_of

log = logging.getLogger(__name__)

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON", ".shp": "ESRI Shapefile"}
TABLES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".parquet")
SHAPEFILE_NAME_BYTES = 10


def check_output(path: StrPath, inputs: Iterable[StrPath | None] = ()) -> None:
    """Stop, before the work starts, if `write_features` could not or should not write ``path``."""
    check_writable(path)
    refuse_to_replace_inputs(path, [file_of(source) for source in inputs if source])
    if Path(path).suffix.lower() not in (*DRIVERS, *TABLES):
        raise InputError(
            f"{path} has no known format. End its name in .gpkg, .geojson or .shp for a layer, or in .csv, "
            ".xlsx or .parquet for a table."
        )


def write_features(features: gpd.GeoDataFrame, path: StrPath) -> None:
    """Write a GeoPackage, GeoJSON or shapefile, or else a table without the geometry, by the suffix."""
    check_output(path)
    path = Path(path)
    driver = DRIVERS.get(path.suffix.lower())
    if driver is None:
        write_table(_flat(pd.DataFrame(features.drop(columns=features.geometry.name))), path)
        return
    if driver == "ESRI Shapefile":
        _warn_of_long_names(features, path)
    with replacing(path) as temporary:
        _write_layer(features, temporary, driver, path.stem)


def write_geopackage(layers: Mapping[str, pd.DataFrame], path: StrPath) -> None:
    """Write several layers, and tables with no geometry, by name into one GeoPackage."""
    with replacing(path) as temporary:
        for name, features in layers.items():
            _write_layer(features, temporary, "GPKG", name)


def _write_layer(features: pd.DataFrame, path: Path, driver: str, layer: str) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Column names longer|Normalized/laundered")
        # A shapefile's field has room for 8 digits before the point and 15 after. Only later ones are lost.
        warnings.filterwarnings("ignore", r"Value -?\d{1,8}\.\d+(e-\d+)? of field")
        options = _options(features, driver)
        try:
            write_dataframe(features, path, layer, driver, encoding="UTF-8", **options)
        except (DataSourceError, DataLayerError):
            _check_format(features, path, driver)
            raise
    # A layer that SQLite had no room for is rolled back, and leaves a sound file without it.
    if driver == "GPKG" and read_info(path, layer)["features"] != len(features):
        raise DataLayerError(f"The layer {layer} lacks features.")


def _check_format(features: pd.DataFrame, path: Path, driver: str) -> None:
    """Stop if the format cannot hold the features. A trial in memory tells that from a full disk."""
    trial = f"/vsimem/{secrets.token_hex(8)}"
    try:
        write_dataframe(features, f"{trial}/{path.name}", driver=driver, **_options(features, driver))
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{path.name} cannot be written ({error}). Try .gpkg or .csv.") from error
    finally:
        with suppress(OSError):
            vsi_rmtree(trial)


def with_results(features: gpd.GeoDataFrame, results: pd.DataFrame) -> gpd.GeoDataFrame:
    """The user's columns, then the results, then the geometry. A column in the way of a result is renamed."""
    own = pd.DataFrame(features.drop(columns=features.geometry.name))
    names = _distinct(own.columns, taken=[*results.columns, "geometry"], suffix="_input")
    if renamed := [new for old, new in zip(own.columns, names, strict=True) if new != old]:
        log.warning("Input columns whose names are taken are kept as %s.", listing(renamed, 3))
    table = pd.concat([own.set_axis(names, axis=1), results.set_axis(own.index)], axis=1)
    return gpd.GeoDataFrame(table, geometry=features.geometry.array)


def _distinct(names: Iterable[str], taken: Iterable[str], suffix: str) -> list[str]:
    """Names that differ from each other and from those taken, also to a GIS, which ignores case."""
    used, chosen = {name.lower() for name in taken}, []
    for name in names:
        while str(name).lower() in used:
            name = f"{name}{suffix}"
        used.add(str(name).lower())
        chosen.append(name)
    return chosen


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """With the lists and objects that GeoJSON allows as JSON text, which a table's cell can hold."""

    def cell(value: object) -> object:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        return json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, list | dict) else value

    for name in table.columns[table.dtypes.map(pd.api.types.is_object_dtype)]:
        table[name] = table[name].map(cell)
    return table


def _warn_of_long_names(features: gpd.GeoDataFrame, path: Path) -> None:
    names = features.columns.drop(features.geometry.name)
    if any(len(str(name).encode()) > SHAPEFILE_NAME_BYTES for name in names):
        log.warning("%s: a shapefile cuts column names to 10 bytes. A .gpkg keeps them whole.", path.name)


def _options(features: pd.DataFrame, driver: str) -> dict[str, str]:
    if driver == "GeoJSON":
        # GDAL then turns it into degrees, and cuts what crosses the date line.
        return {"RFC7946": "YES", "COORDINATE_PRECISION": "12"}
    if driver != "GPKG":
        return {}
    # A user's `fid` need not be a unique integer. QGIS 3.22 warns of versions after 1.3.
    key, geometry = _distinct(["fid", "geom"], map(str, features.columns), "_")
    return {"FID": key, "GEOMETRY_NAME": geometry, "VERSION": "1.2"}
