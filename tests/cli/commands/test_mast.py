import numpy as np
import pandas as pd
import pytest

from tests.disks import content
from windmap.formats.records.station_list import read_stations

PLAIN = ["--speed", "10=WS10", "--speed", "40=WS40", "--direction", "WD"]
NRG = ["Ch1_Anem_10.00m_S_Avg_m/s", "Ch2_Anem_40.00m_S_Avg_m/s", "Ch7_Vane_38.00m_N_Avg_Deg"]


@pytest.fixture
def truth(tmp_path, monkeypatch):
    """A mast whose top cup logs 0 for ten hours, saved in four ways."""
    generator = np.random.default_rng(0)
    low = 4 + generator.weibull(2, 720) * 4
    table = pd.DataFrame(
        {"WS10": low, "WS40": low * 1.25, "WD": generator.uniform(0, 359, 720)},
        pd.date_range("2020-01-13", periods=720, freq="10min", name="time"),
    ).round(2)
    logged = table.copy()
    logged.iloc[300:360, 1] = 0
    monkeypatch.chdir(tmp_path)
    logged.to_csv("mast.csv")
    knots = logged.assign(WS10=logged["WS10"] * 3600 / 1852, WS40=logged["WS40"] * 3600 / 1852)
    knots.to_csv("knots.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    (tmp_path / "toa5.dat").write_text(
        '"TOA5","M","CR1000","1","OS","CPU:m.CR1","1","T10"\n"TIMESTAMP","WS10","WS40","WD"\n'
        '"TS","m/s","m/s","Deg"\n"","Avg","Avg","WVc"\n' + logged.to_csv(header=False)
    )
    (tmp_path / "nrg.txt").write_text(
        "SymphoniePRO Desktop Application\nVersion:\t3.13\n\nData\n"
        + logged.to_csv(sep="\t", header=NRG, index_label="Timestamp")
    )
    return table


@pytest.mark.parametrize(
    "arguments",
    [
        ["mast.csv", *PLAIN],
        ["knots.csv", *PLAIN, "--unit", "speed=knots"],
        ["toa5.dat", *PLAIN],
        ["nrg.txt", "--speed", f"10={NRG[0]}", "--speed", f"40m={NRG[1]}", "--direction", NRG[2]],
    ],
)
def test_a_dead_cup_is_recovered_from_any_logger(cli, truth, arguments):
    result = cli("mast", *arguments, "--sectors", 4, "-o", "out")
    assert result.code == 0, result.err
    recovered = pd.read_csv("out/recovered.csv", index_col="time", parse_dates=True)
    assert recovered.index.equals(truth.index)
    np.testing.assert_allclose(recovered, truth[["WS10", "WS40"]], rtol=0.01)
    assert pd.read_csv("out/faults.csv")[["fault", "values"]].values.tolist() == [["dead", 60]]


def test_the_hub_and_the_station_list_belong_to_their_run(cli, truth, tmp_path):
    cli(
        "mast",
        "mast.csv",
        *PLAIN,
        "--hub-height",
        160,
        "--lat",
        52,
        "--lon",
        5,
        "--station",
        "M1",
        "-o",
        "out",
    )
    assert pd.read_csv("out/hub.csv")["speed"].mean() == pytest.approx(truth["WS40"].mean() * 1.25, rel=0.005)
    station = read_stations("out/station.csv").iloc[0]
    assert (station["station"], station["lat"], station["height"]) == ("M1", 52, 160)
    # By the log law, a ratio of 1.25 from 10 to 40 m is a z₀ of 10/4⁴ m; Deacon gives somewhat more.
    assert 10 / 4**4 < station["roughness"] < 0.2
    result = cli("mast", "mast.csv", *PLAIN, "-o", "out")
    assert result.out == (tmp_path / "out/summary.txt").read_text("utf-8")
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        *("recovered.csv", "roughness.csv", "faults.csv", "comparison.csv", "summary.txt"),
        *("wind-rose.png", "roughness-rose.png", "wind.tab", "mast.json"),
    }
    assert "Removed hub.csv, station.csv" in result.err


def test_files_that_the_user_made_or_changed_are_kept(cli, truth, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "measured.csv").write_text("mine")
    result = cli("mast", "mast.csv", *PLAIN, "--station", "대관령", "-o", "out")
    assert "measured.csv is not from this run" in result.err and (out / "measured.csv").read_text() == "mine"
    assert (out / "wind.tab").read_text("ascii").startswith("Daegwanryeong\n")
    (out / "faults.csv").write_text("my notes")
    before = content(out)
    result = cli("mast", "mast.csv", *PLAIN, "--hub", 90, "-o", "out")
    assert result.code == 2 and "faults.csv was written or changed" in result.err and content(out) == before
    # A folder of the release before, which kept no record.
    (out / "mast.json").unlink()
    assert cli("mast", "mast.csv", *PLAIN, "-o", "out").code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (PLAIN[2:], "two or more heights"),
        (PLAIN[:4], "--direction COLUMN. The columns of numbers in mast.csv are WS10, WS40, WD"),
        ([*PLAIN, "--speed", "80=WS80"], "no column 'WS80'"),
        ([*PLAIN, "--speed", "80=ws40"], "given twice"),
        ([*PLAIN, "--speed", "WS40=40"], "HEIGHT=COLUMN"),
        ([*PLAIN, "--lat", "52"], "both --lat and --lon"),
        ([*PLAIN, "--method", "idw"], "constant, directional, best"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(cli, truth, tmp_path, arguments, message):
    result = cli("mast", "mast.csv", *arguments, "-o", "out")
    assert (result.code, message in result.err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_an_input_in_the_output_folder_is_safe(cli, truth, tmp_path):
    (tmp_path / "mast.csv").rename("recovered.csv")
    assert "also an input" in cli("mast", "recovered.csv", *PLAIN, "-o", ".").err


@pytest.mark.parametrize(("stamps", "first_end"), [("end", "00:00"), ("start", "00:10")])
def test_the_outputs_keep_the_clock_of_the_input(cli, truth, stamps, first_end):
    truth.tz_localize("-03:00").to_csv("zoned.csv")
    cli("mast", "zoned.csv", *PLAIN, "--stamps", stamps, "--hub-height", 50, "-o", "out")
    assert pd.read_csv("out/recovered.csv")["time"][0] == "2020-01-13T00:00:00-03:00"
    assert pd.read_csv("out/hub.csv")["time"][0] == f"2020-01-13T{first_end}-03:00"
