"""`report`: one web page of an atlas that needs no network and no other file."""

from pathlib import Path

from jinja2 import UndefinedError
from pyproj.exceptions import CRSError

from windmap.errors import InputError
from windmap.field.validation.folds import MODELS
from windmap.formats.output import replacing
from windmap.pictures.captions import distance_text
from windmap.pictures.report.cell_map import map_data
from windmap.pictures.report.charts import diagnostic_charts
from windmap.pictures.report.verdict import verdict
from windmap.pictures.sheets import list_sheets
from windmap.pictures.templating import render
from windmap.siting import trust
from windmap.siting.level import Level
from windmap.siting.site.point import OLD_FORMAT
from windmap.store.folder import Store
from windmap.store.manifest import MANIFEST

REPORT = "report.html"


def write_report(folder: str | Path) -> Path:
    """Write ``report.html`` into an atlas, in place of an earlier one, and return its path."""
    store = Store(folder)
    folder = store.folder
    try:
        page = _page(store)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, CRSError, UndefinedError) as error:
        raise InputError(f"{folder / MANIFEST} is damaged ({error!r}). Build the atlas again.") from error
    try:
        with replacing(folder / REPORT) as temporary:
            temporary.write_text(page, encoding="utf-8")
    except OSError as error:
        raise OSError(
            f"Could not write {folder / REPORT}: {error.strerror}. "
            "Free some space, or copy the atlas to a folder that you may write to."
        ) from error
    return folder / REPORT


def _page(store: Store) -> str:
    folder, manifest, level = store.folder, store.manifest, Level(store)
    sheets = list_sheets(folder, manifest)
    return render(
        "report/page.html",
        name=folder.resolve().name,
        manifest=manifest,
        first=sheets[0],
        cell_size=distance_text(sheets[0].grid.resolution),
        data=map_data(sheets, store),
        cautions=trust.cautions(level) + [OLD_FORMAT] * (manifest["format_version"] < 2),
        verdict=verdict(level, sheets),
        charts=diagnostic_charts(manifest["regression"].get("diagnostics", {})),
        models=MODELS,
    )
