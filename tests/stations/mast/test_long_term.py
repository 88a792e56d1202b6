import numpy as np
import pandas as pd
import pytest
import windkit
import xarray as xr
from scipy.signal import lfilter
from scipy.stats import weibull_min

from windmap.errors import InputError
from windmap.formats.measurements import read_measurements
from windmap.formats.records.files import read_records, write_records
from windmap.formats.records.mast import read_columns
from windmap.formats.roses import read_rose
from windmap.stations.mast.analysis import analyse_mast

LEVELS = {"low": 40, "high": 80}
HOURS = pd.date_range("2015-01-01", "2019-12-31 23:00", freq="h")


def weather(seed, memory=0.97):
    noise = np.random.default_rng(seed).normal(size=2 * len(HOURS)).view(complex)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise)


def station(wind, name="R"):
    """Records of a wind whose angle is the direction that it comes from."""
    values = {"speed": np.abs(wind), "direction": np.angle(wind, deg=True) % 360}
    return xr.Dataset(
        {variable: (("station", "time"), row[None]) for variable, row in values.items()},
        {"station": [name], "time": HOURS},
        {"step": "1h", "utc_offset": 0},
    )


# Winters are windy and northerly, summers calm and southerly.
WINTER = np.cos(2 * np.pi * HOURS.dayofyear.to_numpy() / 365)
WIND = (3 * weather(0) + 1.5 * WINTER) * (1 + 0.2 * WINTER)
REFERENCE = station(WIND)
# The mast has gusts of its own, a hill that speeds up the north wind, and a turning of 30°.
HIGH = np.abs(WIND + 0.8 * weather(1, 0.5)) * (1.5 + 0.3 * np.cos(np.angle(WIND)))
TRUTH = pd.DataFrame({"low": 0.9 * HIGH, "high": HIGH, "vane": (np.angle(WIND, deg=True) + 30) % 360}, HOURS)
SUMMER = TRUTH["2017-06":"2017-08"]


def long_term(table=SUMMER, reference=REFERENCE, **clock):
    table = table.copy()
    table.attrs = {"stamps": "start"} | clock
    return analyse_mast(table, LEVELS, "vane", "constant", sectors=4, reference=reference).long_term


def test_a_summer_gives_the_long_terms_mean_energy_and_rose(caplog):
    found = long_term()
    top = found.levels.loc["high"]
    assert top["period_mean"] < 0.9 * HIGH.mean()
    assert found.levels["mean_speed"].tolist() == pytest.approx([0.9 * HIGH.mean(), HIGH.mean()], rel=0.02)
    assert top["power_density"] == pytest.approx(1.225 / 2 * (HIGH**3).mean(), rel=0.08)
    shares = [np.histogram(v, 4, (0, 360))[0] / len(v) for v in (found.sample["direction"], TRUTH["vane"])]
    assert shares[0] == pytest.approx(shares[1], abs=0.02)
    assert (found.start, found.end) == (HOURS[0], pd.Timestamp("2019-12-31"))
    assert "overlap with the reference is short: 92 days" in caplog.text
    assert "weak" not in caplog.text and "clock" not in caplog.text


def test_a_whole_year_has_a_smaller_error_and_no_warning(caplog):
    year = long_term(TRUTH.loc["2017"]).levels.loc["high"]
    assert not caplog.text
    assert year["error"] < 0.7 * long_term().levels.loc["high", "error"]
    assert year["mean_speed"] == pytest.approx(HIGH.mean(), rel=0.01)


@pytest.mark.parametrize("hours", [9, -1])
def test_a_clock_offset_is_named_and_removed_unless_it_is_stated(hours, caplog):
    local = SUMMER.shift(hours, "h")
    stated = long_term(local, utc_offset=hours)
    assert "clock" not in caplog.text
    found = long_term(local)
    assert f"{abs(hours)} h {'ahead of' if hours > 0 else 'behind'}" in caplog.text
    pd.testing.assert_frame_equal(found.levels, stated.levels)
    assert long_term(SUMMER.shift(1, "h"), stamps="end").clock_offset == pd.Timedelta(0)


def test_an_unrelated_reference_is_called_weak_and_passed_over(caplog):
    other = station(3 * weather(5), "far")
    top = long_term(reference=other).levels.loc["high"]
    assert "correlation with the reference is weak" in caplog.text
    assert abs(top["mean_speed"] / HIGH.mean() - 1) < 2 * top["error"]
    assert long_term(reference=xr.concat([other, REFERENCE], "station")).station == "R"


def test_daily_means_without_direction_keep_the_energy_within_the_day():
    daily = REFERENCE[["speed"]].resample(time="D").mean().assign_attrs(step="1D")
    found = long_term(TRUTH["2017-01":"2017-06"], daily)
    assert not found.by_sector
    assert found.levels.loc["high", "mean_speed"] == pytest.approx(HIGH.mean(), rel=0.03)
    assert found.levels.loc["high", "power_density"] == pytest.approx(1.225 / 2 * (HIGH**3).mean(), rel=0.08)


