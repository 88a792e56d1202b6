"""Find the windmap program, and run it apart from QGIS's own Python."""

from __future__ import annotations

import json
import os
import queue
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Callable

from qgis.core import QgsSettings

SETTING = "WINDMAP_PROGRAM"
MENU = "Settings > Options > Processing > Providers > windmap"
INSTALL = (
    "Install windmap {version} or later in a Python of its own (3.11 or later), by running "
    "`pip install .` in its source folder. Then name the windmap program under " + MENU + ", or run "
    "`windmap qgis-plugin -o windmap.zip` and install that zip."
)
# QGIS points these at its own Python and libraries, which windmap's would load by mistake.
QGIS_VARIABLES = (
    *("PYTHON", "__PYVENV", "GDAL_", "OGR_", "CPL_", "GEOTIFF_", "PROJ_", "QT_", "QT3D_", "QGIS_"),
    *("LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_"),
)
# An interrupted build first ends the chunks that it has begun.
SECONDS_TO_TIDY_UP = 20


class Failure(Exception):
    """Its text is for the user."""


class Cancelled(Exception):
    pass


def run(arguments: list[str], cancelled: Callable[[], bool], on_line: Callable[[str], None]) -> str:
    """What windmap prints as its result. Its progress and warnings go to `on_line` as they come."""
    origin = json.loads(Path(__file__).with_name("origin.json").read_text(encoding="utf-8"))
    install = INSTALL.format(version=origin["version"])
    command = _find(origin["command"], origin["version"], install, cancelled)
    code, result, error = _execute([*command, *arguments], cancelled, on_line)
    if code and f"No such command '{arguments[0]}'" in error:
        raise Failure(f"{command[0]} is too old: it has no command {arguments[0]}. {install}")
    if code:
        raise Failure(error or f"windmap stopped with exit code {code}. It may have run out of memory.")
    return result


def _find(home: list[str], least: str, install: str, cancelled: Callable[[], bool]) -> list[str]:
    """The setting's program, or else the first that is new enough: on the PATH, or where the zip was made."""
    chosen = str(QgsSettings().value(f"Processing/Configuration/{SETTING}") or "").strip().strip('"')
    on_path = shutil.which("windmap")
    faults = []
    for command in [[chosen]] if chosen else [[on_path], home] if on_path else [home]:
        try:
            code, said, error = _execute([*command, "--version"], cancelled, lambda line: None)
        except OSError as problem:
            faults.append(f"{command[0]} cannot be run ({problem.strerror}).")
            continue
        version = re.search(r"windmap (\d\S*)", said)
        if code or not version:
            last_line = (error or said).strip().rpartition("\n")[2]
            faults.append(f"{command[0]} does not answer as windmap ({last_line or 'it prints nothing'}).")
        elif _numbers(version[1]) < _numbers(least):
            faults.append(f"{command[0]} is windmap {version[1]}, which is too old.")
        else:
            return command
    verdict = "The program named in the settings is of no use." if chosen else "windmap was not found."
    raise Failure(" ".join([verdict, *faults, install]))


def _numbers(version: str) -> list[int]:
    return [int(number) for number in [*re.findall(r"\d+", version), 0, 0][:3]]


def _execute(
    command: list[str], cancelled: Callable[[], bool], on_line: Callable[[str], None]
) -> tuple[int, str, str]:
    """The exit code, the standard output, and the standard error from where an error begins."""
    lines: queue.Queue[bytes] = queue.Queue()
    said: list[str] = []
    error: list[str] = []
    with tempfile.TemporaryFile() as result:
        process = _start(command, result.fileno())

        def read() -> None:
            assert process.stderr is not None
            with process.stderr as messages:
                for line in messages:
                    lines.put(line)

        reader = threading.Thread(target=read, daemon=True)
        reader.start()
        try:
            while reader.is_alive() or not lines.empty():
                if cancelled():
                    raise Cancelled
                if lines.empty():
                    reader.join(0.05)
                    continue
                line = lines.get().decode(errors="replace").rstrip()
                if error or line.startswith(("Error:", "Usage:", "Traceback")):
                    error.append(line)
                else:
                    said.append(line)
                    on_line(line)
            process.wait()
        finally:
            _stop(process)
        result.seek(0)
        if process.returncode == 0:
            for line in error:
                on_line(line)
        # A process that was killed has said only how far it got.
        reason = error or said[-1:] * (process.returncode > 0)
        return process.returncode, result.read().decode(errors="replace"), "\n".join(reason)


def _start(command: list[str], result: int) -> subprocess.Popen[bytes]:
    kept = {name: value for name, value in os.environ.items() if not name.upper().startswith(QGIS_VARIABLES)}
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=result,
        stderr=subprocess.PIPE,
        env={**kept, "PYTHONIOENCODING": "utf-8"},
        # A group of its own, so that Cancel also reaches a windmap that a user's script has started.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Interrupt, so that windmap clears its work, and then kill. Either way an earlier atlas stays whole."""
    if process.poll() is not None:
        return
    if sys.platform == "win32":
        process.kill()
    else:
        with suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(process.pid, signal.SIGINT)
            process.wait(SECONDS_TO_TIDY_UP)
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
