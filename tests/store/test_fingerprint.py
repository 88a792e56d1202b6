import json
import shutil

import pytest
import rasterio.shutil

from windmap import InputError, build, open_atlas
from windmap.store.fingerprint import fingerprint_of

POINT = ("--lat", 33.4, "--lon", 126.3)


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    """The same grid as Jeju's atlas, by another method."""
    return build(tmp_path_factory.mktemp("other") / "atlas", bounds=(126, 33.1, 127.1, 33.7), method="paper")


@pytest.fixture
def copy(jeju_atlas, tmp_path):
    return shutil.copytree(jeju_atlas, tmp_path / "copy")


@pytest.mark.parametrize("name", ["mean_speed_80m.tif", "support/elevation.tif"])
def test_a_geotiff_from_another_build_is_named(name, copy, other, cli):
    assert cli("site", copy, *POINT).code == 0
    shutil.copy(other / name, copy / name)
    outcome = cli("site", copy, *POINT)
    assert outcome.code == 2 and f"is mixed: {name} came from another build" in outcome.err


def test_a_manifest_from_another_build_is_named(copy, other):
    manifest = json.loads((copy / "atlas.json").read_text(encoding="utf-8"))
    manifest["build"] = fingerprint_of(other / "mwed_80m.tif")
    (copy / "atlas.json").write_text(json.dumps(manifest))
    with pytest.raises(InputError, match=r"mixed: atlas\.json came"):
        open_atlas(copy)


def test_an_atlas_that_is_rebuilt_while_open_says_so(copy, other):
    atlas = open_atlas(copy)
    shutil.copytree(other, copy, dirs_exist_ok=True)
    with pytest.raises(InputError, match="Open it again"):
        atlas.site(33.4, 126.3)


@pytest.mark.parametrize("options", [{"BIGTIFF": "YES"}, {"ENDIANNESS": "BIG", "COMPRESS": "LZW"}])
def test_a_file_that_gdal_stored_anew_still_belongs(options, copy, jeju_atlas):
    rasterio.shutil.copy(jeju_atlas / "mwed_80m.tif", copy / "mwed_80m.tif", driver="GTiff", **options)
    with rasterio.open(copy / "mwed_80m.tif") as file:
        assert fingerprint_of(copy / "mwed_80m.tif") == file.tags()["windmap_build"]
    assert open_atlas(copy).site(33.4, 126.3) == open_atlas(jeju_atlas).site(33.4, 126.3)
