"""The templates of the XML and HTML files, in which any text stays text."""

import functools
import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

# XML cannot hold these, even escaped, and UTF-8 cannot hold half a surrogate pair.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(template: str, **values: Any) -> str:
    return _UNWRITABLE.sub("\ufffd", _environment().get_template(template).render(values))


@functools.cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
