"""The chain against metered farms, by kind of ground: python benchmarks/meters.py [--plot FILE]

Prints what each step gains, the fit of `parameters.HILL_GAIN` with regions left out, and the errors with
other farms' meters as measurements. The map is made only at the turbines.
"""

import argparse
import logging
from dataclasses import dataclass, replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.optimize import minimize_scalar

from windmap import Recipe
from windmap.atlas.build import fit_model
from windmap.field import lattice
from windmap.field.grid import Points
from windmap.field.heights import between_heights, errors_at, total_error
from windmap.field.lattice import Lattice, smoothed, spread
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.measurements.rows import Rows, prepare_rows
from windmap.field.mean_wind.steps.correction import Correction
from windmap.field.mean_wind.wind import Wind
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
SAMPLED = 16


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
    model: Model
    table: pd.DataFrame
    """All its meters, since each farm's wakes depend on its neighbours."""
    rows: Rows
    """Up to `SAMPLED` turbines of each farm that is scored."""
    cells: Points
    farms: pd.DataFrame
    """Those of 20 MW or more since 2005, with a known hub and rotor. In Denmark, every turbine."""

    @classmethod
    def named(cls, name: str, bounds: tuple[float, ...] | None = None) -> "Region":
        whole, dem = REGIONS[name]
        model = fit_model(Recipe(bounds=whole, dem=dem and DATA / "terrain" / dem, **BACKGROUND))
        table = read_measurements(meters(bounds or whole)).table
        large = (table["turbines"] * table["rated_kw"] >= 20_000) & (table["commissioned"] >= 2005)
        scored = table[["height", "rotor_m"]].notna().all(axis=1) & (large | (name == "Denmark"))
        rows = prepare_rows(table, np.zeros(len(table), bool))[(scored & _sampled(table)).to_numpy()]
        cells = model.inputs.grid.snapped(rows.table["lon"], rows.table["lat"])
        farms = rows.table.assign(**_ground(model, cells)).groupby("name").mean(numeric_only=True)
        ridge = (farms["roughness"] > 0.6) & (farms["above"] > 80)
        kinds = [farms["offshore"] > 0, ridge, farms["spread"] > 60]
        ground = np.select(kinds, ["sea", "forested ridges", "hills"], "plains")
        return cls(model, table, rows, cells, farms.assign(region=name, ground=ground))

    def predict(self, *without: str, **changed: object) -> pd.DataFrame:
        """The farms beside the chain, less some steps or with other parameters."""
        sources = self.model.wind.sources
        if changed.keys() & {"NIGHT_SHEAR", "FOREST_DISPLACEMENT"}:
            sources = replace(
                sources, cache={name: sources.cache[name] for name in sources.cache.keys() - {"fetch"}}
            )
        with mock.patch.dict(vars(parameters), changed):
            wind = Chain(sources, without).at(self.cells)
        return self.beside(wind)

    def beside(self, wind: Wind) -> pd.DataFrame:
        error = total_error(errors_at(wind.errors, self.rows.column("height")))
        predicted = self.rows.beside(hub_climate(wind, self.model.regression, self.cells)[0], error)
        return self.farms.join(predicted.groupby(self.rows.table["name"]).mean())


def _sampled(table: pd.DataFrame) -> pd.Series:
    farm = table.groupby("name")
    return farm.cumcount() % np.ceil(farm["name"].transform("size") / SAMPLED) == 0


def _ground(model: Model, cells: Points) -> dict[str, np.ndarray]:
    """What tells the kinds of ground: the elevation under a Gaussian of five 30″ pixels, and z₀."""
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
    """The median error in per cent, with its sign and without. ``inside`` are in the 90 % interval."""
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
    """The gain by all farms and by each country, and the scores without a farm's region or its country.

    The loss is the absolute error of ln yield. The parts of one complex share their weight.
    """
    gains = np.array([0.05, 0.2, 0.35])
    farms, predicted = by_gain(regions, gains)
    curves = np.polyfit(gains, np.log(predicted / farms["measured"].to_numpy()), 2)
    position = earth_centred(farms["lon"], farms["lat"])
    complexes = pd.Series(fcluster(linkage(position, "single"), 5000, "distance"))
    weight = 1 / complexes.map(complexes.value_counts()).to_numpy()

    def best(used: np.ndarray) -> float:
        return minimize_scalar(
            lambda gain: np.abs(np.polyval(curves, gain)) @ (weight * used), bounds=(0, 0.5)
        ).x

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
    """Each farm on a map that all other farms correct, the small and the old too.

    Farms within about `OWN_NEIGHBOURS` of each other are left out together.
    """
    sources = replace(region.model.wind.sources, measured=region.table)
    survey, uncorrected = Chain(sources).steps["correction"].survey, region.model.wind.at(region.cells)
    places, evidence = survey.evidence.places, survey.evidence
    clusters = fcluster(linkage(places[["x", "y", "z"]], "average"), OWN_NEIGHBOURS, "distance")
    fold, parts = clusters % folds, []
    for number in range(folds):
        correction = Correction(sources, survey, evidence.of(fold != number))
        farms = region.beside(correction(uncorrected, region.cells, correction.kriging.broad(region.cells)))
        held = evidence.rows.loc[evidence.rows["place"].isin(places.index[fold == number]), "name"]
        parts.append(farms[farms.index.isin(held)])
    # A farm that is split over two folds is never wholly left out.
    farms = pd.concat(parts)
    return farms[~farms.index.duplicated(keep=False)]


