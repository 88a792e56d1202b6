"""`windmap series` against meters and the Cabauw mast, and its time and memory (Linux). It needs ../shared.

python benchmarks/series.py korea [meters] [cabauw] [speed] [pypsa] [--peers PYTHON]

The last two need a Python with the peers: python -m venv peers && peers/bin/pip install windpowerlib pypsa
"""

import argparse
import logging
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special
from screening import run

from windmap import (
    ReadOptions,
    build,
    korea_records,
    open_atlas,
    read_columns,
    read_records,
    resolve_stations,
    select_years,
    write_records,
)
from windmap.neighbours import NeighbourIndex
from windmap.physics.turbine import generic_curve
from windmap.siting.series.years import as_fleet
from windmap.stations.sitings import current_sitings

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CURVE, HUB = generic_curve(2050, 92), 80
KNMI = [path for path in sorted((DATA / "knmi").glob("*.zip")) if "_348_" not in path.name]
KNMI_STATIONS = DATA / "knmi" / "stations.csv"
PROVINCES = {"Gangwon": "강원도", "North Gyeongsang": "경상북도", "South Gyeongsang": "경상남도"}
PROVINCES |= {"South Jeolla": "전라남도", "Jeju": "제주도"}
# Each prints the CPU time between reading the same table and writing its result as NetCDF.
WINDPOWERLIB = """
import sys, time, numpy as np, pandas as pd, xarray as xr
from windpowerlib import power_output, wind_speed
folder, count = sys.argv[1], int(sys.argv[2])
speed = pd.read_csv(folder + "/records.csv", parse_dates=["time"])
speed = speed.pivot(index="time", columns="station", values="speed").tz_convert(None)
curve = np.loadtxt(folder + "/curve.csv", delimiter=",", skiprows=1).T
start = time.process_time()
stations = [speed.iloc[:, point % speed.shape[1]] for point in range(count)]
power = pd.DataFrame({point: power_output.power_curve(wind_speed.hellman(station, 10, 80), *curve)
                      for point, station in enumerate(stations)})
print(time.process_time() - start)
xr.DataArray(power, dims=("time", "point"), name="power").to_netcdf(folder + "/peer.nc")
"""
LIBRARY = """
import sys, time, windmap, windmap.siting.series.joining
folder = sys.argv[1]
atlas, records = windmap.open_atlas(folder + "/dutch"), windmap.read_records(folder + "/records.csv")
start = time.process_time()
atlas.series(points=folder + "/points.csv", records=records, stations=sys.argv[2],
             turbine=folder + "/curve.csv")
print(time.process_time() - start)
"""
PYPSA = """
import sys, pandas as pd, pypsa
table = pd.read_csv(sys.argv[1], index_col="time", parse_dates=True).tz_convert(None)
network = pypsa.Network(snapshots=table.index)
network.add("Bus", "grid")
network.add("Generator", table.columns, bus="grid", p_nom=10, p_max_pu=table)
network.add("Generator", "gas", bus="grid", p_nom=1000, marginal_cost=50)
network.add("Load", "town", bus="grid", p_set=1000)
network.optimize(log_to_console=False)
print(f"PyPSA {pypsa.__version__} dispatches {network.generators_t.p[table.columns].sum().sum():,.0f} MWh",
      f"of the table's {10 * table.sum().sum():,.0f}")
"""


def meter(name: str) -> pd.DataFrame:
    """MWh by the start of each hour."""
    return pd.read_csv(DATA / "output" / name, index_col=0, parse_dates=True).shift(freq="-1h")


def power(speed: pd.Series) -> pd.Series:
    return pd.Series(np.interp(speed, CURVE.speeds, CURVE.shares, 0, 0), speed.index).where(speed.notna())


def plain(records: xr.Dataset, sitings: pd.DataFrame, points: pd.DataFrame, during: pd.Index) -> pd.Series:
    """The nearest station that ran, a power law of 1/7, and the curve."""
    records = records.isel(station=records["speed"].reindex(time=during).count("time").values > 200)
    stations = current_sitings(records, sitings)
    nearest = NeighbourIndex(stations["lon"], stations["lat"]).query(points["lon"], points["lat"], 1)[1]
    lifted = records["speed"].to_pandas().T * (HUB / stations["height"].to_numpy()) ** (1 / 7)
    return lifted.interpolate(limit=2).iloc[:, nearest[:, 0]].apply(power).mean(axis=1)


