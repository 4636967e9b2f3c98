"""What a block of the master is. One needs no more than `write` to have its term in every bound."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Protocol

from coordinator.market.blocks.operated import Operated
from coordinator.market.blocks.section import Decision, Operation, Section, Standalone
from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol import messages as m
from protocol.economy.curve import OVERLOAD_FACTOR
from protocol.errors import KiezgridError
from protocol.rules import Array, Rules

Range = tuple[int, int]


@dataclass(frozen=True)
class Restrictions:
    """What the search lays over the rules."""

    overload_factor: float = OVERLOAD_FACTOR
    """Limits are soft in the master. This is raised until a solution keeps them."""
    hard: bool = False
    """Write the limits as they are, with no way to exceed them."""
    reserves: tuple[Offer, ...] = ()
    """Exact plans that broke a limit. The master keeps clear by a multiple of their excess."""
    ranges: Mapping[str, Range] = field(default_factory=dict)
    """By decision, where it is narrowed."""

    @property
    def weighed_reserves(self) -> list[tuple[float, Offer]]:
        return [(1.5 + attempt, total) for attempt, total in enumerate(self.reserves)]


class Account(Protocol):
    """A block's part in a finished plan."""

    @property
    def totals(self) -> m.Totals:
        """As if it were one more building."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Block(ABC):
    rules: Rules
    restrictions: Restrictions = field(default_factory=Restrictions)

    operates: ClassVar[bool] = False
    """Whether it runs something of its own. A plan then holds its `Operation` beside the groups' offers."""
    handed_over: ClassVar[bool] = False
    """Whether it stands for devices that buildings own in the end."""

    @property
    def name(self) -> str:
        return type(self).__name__

    # In the master

    @abstractmethod
    def write(self, section: Section) -> None:
        """Add its variables, its own rows, and its terms in the coupling rows."""

    @cached_property
    def decisions(self) -> Sequence[Decision]:
        """Its whole numbers. `Section.decisions` are their variables."""
        return ()

    def range(self, decision: Decision) -> Range:
        return self.restrictions.ranges.get(decision.name, (decision.fewest, decision.most))

    def is_needed(self, prices: Prices | None) -> bool:
        """The master may leave it out until this has been true once."""
        return True

    # In the bound

    def admissible(self, prices: Prices) -> Prices:
        """Prices nearby at which exceeding its limits cannot earn."""
        return prices

    def margin_eur(self, prices: Prices) -> float:
        """The least that it can cost beyond what it earns at these prices: its term in the Lagrangian."""
        return self._standalone.least_eur(prices)

    def bound_eur(self, prices: Prices) -> float:
        """What it adds to the sum of the groups' bounds."""
        return self.margin_eur(prices)

    def bonus_eur(self, group: int, prices: Prices) -> float:
        """What a group's bound may count as earned for each purchase that this block stands for."""
        return 0.0

    def first_prices(self, prices: Prices) -> list[Prices]:
        """Prices to ask at before the master has any: its guess, and then any that give needed columns."""
        return [prices]

    @cached_property
    def _standalone(self) -> Standalone:
        return Standalone(replace(self, restrictions=replace(self.restrictions, hard=True)))

    # For a plan, of which `total` is the sum with all operations

    def cost_eur(self, total: Offer) -> float:
        """Beyond its operation, with any excess at its penalty."""
        return self.penalty_eur(total)

    def penalty_eur(self, total: Offer) -> float:
        return 0.0

    def broken_by(self, total: Offer) -> bool:
        """Whatever the reserves."""
        return False

    def held(self, chosen: Mapping[str, float], total: Offer) -> dict[str, int]:
        """Its decisions for an exact plan, from those of a dive."""
        return {each.name: round(chosen.get(each.name, each.fewest)) for each in self.decisions}

    def carrying_eur(self, total: Offer, guide: Prices, softness: float, peaks_kw: Array) -> Array | float:
        """By day: what the electricity costs here, as the groups' best responses see it."""
        return 0.0

    def room_kw(self, total: Offer, zone: str) -> tuple[Array, Array] | None:
        """How far a zone's load may fall and rise in each hour, where its agents cannot tell themselves."""
        return None

    def final_prices(self, total: Offer, prices: Prices) -> Prices:
        """Without any premium for a limit that the finished plan does not reach."""
        return prices

    def account(self, total: Offer, operation: Operation | None, prices: Prices) -> Account | None:
        return None if operation is None else Operated(self.rules, operation.offer, operation.capital_eur)

    # In a proof that there is no plan

    def ray(self, duals: Prices) -> dict[str, Array]:
        """The part of the master's duals that its limits cause."""
        return {}

    def worth_eur(self, ray: Prices) -> float:
        """The most that it can supply within its limits, whatever that costs, valued at these prices."""
        return -self._standalone.least_eur(ray, costless=True)

    def limit_in_words(self, total: Offer) -> str | None:
        """With the scenario's key, for an error that names several limits. None if it sets none."""
        return f"the limits of {self.name}" if self.broken_by(total) else None

    def unmet(self, total: Offer, ray: Prices | None, excess_eur: float = 0.0) -> KiezgridError:
        """The error for a total that breaks it. At a `ray`, every plan is proven to be this much too dear."""
        return KiezgridError(f"No plan within the limits of {self.name} was found.")
