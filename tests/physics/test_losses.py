"""The quick form of the wakes, as `compare` and `build` use it, against the model that `farm` runs."""

import numpy as np
import pandas as pd
import pytest

from windmap.field.mean_wind.measurements.rows import prepare_rows
from windmap.formats.measurements import read_measurements
from windmap.physics import weibull
from windmap.physics.losses import grid_crowding, wake_loss
from windmap.physics.turbine import generic_curve
from windmap.siting.farm.design import Fleet, plan
from windmap.siting.farm.layout import places_of
from windmap.siting.farm.wakes import waked_power


def modelled(places, rated_kw=3000, rotor=120, offshore=False, scale=8.5):
    """The gross capacity factor and the wake loss in each sector, in a Rayleigh wind."""
    design = plan(generic_curve(rated_kw, rotor), 100, None, None, None)
    power = waked_power(Fleet.alike(design, 100, len(places)), places, offshore)
    time = weibull.cdf(power.speeds + 0.5, 2, scale) - weibull.cdf(power.speeds - 0.5, 2, scale)
    return (gross := power.free[0] @ time), 1 - (power.waked @ time).mean(1) / gross


def crowding(table):
    rows = read_measurements(table).table
    return prepare_rows(rows, np.zeros(len(rows), bool)).column("crowding")


def grid(side, rotors=5, west=0.0, **columns):
    """Metered turbines of 100 m on a square, astride the date line."""
    east, north = np.mgrid[:side, :side].reshape(2, -1) * rotors * 100 / 111_195
    table = {"lat": north + 1, "lon": (east + west + 359.99) % 360 - 180, "capacity_factor": 0.3123}
    return pd.DataFrame(table | {"rated_kw": 2500, "rotor_m": 100, "height": 80} | columns)


@pytest.mark.parametrize("scale", [7, 10])
@pytest.mark.parametrize(
    ("side", "along", "across", "offshore"),
    [(2, 7, 4, False), (5, 7, 4, False), (8, 7, 7, True), (8, 12, 9, False)],
)
def test_grids(side, along, across, offshore, scale):
    x, y = np.mgrid[:side, :side].reshape(2, -1)
    gross, loss = modelled(120 * (along * x + 1j * across * y), offshore=offshore, scale=scale)
    quick = wake_loss(grid_crowding(side**2, along * across), gross, offshore)
    assert quick == pytest.approx(loss.mean(), abs=0.01)


def test_real_layouts(shared):
    farms = pd.read_csv(shared / "data/measured/farms.csv").drop(columns=["lat", "lon"])
    farms = farms.query("country == 'US' and commissioned >= 2005 and 5 <= turbines <= 70 and rotor_m > 0")
    turbines = pd.read_csv(shared / "data/measured/farm-turbines.csv.gz").merge(
        farms.sample(25, random_state=0)
    )
    errors = []
    for _, own in turbines.drop_duplicates(["lat", "lon"]).groupby("name"):
        places = places_of(own["lon"].to_numpy(), own["lat"].to_numpy())
        gross, loss = modelled(places, *own[["rated_kw", "rotor_m"]].iloc[0])
        quick = wake_loss(crowding(own), gross).mean()
        # Tight rows are taken to stand across the wind, so there it is less than in a wind from all sides.
        assert loss.min() < quick < loss.mean() + 0.01
        errors.append(quick - loss.mean())
    assert len(errors) > 15 and np.median(np.abs(errors)) < 0.01


@pytest.mark.parametrize("columns", [{}, {"turbines": 36}, {"kind": "farm"}, {"name": "One", "turbines": 36}])
def test_a_row_for_each_turbine_is_no_farm_of_its_own(columns):
    assert crowding(grid(6, **columns)).mean() == pytest.approx(grid_crowding(36, 25), rel=0.01)


def test_neighbours_count_if_they_stood_at_the_time_and_once():
    period = {"start": 2015, "end": 2016}
    own = grid(3, name="Own", commissioned=2010, **period)
    alone = crowding(own)
    beside = {"side": 3, "west": 0.015, "name": "Next", "capacity_factor": 0.2871}
    assert (crowding(pd.concat([own, grid(**beside, commissioned=2012, **period)]))[:9] > alone).all()
    later = grid(**beside, commissioned=2019, start=2020, end=2021)
    assert crowding(pd.concat([own, later]))[:9] == pytest.approx(alone)
    assert crowding(pd.concat([own, own.assign(start=2017, end=2018)]))[9:] == pytest.approx(alone)


def test_rows_of_whole_farms():
    def farms(*counts, **columns):
        rows = [
            grid(1, west=0.005 * at, turbines=n, capacity_factor=0.3 + at / 77) for at, n in enumerate(counts)
        ]
        return crowding(pd.concat(rows).assign(**columns))[0]

    assert 0 == farms(1) == farms(None) < farms(None, kind="farm") == farms(10) < farms(80)
    assert farms(30, 50) == farms(80) < farms(80, offshore=True)
