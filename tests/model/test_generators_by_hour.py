"""A generator's output, running cost and use of resources, hour by hour: on paper, and against SCIP."""

import msgspec
import numpy as np
import pytest
from support.sites import BOILER, FREE, GAS, HEAT_PUMP, hourly, optimum, plain_site
from test_shortcuts_against_scip import random_site, scip

from agents.building import FuelPrices
from agents.model.equations import Fixings
from agents.model.plan import Plan
from agents.model.site import Site
from agents.parameters import GasTariff
from agents.pricing import configurations
from agents.pricing.pricer import Pricer
from agents.pricing.quotes import Quote
from agents.scheduling import exact
from agents.scheduling.check import is_exact
from agents.year import prices as year_prices
from agents.year.operation import Operation
from protocol import resources
from protocol.economy import curve as curves
from protocol.economy import year as years

HALVED_AT_ZERO = {"output_temperatures_c": [0, 10], "output": [0.5, 1]}
PUMP = {"min_size": 0, "unit_cost_eur": 1, "cop_temperatures_c": [0], "cop": [3], **HALVED_AT_ZERO}
BOILER_OF_10 = {"min_size": 10, "max_size": 10, "efficiency": 1}
SUBSTATION = {"link": FREE | {"kind": "substation", "min_size": 0}}
LINK = 4


def test_a_pump_that_gives_half_in_the_cold_hour_is_bought_twice_as_large():
    site = plain_site({"heat_pump": PUMP}, heat={3: 4}, air=hourly({3: -5}, rest=10))
    plan, cost = optimum(site)
    assert (plan.sizes[HEAT_PUMP], cost) == pytest.approx((8, 8 + 0.4), abs=1e-3)
    too_small = Plan(np.where(np.arange(8) == HEAT_PUMP, 7, plan.sizes), plan.flows)
    assert is_exact(site, plan) and not is_exact(site, too_small)


def test_the_design_heat_load_counts_the_least_share():
    """The mean share would give 6.06 kW, and the curve's lowest point 12."""
    site = plain_site({"heat_pump": PUMP}, air=hourly({3: 5}, rest=10), design_heat_load_kw=6)
    assert optimum(site)[0].sizes[HEAT_PUMP] == pytest.approx(8)


def test_the_minimum_load_is_a_share_of_the_hours_output():
    """8 kW at full load give 4 in the cold hour. Nothing could store the other 4."""
    pump = PUMP | {"min_size": 8, "max_size": 8, "min_load": 1}
    site = plain_site({"heat_pump": pump}, heat={3: 4, 9: 8}, air=hourly({3: 0}, rest=10))
    assert optimum(site)[0].flows[HEAT_PUMP, [3, 9]] == pytest.approx([4, 8], abs=2e-3)


def test_the_year_leaves_unmet_what_the_cold_takes_from_the_pump():
    site = plain_site({"heat_pump": PUMP}, heat={3: 6, 9: 6}, air=hourly({3: 0}, rest=10))
    sizes, none = np.where(np.arange(8) == HEAT_PUMP, 8.0, 0), np.zeros(24)
    tariffs = none, site.rules.sell, site.rules.buy, 0.0, years.ROUNDED, years.SHARES, none, none
    operation = Operation.unshifted(
        site,
        sizes,
        year_prices.MarginalPrices(*years.MOSTLY_IMPORTING, *tariffs, years.NO_FEEDER, np.zeros((2, 24))),
    )
    assert operation.unmet_heat_kw == pytest.approx(hourly({3: 2}))


def test_a_substation_pays_the_hourly_price_the_connection_and_each_kw():
    """Heat at 0.02 in hour 3 beats the boiler's 0.10, and at 0.30 in hour 9 it does not."""
    site = plain_site({"boiler": BOILER_OF_10}, SUBSTATION, heat={3: 5, 9: 7})
    prices = {resources.HEAT: np.array(hourly({3: 0.02}, 0.3)), resources.CONTRACTED: 0.01, "unknown": 9.0}
    plan, cost = optimum(site.priced(prices | {resources.CONNECTION: 0.3}))
    usage = site.usage(plan)
    assert cost == pytest.approx(0.1 + 0.05 + 0.3 + 0.7, abs=1e-3)
    assert usage[resources.HEAT] == pytest.approx(hourly({3: 5}), abs=2e-3)
    assert usage[resources.fuel("gas")] == pytest.approx(hourly({9: 7}), abs=2e-3)
    assert usage[resources.CO2] == pytest.approx(hourly({9: 1.4}), abs=2e-3)
    assert (usage[resources.CONNECTION], usage[resources.CONTRACTED]) == pytest.approx((1, 5), abs=2e-3)

    dear = site.priced(prices | {resources.CONNECTION: 0.4})
    assert site.usage(optimum(dear)[0])[resources.CONNECTION] == 0
    assert optimum(dear.requiring("link"))[1] == pytest.approx(1.25, abs=1e-3)
    assert optimum(site.requiring("link").without("link"))[1] == pytest.approx(1.2, abs=1e-3)


