"""Mistakes in the names of a command's output files, caught before the work starts."""

from collections.abc import Sequence
from pathlib import Path

from windmap.errors import InputError
from windmap.formats.output import check_writable, refuse_to_replace_inputs

PICTURES = (".png", ".svg", ".pdf", ".jpg")


def check_outputs(files: Sequence[Path | None], picture: Path | None, inputs: Sequence[Path]) -> None:
    """Stop if an output is an input, a folder or another output, or if the picture has an unknown suffix."""
    if picture and picture.suffix.lower() not in PICTURES:
        raise InputError(f"A plot cannot be written as {picture}. End its name in {', '.join(PICTURES)}.")
    seen = set()
    for path in filter(None, [*files, picture]):
        refuse_to_replace_inputs(path, inputs)
        check_writable(path)
        if path.resolve() in seen:
            raise InputError(f"{path} is given for two outputs. Give each its own name.")
        seen.add(path.resolve())
