"""The coupling rows: for each price of each resource, what is used less what is supplied is 0."""

from dataclasses import dataclass

import numpy as np

from coordinator.market.master.offers import Offer
from coordinator.market.master.prices import Prices
from protocol.lp.program import Index, Program, Term
from protocol.rules import Array, Rules

YEARLY_UNIT = 1000.0
"""Yearly rows count tonnes and MWh, which keeps their coefficients near those of the other rows."""


@dataclass(frozen=True)
class CouplingRows:
    """The first rows of a program."""

    rules: Rules
    by_resource: dict[str, Index]
    all: Index

    @classmethod
    def begin(cls, program: Program, rules: Rules) -> "CouplingRows":
        assert program.rows == 0
        rows = {
            name: program.require(len(each.worth), [], 0.0, 0.0) for name, each in rules.resources.items()
        }
        return cls(rules, rows, np.arange(program.rows))

    def __getitem__(self, name: str) -> Index:
        return self.by_resource[name]

    def unit(self, name: str) -> float:
        return YEARLY_UNIT if self.rules.resources[name].span == "year" else 1.0

    def use(self, program: Program, name: str, term: Term) -> None:
        """A term for each hour, or one alone for a building's own resource."""
        rules, rows, (variables, amounts) = self.rules, self[name], term
        if rules.resources[name].span == "year":
            rows, amounts = rows.repeat(rules.hours // len(rows)), amounts * rules.hour_weights / YEARLY_UNIT
        program.extend(rows, (variables, amounts))

    def entries(self, offer: Offer) -> Array:
        entries = np.zeros(len(self.all))
        for name, use in offer.uses.items():
            entries[self[name]] = self.rules.resources[name].amounts(use) / self.unit(name)
        return entries

    def worth(self, name: str) -> Array:
        """Of a unit in each of its rows, at a price of 1."""
        return self.rules.resources[name].worth * self.unit(name)

    def prices(self, duals: Array) -> Prices:
        return Prices({name: -duals[rows] / self.worth(name) for name, rows in self.by_resource.items()})

    def costs_eur(self, prices: Prices) -> Array:
        """Of a unit in each row."""
        return np.concatenate([prices[name] * self.worth(name) for name in self.by_resource])
