"""One future's part of what a market with futures has found."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coordinator.market.blocks.block import Account
from coordinator.market.blocks.feeder import FeederAccount
from coordinator.market.blocks.heat.built import BuiltNetwork
from coordinator.market.master.prices import Prices
from protocol import messages as m
from protocol import resources
from protocol.rules import Rules


def prices_in(prices: Prices, rules: Rules, place: int) -> Prices:
    """What a building has all year has one price in all futures."""
    spans = {"hour": rules.hours_in(place), "year": slice(place, place + 1), "building": slice(None)}
    return Prices({name: prices[name][spans[rules.resources[name].span]] for name in prices.by_resource})


def totals_in(totals: m.Totals, rules: Rules, place: int) -> m.Totals:
    hours, weight = rules.hours_in(place), rules.futures[place].weight
    own_cost_eur, gas_kwh, *items = np.reshape(totals.by_future, (len(rules.futures), -1))[place].tolist()
    return m.Totals(
        seq=totals.seq,
        own_cost_eur=own_cost_eur,
        gas_kwh=gas_kwh,
        net_kw=totals.net_kw[hours],
        import_kw=totals.import_kw[hours],
        items=tuple(items),
        usage={name: [amounts[place] / weight] for name, amounts in totals.usage.items()},
    )


def accounts_in(
    accounts: Sequence[Account], alone: Rules, hours: slice, prices: Prices | None
) -> list[Account]:
    """`alone` and `prices` are the future's own."""
    found: list[Account] = []
    for account in accounts:
        if isinstance(account, BuiltNetwork):
            found.append(_network_in(account, alone, hours))
        else:
            assert isinstance(account, FeederAccount)
            found.append(_feeder_in(account, alone, hours, prices or Prices.of(alone)))
    return found


def _feeder_in(account: FeederAccount, alone: Rules, hours: slice, prices: Prices) -> FeederAccount:
    own, parent = map(resources.electricity, (account.feeder.name, account.feeder.parent))
    difference = prices[own] - prices[parent]
    return FeederAccount.at(alone, account.feeder, account.reinforcement, account.load_kw[hours], difference)


def _network_in(whole: BuiltNetwork, alone: Rules, hours: slice) -> BuiltNetwork:
    assert alone.network is not None
    return replace(
        whole,
        rules=alone,
        plant=alone.network.plant,
        heat_kw=whole.heat_kw[:, hours],
        solar_kw=whole.solar_kw[hours],
        tank_kwh=whole.tank_kwh[hours],
        sold_kw=whole.sold_kw[hours],
    )
