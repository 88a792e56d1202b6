"""`validate`: the scores of a recipe's model on stations that it has not seen."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from windmap.atlas.inputs import gather
from windmap.atlas.recipe import Recipe
from windmap.errors import InputError
from windmap.field.inputs import Inputs
from windmap.field.mean_wind.measurements.rows import score_rows
from windmap.field.model import fit, fitted_sites
from windmap.field.validation.measurements import cross_validate_measurements
from windmap.field.validation.stations import FOLDS, Validation, validate_sites

log = logging.getLogger(__name__)


def validate(
    recipe: Recipe | None = None, *, months: str | None = None, folds: int = FOLDS, **options: Any
) -> Validation:
    """Leave out stations at random, then whole regions, and score the predictions beside IDW and a constant.

    ``options`` are those of `Recipe`. ``months``, such as ``"6-10"``, keeps the sites that measured them all;
    without it, every month that was measured counts. Places in ``measured`` are left out too.
    """
    if folds < 2:
        raise InputError(f"--folds takes 2 or more, not {folds}.")
    wanted = _months(months) if months else None
    recipe = (recipe or Recipe()).updated(**options)
    inputs = gather(recipe)
    if inputs.hub is None and inputs.measured is None:
        raise InputError("There is nothing to score the map on. Give records, or --measured FILE.")
    result = Validation(pd.DataFrame(), pd.DataFrame())
    with_measured = inputs.measured is not None and bool(recipe.measured)
    if inputs.hub is not None and (recipe.records or not with_measured):
        result = _on_stations(inputs, inputs.hub, wanted, folds)
    if with_measured:
        log.info("Cross-validating, leaving out measurements")
        with threadpool_limits(1):
            predictions = cross_validate_measurements(fit(inputs), folds)
        scores = {scheme: score_rows(rows) for scheme, rows in predictions.groupby("scheme", sort=False)}
        table = pd.concat(scores, names=["scheme"]).reset_index(0).reset_index(drop=True)
        result = replace(result, measured_scores=table, measured_predictions=predictions)
    return result


def _on_stations(inputs: Inputs, hub: xr.Dataset, months: Sequence[int] | None, folds: int) -> Validation:
    if inputs.bundled_wind:
        log.warning(
            "This scores the bundled records alone, as `windmap build --wind none` would map them. "
            "The scores of the bundled mean wind are in its atlas.json and report."
        )
    hub = hub.sel(month=list(months or range(1, 13)))
    hub = hub.dropna("site", how="any" if months else "all", subset=["mean_speed"])
    hub = hub.dropna("month", how="all", subset=["mean_speed"])
    if not hub.sizes["site"]:
        raise InputError("No station has wind records in each of --months. Give fewer months.")
    sites = fitted_sites(replace(inputs, hub=hub))
    with_map = sites.background is None or hub.sizes["month"] == 12
    if not with_map:
        log.warning("The map is not scored, since --wind is of the whole year. Drop --months or --wind.")
    return validate_sites(sites, inputs.method, folds, with_map=with_map)


def _months(text: str) -> list[int]:
    """
    >>> _months("11-2, 6")
    [1, 2, 6, 11, 12]
    """
    months: set[int] = set()
    for part in str(text).split(","):
        match = re.fullmatch(r"\s*(1[0-2]|0?[1-9])\s*(?:[-–]\s*(1[0-2]|0?[1-9])\s*)?", part)
        if not match:
            raise InputError(f"--months takes months from 1 to 12, such as 6-10 or 12,1,2, not {text!r}.")
        first, last = int(match[1]), int(match[2] or match[1])
        months |= {(first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1)}
    return sorted(months)