def steps(regions: list[Region]) -> pd.DataFrame:
    """The bias and the median error of the whole chain, and with one thing left out."""
    cases = {
        "the chain": {},
        "background alone": ("roughness", "hills", "detail"),
        "no hills": ("hills",),
        "no roughness": ("roughness",),
        "no air": ("air",),
        "no night shear": {"NIGHT_SHEAR": 0},
        "no forest": {"FOREST_DISPLACEMENT": 0, "FOREST_ROUGHNESS": 1e-9},
    }
    tables = {
        name: scores(
            pd.concat(r.predict(**case) if isinstance(case, dict) else r.predict(*case) for r in regions)
        )
        for name, case in cases.items()
    }
    return pd.concat({name: table[["bias", "error"]] for name, table in tables.items()}, axis=1)


def best_ground() -> pd.DataFrame:
    """In the Appalachians, on 15″ elevation: turbines at the cell's mean, and on its best ground."""
    region = Region.named("Appalachia")
    wind = region.model.wind.at(region.cells)
    best = wind.with_speed(wind.speed * between_heights(wind.best_ground, 80))
    cases = {
        "mean": region.beside(wind),
        "best ground": region.beside(best),
        "no detail": region.predict("detail"),
    }
    return pd.concat({name: scores(farms)[["bias", "error"]] for name, farms in cases.items()}, axis=1)


def plot(regions: list[Region], path: Path) -> None:
    figure = Figure((11, 6), layout="constrained")
    colours = {"plains": "#9aa5b1", "sea": "#2b7bba", "hills": "#e08214", "forested ridges": "#1b7837"}
    cases = {"The background alone": ("roughness", "hills", "detail"), "windmap, with no measurements": ()}
    for axes, (title, without) in zip(figure.subplots(1, 2, sharey=True), cases.items(), strict=True):
        farms = pd.concat(region.predict(*without) for region in regions).query("region != 'Denmark'")
        for ground, colour in colours.items():
            own = 100 * farms.loc[farms["ground"] == ground, ["measured", "predicted"]]
            axes.scatter(*own.to_numpy().T, 14, colour, linewidths=0, label=f"{ground} ({len(own)})")
        axes.axline((0, 0), slope=1, color="black", linewidth=0.8)
        axes.set(title=title, xlabel="Metered capacity factor, %", xlim=(5, 70), ylim=(5, 70), aspect=1)
    figure.axes[0].set_ylabel("Predicted capacity factor, %")
    figure.axes[0].legend(loc="upper left", frameon=False)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="draw the map against the meters")
    picture = parser.parse_args().plot
    logging.disable(logging.WARNING)
    # Every case reads the same ground, so all of it is kept.
    lattice.CACHE_BYTES = 2**31
    regions = [Region.named(name) for name in ("US", "Brazil", "Denmark", "Western Europe")]

    def show(title: str, table: pd.DataFrame) -> None:
        print(f"{title}\n{table.round(1).to_string()}\n", flush=True)

    show("With no measurements", scores(pd.concat(region.predict() for region in regions)))
    exposure = [r.model.wind.sources.cache["exposure"].at(r.cells)["exposure"] for r in regions[:2]]
    print("Exposure at turbines:", np.percentile(np.concatenate(exposure), [50, 99, 99.9, 100]))
    fitted, left_out = fit_gain(regions[:2])
    show(f"The hills' gain: { {name: round(float(gain), 3) for name, gain in fitted.items()} }", left_out)
    show("Each step left out", steps(regions))
    show("With other farms' meters", scores(pd.concat(map(with_meters, regions[:2]))))
    show("Best ground", best_ground())
    if picture:
        plot(regions, picture)


if __name__ == "__main__":
    main()
