"""Land-cover maps as roughness, water and built-up land."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from windmap.errors import InputError
from windmap.formats.objects import RasterSource
from windmap.formats.options import ReadOptions
from windmap.formats.rasters.credits import WORLDCOVER_2021
from windmap.formats.rasters.raster import Raster, open_raster
from windmap.formats.rasters.units import metres_in, tagged_unit
from windmap.physics.roughness import LEGENDS
from windmap.physics.shear import SEA_ROUGHNESS

log = logging.getLogger(__name__)

LENGTHS = "roughness"
LONGEST_ROUGHNESS = 5.0
# In order of trust: MODIS files also mention USGS and LCCS.
KEYWORDS = {
    "worldcover": r"world.?cover",
    "modis": r"modis|mcd12|igbp",
    "corine": r"corine|(?<![a-z])clc(?![a-z])",
    "cci": r"esacci|(?<![a-z])(cci|c3s|lccs)(?![a-z])",
    "usgs": r"usgs|glcc",
}
CHOOSE = f"--landcover-legend ({', '.join((*LEGENDS, LENGTHS))})"
EUROPE = (-32, 27, 45, 72)


def _listed(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in values[:10]) + (", …" if len(values) > 10 else "")


def _unknown_classes(name: str, legend: str, codes: np.ndarray) -> InputError:
    return InputError(
        f"{name} has classes that the {LEGENDS[legend].title} legend lacks: {_listed(codes)}. Name the right "
        f"legend with {CHOOSE}. If the map was resampled, do that again by nearest neighbour."
    )


@dataclass(frozen=True)
class Classes:
    name: str
    legend: str

    def __call__(self, values: np.ndarray) -> np.ndarray:
        legend = LEGENDS[self.legend]
        table = legend.table()
        known = np.isin(np.arange(table.shape[1]), list(legend.classes))
        codes = np.where(np.isnan(values[0]), legend.nodata[0], values[0])
        index = codes.clip(0, len(known) - 1).astype(np.int16)
        unknown = (index != codes) | ~known.take(index)
        if unknown.any():
            raise _unknown_classes(self.name, self.legend, np.unique(codes[unknown]))
        return table.take(index, axis=1)


@dataclass(frozen=True)
class _Lengths:
    name: str
    metres_per_unit: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        length = values[0] * self.metres_per_unit
        wrong = (length < 0) | (length > LONGEST_ROUGHNESS)
        if wrong.any():
            raise InputError(
                f"{self.name} has values that are no roughness lengths (0 to {LONGEST_ROUGHNESS:g} m): "
                f"{_listed(np.unique(length[wrong]))}. Set its nodata value, or give {CHOOSE}."
            )
        # Roughness maps mark water with 0 or with the sea's own length, and do not tell towns from forests.
        logarithm = np.log(np.maximum(length, SEA_ROUGHNESS))
        water = np.where(np.isnan(length), length, length <= 1.01 * SEA_ROUGHNESS)
        return np.stack([logarithm, logarithm, water, 0 * length, np.clip(2 * length - 1, 0, 1)])


def open_landcover(
    source: RasterSource,
    legend: str | None = None,
    known: Raster | None = None,
    options: ReadOptions | None = None,
) -> Raster:
    """Mean ln z₀ (m) in summer and in winter, and the fractions of water, built-up land and trees.

    ``legend`` is recognised when left out. A ``known`` cover shows where the sea is, which helps with that.
    """
    legend = legend.strip().lower() if legend else None
    if legend not in (None, LENGTHS, *LEGENDS):
        raise InputError(f"There is no land-cover legend {legend!r}. Choose one with {CHOOSE}.")
    raster = open_raster(
        source, variables=("lccs_class", "LC_Type1", "landcover", "land_cover", "z0"), options=options
    )
    if raster.count != 1:
        raise InputError(
            f"{raster.name} has {raster.count} bands, but a land-cover map has one. "
            "Give --landcover a raster of class numbers, not a picture of them."
        )
    present = np.unique(raster.survey())
    present = present[~np.isnan(present)]
    metres = metres_in(tagged_unit(raster.metadata, metres_in) or "")
    if legend is None:
        # Class numbers may carry the metres of a grid, but never a smaller unit.
        legend = LENGTHS if metres and metres < 0.2 else _recognise(raster, present, known)
        title = "roughness lengths in metres" if legend == LENGTHS else f"{LEGENDS[legend].title} classes"
        log.info("Reading %s as %s", raster.name, title)
    conversion = _Lengths(raster.name, metres or 1) if legend == LENGTHS else Classes(raster.name, legend)
    conversion(present[None, None])  # Refuses wrong values now, not halfway through a build.
    credit = raster.credit or (WORLDCOVER_2021 if legend == "worldcover" else None)
    return replace(raster, credit=credit).converted(conversion)


def _recognise(raster: Raster, present: np.ndarray, known: Raster | None) -> str:
    name = raster.name.rpartition("/")[2].lower()
    if (present % 1 != 0).any():
        if present.min() < 1 and present.max() <= LONGEST_ROUGHNESS:
            return LENGTHS
        if re.search(r"rough|z0", name):
            return LENGTHS
        raise InputError(
            f"{raster.name} has values between class numbers ({_listed(present[present % 1 != 0])}). "
            "Resample land cover by nearest neighbour or, for lengths, give --landcover-legend roughness."
        )
    fitting = [key for key, legend in LEGENDS.items() if set(present.tolist()) <= legend.classes]
    for text in (name, " ".join(raster.metadata.values()).lower()):
        if named := [key for key, pattern in KEYWORDS.items() if re.search(pattern, text)]:
            return next((key for key in named if key in fitting), named[0])
    if not fitting:
        nearest = max(LEGENDS, key=lambda key: len(LEGENDS[key].classes.intersection(present.tolist())))
        raise _unknown_classes(raster.name, nearest, np.setdiff1d(present, list(LEGENDS[nearest].classes)))
    likely = fitting if len(fitting) == 1 else [key for key in fitting if _plausible(key, raster, present)]
    if len(likely) > 1 and known is not None:
        likely = _with_water_at_sea(raster, likely, known) or likely
    if len(likely) != 1:
        raise InputError(
            f"The classes of {raster.name} ({_listed(present) or 'none found'}) fit the legends "
            f"{' and '.join(likely or fitting)}. Say which it is with --landcover-legend."
        )
    return likely[0]


def _plausible(legend: str, raster: Raster, present: np.ndarray) -> bool:
    """Whether a legend that has all the classes present also suits the map."""
    tens = present.size > 1 and (present % 10 == 0).all() and present.max() > 20
    match legend:
        case "corine":
            west, south, east, north = raster.bounds
            return (
                not tens and west < EUROPE[2] and east > EUROPE[0] and south < EUROPE[3] and north > EUROPE[1]
            )
        case "cci":
            # Its pixels are 300 m wide, and its larch (80) does not grow beside its rainforest (50).
            return not (tens and (raster.cell_size < 150 or {50, 80} <= set(present.tolist())))
    return True


def _with_water_at_sea(raster: Raster, legends: list[str], known: Raster) -> list[str]:
    """The legends by which the map shows water where the known cover has open water."""
    steps = (np.arange(16) + 0.5) / 16
    lon, lat = raster.frame.lon_lat(*np.meshgrid(steps * raster.frame.rows, steps * raster.frame.columns))
    at_sea = known.sample(lon, lat, 0)[2] > 0.999
    codes = raster.sample(lon[at_sea], lat[at_sea], 0)[0]
    codes = codes[~np.isnan(codes)].round()
    if len(codes) < 10:
        return []
    agreeing = [key for key in legends if np.isin(codes, LEGENDS[key].water).mean() > 0.8]
    # 0 is water to MODIS, but may as well be the undeclared nodata of another legend.
    return [] if np.median(codes) == 0 and 16 in raster.survey() else agreeing
