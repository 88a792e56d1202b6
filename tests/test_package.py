import ast
import pkgutil
import re
import runpy
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import windmap

PACKAGE = Path(windmap.__file__).parent
DOCUMENTED_PATHS = [
    "stations.climate.station_climate",
    "field.hub.lift_to_hub",
    "field.stepwise.fit_regression",
    "field.mean_wind.FittedWind",
    "field.layers.lazy_layers",
    "field.model.fit_model",
    "atlas.pictures.report.write_report",
]
COMMANDS = [
    "build",
    "site",
    "screen",
    "zones",
    "report",
    "validate",
    "fit",
    "check",
    "fill",
    "mast",
    "typical-year",
    "solar",
]


@pytest.mark.parametrize("name", windmap.__all__)
def test_each_public_name_loads_and_is_documented(name):
    assert getattr(windmap, name).__doc__
    assert f"`{name}`" in (PACKAGE.parent / "docs/python.md").read_text(encoding="utf-8")


def test_help_lists_the_commands_and_imports_no_scientific_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "windmap", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}
    assert "typer" in imported and all(command in run.stdout for command in COMMANDS)
    assert not imported & {"numpy", "pandas", "scipy", "xarray", "rasterio", "pyproj", "dask", "matplotlib"}


def test_help_starts_with_the_commands_of_the_guide_and_groups_the_rest(cli):
    shown = cli("--help").out
    listed = re.findall(r"^│ ([a-z-]+) ", shown.partition("Start here")[2], re.MULTILINE)
    assert listed[:3] == ["build", "site", "screen"] and "─ More" not in shown


def test_the_api_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(PACKAGE.parent / "scripts/write_api.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run `make docs`"


@pytest.mark.parametrize("path", DOCUMENTED_PATHS)
def test_a_documented_path_keeps_working(path):
    assert callable(pkgutil.resolve_name(f"windmap.{path}"))


def test_every_library_that_the_package_imports_is_declared():
    def plain(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    declared = set(map(plain, [*project["dependencies"], *extras["cluster"], *extras["farm"]]))
    imported = set()
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    # The plugin runs in QGIS's own Python.
    libraries = imported - sys.stdlib_module_names - {"windmap", "qgis", "processing", "osgeo"}
    owners = packages_distributions()
    assert {name for name in libraries if declared.isdisjoint(map(plain, owners.get(name, [name])))} == set()


def test_libraries_keep_their_files_in_a_temporary_home():
    import matplotlib
    from ladybug.config import folders

    home = Path.home().resolve()
    assert home.name.startswith("windmap-home-")
    for folder in (matplotlib.get_configdir(), matplotlib.get_cachedir()):
        assert Path(folder).resolve().is_relative_to(home)
    assert Path(folders.ladybug_tools_folder).resolve().is_relative_to(home)
