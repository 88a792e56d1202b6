"""`windmap farm` against real farms' meters and against PyWake (Linux). It needs ../shared.

python benchmarks/farms.py korea [wakes] [quick] [meters] [speed] [denmark] [gadeoksan]
"""

import argparse
import logging
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import statsmodels.api as sm
from py_wake.examples.data import hornsrev1
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from py_wake.literature.noj import Jensen_1983
from py_wake.literature.turbopark import Nygaard_2022
from pyproj import Transformer
from screening import run

from windmap import build, open_atlas
from windmap.field.mean_wind.measurements.rows import prepare_rows
from windmap.formats.measurements import read_measurements
from windmap.physics import weibull
from windmap.physics.losses import TURBULENCE_AT_SEA, ageing, wake_loss
from windmap.physics.turbine import PowerCurve, capacity_factor, generic_curve
from windmap.siting.farm.design import Fleet, plan
from windmap.siting.farm.layout import places_of
from windmap.siting.farm.wakes import waked_power

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DENMARK = (7.5, 54.3, 13, 57.9)
DANISH_FARMS = {"Horns Rev 1": (55.486, 7.84), "Nysted": (54.547, 11.713), "Anholt": (56.6, 11.21)}
# The same model, turbulence and 144 directions as `farm` takes at sea, on PyWake's own site and turbine.
PYWAKE = """
import sys, numpy as np
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
x, y = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
model = Niayifar_PorteAgel_2016(Hornsrev1Site(), V80())
print(model(x, y, wd=np.arange(0, 360, 2.5), TI=0.075).aep().sum())
"""


def wakes(korea: Path, folder: Path) -> None:
    """Horns Rev 1 in the wind of PyWake's example."""
    site, x, y = hornsrev1.Hornsrev1Site(), hornsrev1.wt_x, hornsrev1.wt_y
    for model in (Jensen_1983, Nygaard_2022, Niayifar_PorteAgel_2016):
        result = model(site, hornsrev1.V80())(x, y, TI=TURBULENCE_AT_SEA)
        gross, net = (result.aep(with_wake_loss=lost).sum(["wd", "ws"]).values for lost in (False, True))
        print(f"Horns Rev 1, PyWake's {model.__name__}: wakes take {1 - net.sum() / gross.sum():.2%}")
    lon, lat = Transformer.from_crs(32632, 4326, always_xy=True).transform(np.array(x), np.array(y))
    share, scale, shape = (
        site.ds[name].values[:12, None] for name in ("Sector_frequency", "Weibull_A", "Weibull_k")
    )
    speeds, watts = hornsrev1.power_curve.T
    for label, thrust in {"the V80's thrust": hornsrev1.ct_curve[:, 1], "generic thrust": None}.items():
        design = plan(PowerCurve("V80", speeds, watts / 2e6, 2000, thrust=thrust), 70, 80, None, None)
        power = waked_power(Fleet.alike(design, 70, len(x)), places_of(lon, lat), offshore=True)
        time = share * np.subtract(
            *(np.exp(-(((power.speeds + half) / scale) ** shape)) for half in (-0.5, 0.5))
        )
        lost = 1 - np.einsum("sv,stv->t", time, power.waked) / (time * power.free[0]).sum()
        worst = np.abs(lost - (1 - net / gross)).max()
        print(f"  windmap, {label}: {lost.mean():.2%}; a turbine differs by {100 * worst:.2f} points at most")


def turbine_rows() -> pd.DataFrame:
    """Every metered turbine on land whose place and size are known, with its ``crowding``."""
    farms = pd.read_csv(DATA / "measured/farms.csv").drop(columns=["lat", "lon"])
    danish = pd.read_csv(DATA / "measured/denmark.csv").assign(country="DK")
    table = pd.concat([pd.read_csv(DATA / "measured/farm-turbines.csv.gz").merge(farms), danish])
    table = table.assign(offshore=table["offshore"].astype(int)).drop_duplicates(["lat", "lon"])
    rows = prepare_rows(read_measurements(table).table, np.zeros(len(table), bool)).table
    rows = rows.assign(country=table["country"].to_numpy()).query("offshore == 0 and rotor_m >= 40")
    # A Danish row is one turbine, so those of one place make a farm.
    return rows.assign(farm=rows["name"].mask(rows["country"] == "DK", rows["place"].astype(str)))


