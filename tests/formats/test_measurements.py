import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windmap.errors import InputError
from windmap.formats.measurements import CLIMATE, read_measurements
from windmap.formats.options import ReadOptions

COLUMNS = (
    "name named lat lon height mean_speed capacity_factor kind start end error rated_kw rotor_m turbines "
    "turbine commissioned offshore source line"
)


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "m.csv").write_text(text, encoding=encoding)
        return read_measurements(tmp_path / "m.csv", ReadOptions(**options))

    return run


def test_a_european_spreadsheet_with_a_title_units_and_a_note(read):
    found = read(
        "Messungen 2020\n\n"
        "Site;Latitude;Longitude;Hub height (ft);Mean speed (km/h);CF;Rated power (MW);Rotor;From;To;"
        "Uncertainty;Commissioned;Offshore;Kind;Remark\n"
        "Mühle;55°30'N;8,25;100;25,2;;;;2016;Feb 2020;5 %;;nein;Mast;=1+1\n"
        ";55,6;350;;;31 %;3,6;120 m;13.01.2016;02.03.2017;0,1;03/04/2010;WAHR;;\n"
        "Source: our own\n",
        "cp1252",
    )
    table = found.table
    assert [name for name in table if name not in CLIMATE] == COLUMNS.split()
    assert table[["name", "named", "kind", "source", "line"]].to_numpy().tolist() == [
        ["Mühle", True, "mast", "m.csv", 4],
        ["row 2", False, "", "m.csv", 5],
    ]
    numbers = "lat lon height mean_speed capacity_factor error rated_kw rotor_m commissioned offshore"
    np.testing.assert_allclose(
        table[numbers.split()],
        [
            [55.5, 8.25, 30.48, 7, np.nan, 0.05, np.nan, np.nan, np.nan, 0],
            [55.6, -10, np.nan, np.nan, 0.31, 0.1, 3600, 120, 2010, 1],
        ],
    )
    assert table["start"].astype(str).tolist() == ["2016-01-01", "2016-01-13"]
    assert table["end"].astype(str).tolist() == ["2020-02-29", "2017-03-02"]
    assert found.given[["CF", "Remark"]].to_numpy().tolist() == [["", "=1+1"], ["31 %", ""]]


@pytest.mark.parametrize(
    ("heading", "cell", "name", "value"),
    [
        ("capacity_factor", "31", "capacity_factor", 0.31),
        ("Capacity factor (%)", "31", "capacity_factor", 0.31),
        ("Capacity factor (%)", "0.31", "capacity_factor", 0.31),
        ("error (m/s)", "0.4", "error", 0.05),
        ("error", "±0.4 m/s", "error", 0.05),
        ("error_pct", "5", "error", 0.05),
        ("Error %", "5", "error", 0.05),
        ("rated_mw", "2.3", "rated_kw", 2300),
        ("RatedMW", "2.3", "rated_kw", 2300),
        ("rated_kw", "25", "rated_kw", 25),
        ("rated_kw", '"2,300"', "rated_kw", 2300),
        ("speed_07", "6.5", "speed_07", 6.5),
        ("frequency_030", "0.12", "frequency_030", 0.12),
        ("rotor_m", "-999", "rotor_m", np.nan),
        ("Capacity (MW)", "120", "rated_kw", np.nan),
        ("commissioned", "40271", "commissioned", 2010),
    ],
)
def test_units(read, heading, cell, name, value):
    table = read(f"lat,lon,height,mean_speed,{heading}\n55.5,8.1,80,8.0,{cell}\n").table
    np.testing.assert_allclose(table[name], value)
    assert table["mean_speed"].tolist() == [8]


