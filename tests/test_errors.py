"""Messages name arguments in Python, and flags on the command line."""

import json
import logging
import pickle

import pytest

import windmap
from windmap.errors import InputError, for_python, on_command_line


@pytest.fixture
def in_python():
    with on_command_line(False):
        yield


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Give another with --wind-height.", "Give another with `wind_height`."),
        ("Then --wind-height 10 selects it.", "Then `wind_height=10` selects it."),
        ("--height 2.5 is out of range.", "`height=2.5` is out of range."),
        ("--method paper has no use for --rose.", '`method="paper"` has no use for `rose`.'),
        ("Give --stations FILE, with columns.", "Give `stations=FILE`, with columns."),
        ("dem.tif (--dem) misses it.", "dem.tif (`dem`) misses it."),
        ("Add --overwrite to replace it.", "Add `overwrite=True` to replace it."),
        ("Use --column speed=COLUMN.", 'Use `ReadOptions(columns={"speed": "COLUMN"})`.'),
        ("Use --unit speed=km/h.", 'Use `ReadOptions(units={"speed": "km/h"})`.'),
        ('Use --file-crs "a b.tif=EPSG:CODE".', 'Use `ReadOptions(file_crs={"a b.tif": "EPSG:CODE"})`.'),
        ("Give --date-order dmy.", 'Give `ReadOptions(date_order="dmy")`.'),
        ("Give --country KOR.", 'Give `country="KOR"`.'),
        ("Give -o a folder.", "Give `output` a folder."),
        ("As `windmap build --wind none` would.", 'As `build(wind="none")` would.'),
        ("For points, use `windmap site --points`.", "For points, use `Atlas.sites()`."),
    ],
)
def test_flags_become_arguments(written, shown):
    assert for_python(written) == shown
    assert for_python(shown) == shown


@pytest.mark.parametrize(
    "text",
    [
        "There is no file a--b.csv.",
        "/tmp/--x and --x.csv",
        "'--' is no number",
        "`pip install --user x`",
        "--- -9",
    ],
)
def test_other_dashes_stay(text):
    assert for_python(text) == text


def test_one_error_names_the_argument_in_python_and_the_flag_on_the_command_line(in_python, cli, tmp_path):
    assert "--wind-height is the height of a --wind" in cli("build", "--wind-height", 80, "-o", tmp_path).err
    with pytest.raises(InputError, match=r"^`wind_height` is the height of a `wind` raster") as raised:
        windmap.wind_layers(wind_height=80)
    with on_command_line():  # As when it comes from a cluster's worker.
        assert str(pickle.loads(pickle.dumps(raised.value))).startswith("--wind-height")


def test_a_warning_names_the_argument_but_the_atlas_keeps_the_flag(in_python, caplog, tmp_path):
    windmap.build(tmp_path, bounds=(126.4, 33.3, 126.6, 33.5), rose=270, heights=[80], layers=["mwed"])
    assert "`rose` replaces the bundled roses" in caplog.text and "--" not in caplog.text
    stored = json.loads((tmp_path / "atlas.json").read_text(encoding="utf-8"))["warnings"]
    assert any(warning.startswith("--rose replaces") for warning in stored)


def test_the_messages_of_other_libraries_stay(in_python, caplog):
    logging.getLogger("windmapper").warning("Use --force.")
    assert caplog.messages == ["Use --force."]
