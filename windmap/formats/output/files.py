"""Output files that appear whole or not at all, and never in place of an input."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from windmap.errors import InputError
from windmap.formats.disk import geopackages_on, is_held, sync
from windmap.formats.output.drafts import Drafts, is_draft
from windmap.formats.output.failures import WriteError, explained, is_failed_write, write_error
from windmap.formats.output.proof import check_room, fault_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

StrPath = str | os.PathLike[str]

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj")
# What GDAL and SQLite keep about a file. Left beside its successor, it would be taken as true of that.
_CACHES = {
    ".tif": (".aux.xml", ".ovr"),
    ".tiff": (".aux.xml", ".ovr"),
    ".gpkg": ("-wal", "-shm", "-journal"),
}


class _Set:
    """Files that arrive together, in any folders."""

    def __init__(self, closing: ExitStack) -> None:
        self._closing = closing
        self._drafts: dict[Path, Drafts] = {}

    def drafts(self, folder: Path) -> Drafts:
        if folder not in self._drafts:
            self._drafts[folder] = Drafts(folder)
            self._closing.callback(self._drafts[folder].close)
        return self._drafts[folder]

    def publish(self) -> None:
        changed = [drafts for drafts in self._drafts.values() if drafts.files]
        files = [draft for drafts in changed for draft in drafts.files.values()]
        for drafts in changed:
            with explained(drafts.folder / next(iter(drafts.files))):
                drafts.move_in(alone=len(files) == 1 and files[0] is not None)
        for drafts in changed:
            drafts.keep()


_open_set: ContextVar[_Set | None] = ContextVar("open_set", default=None)


@contextmanager
def _joined() -> Iterator[_Set]:
    """The set that `together` has opened, or else a new one, published when the block succeeds."""
    if files := _open_set.get():
        yield files
        return
    with ExitStack() as closing:
        yield (files := _Set(closing))
        files.publish()


@contextmanager
def together() -> Iterator[None]:
    """All that this thread writes in the block appears when the block succeeds, or none of it does."""
    with _joined() as files:
        token = _open_set.set(files)
        try:
            yield
        finally:
            _open_set.reset(token)


@contextmanager
def replacing(path: StrPath, *, read_back: bool = True) -> Iterator[Path]:
    """A temporary path of the same name, which replaces ``path`` if the block succeeds and it proves whole.

    Files made beside the temporary one, as a shapefile's parts are, arrive with it. A failed write raises
    `WriteError`. Without ``read_back`` the content is not checked, which suits bytes that are only copied.
    """
    path = Path(path)
    if is_draft(path):  # An outer block proves and moves it.
        yield path
        return
    check_writable(path)
    # Through a link, as a program that wrote in place would go.
    target = Path(os.path.realpath(path))
    with _joined() as files:
        with explained(path):
            drafts = files.drafts(target.parent)
            draft = drafts.new(path.name)
        try:
            with geopackages_on(draft.parent, path.suffix):
                yield draft
        except Exception as error:
            if not is_failed_write(error, draft):
                raise
            with explained(path):
                # The system's own reason is plainer than a library's, which may have cut its file back.
                for part in draft.parent.iterdir():
                    check_room(part, spare_bytes=2**16)
            raise write_error(path, error) from error
        with explained(path):
            parts = [draft, *(part for part in draft.parent.iterdir() if part != draft)]
            for part in parts:
                _prove(part, read_back)
        drafts.files |= {target.name: draft} | dict.fromkeys(part.name for part in _companions(target))
        drafts.files |= {target.stem + part.name.removeprefix(path.stem): part for part in parts[1:]}


def _prove(part: Path, read_back: bool) -> None:
    # SQLite takes back a step that does not fit, so its file can stop short of the limit.
    check_room(part, spare_bytes=2**14 if part.suffix.lower() == ".gpkg" else 0)
    sync(part)
    if read_back and (fault := fault_of(part)):
        raise OSError(fault)


def remove(path: StrPath) -> None:
    """Delete an earlier output. Inside `together` it goes only if the new files arrive."""
    if os.path.lexists(path):
        with _joined() as files, explained(path):
            files.drafts(Path(os.path.realpath(Path(path).parent))).files[Path(path).name] = None


def write_text(path: StrPath, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding=encoding)


def save_figure(figure: "Figure", path: StrPath) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary)


def _companions(path: Path) -> list[Path]:
    """The files that exist beside ``path`` and mean nothing without it."""
    names = [path.name + ending for ending in _CACHES.get(path.suffix.lower(), ())]
    if path.suffix.lower() == ".shp":
        names += [path.stem + suffix for suffix in SHAPEFILE_PARTS]
    return [path.with_name(name) for name in names if path.with_name(name).is_file()]


def check_writable(path: StrPath) -> None:
    """Stop if ``path`` cannot be written, or not without harm to another file. Call it before long work."""
    with explained(path):
        _check_writable(Path(path))


def _check_writable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a device or a pipe. Give the name of a file to write.")
    target = Path(os.path.realpath(path))
    folder = next(parent for parent in target.parents if parent.exists())
    if not folder.is_dir():
        raise InputError(f"Could not write {path}: {folder} is not a folder. Choose another name.")
    for place in (folder, target):
        if place.exists() and not os.access(place, os.W_OK):
            cause = f"{'it' if place == target else f'the folder {folder}'} is read-only"
            raise WriteError(
                errno.EACCES, f"Could not write {path}: {cause}. Allow writing, or give another."
            )
    companions = _companions(target)
    if path.suffix.lower() == ".shp" and companions and not target.exists():
        raise InputError(
            f"A shapefile named {path.name} would replace {companions[0]}, which is no part of one. "
            "Choose another name, or write a .gpkg."
        )
    for held in filter(is_held, [target, *companions]):
        raise WriteError(
            errno.EACCES, f"Could not write {held}: another program has it open. Close it in QGIS or Excel."
        )


def refuse_to_replace_inputs(output: StrPath, inputs: Iterable[StrPath | None]) -> None:
    """Stop if ``output`` is one of ``inputs``, under any spelling or link."""
    if not Path(output).exists():
        return
    for source in inputs:
        if source is not None and Path(source).exists() and Path(output).samefile(source):
            raise InputError(f"{output} is also an input, and inputs are never changed. Choose another name.")
