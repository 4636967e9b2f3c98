"""The gap and the time on seeded random fleets, with default flags.

python benchmarks/random_fleets.py [--prices hard|today] [--seed 0] [--fleets 20] [--revision REV]
"""

import argparse
import sys
from pathlib import Path

import fleets
import measure
import numpy as np

ALLOWED_GAP = 0.01


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", choices=("hard", "today"), default="hard")
    parser.add_argument("--seed", type=int, default=0, help="of the first fleet")
    parser.add_argument("--fleets", type=int, default=20)
    parser.add_argument("--revision", help="run this git revision instead of the working tree")
    parser.add_argument("--out", type=Path, default=Path("results/random"))
    args, gaps, total_s = parser.parse_args(), [], 0.0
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
