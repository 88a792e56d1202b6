"""The map against measurements: python benchmarks/accuracy.py. Prints the figures of docs/validation.md."""

import tempfile
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from pykrige.ok import OrdinaryKriging
from rasterio.features import geometry_mask
from scipy.stats import mannwhitneyu

from windmap.atlas.build import build
from windmap.atlas.inputs import gather
from windmap.atlas.recipe import Recipe
from windmap.atlas.validate import validate
from windmap.field.grid import Points
from windmap.field.hub import lift_to_hub
from windmap.field.mean_wind import FittedWind
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.steps.stations import OFFSHORE_SHARE
from windmap.field.model import fitted_sites
from windmap.field.stepwise import fit_regression, regression_sample, regression_skill
from windmap.field.terrain.surface import Surface
from windmap.formats.rasters.elevation import open_elevation
from windmap.formats.records.mast import read_columns
from windmap.formats.turbines.library import read_turbine, turbine_names
from windmap.physics import lognormal, scores, shear
from windmap.physics.layers import Flag, period_layers
from windmap.physics.methods import METHODS
from windmap.physics.turbine import STANDARD_DENSITY, capacity_factor
from windmap.stations.climate.monthly import station_climate

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
RECIPE = ROOT / "grids" / "korea.toml"
WINTER, SUMMER = [11, 0, 1], [5, 6, 7]


def cabauw(method_name: str) -> dict[str, float]:
    """Predicted over measured at 80 m, from the daily means at 10 m with z₀ = 0.15 m."""
    mast, method = read_columns(DATA / "cabauw"), METHODS[method_name]
    days = mast["F_10"].resample("1D", closed="right").mean()
    records = xr.Dataset(
        {"speed": (("station", "time"), [days.to_numpy()])},
        {"station": ["Cabauw"], "time": days.index.to_numpy()},
        {"step": "1D"},
    )
    siting = {"station": "Cabauw", "name": "", "lat": 51.971, "lon": 4.927, "elevation": -0.7, "height": 10.0}
    sitings = pd.DataFrame([siting | {"roughness": 0.15, "start": pd.NaT, "end": pd.NaT}])
    hub = lift_to_hub(
        station_climate(records, sitings, keep_energy=method.keeps_energy), Surface.of(), method
    )
    year = period_layers(hub["mean_speed"].values[0], hub["sigma"].values[0], density=2.0)
    return {
        "speed": year["mean_speed"][0] / mast["F_80"].mean(),
        "power": year["mwed"][0] / (mast["F_80"] ** 3).mean(),
    }


def within_day_speed() -> float:
    """The c of σ² = c / V for the variation within a day, from KNMI's 10-minute means without Cabauw."""
    stations = {}
    for path in (DATA / "knmi").glob("*.zip"):
        table = pd.read_csv(
            path, comment="#", skiprows=40, header=None, usecols=[1, 2, 5], skipinitialspace=True
        )
        stations[path.name.split("_")[1]] = table.set_index([1, 2])[5] / 10
    speed = pd.DataFrame(stations).drop(columns="348")
    speed.index = pd.to_datetime(speed.index.get_level_values(0).astype(str), format="%Y%m%d")
    days, month = speed.groupby(speed.index.date).transform("mean").where(speed.notna()), speed.index.month
    added = np.log((speed**3).groupby(month).mean() / (days**3).groupby(month).mean()) / 3
    mean = speed.groupby(month).mean()
    return float(np.nansum(added / mean) / np.nansum(mean**-2))


def paper_refit() -> dict[str, float]:
    """The paper's stepwise selection, run again on a typical year of its period."""
    method = METHODS["paper"]
    sample = regression_sample(gather(Recipe(method="paper", years="1998-2009")).hub, method)
    return regression_skill(fit_regression(sample, method), sample, method)


def ordinary_kriging(sites: pd.DataFrame) -> float:
    """The RMSE of PyKrige on the same folds, with whichever of its variograms scores best."""
    at = Points.geographic("EPSG:5179", sites["lon"], sites["lat"], 0)
    measured, fold, errors = sites["measured_speed"].to_numpy(), sites["fold"].to_numpy(), []
    for variogram in ("linear", "spherical", "exponential"):
        predicted = np.empty(len(sites))
        for held in (fold == number for number in np.unique(fold)):
            model = OrdinaryKriging(at.x[~held], at.y[~held], measured[~held], variogram, pseudo_inv=True)
            predicted[held] = model.execute("points", at.x[held], at.y[held])[0]
        errors.append(scores.rmse(measured, predicted))
    return min(errors)


