"""Densities are those of ISO 2533's table, or of the gas law."""

import numpy as np
import pandas as pd
import pytest

from tests.field.made_up import CRS, LAT, LON, at, fitted, options, raster, without
from windmap import open_atlas, wind_layers
from windmap.field.grid import Points


def test_at_4500_m_the_air_is_the_standard_atmospheres():
    model = without(fitted(dem=raster(4420)), "roughness", "hills")
    assert model.wind.at(at()).air_density == pytest.approx(0.777, abs=0.002)
    assert without(model, "roughness", "hills", "air").wind.at(at()).air_density is None


def test_the_tropics_are_at_27_degrees(plain):
    gulf_of_tehuantepec = Points.geographic(CRS, [-97], [14], 1000)
    wind = without(plain, "roughness", "hills").wind.at(gulf_of_tehuantepec)
    assert wind.air_density == pytest.approx(101_325 / 287.05 / 300.15 * np.exp(-80 / 10_400), rel=0.002)


def test_records_of_temperature_and_pressure_give_each_month_its_density(network):
    records = pd.read_csv(network.records, parse_dates=["time"])
    celsius, hectopascals = 12 - 15 * np.cos(np.arange(12) * np.pi / 6), np.linspace(950, 961, 12)
    month = records["time"].dt.month - 1
    weather = np.random.default_rng(0).normal(size=len(records))  # Or the checks take the sensors for stuck.
    records = records.assign(temperature=celsius[month] + weather, pressure=hectopascals[month] + weather)
    stations = pd.read_csv(network.stations).assign(elevation=500)
    atlas = open_atlas(wind_layers(**options(records=records, stations=stations)))
    for height in (10, 80):
        site = pd.DataFrame(atlas.site(LAT, LON, height=height)["months"])
        density = 2 * site["mwed"] / (site["mean_speed"] ** 3 * np.exp(3 * site["sigma"] ** 2))
        expected = 100 * hectopascals / 287.05 / (celsius + 273.15) * np.exp(-height / 10_400)
        np.testing.assert_allclose(density, expected, rtol=0.003)


def test_the_papers_method_keeps_its_own_formula(paper_stations):
    layers = paper_stations.layers().sel(height=80, month=1).isel(x=0, y=0)
    density = 2 * layers["mwed"] / (layers["mean_speed"] ** 3 * np.exp(3 * layers["sigma"] ** 2))
    assert float(density) == pytest.approx(1.225 - 1.194e-4 * 580, rel=0.001)
