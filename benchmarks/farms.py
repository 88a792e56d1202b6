"""`windmap farm` against real farms' meters and against PyWake (Linux). It needs ../shared.

python benchmarks/farms.py korea [wakes] [speed] [denmark] [gadeoksan]
"""

import argparse
import logging
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from py_wake.examples.data import hornsrev1
from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
from pyproj import Transformer
from screening import run

from windmap import build, open_atlas
from windmap.physics.turbine import PowerCurve, generic_curve
from windmap.siting.farm.design import plan
from windmap.siting.farm.layout import on_ground
from windmap.siting.farm.wakes import waked_power

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DENMARK = (7.5, 54.3, 13, 57.9)
DANISH_FARMS = {"Horns Rev 1": (55.486, 7.84), "Nysted": (54.547, 11.713), "Anholt": (56.6, 11.21)}
# The same model, turbulence and 144 directions as `farm` takes at sea, on PyWake's own site and turbine.
PYWAKE = """
import sys, numpy as np
from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
x, y = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
model = Bastankhah_PorteAgel_2014(Hornsrev1Site(), V80(), k=0.0324555)
print(model(x, y, wd=np.arange(0, 360, 2.5)).aep().sum())
"""


def wakes(korea: Path, folder: Path) -> None:
    """Horns Rev 1 in the wind of PyWake's example."""
    site, x, y = hornsrev1.Hornsrev1Site(), hornsrev1.wt_x, hornsrev1.wt_y
    result = Bastankhah_PorteAgel_2014(site, hornsrev1.V80(), k=0.0324555)(x, y)
    gross, net = (result.aep(with_wake_loss=lost).sum(["wd", "ws"]).values for lost in (False, True))
    print(f"Horns Rev 1, PyWake's example: wakes take {1 - net.sum() / gross.sum():.2%}")
    lon, lat = Transformer.from_crs(32632, 4326, always_xy=True).transform(np.array(x), np.array(y))
    share, scale, shape = (
        site.ds[name].values[:12, None] for name in ("Sector_frequency", "Weibull_A", "Weibull_k")
    )
    speeds, watts = hornsrev1.power_curve.T
    for label, thrust in {"the V80's thrust": hornsrev1.ct_curve[:, 1], "generic thrust": None}.items():
        design = plan(PowerCurve("V80", speeds, watts / 2e6, 2000, thrust=thrust), 70, 80, None, None)
        power = waked_power(design, on_ground(lon, lat, (lon.mean(), lat.mean())), offshore=True)
        time = share * np.subtract(
            *(np.exp(-(((power.speeds + half) / scale) ** shape)) for half in (-0.5, 0.5))
        )
        lost = 1 - np.einsum("sv,stv->t", time, power.waked) / (time * power.free).sum()
        worst = np.abs(lost - (1 - net / gross)).max()
        print(f"  windmap, {label}: {lost.mean():.2%}; a turbine differs by {100 * worst:.2f} points at most")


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


def denmark(korea: Path, folder: Path) -> None:
    """Each farm on a map that is corrected by all other Danish turbines, and on the uncorrected one."""
    meters = pd.read_csv(DATA / "measured/denmark.csv")
    options = {"wind": DATA / "global-wind-atlas-025deg.tif", "wind_height": 100, "bounds": DENMARK}
    options |= {"heights": [80], "layers": ["mean_speed", "sigma", "uncertainty", "flags"]}
    bare = build(folder / "bare", **options)
    for name, (lat, lon) in DANISH_FARMS.items():
        own = meters["offshore"] & (np.hypot(meters["lat"] - lat, meters["lon"] - lon) < 0.2)
        meters[~own].to_csv(folder / "others.csv", index=False)
        corrected = build(folder / name, measured=[folder / "others.csv"], **options)
        for label, atlas in {"left out": corrected, "no correction": bare}.items():
            compare(f"{name}, {label}", atlas, meters[own], meters[own][["name", "lat", "lon"]])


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


def compare(label: str, atlas: Path, meters: pd.DataFrame, layout: pd.DataFrame) -> None:
    curve = generic_curve(meters["rated_kw"].median(), meters["rotor_m"].median())
    farm = open_atlas(atlas).farm(layout=layout, turbine=curve, height=meters["height"].median()).summary
    metered, p50 = meters["capacity_factor"].mean(), farm["capacity_factor"]
    print(
        f"{label}: {farm['turbines']} turbines in {farm['mean_speed']:.2f} m/s, "
        f"wakes {farm['wake_loss']:.1%}; "
        f"capacity factor {p50:.3f} at P50 and {p50 * farm['p90_mwh'] / farm['p50_mwh']:.3f} at P90, "
        f"metered {metered:.3f}: {p50 / metered - 1:+.1%}",
        flush=True,
    )


if __name__ == "__main__":
    checks = {check.__name__: check for check in (wakes, speed, denmark, gadeoksan)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("korea", type=Path, help="what a bare `windmap build` wrote")
    parser.add_argument("checks", nargs="*", help=f"any of {', '.join(checks)}; by default all")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        for asked in arguments.checks or checks:
            checks[asked](arguments.korea, Path(scratch))
