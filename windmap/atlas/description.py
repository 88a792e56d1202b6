"""The content of ``atlas.json``: what was asked, what was read, what was fitted, and how far to trust it."""

import json
import logging
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from windmap import __version__
from windmap.atlas.provenance import checksums, stated_options
from windmap.atlas.recipe import Recipe
from windmap.errors import InputError
from windmap.field.coverage import FEW, FEW_STATIONS
from windmap.field.grid import unwrapped
from windmap.field.mean_wind import bundled
from windmap.field.model import Model
from windmap.field.stepwise import regression_sample, regression_skill
from windmap.field.validation.stations import validate_sites
from windmap.physics import lognormal, parameters
from windmap.physics.layers import LAYERS, Flag
from windmap.physics.turbine import PowerCurve
from windmap.store.fingerprint import fingerprint_of
from windmap.store.manifest import FORMAT_VERSION, MANIFEST, layer_file, no_skill
from windmap.store.measurements import describe_measurements

log = logging.getLogger(__name__)

# Fewer folds than `validate` has, and none for a very large network, keep a build to seconds.
BUILD_FOLDS, MOST_VALIDATED = 5, 1500
MOST_DIAGNOSTICS = 1500
# The error of an assumed σ²: Weibull shapes from 1.6 to 2.6 lie within about 1.6 times this of Rayleigh's.
ASSUMED_VARIANCE_ERROR = 0.05
PAPER_INTERVALS = (
    "The intervals come from cross-validation at anemometer height, and say little of that at the hub."
)
UNMEASURED = (
    "No measurement at hub height corrects this map, so its intervals rest on errors seen elsewhere. "
    "Masts or metered turbines would narrow them."
)
KOREAN_METERS = "Korean farms have metered less than this map gives, most of them by 5 to 25 %."
FEW_PLACES = 10
LIMITS = (
    "A cell is an average. A crest or a cape in it can be far windier; wakes and obstacles are not modelled.",
    "Use the atlas to shortlist sites, and measure before investing.",
)
PAPER_LIMIT = "The paper's method reads low: at the Cabauw mast, by about 40 % in power density at 80 m."
NO_DEM_LIMIT = (
    "No elevation file was given, so the elevation is a 9 km mean. On ridges the air is thinner than that "
    "implies, and the energy density 1 % too high for each 100 m that a ridge stands above that mean."
)


def describe(model: Model, recipe: Recipe) -> dict[str, Any]:
    inputs, method = model.inputs, model.inputs.method
    grid = inputs.grid
    credits = inputs.credits + (bundled.about()["credits"] if inputs.bundled_wind else [])
    manifest: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "windmap_version": __version__,
        "method": method.name,
        "grid": asdict(grid) | {"transform": grid.transform},
        "heights": recipe.heights,
        "layers": {name: LAYERS[name]._asdict() for name in model.names},
        "flags": {str(flag.name).lower(): flag.value for flag in Flag},
        "options": stated_options(recipe),
        "inputs": checksums(model, recipe),
        "records": inputs.records,
        "mean_wind": model.wind.describe(),
        "parameters": parameters.described(),
        "year_to_year": _year_to_year(inputs.records),
        "regression": _regression(model),
        "validation": _validation(model),
        "measurements": describe_measurements(model),
        "turbine": _turbine(inputs.turbine),
        "limits": _limits(model),
        "known_bias": _known_bias(model),
        "credits": [
            c for c in dict.fromkeys(credits) if not any(c != full and c in full for full in credits)
        ],
        "stations": _stations(model),
    }
    if warning := no_skill(manifest):
        log.warning(warning)
        manifest["mean_wind"]["rests_on"] = (
            f"{inputs.records['stations']} stations alone, with no skill at those left out"
        )
    return manifest


def write_manifest(manifest: dict[str, Any], folder: Path) -> None:
    """Write ``atlas.json``, which also lists every file now in the folder."""
    files = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    build = fingerprint_of(folder / layer_file("elevation"))
    text = json.dumps(finite(manifest | {"build": build, "files": files}), indent=1, ensure_ascii=False)
    # A path that is not valid Unicode must not cost the whole build.
    (folder / MANIFEST).write_text(text + "\n", encoding="utf-8", errors="replace")


