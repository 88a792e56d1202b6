"""`report`: one web page of an atlas that needs no network and no other file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
from jinja2 import UndefinedError
from pyproj.exceptions import CRSError

from windmap.errors import InputError
from windmap.field.validation.folds import MODELS
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath, write_text
from windmap.pictures.captions import distance_text
from windmap.pictures.lines import flag_cells
from windmap.pictures.report.cell_map import map_data
from windmap.pictures.report.charts import diagnostic_charts
from windmap.pictures.report.verdict import verdict
from windmap.pictures.report.wording import plain
from windmap.pictures.report.zones import zone_entries
from windmap.pictures.sheets import list_sheets
from windmap.pictures.templating import render
from windmap.siting import trust
from windmap.siting.level import Level
from windmap.siting.site.point import OLD_FORMAT
from windmap.sources.towns import TOWNS_CREDIT
from windmap.store.folder import Store
from windmap.store.manifest import MANIFEST

REPORT = "report.html"


def write_report(
    folder: str | Path, zones: StrPath | gpd.GeoDataFrame | None = None, options: ReadOptions | None = None
) -> Path:
    """Write ``report.html`` into an atlas, in place of an earlier one, and return its path.

    ``zones`` are polygons, such as counties, which the page draws, finds by name and sums up.
    ``options`` say how to read their file.
    """
    store = Store(folder)
    with _blaming_the_manifest(store):
        cells = store.cells
    entries = [] if zones is None else zone_entries(zones, cells, options)
    with _blaming_the_manifest(store):
        page = _page(store, entries)
    write_text(store.folder / REPORT, page)
    return store.folder / REPORT


@contextmanager
def _blaming_the_manifest(store: Store) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, CRSError, UndefinedError) as error:
        manifest = store.folder / MANIFEST
        raise InputError(f"{manifest} is damaged ({error!r}). Build the atlas again.") from error


def _page(store: Store, zones: list[dict[str, Any]]) -> str:
    folder, manifest, level = store.folder, store.manifest, Level(store)
    sheets = list_sheets(folder, manifest)
    flags = flag_cells(sheets)
    cautions = trust.cautions(level) + [OLD_FORMAT] * (manifest["format_version"] < 2)
    return render(
        "report/page.html",
        name=folder.resolve().name,
        manifest=manifest,
        first=sheets[0],
        cell_size=distance_text(sheets[0].grid.resolution),
        data=map_data(sheets, store, flags) | {"zones": zones},
        cautions=[plain(caution) for caution in cautions],
        limits=[plain(limit) for limit in manifest["limits"]],
        credits=[*manifest["credits"], TOWNS_CREDIT],
        verdict=verdict(level, flags),
        charts=diagnostic_charts(manifest["regression"].get("diagnostics", {})),
        models=MODELS,
    )
