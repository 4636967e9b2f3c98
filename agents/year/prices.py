"""What one more kWh costs a building in each hour of a replay, within the load that it can reach."""

from typing import NamedTuple

import numpy as np

from agents.runtime.compiled import compiled
from agents.scheduling.merit_order import Pieces
from protocol.economy.days import Indices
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


class Prices(NamedTuple):
    pieces: Pieces
    cheapest_kw: Array
    """For each hour, the net load below which more load earns money, so that PV is curtailed."""


@compiled
def within(marginal: MarginalPrices, hours: Indices, lowest_kw: Array, highest_kw: Array) -> Prices:
    """price(net) = exported·sell + imported·buy + surcharge + levy + share·fee, each at its step.

    Pieces with a negative price end sooner by all the PV, which is curtailed there.
    """
    steps, exported, imported, surcharges, origin, sell, buy, levy, fee_steps, fee_shares, fee, pv = marginal
    most = len(hours) * (len(steps) + len(fee_steps) + 2)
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
        begin, price, earning, cheapest_kw[i] = -np.inf, -np.inf, True, np.inf
        while begin < np.inf and (earning or begin <= highest_kw[i]):
            shared_end = origin[t] + steps[k] if k < len(steps) else np.inf
            own_end = fee_steps[j] if j < len(fee_steps) else np.inf
            end = min(shared_end, own_end)
            tariff = exported[k] * sell[t] + imported[k] * buy[t] + fee_shares[j] * fee[t]
            price = max(price, tariff + surcharges[k] + levy)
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
            begin = end
        ends[count - 1], starts[i + 1] = np.inf, count
    return Prices(Pieces(starts, ends, prices), cheapest_kw)
