import numpy as np
import pytest


def test_a_station_is_lifted_by_deacon_and_a_buoy_by_the_log_law(coast):
    measured, hub = (own.set_xindex("station") for own in (coast.inputs.climate, coast.hub))
    land, buoy = (measured["mean_speed"].sel(station=name).values for name in ("K0", "B0"))
    exponent = 1 / np.log(np.sqrt(10 * 80) / 0.03) - 0.088 * np.log(land / 6)
    np.testing.assert_allclose(hub["mean_speed"].sel(station="K0"), land * 8**exponent, rtol=0.01)
    lift = np.log(80 / 0.0002) / np.log(10 / 0.0002)
    np.testing.assert_allclose(hub["mean_speed"].sel(station="B0"), buoy * lift, rtol=0.002)
    assert hub["sea"].sel(station=["K0", "B0"]).values == pytest.approx([0, 1], abs=1e-3)


def test_the_lift_narrows_sigma_over_land_alone_and_never_in_the_papers_method(coast, paper_coast):
    default, paper = (
        (model.hub["sigma"] / model.inputs.climate["sigma"]).set_xindex("station")
        for model in (coast, paper_coast)
    )
    assert default.sel(station="K0").values == pytest.approx(1 - 0.088 * np.log(8))
    assert default.sel(station="B0").values == pytest.approx(1) and (paper == 1).all()
