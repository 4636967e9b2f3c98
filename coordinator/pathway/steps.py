"""Plans the years of a pathway in turn. Each is a whole run, in a folder of its own."""

import dataclasses
import functools
import hashlib
import time
from collections.abc import Callable, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from structlog.typing import EventDict

from coordinator.output.folder import Folder
from coordinator.output.screen import Screen
from coordinator.pathway import folder, page
from coordinator.pathway.folder import Pathway, Record, year_folder
from coordinator.pathway.stock import Action, Handover
from coordinator.run import runs, trading
from coordinator.run.options import Options
from coordinator.study import owners
from coordinator.study.result import Result
from protocol.errors import InputError, KiezgridError
from scenarios import Scenario
from scenarios.buildings.ageing import undated

MOST_YEARS = 30
_USUAL_STEP_YEARS, _USUAL_STEPS = 5, 4
_LEAST_SECONDS = 1.0


async def pathway(
    load: Callable[[], Scenario],
    out: Path,
    options: Options,
    screen: Screen,
    started_s: float,
    years: Sequence[int] | None,
) -> None:
    _check_flags(options)
    stated = None if years is None else _checked(years)
    scenario = load()
    setting = scenario.inputs.setting
    if setting.keys.future_prices:
        raise setting.place.error("a pathway follows one path of prices. Remove futures, or use `compare`.")
    if not setting.catalogue.year:  # or each year's run says so
        for note in undated(scenario.inputs.roster.entries, setting.place):
            screen.show({"event": "input", "level": "warning", "message": note})
    with Folder(out, agents_write_here=False).locked():
        steps = Steps(scenario, out, options, _WarningOnce(screen), folder.open_record(out, options.resume))
        await steps.take(stated or usual_years(setting.keys.first_year), started_s)


def usual_years(first: int) -> list[int]:
    """The first, and the next four that end in 0 or 5."""
    rounded = first - first % _USUAL_STEP_YEARS
    return [first, *(rounded + _USUAL_STEP_YEARS * step for step in range(1, _USUAL_STEPS + 1))]


def _checked(years: Sequence[int]) -> list[int]:
    given = list(years) if isinstance(years, list | tuple | range) else []
    if not 0 < len(given) <= MOST_YEARS or not all(
        isinstance(year, Integral) and 1900 <= int(year) <= 2200 for year in given
    ):
        raise InputError(
            f"--years must be 1 to {MOST_YEARS} years between 1900 and 2200, such as 2026,2030,2035."
        )
    return sorted({int(year) for year in given})


def _check_flags(options: Options) -> None:
    if options.privacy == "secure":
        raise InputError(
            "A pathway hands each building's design on to the next year, and lists it in actions.csv, so it "
            "cannot keep what secure mode promises. Drop --privacy."
        )
    if options.export_mps or options.start_from:
        raise InputError("--export-mps and --start-from are for one plan, and a pathway has several.")


class _WarningOnce(Screen):
    """Every year reads the same files, and would repeat what there is to say about them."""

    def __init__(self, screen: Screen) -> None:
        self._screen, self._said = screen, set[str]()

    def show(self, event: EventDict) -> None:
        if event["event"] == "input":
            place, _, note = event["message"].partition(": ")
            if (text := f"{place.rpartition('/')[2]}: {note}") in self._said:
                return
            self._said.add(text)
        self._screen.show(event)

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self._screen.table(title, header, rows)


