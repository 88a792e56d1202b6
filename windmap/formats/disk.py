"""What disks differ in: whether they lock files, and when what was written is safe from a power cut."""

import errno
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)
# GDAL's own file layer takes no locks, and SQLite's fails without them.
GDAL_FILE_LAYER = "SQLITE_USE_OGR_VFS"


def has_locks(path: Path) -> bool:
    """Whether the disk of a file, or of a folder that can be written, has locks. Network disks may not."""
    if sys.platform != "win32":
        import fcntl

        try:
            with tempfile.TemporaryFile(dir=path) if path.is_dir() else path.open("rb") as file:
                fcntl.flock(file.fileno(), fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in UNSUPPORTED
    return True


@contextmanager
def geopackages_on(path: Path, suffix: str = ".gpkg") -> Iterator[None]:
    """Let GeoPackages be read and written at ``path``, even if its disk has no locks."""
    if suffix.lower() != ".gpkg" or GDAL_FILE_LAYER in os.environ or has_locks(path):
        yield
        return
    os.environ[GDAL_FILE_LAYER] = "YES"
    try:
        yield
    finally:
        os.environ.pop(GDAL_FILE_LAYER, None)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold a lock that the system frees when its process dies. If it is taken, raise `TimeoutError`."""
    from filelock import FileLock

    with FileLock(path, timeout=0):
        try:
            yield
        finally:
            # Removed while held, so that no other run holds it. On Windows filelock removes it.
            if sys.platform != "win32":
                path.unlink(missing_ok=True)


def is_held(path: Path) -> bool:
    """Whether another program has a file open in a way that bars replacing it, as happens on Windows."""
    try:
        path.rename(path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def sync(*paths: Path) -> None:
    """Wait until files, or the names in folders, are on the disk. A rename can otherwise get there first."""
    for path in paths:
        try:
            # Windows syncs only what is open for writing, and no folder.
            descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
        except PermissionError:
            continue
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in UNSUPPORTED:
                raise
        finally:
            os.close(descriptor)
