"""Lidars, sodars and modelled series, and what a table states beside its numbers."""

import numpy as np
import pandas as pd
import pytest

from windmap.formats.options import ReadOptions
from windmap.formats.records.files import read_records
from windmap.formats.records.mast import read_columns


def table(header, *columns, above="", step="10min"):
    times = pd.date_range("2021-03-14", periods=len(columns[0]), freq=step).strftime("%Y-%m-%d %H:%M")
    return above + "\n".join(
        [header, *(",".join(map(str, row)) for row in zip(times, *columns, strict=True))]
    )


def test_a_sodars_rows_of_low_quality_are_left_out(shared, caplog):
    path = shared / "faults/sodar-quality.csv"
    assert read_columns(path)["120m Wind Speed"].mean() == pytest.approx(7.89, abs=0.005)
    records = read_records(path, ReadOptions(columns={"speed": "120m Wind Speed"}))
    assert float(records["speed"].mean()) == pytest.approx(7.89, abs=0.005)
    assert "18 of 120m Wind Speed" in caplog.text
    path = shared / "data/formats/triton-sodar.csv"
    plain = pd.read_csv(path, sep=";", decimal=",", skiprows=[0, 1, 3])
    good = plain.loc[plain["Quality (Station Height 200m)"] >= 80, "200m Wind Speed"]
    assert read_columns(path)["200m Wind Speed"].dropna().tolist() == good.tolist()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Verfügbarkeit 80m [%]", [99, 20, 100]), ("availability", [0.99, 0.2, 1]), ("Q", [95, 5, ""])],
)
def test_other_forms_of_quality(read, heading, cells):
    records = read(table(f"time,Speed 80m (m/s),{heading}", [5, 19, 6], cells))
    np.testing.assert_allclose(records["speed"][0], [5, np.nan, 6])


def test_a_written_date_outranks_a_counter_that_disagrees(shared, read, starts):
    lidar = read_columns(shared / "faults/lidar-counter.csv")
    assert (str(lidar.index[0]), lidar.attrs["utc_offset"]) == ("2021-03-14 00:00:00", 9)
    assert lidar.filter(like="Wind Speed").mean().round(2).tolist() == [7.41, 6.19]
    records = read_records(shared / "faults/lidar-counter.csv")
    assert (starts(records)[0], records.attrs["utc_offset"], records["height"]) == ("2021-03-14 00:00", 9, 40)
    for first, offset in ((668995200, None), (1615680000, 0)):
        records = read(table("Päivä,timestamp,speed", [first, first + 600], [5, 6]))
        assert (starts(records)[1], records.attrs.get("utc_offset")) == ("2021-03-14 00:00", offset)
    for names, date in (("Year,Month,Day,Hour", "2021,3,14,{}"), ("Date", "202103140{}00")):
        rows = [f"{668995200 + 3600 * hour},{date.format(hour)},5\n" for hour in (1, 2)]
        assert starts(read(f"Timestamp,{names},speed\n" + "".join(rows)))[0] == "2021-03-14 00:00"


@pytest.mark.parametrize(
    ("name", "start", "first", "height", "lat"),
    [
        ("zephir300-10min.csv", "2016-12-13 00:00", (2.458, 350.313), 37, None),
        ("windcube-v1.sta", "2016-12-06 00:00", (4.8, 178.5), 40, 51.34796),
        ("windcube-v2.sta", "2016-11-24 00:00", (0.18, 118), 40, 51.377877),
    ],
)
def test_real_lidars_need_no_option(shared, starts, name, start, first, height, lat):
    records = read_records(shared / "data/formats" / name).isel(station=0)
    assert (starts(records)[0], records["height"]) == (start, height)
    assert (records["speed"][0], records["direction"][0]) == first
    assert records["speed"].max() < 20
    assert lat is None or float(records["lat"]) == pytest.approx(lat)
    assert len(read_columns(shared / "data/formats" / name)) == records.sizes["time"]


def test_a_modelled_series(shared, caplog):
    records = read_records(shared / "faults/modelled-series.txt").isel(station=0)
    assert float(records["speed"].mean()) == pytest.approx(7.16, abs=0.005)
    assert [float(records[name]) for name in ("height", "lat", "lon")] == [100, 37.68, 128.72]
    assert (records["direction"][0], records["pressure"][0], records.attrs["utc_offset"]) == (250, 910, 9)
    assert not caplog.text


@pytest.mark.parametrize(
    ("line", "offset"),
    [
        ("Zeitzone: UTC-03:30", -3.5),
        ("# timezone = -5", -5),
        ("All times are in UTC", 0),
        ("Time zone,Asia/Seoul", 9),
        ("Exported 2024-05-01 10:00 UTC", None),
    ],
)
def test_a_zone_above_the_table(read, line, offset):
    text = table("time,speed,direction", [5, 6], [90, 90], above=f"{line}\n")
    assert read(text).attrs.get("utc_offset") == offset
    assert read(text, timezone="+02:00").attrs["utc_offset"] == 2


def test_a_place_and_a_unit_above_the_table_or_beside_the_speed(read, refusal):
    above = "Latitude: 33°30'S  Longitude: 70.5 W\nSensor height: 100 ft\nSpeeds in knots\n"
    records = read(table("time,speed", [10, 10], above=above)).isel(station=0, time=0)
    found = [float(records[name]) for name in ("lat", "lon", "height", "speed")]
    assert found == pytest.approx([-33.5, -70.5, 30.48, 5.14444])
    assert read(table("time,speed,Einheit", [18, 36], ["km/h"] * 2))["speed"].values.tolist() == [[5, 10]]
    assert "mixes the units" in refusal(table("time,speed,unit", [18, 5], ["km/h", "m/s"]))


@pytest.mark.parametrize(
    ("heading", "cells", "above", "said"),
    [
        ("Messhöhe", [80] * 12, "", "not read: Messhöhe. Use --column height="),
        ("x", [""] * 12, "Mittauskorkeus: 80 m\n", "not read: Mittauskorkeus: 80 m."),
        ("Suunta (°)", range(12), "", "not read: Suunta (°). Use --column direction="),
        ("QC", [0, 1] * 6, "", "taken as valid; not read: QC."),
        (
            "x",
            [""] * 12,
            "Geschwindigkeit in Knoten\n",
            "m/s is assumed; not read: Geschwindigkeit in Knoten.",
        ),
        ("x", [""] * 12, "Timezone: MEZ\n", "not read: Timezone: MEZ. Use --timezone"),
        ("battery", range(12), "Our mast, 2021\n", ""),
    ],
)
def test_what_could_have_been_stated_is_named(read, caplog, heading, cells, above, said):
    read(table(f"time,speed,{heading}", [5] * 12, cells, above=above))
    assert said in caplog.text if said else not caplog.text


def test_a_speed_is_known_by_its_unit_alone(read, caplog):
    assert read(table("time,Tuulen nopeus (km/h)", [18, 36]))["speed"].values.tolist() == [[5, 10]]
    assert "going by its unit" in caplog.text


def test_levels_that_make_no_profile_are_named(save, caplog):
    low = np.linspace(4, 9, 50).round(2)
    read_columns(save(table("time,WS 40m,WS 80m", low, low * 1.12)))
    assert not caplog.text
    for reader in (read_columns, read_records):
        caplog.clear()
        reader(save(table("time,WS 40m,WS 80m", low, low * 1.12 * 1.944)))
        assert "Most likely WS 80m is in knots" in caplog.text
