"""Feeders, pipes and a block from outside, on markets that can be cleared on paper or by enumeration."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from support.markets import MODULATING, neighbours

from agents.solvers.integer import IntegerProgram
from coordinator.market.blocks import assembly
from coordinator.market.blocks.block import Block, Restrictions
from coordinator.market.master.coupling import Coupling
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Column, Master
from coordinator.market.master.rows import CouplingRows
from protocol.economy.feeders import Feeder, Reinforcement
from protocol.economy.network import Connection, Network, Pipe, Plant, PlantGenerator
from protocol.lp.program import Program
from protocol.rules import Rules

HOURS = np.arange(24)
DEAR_POWER = {"import_eur_kwh": 0.4}


def rules_with(**keys):
    tariffs = {"import_eur_kwh": [0.3] * 24, "export_eur_kwh": [0.1] * 24}
    return Rules(day_weights=[1], electricity_factor=1, grid_kg_kwh=0, gas_kg_kwh=0, **tariffs, **keys)


async def cleared(coupling, *offers):
    return await Master(coupling, 1, [Column(0, k, k, each) for k, each in enumerate(offers)], False).solve()


@dataclass(frozen=True, eq=False, kw_only=True)
class WaterWheel(Block):
    """It gives up to 0.1 kW at 1 ct a kWh, and says no more of itself than that."""

    operates = True

    def write(self, section):
        made = section.hourly("made_kw", upper=0.1, cost=0.01 * self.rules.annuity)
        section.draw("electricity", made, -1.0)


@pytest.mark.parametrize("futures", [None, {"a": {"weight": 3}, "b": {"weight": 1, "tariff": DEAR_POWER}}])
def test_a_block_of_ones_own_counts_in_the_bound_and_in_the_plan(tmp_path, monkeypatch, futures):
    """The houses import in every hour, so each of its kWh saves the tariff less 1 ct."""
    each = {k: {"forbidden": ["chp", "pv", "battery", "heat_pump", "heater"]} for k in (0, 1)}
    keys, usual = {"each": each, "devices": MODULATING, "gap": 1e-5, "futures": futures}, assembly.blocks_for
    without = neighbours(tmp_path, **keys).solve()
    monkeypatch.setattr(assembly, "blocks_for", lambda rules: [*usual(rules), WaterWheel(rules=rules)])
    found, rules = (street := neighbours(tmp_path, **keys)).solve(), street.scenario.rules

    def saving_eur(rules):
        return approx(rules.payment_eur(rules.buy - 0.01, np.full(rules.hours, 0.1)), abs=0.2)

    assert without.bound_eur - found.bound_eur == saving_eur(rules)
    assert without.cost_eur(rules) - found.cost_eur(rules) == saving_eur(rules)
    assert without.net_kw - found.net_kw == approx(0.1)
    for before, after in zip(without.futures, found.futures, strict=True):
        own = after.rules
        assert before.outcome.cost_eur(own) - after.outcome.cost_eur(own) == saving_eur(own)


def at_the_end(cost_eur, load_kw):
    return Offer(
        np.array([cost_eur]), {"electricity:end": np.where(HOURS == 18, load_kw, 1.0)}, {1: np.ones(1)}
    )


async def test_a_full_feeder_lifts_the_price_of_all_behind_it_by_what_the_last_kw_costs_to_avoid():
    """From 10 kW to 4 costs 12 EUR, so 2 EUR a kW, and the limit of 7 takes half of that way."""
    feeders = Feeder(name="main", limit_kw=7), Feeder(name="end", parent="main", limit_kw=50)
    solution = await cleared(Coupling.of(rules_with(feeders=feeders)), at_the_end(0, 10), at_the_end(12, 4))
    assert solution.cost_eur == approx(6 + 0.3 * (23 + 7))
    for zone, evening in (("electricity", 0.3), ("electricity:main", 2.0), ("electricity:end", 2.0)):
        assert solution.prices[zone][[17, 18]] == approx([0.3, evening])


@pytest.mark.parametrize(("load_kw", "reinforcement_eur"), [(7, 0), (7.01, 5), (-7.01, 5)])
def test_a_plan_pays_for_the_whole_reinforcement_as_soon_as_it_needs_any(load_kw, reinforcement_eur):
    option = Reinforcement(limit_kw=20, annual_eur=5, investment_eur=100)
    coupling = Coupling.of(rules_with(feeders=(Feeder(name="end", limit_kw=7, reinforcement=option),)))
    energy_eur = 0.3 * 23 + load_kw * (0.3 if load_kw > 0 else 0.1)
    assert coupling.cost_eur(at_the_end(0, load_kw)) == approx(energy_eur + reinforcement_eur)
    assert not coupling.broken_by(at_the_end(0, load_kw)) and coupling.broken_by(at_the_end(0, 21))


@pytest.mark.parametrize(
    ("load_kw", "main", "end"), [(9.5, 0.5, 0.5), (20, 0.5, 1.5), (-20, 0.3, 0.3), (3, 0.3, 0.3)]
)
def test_in_the_final_prices_only_a_feeder_that_the_plan_fills_has_a_premium(load_kw, main, end):
    """At 9.5 kW `end` is reinforced and half empty, and `main` is as good as full. Both premiums are on
    imports, so an export earns neither.
    """
    option = Reinforcement(limit_kw=20, annual_eur=5, investment_eur=100)
    feeders = (
        Feeder(name="main", limit_kw=10, reinforcement=option),
        Feeder(name="end", parent="main", limit_kw=3.5, reinforcement=option),
    )
    rules = rules_with(feeders=feeders)
    dearer = {"electricity:main": np.full(24, 0.5), "electricity:end": np.full(24, 1.5)}
    prices = Prices.of(rules, rules.buy).replacing(dearer)
    for block in Coupling.of(rules).blocks:
        prices = block.final_prices(at_the_end(0, load_kw), prices)
    assert prices["electricity:main"] == approx(np.where(HOURS == 18, main, 0.3))
    assert prices["electricity:end"] == approx(np.where(HOURS == 18, end, 0.3))


@pytest.mark.parametrize("seed", range(5))
def test_a_feeders_term_in_the_bound_is_the_optimum_of_its_own_rows(seed):
    rng, option = np.random.default_rng(seed), Reinforcement(limit_kw=20, annual_eur=5, investment_eur=100)
    rules = rules_with(feeders=(Feeder(name="end", limit_kw=7, reinforcement=option),))
    prices = Prices.of(rules, rules.buy).replacing({"electricity:end": 0.3 + rng.normal(0, 0.01 * seed, 24)})
    for ranges in ({}, {"feeder end": (0, 0)}, {"feeder end": (1, 1)}):
        feeder = Coupling.of(rules).within(ranges).blocks[1]
        assert feeder.margin_eur(prices) == approx(Block.margin_eur(feeder, prices))


def random_network(rng):
    """Seven nodes with three rings, of which some may lie far from the plant."""
    graph = nx.Graph((node, int(rng.integers(max(node - 2, 0), node))) for node in range(1, 7))
    while graph.number_of_edges() < 9:
        graph.add_edge(*map(int, rng.choice(np.arange(1, 7), 2, replace=False)))
    pipes = tuple(
        Pipe(
            start=str(a),
            end=str(b),
            length_m=1,
            loss_kw=0,
            fixed_eur=rng.uniform(1, 9),
            unit_eur=rng.uniform(0, 1),
        )
        for a, b in graph.edges
    )
    ones, nothing = (1.0,) * 24, (0.0,) * 24
    free = {"fixed_eur": 0, "unit_eur": 0, "smallest": 0, "largest": 100}
    source = PlantGenerator(
        name="source", kind="boiler", output=ones, power_kwh=nothing, running_eur=nothing, **free
    )
    connections = tuple(Connection(building=str(node), node=str(node), largest_kw=9) for node in range(7))
    return Network(pipes=pipes, connections=connections, plant=Plant(node="0", generators=(source,)))


def cheapest_tree_eur(network, wanted_kw):
    best_eur = np.inf
    for count in range(len(wanted_kw) - 1, 7):
        for pipes in itertools.combinations(network.pipes, count):
            tree = nx.Graph((pipe.start, pipe.end, {"pipe": pipe}) for pipe in pipes)
            if {"0", *wanted_kw} <= set(tree) and nx.is_tree(tree):
                ways = {node: nx.shortest_path(tree, "0", node) for node in wanted_kw}
                sizing_eur = sum(
                    size_kw * tree[a][b]["pipe"].unit_eur
                    for node, size_kw in wanted_kw.items()
                    for a, b in itertools.pairwise(ways[node])
                )
                best_eur = min(best_eur, sum(pipe.fixed_eur for pipe in pipes) + sizing_eur)
    return best_eur


@pytest.mark.parametrize("seed", range(12))
def test_the_pipes_rows_allow_every_tree_and_nothing_cheaper(seed):
    """Against all subsets of pipes. A ring that fed itself, or power on unbuilt pipes, would cost less."""
    rng = np.random.default_rng(seed)
    network = random_network(rng)
    wanted_kw = {
        str(node): rng.uniform(0, 9) * (seed % 3 > 0) for node in rng.choice(np.arange(1, 7), 3, False)
    }
    uses = {f"connection:{node}": np.ones(1) for node in wanted_kw}
    uses |= {f"contracted:{node}": np.array([size_kw]) for node, size_kw in wanted_kw.items()}
    rules, program = rules_with(network=network), Program()
    rows = CouplingRows.begin(program, rules)
    Coupling.of(rules).restricted(Restrictions(hard=True)).write(program, rows)
    program.shift(rows.all, -rows.entries(Offer(np.zeros(1), uses)))
    assert IntegerProgram(program, {"limits/gap": 0}).solve().bound == approx(
        cheapest_tree_eur(network, wanted_kw)
    )
