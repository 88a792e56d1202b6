"""The numbers of the wind's model, each with its unit and its source. ``atlas.json`` records them.

A source is a paper, the data that a number was fitted to, or "assumed". They are not options: a benchmark
that tries another value patches this module. Numbers that only steer the computing, such as the size of a
tile, stand beside their code, the papers' own equations in `shear` and `field.regression`, and what
lies between the wind and a meter in `losses`.
"""

import sys
from inspect import get_annotations
from typing import Annotated, Any

from windmap.physics import losses

_ASSUMED = "assumed"
_FARMS = "fitted to metered farms in the US and Brazil"
_ERRORS = "the likeliest for metered farms in the US, Brazil and Denmark, rounded; assumed at sea"
_STATIONS = "chosen on Korean and Dutch stations left out"
_HILLS = "chosen on Askervein and Big Butte"

# The level. Blurs are deviations of Gaussians, in cells of the coarse wind.
CELL_BLUR: Annotated[float, "cells", "the deviation of a cell's own mean, 1/√12"] = 0.3
REGION_BLUR: Annotated[float, "cells", _ASSUMED] = 0.6
"""Keeps a single cell, with its arbitrary edges, from setting the level alone."""
LAND_BLUR: Annotated[float, "cells", "chosen on metered farms in the US and Brazil"] = 0.25
STATION_CELL: Annotated[float, "m", _ASSUMED] = 15_000
"""Stations alone set the level of regions this wide."""

# Roughness.
LEAST_LAND: Annotated[float, "1", _ASSUMED] = 0.1
"""A cell with less land is flagged as sea. On a coarse coast, and in the paper's method, it is a half."""
SHORE_SCALES: Annotated[tuple[int, ...], "km", _ASSUMED] = (1, 3)
"""Air takes some kilometres to adjust to a new surface, so shear and σ change over these at a shore."""
FETCH_PER_HEIGHT: Annotated[float, "1", _ASSUMED] = 60
"""The ground that sets the wind at a height lies about this many times as far upwind."""
FETCH_SPREAD: Annotated[float, "ln m", _ASSUMED] = 1.0
FOREST_ROUGHNESS: Annotated[float, "m", "windkit's table for MODIS forest"] = 1.0
FOREST_DISPLACEMENT: Annotated[float, "m", "assumed: two thirds of trees 15 m tall"] = 10.0
NIGHT_SHEAR: Annotated[float, "1", "chosen on the Cabauw mast"] = 0.1
"""What stable nights add to the shear exponent above 80 m, over level land."""
NIGHT_RELIEF: Annotated[float, "m", _ASSUMED] = 100
"""The relief over which that fades."""

# Hills wider than a cell. Empirical: exposure is the height above the ground up- and downwind, over the
# spread of the elevation around.
HILL_GAIN: Annotated[float, "ln speed per unit of exposure", _FARMS] = 0.2
EXPOSURE_DISTANCE: Annotated[float, "m", "chosen on metered farms in the US and Brazil"] = 7000
EXPOSURE_BLUR: Annotated[float, "m", "chosen on metered farms in the US and Brazil"] = 3000
SPREAD_BLUR: Annotated[float, "m", "chosen on metered farms in the US and Brazil"] = 8000
LEAST_SPREAD: Annotated[float, "m", "chosen on metered farms in the US and Brazil"] = 50
GREATEST_EXPOSURE: Annotated[float, "1", "about the greatest at a metered farm"] = 2
"""Exposure is held here, so that a lone peak is not taken beyond what the meters show."""
INLAND_BLUR: Annotated[float, "m", "assumed: the metered ridges lie inland"] = 8000
"""The gain fades with the square of the share of land within this distance."""
RELIEF_BLUR: Annotated[float, "m", _ASSUMED] = 4000
HILL_GAIN_BY_HEIGHT: Annotated[tuple[float, ...], "1", "Jackson and Hunt's flow over a hill 10 km wide"] = (
    1.4,
    1.35,
    1,
    0.75,
)
"""At 10, 30, 80 and 200 m."""

