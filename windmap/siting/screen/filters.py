"""What candidate ground must satisfy."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from windmap.errors import InputError
from windmap.formats.objects import RasterSource, VectorSource, is_path
from windmap.formats.options import ReadOptions
from windmap.formats.output import StrPath
from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.rasters.raster import Raster
from windmap.siting.screen.exclusions import Exclusion, Near
from windmap.siting.shapes import polygons_on_map, read_shapes, source_name
from windmap.sources.boundaries import country_file
from windmap.store.cells import Cells

log = logging.getLogger(__name__)

COARSE_DEM = 250
RELIEF_LIMITS = ("min_elevation", "max_elevation", "max_slope")
RANGES = {
    **dict.fromkeys(("min_mwed", "min_speed", "min_area", "max_depth"), (0, math.inf)),
    **dict.fromkeys(("min_elevation", "max_elevation"), (-500, 9000)),
    "max_slope": (0, 90),
}


@dataclass(frozen=True, kw_only=True)
class Filters:
    """The conditions of a screening. A limit admits its own value."""

    min_mwed: float | None = None
    """W/m², over the year."""
    min_speed: float | None = None
    """m/s, over the year."""
    surface: Literal["land", "sea"] | None = None
    within: "VectorSource | None" = None
    """Polygons that must hold a cell's centre, or "South Korea"."""
    skip_flagged: bool = False
    """Leave out cells that are extrapolated, far from stations or without terrain."""
    dem: "RasterSource | None" = None
    dem_sea: str | None = None
    """What marks the sea in ``dem``: nodata, zero, negative or none. It is recognised when left out."""
    min_elevation: float | None = None
    max_elevation: float | None = None
    max_slope: float | None = None
    """Degrees, as the mean of a cell."""
    depth: "RasterSource | None" = None
    """The sea floor in metres, as negative elevations or as positive depths."""
    max_depth: float | None = None
    """Metres. Land passes."""
    near: "Sequence[StrPath | tuple[VectorSource | RasterSource, float]]" = ()
    """Each a ``FILE:METRES``, or features and metres. Ground must lie that near to all of them."""
    exclude: "Sequence[Exclusion | VectorSource | RasterSource]" = ()
    """Each an `Exclusion`, a ``FILE[:BUFFER_M]``, features or a raster."""
    min_area: float | None = None
    """km² of one connected area."""
    partial: bool = False
    """Apply all but the conditions on wind, surface and flags to pixels of 50 m, not to whole cells."""
    options: ReadOptions | None = None
    """How the files above are read."""

    def __post_init__(self) -> None:
        for name, (low, high) in RANGES.items():
            if (limit := getattr(self, name)) is not None and not low <= limit <= high:
                allowed = f"{low} or more" if high == math.inf else f"{low} to {high}"
                raise InputError(f"{self.option(name)} is out of range. Give {allowed}.")
        if self.surface not in (None, "land", "sea"):
            raise InputError(f"--surface takes land or sea, not {self.surface!r}.")
        if self.relief_limits and self.dem is None:
            raise InputError(
                f"{self.option(self.relief_limits[0])} needs an elevation model. Give --dem RASTER."
            )
        if self.max_depth is not None and self.depth is None:
            raise InputError(f"{self.option('max_depth')} needs the sea floor. Give --depth RASTER.")
        for near in self.neighbourhoods:
            if not near.buffer:
                raise InputError(f"--near {near} needs a distance in metres, as in {near}:5000.")

    def option(self, name: str) -> str:
        return f"--{name.replace('_', '-')} {getattr(self, name):g}"

    @property
    def relief_limits(self) -> list[str]:
        return [name for name in RELIEF_LIMITS if getattr(self, name) is not None]

    @property
    def kept_surface(self) -> Literal["land", "sea"] | None:
        """A country that is named means its land, unless the sea is asked for."""
        return self.surface or ("land" if country_file(self.within) else None)

    @property
    def region_label(self) -> str:
        return f"--within {source_name(self.within)}"

    def region(self, cells: Cells) -> np.ndarray:
        """The polygons of ``within``, in the map's CRS."""
        assert self.within is not None
        source, label = country_file(self.within) or self.within, self.region_label
        if isinstance(source, str) and not Path(source).suffix and not Path(source).exists():
            raise InputError(f'{label} is no file. Give polygons; only "South Korea" is known by name.')
        polygons = polygons_on_map(read_shapes(source, self.options), cells)[0]
        if len(polygons) == 0:
            raise InputError(
                f"{label} has no polygon on the map, which covers {cells.describe()}. Check its CRS."
            )
        return polygons

    @cached_property
    def elevation_model(self) -> Raster:
        assert self.dem is not None
        dem = open_elevation(self.dem, self.dem_sea, self.options)
        if self.max_slope is not None and dem.cell_size > COARSE_DEM:
            log.warning(
                "%s has pixels of about %.0f m, which smooth hillsides: the real slopes are steeper.",
                dem.name,
                dem.cell_size,
            )
        return dem

    @property
    def exclusions(self) -> list[Exclusion]:
        return Exclusion.each_of(self.exclude)

    @property
    def neighbourhoods(self) -> list[Near]:
        return Near.each_of(self.near)

    @property
    def files(self) -> list[StrPath]:
        """The inputs that no output may replace."""
        buffered = [item.source for item in (*self.exclusions, *self.neighbourhoods)]
        return [item for item in (self.within, self.dem, self.depth, *buffered) if is_path(item)]

    @property
    def given(self) -> bool:
        """Whether any condition is set."""
        lists = {"exclude": self.exclusions, "near": self.neighbourhoods}
        names = {field.name for field in fields(self)} - {*lists, "options", "partial", "dem_sea"}
        values = [getattr(self, name) for name in names]
        return any(lists.values()) or any(value is not None and value is not False for value in values)
