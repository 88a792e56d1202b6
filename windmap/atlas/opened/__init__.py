"""`open_atlas`: the front door to a built atlas.

Methods import what they need when called, so that one point is answered without pandas or SciPy.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from windmap.atlas.opened.areas import Areas
from windmap.atlas.opened.farms import Farms
from windmap.atlas.opened.hours import Hours
from windmap.atlas.opened.points import Points

if TYPE_CHECKING:
    import xarray as xr


class Atlas(Points, Areas, Farms, Hours):
    """A built atlas, which answers for points and areas.

    ``height`` (m) is 80 if that was built, else the highest built. Any other from 10 to 200 is derived.
    ``turbine`` is a name, a file of speed and power, or a `PowerCurve`.
    """


def open_atlas(folder: "str | Path | xr.Dataset") -> Atlas:
    """Open the folder that `build` wrote, or the layers that `wind_layers` gave, which need no disk."""
    return Atlas(folder)
