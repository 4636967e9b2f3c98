"""One run's surroundings: its clock, its log, its trace and its result files."""

import contextlib
import math
import sqlite3
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from structlog.typing import FilteringBoundLogger

from coordinator.market.master.prices import Prices
from coordinator.market.outcome import Outcome
from coordinator.market.session import Budget, Round
from coordinator.market.settings import SEARCH
from coordinator.output import futures, networks, tables
from coordinator.output.folder import Folder
from coordinator.output.screen import Screen, logging_to
from coordinator.run.options import Options
from coordinator.server.web import Live
from protocol import resources
from protocol.errors import KiezgridError
from protocol.messages import Side
from protocol.rules import Rules


@dataclass(frozen=True)
class Planned:
    """What fills one result folder."""

    side: Side
    folder: str
    """Within the result, if that has several."""
    rules: Rules
    outcome: Outcome
    trace: tables.Trace
    keys: dict[str, Any]
    """For its summary."""


@dataclass
class Job:
    options: Options
    folder: Folder
    log: FilteringBoundLogger
    screen: Screen
    started_s: float
    trace: tables.Trace = field(default_factory=tables.Trace)
    live: Live = field(default_factory=Live)
    groups: list[list[str]] = field(default_factory=list)
    waits_for_others: bool = False
    """Then the clock starts only when all agents have joined."""
    _told_of_skipping: bool = False

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self.started_s

    @property
    def _hides_single_purchases(self) -> bool:
        return self.options.privacy == "secure" and sum(map(len, self.groups)) <= SEARCH.most_branched

    def budget(self) -> Budget:
        return Budget(self.options.gap, round(self.elapsed_s, 3), self.options.time_limit)

    def begin_trace(self) -> None:
        self.trace, self.live.rounds, self.live.prices = tables.Trace(), [], []

    def observe(self, row: Round, prices: Prices | None, replayed: bool = False) -> None:
        self.trace.rounds.append(row)
        if prices is not None:
            self.trace.prices[row.round] = prices
            self.live.rounds.append(row)
            self.live.prices.append(prices.electricity_eur_kwh)
            self.live.local_prices = {
                resources.parts(name)[1] or name: price
                for name, price in prices.by_resource.items()
                if name == resources.HEAT
                or (resources.is_electricity(name) and name != resources.ELECTRICITY)
            }
        if not replayed:
            self.log.info("round", **asdict(row))

    def write(self, target: Path, planned: Planned, about: Mapping[str, Any]) -> dict[str, Any]:
        rules, outcome, trace = planned.rules, planned.outcome, planned.trace
        if not outcome.connected and self.options.method != "compact":
            cost_eur, gap = outcome.cost_eur(rules), outcome.gap(rules)
            row = Round(
                1,
                "alone",
                cost_eur,
                outcome.bound_eur,
                gap,
                0.0,
                len(about["buildings"]),
                self.elapsed_s,
                cost_eur,
            )
            trace = tables.Trace([row])
            if self.options.unconnected:
                self.log.info("round", **asdict(row))
        tables.write_tables(target, rules, outcome, trace)
        networks.write(target, rules, outcome)
        figures = tables.figures(rules, outcome, self.options.gap, len(trace.rounds))
        summary = {**figures, "wall_time_s": round(self.elapsed_s, 2), "method": self.options.method}
        summary |= networks.figures(rules, outcome)
        summary |= {"carrying_on": planned.side == "carrying-on", **planned.keys, **about}
        if outcome.futures:
            summary |= futures.write(target, rules, outcome, trace, summary)
        tables.write_json(target / "summary.json", summary)
        self.log.info("result", **{key: figures[key] for key in list(figures)[:9]})
        side = planned.folder.replace("points/", "point ")
        if figures["status"] != "gap_reached":
            why = (
                "the time limit came first. Allow more time"
                if outcome.out_of_time
                else "the search can gain no more. The plan is valid, and may be closer to the best one than "
                f"is proven. --gap {math.ceil(1000 * figures['gap']) / 1000:g} accepts it sooner; for a few "
                "buildings, --method compact --start-from with this folder may narrow the gap"
            )
            if not outcome.out_of_time and outcome.connected and self._hides_single_purchases:
                why += (
                    ". Secure mode sees only groups' sums, so it cannot branch on one building's purchases. "
                    "Among a few buildings that leaves the bound low even for the best plan; --privacy open "
                    "can prove more"
                )
            message = (
                f"The {side} plan's proven gap is {figures['gap']:.2%}, "
                f"not the {self.options.gap:.2%} asked for: {why}."
            )
            self.log.warning("gap_missed", message=message)
        if figures["hours_over_limit"]:
            message = (
                f"The {side} plans together exceed the transformer limit in "
                f"{figures['hours_over_limit']:.0f} hours a year."
            )
            self.log.warning("limit_exceeded", message=message)
        self._tell_of_the_year(side, summary)
        return summary

    def _tell_of_the_year(self, side: str, summary: Mapping[str, Any]) -> None:
        if "year_skipped" in summary and not self._told_of_skipping:
            self.log.info("year_skipped", message=summary["year_skipped"])
            self._told_of_skipping = True
        if "year" not in summary:
            return
        days, year = summary["days"], summary["year"]
        pairs = (
            f"{name} {year[key]:,.0f} {unit} ({days[key]:,.0f})"
            for name, key, unit in (
                ("costs", "annual_cost_eur", "EUR"),
                ("emits", "co2_kg", "kg of CO2"),
                ("draws up to", "peak_import_kw", "kW"),
                ("and feeds in up to", "peak_export_kw", "kW"),
            )
        )
        message = (
            f"Through the whole year the {side} plan {', '.join(pairs)}. "
            "In brackets are the typical days, to which the proven gap belongs."
        )
        self.log.info("year_checked", message=message)
        if summary["year_faults"]:
            message = f"With the {side} plan, the whole year still {' and '.join(summary['year_faults'])}."
            self.log.warning("year_faults", message=message)


@contextlib.contextmanager
def started(folder: Folder, options: Options, screen: Screen, started_s: float) -> Iterator[Job]:
    """Results are published if the block ends well. If not, the error says what the folder now holds."""
    try:
        with folder.running(options.resume), logging_to(folder.log, screen) as log:
            try:
                yield Job(options, folder, log, screen, started_s)
            except BaseException as error:
                log.error("failed", reason=str(error) or type(error).__name__)
                raise
    except (OSError, sqlite3.Error) as error:
        raise _explained(
            KiezgridError(f"Cannot write to {folder.out}: {error}. Check the free space there."), folder
        ) from None
    except KiezgridError as error:
        raise _explained(error, folder) from None


def _explained(error: KiezgridError, folder: Folder) -> KiezgridError:
    if folder.checkpoint.exists() and error.exit_status == 1:
        error.add_note(
            f"The checkpoint is {folder.checkpoint}; the same command with --resume goes on from there."
        )
    if folder.has_results:
        error.add_note(f"The results in {folder.out} are those of an earlier run, unchanged.")
    return error
