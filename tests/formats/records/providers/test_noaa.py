import gzip
import io

import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from windmap.formats.records.files import read_records
from windmap.formats.records.station_list import read_stations
from windmap.stations.sitings import resolve_stations


def test_isd_takes_the_routine_report_nearest_each_hour(read, starts):
    records = read("""\
        STATION,DATE,REPORT_TYPE,WND
        72530094846,2017-01-01T00:20:00,FM-15,"200,1,N,0099,1"
        72530094846,2017-01-01T00:40:00,FM-15,"200,1,N,0088,1"
        72530094846,2017-01-01T00:51:00,FM-15,"360,1,N,0031,1"
        72530094846,2017-01-01T01:51:00,FM-15,"999,9,C,9999,9"
        72530094846,2017-01-01T02:00:00,FM-16,"200,1,N,0200,1"
        72530094846,2017-01-01T02:51:00,FM-15,"200,1,N,0510,3"
        72530094846,2017-01-01T05:59:00,SOD  ,"999,9,9,9999,9"
        """).isel(time=slice(1, None))
    assert starts(records) == ["2017-01-01 00:00", "2017-01-01 01:00", "2017-01-01 02:00"]
    assert_allclose(records["speed"][0], [3.1, 0, nan])
    assert_allclose(records["direction"][0], [0, nan, 200])


def test_isd_fixed_width(read):
    control = (
        "0000"
        + "725300"
        + "94846"
        + "201701010100"
        + "4"
        + "+41995"
        + "-087934"
        + "FM-12"
        + "+0205"
        + "99999V020"
    )
    weather = "2601N00311" + "220001CN" + "0160931N1" + "-00221" + "-00671" + "101171" + "ADDMA1101201098711"
    hour = read(control + weather).squeeze()
    found = [hour[name].item() for name in ("station", "speed", "direction", "temperature", "pressure")]
    assert (found, hour["lon"]) == (["72530094846", 3.1, 260, -2.2, 987.1], -87.934)


def test_gsod_pressure_gets_its_thousand_back(read):
    records = read("""\
        STATION,DATE,WDSP,STP,STP_ATTRIBUTES
        1,2023-01-01,999.9,001.5,24
        1,2023-01-02,10,999.9,24
        1,2023-01-03,10,999.9,0
        """)
    assert_allclose(records["pressure"][0], [1001.5, 999.9, nan])
    assert_allclose(records["speed"][0], [nan, 5.1444, 5.1444], atol=1e-4)


def ghcnh(*rows, time="DATE"):
    """Rows of the time, then speed, its measurement code, quality, report type and source, and direction."""
    codes = [
        f"wind_speed_{code}" for code in ("Measurement_Code", "Quality_Code", "Report_Type", "Source_Code")
    ]
    station = "STATION" if time == "DATE" else "Station_ID"
    header = "|".join([station, "Latitude|Longitude|Elevation", time, "wind_speed", *codes, "wind_direction"])
    return "\n".join([header, *(f"KSM00047108|37.57|126.97|-999.9|{row}" for row in rows)])


@pytest.mark.parametrize(
    ("quality", "source", "kept"),
    [("", 220, True), (1, 220, True), (4, 343, True), (5, 343, True), (9, 313, True), (6, 220, True),
     (2, 220, False), (3, 343, False), (6, 313, False), (7, 346, False), (5, 223, False), (5, 348, False),
     ("L", 343, False), ("f", 220, False), *((letter, 343, True) for letter in "AUPIMR")],
)  # fmt: skip
def test_ghcnh_quality_codes_go_by_their_source(read, quality, source, kept):
    text = ghcnh(
        "2020-01-01T01:00:00|2|N|1|FM12|220|90", f"2020-01-01T02:00:00|3|N|{quality}|FM12|{source}|90"
    )
    assert_allclose(read(text)["speed"][0], [2, 3 if kept else nan])


@pytest.mark.parametrize("remark", ['"RMK AO2', "PK WND|27030/15|x", 'a "b" c'])
def test_a_bad_cell_in_ghcnh_loses_one_value(read, remark):
    rows = [
        f"2020-01-01T0{hour}:00:00|{speed}|N|1|FM12|343|90|"
        for hour, speed in enumerate([2, "-None", 4, 5], 1)
    ]
    header, *lines = ghcnh(rows[0] + remark, *rows[1:]).splitlines()
    records = read("\n".join([header + "|REM", *lines]))
    assert_allclose(records["speed"][0], [2, nan, 4, 5])
    assert records.attrs["reader_notes"] == {"values that are text in place of a number": 1}


def test_ghcnh_sources_bring_their_height_and_their_terms(read):
    def of(*sources):
        return read(ghcnh(*(f"2020-01-01T0{at + 1}:00:00|2|N|1|FM12|{s}|90" for at, s in enumerate(sources))))

    low, usual = of(345, 343, 345), of(220, 345, 220)
    assert low["height"].item() == 1.5
    assert "height" not in usual.coords
    assert_allclose([low["speed"][0], usual["speed"][0]], [[2, nan, 2]] * 2)
    assert ["Resolution 40" in " ".join(records.attrs["credits"]) for records in (low, usual)] == [
        False,
        True,
    ]


