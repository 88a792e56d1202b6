import pytest

from windmap import InputError
from windmap.physics.costs import Costs
from windmap.siting.shortlist.cost_file import read_costs


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", 'land_capex = 2000\nfixed_charge_rate = "7%"'),
        ("a.toml", "\ufefffixed_charge_rate = 0.07\n[land]\ncapex = 2_000"),
        ("a.json", '{"land_capex": 2000, "fixed-charge-rate": 0.07}'),
        ("a.csv", "name,value\nLand capex,2000\nfixed_charge_rate,7%\n"),
        ("a.csv", "land_capex,2000\nfixed_charge_rate,0.07\n"),
        ("a.csv", "land_capex,fixed_charge_rate\n2000,0.07\n"),
    ],
)
def test_a_file_replaces_only_what_it_states(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    assert read_costs(tmp_path / name).costs == Costs(land_capex=2000, fixed_charge_rate=0.07)


def test_another_currency_converts_the_defaults():
    costs = read_costs({"currency": "KRW", "per_dollar": 1400, "land_capex": 2_800_000}).costs
    assert (costs.currency, costs.land_capex, costs.land_opex, costs.floating_depth) == (
        "KRW",
        2.8e6,
        60_200,
        60,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("land_capx = 2000", "Is it land_capex"),
        ("land_capex = -5", "0 or more"),
        ("land_capex = nan", "0 or more"),
        ("land_capex = true", "0 or more"),
        ("land_capex = 2000000", "for each kW"),
        ("fixed_charge_rate = 7", "such as 0.07"),
        ('currency = "KRW"\nland_capex = 2800000', "would stay in dollars"),
        ("per_dollar = 1400", "name the currency"),
        ("land_capex: 2000", "line 1"),
        ("land_capex = 1500\n[land]\ncapex = 2000", "twice"),
        ("", "states no cost"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, text, message):
    (tmp_path / "costs.toml").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        read_costs(tmp_path / "costs.toml")
    assert "costs.toml" in str(refusal.value)