def quick(korea: Path, folder: Path) -> None:
    """The quick form against the model, on each real layout alone, in 7.5 m/s from all sides."""
    results = []
    for (country, _), own in turbine_rows().dropna(subset="rated_kw").groupby(["country", "farm"]):
        if not 3 <= len(own) <= 150:
            continue
        design = plan(generic_curve(*own[["rated_kw", "rotor_m"]].iloc[0]), 200, None, None, None)
        places = places_of(own["lon"].to_numpy(), own["lat"].to_numpy())
        power = waked_power(Fleet.alike(design, 80, len(own)), places, offshore=False)
        time = weibull.cdf(power.speeds + 0.5, 2, 8.5) - weibull.cdf(power.speeds - 0.5, 2, 8.5)
        gross, alone = power.free[0] @ time, prepare_rows(own, np.zeros(len(own), bool)).column("crowding")
        results.append((country, 1 - (power.waked @ time).mean() / gross, wake_loss(alone, gross).mean()))
    for country, part in pd.DataFrame(results, columns=["country", "model", "quick"]).groupby("country"):
        model, form = part["model"], part["quick"]
        print(
            f"{country}, {len(part)} layouts, medians: the model loses {model.median():.1%}, the quick form "
            f"{form.median():.1%}; they differ by {(form - model).abs().median():.1%}"
        )


