"""Rebuild the mean wind in windmap/sources/data from grids/korea.toml: python scripts/bundle_mean_wind.py"""

import json
import logging
from dataclasses import replace
from pathlib import Path

from windmap.atlas.description import finite
from windmap.atlas.inputs import gather
from windmap.atlas.recipe import Recipe
from windmap.field.mean_wind import FittedWind, bundled
from windmap.field.mean_wind.stations.wind import OFFSHORE_SHARE
from windmap.field.model import fitted_sites
from windmap.field.validation.stations import validate_sites
from windmap.sources.korea import MEASURED_CREDIT

RECIPE = Path(__file__).resolve().parents[1] / "grids" / "korea.toml"
CREDITS = (
    "Terrain of the bundled mean wind: 30″ elevation, probably EarthEnv's",
    "Directions of the bundled mean wind: KMA's buoys, and typical years from Climate.OneBuilding",
)


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    inputs = replace(gather(Recipe.read(RECIPE)), measured=None)
    sites = fitted_sites(inputs)
    # Both methods share one mean wind from the stations, lifted as the default lifts it.
    methods = {"paper": replace(inputs.method, uses_flow=False), "default": inputs.method}
    fields = {name: FittedWind(sites, method, inputs.grid.resolution) for name, method in methods.items()}
    bundled.store(**fields)
    buoys = sites.hub.isel(site=sites.hub["sea"].values > OFFSHORE_SHARE).drop_attrs()
    about = {
        "mean_wind": {name: field.describe() for name, field in fields.items()},
        "credits": [*(credit for credit in inputs.credits if credit != MEASURED_CREDIT), *CREDITS],
        "validation": {
            name: validate_sites(sites, method).scores.round(4).to_dict("records")
            for name, method in methods.items()
        },
        "buoys": buoys.round(4).assign_coords({c: buoys[c].round(4) for c in ("lon", "roughness")}).to_dict(),
        "roses": inputs.roses.roses.round(4).to_dict(),
    }
    lines = [
        f"{json.dumps(key)}: {json.dumps(finite(value), ensure_ascii=False)}" for key, value in about.items()
    ]
    bundled.ABOUT_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
