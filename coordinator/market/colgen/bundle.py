"""The proximal bundle method, for the first prices of a large fleet.

Dual smoothing moves all hours by one share of the way to the master's duals, which at first are one tariff
or the other. Here each hour moves by how far the columns at hand are from balancing it.
"""

from dataclasses import dataclass, replace

from coordinator.market.blocks.block import Block
from coordinator.market.blocks.section import Section
from coordinator.market.master.prices import Prices
from coordinator.market.master.problem import Master
from coordinator.market.session import Session
from coordinator.market.settings import BUNDLE
from protocol.economy import curve as curves
from protocol.resources import ELECTRICITY


@dataclass(frozen=True, eq=False, kw_only=True)
class _Imbalance(Block):
    """Electricity at the centre's price, and ever dearer the more is taken. It holds the duals near that."""

    curve: curves.Curve

    def write(self, section: Section) -> None:
        section.program.supply(self.rules, self.curve, section.rows[ELECTRICITY])


class ProximalBundle:
    def __init__(self, session: Session) -> None:
        self._session, self._slope_eur_kwh = session, BUNDLE.first_slope_eur_kwh

    @staticmethod
    def suits(session: Session) -> bool:
        """It solves the master a second time, which pays where that is small and the fleet is not."""
        rules = session.rules
        one_market = len(rules.zones) == 1 and rules.network is None and not rules.allowances
        return session.settings.rough_first and session.pooled and one_market

    async def next_prices(self, master: Master, centre: Prices) -> Prices:
        session, coupling = self._session, master.coupling
        penalty = curves.penalty(session.rules, session.scales_kw[ELECTRICITY], self._slope_eur_kwh)
        imbalance = _Imbalance(rules=session.rules, curve=penalty.shifted(centre[ELECTRICITY]))
        steadied = replace(coupling, given=(*coupling.given, imbalance))
        self._slope_eur_kwh *= BUNDLE.growth
        twin = Master(steadied, len(session.groups), master.columns, appraised=False, start=master.warm_start)
        return (await twin.solve()).prices
