"""A checksum of all the layers of a build. Each GeoTIFF carries it, so one from another build stands out."""

import re
import struct
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windmap.errors import InputError

TAG = "windmap_build"
_GDAL_METADATA, _BIGTIFF = 42112, 43
_UNREADABLE = "unreadable"


def fingerprint_of(path: Path) -> str | None:
    """None for a GeoTIFF that has none. The tag is read without GDAL, which would slow `site`."""
    try:
        with path.open("rb") as file:
            head = file.read(16)
            order = {b"II": "<", b"MM": ">"}[head[:2]]
            big = struct.unpack_from(order + "H", head, 2) == (_BIGTIFF,)
            count, pointer = (struct.Struct(order + kind) for kind in ("QQ" if big else "HI"))
            entry = struct.Struct(order + ("HHQQ" if big else "HHII"))
            file.seek(pointer.unpack_from(head, pointer.size)[0])
            entries = file.read(entry.size * min(count.unpack(file.read(count.size))[0], 1000))
            for tag, _, length, offset in entry.iter_unpack(entries):
                if tag == _GDAL_METADATA:
                    file.seek(offset)
                    text = file.read(min(length, 2**20))
                    if len(text) < length:
                        return _UNREADABLE
                    found = re.search(rb'name="%s">(\w+)<' % TAG.encode(), text)
                    return found[1].decode() if found else None
    except (OSError, KeyError, ValueError, struct.error):  # Reading its cells says what is wrong.
        return _UNREADABLE
    return None


def common_fingerprint(folder: Path, manifest: Mapping[str, Any]) -> str | None:
    """The one that an atlas's files share. It is an error if they do not."""
    files = [name for name in manifest["files"] if str(name).endswith(".tif")]
    found = {name: mark for name in files if (mark := fingerprint_of(folder / name)) != _UNREADABLE}
    if "build" in manifest:
        found["atlas.json"] = manifest["build"]
    common = Counter(found.values()).most_common(1)[0][0] if found else None
    if strangers := [name for name, mark in found.items() if mark != common]:
        more = f" and {len(strangers) - 3} more" if len(strangers) > 3 else ""
        raise InputError(
            f"{folder} is mixed: {', '.join(strangers[:3])}{more} came from another build than the rest. "
            "Copy the whole folder again, or build it again."
        )
    return common


def check_unchanged(path: Path, fingerprint: str | None) -> None:
    if fingerprint_of(path) not in (fingerprint, _UNREADABLE):
        raise InputError(f"{path} is from another build than when the atlas was opened. Open it again.")
