from dataclasses import replace

import numpy as np
import pytest

from windmap import InputError
from windmap.field.layers import lacking_layers, lazy_layers
from windmap.physics.methods import METHODS


def test_a_rayleigh_wind_has_its_textbook_layers(plain):
    cell = plain.layers().sel(height=80).isel(x=3, y=3).compute()
    # ISO 2533 has 1.158 kg/m³ at 580 m.
    assert cell["mwed"].values == pytest.approx(1.158 / 2 * 6 / np.pi * 7**3, rel=0.003)
    assert float(cell["weibull_k"]) == pytest.approx(2, abs=0.01)
    assert float(cell["weibull_a"]) == pytest.approx(14 / np.sqrt(np.pi), rel=0.002)
    assert float(cell["total_energy"][0]) == pytest.approx(float(cell["total_energy"][1:].sum()), rel=1e-4)


def test_the_chain_decides_which_layers_there_are(plain, korea, paper_stations):
    assert set(lacking_layers(korea.wind, None)) == {"capacity_factor"}
    assert set(lacking_layers(plain.wind, None)) == {"capacity_factor", "best_speed"}
    assert not {"ruggedness", "prevailing_direction", "air_density"} & set(paper_stations.layers())


def test_asking_only_for_a_layer_that_the_map_lacks_says_why(plain):
    with pytest.raises(InputError, match="no best_speed: it needs a --dem"):
        replace(plain, inputs=replace(plain.inputs, layers=["best_speed"])).layers()


def test_a_wind_is_not_mapped_by_another_method(plain):
    with pytest.raises(ValueError, match="default, not paper"):
        lazy_layers(plain.inputs.grid, plain.wind, plain.regression, METHODS["paper"])
