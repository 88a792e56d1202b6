"""`screen --partial` on Korea with a million buffered houses, beside atlite's exclusions (Linux).

uv venv peers && uv pip install -p peers atlite
python benchmarks/screening.py korea --atlite peers/bin/python
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

HOUSES = 1_000_000
# Scattered houses are the hard case: each makes a hole of its own. 300 m leaves the longest outline.
CASES = {"points": ("points.gpkg", 300), "footprints": ("footprints.gpkg", 100)}
ATLITE = """
import sys, geopandas
from atlite.gis import ExclusionContainer, shape_availability
region = geopandas.read_file(sys.argv[1]).geometry
excluder = ExclusionContainer(crs=region.crs, res=50)
excluder.add_geometry(sys.argv[2], buffer=float(sys.argv[3]))
print(f"{shape_availability(region, excluder)[0].sum() / 400:,.1f} km²")
"""


def run(*command: object) -> tuple[float, float, str]:
    """The CPU time (s), peak memory (MiB) and output of a new process."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(list(map(str, command)), text=True, **streams) as process:
        text = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(text or f"{command[0]} was stopped")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, text


def write_inputs(atlas: Path, folder: Path) -> None:
    import geopandas as gpd
    import numpy as np
    import shapely

    from windmap.store.folder import Store

    cells = Store(atlas).cells
    x, y = np.random.default_rng(0).uniform(cells.extent[:2], cells.extent[2:], (HOUSES, 2)).T
    layers = {
        "region": [shapely.box(*cells.extent)],
        "points": shapely.points(x, y),
        "footprints": shapely.box(x, y, x + 12, y + 9),
    }
    for name, shapes in layers.items():
        gpd.GeoSeries(shapes, crs=cells.crs).to_file(folder / f"{name}.gpkg", SPATIAL_INDEX="NO")


def main(atlas: Path, atlite: Path | None) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Elsewhere, since a child's peak memory counts this process's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_inputs, atlas, folder).result()
        for case, (file, buffer) in CASES.items():
            options = ["--exclude", f"{folder / file}:{buffer}", "--available", folder / "left.tif"]
            screen = [sys.executable, "-m", "windmap", "screen", atlas, "--partial", *options]
            commands = {"windmap": [*screen, "-o", folder / "areas.gpkg"]}
            if atlite:
                commands["atlite"] = [atlite, "-c", ATLITE, folder / "region.gpkg", folder / file, buffer]
            for tool, command in commands.items():
                seconds, memory, text = run(*command)
                left = re.findall(r"[\d,.]+ km²", text)[-1]
                print(
                    f"{case}, {buffer} m, {tool}: {seconds:.0f} s of CPU, {memory:,.0f} MiB, {left}",
                    flush=True,
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("atlas", type=Path, help="what a bare `windmap build` wrote")
    parser.add_argument("--atlite", type=Path, help="the Python of an environment that has atlite")
    main(**vars(parser.parse_args()))
