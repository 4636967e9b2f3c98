"""The choice among a building's envelopes: on paper, and against SCIP's one program over all of them."""

import msgspec
import numpy as np
import pytest
from support.fleets import write_scenario
from support.sites import BOILER, FREE, hourly, optimum, plain_site

import scenarios
from agents.building import Retrofit, Works
from agents.model.site import Site
from agents.pricing import configurations
from agents.pricing.best_retrofit import best_retrofit_alone
from agents.pricing.pricer import Pricer
from agents.pricing.quotes import Quote
from agents.scheduling import response
from agents.scheduling.check import is_exact
from protocol.economy import curve as curves


def house(light_eur, deep_eur):
    """As it is: 10 kW at 1 EUR each, and 10 kWh at 0.10, make 11. The levels leave 6.6 and 2.2 of that."""
    site = plain_site(
        {"boiler": {"min_size": 0, "unit_cost_eur": 1, "efficiency": 1}}, heat={3: 10}, design_heat_load_kw=10
    )
    retrofits = tuple(
        Retrofit(
            works=Works(name=name, investment_eur=10 * eur, grant_eur=0, capital_eur=eur, upkeep_eur=0),
            design_heat_load_kw=kw,
            heat_kw=hourly({3: kw}),
            devices=site.building.devices,
        )
        for name, eur, kw in (("light", light_eur, 6), ("deep", deep_eur, 2))
    )
    return Site(msgspec.structs.replace(site.building, retrofits=retrofits), site.rules)


@pytest.mark.parametrize(
    ("light_eur", "deep_eur", "level", "size_kw", "cost_eur"),
    [(5, 10, None, 10, 11), (4, 9, "light", 6, 10.6), (4, 8, "deep", 2, 10.2)],
)
def test_a_level_is_taken_where_its_saving_in_size_and_fuel_pays(
    light_eur, deep_eur, level, size_kw, cost_eur
):
    """By fuel alone none would pay, and both levels at once would cost less than either."""
    site = house(light_eur, deep_eur)
    meter = curves.meter(site.rules)
    for plan, bound_eur in (
        response.best_response(Pricer(site), meter, 1, 0.0),
        response.literal_response(Pricer(site), meter, 0.0, None),
    ):
        own = site.of(plan)
        assert own.building.retrofit_name == level and is_exact(site, plan)
        found = plan.sizes[BOILER], own.cost_eur(plan, meter), bound_eur
        assert found == pytest.approx((size_kw, cost_eur, cost_eur), abs=2e-3)


def test_an_owner_who_does_not_retrofit_learns_what_the_best_level_costs_more():
    site = house(5, 10)
    assert best_retrofit_alone(site) == ("light", 0.6, 50)
    assert Site(site.building.carrying_on(), site.rules).envelopes == ()


def test_the_two_sides_of_a_branch_on_envelopes_leave_out_no_configuration():
    site = house(5, 10)
    table = Pricer(site).configurations
    for first in table.flat:
        for second in table[table != first]:
            ruled_out = configurations.against(site, table, first, second)
            assert (ruled_out != configurations.against(site, table, second, first)).all()
            assert not ruled_out[table == first]


def test_a_generator_beyond_sixty_forbidden_ones_is_still_weighed():
    rods = {f"rod {k}": FREE | {"kind": "heater", "min_load": 0} for k in range(61)}
    forbidden = ["boiler", "chp", "heater", "heat_pump", "pv", "solar_thermal", "battery", *list(rods)[:-1]]
    site = plain_site({}, rods, heat={3: 2}, forbidden=forbidden)
    _, bound_eur = response.best_response(Pricer(site), curves.meter(site.rules), 0, 0.0)
    assert bound_eur == pytest.approx(optimum(site)[1]) == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_pruning_envelopes_by_their_bounds_finds_the_best_of_each_solved_alone(tmp_path, seed):
    rng = np.random.default_rng(seed)
    levels = {
        f"level {k}": {
            "cost_eur": round(rng.uniform(4000, 16000) * (1 - factor)),
            "space_heat_factor": factor,
            "devices": {"heat_pump": {"cop_temperatures_c": [0], "cop": [5 - 2 * factor]}},
        }
        for k, factor in enumerate((0.8, 0.6, 0.4))
    }
    scenario = scenarios.load(write_scenario(tmp_path, [12], 2, seed, each={0: {"retrofits": levels}}))
    site = Site(scenario.buildings[0], scenario.rules)
    pricer = Pricer(site)
    for _ in range(3):
        curve = curves.flat(rng.uniform(0.05, 0.3, 48)).with_step(0.0, np.full(48, 0.08 * (seed % 2)))
        prices = {"co2": rng.uniform(0, 0.3)}
        pricer.begin(priced := site.priced(prices))
        quote = Quote(pricer, curve)
        pricer.favourite, plan = quote.best(np.zeros(1))
        alone = [Site(each, site.rules).priced(prices) for each in site.building.envelopes()]
        each_eur = [own.cost_eur(Quote(Pricer(own), curve).best(np.zeros(1))[1], curve) for own in alone]
        found = priced.of(plan).cost_eur(plan, curve), quote.bounds().min()
        assert found == pytest.approx((min(each_eur),) * 2, abs=0.03)