def test_a_building_that_is_paid_for_connecting_shows_its_connection():
    site = plain_site({"boiler": BOILER_OF_10}, SUBSTATION, heat={3: 5})
    priced = site.priced({resources.HEAT: 1.0, resources.CONNECTION: -3.0, resources.CONTRACTED: 1.0})
    _, plan = Quote(Pricer(priced), curves.flat(np.full(24, 0.3))).best(np.zeros(1))
    assert site.usage(plan)[resources.CONNECTION] == 1
    assert plan.flows[LINK].max() == 0


def test_each_day_pays_its_own_fuel_price_and_the_mean_standing_charge():
    one = plain_site({"boiler": BOILER_OF_10}, heat={3: 5})
    series = ("electricity_kw", "heat_kw", "temperature_c", "irradiance_w_m2")
    dear = GAS | {"gas_boiler_eur_kwh": 0.3, "gas_meter_eur_a": 8}
    building = msgspec.structs.replace(
        one.building,
        prices_by_day=(FuelPrices(gas=GasTariff(**GAS)), FuelPrices(gas=GasTariff(**dear))),
        **{name: 2 * getattr(one.building, name) for name in series},
    )
    tariffs = {"import_eur_kwh": [0.3] * 48, "export_eur_kwh": [0.1] * 48}
    plan, cost = optimum(Site(building, msgspec.structs.replace(one.rules, day_weights=[3, 1], **tariffs)))
    assert plan.flows[BOILER].sum() == pytest.approx(10)
    assert cost == pytest.approx(3 * 0.5 + 1.5 + 2)


def cold_site(folder, seed, further):
    lowest = [0.0, 0.5, 0.8][seed % 3]
    curve = {"output_temperatures_c": [-30, 0, 15], "output": [lowest, max(lowest, 0.3), 1.2]}
    own = {"devices": {"heat_pump": curve, **further}}
    return random_site(folder, seed, each={0: own})


@pytest.mark.parametrize("seed", range(6))
def test_a_warm_pricer_follows_prices_of_either_sign_to_scips_optimum(tmp_path, seed):
    site, price = cold_site(tmp_path, seed, {"link": {"kind": "substation"}})
    pricer, rng = Pricer(site), np.random.default_rng(seed)
    smallest = np.where(configurations.relaxed_collectors(site), 0, site.smallest)
    curve = curves.flat(price).with_step(0.0, np.full(24, 0.08 * (seed % 2)))
    for _ in range(4):
        prices = {
            resources.HEAT: rng.uniform(-0.03, 0.2, 24),
            resources.CONNECTION: rng.uniform(-900, 300),
            resources.CONTRACTED: rng.uniform(-25, 30),
            resources.CO2: rng.uniform(-0.1, 0.3),
            resources.fuel("gas"): rng.uniform(-0.02, 0.1),
        }
        pricer.begin(priced := site.priced(prices))
        quote = Quote(pricer, curve)
        pricer.favourite, plan = quote.best(np.zeros(1))
        best_eur = scip(priced, Fixings(smallest, site.largest, optional=~site.required), curve)
        assert (priced.cost_eur(plan, curve), quote.bounds().min()) == pytest.approx(
            (best_eur,) * 2, abs=0.03
        )


def counted(folder, seed, devices, days=2):
    """Without burners: the relaxed optimum, the bound from whole hours, and the best exact plan known."""
    own = {"devices": devices, "forbidden": ["boiler", "chp", "battery"], "design_heat_load_kw": 0}
    site, price = random_site(folder, seed, days, each={0: own})
    site, flat = site.requiring(*devices), curves.flat(price)
    quote = Quote(Pricer(site), curves.flat(price))
    _, relaxed = quote.best(np.zeros(1))
    quote.tighten(np.zeros(1), np.inf, 1)
    ours = exact.realise(site, relaxed, flat, 1)
    assert is_exact(site, ours)
    return site.cost_eur(relaxed, flat), quote.bounds().min(), site.cost_eur(ours, flat)


def test_half_the_output_at_twice_the_size_has_the_same_bound_from_whole_hours(tmp_path):
    doubled = {"min_size": 6.2, "max_size": 34.8, "unit_cost_eur": 599.44 / 2}
    halved = doubled | {"output_temperatures_c": [0], "output": [0.5]}
    relaxed_eur, bound_eur, _ = counted(tmp_path / "whole", 0, {"heat_pump": {}})
    assert bound_eur > relaxed_eur + 1
    assert counted(tmp_path / "half", 0, {"heat_pump": halved})[1] == pytest.approx(bound_eur, abs=0.3)


@pytest.mark.parametrize("rods", [0, 4, 5])
def test_whole_hours_raise_the_bound_under_an_output_curve_and_beside_many_generators(tmp_path, rods):
    devices = {f"rod {k}": {"kind": "heater", "min_load": 0.15 * k, "efficiency": 0.5} for k in range(rods)}
    devices["heat_pump"] = {"output_temperatures_c": [-15, 20], "output": [0.8, 1.1]}
    found = np.array([counted(tmp_path / str(seed), seed, devices) for seed in range(3)])
    relaxed_eur, bound_eur, exact_eur = found.T
    assert (bound_eur <= exact_eur + 1e-3).all()
    assert (bound_eur - relaxed_eur).max() > 1
