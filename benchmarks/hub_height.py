"""The map against masts and meters in Korea and Europe: python benchmarks/hub_height.py"""

import logging
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import ndimage

from windmap import Recipe, read_columns, wind_layers
from windmap.atlas.build import fit_model
from windmap.atlas.inputs import gather
from windmap.field.grid import Points
from windmap.field.heights import errors_at, total_error
from windmap.field.mean_wind.chain import Chain
from windmap.field.mean_wind.climate import hub_climate
from windmap.field.mean_wind.measurements.evidence import Evidence
from windmap.field.mean_wind.measurements.rows import score_rows
from windmap.field.mean_wind.measurements.survey import Survey, survey
from windmap.field.mean_wind.steps.correction import Correction
from windmap.field.model import Model, fit
from windmap.field.validation.measurements import cross_validate_measurements
from windmap.formats.measurements import read_measurements
from windmap.formats.rasters.wind.opening import open_wind
from windmap.physics.layers import Flag
from windmap.physics.lognormal import pattern_factor
from windmap.physics.scores import NORMAL_90
from windmap.physics.turbine import capacity_factor, generic_curve

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
BACKGROUND = {"wind": DATA / "global-wind-atlas-025deg.tif", "wind_height": 100}
CHECKS = DATA / "measured" / "checks.csv"
WINTER, SUMMER = [11, 0, 1], [5, 6, 7]
# All Jeju is set against one point on its north-east shore, where many of its turbines stand.
HOURLY_METERS = {
    "Seongsan": ("seongsan-hourly-2014-2017.csv.gz", 33.4425, 126.8339),
    "Jeju": ("kpx-jeju-hourly-2022-2024.csv.gz", 33.52, 126.8),
    "Hwasun": ("hwasun-hourly-2023.csv.gz", 35.087238, 127.066886),
}
# Each one's heading in the meters' file, and in the register's.
PROVINCES = {
    "Gangwon": ("강원도", "강원특별자치도"),
    "North Gyeongsang": ("경상북도", "경상북도"),
    "South Gyeongsang": ("경상남도", "경상남도"),
    "South Jeolla": ("전라남도", "전라남도"),
    "Jeju": ("제주도", "제주특별자치도"),
}


def looking_at(model: Model, measured: Path | pd.DataFrame, name: str | None = None) -> Survey:
    """The uncorrected map at measurements that do not correct it."""
    table = read_measurements(measured).table
    uncorrected = Chain(model.wind.sources, ["correction"])
    return survey(
        table[table["name"] == name] if name else table, uncorrected.at, model.regression, model.inputs.grid
    )


def errors(model: Model, found: Survey, evidence: Evidence | None = None) -> pd.DataFrame:
    """Relative errors of the bare background, of the whole chain, and after a correction by this evidence."""
    rows, sources = found.rows, model.wind.sources
    background = {"background": open_wind(*BACKGROUND.values()), "background_cell": 25_000, "bundled": False}
    bare = Chain(
        replace(sources, **background),
        ["roughness", "hills", "detail", "near the ground", "buoys", "correction"],
    )
    predicted = {"background": bare.at(found.cells), "chain": found.wind}
    correction = Correction(sources, model.survey, evidence)
    wind = correction(found.wind, found.cells)
    predicted |= {"measurements": wind} if evidence else {}
    table = pd.DataFrame({name: rows.expected(found.climate_of(own)) for name, own in predicted.items()})
    error = total_error(errors_at(wind.errors, rows.column("height"), wind.measured_heights))
    bounds, measured = rows.beside(found.climate_of(wind), error), rows.table["measured"]
    table = (table.div(measured, axis=0) - 1).assign(inside=measured.between(bounds["low"], bounds["high"]))
    return rows.table[["name", "height", "measured"]].join(table)


def korea() -> pd.DataFrame:
    """Each place is left out of the correction alone. Gadeoksan never corrects the map."""
    model = fit_model(Recipe())
    evidence = model.survey.evidence
    left_out = pd.concat(
        errors(model, model.survey, evidence.of(evidence.places.index != place))[
            evidence.rows["place"] == place
        ]
        for place in evidence.places.index
    ).sort_index()
    return pd.concat(
        [left_out, errors(model, looking_at(model, CHECKS, "Gadeoksan"), evidence)], ignore_index=True
    )


def provinces() -> pd.DataFrame:
    """The map at a sample of each province's turbines, beside its fleet's meter, March to November 2023.

    The fleet's turbines are not known, so they are taken as the usual ones.
    """
    model, output = (
        fit_model(Recipe()),
        pd.read_csv(DATA / "output" / "kpx-provinces-hourly-2023-03-to-11.csv.gz"),
    )
    capacity = pd.read_csv(DATA / "output" / "wind-capacity-mw-by-province.csv", index_col="month")
    sample = pd.read_csv(DATA / "korea" / "turbines.csv", encoding="cp949").query("분류 == '육상'")
    sample = gpd.GeoDataFrame(geometry=gpd.points_from_xy(sample["경도(lon)"], sample["위도(lat)"]), crs=4326)
    sample, rows = (
        sample.to_crs(5179)
        .sjoin_nearest(gpd.read_file(DATA / "korea" / "provinces.geojson").to_crs(5179))
        .to_crs(4326),
        {},
    )
    for name, (meter, register) in PROVINCES.items():
        own = sample[sample["name"].str.startswith(meter[:2] if name == "Jeju" else meter)].geometry
        factor = output[meter].mean() / capacity.loc["2023-03":"2023-11", register].mean()
        table = {"lat": own.y, "lon": own.x, "capacity_factor": factor, "start": "2023-03", "end": "2023-11"}
        table = errors(model, looking_at(model, pd.DataFrame(table)), model.survey.evidence)
        rows[name] = table.drop(columns=["name", "height", "inside"]).mean()
    return pd.DataFrame(rows).T


