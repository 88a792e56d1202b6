"""windmap qgis-plugin"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.zip", help="The plugin.")] = Path(
        "windmap.zip"
    ),
) -> None:
    """Write the QGIS plugin: windmap's commands in the Processing toolbox, and a tool to click on the map."""
    from windmap.atlas.qgis_plugin import write_qgis_plugin

    write_qgis_plugin(output)
    print(f"Wrote {output}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.")
