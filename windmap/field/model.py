"""Everything that is fitted for one map: the mean wind, and the regression that gives σ."""

import logging
import pkgutil
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from windmap.errors import InputError
from windmap.field.coverage import check_agreement, check_elevations, region_text
from windmap.field.inputs import Inputs
from windmap.field.layers import CHUNK, lacking_layers, lazy_layers
from windmap.field.mean_wind import bundled
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.fitted import FittedWind, Sites
from windmap.field.mean_wind.measurements.masts import roses_of
from windmap.field.mean_wind.measurements.survey import Survey
from windmap.field.mean_wind.roses import StatedRose
from windmap.field.mean_wind.step import Sources
from windmap.field.mean_wind.steps.correction import Correction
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
KOREAN_EQUATION = (
    "--method paper takes σ from an equation fitted to South Korea, held at Korean latitudes, and not from "
    "these records. The default method learns σ from them."
)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True)
class Model:
    inputs: Inputs
    hub: xr.Dataset | None
    """The climate at 80 m of every site that the regression saw; None in a region with no stations."""
    sites: Sites | None
    """None unless the mean wind was fitted to stations here."""
    wind: Chain
    regression: Regression

    @property
    def correction(self) -> Correction | None:
        step = self.wind.steps.get("correction")
        return step if isinstance(step, Correction) else None

    @property
    def survey(self) -> Survey | None:
        """The uncorrected map at the measurements, if there are any."""
        return self.correction.survey if self.correction else None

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
        lacking = lacking_layers(self.wind, self.inputs.turbine)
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


def fit(inputs: Inputs, without: Collection[str] = ()) -> Model:
    """Fit the regression and the chain of the mean wind, less the steps named in ``without``."""
    hub, method, grid = inputs.hub, inputs.method, inputs.grid
    if inputs.measured is not None and not inputs.roses.source:
        inputs = replace(inputs, roses=roses_of(inputs.measured) or inputs.roses)
    if hub is not None and inputs.bundled_wind and method.keeps_energy:
        hub = bundled.with_buoys(hub)
    elif hub is not None and not inputs.bundled_wind:
        _check_seasons(hub)
        log.info("Learning the mean wind from %d sites", hub.sizes["site"])
    regression = (
        RAYLEIGH_EQUATION if hub is None else choose_regression(regression_sample(hub, method), method)
    )
    common: dict[str, Any] = {
        "air": inputs.air,
        "measured": inputs.measured,
        "grid": grid,
        "regression": regression,
    }
    sites = None if hub is None or inputs.bundled_wind else fitted_sites(inputs)
    if sites:
        chain: Chain = FittedWind(sites, method, grid.resolution, without=without, **common)
    else:
        background, latitude = inputs.background, float(grid.probe().lat.mean())
        sources = Sources(
            method=method,
            terrain=Terrain(inputs.surface, grid.crs),
            resolution=grid.resolution,
            bundled=inputs.bundled_wind,
            background=background,
            background_cell=background.raster.cell_size_at(latitude) if background else 0,
            hub=hub,
            roses=inputs.roses,
            **common,
        )
        chain = Chain(sources, without)
    model = Model(inputs, hub, sites, chain, regression)
    _report(model)
    return model


def _report(model: Model) -> None:
    """Say what the map rests on, and what a user should know of that."""
    inputs, chain, described = model.inputs, model.wind, model.wind.describe()
    if inputs.bundled_wind:
        if isinstance(inputs.roses, StatedRose):
            log.warning("--rose replaces the bundled roses. The bundled speeds stay as they are.")
        _check_bundled_cover(inputs, refined="detail" in chain.steps)
    elif model.sites is None or chain.sources.model is None:
        _report_stand_ins(inputs)
        log.warning("With no stations, it is assumed that %s.", ", and that ".join(described["assumptions"]))
    else:
        check_agreement(model.sites, chain.sources.model)
        if inputs.background is None and inputs.measured is None:
            log.warning(SHELTER)
        places = model.sites.points
        if not inputs.method.keeps_energy and not bundled.GRID.holds(places.lon, places.lat).any():
            log.warning(KOREAN_EQUATION)
    if model.correction:
        _report_outliers(model.correction)
    if inputs.method.uses_flow and "rose" not in chain.gives:
        log.warning(NO_DIRECTION)
    log.info("The mean wind rests on %s.", described["rests_on"])


def _report_outliers(correction: Correction) -> None:
    if correction.survey is None or not len(outliers := correction.outliers()):
        return
    before, after = correction.survey.wind, correction.at_rows()
    moved = after.mean(after.speed) / before.mean(before.speed) - 1
    named = "; ".join(
        f"{row.name} ({row.source}, line {row.line}), where the map moves by {100 * moved[row.Index]:+.0f} %"
        for row in outliers[:8].itertuples()
    )
    log.warning(
        "These measurements disagree with the map and with the others by far more than their errors, so they "
        "weigh less: %s%s. Check their units, heights and positions.",
        named,
        f"; and {len(outliers) - 8} more in atlas.json" * (len(outliers) > 8),
    )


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