def test_ghcnh_keeps_one_routine_report_with_wind_for_each_hour(read, starts):
    rows = ["0|53|4.1|N-Normal|5|FM15-METAR|343|360", "1|0|||||382|", "1|53|0|C-Calm|5|FM15-METAR|343|999"]
    rows += ["2|0|20|N|5|FM16-SPECI|343|90", "3|0|2.6|N|1|FM15|343|80", "3|0|3|V|1|FM12|220|999"]
    records = read(ghcnh(*(f"2020|1|1|{row}" for row in rows), time="Year|Month|Day|Hour|Minute"))
    assert (starts(records)[0], records.attrs["utc_offset"]) == ("2020-01-01 00:00", 0)
    assert_allclose(records[["speed", "direction"]].to_array()[:, 0], [[4.1, 0, 3], [0, nan, nan]])
    assert (records["lat"].item(), "elevation" in records.coords) == (37.57, False)


@pytest.mark.parametrize("blank", [False, True], ids=["absent", "null"])
def test_ghcnh_parquet_with_no_id_takes_it_from_its_name(tmp_path, blank):
    table = pd.read_csv(io.StringIO(ghcnh("2020-01-01T01:00:00|2|N|1|FM12|220|90")), sep="|")
    site = list(table)[:4]
    table = table.assign(**dict.fromkeys(site)) if blank else table.drop(columns=site)
    table.to_parquet(path := tmp_path / "GHCNh_ACU55-00189_2020.parquet")
    assert read_records(path)["speed"].sel(station="ACU55-00189") == 2


def isd(*rows):
    return "STATION,DATE,REPORT_TYPE,WND,REM\n" + "".join(
        '47108099999,{},{},"{}",{}\n'.format(*r) for r in rows
    )


def test_a_synop_outranks_a_metar_of_the_same_minute_unless_it_has_no_wind(read):
    times = pd.date_range("2020-01-01", periods=48, freq="h")
    rows = [(time, "FM-15", "090,1,N,0051,1", "") for time in times]
    rows += [(time, "FM-12", "090,1,N,0040,1" if time.hour else "999,9,9,9999,9", "") for time in times]
    assert read(isd(*rows))["speed"][0].values.tolist() == [5.1, *[4] * 23] * 2


def test_type_c_is_a_calm_only_where_wind_was_measured(read):
    calm = "999,9,C,9999,9"
    records = read(
        isd(
            ("2016-01-01 01:00", "FM-12", "090,1,N,0040,1", ""),
            ("2016-01-01 02:00", "FM-12", calm, "SYN03047108 46/// /0000 11043="),
            ("2016-01-01 03:00", "FM-12", calm, "SYN03047108 46/// ///// 11043="),
            ("2016-03-01 01:00", "FM-12", calm, ""),
        )
    )
    assert_allclose(records["speed"][0], [4, 0, nan, nan])


def test_real_isd_years_with_and_without_an_anemometer(shared):
    paths = sorted((shared / "data/providers").glob("isd-0*"))
    records = read_records(paths)
    lines = gzip.decompress(paths[1].read_bytes()).decode().splitlines()
    calms = sum(line[64] == "C" or line[65:69] == "0000" for line in lines)
    assert (records["speed"][0].count(), (records["speed"][1] == 0).sum()) == (0, calms)
    listed = read_stations(shared / "data/providers/isd-history.csv.gz")
    assert resolve_stations(records, listed)["name"].str.len().gt(0).all()


@pytest.mark.parametrize(
    ("year", "calm", "warned"), [(2016, -9999, True), (2016, 0, False), (2012, -9999, False)]
)
def test_isd_lite_that_lost_its_calms(read, caplog, year, calm, warned):
    read("".join(f"{year} 01 01 0{h} 10 5 10100 90 {s} 0 0 0\n" for h, s in enumerate((31, calm, 20))))
    assert ("code calms as missing" in caplog.text) == warned


def test_gsod_with_no_calm_after_may_2013_warns(read, caplog):
    read("STATION,DATE,WDSP\n1,2016-01-01,3.1\n1,2016-01-02,2")
    assert "code calms as missing" in caplog.text


def test_isds_list_joins_its_two_numbers(read, save):
    text = "USAF,WBAN,STATION NAME,LAT,LON\n14160,99999,A,+58.95,+005.7\n"
    text += "725300,94846,B,42,-88\n7018,99999,C,+00.0,+000.0"
    stations = read_stations(save(text, "history.csv"))
    assert stations["station"].tolist() == ["01416099999", "72530094846"]
    lite = read_records(save("2012 01 01 00 10 5 10100 90 31 0 0 0\n", "725300-2012"))
    assert resolve_stations(lite, stations)[["station", "lat"]].values.tolist() == [["725300", 42]]