def few_stations(recipe: Recipe, counts: tuple[int, ...]) -> dict[str, float]:
    """How often a map from a few stations has the other sites inside its 90 % interval, over ten draws."""
    inputs, random, shares = gather(recipe), np.random.default_rng(1), {}
    sites = fitted_sites(inputs)
    station, measured = sites.hub["station"].values, sites.hub["mean_speed"].mean("month").values
    for count in counts:
        inside = []
        for _ in range(10):
            used = np.isin(station, random.choice(np.unique(station), count, replace=False))
            wind = FittedWind(sites, inputs.method, 1000, used).at(sites.points[~used])
            inside += list(np.abs(np.log(wind.speed.mean(0) / measured[~used])) < 1.645 * wind.uncertainty)
        shares[f"{count} stations"] = np.mean(inside)
    return shares


def buoys() -> pd.DataFrame:
    """At 10 m, each buoy beside the map made without it."""
    inputs = gather(Recipe.read(RECIPE))
    sites, method, rows = fitted_sites(inputs), inputs.method, []
    for site in np.flatnonzero(sites.hub["sea"].values > OFFSHORE_SHARE):
        others = np.arange(sites.hub.sizes["site"]) != site
        wind = FittedWind(sites, method, 1000, others).at(sites.points[~others])
        regression = fit_regression(regression_sample(sites.hub.isel(site=others), method), method)
        climate = hub_climate(wind, regression, sites.points[~others])[0]
        own = inputs.climate.isel(site=site)
        lifted = shear.log_law(own["mean_speed"].values, float(own["height"]), 10, shear.SEA_ROUGHNESS)
        measured = _sea_figures(lifted, own["sigma"].values)
        mapped = _sea_figures(*(months[:, 0] for months in climate.at(10)[:2]))
        errors = {f"{name} error": mapped[name] / value - 1 for name, value in measured.items()}
        rows.append({"buoy": str(own["station"].values)} | measured | errors)
    return pd.DataFrame(rows).set_index("buoy")


def _sea_figures(speed: np.ndarray, sigma: np.ndarray) -> dict[str, float]:
    year = period_layers(speed, sigma, 1.225)
    return {
        "mean": year["mean_speed"][0],
        "pattern": lognormal.pattern_factor(year["sigma"][0]),
        "seasons": speed[WINTER].mean() / speed[SUMMER].mean(),
    }


def _read(path: Path) -> tuple[np.ndarray, np.ndarray, rasterio.DatasetReader]:
    """All bands, the cells of South Korea's land, and the closed file for its grid."""
    with rasterio.open(path) as file:
        provinces = gpd.read_file(DATA / "korea" / "provinces.geojson").to_crs(file.crs).geometry
        return file.read(), geometry_mask(provinces, file.shape, file.transform, invert=True), file


def _cells(file: rasterio.DatasetReader, lon: object, lat: object) -> tuple[np.ndarray, np.ndarray]:
    at = Points.geographic(file.crs.to_string(), np.atleast_1d(lon), np.atleast_1d(lat), 0)
    return rasterio.transform.rowcol(file.transform, at.x, at.y)


def _places(file: rasterio.DatasetReader) -> tuple[Points, np.ndarray]:
    """The cells' centres and their elevation."""
    x, y = rasterio.transform.xy(file.transform, *np.indices(file.shape))
    at = Points.projected(file.crs.to_string(), x.reshape(file.shape), y.reshape(file.shape), 0)
    return at, open_elevation(DATA / "korea" / "elevation.bil").sample(at.lon, at.lat, 1000)[0]


def turbines(atlas: Path, layer: str = "mean_speed") -> dict[str, float]:
    """How the cells with a real onshore turbine rank among South Korea's land at 80 m."""
    bands, land, file = _read(atlas / f"{layer}_80m.tif")
    table = pd.read_csv(DATA / "korea" / "turbines.csv", encoding="cp949").query("분류 == '육상'")
    built = np.zeros_like(land)
    built[_cells(file, table["경도(lon)"], table["위도(lat)"])] = True
    chosen, others = bands[0][built], bands[0][land & ~built]
    auc = mannwhitneyu(chosen, others).statistic / chosen.size / others.size
    with rasterio.open(atlas / "flags_80m.tif") as flags:
        at_sea = flags.read(1)[_cells(file, table["경도(lon)"], table["위도(lat)"])] & Flag.SEA > 0
    figures = {"cells": chosen.size, "auc": auc, "median": np.median(chosen), "other land": np.median(others)}
    return figures | {"turbines": len(table), "flagged as sea": at_sea.sum()}


