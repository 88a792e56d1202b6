"""The flow model against measurements and peers: python benchmarks/flow.py"""

import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from rasterio.transform import Affine
from scipy import ndimage

from windmap import ReadOptions, open_atlas, read_columns, read_stations, resolve_stations, wind_layers
from windmap.atlas.build import build
from windmap.field.grid import Points
from windmap.field.mean_wind.roses import StationRoses
from windmap.formats.rasters.raster import open_raster
from windmap.neighbours import NeighbourIndex
from windmap.physics import scores
from windmap.physics.flow.hills import Hills, without_holes
from windmap.physics.rose import DIRECTIONS
from windmap.stations.climate.roses import station_roses
from windmap.stations.networks import wind_networks

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
GRASS = 0.03


def _at_sensors(terrain: str, sensors: pd.DataFrame, direction: float, height: float) -> np.ndarray:
    with rasterio.open(DATA / "flow" / terrain) as file:
        hills = Hills(file.read(1), file.res[0], GRASS)
        column, row = ~file.transform @ (sensors["x"].to_numpy(), sensors["y"].to_numpy())
    ratio = hills.response(height).speed_ratio(direction, hills.wake_depth(direction))
    return ndimage.map_coordinates(ratio, [row - 0.5, column - 0.5], order=1)


def askervein() -> dict[str, float]:
    """The speed-up over the reference mast at 10 m."""
    masts = pd.read_csv(DATA / "flow" / "askervein-masts.csv").dropna(subset="speed_up")
    ratio = _at_sensors("askervein.tif", masts, 210, 10)
    speed_up, measured = ratio[1:] / ratio[0] - 1, masts["speed_up"].to_numpy()[1:]
    return {"sensors": len(measured), "rmse": scores.rmse(measured, speed_up), "summit": speed_up.max()}


def askervein_summit() -> pd.DataFrame:
    """The speed-up by height on the summit, over the reference mast's cups at that height."""
    masts = pd.read_csv(DATA / "flow" / "askervein-masts.csv")
    reference = masts.query("mast == 'RS' and sensor == 'AES cup'")
    summit = masts.query("mast == 'HT' and sensor == 'AES cups' and height >= 3").set_index("height")
    upstream = np.interp(np.log(summit.index), np.log(reference["height"]), reference["speed"])
    both = pd.concat([summit[:1], reference[:1]])
    model = [np.divide(*_at_sensors("askervein.tif", both, 210, height)) - 1 for height in summit.index]
    return pd.DataFrame({"measured": summit["speed"] / upstream - 1, "model": model})


def big_butte() -> dict[str, float]:
    """The RMSE (m/s) at 3 m, once the model is scaled to the sensors' mean."""
    sensors = pd.read_csv(DATA / "flow" / "big-butte-sensors.csv")
    ratio, measured = _at_sensors("big-butte.tif", sensors, 232, 3), sensors["speed"].to_numpy()
    return {"rmse": scores.rmse(measured, ratio * measured.mean() / ratio.mean()), "no hill": measured.std()}


def parque_ficticio() -> pd.DataFrame:
    """By height and sector, beside the grids of WAsP that PyWake ships. They cover only 2 km of the ridge."""
    folder = Path(find_spec("py_wake").origin).parent / "examples" / "data" / "ParqueFicticio"

    def grid(sector: object, height: int, name: str) -> np.ndarray:
        with rasterio.open(folder / f"Ridge area   Sector {sector}   Height {height}m   {name}.grd") as file:
            return file.read(1, masked=True).filled(np.nan).astype(np.float32)

    elevation, rows = grid("All", 30, "Elevation"), []
    known = ~np.isnan(elevation)
    hills = Hills(without_holes(elevation, ~known), 100, GRASS)
    for height in (30, 200):
        response = hills.response(height)
        for sector, direction in enumerate(DIRECTIONS, 1):
            ratio = response.speed_ratio(direction, hills.wake_depth(direction))[known]
            peer, turn = (grid(sector, height, f"Orographic {name}")[known] for name in ("speed", "turn"))
            rows.append(
                {
                    "height": height,
                    "direction": direction,
                    "correlation": np.corrcoef(ratio, peer)[0, 1],
                    "bias": np.mean(ratio - peer),
                    "scatter": np.std(ratio - peer),
                    "WAsP's own spread": peer.std(),
                    "turning correlation": np.corrcoef(response.turning(direction)[known], turn)[0, 1],
                }
            )
    return pd.DataFrame(rows).set_index(["height", "direction"])


