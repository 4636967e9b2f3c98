"""The gap and the time on seeded random fleets, with default flags.

python benchmarks/random_fleets.py [--prices hard|today|awkward] [--seed 0] [--fleets 20] [--revision REV]

With --prices awkward the fleets are those of the random test, of up to 3 buildings. The market then runs in
this process, and each plan is held against SCIP on the compact model, whose results --cache keeps.
"""

import argparse
import sys
import time
from pathlib import Path

import fleets
import measure
import numpy as np

ALLOWED_GAP = 0.01
ALLOWED_EXCESS, WIDE_GAP, WIDE_SHARE = 0.01, 0.03, 0.01
"""For awkward fleets: by how much a plan may exceed the optimum, and how many may keep a wide gap."""


def against_compact(seeds: range, out: Path, cache: Path | None) -> int:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support.markets import Neighbours
    from support.random_fleets import random_fleet

    from protocol.errors import KiezgridError

    failed, dear, wide = [], [], []
    for seed in seeds:
        draft = random_fleet(out / f"awkward-{seed}", seed, cache)
        best_eur, least_eur = draft.ask("compact")
        street, began_s = Neighbours(draft.write()), time.process_time()
        rules = street.scenario.rules
        try:
            found = street.solve()
        except KiezgridError as error:
            failed.append(seed)
            verdict = f"failed: {str(error)[:60]}"
        else:
            excess = (found.cost_eur(rules) - least_eur) / abs(least_eur)
            verdict = f"{best_eur:6.0f} EUR/a  over {excess:6.2%}  gap {found.gap(rules):6.2%}"
            false = found.bound_eur > best_eur or excess < -1e-5
            verdicts = (failed, false), (dear, excess > ALLOWED_EXCESS), (wide, found.gap(rules) > WIDE_GAP)
            for those, applies in verdicts:
                if applies:
                    those.append(seed)
        effort = f"{len(street.rounds):4} rounds {time.process_time() - began_s:4.1f} CPU s"
        print(
            f"{seed:3} {len(draft.each)} buildings {verdict} {effort}  {', '.join(sorted(draft.has))}",
            flush=True,
        )
    print(f"Of {len(seeds)}: failed or false {failed}, over 1% above SCIP's bound {dear}, gap over 3% {wide}")
    return int(bool(failed or dear) or len(wide) > WIDE_SHARE * len(seeds))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", choices=("hard", "today", "awkward"), default="hard")
    parser.add_argument("--seed", type=int, default=0, help="of the first fleet")
    parser.add_argument("--fleets", type=int, default=20)
    parser.add_argument("--revision", help="run this git revision instead of the working tree")
    parser.add_argument("--out", type=Path, default=Path("results/random"))
    parser.add_argument("--cache", type=Path, help="a folder for the optima of awkward fleets")
    args, gaps, total_s = parser.parse_args(), [], 0.0
    if args.prices == "awkward":
        return against_compact(range(args.seed, args.seed + args.fleets), args.out, args.cache)
    with measure.checkout(args.revision) as root:
        for seed in range(args.seed, args.seed + args.fleets):
            keys, folder = getattr(fleets, args.prices)(seed), args.out.absolute() / f"{args.prices}-{seed}"
            measured, summary = measure.run([fleets.on_typical_days(keys, folder)], folder / "out", root=root)
            gaps.append(summary["gap"] if summary else np.inf)
            total_s += measured.wall_s
            found = f"{summary['annual_cost_eur']:8.0f} EUR/a  gap {gaps[-1]:.2%}" if summary else "failed"
            count = len(keys["buildings"])
            print(f"{keys['name']:26} {count:2} buildings {found}  {measured.wall_s:4.0f} s", flush=True)
    print(f"median gap {np.median(gaps):.2%}, largest {max(gaps):.2%}, {total_s:.0f} s in all")
    return int(max(gaps) > ALLOWED_GAP)


if __name__ == "__main__":
    sys.exit(main())
