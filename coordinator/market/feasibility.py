"""Limits and the cap are soft in the master. Here they are made to hold, or shown to be out of reach."""

import numpy as np

from coordinator.market.colgen.column_generation import ColumnGeneration
from coordinator.market.master.coupling import CAP_TOLERANCE_KG, OVERLOAD_TOLERANCE_KW
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import unmet, unmet_cap, unmet_limit
from coordinator.market.session import Session
from coordinator.market.settings import SEARCH, TIME
from protocol import messages as m


async def enforce(market: ColumnGeneration, until: float, cutoff_eur: float = np.inf) -> None:
    """Raise the penalty while the master prefers to pay it. At the root, refuse what cannot be kept."""
    session = market.session
    while market.bound_eur < cutoff_eur and market.broken and session.within(until):
        # A small excess can hide within the usual tolerance.
        share = market.coupling.penalty_eur(market.solution.with_storage) / max(
            abs(market.solution.cost_eur), 1
        )
        await market.converge(min(share / 10, session.tolerance), SEARCH.node_rounds, until, cutoff_eur)
        if market.bound_eur >= cutoff_eur or not market.broken:
            return
        if market.bounds_all:
            await _refuse_if_proven(market)
        if not await market.raise_penalty():
            return


async def least_payment_eur(session: Session, prices: Prices) -> float:
    """A bound on what all buildings pay at these prices, however much they spend on devices and fuel."""
    price = prices.electricity_eur_kwh.tolist()
    probe = m.Probe(seq=session.next_seq(), price_eur_kwh=price, co2_eur_kg=prices.co2_eur_kg)
    answers = await session.ask_each(dict.fromkeys(session.groups, probe))
    return sum(answer.bound_eur for answer in answers.values() if isinstance(answer, m.Proposal))


async def least_co2_kg(session: Session) -> float:
    """Proven: no plan emits less."""
    return await least_payment_eur(session, Prices(np.zeros(session.rules.hours), 1.0))


async def _refuse_if_proven(market: ColumnGeneration) -> None:
    """By Farkas's lemma. If at some prices on the limited hours and on CO2 the buildings must pay more
    than the limits and the cap are worth, no plan keeps them. As the penalty grows, the part of the
    master's duals beyond the tariffs becomes such prices.
    """
    session, rules, coupling = market.session, market.session.rules, market.coupling
    if session.version == m.FIRST_VERSION:
        return
    total, duals = Offer.total(market.solution.with_storage), market.solution.prices
    if rules.cap_kg_a is not None and coupling.over_cap(total):
        least_kg = await least_co2_kg(session)
        if least_kg > rules.cap_kg_a + CAP_TOLERANCE_KG:
            raise unmet_cap(rules, least_kg, proven=True)
    premium = duals.electricity_eur_kwh - np.clip(
        duals.electricity_eur_kwh, rules.sell, rules.buy - rules.fee
    )
    limits_kw = np.where(premium > 0, rules.limits_kw[1], rules.limits_kw[0])
    premium, limits_kw = np.where(np.isinf(limits_kw), 0.0, [premium, limits_kw])
    if not (scale := float(np.abs(premium).max())):
        return
    for co2_eur_kg in dict.fromkeys((0.0, duals.co2_eur_kg / scale)):
        ray = Prices(premium / scale, co2_eur_kg)
        allowed_eur = rules.payment_eur(
            ray.electricity_eur_kwh, limits_kw + np.sign(premium) * OVERLOAD_TOLERANCE_KW
        )
        excess_eur = await least_payment_eur(session, ray) - allowed_eur
        if not co2_eur_kg and excess_eur > 0:
            raise unmet_limit(rules, total.net_kw, proven=True)
        if co2_eur_kg and excess_eur / co2_eur_kg > (rules.cap_kg_a or 0.0) + CAP_TOLERANCE_KG:
            raise unmet_cap(rules, excess_eur / co2_eur_kg, proven=True)


async def enforce_at_root(market: ColumnGeneration) -> None:
    await enforce(market, TIME.appraising)
    if market.broken and market.coupling.overload_factor >= SEARCH.most_overload_factor:
        raise unmet(market.session, Offer.total(market.solution.with_storage))
