"""A replayed year beside what the days promised, and the years of several futures as one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from coordinator.market.outcome import Outcome
from coordinator.output import tables
from coordinator.year import figures, shortfalls
from coordinator.year.figures import Replayed
from protocol.names import FUTURES
from protocol.rules import Future, Rules

_WORST = ("peak_import_kw", "peak_export_kw", "hours_over_limit", "unmet_heat_kwh", "hours_with_unmet_heat")
"""Of these figures the worst future counts, and of all others the weighted mean."""

Figures = Mapping[str, float]


@dataclass(frozen=True)
class Check:
    promised: dict[str, float]
    replayed: Replayed

    @classmethod
    def of(cls, rules: Rules, outcome: Outcome, replayed: Replayed) -> "Check":
        return cls(figures.promised(tables.figures(rules, outcome, 0.0, 0), outcome.net_kw), replayed)

    @property
    def faults(self) -> list[str]:
        return list(shortfalls.faults(self.promised, self.replayed).values())

    @property
    def keys(self) -> dict[str, Any]:
        """For summary.json."""
        year = self.replayed
        return {"days": self.promised, "year": year.figures, "year_faults": self.faults, **year.details}


@dataclass(frozen=True)
class CheckOfFutures(Check):
    """It stands for the future that has the most to mend, and its faults and keys are those of all."""

    futures: Sequence[Future]
    checks: Sequence[Check]

    @classmethod
    def over(cls, own: Sequence[Future], checks: Sequence[Check]) -> "CheckOfFutures":
        def urgency(place: int) -> tuple[int, bool, float]:
            kinds = shortfalls.faults(checks[place].promised, checks[place].replayed).keys()
            return len(kinds - {shortfalls.COST}), shortfalls.COST in kinds, own[place].weight

        leading = checks[max(range(len(own)), key=urgency)]
        return cls(leading.promised, leading.replayed, own, checks)

    @property
    def faults(self) -> list[str]:
        return list(self.keys["year_faults"])

    @property
    def keys(self) -> dict[str, Any]:
        names, weights = [each.name for each in self.futures], [each.weight for each in self.futures]
        days = _together(weights, [each.promised for each in self.checks])
        year = _together(weights, [each.replayed.figures for each in self.checks])
        found = [shortfalls.faults(each.promised, each.replayed) for each in self.checks]
        by_name = {name: each.keys for name, each in zip(names, self.checks, strict=True)}
        return {
            "days": days,
            "year": year,
            "year_faults": _faults(names, found, days, year),
            FUTURES: by_name,
        }


def _together(weights: Sequence[float], each: Sequence[Figures]) -> dict[str, float]:
    return {
        key: max(own[key] for own in each)
        if key in _WORST
        else sum(weight * own[key] for weight, own in zip(weights, each, strict=True))
        for key in each[0]
    }


def _faults(
    names: Sequence[str], each: Sequence[Mapping[str, str]], days: Figures, year: Figures
) -> list[str]:
    """`each` has a future's faults by their kind. The cost counts only in the mean, as in the plan."""
    sufferers: dict[str, list[str]] = {}
    for name, own in zip(names, each, strict=True):
        for fault in (fault for kind, fault in own.items() if kind != shortfalls.COST):
            sufferers.setdefault(fault, []).append(name)
    found = [
        fault if len(where) == len(names) else f"{fault} (in {', '.join(where)})"
        for fault, where in sufferers.items()
    ]
    return [*found, *shortfalls.cost_fault(days, year).values()]