class Steps:
    def __init__(
        self, scenario: Scenario, out: Path, options: Options, screen: Screen, record: Record
    ) -> None:
        self.scenario, self.out, self.options, self.screen = scenario, out, options, screen
        self.record = record
        self.results: dict[int, Result] = {}
        self.actions: list[Action] = []

    async def take(self, years: list[int], started_s: float) -> None:
        changes: dict[str, Any] = {}
        for position, year in enumerate(years):
            load = functools.cache(functools.partial(self._in_year, year, changes))
            try:
                await self._plan(year, load, self._seconds(len(years) - position, started_s))
            except KiezgridError as error:
                raise self._stopped(year, error) from None
            self.results[year] = Result(year_folder(self.out, year))
            handover = Handover(load(), self.results[year])
            self.actions += handover.actions
            changes = handover.changes
            if self.record.finished.keys() == self.results.keys():
                folder.write_tables(self.out, self.results, self.actions)
        self._conclude(None, None)
        header, *rows = page.overview(Pathway(self.out))
        self.screen.table(self.scenario.name, header, [[cell.replace("₂", "2") for cell in r] for r in rows])
        self._say("finished", f"{page.NO_BOUND} The report is {self.out / folder.PAGE}.")

    def _in_year(self, year: int, changes: dict[str, Any]) -> Scenario:
        if not changes and year == self.scenario.inputs.setting.keys.first_year:
            return self.scenario
        return self.scenario.changed({"year": year, **changes})

    def _seconds(self, years_left: int, started_s: float) -> float | None:
        """An equal share of what is left of the time limit."""
        if self.options.time_limit is None:
            return None
        return max((started_s + self.options.time_limit - time.monotonic()) / years_left, _LEAST_SECONDS)

    async def _plan(self, year: int, load: Callable[[], Scenario], time_limit: float | None) -> None:
        """On resuming, a year whose inputs are unchanged is kept, or goes on from its checkpoint."""
        record, target, resume = self.record, Folder(year_folder(self.out, year), False), False

        @functools.cache
        def digest() -> str:
            identity = trading.identity((load().rules, load().buildings), self.options, None)
            return hashlib.sha256(repr(sorted(identity.items())).encode()).hexdigest()

        def begin() -> Scenario:
            """The run calls this while its fork server starts."""
            record.begun[year] = digest()
            record.write(self.out)
            return load()

        if self.options.resume:
            if (
                record.finished.get(year) == record.begun.get(year, digest()) == digest()
                and target.has_results
            ):
                self._say("year_kept", f"The plan for {year} is kept.")
                return
            resume = record.begun.get(year) == digest() and target.checkpoint.exists()
        self._say("year_started", f"Planning {year}.")
        options = dataclasses.replace(self.options, resume=resume, time_limit=time_limit)
        await runs.run(begin, target.out, options, self.screen, time.monotonic())
        # The later years of an earlier pathway do not follow from this plan.
        (self.out / folder.PAGE).unlink(missing_ok=True)
        record.finished[year], record.failed_year, record.failure = record.begun.pop(year), None, None
        record.keep_only([*self.results, year], self.out)
        record.write(self.out)

    def _stopped(self, year: int, error: KiezgridError) -> KiezgridError:
        kind = InputError if isinstance(error, InputError) else KiezgridError
        named = kind(f"In the year {year}: {error}")
        if self.results:
            self._conclude(year, str(error))
            named.add_note(
                f"The plans for {', '.join(map(str, self.results))} are kept in {self.out}. The same command "
                "with --resume keeps each year whose inputs have not changed, and goes on from there."
            )
        elif self.record.finished:
            named.add_note(f"The results in {self.out} are those of an earlier pathway, unchanged.")
        return named

    def _conclude(self, failed_year: int | None, failure: str | None) -> None:
        record = self.record
        record.failed_year, record.failure = failed_year, failure
        unfinished = [year for year in record.begun if year == failed_year and year not in record.finished]
        record.keep_only([*self.results, *unfinished], self.out)
        record.write(self.out)
        folder.write_tables(self.out, self.results, self.actions)
        dates: dict[str, list[Sequence[object]]] = {}
        for year, building, *step in (each for each in self.actions if not each.is_trifle):
            dates.setdefault(building, []).append((year, *step))
        for result in self.results.values():
            owners.write(result, self.scenario, dates)
        page.write(Pathway(self.out))

    def _say(self, event: str, message: str) -> None:
        self.screen.show({"event": event, "level": "info", "message": message})
