"""A folder of results that each run replaces as a whole, and that may hold the user's files too."""

import json
import logging
import zlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from windmap.errors import InputError
from windmap.formats.output.files import remove, replacing, together, write_text

log = logging.getLogger(__name__)

Writer = Callable[[Path], object]


def write_results(
    folder: Path,
    record: str,
    writers: Mapping[str, Writer],
    others: Iterable[str] = (),
    unlisted: bool = False,
) -> None:
    """Write each named file, and remove what an earlier run wrote and this one does not.

    The file ``record`` lists checksums, so that a file which the user made or changed is known. Such a file
    is never replaced, and is named if it is among the ``others`` that another run might have written.
    ``unlisted`` says that the folder holds a run that kept no record, whose files may be replaced.
    """
    earlier = _read_record(folder / record)
    present = [name for name in dict.fromkeys([*writers, *others]) if (folder / name).is_file()]
    ours = [name for name in present if earlier.get(name) == _checksum(folder / name)]
    taken = [name for name in present if name in writers and name not in ours]
    if taken and (earlier or not unlisted):
        raise InputError(
            f"{folder / taken[0]} was written or changed by someone else, and would be replaced. "
            "Move it, or give -o another folder."
        )
    stale = [name for name in present if name not in writers]
    checksums = {}
    with together():
        for name, write in writers.items():
            with replacing(folder / name) as temporary:
                write(temporary)
                checksums[name] = _checksum(temporary)
        write_text(folder / record, json.dumps({"checksums": checksums}, indent=1) + "\n")
        for name in set(stale) & set(ours):
            remove(folder / name)
    if removed := [name for name in stale if name in ours]:
        log.info("Removed %s, which an earlier run wrote.", ", ".join(removed))
    for name in stale:
        if name not in ours:
            log.warning("%s is not from this run, and is left as it was.", folder / name)


def _read_record(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_bytes())["checksums"])
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged, or is not windmap's. Move it, or give -o another folder."
        ) from error


def _checksum(path: Path) -> str:
    return f"{zlib.crc32(path.read_bytes()):08x}"