def scores(modelled: pd.Series, metered: pd.Series, hourly: bool) -> dict[str, float]:
    """Correlations; the daily cycle as its range over the mean; the days' deviation over their mean."""
    by_day = metered.resample("1D").mean()
    both = pd.concat([modelled, metered if hourly else by_day], axis=1, join="inner").dropna()
    days = both.resample("1D").mean().dropna()
    found = {"r by day": days.corr().iloc[0, 1]}
    found["days' spread"], found["metered spread"] = days.std() / days.mean()
    if hourly:
        cycle = both.groupby(both.index.hour).mean() / both.mean()
        found["r by hour"] = both.corr().iloc[0, 1]
        found["cycle"], found["metered cycle"] = cycle.max() - cycle.min()
    return found | {"capacity factor": both.iloc[:, 0].mean()}


def compared(atlas: Path, points: pd.DataFrame, records: xr.Dataset, metered: pd.Series, stations=None):
    series = open_atlas(atlas).series(
        points=points, records=records, stations=stations, turbine=CURVE, height=HUB
    )
    hourly, sitings = series.attrs["step"] == "1h", resolve_stations(records, stations)
    ways = {
        "windmap": as_fleet(series)["capacity_factor"],
        "plain": plain(records, sitings, points, metered.index),
    }
    return pd.DataFrame({way: scores(modelled, metered, hourly) for way, modelled in ways.items()}).T


def point(lat: float, lon: float) -> pd.DataFrame:
    return pd.DataFrame({"lat": [lat], "lon": [lon]})


def korean_meters(korea: Path) -> pd.DataFrame:
    turbines = pd.read_csv(DATA / "korea" / "turbines.csv", encoding="cp949")
    places = turbines.iloc[:, -2:].set_axis(["lat", "lon"], axis=1)
    province = turbines["주소"].str.split().str[0].replace({"전남": "전라남도", "제주특별자치도": "제주도"})
    hours, days = read_records(DATA / "korea" / "jeju-asos-hourly.csv.gz"), korea_records()
    seongsan = meter("seongsan-hourly-2014-2017.csv.gz").sum(axis=1)
    cases = {
        "All Jeju": (
            places[province == "제주도"],
            hours,
            meter("kpx-jeju-hourly-2022-2024.csv.gz").sum(axis=1),
        ),
        "Seongsan": (point(33.4425, 126.8339), hours, seongsan[seongsan < 21]),
        "Hwasun": (point(35.087238, 127.066886), days, meter("hwasun-hourly-2023.csv.gz")["mwh"]),
    }
    provinces = meter("kpx-provinces-hourly-2023-03-to-11.csv.gz")
    cases |= {name: (places[province == own], days, provinces[own]) for name, own in PROVINCES.items()}
    return pd.concat({name: compared(korea, *case) for name, case in cases.items()})


def small_atlas(folder: Path, lat: float, lon: float) -> Path:
    bounds = (lon - 0.1, lat - 0.1, lon + 0.1, lat + 0.1)
    return build(folder, wind=DATA / "global-wind-atlas-025deg.tif", wind_height=100, bounds=bounds)


def meters(korea: Path, folder: Path, peers: str) -> None:
    path, place = DATA / "output" / "kelmarsh-2018-hourly.csv", point(52.4, -0.95)
    cerra = read_records(path, ReadOptions({"speed": "cerra_100m"}, timezone="UTC", stamps="start"))
    metered = pd.read_csv(path, index_col=0, parse_dates=True).filter(like="kw_").mean(axis=1)
    atlas, listed = small_atlas(folder / "kelmarsh", 52.4, -0.95), place.assign(station=path.stem, height=100)
    kelmarsh = pd.concat({"Kelmarsh": compared(atlas, place, cerra, metered, listed)})
    print(pd.concat([korean_meters(korea), kelmarsh]).round(3).to_string())


