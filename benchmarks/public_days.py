"""What it costs that `announce` must choose its days without any building's demand, as a Markdown table.

python benchmarks/public_days.py SCENARIO... [--gap 0.005]

Each scenario is planned with extreme days in three ways, and each plan is run through the whole year.
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from pipe_table import table

from coordinator import api
from coordinator.run import studies
from coordinator.run.options import Options
from scenarios.buildings.roster import Roster
from scenarios.loading.inputs import Inputs

HEADER = (
    "scenario",
    "days chosen with",
    "year, EUR",
    "over the last",
    "year against days",
    "peak import, days / year, kW",
    "unmet heat, kWh",
    "hours over limit",
)


def rows(path: Path, gap: float) -> Iterator[list[str]]:
    whole = api.load(path, {"extreme_days": True})
    public = whole.on_days(Inputs(whole.inputs.setting, Roster([], [])).typical_days())
    ways = {
        "public series": (public, 1),
        "the demand": (whole, 1),
        "the demand, mended against the year": (whole, studies.MOST_PASSES),
    }
    summaries = {}
    for way, (scenario, passes) in ways.items():
        with mock.patch.object(studies, "MOST_PASSES", passes), tempfile.TemporaryDirectory() as out:
            summaries[way] = last = api.solve(scenario, out, gap=gap).summary
    for way, summary in summaries.items():
        days, year = summary["days"], summary["year"]
        yield [
            whole.name,
            way,
            f"{year['annual_cost_eur']:,.0f}",
            f"{year['annual_cost_eur'] / last['year']['annual_cost_eur'] - 1:+.2%}",
            f"{year['annual_cost_eur'] / days['annual_cost_eur'] - 1:+.1%}",
            f"{days['peak_import_kw']:.0f} / {year['peak_import_kw']:.0f}",
            f"{year['unmet_heat_kwh']:.0f}",
            f"{year['hours_over_limit']:.0f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("scenarios", type=Path, nargs="+", metavar="SCENARIO")
    parser.add_argument("--gap", type=float, default=Options().gap)
    args = parser.parse_args()
    print(table(HEADER, (row for path in args.scenarios for row in rows(path, args.gap))))


if __name__ == "__main__":
    main()
