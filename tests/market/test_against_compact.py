"""The market, with real agent processes, against the compact model on tiny fleets."""

import numpy as np
import pytest
from support.fleets import kiezgrid, write_scenario

from coordinator import api

NIGHT = [0.15] * 6 + [0.34] * 16 + [0.15] * 2
NOON = np.abs(np.arange(24) - 12) < 2
CHEAP_BATTERY = {"battery": {"fixed_cost_eur": 200, "unit_cost_eur": 150}}


def lean(*more):
    """Without the devices that a test is not about, SCIP proves the compact model in seconds."""
    return {k: {"forbidden": ["heater", "solar_thermal", *more]} for k in (0, 1)}


def agree(path, within=0.01):
    """Each method's bound lies below the other's plan, and the market's plan is no dearer than `within`."""
    market = api.solve(path, path.parent / "market", gap=0.005)
    compact = api.solve(path, path.parent / "compact", method="compact", gap=0.002)
    ours, theirs = market.summary, compact.summary
    assert theirs["status"] == "gap_reached"
    assert ours["lower_bound_eur"] <= min(theirs["annual_cost_eur"], ours["annual_cost_eur"]) + 1e-3
    assert theirs["lower_bound_eur"] <= ours["annual_cost_eur"] + 1e-3
    assert ours["annual_cost_eur"] <= theirs["annual_cost_eur"] + within * abs(theirs["annual_cost_eur"])
    return market, compact


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_never_exceeds_the_optimum_of_a_random_fleet(tmp_path, seed):
    rng = np.random.default_rng(seed)
    gas = float(rng.uniform(0.05, 0.2))
    tariff = {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": 0.9 * gas}
    tariff["export_eur_kwh"] = float(rng.uniform(0.03, 0.13))
    each = lean("chp" if seed % 2 else "heat_pump")
    agree(write_scenario(tmp_path, rng.uniform(5, 30, 2).round(1), 1, seed, tariff=tariff, each=each))


def test_an_hourly_tariff_moves_the_load_into_the_night(tmp_path):
    tariff = {"import_eur_kwh": NIGHT, "export_eur_kwh": 0.05}
    each = lean("pv", "chp", "heat_pump")
    for result in agree(
        write_scenario(tmp_path, (9, 14), 1, tariff=tariff, devices=CHEAP_BATTERY, each=each)
    ):
        assert result.grid["import_kw"][np.array(NIGHT) < 0.2].sum() > 0.5 * result.grid["import_kw"].sum()


def test_at_negative_prices_pv_is_curtailed_and_no_battery_burns_energy(tmp_path):
    tariff = {"import_eur_kwh": np.where(NOON, -0.05, 0.3), "export_eur_kwh": np.where(NOON, -0.1, 0.1)}
    tariff = {key: prices.tolist() for key, prices in tariff.items()}
    each = lean("chp", "heat_pump")
    each[0]["existing"] = {"pv": 30, "battery": 5}
    for result in agree(write_scenario(tmp_path, (9, 14), 1, tariff=tariff, each=each)):
        flows = result.dispatch
        assert flows[["battery_charge_kw", "battery_discharge_kw"]].min(axis=1).max() == 0
        assert flows.loc["b0", "pv_kw"][NOON].max() == 0 < flows.loc["b0", "pv_kw"].max()


def test_an_export_tariff_above_the_import_tariff_is_refused(tmp_path):
    path = write_scenario(tmp_path, (9, 14), 1, tariff={"import_eur_kwh": 0.2, "export_eur_kwh": 0.3})
    for method in ("market", "compact"):
        assert "export" in kiezgrid(path, "--method", method, "--out", tmp_path / "out", status=2).stderr


def test_an_export_limit_is_obeyed_and_pulls_the_price_below_the_tariff(tmp_path):
    limit, each = {"export_limit_kw": 1}, lean("chp", "heat_pump")
    market, compact = agree(write_scenario(tmp_path, (9, 14), 1, transformer=limit, each=each))
    assert market.grid["export_kw"].max() == pytest.approx(1, abs=1e-3)
    assert compact.grid["export_kw"].max() == pytest.approx(1, abs=1e-3)
    assert (market.grid["price_eur_kwh"] - market.grid["export_eur_kwh"]).min() < -0.01


def test_an_import_limit_is_obeyed_and_lifts_the_price_above_the_tariff(tmp_path):
    each = lean("chp", "heat_pump")
    market, compact = agree(
        write_scenario(tmp_path, (9, 14), 1, transformer={"import_limit_kw": 1}, each=each)
    )
    for result in (market, compact):
        assert result.grid["import_kw"].max() <= 1 + 1e-3
        assert result.designs["battery"].sum() > 0
    assert (market.grid["price_eur_kwh"] - market.grid["import_eur_kwh"]).max() > 0.01


@pytest.mark.parametrize("method", ["market", "compact"])
def test_a_limit_that_cannot_be_met_names_its_hours(tmp_path, method):
    each = {k: {"forbidden": ["chp", "battery"]} for k in (0, 1)}
    path = write_scenario(tmp_path, (9, 14), 1, transformer={"import_limit_kw": 1}, each=each)
    error = kiezgrid(path, "--method", method, "--out", tmp_path / "out", status=2).stderr
    assert "cannot be met" in error and "day 0 hour 19 by" in error and "hour 2 " not in error
    assert not (tmp_path / "out" / "summary.json").exists()


def test_a_co2_price_costs_its_rate_on_the_emissions_that_remain(tmp_path):
    """The plan without the price is still allowed, so it caps the cost; and it has no lower emissions."""
    each = lean("heat_pump", "battery")
    without = api.solve(write_scenario(tmp_path / "without", (9, 30), 1, each=each)).summary
    for result in agree(write_scenario(tmp_path, (9, 30), 1, each=each, emissions={"co2_price_eur_t": 400})):
        assert result.summary["co2_kg"] < without["co2_kg"]
        extra_eur = result.summary["annual_cost_eur"] - without["annual_cost_eur"]
        assert 0.4 * result.summary["co2_kg"] < extra_eur < 1.3 * 0.4 * without["co2_kg"]


def test_existing_forbidden_and_own_devices(tmp_path):
    each = {
        0: {"existing": {"boiler": 18, "pv": 12}, "forbidden": ["heat_pump", "heater"]},
        1: {"forbidden": ["boiler", "chp", "heater"], "devices": {"heat_pump": {"min_load": 0.3}}},
    }
    for result in agree(write_scenario(tmp_path, (9, 14), 1, each=each)):
        assert result.designs.loc["b0", ["boiler", "pv"]].tolist() == pytest.approx([18, 12])
        assert result.designs.loc["b1", ["boiler", "chp", "heater"]].tolist() == [0, 0, 0]
        load = result.dispatch.loc["b1", "heat_pump_kw"] / result.designs.loc["b1", "heat_pump"]
        assert 0.3 - 1e-4 <= load[load > 0].min() < 0.9


def test_an_interest_rate_of_zero_spreads_the_investment_evenly(tmp_path):
    rates = {"interest_rate": 0, "period_years": 10, "price_growth": 0}
    factors = {f"price_factor_{kind}": 10 for kind in ("electricity", "gas", "general")}
    each, factors = lean("chp", "heat_pump"), factors | {"capital_recovery_factor": 0.1}
    market, _ = agree(write_scenario(tmp_path, (9, 14), 1, each=each, economics=rates))
    same = write_scenario(tmp_path / "same", (9, 14), 1, each=each, economics=factors)
    assert api.solve(same).summary["annual_cost_eur"] == pytest.approx(
        market.summary["annual_cost_eur"], rel=1e-6
    )
