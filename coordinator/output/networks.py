"""The result files and figures of the feeders and the heat network."""

from pathlib import Path
from typing import Any

import numpy as np

from coordinator.market.blocks.feeder import FeederAccount
from coordinator.market.blocks.heat.built import BuiltNetwork
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.output.tables import write_csv, write_json
from protocol import resources
from protocol.names import spreadsheet_text
from protocol.rules import HOURS_PER_DAY, Array, Rules


def figures(rules: Rules, outcome: Outcome) -> dict[str, Any]:
    """For summary.json."""
    found: dict[str, Any] = {
        "reinforced": [each.feeder.name for each in outcome.feeders if each.reinforcement]
    }
    if limited := fuel_limit_eur_kwh(outcome):
        found["fuel_limit_eur_kwh"] = limited
    if outcome.feeders:
        found["feeders"] = {each.feeder.name: _of_feeder(each, outcome) for each in outcome.feeders}
    if outcome.connected and rules.network is not None:
        network = outcome.network
        found["network"] = {"contracted_kw": 0.0} if network is None else _of_network(network, outcome.prices)
    return found


def fuel_limit_eur_kwh(outcome: Outcome) -> dict[str, float]:
    """What its limit adds to the price of each fuel, as an annuity."""
    prices = outcome.prices or Prices({})
    limited = filter(resources.is_fuel, prices.by_resource)
    return {resources.parts(name)[1]: prices.yearly(name) for name in limited}


def _of_feeder(account: FeederAccount, outcome: Outcome) -> dict[str, Any]:
    priced, offer = outcome.prices is not None, account.feeder.reinforcement
    added_kw = offer.limit_kw - account.feeder.limit_kw if offer else 0.0
    return {
        "from": account.feeder.parent,
        "limit_kw": account.limit_kw,
        "peak_kw": float(np.abs(account.load_kw).max()),
        "further_kw_eur_a": account.further_kw_eur if priced else None,
        "reinforcing_kw_eur_a": offer.annual_eur / added_kw if offer and added_kw > 0 else None,
        "rent_eur": account.rent_eur if priced else None,
        "reinforcement_eur": account.reinforcement.investment_eur if account.reinforcement else None,
    }


def _of_network(network: BuiltNetwork, prices: Prices | None) -> dict[str, Any]:
    """Without prices, the plant's electricity counts at the tariffs."""
    rules, items = network.rules, network.items
    prices = prices or Prices.of(rules, np.where(network.net_kw > 0, rules.buy - rules.fee, rules.sell))
    cost_eur = network.cost_eur(prices)
    return {
        "annual_cost_eur": cost_eur,
        "pipes_eur": network.pipes_eur,
        "plant_eur": cost_eur - network.pipes_eur,
        "investment_eur": items.investment_eur,
        "grant_eur": items.grant_eur,
        "sold_kwh": rules.annual_kwh(network.sold_kw),
        "lost_kwh": network.loss_kw * float(rules.hour_weights.sum()),
        "contracted_kw": sum(network.contracted_kw.values()),
        "standing_eur_kw": network.standing_eur_kw(prices),
        "connected": list(network.contracted_kw),
    }


def write(folder: Path, rules: Rules, outcome: Outcome) -> None:
    if outcome.network is not None:
        _write_pipes(folder / "network", outcome.network)
        _write_plant(folder / "network" / "plant", outcome.network)
    markets = {each.feeder.name: resources.electricity(each.feeder.name) for each in outcome.feeders}
    if outcome.network is not None:
        markets[resources.HEAT] = resources.HEAT
    if markets and (prices := outcome.prices) is not None:
        rows = (
            (spreadsheet_text(market), *divmod(t, HOURS_PER_DAY), price)
            for market, name in markets.items()
            for t, price in enumerate(prices[name].tolist())
        )
        write_csv(folder / "local_prices.csv", ("market", "day", "hour", "price_eur_kwh"), rows)


def _write_pipes(folder: Path, network: BuiltNetwork) -> None:
    folder.mkdir(exist_ok=True)
    rows = (
        (spreadsheet_text(start), spreadsheet_text(end), pipe.length_m, size_kw, pipe.investment_eur(size_kw))
        for (start, end, pipe), size_kw in network.pipes
    )
    write_csv(folder / "pipes.csv", ("from", "to", "length_m", "capacity_kw", "investment_eur"), rows)


def _write_plant(folder: Path, network: BuiltNetwork) -> None:
    rules, plant = network.rules, network.plant
    bought = [
        (each, each.investment_eur(network.sizes[each.name]))
        for each in plant.devices
        if network.sizes[each.name]
    ]
    design = {
        "id": "plant",
        "sizes": {name: round(size, 7) for name, size in network.sizes.items()},
        "existing": [each.name for each, _ in bought if each.existing],
        "own_cost_eur": round(network.annual_eur - network.pipes_eur, 4),
        "fuel_kwh": {name: round(kwh, 3) for name, kwh in network.fuel_kwh.items() if kwh},
        "kinds": {each.name: each.kind for each in plant.generators},
        "fuels": {each.name: each.fuel for each in plant.generators if each.fuel},
        "investment_eur": round(sum(price_eur for _, price_eur in bought), 2),
        "grant_eur": round(sum(each.grant * price_eur for each, price_eur in bought), 2),
    }
    write_json(folder / "design.json", design)
    columns: dict[str, Array] = {
        **{f"{each.name}_kw": heat for each, heat in zip(plant.generators, network.heat_kw, strict=True)},
        "solar_thermal_kw": network.solar_kw,
        "tank_kwh": network.tank_kwh,
        "net_kw": network.net_kw,
        "heat_kw": network.sold_kw + network.loss_kw,
    }
    table = np.column_stack(list(columns.values())).tolist()
    rows = ((*divmod(t, HOURS_PER_DAY), *table[t]) for t in range(rules.hours))
    write_csv(folder / "dispatch.csv", ("day", "hour", *map(spreadsheet_text, columns)), rows)
