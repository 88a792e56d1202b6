import numpy as np
import pytest
from py_wake.examples.data.hornsrev1 import V80
from py_wake.examples.data.iea37 import IEA37_WindTurbines
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from py_wake.site import UniformSite
from py_wake.wind_turbines import WindTurbines

from windmap.formats.turbines.library import read_turbine
from windmap.physics.wakes import generic_thrust, waked_speeds


@pytest.mark.parametrize(("seed", "turbulence"), [(0, 0.075), (1, 0.12)])
def test_a_mixed_layout_as_in_pywake(seed, turbulence):
    random, turbines = (
        np.random.default_rng(seed),
        WindTurbines.from_WindTurbine_lst([V80(), IEA37_WindTurbines()]),
    )
    x, y = np.mgrid[:4, :4].reshape(2, -1) * 550 + random.uniform(-100, 100, (2, 16))
    kinds, heights = random.integers(2, size=16), random.uniform(70, 140, 16)
    directions, speeds, steps = np.arange(0, 360, 7.0), np.array([7.0, 9, 15]), np.arange(0, 25, 0.01)
    model = Niayifar_PorteAgel_2016(UniformSite(ti=turbulence), turbines)
    theirs = model(x, y, h=heights, type=kinds, wd=directions, ws=speeds)["WS_eff"].to_numpy()
    thrust = np.array([turbines.ct(steps, type=kind) for kind in kinds])
    rotors = turbines.diameter(kinds)
    ours = waked_speeds(x + 1j * y, heights, rotors, thrust, 0.01, speeds, directions, turbulence)
    assert (speeds - theirs).max() > 2
    # The mean over a rotor is in closed form here, and tabulated there.
    errors = np.abs(ours.swapaxes(0, 1) - theirs)
    assert np.quantile(errors, 0.99) < 0.1 and errors.max() < 0.3
    assert (speeds - ours).mean() == pytest.approx((speeds - theirs).mean(), rel=0.01)


@pytest.mark.parametrize("name", ["IEA 3.4MW", "IEA 15MW", "NREL_Reference_5MW_126"])
def test_generic_thrust_is_near_that_of_reference_turbines(name):
    curve = read_turbine(name)
    generic = generic_thrust(curve.speeds, curve.shares * curve.rated_power, curve.rotor_diameter)
    assert np.abs(generic - curve.thrust)[curve.speeds >= 6].mean() < 0.04
