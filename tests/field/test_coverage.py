"""Mistakes in a station list or its records that would spoil a map without a word."""

import pandas as pd
import pytest

from windmap import InputError, Recipe
from windmap.field.model import fit_model


@pytest.fixture
def fitted(network, tmp_path):
    def fit(stations=lambda table: table, records=lambda table: table, **options):
        stations(pd.read_csv(network.stations)).to_csv(tmp_path / "s.csv", index=False)
        records(pd.read_csv(network.records)).to_csv(tmp_path / "r.csv", index=False)
        return fit_model(Recipe(records=tmp_path / "*r.csv", stations=tmp_path / "s.csv", **options))

    return fit


def scaled(column, factor):
    return lambda table: table.assign(
        **{column: table[column].mask(table["station"] == "K3", factor * table[column])}
    )


def test_a_sound_network_gets_none_of_the_warnings(fitted, caplog):
    fitted(lambda table: table.assign(elevation=560))
    assert "listed elevations" not in caplog.text and "times what" not in caplog.text


def test_a_dropped_minus_sign_is_named_unless_the_region_is_given(fitted):
    with pytest.raises(InputError, match=r"Station K3, at latitude 38\.2 and longitude 98\.1"):
        fitted(scaled("lon", -1))
    fitted(scaled("lat", -1), bounds="-99,38,-98,39")


@pytest.mark.parametrize("elevation", [0, 1800])
def test_elevations_that_are_placeholders_or_feet_are_warned_of(fitted, caplog, elevation):
    fitted(lambda table: table.assign(elevation=elevation))
    assert "listed elevations" in caplog.text


@pytest.mark.parametrize("factor", [0.1, 3.6])
def test_a_dying_anemometer_or_one_in_another_unit_is_named(fitted, caplog, factor):
    fitted(records=scaled("speed", factor))
    assert "Station K3 reads" in caplog.text


def test_the_papers_equation_is_said_to_be_korean_elsewhere(fitted, caplog):
    fitted(method="paper")
    assert "fitted to South Korea" in caplog.text


def test_the_typical_year_comes_from_daily_records_even_if_most_are_monthly(fitted, network, tmp_path):
    records = pd.read_csv(network.records).query("station != 'K0'")
    records.groupby(["station", records["time"].str[:7]])["speed"].mean().to_csv(tmp_path / "monthly-r.csv")
    model = fitted(records=lambda table: table.query("station == 'K0'"), method="paper")
    assert model.inputs.records["stations"] == 16
