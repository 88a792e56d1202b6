"""windmap validate"""

import json
import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from windmap.cli.reading import with_read_options
from windmap.cli.recipe import with_recipe
from windmap.errors import InputError
from windmap.formats.output import together

if TYPE_CHECKING:
    from windmap.atlas.recipe import Recipe

log = logging.getLogger(__name__)


@with_read_options
@with_recipe
def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where the plots and tables go.")
    ] = Path("validation"),
    months: Annotated[str | None, typer.Option(metavar="A-B", help="Score only these, such as 6-10.")] = None,
    folds: Annotated[int, typer.Option(metavar="N", help="Into how many parts the stations are split.")] = 10,
    as_json: Annotated[bool, typer.Option("--json", help="Print the scores as JSON.")] = False,
    *,
    recipe: "Recipe",
) -> None:
    """Score the map on stations, measurements and regions that are left out of the fit."""
    if output.exists() and not output.is_dir():
        raise InputError(f"{output} is a file. Give -o a folder for the plots and tables.")
    from windmap.atlas.validate import validate
    from windmap.field.validation.output import describe_scores, write_validation

    result = validate(recipe, months=months, folds=folds)
    with together():
        written = write_validation(result, output)
    tables = [table for table in (result.scores, result.measured_scores) if table is not None]
    scores = [row for table in tables for row in json.loads(table.to_json(orient="records"))]
    print(json.dumps(scores, indent=1) if as_json else describe_scores(result))
    log.info("Wrote %s in %s.", ", ".join(path.name for path in written), output)
