"""Where a building's heat comes from."""

from dataclasses import dataclass

from coordinator.study.devices import Device
from coordinator.study.wording import percent

HYBRID_SHARE = 0.1
"""A second source makes a hybrid if it gives this share of the heat."""


@dataclass(frozen=True)
class Heating:
    shares: dict[Device, float]
    """Of the year's heat, in the order of the result's devices. Empty without heating."""

    @classmethod
    def of(cls, heat_kwh: dict[Device, float]) -> "Heating":
        total_kwh = sum(heat_kwh.values())
        return cls({source: kwh / total_kwh for source, kwh in heat_kwh.items() if kwh > 0})

    @property
    def ranked(self) -> list[Device]:
        return sorted(self.shares, key=lambda source: -self.shares[source])

    @property
    def main(self) -> Device | None:
        return next(iter(self.ranked), None)

    @property
    def second(self) -> Device | None:
        """None unless it is a hybrid."""
        return next((source for source in self.ranked[1:] if self.shares[source] >= HYBRID_SHARE), None)

    @property
    def sources(self) -> list[Device]:
        """The main and any second source, in an order that does not depend on which is which."""
        leading = (self.main, self.second)
        return [source for source in self.shares if source in leading]

    @property
    def label(self) -> str:
        return " + ".join(source.source for source in self.sources) or "No heating"

    @property
    def text(self) -> str:
        shown = [source for source in self.ranked if self.shares[source] >= 0.005]
        if len(shown) < 2:
            return self.label
        return ", ".join(f"{source.source}\N{NBSP}{percent(self.shares[source], 0)}" for source in shown)
