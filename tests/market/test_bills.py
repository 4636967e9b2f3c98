"""The two promises about bills, over the real settlement and each agent's own arithmetic."""

import asyncio

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fleets import write_scenario

from agents.output.billing import Bill
from coordinator import api
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.session import Budget, Reply, Session
from coordinator.market.settlement import settle
from protocol import messages as m
from protocol.economy import curve as curves
from protocol.rules import Rules

RULES = Rules(
    day_weights=[365.0],
    import_eur_kwh=[0.3] * 24,
    export_eur_kwh=[0.1] * 24,
    electricity_factor=1.27,
    grid_kg_kwh=0.5,
    gas_kg_kwh=0.2,
)


class Neighbours:
    def __init__(self, own_eur, nets_kw, alone_eur):
        self.own_eur, self.nets_kw, self.alone_eur = own_eur, nets_kw, alone_eur
        self.bills, self.parts = {}, {}

    def answer(self, k, request):
        if isinstance(request, m.Tally):
            electricity_eur = RULES.payment_eur(np.array(request.price_eur_kwh), self.nets_kw[k])
            self.bills[k] = Bill.of(request, self.own_eur[k], electricity_eur, self.alone_eur[k], {})
            return self.bills[k].tally(request.seq)
        self.parts[k] = self.bills[k].settled(request, k, str(k))
        return m.Account(seq=request.seq, bill_cents=sum(self.parts[k].values()))

    async def ask(self, requests, patient):
        return Reply([(k, self.answer(k, request)) for k, request in requests.items()], Budget(0.01))


def settled(count, seed, saving_eur, spread_eur):
    """The saving falls unevenly, so that at the clearing prices some buildings lose."""
    rng = np.random.default_rng(seed)
    own_eur, nets_kw = rng.uniform(500, 9000, count), rng.normal(0, 2, (count, 24))
    net_kw, price = nets_kw.sum(axis=0), rng.uniform(0.1, 0.3, 24)
    cost_eur = own_eur.sum() + curves.meter(RULES).annual_eur(RULES, net_kw)
    alone_eur = own_eur + [RULES.payment_eur(price, kw) for kw in nets_kw] + rng.normal(0, spread_eur, count)
    alone_eur += (cost_eur + saving_eur - alone_eur.sum()) / count
    flows, nothing = (np.maximum(net_kw, 0), np.maximum(-net_kw, 0)), np.zeros(24)
    connected = Outcome(True, own_eur.sum(), 0.0, *flows, 0.0, Prices.of(RULES, price), False)
    alone = Outcome(False, alone_eur.sum(), 0.0, nothing, nothing, 0.0, None, False)
    street = Neighbours(own_eur, nets_kw, alone_eur)
    asyncio.run(
        settle(
            Session(RULES, [[str(k)] for k in range(count)], street, Budget(0.01), print), connected, alone
        )
    )
    totals = np.array([sum(street.parts[k].values()) for k in range(count)])
    return totals, np.array([street.bills[k].alone_cents for k in range(count)]), alone_eur, cost_eur


COUNTS, SEEDS, SPREADS = st.integers(1, 40), st.integers(0, 10**6), st.sampled_from([0, 0.01, 300])


@given(COUNTS, SEEDS, st.sampled_from([0, 0.004, 0.03, 0.5]) | st.floats(0, 5000), SPREADS)
def test_bills_add_up_to_the_cent_and_nobody_pays_more_than_alone(count, seed, saving_eur, spread_eur):
    totals, alone_cents, alone_eur, cost_eur = settled(count, seed, saving_eur, spread_eur)
    assert totals.sum() == round(100 * cost_eur)
    assert (totals <= alone_cents).all()
    assert np.abs(alone_cents - 100 * alone_eur).max() < 1


@given(COUNTS, SEEDS, st.floats(-5000, -1), SPREADS)
def test_the_extra_cost_of_a_transformer_limit_is_shared_evenly(count, seed, saving_eur, spread_eur):
    totals, alone_cents, _, cost_eur = settled(count, seed, saving_eur, spread_eur)
    assert totals.sum() == round(100 * cost_eur)
    assert np.ptp(totals - alone_cents) <= 1


async def test_a_comparison_inside_a_running_loop_gives_bills_that_keep_both_promises(tmp_path):
    result = api.compare(write_scenario(tmp_path, (6, 14, 36), 1), gap=0.03)
    bills, cost_eur = result.bills, result.summary["annual_cost_eur"]
    assert bills["total_eur"].sum() == pytest.approx(round(cost_eur, 2), abs=1e-6)
    assert (bills["total_eur"] <= bills["alone_eur"]).all()
    parts = bills.drop(columns=["total_eur", "alone_eur"]).sum(axis=1)
    assert parts.tolist() == pytest.approx(bills["total_eur"].tolist(), abs=1e-6)
    assert cost_eur < result.unconnected.summary["annual_cost_eur"]
