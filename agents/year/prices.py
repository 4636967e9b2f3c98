"""What one more kWh costs a building in each hour of a replay, within the load that it can reach."""

from typing import NamedTuple

import numpy as np

from agents.runtime.compiled import compiled, in_place
from agents.scheduling.merit_order import Pieces
from protocol.economy.days import Indices
from protocol.economy.year import FeederPrice
from protocol.rules import Array


class MarginalPrices(NamedTuple):
    """The neighbourhood's `SteppedPrice` as one building sees it, and its fee on its own draw."""

    steps_kw: Array
    exported: Array
    imported: Array
    surcharges_eur: Array
    origin_kw: Array
    """For each hour, the building's net load at which the steps' 0 lies."""
    sell_eur: Array
    buy_eur: Array
    levy_eur: float
    """On every kWh of net load."""
    fee_steps_kw: Array
    fee_shares: Array
    fee_eur: Array
    pv_kw: Array
    """What may be curtailed."""
    feeder: FeederPrice
    full_kw: Array
    """Two rows: the building's lowest and highest net load that the feeders carry."""


class HeatPrices(NamedTuple):
    """The network's merit order as one building sees it. Tables have a row a step and a column an hour."""

    steps_kw: Array
    """For each contracted kW: the change of its draw up to which each price holds."""
    prices_eur: Array


class Prices(NamedTuple):
    pieces: Pieces
    cheapest_kw: Array
    """For each hour, the net load below which more load earns money, so that PV is curtailed."""


@in_place
def _feeder_step_kw(feeder: FeederPrice, lowest_kw: float, highest_kw: float, step: int) -> float:
    below = len(feeder.below_kw)
    if step < below:
        return float(min(lowest_kw + feeder.below_kw[step], (lowest_kw + highest_kw) / 2))
    return float(highest_kw + feeder.above_kw[step - below]) if step < len(feeder.paid) - 1 else np.inf


@compiled
def within(marginal: MarginalPrices, hours: Indices, lowest_kw: Array, highest_kw: Array) -> Prices:
    """price(net) = paid·(exported·sell + imported·buy) + surcharges + levy + share·fee, each at its step.

    Pieces with a negative price end sooner by all the PV, which is curtailed there.
    """
    steps, exported, imported, surcharges, origin, sell, buy, levy = marginal[:8]
    fee_steps, fee_shares, fee, pv, feeder, full = marginal[8:]
    most = len(hours) * (len(steps) + len(fee_steps) + len(feeder.paid) + 1)
    starts, ends, prices = np.empty(len(hours) + 1, np.int64), np.empty(most), np.empty(most)
    cheapest_kw, starts[0], count, k = np.empty(len(hours)), 0, 0, 0
    for i in range(len(hours)):
        t = hours[i]
        k = min(k, len(steps))
        while k > 0 and origin[t] + steps[k - 1] > lowest_kw[i]:
            k -= 1
        while k < len(steps) and origin[t] + steps[k] <= lowest_kw[i]:
            k += 1
        j = 0 if fee[t] > 0 else len(fee_steps)
        while j < len(fee_steps) and fee_steps[j] <= lowest_kw[i]:
            j += 1
        f = 0
        while _feeder_step_kw(feeder, full[0, t], full[1, t], f) <= lowest_kw[i]:
            f += 1
        begin, price, earning, cheapest_kw[i] = -np.inf, -np.inf, True, np.inf
        while begin < np.inf and (earning or begin <= highest_kw[i]):
            shared_end = origin[t] + steps[k] if k < len(steps) else np.inf
            own_end = fee_steps[j] if j < len(fee_steps) else np.inf
            feeder_end = _feeder_step_kw(feeder, full[0, t], full[1, t], f)
            end = min(shared_end, own_end, feeder_end)
            tariff = feeder.paid[f] * (exported[k] * sell[t] + imported[k] * buy[t]) + fee_shares[j] * fee[t]
            price = max(price, tariff + surcharges[k] + levy + feeder.surcharges_eur[f])
            if earning and price >= 0:
                earning, cheapest_kw[i] = False, begin
                if pv[t] > 0 and begin > lowest_kw[i]:  # load up to here only spares PV from being curtailed
                    ends[count], prices[count] = begin, 0.0
                    count += 1
            uncurtailed_end = end - pv[t] if earning else end
            if uncurtailed_end > lowest_kw[i]:
                ends[count], prices[count] = uncurtailed_end, price
                count += 1
            if shared_end == end:
                k += 1
            if own_end == end:
                j += 1
            if feeder_end == end:
                f += 1
            begin = end
        ends[count - 1], starts[i + 1] = np.inf, count
    return Prices(Pieces(starts, ends, prices), cheapest_kw)
