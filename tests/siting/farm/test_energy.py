import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from py_wake.examples.data import hornsrev1
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from pyproj import Geod, Transformer
from scipy.special import gamma

from windmap import InputError
from windmap.physics.turbine import PowerCurve

TURBINE = "IEA 3.4MW"
SPEEDS, WATTS = hornsrev1.power_curve.T
V80 = PowerCurve("V80", SPEEDS, WATTS / 2e6, 2000, 80, hornsrev1.ct_curve[:, 1], 80)


def test_horns_rev_as_in_pywakes_own_example(drawn, blowing):
    site, x, y = hornsrev1.Hornsrev1Site(), hornsrev1.wt16_x, hornsrev1.wt16_y
    theirs = Niayifar_PorteAgel_2016(site, hornsrev1.V80())(x, y, TI=0.075)
    gross, net = (theirs.aep(with_wake_loss=wakes).sum(["wd", "ws"]).values * 1000 for wakes in (False, True))
    share, scale, shape = (
        site.ds[name].values[:12] for name in ("Sector_frequency", "Weibull_A", "Weibull_k")
    )
    mean, cube = (share @ (scale**order * gamma(1 + order / shape)) for order in (1, 3))
    blowing(share, scale * gamma(1 + 1 / shape))
    layers = {
        "mean_speed": mean,
        "sigma": np.sqrt(np.log(cube / mean**3) / 3),
        "uncertainty": 0.1,
        "flags": 8,
    }
    atlas = drawn(np.ones((8, 8)), "EPSG:32632", 423_000, 6_153_000, **layers)
    layout = pd.DataFrame({"x": x, "y": y})
    farm = atlas.farm(layout=layout, crs="EPSG:32632", turbine=V80)
    # Our air, 180 m above the sea, is 1.7 % thinner than theirs.
    assert farm.summary["gross_mwh"] == pytest.approx(gross.sum(), rel=0.02)
    assert farm.summary["wake_loss"] == pytest.approx(1 - net.sum() / gross.sum(), abs=0.002)
    assert farm.turbines["wake_loss"].to_numpy() == pytest.approx(1 - net / gross, abs=0.004)
    generic = atlas.farm(layout=layout, crs="EPSG:32632", turbine=replace(V80, thrust=None)).summary
    assert generic["wake_loss"] == pytest.approx(farm.summary["wake_loss"], rel=0.1)
    assert "generic" in generic["notes"][-1] and "generic" not in farm.summary["notes"][-1]


def test_the_sums_agree_with_each_other_and_with_site(cli, plain, points, degrees, tmp_path):
    atlas = plain(np.linspace(6, 8, 8))
    points((1.5, 1.5), (2.1, 1.5), (2.1, 2.2)).assign(name=["A", "B", "C"]).to_csv(tmp_path / "layout.csv")
    command = [
        "farm",
        atlas.folder,
        "--layout",
        tmp_path / "layout.csv",
        "--turbine",
        TURBINE,
        "--height",
        80,
    ]
    result = cli(*command, "--loss", "availability=3%", "--json")
    farm = json.loads(result.out)
    assert "knows no wind direction" in result.err
    alone = atlas.site(*degrees(1.5, 1.5)[::-1], turbine=TURBINE)["turbine"]
    assert farm["by_turbine"][0]["gross_mwh"] == pytest.approx(alone["annual_energy_mwh"], 1e-4)
    efficiency = (1 - farm["wake_loss"]) * 0.97 * 0.98 * 0.96 * 0.976 * 0.97
    assert farm["p50_mwh"] == pytest.approx(farm["gross_mwh"] * efficiency, 1e-4)
    assert farm["capacity_factor"] == pytest.approx(farm["p50_mwh"] / farm["mw"] / 8760, 1e-4)
    lost = sum(farm[f"{name}_mwh"] for name in ("wake", *farm["losses"]))
    assert farm["gross_mwh"] - lost == pytest.approx(farm["p50_mwh"], 1e-4)
    for parts in (farm["months"], farm["by_turbine"]):
        for name in ("gross_mwh", "wake_mwh", "electrical_mwh", "p50_mwh", "p75_mwh", "p90_mwh"):
            assert sum(part[name] for part in parts) == pytest.approx(farm[name], 1e-4)
    text = cli(*command).out
    assert f"{farm['gross_mwh']:,.0f}" in text and "Dec" in text and "\nC " in text


