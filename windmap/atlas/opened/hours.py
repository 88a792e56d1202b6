"""Questions about the wind in time."""

from windmap.atlas.opened.base import Opened


class Hours(Opened):
    pass