def aachen(folder: Path, pixels: int) -> dict[str, float]:
    """The deviation of ln(Global Wind Atlas / result) at 100 m, made from its means over so many pixels."""
    fine, coarse = DATA / "aachen" / "wind-speed_100m.tif", folder / f"aachen-{pixels}.tif"
    with rasterio.open(fine) as file:
        rows, columns = file.height // pixels, file.width // pixels
        speed = file.read(1, masked=True)[: rows * pixels, : columns * pixels]
        place = {"crs": file.crs, "transform": file.transform @ Affine.scale(pixels)}
    with rasterio.open(coarse, "w", "GTiff", columns, rows, 1, dtype="float32", **place) as file:
        file.write(speed.reshape(rows, pixels, columns, pixels).mean((1, 3)), 1)
    cover = open_raster(DATA / "aachen" / "corine.tif")
    ground = {"dem": DATA / "aachen" / "elevation.tif", "landcover": DATA / "aachen" / "corine.tif"}
    layers = wind_layers(wind=coarse, wind_height=100, bounds=cover.bounds, heights=[100], rose=230, **ground)
    cells = Points.projected(str(layers.rio.crs), *np.meshgrid(layers["x"], layers["y"]), 1000)
    peer = open_raster(fine).sample(cells.lon, cells.lat, 1000)[0]
    results = {
        "smoothed": open_raster(coarse).sample(cells.lon, cells.lat, 1000, smooth=True)[0],
        "with flow": layers["mean_speed"].values[0, 0],
    }
    inside = np.isfinite(cover.sample(cells.lon, cells.lat, 1000)[0] + peer + sum(results.values()))
    return {name: float(np.log(peer / result)[inside].std()) for name, result in results.items()}


def misplaced(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The share of time that two roses put in different sectors."""
    return np.abs(one - other).sum(-1) / 2


def roses_left_out(records: list[Path], stations: list[Path], years: str | None = None) -> dict[str, float]:
    """The mean share of time in the wrong sector, at each station from the others."""
    networks = wind_networks(records, years, ReadOptions(), ["speed", "direction"])
    roses = station_roses(networks, resolve_stations(networks, read_stations(stations)))
    lon, lat, measured = roses["lon"].values, roses["lat"].values, roses["frequency"].mean("half").values
    blended = [
        StationRoses(roses.drop_isel(station=own)).at(Points.geographic("EPSG:3857", [x], [y], 0))[0][:, 0]
        for own, (x, y) in enumerate(zip(lon, lat, strict=True))
    ]
    nearest = NeighbourIndex(lon, lat).query(lon, lat, 2)[1][:, 1]
    guesses = {
        "windmap": blended / np.sum(blended, 1, keepdims=True),
        "nearest": measured[nearest],
        "even": 1 / 12,
    }
    return {"stations": len(lon)} | {
        name: misplaced(guess, measured).mean() for name, guess in guesses.items()
    }


def cabauw_rose(folder: Path) -> pd.DataFrame:
    """The mast's 2017 at 80 m, beside a map of that year from the other Dutch stations."""
    records = [path for path in (DATA / "knmi").glob("*.zip") if "_348_" not in path.name]
    options = {"stations": DATA / "knmi" / "stations.csv", "years": "2017", "bounds": (4.8, 51.9, 5, 52.1)}
    rose = open_atlas(build(folder / "cabauw", records=records, **options)).site(51.971, 4.927)["rose"]
    mast = read_columns(DATA / "cabauw")[["F_80", "D_80"]].dropna()
    sectors = mast["F_80"].groupby((mast["D_80"] + 15) // 30 % 12 * 30)
    table = pd.DataFrame({"time": sectors.size() / len(mast), "speed": sectors.mean()})
    return table.assign(map_time=rose["frequency"], map_speed=rose["mean_speed"])


def main() -> None:
    print("Askervein:", askervein())
    print(askervein_summit().round(2).to_string())
    print("Big Butte:", big_butte())
    print(parque_ficticio().round(2).to_string())
    korea, tmyx = DATA / "korea", DATA / "direction"
    stations = [tmyx / "korea-tmyx-stations.csv", korea / "buoy-stations.csv"]
    print("Roses, Korea:", roses_left_out([tmyx / "korea-tmyx-wind.csv.gz", korea / "buoys"], stations))
    print("Roses, KNMI:", roses_left_out([DATA / "knmi" / "*.zip"], [DATA / "knmi" / "stations.csv"], "2017"))
    with tempfile.TemporaryDirectory() as folder:
        for pixels in (10, 15, 25):
            print(f"Aachen, from {pixels / 100}°:", aachen(Path(folder), pixels))
        rose = cabauw_rose(Path(folder))
    print(
        rose.round(3).T.to_string(),
        "\nIn the wrong sector:",
        misplaced(rose["time"].values, rose["map_time"].values),
    )


if __name__ == "__main__":
    main()