def meters(korea: Path, folder: Path) -> None:
    """How much of each modelled loss the meters show, where 1 is all of it.

    The wind is the bare background's. Each square of 1.5° has a free offset, so only neighbours are compared.
    Farms under 10 MW outside Denmark are left out: they run lower than large ones, whatever their wakes.
    """
    rows = turbine_rows().dropna(subset=["rated_kw", "height"])
    with rasterio.open(DATA / "global-wind-atlas-025deg.tif") as background:
        wind = background.read(1)[rasterio.transform.rowcol(background.transform, rows["lon"], rows["lat"])]
    rows["speed"] = wind * (rows["height"] / 100) ** 0.18
    for size, own in rows.groupby(["rated_kw", "rotor_m"]):
        speed = own["speed"].to_numpy()
        rows.loc[own.index, "gross"] = capacity_factor(
            generic_curve(*size), speed, speed**3 * 6 / np.pi, 1.225
        )
    rows["wakes"] = np.log(1 - wake_loss(rows["crowding"], rows["gross"]))
    rows["age"] = np.log(ageing((rows["start"].dt.year + rows["end"].dt.year) / 2 - rows["commissioned"]))
    rows["count"] = rows.groupby("farm")["lat"].transform("size")
    farms = rows.groupby(["country", "farm"]).mean(numeric_only=True).reset_index()
    farms["3 % × ln n"] = np.log(1 - 0.03 * np.log(farms["count"]))
    for country, part in farms.query("country == 'DK' or count * rated_kw >= 10_000").groupby("country"):
        squares = pd.get_dummies((part[["lat", "lon"]] // 1.5).apply(tuple, axis=1), dtype=float)
        for wakes_by in ("wakes", "3 % × ln n"):
            terms = part[[wakes_by, "age"]].assign(
                wind=np.log(part["speed"]), size=np.log(part["rated_kw"] / part["rotor_m"] ** 2)
            )
            fit = sm.RLM(np.log(part["measured"] / part["gross"]), terms.join(squares)).fit()
            shown = (f"{name} {fit.params[name]:.1f} ± {fit.bse[name]:.1f}" for name in (wakes_by, "age"))
            print(f"{country}, {len(part)} farms:", ", ".join(shown))


def speed(korea: Path, folder: Path) -> None:
    x, y = np.mgrid[:10, :10].reshape(2, -1) * 900 + [[850_000], [1_700_000]]
    pd.DataFrame({"x": x, "y": y}).to_csv(layout := folder / "layout.csv", index=False)
    farm = [sys.executable, "-m", "windmap", "farm", korea, "--layout", layout, "--crs", "EPSG:5179"]
    farm += ["--turbine", "IEA 3.4MW", "--json"]
    commands = {
        "PyWake": [sys.executable, "-c", PYWAKE, layout],
        "farm": farm,
        "farm -o": [*farm, "-o", folder / "farm.gpkg"],
    }
    seconds = {name: statistics.median(run(*words)[0] for _ in range(3)) for name, words in commands.items()}
    for name, taken in seconds.items():
        print(f"100 turbines, {name}: {taken:.1f} s of CPU, {taken / seconds['PyWake']:.2f} × PyWake")
    x, y = np.mgrid[:40, :25].reshape(2, -1) * 700 + [[1_000_000], [1_750_000]]
    pd.DataFrame({"x": x, "y": y}).to_csv(layout, index=False)
    print("1,000 turbines, farm: {:.1f} s of CPU, {:.0f} MiB".format(*run(*farm)))


def denmark(korea: Path, folder: Path) -> None:
    """Each farm on a map that is corrected by all other Danish turbines, and on the uncorrected one."""
    turbines = pd.read_csv(DATA / "measured/denmark.csv")
    options = {"wind": DATA / "global-wind-atlas-025deg.tif", "wind_height": 100, "bounds": DENMARK}
    options |= {"heights": [80], "layers": ["mean_speed", "sigma", "uncertainty", "flags"]}
    bare = build(folder / "bare", **options)
    for name, (lat, lon) in DANISH_FARMS.items():
        own = turbines["offshore"] & (np.hypot(turbines["lat"] - lat, turbines["lon"] - lon) < 0.2)
        turbines[~own].to_csv(folder / "others.csv", index=False)
        corrected = build(folder / name, measured=[folder / "others.csv"], **options)
        for label, atlas in {"left out": corrected, "no correction": bare}.items():
            compare(f"{name}, {label}", atlas, turbines[own], turbines[own][["name", "lat", "lon"]])


def gadeoksan(korea: Path, folder: Path) -> None:
    """Only the middle of its six turbines is known, so they are set in a row across the westerly wind."""
    checks = pd.read_csv(DATA / "measured/checks.csv")
    meter = checks[(checks["name"] == "Gadeoksan") & checks["capacity_factor"].notna()]
    north = (np.arange(6) - 2.5) * 3 * meter["rotor_m"].item() / 111_000
    compare(
        "Gadeoksan",
        korea,
        meter,
        pd.DataFrame({"lat": meter["lat"].item() + north, "lon": meter["lon"].item()}),
    )


def compare(label: str, atlas: Path, turbines: pd.DataFrame, layout: pd.DataFrame) -> None:
    curve = generic_curve(turbines["rated_kw"].median(), turbines["rotor_m"].median())
    farm = open_atlas(atlas).farm(layout=layout, turbine=curve, height=turbines["height"].median()).summary
    metered, p50 = turbines["capacity_factor"].mean(), farm["capacity_factor"]
    years = np.mean([int(turbines[end].iloc[0][:4]) for end in ("start", "end")])
    aged = p50 * ageing(years - np.mean(turbines.get("commissioned", np.nan)))
    print(
        f"{label}: {farm['turbines']} turbines in {farm['mean_speed']:.2f} m/s, "
        f"wakes {farm['wake_loss']:.1%}; "
        f"capacity factor {p50:.3f} at P50 and {p50 * farm['p90_mwh'] / farm['p50_mwh']:.3f} at P90, "
        f"metered {metered:.3f}: {p50 / metered - 1:+.1%}, or {aged / metered - 1:+.1%} at its age",
        flush=True,
    )


if __name__ == "__main__":
    checks = {check.__name__: check for check in (wakes, quick, meters, speed, denmark, gadeoksan)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("korea", type=Path, help="what a bare `windmap build` wrote")
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(checks)}; by default all")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        for asked in arguments.checks or checks:
            checks[asked](arguments.korea, Path(scratch))