def cabauw(korea: Path, folder: Path, peers: str) -> None:
    """The constants of the daily cycle and of a day's hours, and the mast from the other Dutch stations."""
    hours = read_columns(DATA / "cabauw").filter(regex=r"^F_\d\d").resample("1h", closed="right").mean()
    hours = hours.dropna()
    powers = (7 * hours / hours.mean()).apply(power)
    cycle = powers.groupby([hours.index.quarter, hours.index.hour]).mean()
    cycle = cycle / cycle.groupby(level=0).transform("mean") - 1
    months = hours.groupby(hours.index.month)
    normal = special.ndtri(months.rank() / (months.transform("count") + 1))
    constants = {
        "speed ratio": hours.mean() / hours["F_10"].mean(),
        "cycle share": cycle.T @ cycle["F_10"] / (cycle["F_10"] ** 2).sum(),
        "between days": normal.resample("1D").mean().var() / normal.var(),
    }
    print(pd.DataFrame(constants).round(2).to_string())
    atlas, stations = (
        small_atlas(folder / "cabauw", 51.971, 4.927),
        pd.read_csv(KNMI_STATIONS, dtype={"station": str}),
    )
    found = compared(atlas, point(51.971, 4.927), read_records(KNMI), power(hours["F_80"]), stations)
    print(found.round(3).to_string())


def dutch_inputs(folder: Path) -> None:
    """An atlas, ten years of 17 stations as plain records, and the curve."""
    build(folder / "dutch", records=KNMI, stations=KNMI_STATIONS, years="2020", bounds=(4.6, 51.5, 6, 52.8))
    records = read_records(KNMI)[["speed", "direction"]]
    write_records(records, folder / "records.csv")
    write_records(select_years(records, "2016-2020"), folder / "half.csv")
    pd.DataFrame({"speed": CURVE.speeds, "kW": CURVE.shares * 2050}).to_csv(folder / "curve.csv", index=False)


def dutch_series(folder: Path, count: int, *more: object, records: str = "records.csv") -> str:
    if not (folder / "dutch").exists():  # In a process of its own, whose memory the runs do not inherit.
        with ProcessPoolExecutor(1) as apart:
            apart.submit(dutch_inputs, folder).result()
    lon, lat = np.random.default_rng(0).uniform((4.7, 51.6), (5.9, 52.7), (count, 2)).T
    pd.DataFrame({"lat": lat, "lon": lon}).to_csv(folder / "points.csv", index=False)
    inputs = ["--points", folder / "points.csv", "--records", folder / records, "--stations", KNMI_STATIONS]
    inputs += ["--turbine", folder / "curve.csv", *more]
    return "{:.1f} s, {:.0f} MiB".format(
        *run(sys.executable, "-m", "windmap", "series", folder / "dutch", *inputs)
    )


def speed(korea: Path, folder: Path, peers: str) -> None:
    """CPU time and peak memory of the whole process, and in brackets the time without reading and writing."""
    for count in (1, 250, 500, 1000):
        whole = dutch_series(folder, count, "-o", folder / "series.nc")
        own = run(sys.executable, "-c", LIBRARY, folder, KNMI_STATIONS)[2].split()[-1]
        seconds, memory, text = run(peers, "-c", WINDPOWERLIB, folder, count)
        peer = f"{seconds:.1f} s, {memory:.0f} MiB ({float(text.split()[-1]):.1f} s)"
        print(f"{count:5} points: {whole} ({float(own):.1f} s); windpowerlib {peer}")
    print("Five years:", dutch_series(folder, 1000, "-o", folder / "series.nc", records="half.csv"))
    print("As CSV:", dutch_series(folder, 1000, "-o", folder / "series.csv"))


def pypsa(korea: Path, folder: Path, peers: str) -> None:
    dutch_series(folder, 5, "--typical-year", "-o", folder / "p_max_pu.csv")
    print(run(peers, "-c", PYPSA, folder / "p_max_pu.csv")[2].splitlines()[-1])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (meters, cabauw, speed, pypsa)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("korea", type=Path, help="the folder that a bare `windmap build` wrote")
    parser.add_argument("parts", nargs="*", default=["meters", "cabauw"], help=", ".join(parts))
    parser.add_argument("--peers", default=sys.executable, help="a Python with windpowerlib and PyPSA")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts:
            parts[name](arguments.korea, Path(scratch), arguments.peers)
