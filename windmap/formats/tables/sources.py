"""The files that paths, folders and globs stand for, and what archives among them hold."""

import glob
import io
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import cast

from isal import igzip
from isal.igzip_lib import IsalError

from windmap.errors import InputError
from windmap.formats.objects import is_path, listed, name_of
from windmap.formats.output import StrPath

Sources = StrPath | Iterable[StrPath]

MEGABYTE = 2**20
MOST_BYTES = 4096 * MEGABYTE
# Real records pack about ten to one. A small archive is let off the ratio.
MOST_RATIO = 200
ALWAYS_ALLOWED_BYTES = 256 * MEGABYTE
MOST_NESTING = 3
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DAMAGE: tuple[type[Exception], ...] = (
    EOFError,
    OSError,
    RuntimeError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    cast(type[Exception], IsalError),
)


class WrongKindError(InputError):
    """A file that is sound but holds something else. Folders and archives may have such files in them."""


@dataclass(frozen=True)
class Content:
    """The bytes of one file, unpacked. ``named`` says that the user gave this very file."""

    label: str
    stem: str
    data: bytes
    named: bool


def input_files(sources: Sources) -> list[Path]:
    """The files meant by paths, folders (with their subfolders) and globs, each once."""
    return [path for path, _ in _files(sources)]


def contents(sources: Sources) -> Iterator[Content]:
    """Each file in turn, with zip, gzip and tar archives opened in memory. A DataFrame counts as a file."""
    given = listed(sources)
    for table in given:
        if not is_path(table):
            from windmap.formats.tables.frames import as_csv

            yield Content(name_of(table), "table", as_csv(table), named=True)
    for path, named in _files(given):
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path} is over the limit of {MOST_BYTES // MEGABYTE:,} MB a file. Split it.")
        data = path.read_bytes()
        yield from _Unpacker(str(path), len(data)).open(Content(str(path), _stem(path.name), data, named))


def _files(sources: Sources) -> list[tuple[Path, bool]]:
    found: dict[Path, tuple[Path, bool]] = {}
    given = listed(sources)
    for source in filter(is_path, given):
        path = Path(source).expanduser()
        matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
        if not matches:
            raise InputError(f"There is no file {source}. Check the path.")
        files = [file for match in matches for file in (_inside(match) if match.is_dir() else [match])]
        if not files:
            raise InputError(f"The folder {source} holds no files. Check the path.")
        for file in files:
            found.setdefault(file.resolve(), (file, file == path))
    if not given:
        raise InputError("No file was given. Name at least one.")
    return list(found.values())


def _inside(folder: Path) -> list[Path]:
    return sorted(p for p in folder.rglob("*") if p.is_file() and _visible(p.relative_to(folder).as_posix()))


def _visible(name: str) -> bool:
    parts = [part for part in PurePosixPath(name).parts if part != ".."]
    return not any(part.startswith((".", "~$", "__MACOSX")) for part in parts)


def _stem(name: str) -> str:
    return PurePosixPath(name.removesuffix(".gz")).stem


class _Unpacker:
    """Opens one file, and the archives within it, under one allowance of unpacked bytes."""

    def __init__(self, label: str, packed: int) -> None:
        self.label = label
        self.allowed = self.left = min(MOST_BYTES, max(ALWAYS_ALLOWED_BYTES, MOST_RATIO * packed))

    def open(self, content: Content, depth: int = 0) -> Iterator[Content]:
        data = content.data
        if data[:2] == b"\x1f\x8b":
            members = self._gzip(content)
        elif data[:4] in (b"PK\x03\x04", b"PK\x05\x06"):
            members = self._zip(content)
        elif data[257:262] == b"ustar":
            members = self._tar(content)
        else:
            members = iter([content])
        empty = True
        for member in self._undamaged(content, members):
            empty = False
            if member is content:
                yield content
            elif depth == MOST_NESTING:
                raise InputError(f"{self.label} nests archives over {MOST_NESTING} deep. Unpack it first.")
            else:
                yield from self.open(member, depth + 1)
        if empty:
            raise InputError(f"{content.label} is an archive with no files in it.")

    def _undamaged(self, content: Content, members: Iterator[Content]) -> Iterator[Content]:
        try:
            yield from members
        except DAMAGE as error:
            raise InputError(
                f"{content.label} cannot be unpacked: it is cut short, damaged or locked by a password. "
                "Download it again, or unpack it yourself."
            ) from error

    def _spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"{self.label} unpacks to more than {self.allowed // MEGABYTE:,} MB, the limit for an "
                "archive of its size. If it is sound, unpack it yourself and give its files."
            )

    def _gzip(self, content: Content) -> Iterator[Content]:
        # Measured before it is kept, since gzip's own note of the size cannot be relied on.
        with igzip.open(io.BytesIO(content.data)) as stream:
            while block := stream.read(4 * MEGABYTE):
                self._spend(len(block))
        yield Content(content.label, content.stem, igzip.decompress(content.data), content.named)

    def _zip(self, content: Content) -> Iterator[Content]:
        with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
            self._spend(sum(member.file_size for member in archive.infolist()))
            if WORKBOOK_PARTS & set(archive.namelist()):
                yield content
                return
            members = [m for m in archive.infolist() if not m.is_dir() and _visible(m.filename)]
            for member in sorted(members, key=lambda member: member.filename):
                with archive.open(member) as stream:
                    data = stream.read(member.file_size)
                yield _member(content, member.filename, data, len(members))

    def _tar(self, content: Content) -> Iterator[Content]:
        with tarfile.open(fileobj=io.BytesIO(content.data), mode="r:") as archive:
            members = [m for m in archive if m.isfile() and not m.issparse() and _visible(m.name)]
            for member in members:
                if stream := archive.extractfile(member):
                    yield _member(content, member.name, stream.read(), len(members))


def _member(archive: Content, name: str, data: bytes, members: int) -> Content:
    return Content(f"{archive.label} ({name})", _stem(name), data, archive.named and members == 1)