def seasons(*without: str) -> pd.DataFrame:
    """Output in December to February over June to August, and the mean error of a month's share."""
    model, rows = fit(gather(Recipe()), without), {}
    for name, (file, lat, lon) in HOURLY_METERS.items():
        hours = pd.read_csv(DATA / "output" / file, index_col=0, parse_dates=True).sum(axis=1)
        hours = hours[hours < 1.5 * hours.quantile(0.999)]
        metered = hours.groupby(hours.index.month).mean().to_numpy()
        cell = model.inputs.grid.snapped([lon], [lat])
        speed, sigma, density = hub_climate(model.wind.at(cell), model.regression, cell)[0].at(80)
        mapped = capacity_factor(generic_curve(2000, 89), speed, speed**3 * pattern_factor(sigma), density)[
            :, 0
        ]
        rows[name] = {
            "metered": metered[WINTER].mean() / metered[SUMMER].mean(),
            "map": mapped[WINTER].mean() / mapped[SUMMER].mean(),
            "month's error": np.abs(mapped / mapped.mean() / (metered / metered.mean()) - 1).mean(),
        }
    return pd.DataFrame(rows).T


def flat_land() -> pd.DataFrame:
    """Cabauw in a map without its own station, and La Haute Borne in one with no stations."""
    records = [path for path in (DATA / "knmi").glob("*.zip") if "_348_" not in path.name]
    dutch = fit_model(Recipe(records=records, stations=DATA / "knmi" / "stations.csv", **BACKGROUND))
    mast = {"name": "Cabauw", "lat": 51.971, "lon": 4.927, "height": 80, "start": 2017, "end": 2017}
    mast["mean_speed"] = read_columns(DATA / "cabauw")["F_80"].mean()
    french = fit_model(Recipe(bounds=(5.4, 48.3, 5.8, 48.6), **BACKGROUND))
    cases = (dutch, pd.DataFrame([mast]), "Cabauw"), (french, CHECKS, "La Haute Borne")
    return pd.concat(errors(model, looking_at(model, *rows)) for model, *rows in cases)


def denmark() -> pd.DataFrame:
    measured = DATA / "measured" / "denmark.csv"
    model = fit_model(Recipe(bounds=(7.5, 54.4, 15.3, 57.9), measured=measured, **BACKGROUND))
    schemes = cross_validate_measurements(model, 10).groupby("scheme")
    return pd.concat({scheme: score_rows(rows) for scheme, rows in schemes}).droplevel(1)


def widths() -> dict[str, float]:
    """The high bound of speed at 80 m over the low one, in the Korea atlas."""
    layers = wind_layers(heights=[80], layers=["uncertainty", "flags"]).squeeze("height").compute()
    ratio, sea = np.exp(2 * NORMAL_90 * layers["uncertainty"]), layers["flags"] & Flag.SEA > 0
    mast = Points.geographic(str(layers.rio.crs), [126.835867], [33.540511], 0)
    return {
        "at Handong": float(ratio.sel(x=mast.x[0], y=mast.y[0], method="nearest")),
        "land, median": float(ratio.where(~sea).median()),
        "land, largest": float(ratio.where(~sea).max()),
        "sea, median": float(ratio.where(sea).median()),
    }


def round_islands(speed: np.ndarray, land: np.ndarray, cells: Points) -> pd.DataFrame:
    """The mean speed at sea, by the distance (km) from each island, over that 35 to 50 km from it."""
    background = open_wind(*BACKGROUND.values()).raster.sample(cells.lon, cells.lat, 1000, smooth=True)[0]
    islands = {"Jeju": cells.lat < 33.6, "Ulleungdo": (cells.lon > 130.6) & (cells.lat > 37)}
    rows = {}
    for name, around in islands.items():
        island = land & around & ((cells.lon < 127.1) | (cells.lat > 37))
        ring = pd.cut(ndimage.distance_transform_edt(~island)[~land], [2, 5, 10, 20, 35, 50])
        for label, field in (("background", background), ("map", speed)):
            means = pd.Series(field[~land]).groupby(ring, observed=True).mean()
            rows[name, label] = means / means.iloc[-1]
    return pd.DataFrame(rows).T


def halos() -> pd.DataFrame:
    layers = wind_layers(heights=[80], layers=["mean_speed", "flags"]).squeeze("height").compute()
    cells = Points.projected(str(layers.rio.crs), *np.meshgrid(layers["x"], layers["y"]), 1000)
    return round_islands(layers["mean_speed"].values[0], layers["flags"].values & Flag.SEA == 0, cells)


def main() -> None:
    logging.disable(logging.WARNING)
    for table in (korea(), provinces(), seasons(), flat_land(), denmark(), halos()):
        print(table.round(3).to_string(), end="\n\n")
    print("High over low bound:", {place: round(ratio, 2) for place, ratio in widths().items()})


if __name__ == "__main__":
    main()
