"""`qgis-plugin`: the zip that QGIS installs."""

import json
import sys
import zipfile
from pathlib import Path

import windmap
from windmap.errors import InputError
from windmap.formats.output import replacing

SOURCE = Path(windmap.__file__).with_name("qgis_plugin")


def write_qgis_plugin(output: str | Path = "windmap.zip") -> Path:
    """Write the QGIS plugin, which calls this installation of windmap, and return its path."""
    output = Path(output).expanduser()
    if output.suffix.lower() != ".zip":
        raise InputError(f"QGIS installs a plugin from a zip, and {output} is not named so. End it in .zip.")
    # With -P, a folder named windmap in QGIS's working directory is not taken for the package.
    origin = {"version": windmap.__version__, "command": [sys.executable, "-P", "-m", "windmap"]}
    metadata = (SOURCE / "metadata.txt").read_text(encoding="utf-8") + f"version={windmap.__version__}\n"
    with replacing(output) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("windmap/metadata.txt", metadata)
        archive.writestr("windmap/origin.json", json.dumps(origin))
        for path in sorted([*SOURCE.rglob("*.py"), *SOURCE.glob("*.svg")]):
            archive.writestr(f"windmap/{path.relative_to(SOURCE).as_posix()}", path.read_bytes())
    return output
