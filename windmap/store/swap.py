"""Put a finished folder in the place of an earlier one, keeping the files that are not windmap's."""

import ctypes
import json
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from windmap.formats.disk import sync

log = logging.getLogger(__name__)

# Inside the work folder: the new atlas, the files it replaces, and the record of an unfinished move.
NEW, _OLD, _JOURNAL = "new", "old", "moving.json"


def entries(folder: Path, skip: tuple[Path, ...] = ()) -> Iterator[Path]:
    """All that is below `folder`, relative to it, parents first. Links are not followed."""
    for path in sorted(folder.iterdir()):
        if path not in skip:
            yield Path(path.name)
            if _is_folder(path):
                yield from (path.name / entry for entry in entries(path))


def publish(work: Path, folder: Path, replaced: set[Path], marker: str, skip: tuple[Path, ...]) -> None:
    """Make the new atlas in `work` the one in `folder`, of whose files only those in `replaced` go."""
    new = work / NEW
    sync(*(new / entry for entry in entries(new)), new)
    if not folder.exists():
        new.rename(folder)
        sync(folder.parent)
        return
    stale = [entry for entry in entries(folder, skip) if entry in replaced and not _is_folder(folder / entry)]
    fresh = [entry for entry in entries(new) if not _is_folder(new / entry)]
    for entry in entries(new):
        both_folders = _is_folder(folder / entry) and _is_folder(new / entry)
        if os.path.lexists(folder / entry) and entry not in stale and not both_folders:
            _set_aside(folder / entry)
    # After an exchange, a shell that stands in the folder would be left in a deleted one.
    exchangeable = sys.platform != "win32" and work.parent != folder and not _holds_working_directory(folder)
    if not (exchangeable and _exchange_whole(new, folder, set(stale))):
        _move_files(work, folder, stale, fresh, marker)
    for entry in stale:
        for parent in entry.parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def keep_aside(work: Path, folder: Path) -> Path | None:
    """If `publish` stopped amid its moves, undo them, and give the new atlas a name of its own."""
    if not (work / _JOURNAL).exists():
        return None
    _undo_moves(work, folder)
    names = (work.with_name(f"{folder.name}-new-{number}") for number in count(1))
    return (work / NEW).rename(next(name for name in names if not os.path.lexists(name)))


def _undo_moves(work: Path, folder: Path) -> None:
    journal = work / _JOURNAL
    if journal.exists():
        moves = json.loads(journal.read_text(encoding="utf-8"))
        for name in reversed(moves["fresh"]):
            if not (work / NEW / name).exists() and (folder / name).exists():
                _move(folder / name, work / NEW / name)
        for name in reversed(moves["stale"]):
            if os.path.lexists(work / _OLD / name) and folder.exists():
                _move(work / _OLD / name, folder / name)
        journal.unlink()


def recover(work: Path, folder: Path) -> None:
    """Undo a move that did not finish, and clear the work folder. This may itself be cut short and rerun."""
    _undo_moves(work, folder)
    if work.exists():
        for entry in entries(work):
            if _is_folder(work / entry) and not os.access(work / entry, os.W_OK):
                (work / entry).chmod(0o700)
        shutil.rmtree(work)


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _holds_working_directory(folder: Path) -> bool:
    try:
        return Path.cwd().resolve().is_relative_to(folder)
    except FileNotFoundError:
        return False


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    kept = path.rename(next(name for name in names if not os.path.lexists(name)))
    log.warning("The new atlas needs the name %s, so your own is now %s.", path, kept.name)


def _exchange_whole(new: Path, folder: Path, stale: set[Path]) -> bool:
    """Link the user's files into `new`, and trade the two folders in one step. False if that cannot be."""
    try:
        own = [entry for entry in entries(folder) if entry not in stale]
        for entry in own:
            if _is_folder(folder / entry):
                (new / entry).mkdir(exist_ok=True)
            else:
                os.link(folder / entry, new / entry, follow_symlinks=False)
        for entry in [Path(), *own]:
            if _is_folder(folder / entry):
                shutil.copymode(folder / entry, new / entry)
                if sys.platform != "win32":
                    with suppress(PermissionError):
                        os.chown(new / entry, -1, (folder / entry).stat().st_gid)
    except (OSError, NotImplementedError):
        return False
    sync(*(new / entry for entry in own if _is_folder(new / entry)), new)
    if not _exchange(new, folder):
        return False
    sync(folder.parent)
    # `new` is now the earlier folder, where a file may have been saved since the links were made.
    for entry in list(entries(new)):
        earlier, current = new / entry, folder / entry
        if entry in stale or _is_folder(earlier):
            continue
        if not os.path.lexists(current) or not os.path.samestat(earlier.lstat(), current.lstat()):
            _move(earlier, current)
    return True


def _exchange(first: Path, second: Path) -> bool:
    """Swap two paths atomically, where the system and the file system can."""
    one, other = os.fsencode(first), os.fsencode(second)
    at_cwd, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    with suppress(AttributeError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(at_cwd, one, at_cwd, other, swap) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(one, other, swap) == 0
    return False


def _move_files(work: Path, folder: Path, stale: list[Path], fresh: list[Path], marker: str) -> None:
    """Move the earlier files out and the new ones in, under a journal that `recover` can undo.

    The marker is the first to leave and the last to arrive, so a mixture is never taken for an atlas.
    """
    moves = {
        "stale": sorted(map(str, stale), key=lambda name: name != marker),
        "fresh": sorted(map(str, fresh), key=lambda name: name == marker),
    }
    draft = work / f"{_JOURNAL}.draft"
    draft.write_text(json.dumps(moves), encoding="utf-8")
    sync(draft)
    draft.replace(work / _JOURNAL)
    sync(work)
    for name in moves["stale"]:
        _move(folder / name, work / _OLD / name)
    for name in moves["fresh"]:
        _move(work / NEW / name, folder / name)
    sync(*{(folder / name).parent for name in moves["fresh"]})
    (work / _JOURNAL).unlink()


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)
