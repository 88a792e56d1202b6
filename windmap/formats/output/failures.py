"""One plain message for a write that failed, whichever library noticed."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windmap.errors import InputError

_FULL = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
_BARRED = (errno.EACCES, errno.EPERM, errno.EROFS)
# These report a full disk in errors of their own, with no errno.
_WRITERS = ("rasterio", "pyogrio", "lxml", "sqlite3")
FREE_SPACE = "Free some space on that disk, or choose another folder."


class WriteError(OSError):
    """An output could not be written, and what stood in its place is unchanged."""

    def __str__(self) -> str:
        return str(self.strerror)


def write_error(path: str | os.PathLike[str], error: BaseException) -> WriteError:
    number = error.errno if isinstance(error, OSError) else None
    cause, mend = "it came out incomplete, as on a full disk", FREE_SPACE
    if number and number > 0:
        cause = os.strerror(number)
    if number in _BARRED:
        mend = "Choose a folder that you may write to, and close any program that has the file open."
    elif number in (errno.ENOTDIR, errno.EEXIST):
        cause, mend = "a part of that path is a file, and not a folder", "Choose another name."
    elif number == errno.ENAMETOOLONG:
        mend = "Choose a shorter name."
    return WriteError(number, f"Could not write {path}: {cause}. {mend}")


@contextmanager
def explained(path: str | os.PathLike[str]) -> Iterator[None]:
    """Around steps that touch only the output, so that any error of the system is about it."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        raise write_error(path, error) from error


def is_failed_write(error: Exception, draft: Path) -> bool:
    """Whether an error among the steps that make a file came from writing it."""
    if isinstance(error, InputError | WriteError):
        return False
    if isinstance(error, OSError) and (error.errno in (*_FULL, errno.EIO) or error.filename == str(draft)):
        return True
    library = type(error).__module__.partition(".")[0]
    return library in _WRITERS or str(error).startswith(("NetCDF: ", "Unknown GDAL Error"))
