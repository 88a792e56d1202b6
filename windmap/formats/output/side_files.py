"""Styles, pictures and pages that go beside an output, under a name that the user did not give.

Each carries a checksum of itself, so one that another program wrote or changed is known, and left alone.
"""

import logging
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, count
from pathlib import Path

from windmap.formats.output.files import StrPath, replacing

log = logging.getLogger(__name__)

_PNG_END_BYTES = 12


def side_path(output: StrPath, ending: str, heading: str = "") -> Path:
    """``output`` with another ending, such as ``.qml``, or a name like that if the user has such a file.

    A table, such as ``-supply.csv``, has no room for a checksum. It is ours if it starts with ``heading``.
    """
    plain = _plain(output, ending)
    others = (plain.with_stem(f"{plain.stem}-windmap{number if number > 1 else ''}") for number in count(1))
    return next(
        path for path in chain([plain], others) if not os.path.lexists(path) or _is_ours(path, heading)
    )


@contextmanager
def beside(output: StrPath, ending: str, heading: str = "") -> Iterator[Path]:
    """As `replacing`, for the PNG, XML, HTML or table at `side_path`."""
    plain, path = _plain(output, ending), side_path(output, ending, heading)
    with replacing(path) as temporary:
        yield temporary
        if not heading:
            temporary.write_bytes(_signed(temporary.read_bytes(), path.suffix))
    if path != plain:
        log.warning("%s is yours, and is left as it is. The new one is %s.", plain, path.name)


def _plain(output: StrPath, ending: str) -> Path:
    return Path(output).with_name(Path(output).stem + ending)


def _signed(content: bytes, suffix: str) -> bytes:
    checksum = b"%08x" % zlib.crc32(content)
    if suffix != ".png":
        return content + b"<!-- windmap " + checksum + b" -->\n"
    chunk = b"tEXtwindmap\0" + checksum
    chunk = (len(chunk) - 4).to_bytes(4, "big") + chunk + zlib.crc32(chunk).to_bytes(4, "big")
    return content[:-_PNG_END_BYTES] + chunk + content[-_PNG_END_BYTES:]


def _is_ours(path: Path, heading: str) -> bool:
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return False
    content = path.read_bytes()
    if heading:
        return content.startswith(heading.encode())
    end = len(content) - (_PNG_END_BYTES if path.suffix == ".png" else 0)
    unsigned = content[: end - len(_signed(b"", path.suffix))] + content[end:]
    return _signed(unsigned, path.suffix) == content
