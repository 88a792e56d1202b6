"""The folder that `fetch` fills: what it holds so far, its credits and its recipe."""

import filecmp
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from windmap.errors import InputError
from windmap.formats.disk import has_locks, locked
from windmap.formats.output import check_writable, remove, replacing, write_text
from windmap.formats.output.drafts import clear_abandoned
from windmap.formats.output.failures import explained
from windmap.sources.downloads.providers import Provider
from windmap.sources.downloads.written import Written, set_aside

log = logging.getLogger(__name__)

OUTPUTS = (
    "copernicus-dem-??m.tif",
    "worldcover.tif",
    "etopo-depth.tif",
    "gwa-wind-speed_*m.tif",
    "ghcnh",
    "kma",
)
FILE_OPTIONS = ("dem", "landcover", "wind", "depth", "records", "stations", "reference")
# A series at a point belongs to no region.
REFERENCE = "reference"
STATIONS = "fetched-stations.csv"


@dataclass
class Result:
    """What one source gave. It is not ``complete`` if another run could add to it."""

    options: dict[str, Any]
    """Its lines of the recipe."""
    credits: list[str]
    complete: bool = True
    failures: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, options: Mapping[str, Any], used: Sequence[Provider], complete: bool = True) -> "Result":
        credits = [
            "\n\n".join(filter(None, [f"## {by.title}", by.credit, by.notice, by.terms])) + "\n"
            for by in used
        ]
        return cls(dict(options), credits, complete)

    @property
    def files(self) -> list[str]:
        """The files and subfolders that it names."""
        values = (self.options.get(option, []) for option in FILE_OPTIONS)
        return [file for value in values for file in ([value] if isinstance(value, str) else value)]


