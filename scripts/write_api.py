"""Write docs/api.md from the signatures and docstrings of windmap's public names.

make docs
"""

import ast
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import windmap

PAGE = Path(__file__).parents[1] / "docs/api.md"
WIDTH = 100
# Users do not import these: one holds a public method's keywords, and the others are results.
OF_METHODS = [
    "windmap.siting.screen.filters.Filters",
    "windmap.atlas.farm.Farm",
    "windmap.atlas.shortlist.Shortlist",
]
FIELDS_ONLY = {"Filters"}
INTRODUCTION = """\
<!-- Written by `make docs`. Change the docstrings, not this page. -->
# API reference

Every name that `import windmap` offers; `help()` adds each argument's type. [Python](python.md) shows them
at work, and [architecture](architecture.md#the-data-model) describes the datasets."""


def definition(thing: object) -> ast.FunctionDef | ast.ClassDef:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def prose(node: ast.FunctionDef | ast.ClassDef) -> str:
    """The docstring as Markdown, with its examples in fences."""
    paragraphs = (ast.get_docstring(node) or "").split("\n\n")
    return "\n\n".join(
        f"```pycon\n{text}\n```" if text.startswith(">>>") else text.replace("``", "`") for text in paragraphs
    )


def annotation(node: ast.expr) -> str:
    quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return node.value if quoted else ast.unparse(node)


def signature(name: str, function: ast.FunctionDef) -> str:
    """The arguments with their defaults, and the type of the result."""
    arguments = function.args
    arguments.args = [argument for argument in arguments.args if argument.arg not in ("self", "cls")]
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    returns = f" -> {annotation(function.returns)}" if function.returns else ""
    text = f"{name}({ast.unparse(arguments)}){returns}"
    return f"```python\n{textwrap.fill(text, WIDTH, subsequent_indent='    ')}\n```"


def fields(node: ast.ClassDef) -> Iterator[str]:
    """A list item for each public field, with the string that follows it in the source."""
    for field, after in pairwise([*node.body, None]):
        if isinstance(field, ast.AnnAssign) and not field.target.id.startswith("_"):
            plain = field.value and not isinstance(field.value, ast.Call)
            default = f" = {ast.unparse(field.value)}" if plain else ""
            note = (
                " ".join(after.value.value.split()).replace("``", "`") if isinstance(after, ast.Expr) else ""
            )
            yield f"- `{field.target.id}: {annotation(field.annotation)}{default}` {note}".rstrip()


def section(name: str, thing: object) -> Iterator[str]:
    node = definition(thing)
    yield f"### {name}"
    if isinstance(node, ast.FunctionDef):
        yield from (signature(name, node), prose(node))
        return
    yield from (prose(node), "\n".join(fields(node)))
    if name in FIELDS_ONLY:
        return
    own_classes = [kind for kind in thing.__mro__ if kind.__module__.startswith("windmap.")]
    members = [item for kind in own_classes for item in definition(kind).body]
    for method in (item for item in members if isinstance(item, ast.FunctionDef)):
        if method.name == "__init__" and name in windmap.__all__:
            method.returns = None
            yield signature(name, method)
        elif not method.name.startswith("_") and ast.get_docstring(method):
            yield f"#### {name}.{method.name}"
            if not any("property" in ast.unparse(decorator) for decorator in method.decorator_list):
                yield signature(method.name, method)
            yield prose(method)


def returned_classes(public: dict[str, object]) -> dict[str, type]:
    """windmap's own classes that public functions return."""
    found = {}
    for function in filter(inspect.isfunction, public.values()):
        for word in re.findall(r"\w+", annotation(definition(function).returns)):
            kind = inspect.unwrap(function).__globals__.get(word)
            if inspect.isclass(kind) and kind.__module__.startswith("windmap.") and word not in public:
                found[word] = kind
    return found


def page() -> str:
    public = {name: getattr(windmap, name) for name in windmap.__all__}
    of_methods = {path.rpartition(".")[2]: pkgutil.resolve_name(path) for path in OF_METHODS}
    chapters = {
        "Functions": {name: thing for name, thing in public.items() if not inspect.isclass(thing)},
        "Classes": {name: thing for name, thing in public.items() if inspect.isclass(thing)},
        "Results and keywords": returned_classes(public) | of_methods,
    }
    links = (
        f"- **{title}:** " + ", ".join(f"[{name}](#{name.lower()})" for name in sorted(things))
        for title, things in chapters.items()
    )
    parts = [INTRODUCTION, "\n".join(links)]
    for title, things in chapters.items():
        parts += [f"## {title}", *(part for name in sorted(things) for part in section(name, things[name]))]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
