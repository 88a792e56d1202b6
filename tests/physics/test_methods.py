import numpy as np
import pytest

from windmap.physics.methods import METHODS


@pytest.mark.parametrize("speed", [4, 8, 12])
def test_at_sea_the_default_has_the_log_laws_shear_at_any_speed(speed):
    assert METHODS["default"].exponent(speed, 80, 150, 0.0002) == pytest.approx(0.076, abs=0.001)


@pytest.mark.parametrize(("name", "reference", "roughness"), [("default", 6, 0.05), ("paper", np.e, 0.0002)])
def test_over_land_and_in_the_papers_method_shear_falls_with_speed(name, reference, roughness):
    deacon = 1 / np.log(np.sqrt(10 * 80) / roughness) - 0.088 * np.log(4 / reference)
    assert METHODS[name].speed(4, 10, 80, roughness) == pytest.approx(4 * 8**deacon)