@contextmanager
def opened_folder(path: Path) -> Iterator["Folder"]:
    """The folder, for this run alone."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Give -o a folder.")
    check_writable(path / "fetched.json")
    with ExitStack() as stack:
        with explained(path):
            path.mkdir(parents=True, exist_ok=True)
            try:
                if has_locks(path):
                    stack.enter_context(locked(path / ".windmap-lock"))
            except TimeoutError:
                raise InputError(
                    f"Another fetch is writing to {path}. Wait for it to end, or give -o another folder."
                ) from None
            folder = Folder(path)
        yield folder


class Folder:
    """``fetched.json`` remembers each request and its result, so that runs add up and nothing is redone."""

    def __init__(self, path: Path) -> None:
        taken = [found for name in OUTPUTS for found in path.glob(name)]
        if taken and not (path / "fetched.json").exists():
            raise InputError(f"{taken[0]} is not from fetch, and would be replaced. Give -o another folder.")
        self.path, self.downloads = path, path / "downloads"
        self.downloads.mkdir(parents=True, exist_ok=True)
        for left in list(self.downloads.rglob(".windmap-*")):
            clear_abandoned(left.parent)
        try:
            state = json.loads((path / "fetched.json").read_text(encoding="utf-8"))
            self._results, self._texts = state["results"], state["texts"]
        except (OSError, ValueError, KeyError, TypeError):
            state, self._results, self._texts = {}, {}, {}
        self._written = Written(path, state.get("files", {}))
        if "files" not in state:
            # With no list of its own files, those are taken that have fetch's names.
            series = path.glob("nasa-power_*.csv") if state else []
            for file in chain(taken, series, path.glob("ghcnh/GHCNh_*"), path.glob("kma/asos-*")):
                if file.is_file() and "-yours-" not in file.name:
                    self._written.add(file)
            self._save()

    def obtain(self, name: str, region: Any, settings: Any, get: Callable[[], Result]) -> Result:
        """The stored result of the same request, or else a new one."""
        self._mend_cut_files(name)
        earlier = self.held(name, region)
        if earlier and earlier.complete and self._results[name]["settings"] == repr(settings):
            log.info("Already there: %s", name)
            return earlier
        # A run that is killed from here on must not leave a new file under the old description.
        previous = self._results.pop(name, None)
        self._save()
        try:
            result = get()
        except (InputError, OSError):
            self._results |= {name: previous} if previous else {}
            raise
        else:
            self._results[name] = {
                "region": repr(region),
                "settings": repr(settings),
                "result": asdict(result),
            }
        finally:
            self._save()
        return result

    def held(self, name: str, region: Any) -> Result | None:
        """What this run or an earlier one got for the same region, if its files are still there."""
        stored = self._results.get(name)
        if not stored or stored["region"] != repr(region):
            return None
        result = Result(**stored["result"])
        whole = all(
            (self.path / file).exists() and not any(map(self._written.is_broken, self._written.within(file)))
            for file in result.files
        )
        return result if whole else None

    def other_regions(self, region: Any) -> list[str]:
        """The sources that the folder holds for another region."""
        return [
            name
            for name, stored in self._results.items()
            if name != REFERENCE and stored["region"] != repr(region)
        ]

    def remove_stale(self, region: Any) -> None:
        """Remove what earlier runs wrote for another region, or with other options."""
        for name in self.other_regions(region):
            del self._results[name]
        wanted = {file for stored in self._results.values() for file in Result(**stored["result"]).files}
        names = {file.partition("/")[0] for file in self._written.stamps} | ({STATIONS} & set(self._texts))
        for name in sorted(name for name in names - wanted if not name.startswith("nasa-power_")):
            path = self.path / name
            if name == STATIONS and path.is_file() and path.read_bytes() == self._texts.pop(name).encode():
                remove(path)
            for file in self._written.within(name):
                self._written.discard(file)
            with suppress(OSError):
                path.rmdir()
            if path.exists():
                log.warning("%s is no longer in the recipe. You have changed it, so it is left.", path)
            else:
                log.info("Removed %s, which is no longer in the recipe.", name)
        self._save()

    @contextmanager
    def replacing(self, name: str) -> Iterator[Path]:
        """As `formats.output.replacing`. A file of the user's that has this name is set aside."""
        path = self.path / name
        with replacing(path) as new:
            yield new
            if path.exists() and not self._written.is_ours(path):
                set_aside(path)
        self._written.add(path)
        self._save()

    def gather(self, name: str, files: Sequence[Path]) -> None:
        """Make these downloads fetch's only files in the subfolder ``name``."""
        target = self.path / name
        with explained(target):
            for old in self._written.within(name):
                self._written.discard(old)
            for file in files:
                target.mkdir(exist_ok=True)
                # One that is still there is the user's, or is from a run that was killed.
                if not (path := target / file.name).exists():
                    _link_or_copy(file, path)
                if filecmp.cmp(file, path):
                    self._written.add(path)

    def _mend_cut_files(self, name: str) -> None:
        """Clear the way for fetching them again."""
        files = Result(**self._results[name]["result"]).files if name in self._results else []
        if STATIONS in files and STATIONS in self._texts:
            self.write(STATIONS, self._texts[STATIONS])
        for path in chain.from_iterable(map(self._written.within, files)):
            if path.exists() and self._written.is_broken(path):
                log.warning("%s is cut short or damaged, so it is fetched again.", path)
                if path.parent != self.path:
                    self._drop_record(path)

    def _drop_record(self, path: Path) -> None:
        """Take away a file of records, and its download if the two share their bytes."""
        download = self.downloads / path.relative_to(self.path)
        if download.exists() and download.samefile(path):
            remove(download)
        # Whole lines may be the user's own edit. They must leave the subfolder, all of which a build reads.
        if path.read_bytes().endswith(b"\n"):
            set_aside(path, self.path)
        else:
            remove(path)

    def write_credits(self) -> None:
        credits = dict.fromkeys(
            text for stored in self._results.values() for text in stored["result"]["credits"]
        )
        self.write("CREDITS.md", "\n".join(["# Credits and terms\n", *credits]))

    def write_recipe(self, options: Mapping[str, Any]) -> Path:
        # JSON's numbers, lists and ASCII strings are also TOML's.
        lines = [f"{name} = {json.dumps(value)}\n" for name, value in options.items() if name != "depth"]
        if "depth" in options:
            lines.append(f"# For screen and shortlist: --depth {options['depth']}\n")
        return self.write(
            "recipe.toml", "".join(["# Written by windmap fetch. Paths count from this folder.\n", *lines])
        )

    def write(self, name: str, text: str) -> Path:
        """A file that the user has edited stays if there is nothing new to write, and else is set aside."""
        path, last = self.path / name, self._texts.get(name, "")
        if path.exists() and text == last and not _is_cut(path, text):
            return path
        with replacing(path) as new:
            new.write_bytes(text.encode())
            if path.exists() and not (
                path.read_bytes() in (text.encode(), last.encode()) or _is_cut(path, last)
            ):
                set_aside(path)
        self._texts[name] = text
        self._save()
        return path

    def _save(self) -> None:
        state = {"results": self._results, "texts": self._texts, "files": self._written.stamps}
        write_text(self.path / "fetched.json", json.dumps(state, indent=1))


def _is_cut(path: Path, text: str) -> bool:
    """A file that ends amid a line of what was written is cut short, and no edit."""
    held, whole = path.read_bytes(), text.encode()
    return whole.startswith(held) and not (held.endswith(b"\n") or whole[len(held) :].startswith(b"\n"))


def _link_or_copy(file: Path, path: Path) -> None:
    try:
        os.link(file, path)
    except OSError:
        with replacing(path, read_back=False) as new:
            shutil.copyfile(file, new)
