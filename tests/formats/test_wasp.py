from itertools import pairwise

import numpy as np
import pytest
import windkit

from windmap.formats.wasp import SectorClimate, tab_text, wrg_rows


def test_windkit_reads_the_same_wind(tmp_path):
    generator = np.random.default_rng(0)
    speed = (generator.weibull(2, 20_000) * 8).round(1)
    sector = np.where(speed < 1, -1, generator.choice(4, speed.size, p=[0.5, 0.3, 0.2, 0]))
    (tmp_path / "wind.tab").write_text(tab_text(speed, sector, 4, 80, "제주\nmast", 33.5, 126.8), "ascii")
    climate = windkit.read_bwc(tmp_path / "wind.tab").squeeze()
    assert [float(climate[name]) for name in ("south_north", "west_east", "height")] == [33.5, 126.8, 80]
    assert climate["sector"].values.tolist() == [0, 90, 180, 270]
    assert climate["wdfreq"].values == pytest.approx([0.5, 0.3, 0.2, 0], abs=0.01)
    shares = (climate["wsfreq"] * climate["wdfreq"]).sum("sector")
    assert float((shares * climate["wsbin"]).sum()) == pytest.approx(speed.mean(), abs=0.01)


@pytest.mark.parametrize("height", [80, 112.5, 150])
@pytest.mark.parametrize("elevation", [-412.3, 5321.7])
def test_a_wrg_reads_alike_by_widths_and_by_spaces(height, elevation):
    one = np.ones(1)
    climate = SectorClimate(np.eye(12)[:, :1], np.full((12, 1), 11.0), 2500 * one)
    line = wrg_rows(-1234567.5 * one, 10_000_500 * one, elevation * one, height, 1500 * one, climate)
    # The widths of WAsP's resource file.
    edges = np.cumsum([0, 10, 10, 10, 8, 5, 5, 6, 15, 3, *[4, 4, 5] * 12])
    fields = [line[start:stop].strip() for start, stop in pairwise(edges)]
    assert fields == line.split() and (float(fields[3]), float(fields[4])) == (elevation, height)
