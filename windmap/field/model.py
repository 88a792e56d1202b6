"""Everything that is fitted for one map: the mean wind, and the regression that gives σ."""

import logging
import pkgutil
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from windmap.errors import InputError
from windmap.field.coverage import check_agreement, check_elevations, region_text
from windmap.field.inputs import Inputs
from windmap.field.layers import CHUNK, lacking_layers, lazy_layers
from windmap.field.mean_wind import bundled
from windmap.field.mean_wind.assumed import AssumedWind
from windmap.field.mean_wind.fitted import FittedWind, Sites
from windmap.field.mean_wind.flow import RegionalFlow
from windmap.field.mean_wind.level import Background, HubLevel
from windmap.field.mean_wind.measurements.correction import CorrectedWind
from windmap.field.mean_wind.measurements.survey import Survey, survey
from windmap.field.mean_wind.roses import StatedRose
from windmap.field.mean_wind.uncertainty import Prior
from windmap.field.mean_wind.wind import WindField
from windmap.field.regression import RAYLEIGH_EQUATION, Regression
from windmap.field.stepwise import choose_regression, regression_sample
from windmap.field.terrain.terms import Terrain
from windmap.stations.climate.monthly import LEAST_DAYS

log = logging.getLogger(__name__)

SHELTER = (
    "The mean wind rests on stations alone. Where they stand sheltered, in towns and valleys, the map "
    "reads low at hub height (in Korea, by about a third over land), and at sea unless some are buoys. "
    "Set the level with --wind RASTER or --measured FILE."
)
NO_DIRECTION = (
    "No wind direction is known, so all sectors weigh the same and the atlas has no rose. Give records with "
    "directions, or --rose."
)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Model:
    inputs: Inputs
    hub: xr.Dataset | None
    """The climate at 80 m of every site that the regression saw; None in a region with no stations."""
    sites: Sites | None
    """None unless the mean wind was fitted to stations here."""
    wind: WindField
    regression: Regression
    survey: Survey | None = None
    """The uncorrected map at the measurements, if there are any."""

    def layers(self, chunk: int = CHUNK) -> xr.Dataset:
        inputs = self.inputs
        return lazy_layers(
            inputs.grid,
            self.wind,
            self.regression,
            inputs.method,
            inputs.heights,
            self.names,
            chunk,
            inputs.turbine,
        )

    @property
    def names(self) -> list[str]:
        """The layers that were asked for, and that this map can have."""
        lacking = lacking_layers(self.wind, self.inputs.grid.resolution, self.inputs.turbine)
        names = [name for name in self.inputs.layers if name not in lacking]
        if not names:
            raise InputError(
                f"This map can have no {self.inputs.layers[0]}: {lacking[self.inputs.layers[0]]}."
            )
        return names


def __getattr__(name: str) -> Any:
    """`fit_model` reads a recipe, so it belongs to the front door. Programs still find it here."""
    if name == "fit_model":
        return pkgutil.resolve_name("windmap.atlas.build:fit_model")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def fit(inputs: Inputs) -> Model:
    """Fit the mean wind and the regression."""
    if inputs.hub is None:
        model = _without_stations(inputs)
    elif inputs.bundled_wind:
        model = _bundled(inputs, inputs.hub)
    else:
        model = _from_stations(inputs, inputs.hub)
    if inputs.method.uses_flow:
        model = _corrected(model)
        if not model.wind.describe()["direction"]:
            log.warning(NO_DIRECTION)
    log.info("The mean wind rests on %s.", model.wind.describe()["rests_on"])
    return model


def _bundled(inputs: Inputs, hub: xr.Dataset) -> Model:
    method, stated = inputs.method, inputs.roses if isinstance(inputs.roses, StatedRose) else None
    wind = bundled.BundledWind(inputs.surface, inputs.grid, method, stated)
    if stated:
        log.warning("--rose replaces the bundled roses. The bundled speeds stay as they are.")
    _check_bundled_cover(inputs, refined=wind.local is not None)
    hub = bundled.with_buoys(hub) if method.keeps_energy else hub
    return Model(inputs, hub, None, wind, choose_regression(regression_sample(hub, method), method))