def test_a_reference_with_missing_winters_and_codes_is_not_biased():
    speed = REFERENCE["speed"].copy()
    speed[0, np.isin(HOURS.month, [12, 1, 2]) & np.isin(HOURS.year, [2015, 2016, 2019])] = np.nan
    speed[0, ::97] = 999
    by_month = pd.Series(HIGH, HOURS)[speed[0].notnull().values].groupby(lambda time: time.month).mean()
    found = long_term(TRUTH.loc["2017"], REFERENCE.assign(speed=speed))
    assert found.levels.loc["high", "mean_speed"] == pytest.approx(by_month.mean(), rel=0.01)


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (REFERENCE.sel(time=slice("2015", "2017-06-05")), "share 5 days"),
        (REFERENCE.assign_attrs(step="MS"), "monthly means"),
        (REFERENCE[["direction"]], "no wind speed"),
    ],
)
def test_refusals(reference, message):
    with pytest.raises(InputError, match=message):
        long_term(reference=reference)


def test_the_command_writes_measurements_that_build_can_read(cli, tmp_path):
    SUMMER.shift(1, "h").round(2).to_csv(tmp_path / "mast.csv", index_label="time")
    write_records(REFERENCE.sel(time=slice("2016", "2018")), tmp_path / "long.csv")
    out = tmp_path / "out"
    arguments = ["mast", tmp_path / "mast.csv", "--speed", "40=low", "--speed", "80=high", "-o", out]
    arguments += ["--direction", "vane", "--hub", 100, "--reference", tmp_path / "long.csv"]
    assert "repeat --reference" in cli(*arguments, tmp_path / "long.csv").err
    result = cli(*arguments, "--years", "2017-2018", "--lat", 52, "--lon", 5, "--station", "Ridge")
    assert "Long term, 2017-01-01 to 2018-12-31" in result.out
    table, truth = read_measurements(out / "measured.csv").table, TRUTH["2017":"2018"]
    assert table[["name", "lat", "lon", "height", "kind"]].to_numpy().tolist() == [
        ["Ridge", 52, 5, height, "mast"] for height in (40, 80)
    ]
    assert table["mean_speed"].tolist() == pytest.approx(truth[["low", "high"]].mean().tolist(), rel=0.02)
    assert table["error"].between(0.02, 0.06).all()
    hub = pd.read_csv(out / "long-term.csv").iloc[-1]
    assert windkit.read_bwc(out / "long-term.tab")["height"].item() == hub["height"] == 100
    assert np.dot(*read_rose(out / "long-term.tab")) == pytest.approx(hub["mean_speed"], rel=0.005)


def test_measurements_have_the_months_shape_and_rose_of_the_long_term():
    # Aloft the winter is stronger than the reference shows.
    truth = TRUTH.assign(**{name: TRUTH[name] * (1 + 0.15 * WINTER) for name in LEVELS})
    year = truth.loc["2017"].copy()
    year.attrs["stamps"] = "start"
    top = analyse_mast(year, LEVELS, "vane", "constant", reference=REFERENCE).measurements(52, 5).iloc[-1]
    months = truth["high"].groupby(HOURS.month).mean()
    assert top.filter(regex=r"^speed_\d\d$").tolist() == pytest.approx(months.tolist(), rel=0.04)
    shares = np.histogram((truth["vane"] + 15) % 360, 12, (0, 360))[0] / len(truth)
    assert top.filter(like="frequency_").tolist() == pytest.approx(shares, abs=0.01)
    assert top["weibull_k"] == pytest.approx(weibull_min.fit(truth["high"], floc=0)[0], rel=0.06)


def test_what_a_summer_cannot_know_is_left_out():
    reference = REFERENCE[["speed"]]
    table = analyse_mast(SUMMER, LEVELS, "vane", "constant", reference=reference).measurements(52, 5)
    assert list(table.filter(regex="^(speed|frequency)_")) == ["speed_06", "speed_07", "speed_08"]


def test_quarters_of_cabauw_beat_plain_regression(shared):
    mast = read_columns(shared / "data/cabauw")
    records = read_records(shared / "data/knmi/uurgeg_260_2011-2020.zip").sel(time="2017")
    station_speed, errors = records["speed"].squeeze().to_series(), []
    for _, part in mast.groupby(mast.index.quarter):
        levels = {"F_40": 40, "F_80": 80}
        top = analyse_mast(part, levels, "D_80", "constant", reference=records).long_term.levels.iloc[-1]
        hours = part["F_80"].resample("h").mean()
        plain = np.polyval(np.polyfit(station_speed[hours.index], hours, 1), station_speed)
        errors.append([top["mean_speed"], plain.mean(), top["power_density"] * 2 / 1.225, (plain**3).mean()])
    truth = np.repeat([mast["F_80"].mean(), (mast["F_80"] ** 3).mean()], 2)
    ours, plain, our_cube, plain_cube = np.sqrt(((errors / truth - 1) ** 2).mean(0))
    assert ours < plain and our_cube < plain_cube
