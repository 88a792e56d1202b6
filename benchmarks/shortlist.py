"""`shortlist` on South Korea: its time and memory, and how near its projects lie to real farms (Linux).

python benchmarks/shortlist.py korea
"""

import argparse
import sys
import tempfile
from pathlib import Path

from screening import run

DATA = Path(__file__).resolve().parents[2] / "shared/data"
PARKS, GRID = DATA / "siting/national-parks-approx.geojson", DATA / "siting/grid-nodes.csv"
DEM = DATA / "terrain/korea-6s.tif"
PROJECTS, NEAR_METRES = 50, 10_000
DESIGN = {"turbine": "6MW_170", "height": 120}
FILTERS = {"within": "South Korea", "exclude": f"{PARKS}:500"}


def flags(options: dict) -> list:
    return [word for name, value in options.items() for word in (f"--{name.replace('_', '-')}", value)]


def time_and_memory(atlas: Path, folder: Path) -> None:
    """The aim is at most three times `screen --partial` with the same filters, plus one `farm`."""
    windmap = [sys.executable, "-m", "windmap"]
    (folder / "layout.csv").write_text(
        "lat,lon\n" + "".join(f"{37.6 + at / 150},128.72\n" for at in range(10))
    )
    farm = run(*windmap, "farm", atlas, "--layout", folder / "layout.csv", *flags(DESIGN))[0]
    for case, filters in {"parks": FILTERS, "and slopes": FILTERS | {"dem": DEM, "max_slope": 15}}.items():
        options = [*flags(filters), "-o", folder / "result.gpkg"]
        screen = run(*windmap, "screen", atlas, "--partial", "--height", DESIGN["height"], *options)[0]
        seconds, memory, _ = run(
            *windmap, "shortlist", atlas, *flags(DESIGN | {"mw": 60, "connect": GRID}), *options
        )
        print(
            f"{case}: {seconds:.1f} s of CPU and {memory:,.0f} MiB, "
            f"against 3 × {screen:.1f} + {farm:.1f} = {3 * screen + farm:.1f} s"
        )


def against_real_farms(folder: Path) -> None:
    """Chance is the share of the ground that the same filters leave, which lies as near to a real turbine."""
    import geopandas as gpd
    import pandas as pd

    from windmap import open_atlas

    atlas, real = open_atlas(folder), pd.read_csv(DATA / "korea/turbines.csv", encoding="cp949")
    turbines = gpd.GeoSeries.from_xy(real["경도(lon)"], real["위도(lat)"], crs=4326)
    near = turbines.to_crs(atlas.manifest["grid"]["crs"]).buffer(NEAR_METRES).union_all()
    zone = gpd.GeoSeries([near], crs=atlas.manifest["grid"]["crs"])
    for case, more in {
        "parks": {},
        "and grid": {"connect": GRID},
        "and slopes": {"connect": GRID, "dem": DEM},
    }.items():
        found = atlas.shortlist(mw=60, top=PROJECTS, **DESIGN, **FILTERS, **more)
        slopes = {"dem": DEM, "max_slope": 15} if "dem" in more else {}
        open_km2 = atlas.zones(zone, partial=True, **FILTERS, **slopes)["buildable_km2"].sum()
        chance = PROJECTS * open_km2 / found.supply["km2"].iloc[-1]
        hits = found.projects.centroid.within(near).sum()
        print(f"{case}: {hits} of {PROJECTS} are within 10 km of a real turbine; by chance {chance:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("atlas", type=Path, help="what a bare `windmap build` wrote")
    atlas = parser.parse_args().atlas
    # First, since a child's peak memory counts this process's.
    with tempfile.TemporaryDirectory() as scratch:
        time_and_memory(atlas, Path(scratch))
    against_real_farms(atlas)
