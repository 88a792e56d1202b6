"""The terrain terms from which the stations learn the wind: exposure, sea fetch and roughness."""

from typing import NamedTuple

import numpy as np

from windmap.field.grid import Mesh, Points
from windmap.field.lattice import FILTER_REACH, Bands, Lattice, smoothed
from windmap.field.terrain.surface import Ground, Surface
from windmap.physics import parameters
from windmap.physics.arrays import Floats
from windmap.sources.worldwide import STEP as WORLDWIDE_STEP

STEP = 1000.0
# Standard deviations (km) of the Gaussian neighbourhoods.
EXPOSURE_SCALES = (1, 2, 5, 15)
SEA_SCALES = (1, 3, 10, 20)
RELIEF_SCALE = 3
COVER_SCALE = 2
EDGE_SCALE = 3
# The roughness term is 0 at this ln z₀ (m).
LOG_OPEN_LAND = float(np.log(0.1))


class Term(NamedTuple):
    name: str
    sign: int
    """The only sign its effect on the mean speed may have, or 0 for either."""
    coastal: bool = False


# With free signs, the overlapping scales cancel each other and draw rings around every hill and island.
TERMS = (
    Term("elevation", 1),
    *(Term(f"exposure_{scale}km", 1) for scale in EXPOSURE_SCALES),
    Term("relief", -1),
    *(Term(f"sea_{scale}km", 1, coastal=True) for scale in SEA_SCALES),
    # These also describe the anemometer: in a town it stands on a roof, and in a forest on cleared ground.
    Term("roughness", 0),
    Term("urban", 0),
)
TERM_INDEX = {term.name: index for index, term in enumerate(TERMS)}


class Terrain:
    """The ground, sampled once at each kilometre for all the steps, and `TERMS` at any point."""

    def __init__(self, surface: Surface, crs: str) -> None:
        self.surface, self.crs = surface, crs
        self._ground = Lattice(crs, STEP, 0, self._sampled)
        halo = FILTER_REACH * STEP * max(*EXPOSURE_SCALES, *SEA_SCALES)
        self._surroundings = Lattice(crs, STEP, halo, self._around, 320_000)

    def ground(self, points: Points) -> Ground:
        if not self._ground.has_nodes_at(points):
            return self.surface.at(points)
        bands = self._ground.at(points)
        return Ground(missing=bands.pop("missing") > 0, **bands)

    def terms(self, points: Points, elevation: Floats | None = None) -> Floats:
        """(term, …). ``elevation`` (m) replaces the kilometre's: a station's own is truer."""
        around = self._surroundings.at(points)
        elevation = around["elevation"] if elevation is None else elevation
        around["elevation"] = elevation / 1000
        for scale in EXPOSURE_SCALES:
            # Softened, since each further metre gains less, and some stations are listed a km off.
            above = (elevation - around[f"elevation_{scale}km"]) / (50 * scale**0.5)
            around[f"exposure_{scale}km"] = around["trust"] * np.arcsinh(above)
        return np.stack([around[term.name] for term in TERMS]).astype(np.float32)

    def _sampled(self, nodes: Mesh) -> Bands:
        return vars(self.surface.at(nodes))

    def _around(self, nodes: Mesh) -> Bands:
        ground = self.ground(nodes)
        height = ground.elevation
        variance = smoothed(height**2, RELIEF_SCALE) - smoothed(height, RELIEF_SCALE) ** 2
        if self.surface.dem is None:
            # The worldwide elevation rises in steps, which in flat country are no relief.
            variance -= (WORLDWIDE_STEP / 2) ** 2
        return {
            "elevation": height,
            "trust": trust_in(ground),
            **{f"elevation_{scale}km": smoothed(height, scale) for scale in EXPOSURE_SCALES},
            "relief": np.log1p(np.sqrt(np.maximum(variance, 0)) / 20),
            **{f"sea_{scale}km": smoothed(1 - ground.land, scale) for scale in SEA_SCALES},
            "roughness": smoothed(
                ground.land * (ground.land_log_roughness.mean(0) - LOG_OPEN_LAND), COVER_SCALE
            ),
            "urban": smoothed(ground.urban, COVER_SCALE),
        }


def trust_in(ground: Ground) -> Floats:
    """From 0 to 1 at 1 km nodes: where the elevation file ends, the step to the worldwide one is no ridge."""
    return np.clip(1 - 4 * smoothed(ground.missing.astype(np.float32), EDGE_SCALE), 0, 1)


def sea_share(terms: Floats) -> Floats:
    """The share of water within `parameters.SHORE_SCALES`."""
    return terms[[TERM_INDEX[f"sea_{scale}km"] for scale in parameters.SHORE_SCALES]].mean(0)