def test_units_under_the_header_and_in_options(read):
    text = "lat,lon,height,V\ndeg,deg,ft,knots\n55,8,100,10\n"
    table = read(text, columns={"mean_speed": "V"}).table
    np.testing.assert_allclose(table[["height", "mean_speed", "line"]], [[30.48, 5.14444, 3]], rtol=1e-5)
    table = read("lat,lon,height,speed\n55,8,10,18\n", units={"mean_speed": "km/h", "speed": "knots"}).table
    assert table["mean_speed"].tolist() == [5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,cf\n55,8,0.31\n55,9,0.2\n55,9,31", "line 4.*mix fractions"),
        ("lat,lon,cf\n55,8,310", "line 2.*cannot be the capacity factor"),
        ("lat,lon,cf\n126.8,33.5,0.3", "line 2.*swapped"),
        ("lat,lon,cf\n8.1E,55N,0.3", "line 2.*Exchange"),
        ("x,y,cf\n450000,6100000,0.3", "line 2.*metres"),
        ("lat,lon,cf\n55,8,0.3\n,8,0.3", "line 3.*no position"),
        ("lat,lon,cf\n55,8,0.3\n55,8,", "line 3 has neither"),
        ("lat,lon,cf\n55,8,0.3\n55,8,0.3\n55,8,0,3", "line 4 has more cells"),
        ("lat,lon,power\n55,8,3", "neither a mean_speed nor a capacity_factor column"),
        ("lat,lon,mean_speed\n55,8,7", "line 2 has a mean_speed but no height"),
        ("lat,lon,height,mean_speed\n55,8,80,71", "line 2.*cannot be a mean wind speed"),
        ("lat,lon,height,mean_speed\n55,8,1200,7", "line 2.*cannot be a height"),
        ("lat,lon,height (m asl),mean_speed\n55,8,120,7", "above sea level"),
        ("lat,lon,height,speed (Bft)\n55,8,10,4", "not a known unit"),
        ("lat,lon,height,speed\n55,8,10,4 Bft", "line 2.*known unit"),
        ("lat,lon,cf,error\n55,8,0.3,5", "could be per cent or m/s"),
        ("lat,lon,cf,error (%)\n55,8,0.3,0.05", "could be per cent or a fraction"),
        ("lat,lon,cf,error (m/s)\n55,8,0.3,0.3", "in a row that has none"),
        ("lat,lon,cf,rated_kw,rotor_m\n55,8,0.3,3.6,120", "does not fit the row's rotor"),
        ("lat,lon,cf,rated power\n55,8,0.3,3.6", "kW or MW"),
        ("lat,lon,cf,start,end\n55,8,0.3,2020,2019", "line 2.*before the row's start"),
        ("lat,lon,cf,start\n55,8,0.3,2020-02-30", "line 2.*not a date"),
        ("lat,lon,cf,end\n55,8,0.3,2190", "to this year"),
        ("lat,lon,cf,start\n55,8,0.3,03/04/2010", "--date-order"),
        ("lat,lon,cf,offshore\n55,8,0.3,maybe", "yes or no"),
        ("lat,lon,cf", "no rows"),
    ],
)
def test_refusals_name_the_file_and_the_place(read, text, message):
    with pytest.raises(InputError, match=rf"m\.csv.*{message}"):
        read(text + "\n")


def test_a_large_bare_error_is_said_aloud_and_the_maps_error_is_not_the_rows(read, caplog):
    assert read("lat,lon,height,speed,error\n55,8,80,7,0.4\n").table["error"].tolist() == [0.4]
    assert "40 % of the speed" in caplog.text
    compared = read("lat,lon,height,speed,predicted,low,high,error\n55,8,80,7,6.5,6,7,-0.5\n")
    assert compared.table["error"].isna().all()


def test_frames_layers_and_workbooks_agree(tmp_path):
    rows = pd.DataFrame(
        {"height": [80, None], "mean_speed": [6.735, None], "capacity_factor": [None, 0.3]}, index=[7, 7]
    ).assign(start=pd.to_datetime(["2016-03-04", None]), end=[2020, None], offshore=[True, False])
    plain = rows.assign(lat=[55.5, 56], lon=[8.125, 9])
    layer = gpd.GeoDataFrame(rows, geometry=gpd.points_from_xy(plain["lon"], plain["lat"]), crs=4326)
    plain.to_excel(tmp_path / "m.xlsx", index=False)
    layer.to_crs(25832).reset_index(drop=True).to_file(tmp_path / "m.gpkg")
    expected = read_measurements(plain)
    pd.testing.assert_frame_equal(expected.given, plain.reset_index(drop=True))
    assert expected.table.loc[0, ["mean_speed", "end"]].tolist() == [6.735, pd.Timestamp("2020-12-31")]
    for source in (layer, tmp_path / "m.xlsx", tmp_path / "m.gpkg"):
        pd.testing.assert_frame_equal(
            read_measurements(source).table.iloc[:, :-2], expected.table.iloc[:, :-2]
        )


@given(st.lists(st.integers(11, 899), min_size=1, max_size=5), st.sampled_from(["{}", "{} %", "{}%"]))
def test_per_cent_is_never_a_fraction(tenths, form):
    cells = [form.format(tenth / 10).replace(".", ",") for tenth in tenths]
    table = read_measurements(pd.DataFrame({"lat": 55, "lon": 8, "cf": cells})).table
    np.testing.assert_allclose(table["capacity_factor"], np.array(tenths) / 1000)


