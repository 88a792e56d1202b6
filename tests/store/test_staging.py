import errno
import json
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from windmap.errors import InputError
from windmap.store.staging import staged

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and modes")


def atlas(text, *names):
    return {"atlas.json": json.dumps({"files": names, "text": text}), **dict.fromkeys(names, text)}


EARLIER = atlas("earlier", "mwed_80m.tif", "support/elevation.tif")
LATER = atlas("later", "mwed_80m.tif", "styles/mwed.qml")
OWN = {"notes.txt": "mine", "support/parcels.gpkg": "mine too"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def content(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in files}


def build(folder, overwrite=True):
    with staged(folder, overwrite) as fresh:
        assert not list(fresh.iterdir())
        fill(fresh, LATER)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.fixture(params=["from outside", "from inside"])
def folder(request, tmp_path, monkeypatch):
    """An earlier atlas. From outside it is exchanged whole, and from inside file by file."""
    folder = fill(tmp_path / "korea", EARLIER | OWN)
    if request.param == "from inside":
        monkeypatch.chdir(folder)
    return folder


def test_a_new_folder_appears_only_at_the_end(tmp_path):
    folder = tmp_path / "maps" / "한국"
    with staged(folder, overwrite=False) as fresh:
        fill(fresh, LATER)
        assert not folder.exists()
    assert (content(folder), names(folder.parent)) == (LATER, ["한국"])


def test_a_failed_first_build_leaves_not_even_its_parents(tmp_path):
    with pytest.raises(RuntimeError), staged(tmp_path / "a" / "b" / "korea", False) as fresh:
        fill(fresh, LATER)
        raise RuntimeError
    assert names(tmp_path) == []


def test_an_empty_folder_needs_no_overwrite(tmp_path):
    (tmp_path / "korea").mkdir()
    build(tmp_path / "korea", overwrite=False)
    assert content(tmp_path / "korea") == LATER


def test_the_working_directory_stays_usable(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for overwrite in (False, True):
        build(Path(), overwrite)
        assert content(Path()) == LATER


def test_an_atlas_is_not_replaced_unasked(folder):
    with pytest.raises(InputError, match="Add --overwrite"):
        build(folder, overwrite=False)
    assert (content(folder), names(folder.parent)) == (EARLIER | OWN, ["korea"])


@pytest.mark.parametrize("marker", [None, "{", "[]", '{"sprites": []}', '{"files": [1]}'])
def test_a_folder_that_is_no_atlas_is_never_replaced(tmp_path, marker):
    files = OWN | ({"atlas.json": marker} if marker else {})
    with pytest.raises(InputError, match="is not an atlas"):
        build(fill(tmp_path / "thesis", files))
    assert content(tmp_path / "thesis") == files


@pytest.mark.parametrize("name", ["notes.txt", "notes.txt/korea"])
def test_a_file_in_the_way(tmp_path, name):
    with pytest.raises(InputError, match=r"notes\.txt is not a folder"):
        build(fill(tmp_path, OWN) / name)


def test_own_files_stay_and_stale_ones_go(folder):
    own = OWN | {"dem.tif.aux.xml": "mine"}
    fill(folder, own | dict.fromkeys(["report.html", "mwed_80m.tif.aux.xml", "mwed_80m.tif.ovr"], "stale"))
    (folder / "empty").mkdir()
    with staged(folder, overwrite=True) as fresh:
        fill(fresh, LATER)
        fill(folder, {"meanwhile.txt": "saved during the build"})
    assert content(folder) == LATER | own | {"meanwhile.txt": "saved during the build"}
    assert (folder / "empty").is_dir()
    assert names(folder.parent) == ["korea"]


def test_a_folder_of_stale_files_goes_with_them(folder):
    (folder / "support/parcels.gpkg").unlink()
    build(folder)
    assert not (folder / "support").exists()


@pytest.mark.parametrize(
    ("name", "kept"), [("styles/mwed.qml", "styles/mwed.kept-1.qml"), ("styles", "styles.kept-1")]
)
def test_an_own_file_whose_name_is_needed_is_set_aside(folder, caplog, name, kept):
    build(fill(folder, {name: "my style"}))
    assert content(folder) == LATER | OWN | {kept: "my style"}
    assert Path(kept).name in caplog.text


def test_a_marker_cannot_claim_files_outside_the_folder(folder):
    outside = fill(folder.parent, {"outside.txt": "mine"}) / "outside.txt"
    build(fill(folder, {"atlas.json": json.dumps({"files": ["../outside.txt", str(outside)]})}))
    assert outside.exists()


@posix
def test_links_and_modes_are_kept(folder):
    elsewhere = fill(folder.parent / "elsewhere", OWN)
    (folder / "inputs").symlink_to(elsewhere)
    (folder / "broken").symlink_to("nowhere")
    folder.chmod(0o750)
    link = folder.parent / "latest"
    link.symlink_to(folder)
    build(link)
    assert link.is_symlink() and (folder / "broken").is_symlink()
    assert content(folder).items() >= LATER.items()
    assert ((folder / "inputs").readlink(), content(elsewhere)) == (elsewhere, OWN)
    assert folder.stat().st_mode & 0o777 == 0o750


def test_a_mounted_folder_holds_its_own_work(tmp_path, monkeypatch):
    folder = tmp_path / "volume"
    folder.mkdir()
    monkeypatch.setattr(os.path, "ismount", lambda path: path == folder)
    for overwrite in (False, True):
        with staged(folder, overwrite) as fresh:
            assert names(tmp_path) == ["volume"]
            fill(fresh, LATER)
        assert names(folder) == ["atlas.json", "mwed_80m.tif", "styles"]


@pytest.mark.parametrize("kind", [OSError, KeyboardInterrupt])
def test_a_failure_changes_nothing(folder, kind):
    with pytest.raises(kind), staged(folder, overwrite=True) as fresh:
        fill(fresh, LATER)
        raise kind
    assert (content(folder), names(folder.parent)) == (EARLIER | OWN, ["korea"])


# Builds, and at its Nth change to the file system waits to be killed, or fails.
BUILDER = """
import json, sys
from pathlib import Path
from windmap.store.staging import staged

folder, files, remaining, fault = Path(sys.argv[1]), json.loads(sys.argv[2]), int(sys.argv[3]), sys.argv[4]

def count_down(event, arguments):
    global remaining
    if event in ("os.rename", "os.link", "os.remove", "shutil.rmtree", "filled"):
        remaining -= 1
        if remaining == 0:
            print("there", flush=True)
            if fault == "fail":
                raise PermissionError("the file is open in another program")
            sys.stdin.read()

with staged(folder, True) as fresh:
    sys.addaudithook(count_down)
    for name, text in files.items():
        (fresh / name).parent.mkdir(exist_ok=True)
        (fresh / name).write_text(text, encoding="utf-8")
    sys.audit("filled")
"""


def builder(folder, moment, fault="wait"):
    command = [sys.executable, "-c", BUILDER, folder, json.dumps(LATER), str(moment), fault]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


@pytest.mark.parametrize("inside", [False, True])
def test_a_build_killed_at_any_moment(tmp_path, monkeypatch, inside):
    seen = []
    for moment in count(1):
        folder = fill(tmp_path / str(moment) / "korea", EARLIER | OWN)
        monkeypatch.chdir(folder if inside else tmp_path)
        with builder(folder, moment) as process:
            if not process.stdout.readline():
                break
            process.kill()
        left = content(folder)
        if sys.platform == "linux" and not inside:
            assert left in (EARLIER | OWN, LATER | OWN)
        else:
            assert left in (EARLIER | OWN, LATER | OWN) or "atlas.json" not in left
        # Even a build that is refused mends and clears what the killed one left.
        with pytest.raises(InputError, match="Add --overwrite"):
            build(folder, overwrite=False)
        seen.append([EARLIER | OWN, LATER | OWN].index(content(folder)))
        assert names(folder.parent) == ["korea"]
    assert seen == sorted(seen) and set(seen) == {0, 1}


def test_a_move_that_fails_is_undone_at_once(tmp_path, monkeypatch):
    folder = fill(tmp_path / "korea", EARLIER | OWN)
    monkeypatch.chdir(folder)
    with builder(folder, moment=8, fault="fail") as process:
        assert process.stdout.readline() and process.wait() == 1
    assert (content(folder), names(tmp_path)) == (EARLIER | OWN, ["korea", "korea-new-1"])


def test_two_builds_do_not_mix(tmp_path):
    folder = tmp_path / "korea"
    with builder(folder, moment=1) as first:
        assert first.stdout.readline()
        for _ in range(2):
            with pytest.raises(InputError, match="Another build is writing"):
                build(folder)
        build(tmp_path / "other")
    assert (first.returncode, content(folder), names(tmp_path)) == (0, LATER, ["korea", "other"])


@pytest.fixture(params=[errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def no_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr("fcntl.flock", refuse)


@posix
def test_a_disk_without_locks_builds_with_a_warning(folder, no_locks, caplog):
    build(folder)
    assert (content(folder), names(folder.parent)) == (LATER | OWN, ["korea"])
    assert "no file locks" in caplog.text


@posix
def test_without_locks_the_later_of_two_builds_wins_whole(tmp_path, no_locks):
    with pytest.raises(InputError, match="Another build began"), staged(tmp_path / "korea", True) as first:
        fill(first, EARLIER)
        build(tmp_path / "korea")
        fill(first, {"support/late.tif": "earlier"})
    assert (content(tmp_path / "korea"), names(tmp_path)) == (LATER, ["korea"])


@posix
def test_each_file_is_synced_while_the_earlier_atlas_still_stands(folder, monkeypatch):
    standing = {}
    monkeypatch.setattr(os, "fsync", lambda file: standing.setdefault(os.fstat(file).st_ino, content(folder)))
    build(folder)
    assert all(standing[(folder / name).stat().st_ino] == EARLIER | OWN for name in LATER)


def refuse_to_move(held, monkeypatch):
    """As Windows does while another program has a file open."""
    for name in ("rename", "replace"):

        def move(source, target, real=getattr(os, name)):  # noqa: B008
            if Path(source) == held:
                raise PermissionError(errno.EACCES, "in use")
            real(source, target)

        monkeypatch.setattr(os, name, move)


def test_a_file_that_is_held_open_stops_a_build_before_the_work(folder, monkeypatch):
    refuse_to_move(folder / "mwed_80m.tif", monkeypatch)
    with pytest.raises(InputError, match=r"mwed_80m\.tif open"), staged(folder, overwrite=True):
        pytest.fail("The work began.")


def test_a_finished_build_is_kept_if_a_file_was_opened_meanwhile(tmp_path, monkeypatch):
    folder = fill(tmp_path / "korea", EARLIER | OWN)
    monkeypatch.chdir(folder)
    with pytest.raises(OSError, match=r"kept as .*korea-new-1"), staged(folder, overwrite=True) as fresh:
        fill(fresh, LATER)
        refuse_to_move(folder / "support/elevation.tif", monkeypatch)
    assert (content(folder), content(tmp_path / "korea-new-1")) == (EARLIER | OWN, LATER)
