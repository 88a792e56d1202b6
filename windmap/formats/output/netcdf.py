"""NetCDF files, also under folders whose names are not ASCII, which netCDF4 cannot open on Windows."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import netCDF4

from windmap.formats.output.files import StrPath, replacing

if TYPE_CHECKING:
    import xarray as xr


@contextmanager
def new_netcdf(path: StrPath, *, large: bool = False) -> Iterator[netCDF4.Dataset]:
    """An empty file that replaces ``path``. One that is ``large`` goes through memory only if it must."""
    with replacing(path) as temporary:
        if str(temporary).isascii() or (large and sys.platform != "win32"):
            with netCDF4.Dataset(temporary, "w") as file:
                yield file
        else:
            file = netCDF4.Dataset("memory", "w", memory=0)
            try:
                yield file
            finally:
                content = file.close()
            temporary.write_bytes(content)


def write_netcdf(dataset: "xr.Dataset", path: StrPath, encoding: Mapping[str, Any] | None = None) -> None:
    """As ``dataset.to_netcdf``, which loads the dataset here."""
    from xarray.backends import NetCDF4DataStore

    with new_netcdf(path) as file:
        dataset.compute().dump_to_store(NetCDF4DataStore(file), encoding=encoding)