# Hills within a cell: the linear flow.
TYPICAL_ROUGHNESS: Annotated[float, "m", _ASSUMED] = 0.1
"""The transform takes one roughness for all the ground."""
STEEP_SLOPE: Annotated[float, "1", "WAsP's ruggedness index"] = 0.3
RUGGEDNESS_WINDOW: Annotated[float, "m", "a square as large as WAsP's circle of 3.5 km radius"] = 6200
TRUE_SLOPE_CELL: Annotated[float, "m", _ASSUMED] = 90
FLATTENING_EXPONENT: Annotated[float, "1", _ASSUMED] = 0.45
"""Cells wider than `TRUE_SLOPE_CELL` flatten slopes by this power of their width."""
SEPARATING_RUGGEDNESS: Annotated[float, "1", _HILLS] = 0.1
"""The flow separates in rugged ground. At this ruggedness, 1/e of the gain that shear adds is left."""
DRIVING_HEIGHT: Annotated[float, "m", _HILLS] = 200
"""The wind at this height, where its shear has faded, drives the flow over a long hill."""
GREATEST_GAIN: Annotated[float, "1", _HILLS] = 3
GREATEST_LOSS: Annotated[float, "1", _HILLS] = 1 / 3
GREATEST_TURN: Annotated[float, "°", _ASSUMED] = 30
LEE_SLOPE: Annotated[float, "1", _HILLS] = 0.15
"""Behind a crest the flow sinks no faster than this."""
LEE_LOSS: Annotated[float, "1", _HILLS] = 0.4
"""The share of the speed that is lost deep beneath that flow."""

# Height.
LEAST_EXPONENT: Annotated[float, "1", _ASSUMED] = 0.015
"""However sharp a crest, the mean wind keeps this shear exponent, even in `WINDIEST_MONTH`."""
WINDIEST_MONTH: Annotated[float, "m/s", _ASSUMED] = 12
LAND_ROUGHNESS: Annotated[float, "m", _ASSUMED] = 0.02
"""Over ground this rough, Deacon's fall of shear with speed holds in full. Over water it is absent."""
ROUGHEST_SHARE: Annotated[float, "1", _ASSUMED] = 0.1
"""The log profile fails among trees or houses as tall as an anemometer, whose z₀ is this share of it."""

# Seasons and direction.
SEASON_REACH: Annotated[float, "m", "chosen on Korea's exposed stations, left out"] = 100_000
SEASON_SPEED_POWER: Annotated[float, "1", "chosen with Korea's stations and meters in view"] = 1
"""A station weighs as this power of its mean speed."""
SEASON_RECORD: Annotated[float, "days", _ASSUMED] = 700
"""A record of this length has half the weight of a long one."""
SEASON_DAMPING: Annotated[float, "(ln speed)²", _ASSUMED] = 0.3
"""Stations must differ in speed by more than this before shelter is taken to shape their seasons."""
CALMEST_HUB: Annotated[float, "1", _ASSUMED] = 0.75
"""A hub's seasons are never those of a place with less than this share of the exposed stations' wind."""
ROSE_REACH: Annotated[float, "m", _STATIONS] = 50_000

# Air. The temperatures serve where no records have any.
AIR_REACH: Annotated[float, "m", _ASSUMED] = 50_000
TROPICAL_TEMPERATURE: Annotated[float, "K", "assumed: 27 °C at sea level"] = 300.15
TROPICS: Annotated[tuple[float, ...], "°", _ASSUMED] = (20, 36)
"""The latitudes between which that falls to the standard atmosphere's 15 °C."""

# The stations' model. Variances are relative to a station's own noise, and 0 switches that part off.
KRIGING_RANGES: Annotated[tuple[int, ...], "m", _STATIONS] = (60_000, 200_000)
SPATIAL_VARIANCES: Annotated[tuple[float, ...], "1", _ASSUMED] = (0.3, 1.0, 4.0)
TERM_VARIANCES: Annotated[tuple[float, ...], "1", _ASSUMED] = (0.0, 0.03, 0.1, 3.0)
SHORT_RECORD: Annotated[float, "days", _ASSUMED] = 60
"""A record of this length is twice as noisy as a long one."""
STATION_ERROR: Annotated[float, "ln speed", _ASSUMED] = 0.15
"""However well a few stations agree, they are taken to differ by this, as if `STATION_ERROR_SITES` had."""
STATION_ERROR_SITES: Annotated[float, "sites", _ASSUMED] = 5
OPTIMISM: Annotated[float, "1", _STATIONS] = 1.8
"""Errors left out flatter a model that was chosen by them, so they are widened by 1 + this / √sites."""
TAIL_FREEDOM: Annotated[float, "1", _ASSUMED] = 4
"""The degrees of freedom of Student's distribution, by which odd stations lose weight."""
LIFT_SLOPE: Annotated[float, "1", "Deacon's formula from 10 to 80 m"] = 0.09
"""What the lift adds to ln speed for each unit of ln z₀."""

# The paper's method with a background.
COAST_WEIGHT: Annotated[float, "1", "chosen on Korea's buoys"] = 0.7
"""How much of the anemometers' step from sea to land remains at the hub."""
ROUGHNESS_SLOPE: Annotated[float, "ln speed per ln z₀", "the geostrophic drag law"] = -0.02

