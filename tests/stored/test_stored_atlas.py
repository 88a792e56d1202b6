"""An atlas written by any release opens whole. Never rebuild an archive: add one for a new format."""

import tarfile
from pathlib import Path

import pytest
import rasterio
from pyproj import Transformer

from windmap import open_atlas, write_report

LAYERS = ("mean_speed", "mu", "sigma", "mwed", "vmec", "vmp", "economic_hours", "total_energy")


def unpack(version, folder):
    with tarfile.open(Path(__file__).with_name(f"atlas-format-{version}.tar.xz")) as archive:
        archive.extractall(folder, filter="data")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_it_answers_screens_and_reports(version, tmp_path):
    unpack(version, tmp_path)
    atlas, place = (
        open_atlas(tmp_path),
        Transformer.from_crs(4326, 5179, always_xy=True).transform(126.82, 33.556),
    )
    site = atlas.site(33.556, 126.82)
    for name in LAYERS:
        with rasterio.open(tmp_path / f"{name}_80m.tif") as file:
            stored = next(file.sample([place]))
        assert [period[name] for period in (site["annual"], *site["months"])] == pytest.approx(
            stored, rel=1e-3
        )
    assert atlas.site(33.556, 126.82, height=120)["annual"]["mwed"] > site["annual"]["mwed"]
    assert len(atlas.screen(min_mwed=100)) == 1
    assert "Global Wind Atlas" in write_report(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_only_format_1_asks_for_a_rebuild_to_get_a_rose(version, cli, tmp_path):
    unpack(version, tmp_path)
    place = ["--lat", 33.556, "--lon", 126.82]
    for command in (["site", tmp_path, *place], ["export", tmp_path, *place, "-o", tmp_path / "site.tab"]):
        outcome = cli(*command)
        assert outcome.code == 0 and ("Rebuild" in outcome.out + outcome.err) == (version == 1)
    rose = open_atlas(tmp_path).site(33.556, 126.82)["rose"]
    assert rose is None if version == 1 else sum(rose["frequency"]) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_formats_before_3_ask_for_a_rebuild_to_explain_a_speed(version, cli, tmp_path):
    unpack(version, tmp_path)
    outcome = cli("site", tmp_path, "--lat", 33.556, "--lon", 126.82, "--explain")
    said = (outcome.out + outcome.err).lower()
    assert ("rebuild" in said, "hub height  " in said) == (version < 3, version == 3)
