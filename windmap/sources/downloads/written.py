"""The files that `fetch` has written in a folder, told from the user's own and from those since cut short."""

import logging
import zlib
from itertools import count
from pathlib import Path

from windmap.formats.output import remove
from windmap.formats.output.proof import fault_of

log = logging.getLogger(__name__)


class Written:
    """``stamps`` has each file's size and checksum, by its path within the folder."""

    def __init__(self, folder: Path, stamps: dict[str, list[int]]) -> None:
        self.folder, self.stamps = folder, stamps

    def add(self, path: Path) -> None:
        self.stamps[self._name(path)] = _stamp(path)

    def within(self, name: str) -> list[Path]:
        """The file of this name, or the files in the subfolder."""
        return [self.folder / file for file in self.stamps if name in (file, file.partition("/")[0])]

    def is_broken(self, path: Path) -> bool:
        """Missing or cut short. A raster that the user has changed is still whole, and is used."""
        if not path.is_file():
            return True
        if path.suffix == ".tif":
            return fault_of(path) is not None
        return path.stat().st_size < self.stamps[self._name(path)][0]

    def is_ours(self, path: Path) -> bool:
        """Whether nothing of the user's is lost with it."""
        stamp = self.stamps.get(self._name(path))
        return stamp is not None and (stamp == _stamp(path) or fault_of(path) is not None)

    def discard(self, path: Path) -> bool:
        """Remove a file unless the user has changed it, and say whether it went."""
        if ours := path.is_file() and self.is_ours(path):
            remove(path)
        self.stamps.pop(self._name(path), None)
        return ours

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()


def set_aside(path: Path, folder: Path | None = None) -> None:
    names = ((folder or path.parent) / f"{path.stem}-yours-{number}{path.suffix}" for number in count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    log.warning("%s is written anew. Your own version is kept as %s.", path, kept.name)


def _stamp(path: Path) -> list[int]:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return [path.stat().st_size, checksum]
