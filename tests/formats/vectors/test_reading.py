import shutil
import zipfile

import geopandas as gpd
import pytest
from shapely import Polygon, box

from windmap.errors import InputError
from windmap.formats.options import ReadOptions
from windmap.formats.vectors.reading import is_vector_file, read_vectors

NAMES = ["강원도", "제주특별자치도"]
SQUARES = [box(127, 36, 128, 37), box(126, 33, 127, 34)]
pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")


def areas(names=NAMES, geometry=SQUARES, crs=4326):
    return gpd.GeoDataFrame({"name": names}, geometry=geometry, crs=crs)


@pytest.mark.parametrize("name", ["areas.gpkg", "areas.geojson", "areas.shp", "areas.shp.zip"])
def test_each_format_keeps_its_crs_and_names(tmp_path, name):
    areas().to_crs(5179).to_file(tmp_path / name)
    features = read_vectors(tmp_path / name)
    assert (features.crs.to_epsg(), list(features["name"])) == (5179, NAMES)
    assert features.to_crs(4326).total_bounds == pytest.approx([126, 33, 128, 37])


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    ("encoding", "names"), [("cp949", NAMES), ("utf-8", NAMES), ("cp1252", ["Fryslân", "Zürich"])]
)
def test_a_shapefile_that_does_not_state_its_encoding(tmp_path, zipped, encoding, names):
    path = tmp_path / "unpacked" / "inner" / "areas.shp"
    path.parent.mkdir(parents=True)
    areas(names).rename(columns={"name": names[0]}).to_file(path, encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if zipped:
        path = shutil.make_archive(tmp_path / "areas", "zip", tmp_path / "unpacked")
    assert list(read_vectors(path)[names[0]]) == names


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_geojson_as_an_editor_saves_it(tmp_path, encoding):
    (tmp_path / "areas.geojson").write_text(areas().to_json(ensure_ascii=False), encoding=encoding)
    assert list(read_vectors(tmp_path / "areas.geojson")["name"]) == NAMES


def test_one_of_several_layers_must_be_named(tmp_path):
    path = tmp_path / "areas.gpkg"
    areas().to_file(path, layer="provinces")
    areas().iloc[1:].to_file(path, layer="islands")
    with pytest.raises(InputError, match="layers provinces, islands"):
        read_vectors(path)
    assert list(read_vectors(f"{path}|islands")["name"]) == NAMES[1:]


def test_degrees_without_a_crs_and_blank_features_are_said_aloud(tmp_path, caplog):
    areas(geometry=[None, SQUARES[1]], crs=None).to_file(tmp_path / "areas.shp")
    features = read_vectors(tmp_path / "areas.shp")
    assert (features.crs.to_epsg(), len(features)) == (4326, 1)
    assert "no CRS" in caplog.text
    assert "feature 1 (강원도)" in caplog.text


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (areas().iloc[:0], "no features"),
        (areas(geometry=[box(9e5, 18e5, 1e6, 19e5)] * 2, crs=None), "no CRS"),
        (areas(geometry=[box(9e5, 18e5, 1e6, 19e5)] * 2), "look like metres"),
        (areas(geometry=[box(36, 127, 37, 128)] * 2), "swapped"),
        (
            areas(geometry=[SQUARES[0], Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])]),
            r"feature 2 \(제주특별자치도\).*Self-intersection",
        ),
    ],
)
def test_unusable_features_are_refused(tmp_path, features, message):
    features.to_file(tmp_path / "areas.gpkg")
    with pytest.raises(InputError, match=message):
        read_vectors(tmp_path / "areas.gpkg")


@pytest.mark.parametrize("name", ["areas.gpkg", "areas.geojson", "areas.shp", "areas.zip", "areas.csv"])
@pytest.mark.parametrize("content", [None, b"", b"a,b\n1,2\n"])
def test_a_missing_or_unreadable_file_is_named(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=name):
        read_vectors(tmp_path / name)


def test_korean_boundaries(shared):
    assert len(read_vectors(shared / "data/korea/provinces.geojson")) == 17


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["北京市", "山东省"]),
        ("gbk", ["北京", "河北"]),
        ("shift_jis", ["東京都", "札幌"]),
        ("cp1251", ["Омск", "Тула"]),
    ],
)
def test_another_encoding_is_warned_of_and_the_advice_mends_it(tmp_path, caplog, encoding, names):
    path = tmp_path / "areas.shp"
    areas(names).to_file(path, encoding=encoding)
    path.with_suffix(".cpg").unlink()
    read_vectors(path)
    assert "give --encoding" in caplog.text
    assert list(read_vectors(path, ReadOptions(encoding=encoding))["name"]) == names
    path.with_suffix(".cpg").write_text("UTF-8")
    assert list(read_vectors(path, ReadOptions(encoding=encoding))["name"]) == names
    for wrong in ("utf-8", "klingon"):
        with pytest.raises(InputError, match="--encoding"):
            read_vectors(path, ReadOptions(encoding=wrong))


def test_a_ring_that_touches_itself_is_mended(tmp_path):
    with_hole = Polygon([(0, 0), (2, 0), (1, 1), (2, 2), (3, 1), (2, 0), (4, 0), (4, 4), (0, 4)])
    areas(geometry=[SQUARES[0], with_hole]).to_file(tmp_path / "areas.gpkg")
    mended = read_vectors(tmp_path / "areas.gpkg").geometry[1]
    assert (with_hole.is_valid, mended.is_valid, mended.area) == (False, True, 14)


def test_the_parts_in_a_zip_of_zips_are_joined(tmp_path):
    """As the World Database on Protected Areas has them: each part with polygons, and with points."""
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number, crs in enumerate([4326, 5179]):
            (folder := tmp_path / str(number)).mkdir()
            part = areas().iloc[[number]].to_crs(crs)
            part.to_file(folder / "parks-polygons.shp")
            part.set_geometry(part.representative_point()).to_file(folder / "parks-points.shp")
            archive.write(shutil.make_archive(folder, "zip", folder), f"parts/{number}.zip")
    assert is_vector_file(tmp_path / "all.zip") and len(read_vectors(tmp_path / "all.zip")) == 4
    polygons = read_vectors(f"{tmp_path / 'all.zip'}|parks-polygons")
    assert list(polygons["name"]) == NAMES
    assert polygons.total_bounds == pytest.approx(areas().total_bounds)
    with pytest.raises(InputError, match="has the layers parks-"):
        read_vectors(f"{tmp_path / 'all.zip'}|lakes")


def test_every_part_of_the_protected_areas_is_taken_from_the_land(shared):
    within = read_vectors(shared / "faults/within.geojson").to_crs(5179).union_all()
    parks = read_vectors(shared / "faults/parks-zip-of-zips.zip").to_crs(5179).union_all()
    assert (within - parks).area / 1e6 == pytest.approx(271, abs=2)


def test_a_frame_is_checked_as_a_file_is_and_left_as_it_was():
    frame = areas().set_crs(None, allow_override=True).set_index("name")
    features = read_vectors(frame)
    assert (features.crs.to_epsg(), list(features["name"]), frame.crs) == (4326, NAMES, None)
    with pytest.raises(InputError, match=r"<GeoDataFrame> has no CRS.*set_crs"):
        read_vectors(areas().to_crs(5179).set_crs(None, allow_override=True))
