"""Build an atlas out of sight, and publish it only when it is whole."""

import json
import logging
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from windmap.errors import InputError
from windmap.formats.disk import geopackages_on, has_locks, is_held, locked
from windmap.formats.output import WriteError
from windmap.store.swap import NEW, keep_aside, publish, recover

log = logging.getLogger(__name__)

# Made later from an atlas's files, and so untrue of the next one.
_REPORT = "report.html"
_SIDECARS = (".aux.xml", ".ovr")
# A file in the work folder. It is gone if another build has cleared that folder.
_CLAIM = "claim"


@contextmanager
def staged(folder: Path, overwrite: bool, marker: str = "atlas.json") -> Iterator[Path]:
    """Give an empty directory to fill, which becomes `folder` if the block ends without an error.

    A folder that holds anything is refused with `InputError`, unless `overwrite` is set and it is an atlas:
    its `marker` is JSON that lists windmap's own `files`. Those are replaced, and all others are kept. A
    folder that another build is writing is refused too. What a killed build left is cleared first.

    On a disk without locks a running build cannot be told from a killed one, so the later build wins.
    """
    target = Path(os.path.realpath(folder))
    for path in (target, *target.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(
                f"The atlas cannot go to {folder}, as {path} is not a folder. Choose another name."
            )
    # Files move in one step only within a file system, so a mounted folder holds its own work.
    inside = target.is_dir() and (os.path.ismount(target) or not os.access(target.parent, os.W_OK))
    home, stem = (target, ".windmap") if inside else (target.parent, f".{target.name}.windmap")
    work, lock = home / f"{stem}-build", home / f"{stem}-lock"
    with ExitStack() as stack:
        try:
            stack.enter_context(_created(home))
            if has_locks(home):
                stack.enter_context(locked(lock))
            else:
                log.warning("The disk of %s has no file locks. Run only one build into it at a time.", folder)
                work = home / f"{work.name}-{secrets.token_hex(4)}"
                stack.enter_context(geopackages_on(home))
        except TimeoutError:
            raise InputError(
                f"Another build is writing to {folder}. Wait for it to end, or choose another folder."
            ) from None
        except OSError as error:
            raise InputError(
                f"The atlas cannot go to {folder}: {error.strerror} in {home}. Choose another folder."
            ) from error
        for left in list(home.iterdir()):
            if re.fullmatch(rf"{re.escape(stem)}-build(-[0-9a-f]{{8}})?", left.name):
                (left / _CLAIM).unlink(missing_ok=True)
                recover(left, target)
        if target.exists() and set(target.iterdir()) - {lock}:
            _check_replaceable(folder, target / marker, overwrite)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{folder} is read-only. Allow writing to it, or choose another folder.")
        for held in filter(is_held, (target / name for name in _replaced(target / marker))):
            raise InputError(
                f"Another program has {held} open, so it could not be replaced. Close it in QGIS, or choose "
                "another folder."
            )
        stack.callback(_clear, work, target)
        (work / NEW).mkdir(parents=True)
        (work / _CLAIM).touch()
        try:
            yield work / NEW
        except WriteError as error:
            # The user knows no work folder.
            raise WriteError(error.errno, str(error).replace(str(work / NEW), str(folder))) from error
        if not (work / _CLAIM).exists():
            raise InputError(f"Another build began writing to {folder}, so this one is given up.")
        try:
            publish(work, target, _replaced(target / marker), marker, skip=(work, lock))
        except PermissionError as error:
            if kept := keep_aside(work, target):
                raise WriteError(
                    error.errno,
                    f"The atlas in {folder} could not be replaced: another program, such as QGIS, may have a "
                    f"file of it open. It is unchanged, and the new atlas is kept as {kept}.",
                ) from error
            raise


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Make a folder and its parents, and take back those that stay empty."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        raise


def _clear(work: Path, target: Path) -> None:
    try:
        recover(work, target)
    except OSError as error:
        log.warning("Could not clear %s (%s). The next build into this folder will try again.", work, error)


def _check_replaceable(folder: Path, marker: Path, overwrite: bool) -> None:
    if _listed(marker) is None:
        raise InputError(
            f"{folder} is not empty and is not an atlas: it has no {marker.name} that lists windmap's files. "
            "Choose a new or empty folder; --overwrite replaces only an atlas."
        )
    if not overwrite:
        raise InputError(
            f"{folder} already holds an atlas. Add --overwrite to replace it, or choose another folder."
        )


def _listed(marker: Path) -> list[str] | None:
    """The files that an earlier build wrote, or None if this is no atlas's marker."""
    try:
        files = json.loads(marker.read_text(encoding="utf-8-sig"))["files"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return files if isinstance(files, list) and all(isinstance(name, str) for name in files) else None


def _replaced(marker: Path) -> set[Path]:
    files = _listed(marker)
    if files is None:
        return set()
    sidecars = [name + ending for name in files for ending in _SIDECARS]
    return {Path(name) for name in (marker.name, _REPORT, *files, *sidecars)}
