import numpy as np
import pytest
from scenario_files import HOURS, day_scenario, refusal, stamps, write_table, year_scenario

from scenarios import load

SPOT_EUR_MWH = (60 + 90 * np.sin(HOURS / 53) + 30 * np.sin(HOURS / 3.8)).round(2)


def test_the_co2_price_is_added_to_both_tariffs_and_both_gas_prices(tmp_path):
    scenario = load(day_scenario(tmp_path, emissions={"co2_price_eur_t": 100}))
    gas = scenario.buildings[0].gas
    assert (scenario.rules.buy[0], scenario.rules.sell[0]) == pytest.approx((0.266 + 0.0535, 0.1231 + 0.0535))
    assert (gas.gas_boiler_eur_kwh, gas.gas_chp_eur_kwh) == pytest.approx((0.0893, 0.0808))


def test_24_prices_come_through_typical_days_unchanged(tmp_path):
    prices = [-0.05] * 6 + [0.3] * 18
    rules = load(year_scenario(tmp_path, tariff={"import_eur_kwh": prices, "export_eur_kwh": -0.05})).rules
    assert rules.import_eur_kwh == prices * 12
    assert rules.export_eur_kwh == [-0.05] * 288


@pytest.mark.parametrize(
    ("header", "factor"), [("price_eur_mwh", 1), ("Preis [ct/kWh]", 0.1), ("€/kWh", 0.001)]
)
def test_a_years_prices_keep_their_mean_and_the_surcharge(tmp_path, header, factor):
    write_table(tmp_path / "spot.csv", f"time,{header}", stamps("2023-01-01", 8760), SPOT_EUR_MWH * factor)
    tariff = {"import_eur_kwh": {"file": "spot.csv", "surcharge_eur_kwh": 0.2}, "export_eur_kwh": "spot.csv"}
    scenario = load(year_scenario(tmp_path, tariff=tariff))
    rules = scenario.rules
    assert np.allclose(scenario.year()[0].sell, SPOT_EUR_MWH / 1000)
    assert rules.annual_kwh(rules.sell) == pytest.approx(SPOT_EUR_MWH.sum() / 1000)
    assert np.allclose(rules.buy - rules.sell, 0.2)
    assert rules.sell.min() < 0


def test_tariffs_that_touch_in_the_year_do_not_cross_on_typical_days(tmp_path):
    write_table(
        tmp_path / "both.csv", "import_eur_mwh,export_eur_mwh", np.maximum(SPOT_EUR_MWH, 80), SPOT_EUR_MWH
    )
    rules = load(
        year_scenario(tmp_path, tariff={"import_eur_kwh": "both.csv", "export_eur_kwh": "both.csv"})
    ).rules
    assert (rules.sell <= rules.buy).all()
    assert rules.annual_kwh(rules.buy) == pytest.approx(np.maximum(SPOT_EUR_MWH, 80).sum() / 1000)


def test_export_above_import_is_refused_with_the_hour(tmp_path):
    path = year_scenario(tmp_path)
    assert "hour 3 of every day" in refusal(path, {"tariff": {"import_eur_kwh": [0.3] * 3 + [0.1] * 21}})
    write_table(tmp_path / "spot.csv", "EUR/kWh", np.where(HOURS == 24 * 40 + 13, 0.4, 0.1))
    message = refusal(path, {"tariff": {"export_eur_kwh": "spot.csv"}})
    assert "hour 13 of 10 February" in message
    assert "earn money without limit" in message


def test_a_price_file_must_state_its_unit(tmp_path):
    write_table(tmp_path / "spot.csv", "price", [30] * 24)
    path = day_scenario(tmp_path, tariff={"import_eur_kwh": {"file": "spot.csv"}})
    assert "states no unit" in refusal(path)
    assert load(path, {"tariff": {"import_eur_kwh": {"unit": "ct/kWh"}}}).rules.buy == pytest.approx(
        [0.3] * 24
    )