def test_p90_is_the_energy_of_the_wind_that_nine_in_ten_exceed(plain, points):
    def farm(speed, uncertainty):
        atlas = plain(speed, uncertainty=uncertainty)
        return atlas.farm(layout=points((1, 1)), turbine=V80, height=80).summary

    doubtful, sure = farm(7, 0.3), farm(7, 0)
    assert doubtful["wake_loss"] == 0
    poor_year = farm(7 * np.exp(-1.2816 * np.hypot(0.3, 0.045)), 0)
    assert doubtful["p90_mwh"] == pytest.approx(poor_year["p50_mwh"], rel=0.01)
    assert doubtful["p90_mwh"] < doubtful["p75_mwh"] < sure["p90_mwh"] < sure["p75_mwh"] < sure["p50_mwh"]
    # Near rated power, energy follows the speed less closely.
    assert farm(10, 0.1)["uncertainty"]["map"] < 0.15 < 0.25 < farm(5, 0.1)["uncertainty"]["map"]


def test_wakes_follow_true_north_where_the_grid_is_turned(drawn, blowing):
    """At 30° east of its central meridian, this polar grid's north is 30° off."""
    x, y = Transformer.from_crs(4326, 3413).transform(75, -15)
    layers = {"mean_speed": 8, "sigma": 0.45, "uncertainty": 0.1, "flags": 8}
    atlas = drawn(np.ones((4, 4)), "EPSG:3413", x - 2000, y + 2000, **layers)
    lon, lat, _ = Geod(ellps="WGS84").fwd([-15] * 3, [75] * 3, [0, 90, 120], [0, 400, 800])
    alone = atlas.site(75, -15, turbine=V80)["turbine"]["annual_energy_mwh"]
    blowing(270)
    losses = atlas.farm(layout=pd.DataFrame({"lon": lon, "lat": lat}), turbine=V80).turbines["wake_loss"]
    assert losses[0] == 0 and losses[1] > 0.1 and losses[2] < 0.01

    site = atlas.pywake_site((-15.01, 74.999, -14.98, 75.001))
    model = Niayifar_PorteAgel_2016(site, hornsrev1.V80())
    theirs = model(*Transformer.from_crs(4326, 3413).transform(lat, lon), h=80)
    gross, net = (theirs.aep(with_wake_loss=wakes).sum(["wd", "ws"]).values * 1000 for wakes in (False, True))
    assert 1 - net / gross == pytest.approx(losses.to_numpy(), abs=0.01)
    assert gross == pytest.approx(alone, rel=0.025)
    with pytest.raises(InputError, match="off the map"):
        atlas.pywake_site((-14, 74, -13.9, 74.1))


def test_what_is_missing_is_named(plain, points, monkeypatch):
    atlas, options = plain(), {"layout": points((1, 1)), "turbine": replace(V80, rotor_diameter=None)}
    with pytest.raises(InputError, match="--rotor"):
        atlas.farm(**options)
    assert atlas.farm(**options, rotor=80).summary["turbine"]["rotor_m"] == 80
    with pytest.raises(InputError, match="normalised"):
        atlas.farm(layout=options["layout"], turbine=replace(V80, rated_power=None))
    with pytest.raises(InputError, match="either --layout"):
        atlas.farm(turbine=V80)
    monkeypatch.setitem(sys.modules, "py_wake", None)
    assert atlas.farm(**options, rotor=80).summary["p50_mwh"] > 0
    with pytest.raises(InputError, match=r'pip install "windmap\[farm\]"'):
        atlas.pywake_site()


def test_good_and_bad_years_average_out(plain, points):
    def farm(deviation):
        atlas = plain(uncertainty=0.02)
        atlas.manifest["year_to_year"] = {"deviation": deviation, "source": "a test"}
        return atlas.farm(layout=points((1, 1)), turbine=V80, height=80).summary

    varied = farm(0.08)
    assert varied["p90_mwh"] < varied["p90_10y_mwh"] < varied["p90_20y_mwh"] < farm(1e-9)["p90_mwh"]
    assert varied["p90_10y_mwh"] == pytest.approx(farm(0.08 / np.sqrt(10))["p90_mwh"], 1e-5)
    assert varied["year_to_year"]["source"] == "a test"
