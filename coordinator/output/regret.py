"""Each design's cost in each future, and what follows from that."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from coordinator.output import tables
from protocol.names import spreadsheet_text
from protocol.rules import Array

FILE = "regret.csv"


@dataclass(frozen=True)
class Regret:
    futures: list[str]
    weights: list[float]
    costs_eur: list[list[float]]
    """A column a future, and a row a design: that for all futures, and then that for each alone."""
    bounds_eur: list[float]
    """Proven for each future alone, whatever the design."""

    @classmethod
    def stated(cls, summary: Mapping[str, Any]) -> "Regret | None":
        keys = summary.get("regret")
        return cls(*(keys[each.name] for each in fields(cls))) if keys else None

    @property
    def expected_eur(self) -> Array:
        return np.asarray(np.dot(self.costs_eur, self.weights))

    @property
    def regrets_eur(self) -> Array:
        """Beyond the cheapest of the designs in that future."""
        return np.asarray(self.costs_eur - np.min(self.costs_eur, axis=0))

    @property
    def worst_eur(self) -> Array:
        return np.asarray(self.regrets_eur.max(axis=1))

    @property
    def certainty_eur(self) -> float:
        """The expected value of perfect information, by the designs that were found."""
        return float(self.regrets_eur[0] @ self.weights)

    @property
    def certainty_at_most_eur(self) -> float:
        """Proven."""
        return max(float(self.expected_eur[0] - np.dot(self.bounds_eur, self.weights)), self.certainty_eur)

    @property
    def keys(self) -> dict[str, Any]:
        """For summary.json."""
        return asdict(self) | {
            "worst_regret_eur": self.worst_eur.tolist(),
            "value_of_certainty_eur": self.certainty_eur,
            "value_of_certainty_at_most_eur": self.certainty_at_most_eur,
        }

    def write(self, folder: Path) -> None:
        names = list(map(spreadsheet_text, self.futures))
        rows = (
            (design, *cells)
            for design, costs, regrets in zip(
                ["", *names], self.costs_eur, self.regrets_eur.tolist(), strict=True
            )
            for cells in zip(names, self.weights, costs, regrets, strict=True)
        )
        tables.write_csv(
            folder / FILE, ("planned_for", "future", "weight", "annual_cost_eur", "regret_eur"), rows
        )
