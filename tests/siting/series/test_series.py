import numpy as np
import pandas as pd
import pytest

from windmap import InputError, read_records
from windmap.physics.turbine import generic_curve

SEONGSAN, TURBINE = (33.4425, 126.8339), "IEA 3.4MW"


def of(series, name="speed"):
    return series[name][0].to_series().astype(float)


def by(values, part):
    return values.groupby(getattr(values.index, part)).mean()


@pytest.mark.parametrize(("step", "height"), [("1h", 80), ("3h", 130), ("1D", 50)])
def test_many_years_agree_with_site_in_every_month(jeju, made_up, step, height):
    asked = {"height": height, "turbine": TURBINE}
    series, site = jeju.series(*SEONGSAN, records=made_up(step=step), **asked), jeju.site(*SEONGSAN, **asked)
    assert series.attrs["step"] == ("1D" if step == "1D" else "1h")
    speeds, factors = [m["mean_speed"] for m in site["months"]], site["turbine"]["months"]
    assert by(of(series), "month").tolist() == pytest.approx(speeds, rel=0.01)
    assert by(of(series, "capacity_factor"), "month").tolist() == pytest.approx(
        [month["capacity_factor"] for month in factors], rel=0.02
    )


def test_korea_has_days_without_records_and_a_light_day_still_yields(jeju, caplog):
    curve = generic_curve(2000, 90)
    series = jeju.series(*SEONGSAN, turbine=curve, years="2001-2010")
    assert "days, not hours" in caplog.text
    assert series.sizes["time"] == 3652
    speed, factor = of(series), of(series, "capacity_factor")
    light = speed.between(3, 5)
    assert (factor[light] > np.interp(speed[light], curve.speeds, curve.shares)).all()


def test_a_windy_year_stays_windy_when_it_is_asked_for_alone(jeju, made_up):
    records = made_up()
    records["speed"] *= np.where(records["time"].dt.year == 2012, 1.15, 1)
    whole, alone = (of(jeju.series(*SEONGSAN, records=records, years=years)) for years in (None, 2012))
    assert by(whole, "year")[2012] / by(whole, "year").drop(2012).mean() == pytest.approx(1.15, abs=0.05)
    assert alone.equals(whole["2012":"2012"])


@pytest.mark.parametrize(("stations", "slowing"), [(1, [0]), (4, [0]), (4, [0, 1, 2, 3])])
def test_stations_that_slow_are_no_change_of_climate(jeju, made_up, stations, slowing):
    sound = made_up(10, stations, "1D")
    slowed = sound.copy(deep=True)
    slowed["speed"][slowing] *= np.linspace(1, 0.7, sound.sizes["time"])
    before, after = (by(of(jeju.series(*SEONGSAN, records=records)), "year") for records in (sound, slowed))
    # The stations lose 3.5 % a year, and the weather has a trend of its own.
    assert abs(np.polyfit(after.index, after / before, 1)[0]) < 0.006
    assert after.corr(before) > 0.75


def test_the_daily_cycle_fades_with_height_and_then_turns(jeju, made_up):
    cycles = [by(of(jeju.series(*SEONGSAN, records=made_up(2), height=h)), "hour") for h in (10, 80, 200)]
    low, hub, high = (cycle[14] / cycle[2] for cycle in cycles)
    assert low > 1.5 and 0.95 < hub < 1.15 and high < 0.95


def test_gaps_are_filled_and_marked_and_a_long_one_of_all_stations_is_left_out(jeju, made_up, caplog):
    sound = made_up(3, 3)
    gappy = sound.copy(deep=True)
    gappy["speed"].loc["s0", "2010-03-01":"2010-03-20"] = np.nan
    gappy["speed"].loc[:, "2011-05-05 03:00":"2011-05-05 06:00"] = np.nan
    gappy["speed"].loc[:, "2012-07-01":"2012-07-10"] = np.nan
    truth, series = (jeju.series(*SEONGSAN, records=records) for records in (sound, gappy))
    filled, march = of(series, "filled_percent"), slice("2010-03-01", "2010-03-20")
    assert filled[march].between(25, 60).all() and (filled == 100).sum() == 4
    assert (filled > 0).sum() == 20 * 24 + 4
    assert of(series)[march].corr(of(truth)[march]) > 0.97
    assert series.sizes["time"] == truth.sizes["time"] - 240 and "lacks 10 days" in caplog.text


