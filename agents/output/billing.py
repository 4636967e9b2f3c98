"""A building's own bill, in whole cents. docs/results.md explains the rule."""

import math
from collections.abc import Mapping

import msgspec

from protocol import messages as m
from protocol import resources

NETWORK_PARTS = {resources.HEAT: "heat", resources.CONTRACTED: "network_share"}


class Bill(msgspec.Struct, frozen=True):
    own_cost_cents: int
    electricity_cents: int
    grid_share_cents: int
    alone_cents: int
    network_cents: dict[str, int] = {}
    """By part, for a building in a market with a heat network."""

    @classmethod
    def of(
        cls,
        request: m.Tally,
        own_cost_eur: float,
        electricity_eur: float,
        alone_eur: float,
        paid_eur: Mapping[str, float],
    ) -> "Bill":
        """`paid_eur` is for the request's other `prices`."""
        alone_cents = math.ceil(100 * alone_eur) if request.round_up else round(100 * alone_eur)
        network = {part: round(100 * paid_eur.get(name, 0.0)) for name, part in NETWORK_PARTS.items()}
        cents = round(100 * own_cost_eur), round(100 * electricity_eur), request.grid_share_cents
        return cls(*cents, alone_cents, network if request.prices else {})

    @property
    def market_cents(self) -> int:
        network_cents = sum(self.network_cents.values())
        return self.own_cost_cents + self.electricity_cents + network_cents + self.grid_share_cents

    @property
    def gain_cents(self) -> int:
        return self.alone_cents - self.market_cents

    def tally(self, seq: int) -> m.Account:
        gain, loss = max(self.gain_cents, 0), max(-self.gain_cents, 0)
        usage = {resources.HEAT: [float(sum(self.network_cents.values()))]} if self.network_cents else {}
        return m.Account(seq=seq, bill_cents=self.market_cents, gain_cents=gain, loss_cents=loss, usage=usage)

    def settled(self, request: m.Settle, position: int, building: str) -> dict[str, int]:
        """The parts of the total. A loss is made up in full; a gain pays the levy, rounded up."""
        gain, moved, network = self.gain_cents, 0, dict(self.network_cents)
        if network:
            moved = request.network_cents.get(building, 0)
            network[NETWORK_PARTS[resources.CONTRACTED]] += moved
        return {
            "own_cost": self.own_cost_cents,
            "electricity": self.electricity_cents,
            **network,
            "grid_share": self.grid_share_cents,
            "side_payment": math.ceil(request.levy * gain) if gain > 0 else gain,
            "rounding": -(request.rebate_cents or 0) - (position < request.rebate_extra) - moved,
        }
