from pathlib import Path
from typing import Annotated

import typer


def command(atlas: Annotated[Path, typer.Argument(metavar="DIR", help="The atlas folder.")]) -> None:
    """Write report.html into an atlas: one offline page with a map to search and click on, and its errors."""
    from windmap.pictures.report.page import write_report

    print(f"Wrote the report to {write_report(atlas)}")
