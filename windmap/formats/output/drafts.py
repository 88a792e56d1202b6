"""A hidden folder beside the outputs, where they are written and from which they are moved into place."""

import json
import os
import re
import secrets
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path

from windmap.formats.disk import sync

_NAME = re.compile(r"\.windmap-[0-9a-f]{8}")
_OLD, _CLAIM, _JOURNAL = "old", "claim", "moving.json"
# Where a disk has no locks, only its age tells that a folder was left by a run that was killed.
_ABANDONED_AFTER_SECONDS = 24 * 3600


def is_draft(path: Path) -> bool:
    return any(_NAME.fullmatch(part) for part in path.parts)


class Drafts:
    """The new files of one folder, by name. A file that is only to go has None."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        clear_abandoned(folder)
        self.folder, self.work = folder, folder / f".windmap-{secrets.token_hex(4)}"
        self.files: dict[str, Path | None] = {}
        self._count = 0
        self.work.mkdir()
        try:
            self._claim = _claim(self.work)
        except OSError:
            shutil.rmtree(self.work, ignore_errors=True)
            raise

    def new(self, name: str) -> Path:
        """A path in an empty folder. It has the output's own name, since a layer is named after its file."""
        self._count += 1
        (self.work / str(self._count)).mkdir()
        return self.work / str(self._count) / name

    def move_in(self, alone: bool) -> None:
        """Put the files in place. Until `keep` is called, `close` undoes it, unless a file moved `alone`."""
        if not alone:
            (self.work / _OLD).mkdir()
            stamps = {name: draft and _stamp(draft) for name, draft in self.files.items()}
            (self.work / _JOURNAL).write_text(json.dumps(stamps), encoding="utf-8")
            sync(self.work / _JOURNAL, self.work)
        for name, draft in self.files.items():
            target = self.folder / name
            if draft and target.exists():
                with suppress(OSError):
                    shutil.copymode(target, draft)
            if not alone and os.path.lexists(target):
                target.replace(self.work / _OLD / name)
        for name, draft in self.files.items():
            if draft:
                draft.replace(self.folder / name)
        sync(self.folder)

    def keep(self) -> None:
        (self.work / _JOURNAL).unlink(missing_ok=True)

    def close(self) -> None:
        try:
            _undo(self.work)
        finally:
            os.close(self._claim)
        shutil.rmtree(self.work, ignore_errors=True)


def clear_abandoned(folder: Path) -> None:
    """Remove what killed runs left in a folder, and put back the files that they were replacing."""
    with suppress(OSError):
        for work in list(folder.glob(".windmap-*")):
            with suppress(OSError):
                if _NAME.fullmatch(work.name) and not work.is_symlink() and _is_abandoned(work):
                    _undo(work)
                    shutil.rmtree(work)


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _undo(work: Path) -> None:
    try:
        stamps = json.loads((work / _JOURNAL).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):  # No file had moved yet.
        return
    for name, stamp in stamps.items():
        target, old = work.parent / Path(name).name, work / _OLD / Path(name).name
        if (
            target.exists()
            and _stamp(target) == stamp
            and not any((draft / target.name).exists() for draft in work.glob("[0-9]*"))
        ):
            target.unlink()
        if os.path.lexists(old) and not os.path.lexists(target):
            old.replace(target)
    (work / _JOURNAL).unlink()


def _claim(work: Path) -> int:
    """Hold a file in a way that the system ends when the process dies."""
    if sys.platform == "win32":
        return os.open(work / _CLAIM, os.O_CREAT | os.O_RDWR, 0o666)
    import fcntl

    descriptor = os.open(work / "unclaimed", os.O_CREAT | os.O_RDWR, 0o666)
    # It gets its name once it is locked, so that no other run finds it free in between.
    with suppress(OSError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        (work / "unclaimed").rename(work / _CLAIM)
    return descriptor


def _is_abandoned(work: Path) -> bool:
    """Raises `OSError` if the folder's run is alive."""
    if not (work / _CLAIM).exists():
        return time.time() - work.stat().st_mtime > _ABANDONED_AFTER_SECONDS
    if sys.platform == "win32":
        (work / _CLAIM).unlink()
    else:
        import fcntl

        with (work / _CLAIM).open("r+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    return True
