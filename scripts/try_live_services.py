"""Try `windmap fetch` on the real services, and build from what comes: `make live`. It needs the internet.

No test runs this. With KMA_API_KEY set it tries KMA too. Give a folder to keep the downloads.
"""

import logging
import sys
import tempfile
from datetime import date
from pathlib import Path

from windmap import InputError, Recipe, build, fetch, read_records
from windmap.formats.rasters.raster import open_raster

YEAR = date.today().year - 2
TAEBAEK = (128.8, 37.0, 129.4, 37.3)
# Longitude and latitude of Hambaeksan's summit, which is 1,573 m high, and of a point in the East Sea.
SUMMIT, SEA = (128.918, 37.161), (129.55, 37.3)


def value_at(path, place):
    return float(open_raster(path).sample(*place, 0)[0])


def region(folder):
    recipe = Recipe.read(fetch(folder / "taebaek", country="KOR", bounds=TAEBAEK, years=YEAR))
    yield "height of Hambaeksan (m)", value_at(recipe.dem, SUMMIT), 1450, 1620
    yield "height of the sea (m)", value_at(recipe.dem, SEA), 0, 0
    yield "land cover class of the sea", value_at(recipe.landcover, SEA), 80, 80
    yield "mean wind over the sea (m/s)", value_at(recipe.wind, SEA), 4, 10
    yield "height of the sea floor (m)", value_at(folder / "taebaek/etopo-depth.tif", SEA), -2000, -50
    yield "folders of records", len(recipe.records), 1, 2
    atlas = build(folder / "atlas", recipe, heights=[100], layers=["mean_speed"], overwrite=True)
    yield "the atlas at Hambaeksan (m/s)", value_at(atlas / "mean_speed_100m.tif", SUMMIT), 5, 13


def fine_elevation(folder):
    bounds = SUMMIT[0] - 0.01, SUMMIT[1] - 0.01, SUMMIT[0] + 0.01, SUMMIT[1] + 0.01
    recipe = Recipe.read(fetch(folder / "summit", bounds=bounds, only="dem", dem_resolution=30))
    yield "pixel of the fine elevation (m)", open_raster(recipe.dem).cell_size, 25, 31


def reference(folder):
    speed = read_records(fetch(folder / "point", lon=SEA[0], lat=SEA[1], years=YEAR))["speed"]
    yield "hours from NASA POWER", int(speed.count()), 8700, 8784
    yield "their mean (m/s)", float(speed.mean()), 3, 9


def main(folder):
    failures = 0
    for trial in (region, fine_elevation, reference):
        try:
            for name, value, least, most in trial(folder):
                good = least <= value <= most
                failures += not good
                print(f"{'ok' if good else 'FAILED':7}{name}: {value:g}, expected {least} to {most}")
        except InputError as error:
            failures += 1
            print(f"FAILED {trial.__name__}: {error}")
    return int(failures > 0)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch)))
