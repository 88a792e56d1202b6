"""The figures of docs/performance.md, side by side (Linux or macOS).

python benchmarks/speed.py [default] [builds] [queries] [continent] [--beside CHECKOUT]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import rasterio.shutil
from rasterio.vrt import WarpedVRT
from rasterio.warp import Resampling

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
WINDMAP = [sys.executable, "-m", "windmap"]
STATIONS, POINTS = 460, 100_000
SCIENTIFIC = {"numpy", "pandas", "scipy", "xarray", "rasterio", "pyproj", "dask", "matplotlib", "statsmodels"}


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def run(*command: object, repeats: int = 1, checkout: Path = ROOT) -> Cost:
    """The median wall time and peak memory of a new process, which finds windmap in `checkout`."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with subprocess.Popen(
            list(map(str, command)), cwd=checkout, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as process:
            messages = process.stderr.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(messages.decode())
        mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        costs.append(Cost(time.perf_counter() - start, mebibytes))
    return median(costs)


def median(costs: list[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def ratios(one: Cost, other: Cost) -> str:
    return f"{one.seconds / other.seconds:.2f} × the time, {one.mebibytes / other.mebibytes:.2f} × the memory"


def peers() -> dict[str, float]:
    """Seconds to grid 12 monthly means on the same cells, without imports or files.

    The time does not depend on the values, so the stations are made up.
    """
    import verde
    from pykrige.ok import OrdinaryKriging

    from windmap.field.grid import korea_grid

    grid, random = korea_grid(), np.random.default_rng(0)
    x, y = (random.uniform(axis.min(), axis.max(), STATIONS) for axis in (grid.x, grid.y))
    months = 3 + np.sin(x / 1e5) + np.cos(y / 1e5) + random.normal(0, 0.5, (12, STATIONS))

    def kriging(values: np.ndarray) -> None:
        OrdinaryKriging(x, y, values, "exponential").execute(
            "grid", grid.x, grid.y, backend="C", n_closest_points=16
        )

    def spline(values: np.ndarray) -> None:
        verde.Spline(damping=1e-8).fit((x, y), values).predict(np.meshgrid(grid.x, grid.y))

    def seconds(interpolate: Callable[[np.ndarray], None]) -> float:
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            for values in months:
                interpolate(values)
        return time.perf_counter() - start

    return {"PyKrige": seconds(kriging), "verde's spline": seconds(spline)}


def report(work: str, cost: Cost, verdict: str = "") -> None:
    # A child's peak counts this process's memory at the fork, which hides that of the small commands.
    memory = f"{cost.mebibytes:.0f} MiB  " if cost.mebibytes > 200 else ""
    print(f"{work:<46}{cost.seconds:8.2f} s  {memory}{verdict}", flush=True)


def fine_elevation(folder: Path) -> Path:
    """Korea's 30″ elevation, interpolated to 3″: the time does not depend on the values."""
    with (
        rasterio.Env(GDAL_CACHEMAX=32),
        rasterio.open(DATA / "korea" / "elevation.bil") as file,
    ):
        finer = {"width": 10 * file.width, "height": 10 * file.height, "resampling": Resampling.cubic}
        transform = file.transform @ file.transform.scale(0.1)
        with WarpedVRT(file, src_crs="EPSG:4326", crs="EPSG:4326", transform=transform, **finer) as warped:
            rasterio.shutil.copy(warped, folder / "elevation.tif", driver="GTiff", tiled=True)
    return folder / "elevation.tif"


def build_beside(work: str, options: list[object], other: Path | None, repeats: int) -> Cost:
    """Time a build. Another checkout takes turns with this one, so that both meet the same machine."""
    costs: dict[Path, list[Cost]] = {checkout: [] for checkout in (other, ROOT) if checkout}
    for _ in range(repeats):
        for checkout, runs in costs.items():
            with tempfile.TemporaryDirectory() as folder:
                runs.append(run(*WINDMAP, "build", *options, "-o", Path(folder, "atlas"), checkout=checkout))
    ours = median(costs[ROOT])
    report(work, ours)
    if other:
        theirs = median(costs[other])
        report(f"  by {other.name}", theirs, f"this checkout takes {ratios(ours, theirs)}")
    return ours


def default_build(other: Path | None) -> None:
    default = build_beside("build", [], other, repeats=5)
    # In a process of their own, since their memory would count in the peak of every later build.
    with ProcessPoolExecutor(1) as pool:
        for name, seconds in pool.submit(peers).result().items():
            ratio = f"the build takes {default.seconds / seconds:.2f} ×"
            report(f"{name}, 12 monthly means", Cost(seconds, 0), ratio)


def continent(other: Path | None) -> None:
    options = [
        *("--wind", DATA / "global-wind-atlas-025deg.tif", "--wind-height", 100),
        *("--dem", DATA / "terrain" / "usa-30s.tif", "--bounds=-125,25,-67,49"),
        *("--heights", 80, "--layers", "mean_speed,sigma,mwed,uncertainty,flags"),
    ]
    build_beside("the US at 1 km, five layers", options, other, repeats=1)


def builds(folder: Path) -> None:
    build = [*WINDMAP, "build", "--overwrite", "-o"]
    default = run(*build, folder / "fine", repeats=3)
    fine = run(*build, folder / "fine", "--resolution", 300)
    report("--resolution 300", fine, ratios(fine, default))
    finest = ["--resolution", 100, "--heights", 80, "--layers", "mwed"]
    report("--resolution 100 --heights 80 --layers mwed", run(*build, folder / "fine", *finest))
    if DATA.is_dir():
        recipe = [*build, folder / "fine", "--recipe", ROOT / "grids" / "korea.toml"]
        report("--recipe grids/korea.toml", run(*recipe))
        # Elevation that is finer than the grid makes the flow model run on every cell.
        recipe += ["--dem", fine_elevation(folder), "--heights", 80, "--layers", "mwed"]
        for resolution in (1000, 200, 100):
            report(f"  with flow at {resolution} m, one layer", run(*recipe, "--resolution", resolution))


def queries(folder: Path) -> None:
    run(*WINDMAP, "build", "-o", folder / "korea")
    random, site = np.random.default_rng(0), [*WINDMAP, "site", folder / "korea"]
    table = {
        "id": range(POINTS),
        "lat": random.uniform(33.2, 38.5, POINTS),
        "lon": random.uniform(124.9, 130.6, POINTS),
    }
    pd.DataFrame(table).round(6).to_csv(folder / "points.csv", index=False)
    imports = run(sys.executable, "-c", "import rasterio, pyproj", repeats=9)
    one = run(*site, "--lat", 37.68, "--lon", 128.72, repeats=9)
    many = run(*site, "--points", folder / "points.csv", "-o", folder / "values.csv", repeats=3)
    report("import rasterio, pyproj", imports)
    report("site, one point", one, f"{one.seconds / imports.seconds:.2f} × the import")
    report("site, 100,000 points", many, f"{many.seconds / one.seconds:.1f} × one point")
    log = subprocess.run(
        [sys.executable, "-X", "importtime", *WINDMAP[1:], "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()} & SCIENTIFIC
    report(
        "--help", run(*WINDMAP, "--help", repeats=3), f"scientific libraries: {', '.join(loaded) or 'none'}"
    )


def main() -> None:
    names = ["default", "builds", "queries", "continent"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(names)}; all if left out")
    parser.add_argument("--beside", type=Path, help="another checkout, for default and continent")
    arguments = parser.parse_args()
    parts = arguments.parts or [name for name in names if name != "continent" or DATA.is_dir()]
    other = arguments.beside and arguments.beside.resolve()
    if set(parts) - set(names):
        parser.error(f"the parts are {', '.join(names)}")
    if other and not (other / "windmap").is_dir():
        parser.error(f"{other} is not a checkout of windmap")
    if "default" in parts:
        default_build(other)
    with tempfile.TemporaryDirectory() as folder:
        if "builds" in parts:
            builds(Path(folder))
        if "queries" in parts:
            queries(Path(folder))
    if "continent" in parts:
        continent(other)


if __name__ == "__main__":
    main()