def _from_stations(inputs: Inputs, hub: xr.Dataset) -> Model:
    _check_seasons(hub)
    log.info("Learning the mean wind from %d sites", hub.sizes["site"])
    method, sites = inputs.method, fitted_sites(inputs)
    wind = FittedWind(sites, method, inputs.grid.resolution)
    check_agreement(sites, wind.model)
    if inputs.background is None and inputs.measured is None:
        log.warning(SHELTER)
    if not method.keeps_energy and not bundled.GRID.holds(hub["lon"], hub["lat"]).any():
        log.warning(
            "--method paper takes σ from an equation fitted to South Korea, held at Korean latitudes, and "
            "not from these records. The default method learns σ from them."
        )
    return Model(inputs, hub, sites, wind, choose_regression(regression_sample(hub, method), method))


def _without_stations(inputs: Inputs) -> Model:
    assert inputs.background is not None
    _report_stand_ins(inputs)
    grid, cell = inputs.grid, inputs.background.raster.cell_size_at(float(inputs.grid.probe().lat.mean()))
    flow = RegionalFlow(inputs.surface, grid.crs, inputs.roses)
    level = HubLevel(flow, inputs.method, grid.resolution, Background(inputs.background, cell), None)
    wind = AssumedWind(level, Terrain(inputs.surface, grid.crs))
    log.warning(
        "With no stations, it is assumed that %s.", ", and that ".join(wind.describe()["assumptions"])
    )
    return Model(inputs, None, None, wind, RAYLEIGH_EQUATION)


def _corrected(model: Model) -> Model:
    """With the uncertainty at hub height, and with whatever the measurements change."""
    inputs = model.inputs
    if inputs.background:
        prior = Prior.of_background(inputs.background.height, stations=model.hub is not None)
    else:
        prior = Prior.of_background() if inputs.bundled_wind else Prior.of_stations()
    found = None
    if inputs.measured is not None:
        found = survey(inputs.measured, model.wind, model.regression, inputs.method, inputs.grid)
    wind = CorrectedWind(model.wind, prior, inputs.grid.crs, found.evidence if found else None)
    if len(outliers := wind.outliers()):
        named = ", ".join(f"{row.name} ({row.source}, line {row.line})" for row in outliers[:8].itertuples())
        log.warning(
            "%d measurement(s) disagree with the map and with the others by far more than their errors, and "
            "weigh little: %s%s. Check their units, heights and positions.",
            len(outliers),
            named,
            ", and more in atlas.json" * (len(outliers) > 8),
        )
    return replace(model, wind=wind, survey=found)


def _report_stand_ins(inputs: Inputs) -> None:
    if inputs.surface.dem is None:
        log.warning("No --dem: worldwide elevation at 1/12° (9 km) is used, which blurs ridges and valleys.")
    if inputs.surface.landcover is None:
        log.info("No --landcover: roughness comes from worldwide MODIS land cover at 0.05°.")


def fitted_sites(inputs: Inputs) -> Sites:
    """The sites with their terrain. Says where the coarse worldwide rasters stand in."""
    assert inputs.hub is not None
    _report_stand_ins(inputs)
    sites = Sites(inputs.hub, Terrain(inputs.surface, inputs.grid.crs), inputs.background, inputs.roses)
    check_elevations(sites)
    return sites


def _check_seasons(hub: xr.Dataset) -> None:
    measured = hub["mean_speed"].notnull().any("site").values
    if not measured.all():
        missing = ", ".join(np.array(_MONTHS)[~measured])
        raise InputError(
            f"No station has {LEAST_DAYS} days of wind in {missing}. An atlas needs every month: add records."
        )


def _check_bundled_cover(inputs: Inputs, refined: bool) -> None:
    cells = inputs.grid.probe(100)
    covered = bundled.GRID.holds(cells.lon.ravel(), cells.lat.ravel())
    extent = f"The bundled mean wind covers South Korea ({region_text(bundled.GRID)})"
    if not covered.any():
        raise InputError(f"{extent} and misses this region. Give records of the region, or --wind RASTER.")
    if not covered.all():
        log.warning("%s; the rest of this region is nodata.", extent)
    if refined:
        return
    if inputs.grid.resolution < bundled.GRID.resolution:
        log.warning(
            "The bundled mean wind has 1 km cells: a finer grid interpolates it and adds no detail, unless "
            "the default method gets a finer --dem."
        )
    if inputs.surface.dem or inputs.surface.landcover:
        log.warning(
            "The bundled mean wind is used as it is: this --dem or --landcover changes only air density, σ "
            "and the shear. Add --wind RASTER or --wind none to make the mean wind from them."
        )
    else:
        log.info("Air density and shear use worldwide elevation at 1/12° and MODIS land cover at 0.05°.")
