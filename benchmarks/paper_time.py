"""How long `--method paper` would take without a time limit, extrapolated from some of its subproblems.

python benchmarks/paper_time.py RESULTS [--samples 12] [--cap 40]

The buildings and the prices are drawn from the run in RESULTS. A subproblem that meets the cap counts
with the cap, and the master with nothing, so both err in the paper's favour.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from agents.building import Building
from agents.model.site import Site
from agents.pricing.pricer import Pricer
from agents.scheduling.response import literal_response
from coordinator.fleet.capacity import cores
from coordinator.market import paper
from coordinator.study import provenance
from coordinator.study.result import Result
from protocol.economy.curve import flat
from protocol.rules import Array, Rules

SAMPLES, CAP_S = 12, 40.0


@dataclass(frozen=True)
class Estimate:
    sampled_s: list[float]
    cap_s: float
    subproblems: int

    @property
    def total_s(self) -> float:
        return float(np.mean(self.sampled_s)) * self.subproblems / cores()

    def __str__(self) -> str:
        capped = sum(seconds >= self.cap_s for seconds in self.sampled_s)
        return (
            f"{len(self.sampled_s)} subproblems took {np.mean(self.sampled_s):.1f} s on average, {capped} of "
            f"them stopped at {self.cap_s:.0f} s. Extrapolated to {self.subproblems:,} on {cores()} cores: "
            f"{self.total_s / 3600:.1f} h."
        )


def timed(building: Building, rules: Rules, price_eur_kwh: Array, cap_s: float) -> float:
    pricer, started_s = Pricer(Site(building, rules)), time.monotonic()
    literal_response(pricer, flat(price_eur_kwh), paper.SUBPROBLEM_GAP, cap_s)
    return min(time.monotonic() - started_s, cap_s)


def estimate(results: Path, samples: int = SAMPLES, cap_s: float = CAP_S) -> Estimate:
    result = Result(results)
    scenario = provenance.reopen(results, result.summary, None)
    rules, buildings = scenario.rules, scenario.buildings
    prices = result.prices["price_eur_kwh"].to_numpy().reshape(-1, rules.hours)
    drawn = np.random.default_rng(0).choice(prices, samples)
    spread = ((np.arange(samples) + 0.5) * len(buildings) / samples).astype(int)
    with ProcessPoolExecutor(cores()) as pool:
        jobs = [pool.submit(timed, buildings[k], rules, p, cap_s) for k, p in zip(spread, drawn, strict=True)]
        return Estimate([job.result() for job in jobs], cap_s, len(buildings) * paper.ROUNDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--samples", type=int, default=SAMPLES)
    parser.add_argument("--cap", type=float, default=CAP_S, help="seconds for each")
    args = parser.parse_args()
    print(estimate(args.results, args.samples, args.cap))


if __name__ == "__main__":
    main()
