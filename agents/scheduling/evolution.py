"""A search for sizes that suit the on/off rules. Their cost is a saw with many teeth, so it keeps several."""

import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from agents.model.plan import Plan
from agents.model.site import Site
from agents.scheduling import flows, sizing
from agents.scheduling.patterns import Proposer
from protocol.economy.curve import Curve
from protocol.rules import Array

PARENTS = 8


@dataclass(order=True)
class _Trial:
    cost_eur: float
    sizes: Array = field(compare=False)
    running: NDArray[np.bool_] = field(compare=False)
    tuned: bool = field(default=False, compare=False)


class Population:
    """Sizes, ranked by the dynamic program. SCIP tunes the best, and its plan guides what follows."""

    def __init__(self, site: Site, guide: Plan, curve: Curve) -> None:
        self._site, self._curve, self._proposer = site, curve, Proposer(site, guide, curve)
        self._trials: list[_Trial] = []
        self._seen: set[bytes] = set()
        self.plan: Plan | None = None
        self.cost_eur = np.inf

    def _tried(self, sizes: Array, thorough: bool) -> _Trial:
        pattern = self._proposer.propose(sizes, thorough)
        return _Trial(self._site.capital_eur(sizes) + pattern.daily_eur.sum(), sizes, pattern.running)

    def add(self, candidates: Iterable[Array], thorough: bool = False) -> None:
        for sizes in candidates:
            if sizes.tobytes() not in self._seen:
                self._seen.add(sizes.tobytes())
                if (trial := self._tried(sizes, thorough)).cost_eur < np.inf:
                    bisect.insort(self._trials, trial)

    def offer(self, plan: Plan | None) -> None:
        """An exact plan, which is kept if it is the best."""
        if plan is not None and (cost_eur := self._site.cost_eur(plan, self._curve)) < self.cost_eur:
            self.plan, self.cost_eur = plan, cost_eur
            self._proposer = Proposer(self._site, plan, self._curve)
            self._seen.discard(plan.sizes.tobytes())

    def breed(self, count: int, rng: np.random.Generator) -> None:
        for _ in range(count if self._trials else 0):
            parent = self._trials[int(min(len(self._trials), PARENTS) * rng.random() ** 2)]
            self.add([sizing.neighbour(self._site, parent.sizes, rng)])

    def tune(self, count: int, reviewed: int = 0) -> None:
        """SCIP sets sizes and flows for the best `count`, after a thorough look at the best `reviewed`."""
        for k, trial in enumerate(self._trials[:reviewed]):
            if not trial.tuned:
                self._trials[k] = min(trial, self._tried(trial.sizes, thorough=True))
        self._trials.sort()
        for trial in self._trials[:count]:
            if not trial.tuned:
                trial.tuned, fixings = True, flows.resizable(self._site, trial.sizes, trial.running)
                self.offer(flows.optimise(self._site, fixings, self._curve, trial.sizes))

    def rescue(self, candidates: Iterable[Array]) -> None:
        """Tunes the best of these, however it ranks among the others."""
        others, self._trials = self._trials, []
        self.add(candidates)
        self.tune(1)
        self._trials = sorted(self._trials + others)
