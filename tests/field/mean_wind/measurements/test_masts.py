"""Cabauw's year 2017, given as measurements to a map that has a background and nothing else."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import weibull_min

from tests.field.made_up import LAT, LON, at, measuring, months
from windmap import open_atlas, wind_layers
from windmap.field.heights import errors_at
from windmap.formats.records.mast import read_columns
from windmap.stations.mast.analysis import analyse_mast
from windmap.stations.mast.outputs import Site, measurements

CABAUW, HEIGHTS = (51.971, 4.927), (10, 40, 80, 140, 200)


def rose(direction):
    return np.bincount(((direction.dropna() + 15) // 30 % 12).astype(int), minlength=12) / direction.count()


@pytest.fixture(scope="module")
def tower(shared):
    return read_columns(shared / "data/cabauw")


def as_mast_writes_it(tower, shared):
    reference = next((shared / "data/knmi").glob("*_348_*"))
    levels = {f"F_{height}": height for height in HEIGHTS}
    analysis = analyse_mast(tower, levels, "D_80", "constant", reference=reference, years="2017")
    return measurements(analysis, analysis.long_term, Site("Cabauw", *CABAUW))


def month_by_month(tower, shared):
    rows = []
    for month, part in tower["2017":"2017"].groupby(lambda time: time.month):
        period = {"lat": CABAUW[0], "lon": CABAUW[1], "start": f"2017-{month:02}", "end": f"2017-{month:02}"}
        shares = {f"frequency_{30 * sector:03}": share for sector, share in enumerate(rose(part["D_80"]))}
        for height in HEIGHTS:
            speed = part[f"F_{height}"].dropna()
            shape = weibull_min.fit(speed[speed > 0][::3], floc=0)[0]
            rows.append(period | shares | {"height": height, "mean_speed": speed.mean(), "weibull_k": shape})
    return pd.DataFrame(rows).assign(kind="mast")


@pytest.fixture(scope="module", params=[as_mast_writes_it, month_by_month])
def atlas(request, tower, shared):
    background = {"wind": shared / "data/global-wind-atlas-025deg.tif", "wind_height": 100}
    rows = request.param(tower, shared)
    return open_atlas(wind_layers(**background, bounds=(4.9, 51.95, 4.97, 52), measured=rows).persist())


@pytest.mark.parametrize("height", [80, 140])
def test_the_months_are_the_masts(atlas, tower, height):
    mapped = [month["mean_speed"] for month in atlas.site(*CABAUW, height=height)["months"]]
    measured = tower[f"F_{height}"].groupby(tower.index.month).mean()
    assert mapped == pytest.approx(measured.tolist(), rel=0.05 if height == 80 else 0.08)


def test_the_shape_and_the_rose_are_the_masts_here_and_2_km_away(atlas, tower):
    for east in (0, 0.03):
        site = atlas.site(CABAUW[0], CABAUW[1] + east)
        assert site["annual"]["weibull_k"] == pytest.approx(2.31, abs=0.06)
        assert site["rose"]["frequency"] == pytest.approx(rose(tower["D_80"]), abs=0.01)


@pytest.mark.parametrize("height", [10, 20, 40, 80, 140, 200])
def test_each_level_is_met_within_a_narrow_interval(atlas, tower, height):
    site, measured = atlas.site(*CABAUW, height=height), tower[f"F_{height}"].mean()
    low, high = site["intervals"]["mean_speed"]
    assert site["annual"]["mean_speed"] == pytest.approx(measured, rel=0.035)
    assert low < measured < high < 1.2 * low


def test_the_error_of_height_counts_from_the_masts_own(plain):
    def errors(mast):
        wind = measuring(plain, {"height": [mast], "mean_speed": 7 * (mast / 80) ** 0.2}).wind.at(at())
        return errors_at(wind.errors, 150, wind.measured_heights)[:, 0]

    tall, short = errors(150), errors(80)
    assert tall[-1] < 0.005 < 0.03 < short[-1]
    assert np.linalg.norm(tall) < 0.8 * np.linalg.norm(short)


def test_a_masts_seasons_fade_with_distance_and_keep_the_years_mean(plain):
    season = 7 * (1 + 0.2 * np.cos(np.arange(12) * np.pi / 6))
    row = {"height": [80], "mean_speed": 7} | {f"speed_{n:02}": speed for n, speed in enumerate(season, 1)}
    speed = months(measuring(plain, row), at([0, 30_000, 60_000]))
    here, near, far = speed[0] / speed[6]
    assert 1.5 > here > 1.45 > near > 1.15 > far > 1
    assert speed.mean(0) == pytest.approx(7, rel=0.005)


def test_one_months_shape_counts_for_little(plain):
    row = {"lat": [LAT], "lon": LON, "height": 80, "mean_speed": 7, "weibull_k": 3}
    month, whole = (
        measuring(plain, row | {"start": "2020-01", "end": end}).wind.at(at()).sigma_factor
        for end in ("2020-01", "2020-12")
    )
    assert whole < 0.8 and np.log(month) == pytest.approx(np.log(whole) * 31 / 365, rel=0.02)
