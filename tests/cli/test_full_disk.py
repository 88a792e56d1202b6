"""Every command, on a disk that fills in the last bytes of its largest file."""

import shlex
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from tests.disks import content, file_size_limit

POINT, TURBINE = "--lat 33.4 --lon 126.3", "--turbine curve.csv --rotor 100 --height 80"
COMMANDS = [
    "build --bounds 126.2,33.3,126.3,33.4 --layers mwed --heights 80 --overwrite -o out/atlas",
    "check daily.csv -o out/a.csv",
    "compare ATLAS measured.csv -o out/a.xlsx",
    f"export ATLAS {POINT} -o out/a.tab",
    "export ATLAS --bounds 126.2,33.3,126.3,33.4 -o out/a.wrg",
    "export ATLAS --bounds 126.2,33.3,126.3,33.4 -o out/a.nc",
    f"farm ATLAS --area area.gpkg {TURBINE} -o out/a.geojson",
    "fill daily.csv --stations stations.csv --method idw -o out/a.csv.gz",
    "fit daily.csv -o out/a.parquet",
    "flow hill.tif --direction 270 --height 50 --roughness 0.03 -o out/a.tif",
    "mast mast.csv --speed 10=low --speed 40=high --direction vane --method constant -o out",
    "qgis-plugin -o out/a.zip",
    "report out/atlas",
    "screen ATLAS --within area.gpkg --available out/a.tif -o out/a.gpkg",
    f"series ATLAS {POINT} --years 2008 -o out/a.nc",
    f"shortlist ATLAS {TURBINE} --mw 6 --top 1 --within area.gpkg -o out/a.gpkg",
    "site ATLAS --points measured.csv -o out/a.shp",
    f"site ATLAS {POINT} --plot out/a.pdf",
    f"solar sun.csv {POINT} -o out/a.csv",
    "typical-year daily.csv --station A --method wind -o out/a.csv",
    "validate daily.csv --stations stations.csv --method paper -o out",
    "zones ATLAS area.gpkg -o out/a.gpkg",
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("inputs"), np.random.default_rng(0)
    stations = pd.DataFrame({"station": list("ABCDEFGH"), "lat": random.uniform(33.3, 33.5, 8)})
    stations.assign(lon=random.uniform(126.3, 126.8, 8)).to_csv(folder / "stations.csv", index=False)
    days = pd.MultiIndex.from_product([stations["station"], pd.date_range("2018", "2019-12-31")])
    daily = days.to_frame(name=["station", "time"]).assign(speed=1 + 4 * random.weibull(2, len(days)))
    daily.round({"speed": 2}).to_csv(folder / "daily.csv", index=False)
    hours = pd.date_range("2020-06-01", periods=240, freq="h", tz="+09:00", name="time")
    low = 4 + 4 * random.weibull(2, 240)
    mast = pd.DataFrame({"low": low, "high": 1.2 * low, "vane": random.uniform(0, 359, 240)}, hours)
    mast.to_csv(folder / "mast.csv")
    sun = np.maximum(700 * np.cos((hours.hour - 13) / 12 * np.pi), 0)
    pd.DataFrame({"ghi": sun}, hours).to_csv(folder / "sun.csv")
    (folder / "measured.csv").write_text("lat,lon,height,mean_speed\n33.4,126.3,80,7\n")
    (folder / "curve.csv").write_text("speed,power_kw\n3,0\n6,450\n9,1500\n12,2000\n25,2000\n")
    gpd.GeoSeries([shapely.box(126.28, 33.38, 126.31, 33.41)], crs=4326).to_file(folder / "area.gpkg")
    place = {"crs": 32652, "transform": rasterio.Affine(100, 0, 300_000, 0, -100, 3_700_000)}
    with rasterio.open(folder / "hill.tif", "w", "GTiff", 64, 64, 1, dtype="float32", **place) as file:
        file.write(100 + 80 * np.outer(np.hanning(64), np.hanning(64)), 1)
    return folder


@pytest.mark.parametrize("command", COMMANDS)
def test_the_earlier_output_stays(command, cli, inputs, jeju_atlas, tmp_path, monkeypatch):
    monkeypatch.chdir(inputs)
    words = [
        jeju_atlas if word == "ATLAS" else tmp_path / word if word.startswith("out") else word
        for word in shlex.split(command)
    ]
    if words[0] == "report":
        shutil.copytree(jeju_atlas, words[1])
    given = content(tmp_path).keys()
    first = cli(*words)
    assert first.code == 0, first.err
    before = content(tmp_path)
    stamps = {name: (tmp_path / name).stat().st_ino for name in before}
    with file_size_limit(max(len(before[name]) for name in before.keys() - given) - 100):
        second = cli(*words)
    assert second.code == 2 and second.err.splitlines()[-1].startswith(f"Error: Could not write {tmp_path}")
    assert "Wrote" not in second.out + second.err and ".windmap" not in second.err
    # No file of the set was replaced, not even by its like.
    assert content(tmp_path) == before and stamps == {
        name: (tmp_path / name).stat().st_ino for name in before
    }