# The map's error at hub height. Each triple is for plains, hills and the sea.
HILL_RELIEF: Annotated[float, "m", _ERRORS] = 45
"""Ground with this relief counts as three quarters hills."""
BIAS_ERRORS: Annotated[tuple[float, ...], "ln speed", _ERRORS] = (0.08, 0.08, 0.05)
REGIONAL_ERRORS: Annotated[tuple[float, ...], "ln speed", _ERRORS] = (0.04, 0.1, 0.05)
LOCAL_ERRORS: Annotated[tuple[float, ...], "ln speed", _ERRORS] = (0.025, 0.05, 0.02)
STATIONS_BIAS: Annotated[float, "ln speed", "lifted stations match Cabauw, but read a third low in Korea"] = (
    0.2
)
STATIONS_REGIONAL_ERROR: Annotated[float, "ln speed", _ASSUMED] = 0.09
PLAINS_HILLS_CORRELATION: Annotated[float, "1", _ERRORS] = 0.0
LAND_SEA_CORRELATION: Annotated[float, "1", _ASSUMED] = 0.25
BIAS_RANGE: Annotated[float, "m", _ERRORS] = 1_000_000
REGIONAL_RANGE: Annotated[float, "m", _ERRORS] = 32_000
LOCAL_RANGE: Annotated[float, "m", _ASSUMED] = 2500
SHEAR_ERROR: Annotated[float, "ln speed per ln height", _ASSUMED] = 0.06
"""Of bringing a background to 80 m."""
ANEMOMETER_ERRORS: Annotated[tuple[float, ...], "ln speed", "Korea's stations and buoys"] = (0.28, 0.16)
"""At 10 m over land and water, in a region with no stations."""
HEIGHT_ERROR_SHARES: Annotated[tuple[float, ...], "1", _ASSUMED] = (-1, -0.22, 0, 0.25)
"""At 10, 30, 80 and 200 m: the error of going there from 80 m, as a share of the error at 10 m."""

# The correction by measurements.
OUTLYING_ROW: Annotated[float, "standard errors", _ASSUMED] = 3
OUTLYING_PLACE: Annotated[float, "standard errors", _ASSUMED] = 2.5
STATED_ERROR_PLACES: Annotated[float, "places", _ASSUMED] = 10
"""The errors above count as much as this many places, when the residuals suggest other ones."""
LEAST_ERROR_SCALE: Annotated[float, "1", _ASSUMED] = 0.7
LOSSES_ERROR: Annotated[float, "ln speed", _ASSUMED] = 0.03
"""All meters share the error of the assumed losses, and no number of them removes it."""
SMALL_FARM: Annotated[float, "kW", "chosen on metered farms in the US"] = 10_000
SMALL_FARM_ERROR: Annotated[float, "ln speed", "chosen on metered farms in the US"] = 0.12
"""Small farms are sited and kept with less care, so their meters say less of the wind."""
NO_TERRAIN_ERROR: Annotated[float, "ln speed", _ASSUMED] = 0.08
MAST_CLIMATE_RANGE: Annotated[float, "m", _ASSUMED] = 30_000
"""How far a mast's months and Weibull shape count."""
MAST_PROFILE_RANGE: Annotated[float, "m", _ASSUMED] = 5000
"""How far its shear and its rose count."""
MAST_YEARS: Annotated[tuple[float, ...], "years", _ASSUMED] = (0.7, 0.15)
"""The length of a mast's record that counts as much as the map's own seasons, and as no seasons at all."""
SHEAR_PRIORS: Annotated[tuple[float, ...], "1", _ASSUMED] = (0.25, 0.06, 0.06)
"""The error of the map's shear exponent from 10 to 30, 30 to 80 and 80 to 200 m."""
MAST_ERROR: Annotated[float, "ln speed", _ASSUMED] = 0.05
"""What the levels of a mast may miss the corrected map by together."""
LEVEL_ERROR: Annotated[float, "ln speed", _ASSUMED] = 0.012
"""Of one level of a mast against its others."""


def described() -> dict[str, dict[str, Any]]:
    """Each parameter's value, unit and source.

    >>> described()["steep_slope"]
    {'value': 0.3, 'unit': '1', 'source': "WAsP's ruggedness index"}
    """
    return {
        name.lower(): dict(
            zip(("value", "unit", "source"), (getattr(module, name), *kind.__metadata__), strict=True)
        )
        for module in (sys.modules[__name__], losses)
        for name, kind in get_annotations(module).items()
    }
