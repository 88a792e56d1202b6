"""The chain against metered farms, by kind of ground: python benchmarks/meters.py [--plot FILE]

Prints what each step gains, the fit of `parameters.HILL_GAIN` with regions left out, and the errors with other
farms' meters as measurements. The map is made only at the turbines.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.optimize import minimize_scalar

from windmap import Recipe
from windmap.atlas.build import fit_model
from windmap.field.grid import Points
from windmap.field.heights import HubClimate, errors_at, total_error
from windmap.field.lattice import Lattice, smoothed, spread
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.measurements.rows import Rows, prepare_rows
from windmap.field.mean_wind.steps.correction import Correction
from windmap.field.model import Model
from windmap.formats.measurements import read_measurements
from windmap.neighbours import earth_centred
from windmap.physics import parameters

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
BACKGROUND = {"wind": DATA / "global-wind-atlas-025deg.tif", "wind_height": 100}
REGIONS = {
    "US": ((-125, 24, -66, 50), "usa-30s.tif"),
    "Brazil": ((-56, -34, -34, -2), "brazil-30s.tif"),
    "Denmark": ((7.5, 54.4, 15.3, 57.9), None),
    "Western Europe": ((-8, 46, 6, 60), "uk-ireland-30s.tif"),
    "Appalachia": ((-82, 37, -67, 47), "appalachia-15s.tif"),
}
# Regions that are left out together are about this wide (m), and a farm's neighbours within this are its own.
REGION_WIDTH, OWN_NEIGHBOURS = 300_000, 20_000


def meters(bounds: tuple[float, ...]) -> pd.DataFrame:
    """One row for each turbine whose position is known, and one for each other farm."""
    farms, turbines = (
        pd.read_csv(DATA / "measured" / name) for name in ("farms.csv", "farm-turbines.csv.gz")
    )
    located = turbines.merge(farms.drop(columns=["lat", "lon"]))
    table = pd.concat([located, farms[~farms["name"].isin(turbines["name"])]], ignore_index=True)
    if bounds == REGIONS["Denmark"][0]:
        table = pd.read_csv(DATA / "measured" / "denmark.csv")
    return table[table["lon"].between(*bounds[::2]) & table["lat"].between(*bounds[1::2])]


@dataclass(frozen=True)
class Region:
    name: str
    model: Model
    rows: Rows
    cells: Points
    farms: pd.DataFrame
    """Those that are scored: on land, of 20 MW or more since 2005, with a known hub and rotor. In Denmark, all."""

    @classmethod
    def named(cls, name: str, bounds: tuple[float, ...] | None = None, **options: object) -> "Region":
        whole, dem = REGIONS[name]
        options = BACKGROUND | {"dem": dem and DATA / "terrain" / dem} | options
        model, table = fit_model(Recipe(bounds=whole, **options)), meters(bounds or whole)
        table = read_measurements(table).table
        rows, cells = (
            prepare_rows(table, np.zeros(len(table), bool)),
            model.inputs.grid.snapped(table["lon"], table["lat"]),
        )
        given = table.assign(**_ground(model, cells), measured=table["capacity_factor"])
        farms = given.groupby("name").mean(numeric_only=True).assign(region=name)
        ridge = (farms["roughness"] > 0.6) & (farms["above"] > 80)
        kinds = [farms["offshore"] > 0, ridge, farms["spread"] > 60]
        farms["ground"] = np.select(kinds, ["sea", "forested ridges", "hills"], "plains")
        large = (farms["turbines"] * farms["rated_kw"] >= 20_000) & (farms["commissioned"] >= 2005)
        known = farms[["height", "rotor_m"]].notna().all(axis=1)
        return cls(name, model, rows, cells, farms[known & (large | (name == "Denmark"))])

    def climate(self, *without: str, **changed: object) -> tuple[HubClimate, np.ndarray]:
        """The wind at each row and its error, less some steps or with other parameters."""
        sources = self.model.wind.sources
        if changed.keys() - {"HILL_GAIN"}:
            sources = replace(
                sources, cache={name: sources.cache[name] for name in sources.cache.keys() - {"fetch"}}
            )
        with mock.patch.dict(vars(parameters), changed):
            wind = Chain(sources, without).at(self.cells)
        error = total_error(errors_at(wind.errors, self.rows.column("height")))
        return hub_climate(wind, self.model.regression, self.cells)[0], error

    def beside(self, predicted: pd.DataFrame) -> pd.DataFrame:
        return self.farms.join(predicted.groupby(self.rows.table["name"]).mean())

    def predict(self, *without: str, **changed: object) -> pd.DataFrame:
        climate, error = self.climate(*without, **changed)
        if without or changed:
            return self.beside(pd.DataFrame({"predicted": self.rows.expected(climate)}))
        return self.beside(self.rows.beside(climate, error))


def _ground(model: Model, cells: Points) -> dict[str, np.ndarray]:
    """What the kinds of ground are told by: the elevation under a Gaussian of five 30″ pixels, and z₀."""
    terrain = model.wind.sources.terrain

    def make(nodes):
        ground = terrain.ground(nodes)
        return {
            "spread": spread(ground.elevation, 4.2),
            "above": ground.elevation - smoothed(ground.elevation, 4.2),
            "roughness": np.exp(ground.land_log_roughness.mean(0)),
        }

    return Lattice(terrain.crs, 1000, 13_000, make).at(cells)


def scores(farms: pd.DataFrame) -> pd.DataFrame:
    """The median error with its sign, and without, in per cent. ``inside`` is the share in the 90 % interval."""
    farms = farms.reindex(columns=[*dict.fromkeys([*farms, "low", "high"])])
    farms = farms.assign(error=100 * (farms["predicted"] / farms["measured"] - 1))
    farms["inside"] = 100 * farms["measured"].between(farms["low"], farms["high"]).where(farms["low"].notna())
    on_land = farms[(farms["ground"] != "sea") & (farms["region"] != "Denmark")]
    groups = pd.concat([on_land.assign(ground="all land"), farms]).groupby(["region", "ground"])
    return groups.agg(
        farms=("error", "size"),
        bias=("error", "median"),
        error=("error", lambda error: error.abs().median()),
        inside=("inside", "mean"),
    )


def by_gain(regions: list[Region], gains: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """The farms on land, and (gain, farm) their predicted capacity factors."""
    tables = [
        pd.concat(region.predict(HILL_GAIN=gain) for region in regions).query("ground != 'sea'")
        for gain in gains
    ]
    return tables[0], np.stack([table["predicted"] for table in tables])


def fit_gain(regions: list[Region]) -> tuple[dict[str, float], pd.DataFrame]:
    """The gain by all farms and by each country's, and each farm predicted without its region and its country.

    The loss is the absolute error of ln yield. The parts of one complex share their weight.
    """
    gains = np.array([0.05, 0.2, 0.35])
    farms, predicted = by_gain(regions, gains)
    curves = np.polyfit(gains, np.log(predicted / farms["measured"].to_numpy()), 2)
    position = earth_centred(farms["lon"], farms["lat"])
    complexes = pd.Series(fcluster(linkage(position, "single"), 5000, "distance"))
    weight = 1 / complexes.map(complexes.value_counts()).to_numpy()

    def best(used: np.ndarray) -> float:
        loss = lambda gain: np.abs(np.polyval(curves, gain))[used] @ weight[used]  # noqa: E731
        return minimize_scalar(loss, bounds=(0, 0.5)).x

    def left_out(fold: np.ndarray) -> pd.DataFrame:
        gain = pd.Series(fold).map({name: best(fold != name) for name in set(fold)}).to_numpy()
        return scores(farms.assign(predicted=farms["measured"] * np.exp(np.polyval(curves, gain))))

    country, region = (
        farms["region"].to_numpy(),
        fcluster(linkage(position, "average"), REGION_WIDTH, "distance"),
    )
    fitted = {"all": best(weight > 0)} | {name: best(country == name) for name in dict.fromkeys(country)}
    tables = {"regions left out": left_out(region), "from the other country": left_out(country)}
    return fitted, pd.concat({name: table[["bias", "error"]] for name, table in tables.items()}, axis=1)


def with_meters(region: Region, folds: int = 10) -> pd.DataFrame:
    """Each farm on a map that other farms correct. Farms linked by less than `OWN_NEIGHBOURS` leave together."""
    table = read_measurements(meters(REGIONS[region.name][0])).table
    sources = replace(region.model.wind.sources, measured=table)
    survey = Chain(sources).steps["correction"].survey
    places = survey.evidence.places
    position = places[["x", "y", "z"]].to_numpy()
    fold = fcluster(linkage(position, "average"), OWN_NEIGHBOURS, "distance") % folds
    parts = []
    for number in range(folds):
        wind = Correction(sources, survey, survey.evidence.of(fold != number)).at_rows()
        held = survey.evidence.rows["place"].isin(places.index[fold == number]).to_numpy()
        error = total_error(errors_at(wind.errors, survey.rows.column("height")))
        parts.append(survey.rows.beside(survey.climate_of(wind), error)[held])
    return region.beside(pd.concat(parts).sort_index())