def test_real_tables(shared):
    for name in ("korea", "checks", "denmark", "farms"):
        path = shared / f"data/measured/{name}.csv"
        table, plain = read_measurements(path).table, pd.read_csv(path)
        for column in plain.select_dtypes(["number", "bool"]):
            np.testing.assert_allclose(table[column], plain[column].astype(float))
        assert table["end"].astype(str).tolist() == plain["end"].tolist()


def test_a_register_of_turbines(shared):
    table = read_measurements(shared / "faults/register.csv").table
    columns = ["name", "lat", "lon", "height", "rated_kw", "rotor_m", "turbines", "commissioned"]
    assert table.loc[1, columns].tolist() == ["Example Ridge", 37.686, 128.72, 140, 3000, 130, 4, 2015]


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,height,mean_speed,unit\n55,8,80,8.5,knots",
        "Einheit,lat,lon,height,mean_speed\nKnoten,55,8,80,8.5",
        "lat,lon,height,yksikkö,speed,yksikkö 2\n55,8,262.467,ft,15.742,km/h",
        "Wind speeds in knots\nMeasurement height: 80 m\n\nlat,lon,speed\n55,8,8.5",
        "lat,lon,height,mean_speed,state\n55,8,80,8.5 nudos,MS",
    ],
)
def test_a_unit_is_used_wherever_it_is_stated(read, text, caplog):
    np.testing.assert_allclose(read(text + "\n").table[["height", "mean_speed"]], [[80, 4.3728]], rtol=1e-4)
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "lat,lon,cf,Nabenhoehe,Land\n55,8,0.3,140,DE",
            "taken as 80 m; not read: Nabenhoehe. Use --column height=",
        ),
        ("轮毂高度: 140 m\nlat,lon,cf\n55,8,0.3", "taken as 80 m; not read: 轮毂高度: 140 m."),
        (
            "lat,lon,cf,height,rotor,Leistung\n55,8,0.3,80,90,2000",
            "not read: Leistung. Use --column rated_kw=",
        ),
        ("lat,lon,cf,height,Anlagen\n55,8,0.3,80,4", "not read: Anlagen. Use --column turbines="),
        ("lat,lon,height,speed,Einheit\n55,8,80,4,Bft", "speed taken as m/s; not read: Einheit."),
        ("lat,lon,height,speed,Beginn\n55,8,80,4,1.6.2020", "whole years; not read: Beginn."),
    ],
)
def test_a_default_is_said_beside_what_went_unread(read, text, said, caplog):
    read(text + "\n")
    assert said in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,cf\n55,8,0.3",
        "lat,lon,cf,height,rated_kw,rotor_m,owner,cost\n55,8,0.3,80,2000,90,Vattenfall,1.2",
        "lat,lon,height,mean_speed,remark\n55,8,10,4,forest\n55,8,100,8,forest\n55.01,8,100,5,valley",
        "lat,lon,height,speed,start,end\n55,8,80,9,2020-01,2020-02\n55,8,80,6,2020-07,2020-08",
    ],
)
def test_nothing_is_said_where_nothing_is_in_doubt(read, text, caplog):
    read(text + "\n")
    assert not caplog.text


def test_a_column_that_was_named_as_unread_can_be_given(read):
    assert read("Nabe: 140 m\nlat,lon,cf\n55,8,0.3\n", columns={"height": "Nabe"}).table["height"][0] == 140


def test_rows_that_cannot_be_true(shared, read, caplog):
    faults = shared / "faults"
    assert read_measurements(faults / "unit-column.csv").table["mean_speed"].round(2).tolist() == [4.37]
    with pytest.raises(InputError, match=r"line 2.*943.*a farm's total"):
        read_measurements(faults / "farm-total-kw.csv")
    with pytest.raises(InputError, match="blades would hit the ground"):
        read("lat,lon,cf,height,rotor\n55,8,0.3,40,120\n")
    assert len(read_measurements(faults / "one-level-in-knots.csv").table) == 2
    assert "line 2 (6.4 m/s at 80 m) make no wind profile. Most likely line 3 is in knots" in caplog.text
    read_measurements(faults / "contradictory.csv")
    assert "line 2 (4 m/s at 80 m) and line 3 (9 m/s at 80 m) disagree at one place" in caplog.text
    read("lat,lon,cf\n55,8,0.45\n55,8,0.15\n")
    assert "line 3 and line 2 disagree" in caplog.text