def test_networks_on_different_clocks_and_steps_are_one(jeju, made_up):
    both = made_up(2, 2)
    other = both.isel(station=[1]).reindex(
        time=pd.date_range("2010", "2012", freq="30min")[:-1], method="pad"
    )
    other = other.assign_coords(time=other.indexes["time"] - pd.Timedelta("9h"))
    apart = [both.isel(station=[0]), other.assign_attrs(step="30min", utc_offset=0.0)]
    one, two = (jeju.series(*SEONGSAN, records=records) for records in (both, apart))
    assert np.allclose(one["speed"], two["speed"], atol=0.1)
    assert float(two["direction"].median()) == pytest.approx(270, abs=2)


def test_a_station_that_changed_its_step_keeps_all_its_years(jeju, made_up):
    early, late = made_up(1, step="3h"), made_up(2).sel(time="2011")
    years = jeju.series(*SEONGSAN, records=[early, late]).indexes["time"].year.value_counts()
    assert years.tolist() == pytest.approx([8760, 8760], abs=2)


def test_a_point_is_the_same_alone_and_among_many(jeju, made_up):
    lat, lon = np.random.default_rng(0).uniform((33.3, 126.3), (33.5, 126.9), (20, 2)).T
    records = made_up(1, 3)
    many = jeju.series(points=pd.DataFrame({"lat": lat, "lon": lon}), records=records)
    assert np.allclose(
        many["speed"][-1], jeju.series(lat[-1], lon[-1], records=records)["speed"][0], atol=0.2
    )


def test_a_typical_year_has_8760_real_hours_and_keeps_the_yield(jeju, made_up):
    asked = {"records": made_up(), "turbine": TURBINE}
    whole, typical = (jeju.series(*SEONGSAN, typical_year=flag, **asked) for flag in (False, True))
    factor, year = of(typical, "capacity_factor"), typical.attrs["years_of_months"][2]
    assert len(factor) == 8760
    assert factor.mean() == pytest.approx(of(whole, "capacity_factor").mean(), rel=0.01)
    assert factor["2001-03"].tolist() == of(whole, "capacity_factor")[f"{year}-03"].tolist()


def test_a_lone_year_keeps_its_own_months_and_the_atlass_mean(jeju, made_up, caplog):
    records = made_up(1)
    records["speed"] *= np.where(records["time"].dt.month == 6, 2, 1)
    speed = of(jeju.series(*SEONGSAN, records=records))
    assert by(speed, "month").idxmax() == 6 and "too short to know the long term" in caplog.text
    assert speed.mean() == pytest.approx(jeju.site(*SEONGSAN)["annual"]["mean_speed"], rel=0.01)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda records: records.assign_coords(lat=("station", [37.5])), "451 km .* too far off"),
        (lambda records: records.isel(time=slice(240)), "too short"),
        (lambda records: records.drop_attrs(), "no time zone"),
        (lambda records: records.resample(time="MS").mean().assign_attrs(step="MS"), "by the day"),
        (lambda records: records.isel(time=slice(4344)), "no such July"),
    ],
)
def test_records_that_cannot_serve_are_refused(jeju, made_up, spoil, message):
    with pytest.raises(InputError, match=message):
        jeju.series(*SEONGSAN, records=spoil(made_up(1)), typical_year=True)


def test_a_farm_agrees_with_its_p50_and_loses_most_along_its_row(jeju, made_up):
    row = pd.DataFrame({"lat": 33.44, "lon": 126.8 + 0.005 * np.arange(5)})
    farm = jeju.farm(layout=row, turbine=TURBINE, height=100, losses={"curtailment": 0.1})

    def factor(turn):
        records = made_up(2)
        records["direction"] = (records["direction"] + turn) % 360
        return float(jeju.series(points=farm.turbines, records=records)["capacity_factor"].mean())

    assert factor(np.nan) == pytest.approx(farm.summary["capacity_factor"], rel=0.02)
    assert factor(0) < 0.9 * factor(90)


def test_seongsans_meter_is_followed_better_than_by_the_nearest_station(jeju, shared):
    records = read_records(shared / "data/korea/jeju-asos-hourly.csv.gz")
    meter = pd.read_csv(
        shared / "data/output/seongsan-hourly-2014-2017.csv.gz", index_col=0, parse_dates=True
    )
    meter = meter.sum(axis=1).shift(freq="-1h").clip(upper=20)
    factor = of(jeju.series(*SEONGSAN, records=records, turbine="VestasV82"), "capacity_factor")
    assert factor.corr(meter) > max(0.72, records["speed"].sel(station="188").to_series().corr(meter) + 0.1)
