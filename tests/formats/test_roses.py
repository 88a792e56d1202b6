import numpy as np
import pandas as pd
import pytest
import windkit
from hypothesis import given
from hypothesis import strategies as st

from windmap.errors import InputError
from windmap.formats.roses import read_rose
from windmap.formats.wasp import tab_text

# A tenth from the north, and nine tenths from the west, in sectors 90° wide.
WESTERLY = np.array([1, 1, 0, 0, 0, 0, 0, 0, 9, 9, 9, 1]) / 30
TAB = "mast\n55 14 100\n4 {} {}\n10 0 0 90\n4 1000 0 0 0\n8 0 0 0 1000\n"


@pytest.fixture
def read(tmp_path):
    def run(text, name="rose.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return read_rose(tmp_path / name)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "direction,frequency\n0,0.1\n90,0\n180,0\n270,0.9\n",
        "Our mast\n\nRichtung;Häufigkeit (%)\nW;85,5\nN;9,5\nO;0\nS;0\nCalm;5\nTotal;100\n",
        "Dir,%\nNorth,10 %\nEast,0\nSouth,0\nO,90 %\n",
        "sector,count\n1,100\n2,0\n3,0\n4,900\n",
        "sector,direction,hours\n1,360°,1\n2,90°,0\n3,180°,0\n4,-90°,9\n",
        "direction,freq\n315-45,1\n45-135,0\n135 to 225,0\n225–315,9\n",
        "direction\tfreq\n0\t1\n90\t0\n180\t0\n270\t9\n360\t1\n",
        "풍향,빈도\n북,1\n동,0\n남,0\n서,9\n",
    ],
)
def test_one_rose_as_people_write_it(read, text):
    frequency, speed = read(text, "rose.tab")
    assert frequency == pytest.approx(WESTERLY)
    assert speed is None


def test_calms_lower_the_speeds_and_weibull_gives_the_mean(read):
    frequency, speed = read("dir,f,Mean speed (km/h)\nN,8,18\nE,0,\nS,0,0\nW,72,36\ncalm,20,\n")
    assert frequency @ speed == pytest.approx(0.08 * 5 + 0.72 * 10)
    assert speed[[0, 9]] == pytest.approx([4, 8])
    _, speed = read("dir,f,A,k\nN,1,10,2\nE,0,0,0\nS,0,,\nW,9,6,1\n")
    assert speed[[0, 9]] == pytest.approx([5 * np.sqrt(np.pi), 6])


@given(st.sampled_from([4, 8, 12, 16, 36, 72]), st.sampled_from([0, 0.5]), st.integers(0, 99))
def test_rebinning_agrees_with_counting_fine_directions(sectors, shift, seed):
    random = np.random.default_rng(seed)
    count, mean = random.integers(1, 99, sectors), random.uniform(3, 12, sectors)
    centres = (np.arange(sectors) + shift) * 360 / sectors
    rows = pd.DataFrame({"direction": centres.round(), "count": count, "speed": mean})
    frequency, speed = read_rose(rows.sample(frac=1, random_state=seed))
    fine = np.arange(0.125, 360, 0.25)
    theirs, ours = np.rint(fine * sectors / 360 - shift).astype(int) % sectors, (fine + 15) % 360 // 30
    hours = pd.DataFrame({"n": count[theirs], "run": (count * mean)[theirs]}).groupby(ours).sum()
    assert frequency == pytest.approx(hours["n"] / hours["n"].sum())
    assert speed == pytest.approx(hours["run"] / hours["n"])


def test_a_tabs_speed_factor_and_direction_offset(read):
    frequency, speed = read(TAB.format("0,5", 30), "a.txt")
    assert frequency == pytest.approx(np.roll(WESTERLY, 1))
    assert speed[[1, 10]] == pytest.approx([1, 3])


def test_the_tab_that_mast_writes(read):
    frequency, speed = read(tab_text([4.5, 9.5, 9.5, 9.5], [0, 12, 12, 12], 16, 80, ""), "wind.tab")
    assert [frequency[0], frequency[9], speed[0], speed[9]] == pytest.approx([0.25, 0.75, 4.5, 9.5])


def test_a_real_tab_as_windkit_reads_it(shared):
    frequency, speed = read_rose(shared / "data/formats/wasp.tab")
    climate = windkit.read_bwc(shared / "data/formats/wasp.tab").squeeze()
    assert frequency == pytest.approx(climate["wdfreq"].values, abs=1e-5)
    assert speed == pytest.approx((climate["wsfreq"] * climate["wsbin"]).sum("wsbin").values, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("direction,frequency\n210,1\n240,2\n270,5\n300,2\n", "4 directions are not"),
        ("direction,frequency\n0,5\n90,2\n180,5\n270,2\n360,1\n", "5 directions are not"),
        ("direction,frequency\nN,1\nE,2\nup,5\nW,2\n", "line 4.*no direction"),
        ("direction,frequency\nN,1\nE,-2\nS,5\nW,2\n", "line 3.*no frequency"),
        ("direction,frequency\nN,0\nE,0\nS,0\nW,0\n", "no frequency above 0"),
        ("direction,speed\nN,1\nE,2\nS,5\nW,2\n", "no frequency column"),
        ("direction,f,speed\nN,1,5\nE,2,\nS,5,5\nW,2,5\n", "sector at 90°"),
        ("direction,f,A\nN,1,5\nE,2,5\nS,5,5\nW,2,5\n", "no k"),
        (TAB.format(1, 0)[:-6], "line 6 must hold a speed and 4"),
        (TAB.format(0, 0), "line 3.*speed factor"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=rf"rose\.csv.*{message}"):
        read(text)


def test_a_rose_by_speed_is_summed_by_direction(shared):
    frequency, speed = read_rose(shared / "faults/rose-by-speed.csv")
    assert (frequency[8], speed[8]) == pytest.approx((0.2, 0.3 * 4 + 0.5 * 8 + 0.2 * 12))
    path = shared / "data/formats/floris-wind_rose.csv"
    frequency, speed = read_rose(path)
    rows = pd.read_csv(path)
    assert frequency @ speed == pytest.approx(np.average(rows["ws"], weights=rows["freq_val"]))


@pytest.mark.parametrize(
    "text",
    [
        "Richtung;<4;4-8;8-12\nN;1;;1\nO;0;2;0\nS;0;2;0\nW;3;6;3",
        "speed (km/h),0,90,180,270\n7.2,1,0,0,3\n21.6,0,2,2,6\n36,1,0,0,3\nTotal,2,2,2,12",
        "sector,speed,hours\nN,0-4,1\nN,8-12,1\nE,4-8,2\nS,4-8,1\nS,4-8,1\nW,0-4,6\nW,8-12,6",
    ],
)
def test_other_layouts_of_a_rose_by_speed(tmp_path, text):
    (tmp_path / "rose.csv").write_text(text)
    frequency, speed = read_rose(tmp_path / "rose.csv")
    assert frequency[8:11].sum() == pytest.approx(2 / 3)
    assert speed == pytest.approx(6)


def test_speeds_that_went_unread_are_named(caplog):
    read_rose(pd.DataFrame({"direction": list("NESW"), "count": [3, 1, 1, 9], "Nopeus": [5, 4, 4, 8.5]}))
    assert "not read: Nopeus. Use --column mean_speed=" in caplog.text
