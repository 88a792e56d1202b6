import geopandas as gpd
import numpy as np
import pandas as pd

from windmap import build


def test_a_stations_energy_rises_with_the_cold_as_a_gas_does(network, tmp_path):
    stations, mwed = pd.read_csv(network.stations).assign(elevation=550), {}
    stations.to_csv(tmp_path / "stations.csv", index=False)
    records = pd.read_csv(network.records)
    records["pressure"] = 950 + records.index % 3
    for celsius in (-15, 15):
        records.assign(temperature=celsius + records.index % 3 - 1).to_csv(tmp_path / "r.csv", index=False)
        files = {"records": [tmp_path / "r.csv"], "stations": [tmp_path / "stations.csv"]}
        atlas = build(tmp_path / str(celsius), **files, resolution=10_000, heights=[80], layers=["mwed"])
        mwed[celsius] = gpd.read_file(atlas / "stations.gpkg")["mwed_80m"]
    np.testing.assert_allclose(mwed[-15] / mwed[15], 288.15 / 258.15, rtol=0.003)