def finite(value: Any) -> Any:
    """JSON has no NaN, so it becomes null."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _year_to_year(records: dict[str, Any]) -> dict[str, Any] | None:
    """The standard deviation of ln annual mean speed, where the records are long enough to tell it."""
    if (deviation := records.get("year_to_year")) is None:
        return None
    return {"deviation": round(deviation, 4), "source": f"the records of {records['stations']} stations"}


def _limits(model: Model) -> list[str]:
    """The first is about the intervals, and `site` prints it with them."""
    inputs = model.inputs
    first = _evidence_limit(model) if inputs.method.uses_flow else PAPER_INTERVALS
    if bias := _known_bias(model):
        first += f" {bias}"
    if model.sites and (count := inputs.records["stations"]) <= FEW_STATIONS:
        first += f" Only {count} stations were used. {FEW}"
    if assumed := model.wind.describe().get("assumptions"):
        first += f" With no stations, it is assumed that {', and that '.join(assumed)}."
    paper, coarse = not inputs.method.keeps_energy, inputs.surface.dem is None
    coarse &= not (inputs.bundled_wind and inputs.method.uses_flow)
    return [first, *LIMITS, *[PAPER_LIMIT] * paper, *[NO_DEM_LIMIT] * coarse]


def _known_bias(model: Model) -> str | None:
    return KOREAN_METERS if model.inputs.bundled_wind and model.inputs.method.uses_flow else None


def _evidence_limit(model: Model) -> str:
    if model.survey is None:
        return UNMEASURED
    places = model.survey.evidence.places
    if len(places) >= FEW_PLACES:
        return f"The intervals fit the errors at {len(places):,} measured places, each left out in turn."
    counted = "one measured place corrects" if len(places) == 1 else f"{len(places)} measured places correct"
    return (
        f"Only {counted} this map, {(places['metered'] < 0.5).sum()} with a "
        "measured speed. Away from them the intervals rest on errors seen elsewhere."
    )


def _turbine(curve: PowerCurve | None) -> dict[str, Any] | None:
    """The curve behind the ``capacity_factor`` layer, with which a query gives it at another height."""
    if curve is None:
        return None
    return {
        "name": curve.name,
        "rated_power": curve.rated_power,
        "speeds": curve.speeds.tolist(),
        "shares": curve.shares.tolist(),
    }


def _regression(model: Model) -> dict[str, Any]:
    regression, method = model.regression, model.inputs.method
    if model.hub is None:
        return asdict(regression) | {"skill": {"sigma2_rmse": ASSUMED_VARIANCE_ERROR}, "diagnostics": {}}
    sample = regression_sample(model.hub, method)
    shown = sample.iloc[:: math.ceil(len(sample) / MOST_DIAGNOSTICS)]
    diagnostics = shown[["speed", "mu"]].assign(
        sigma=lognormal.sigma_from_mean(shown["speed"], shown["mu"]),
        fitted_sigma=regression.sigma(shown)[0],
        fitted_mu=regression.mu(shown),
    )
    skill = regression_skill(regression, sample, method) | {"station_months": len(sample)}
    return asdict(regression) | {"skill": skill, "diagnostics": diagnostics.round(3).to_dict("list")}


def _validation(model: Model) -> list[dict[str, Any]]:
    if model.sites is None:
        return (
            list(bundled.about()["validation"][model.inputs.method.name]) if model.inputs.bundled_wind else []
        )
    if model.sites.hub.sizes["site"] > MOST_VALIDATED:
        log.info("The network is too large to cross-validate on the way. `windmap validate` does it.")
        return []
    try:
        validation = validate_sites(
            model.sites, model.inputs.method, BUILD_FOLDS, ["stations"], with_map=False
        )
    except InputError:
        log.warning("There are too few stations to cross-validate the map.")
        return []
    return list(validation.scores.to_dict("records"))


def _stations(model: Model) -> list[dict[str, Any]]:
    """Each station's best measured site, so that `site` can name the nearest without a vector file."""
    if model.hub is None:
        return []
    table = model.hub["days"].sum("month").to_dataframe().sort_values("days", ascending=False, kind="stable")
    table = table.drop_duplicates("station").sort_index().fillna({"name": ""})
    table["lon"] = unwrapped(table["lon"], 0).round(6)
    return list(table[["station", "name", "lat", "lon"]].to_dict("records"))
