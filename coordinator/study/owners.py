"""The owners' sheets of a local run. On a host of its own, a building's agent writes its sheet itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from agents.output import results
from agents.output.costs import Account
from agents.output.sheet import page
from agents.output.sheet.owner import Date
from agents.output.sheet.reckoning import Trade
from agents.parameters import SUBSTATION
from coordinator.study.result import Result
from protocol.resources import HEAT
from protocol.rules import Array
from scenarios import Scenario


def write(
    result: Result, scenario: Scenario, dates: Mapping[str, Sequence[Sequence[object]]] | None = None
) -> None:
    """Into the building folders of each plan. `dates` has a pathway's steps by building, as `Date`s."""
    owners = scenario.owners
    feeders = {name: feeder.name for feeder in scenario.rules.feeders for name in feeder.buildings}
    for plan in result.sides:
        if plan.accounts is None:
            continue
        names = plan.summary["buildings"]
        dispatches = [results.read_dispatch(plan.building_folder(name), len(plan.grid)) for name in names]
        trades = _trades(plan, plan.accounts, dispatches, [feeders.get(name, "") for name in names])
        network_kg_kwh = _network_kg_kwh(plan, plan.accounts)
        for name, trade, dispatch in zip(names, trades, dispatches, strict=True):
            steps = [Date._make(step) for step in (dates or {}).get(name, ())]
            page.write(plan.building_folder(name), owners[name], trade, steps, dispatch, network_kg_kwh)


def _network_kg_kwh(plan: Result, accounts: list[Account]) -> float:
    """Whatever the buildings do not emit is the plant's."""
    sold_kwh = sum(each.plan.network_kwh for each in accounts)
    plant_kg = float(plan.summary["co2_kg"]) - sum(each.plan.co2_kg for each in accounts)
    return plant_kg / sold_kwh if sold_kwh else 0.0


def _trades(
    plan: Result, accounts: list[Account], dispatches: list[dict[str, Array]], feeders: list[str]
) -> list[Trade]:
    """At the market's last prices. What these leave open is shared, so that all add up to the plan's cost."""
    annuity = accounts[0].electricity_factor * np.asarray(plan.grid["day_weight"], dtype=float)
    heat_eur = _heat_eur(plan, accounts, dispatches, annuity)
    price = np.asarray(plan.grid["price_eur_kwh"], dtype=float)
    if np.isnan(price).any():
        return [
            replace(Trade.at_meter(each.plan), heat_eur=eur)
            for each, eur in zip(accounts, heat_eur, strict=True)
        ]
    trades = []
    for account, dispatch, eur, feeder in zip(accounts, dispatches, heat_eur, feeders, strict=True):
        paid_eur = annuity * plan.local_prices.get(feeder, price) * dispatch["net_kw"]
        drawing = dispatch["net_kw"] > 0
        bought_eur = float(paid_eur[drawing].sum()) + account.plan.fee_eur
        trades.append(Trade("market", bought_eur, -float(paid_eur[~drawing].sum()), eur))
    covered_eur = sum(each.plan.own_cost_eur for each in accounts) + sum(each.net_eur for each in trades)
    share_eur = (plan.summary["annual_cost_eur"] - covered_eur) / len(trades)
    return [replace(trade, shares_eur=share_eur) for trade in trades]


def _heat_eur(
    plan: Result, accounts: list[Account], dispatches: list[dict[str, Array]], annuity: Array
) -> list[float]:
    """Each building's heat at its price, and the rest of the network's cost by contracted power."""
    contracted_kw = np.array([each.plan.contracted_kw for each in accounts])
    if not contracted_kw.any():
        return [0.0] * len(accounts)
    hourly_eur = annuity * plan.local_prices.get(HEAT, 0.0)
    paid_eur = np.array(
        [
            sum(
                hourly_eur @ dispatch[f"{item.name}_kw"]
                for item in account.plan.items
                if item.kind == SUBSTATION
            )
            for account, dispatch in zip(accounts, dispatches, strict=True)
        ]
    )
    open_eur = plan.summary["network"]["annual_cost_eur"] - paid_eur.sum()
    return list((paid_eur + open_eur * contracted_kw / contracted_kw.sum()).tolist())