def findings(atlas: Path) -> dict[str, float]:
    """Mean MWED (W/m²) at 80 m in the places, and the month, that the map paper names."""
    bands, land, file = _read(atlas / "mwed_80m.tif")
    at, elevation = _places(file)

    def box(west: float, south: float, east: float, north: float) -> np.ndarray:
        return (at.lon > west) & (at.lon < east) & (at.lat > south) & (at.lat < north)

    sea = ~land & (elevation == 0)
    places = {
        "land": land,
        "Taebaek above 1000 m": land & (elevation > 1000) & box(128.4, 36.8, 129.3, 38.3),
        "sea off Incheon": sea & box(125, 36.5, 126.5, 37.5),
        "south-west sea": sea & box(124.8, 33.8, 126.2, 35),
        "sea off Jeju": sea & box(125.8, 33, 127.3, 33.8),
        "all": np.ones_like(land),
    }
    means = {name: bands[0][cells].mean() for name, cells in places.items()}
    return means | {"all in February": bands[2].mean(), "land in February": bands[2][land].mean()}


def jeju(atlas: Path) -> dict[str, float]:
    bands, land, file = _read(atlas / "mean_speed_80m.tif")
    at, elevation = _places(file)
    island = land & (at.lat < 33.6)
    ends = (0, 100, 300, 500, 800, 1200, 2000)
    within = {f"{low} m": island & (elevation >= low) & (elevation < high) for low, high in pairwise(ends)}
    return {name: bands[0][cells].mean() for name, cells in within.items()}


def netherlands(folder: Path) -> dict[str, float]:
    """The mean speed at Cabauw's 80 m in Dutch maps of 2011 to 2020, made without Cabauw's own station."""
    records = [path for path in (DATA / "knmi").glob("*.zip") if "_348_" not in path.name]
    options = {
        "records": records,
        "stations": DATA / "knmi" / "stations.csv",
        "heights": [80],
        "layers": ["mean_speed"],
    }
    speeds = {"measured in 2017": read_columns(DATA / "cabauw")["F_80"].mean()}
    for name, wind in (
        ("stations alone", "none"),
        ("Global Wind Atlas", DATA / "global-wind-atlas-025deg.tif"),
    ):
        with rasterio.open(build(folder / name, wind=wind, **options) / "mean_speed_80m.tif") as file:
            speeds[name] = file.read(1)[_cells(file, 4.927, 51.971)][0]
    return speeds


def yield_errors() -> pd.Series:
    """For each named turbine, the yield from monthly Weibulls over that from Cabauw's 80 m series, less 1."""
    speed = read_columns(DATA / "cabauw")["F_80"].dropna()
    mean, cube = ((speed**power).groupby(speed.index.month).mean().to_numpy() for power in (1, 3))
    counts, errors = speed.groupby(speed.index.month).size(), {}
    for curve in map(read_turbine, turbine_names()):
        measured = np.interp(speed, curve.speeds, curve.shares, left=0, right=0).mean()
        estimate = np.average(capacity_factor(curve, mean, cube, STANDARD_DENSITY), weights=counts)
        errors[curve.name] = estimate / measured - 1
    return pd.Series(errors).sort_values()


def show(title: str, figures: dict[str, float]) -> None:
    print(f"{title}: " + ", ".join(f"{name} {value:.4g}" for name, value in figures.items()))


def main() -> None:
    for name in METHODS:
        show(f"Cabauw, {name}", cabauw(name))
    yields = yield_errors()
    show(
        "Yield",
        {"curves": len(yields), "within 3 %": (yields.abs() <= 0.03).sum(), "median": yields.median()},
    )
    show("Yield, the extremes", yields.iloc[[0, -3, -2, -1]].to_dict())
    show("Within a day", {"c": within_day_speed()})
    show("The paper's selection, refitted", paper_refit())
    summer = validate(Recipe.read(RECIPE), years="2000-2001", months="6-10", wind="none")
    print(summer.scores.round(3).to_string())
    for scheme, sites in summer.predictions.query("model == 'windmap'").groupby("scheme"):
        show(f"PyKrige, {scheme}", {"speed_rmse": ordinary_kriging(sites)})
    korea = Recipe(wind="none", years="2005-2009", dem=DATA / "korea" / "elevation.bil")
    dutch = Recipe(records=[DATA / "knmi" / "*.zip"], stations=DATA / "knmi" / "stations.csv", years="2019")
    show("Coverage in Korea", few_stations(korea, (3, 6, 12, 25, 50)))
    show("Coverage in the Netherlands", few_stations(dutch, (3, 6, 12)))
    print(buoys().round(3).to_string())
    with tempfile.TemporaryDirectory() as folder:
        atlas = build(Path(folder, "korea"))
        for layer in ("mean_speed", "best_speed", "mwed"):
            show(f"Turbines, {layer}", turbines(atlas, layer))
        show("MWED", findings(atlas))
        show("Jeju, mean speed by elevation", jeju(atlas))
        show("Cabauw in a map", netherlands(Path(folder)))


if __name__ == "__main__":
    main()
