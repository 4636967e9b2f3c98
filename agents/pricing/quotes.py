"""The best configuration against one cost curve. One is solved only if its bound does not rule it out."""

import numpy as np
from numpy.typing import NDArray

from agents.model.plan import Plan
from agents.pricing.configurations import envelope_of
from agents.pricing.envelope_quotes import EnvelopeQuote, FlatQuote, KinkedQuote
from agents.pricing.pricer import Pricer
from agents.pricing.whole_hours import counts_hours
from protocol.economy.curve import Curve
from protocol.rules import Array


def excluding(ruled_out: NDArray[np.bool_]) -> Array:
    return np.where(ruled_out, np.inf, 0.0)


class Quote:
    """All that is known about the configurations. Tables have the shape of `Pricer.configurations`."""

    def __init__(self, pricer: Pricer, curve: Curve) -> None:
        self.pricer, self.curve = pricer, curve
        self._parts: list[EnvelopeQuote] = []
        for each in pricer.envelopes:
            kinked = len(curve.breaks_kw) > 0
            self._parts.append(
                KinkedQuote(each, curve, self._parts) if kinked else FlatQuote(each, curve.middle)
            )

    def of(self, configuration: int) -> EnvelopeQuote:
        return self._parts[envelope_of(configuration)]

    def bounds(self) -> Array:
        """Proven for every configuration."""
        return np.concatenate([part.bounds() for part in self._parts])

    def best(self, extra_eur: Array, cutoff_eur: float = np.inf) -> tuple[int, Plan] | None:
        """The least value plus `extra_eur`, if that is below the cutoff. An infinite extra rules out."""
        table = self.pricer.configurations
        extra_eur = np.broadcast_to(extra_eur, table.shape)
        if (first := self.pricer.favourite) is not None and extra_eur[table == first].min() < np.inf:
            self.of(first).settle(first)
        while True:
            values_eur = self.bounds() + extra_eur
            if values_eur.min(initial=np.inf) >= cutoff_eur:
                return None
            configuration = int(table.flat[np.argmin(values_eur)])
            if (plan := self.of(configuration).plan(configuration)) is not None:
                return configuration, plan
            self.of(configuration).refine(configuration)

    def tighten(self, extra_eur: Array, ceiling_eur: float, effort: int) -> None:
        """Raise the least bound among the allowed configurations.

        `ceiling_eur` is what an exact plan is thought to cost; no bound can get past that.
        """
        done, pricers = set[int](), self.pricer.envelopes
        counted = np.concatenate([counts_hours(each.site, each.lagrangian.largest) for each in pricers])
        while len(done) < 2 + 2 * effort and (found := self.best(extra_eur, ceiling_eur)) is not None:
            table = self.bounds() + extra_eur
            gain_eur = min(ceiling_eur, table[~counted].min(initial=np.inf)) - table.min()
            if found[0] in done or gain_eur < 0.5:
                return
            done.add(found[0])
            self.of(found[0]).count_hours(found[0], gain_eur, effort)
