"""What the report's map needs: cell values, legends, lines and the way from a cell to its degrees."""

import itertools
import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from windmap.field.grid import Grid
from windmap.physics.arrays import Floats
from windmap.physics.layers import MONTH_DAYS, Flag
from windmap.physics.lognormal import ECONOMIC_SPEEDS
from windmap.physics.rose import COMPASS_POINTS
from windmap.pictures.captions import crs_text
from windmap.pictures.legends import legend_of
from windmap.pictures.lines import coastline, lattice
from windmap.pictures.report import places
from windmap.pictures.report.answers import ENOUGH_HEIGHT, ENOUGH_SPEED, count_bands, every_answer
from windmap.pictures.report.packing import Packer
from windmap.pictures.report.wording import LAYER_TITLES
from windmap.pictures.sheets import Sheet, sampled
from windmap.store.folder import Store

log = logging.getLogger(__name__)

# South Korea at 1 km and three heights just fits. A larger atlas is thinned.
MOST_VALUES, MOST_CELLS = 80_000_000, 2_000_000
# A layer that is not named here has two decimals.
_DECIMALS = {
    **dict.fromkeys(["mwed", "economic_hours", "total_energy", "elevation", "prevailing_direction"], 0),
    **dict.fromkeys(["wind_class", "flags"], 0),
    **dict.fromkeys(["sigma", "uncertainty", "capacity_factor"], 3),
    "roughness": 4,
}
# The page works out the months of these from the layers named, which saves three fifths of its size.
_FOLLOWS_FROM = {
    **dict.fromkeys(["mu", "vmec", "vmp", "economic_hours"], ("mean_speed", "sigma")),
    "total_energy": ("mwed",),
}


def map_data(sheets: Sequence[Sheet], store: Store, flags: NDArray[np.uint8]) -> dict[str, Any]:
    """``flags`` is the overview that `flag_cells` gives."""
    grid, layers = sheets[0].grid, {sheet.name: _layer(sheet, sheets) for sheet in sheets}
    bands = {sheet: 1 if layers[sheet.name]["followsFrom"] else sheet.bands for sheet in sheets}
    step = _thinning(grid, sum(bands.values()) + count_bands(store))
    if step > 1:
        log.warning(
            "The atlas is too fine for one page, so the report holds one cell of each %d × %d. "
            "`windmap site` answers for any cell.",
            step,
            step,
        )
    packer = Packer(math.ceil(grid.width / step))
    for sheet, count in bands.items():
        if step > 1:
            log.info("Reading %s", sheet.file)
        cells = (sheet.every(step, band) for band in range(count))
        packer.add(sheet.name, sheet.height, cells, layers[sheet.name]["decimals"])
    for answer, answer_bands in every_answer(store, step).items():
        packer.add(answer.name, answer.height, answer_bands, answer.decimals)
    packer.add("sea", None, [sea_cells(flags, grid, step).astype(np.float32)], 0)
    return {
        "grid": asdict(grid),
        "step": step,
        "layers": layers,
        **packer.contents(),
        "windLayer": "mean_speed" if "mean_speed" in layers else sheets[0].name,
        "enough": {"speed": ENOUGH_SPEED, "height": ENOUGH_HEIGHT},
        "lattice": _directions(grid),
        "coast": _path(coastline(flags, grid)),
        "crsName": crs_text(grid.crs),
        "extent": store.cells.describe(),
        "towns": places.towns(grid),
        "stations": places.stations(store.manifest, grid),
        "measurements": places.measurements(store.manifest, grid),
        "errorLegend": asdict(places.ERROR_LEGEND),
        "compass": COMPASS_POINTS,
        "monthHours": (24 * MONTH_DAYS).tolist(),
        "economicSpeeds": ECONOMIC_SPEEDS,
    }


def sea_cells(flags: NDArray[np.uint8], grid: Grid, step: int) -> NDArray[np.bool_]:
    """Which of the `sampled` cells are sea, by an overview of the flags."""
    rows, columns = (
        sampled(size, step) * shrunk // size
        for size, shrunk in zip((grid.height, grid.width), flags.shape, strict=True)
    )
    return flags[np.ix_(rows, columns)] & Flag.SEA.value > 0


def _layer(sheet: Sheet, sheets: Sequence[Sheet]) -> dict[str, Any]:
    sources = _FOLLOWS_FROM.get(sheet.name, ())
    return {
        "title": LAYER_TITLES.get(sheet.name, sheet.long_name),
        "units": sheet.units,
        "decimals": _DECIMALS.get(sheet.name, 2),
        "followsFrom": sources if set(sources) <= {other.name for other in sheets} else (),
        "year": asdict(legend_of(sheet.name, sheets)),
        "months": asdict(legend_of(sheet.name, sheets, range(1, 13))) if sheet.bands > 1 else None,
    }


def _thinning(grid: Grid, bands: int) -> int:
    most = min(MOST_CELLS, MOST_VALUES // bands)
    return next(
        step
        for step in itertools.count(1)
        if math.ceil(grid.width / step) * math.ceil(grid.height / step) <= most
    )


def _directions(grid: Grid) -> list[list[list[float]]]:
    """Unit vectors from the Earth's centre. Unlike degrees, they have no jump at the date line."""
    points = lattice(grid)
    lon, lat = np.radians(np.nan_to_num([points.lon, points.lat], posinf=0, neginf=0))
    vectors = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)
    return list(vectors.round(8).tolist())


def _path(lines: Iterable[Floats]) -> str:
    """In the notation of SVG."""
    corners = (shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), 0)) for line in lines)
    return "".join("M" + " ".join(f"{number:g}" for number in line.round(1).ravel()) for line in corners)
