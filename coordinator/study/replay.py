"""A result's designs run through all 8,760 hours, beside what the typical days promised.

The requests and answers are those of a run's own check, but all buildings answer in this process.
"""

import asyncio
import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from rich.console import Console

from agents.building import Building
from agents.model.site import Site
from agents.runtime.memory import Memory
from agents.year import days as year_days
from agents.year.replayer import Design, Replayer
from coordinator.fleet import capacity
from coordinator.market.outcome import Outcome
from coordinator.output import tables
from coordinator.output.folder import Folder
from coordinator.study import provenance, report
from coordinator.study.result import Result
from coordinator.year import figures, shortfalls, sweeps
from coordinator.year.checks import Check, CheckOfFutures
from coordinator.year.figures import LABELS as LABELS
from coordinator.year.figures import Replayed
from coordinator.year.fixed import Fixed
from protocol import answers
from protocol import messages as m
from protocol.errors import InputError
from protocol.names import FUTURES, folder_name, printable
from protocol.rules import HOURS_PER_DAY, Array
from protocol.security.groups import draw
from scenarios import Scenario


def run(results: Path, scenario_file: Path | None = None) -> str:
    """Writes replay.json and replay.csv for each side or point, and returns the text for the user."""
    result = Result(results)
    if not all(side.has_buildings for side in result.sides):
        raise InputError(
            f"{results} does not hold every building's folder under buildings/. Copy them there."
        )
    scenario, console = provenance.reopen(results, result.summary, scenario_file), Console(stderr=True)
    with Folder(results, agents_write_here=False).locked(), console.status("Replaying the year"):
        titles = [
            f"point {each.folder.name}" if "front" in result.summary else _side(each) for each in result.sides
        ]
        texts = [_replay(side, scenario, title)[1] for side, title in zip(result.sides, titles, strict=True)]
        report.write(results)
    return "\n\n".join(texts)


class StoredDesigns:
    """The buildings of a result folder, each with its year."""

    def __init__(
        self, scenario: Scenario, folder: Path, side: m.Side, groups: list[list[str]] | None = None
    ) -> None:
        self._scenario, self._rules, self.replayers = scenario, scenario.year_rules(), dict[str, Replayer]()
        self.contracted_kw: dict[str, float] = {}
        """By building, where it has a substation."""
        for planned, year in zip(scenario.buildings, scenario.years(), strict=True):
            site = Site(year_days.for_side(year, planned, side, stored_envelope(folder, year)), self._rules)
            design = _design(folder / "buildings" / folder_name(year.id), site.names)
            self.replayers[year.id] = Replayer(site, design, Memory(None))
            if contracted_kw := float(design.sizes @ site.substations):
                self.contracted_kw[year.id] = contracted_kw
        self._groups = groups or draw(dict.fromkeys(self.replayers, b""), "open", 1, self._rules.feeders)
        self.unmet_heat_kwh: dict[str, float] = {}
        """By building, where there is any."""
        self.net_kw: dict[str, Array] = {}

    def replay(self, fixed: Fixed) -> Replayed:
        with ThreadPoolExecutor(capacity.cores()) as threads:

            async def ask(parts: Sequence[tuple[Sequence[int], m.Request]]) -> list[m.Answer]:
                coming = [
                    [threads.submit(self._answer, name, request) for g in groups for name in self._groups[g]]
                    for groups, request in parts
                ]
                return [answers.total([each.result() for each in part]) for part in coming]

            replaying = sweeps.replay(self._scenario, self._rules, self._groups, ask, fixed)
            with ThreadPoolExecutor(1) as apart:  # the caller's thread may have a running loop
                return apart.submit(asyncio.run, replaying).result()

    def _answer(self, name: str, request: m.Request) -> m.Answer:
        if isinstance(request, m.Replay):
            return self.replayers[name].replay(request)
        assert isinstance(request, m.Review)
        balance = self.replayers[name].review(request)
        self.net_kw[name] = np.array(balance.net_kw)
        if unmet_kwh := sum(balance.unmet_heat_kw):
            self.unmet_heat_kwh[name] = unmet_kwh
        return balance


def stored_envelope(results: Path, building: Building) -> int:
    """The number of the envelope in a building's design.json."""
    path = results / "buildings" / folder_name(building.id) / "design.json"
    level, names = (
        tables.read_json(path).get("retrofit"),
        [each.retrofit_name for each in building.envelopes()],
    )
    if level not in names:
        raise InputError(
            f"{path} has {f'the retrofit {level}' if level else 'no retrofit'}, which the scenario no longer "
            "allows. Run it again, or name the original with --scenario."
        )
    return names.index(level)


def _design(folder: Path, names: Sequence[str]) -> Design:
    sizes = tables.read_json(folder / "design.json")["sizes"]
    if unknown := [name for name, size in sizes.items() if size and name not in names]:
        raise InputError(
            f"{folder / 'design.json'} has the device {unknown[0]}, which the scenario no longer has. "
            "Run it again, or name the original with --scenario."
        )
    peak_kw = max(0.0, *tables.read_column(folder / "dispatch.csv", "net_kw"))
    return Design(np.array([sizes.get(name, 0.0) for name in names], dtype=float), peak_kw)


def check(scenario: Scenario, folder: Path, side: m.Side, outcome: Outcome) -> Check:
    """Of the designs that were just written into the folder."""
    if not outcome.futures:
        replayed = StoredDesigns(scenario, folder, side).replay(Fixed.of(side, outcome))
        return Check.of(scenario.rules, outcome, replayed)
    checks = [
        check(scenario.in_future(place), folder / FUTURES / folder_name(each.name), side, each.outcome)
        for place, each in enumerate(outcome.futures)
    ]
    return CheckOfFutures.over(scenario.rules.futures, checks)


def _side(result: Result) -> m.Side:
    alone: m.Side = "carrying-on" if result.summary.get("carrying_on") else "unconnected"
    together: m.Side = "no-network" if result.summary.get("without_network") else "connected"
    return together if result.summary["connected"] else alone


def _through_the_year(result: Result, scenario: Scenario) -> tuple[StoredDesigns, Replayed]:
    designs = StoredDesigns(scenario, result.folder, _side(result), result.summary.get("groups"))
    return designs, designs.replay(Fixed.stored(_side(result), result, designs.contracted_kw))


def net_loads_kw(result: Result, scenario: Scenario) -> tuple[dict[str, Array], Array | None]:
    """Of each building, and of the plant if there is one, in all 8,760 hours of one future after another."""
    if result.futures:
        years = [net_loads_kw(each, scenario.in_future(k)) for k, each in enumerate(result.futures.values())]
        plants_kw = [plant_kw for _, plant_kw in years if plant_kw is not None]
        joined_kw = {name: np.concatenate([each[name] for each, _ in years]) for name in years[0][0]}
        return joined_kw, np.concatenate(plants_kw) if plants_kw else None
    designs, replayed = _through_the_year(result, scenario)
    return dict(sorted(designs.net_kw.items())), np.array(replayed.plant.net_kw) if replayed.plant else None


def _replay_futures(result: Result, scenario: Scenario, title: str) -> tuple[Check, str]:
    done = [
        _replay(each, scenario.in_future(place), f"{title} in {printable(name)}")
        for place, (name, each) in enumerate(result.futures.items())
    ]
    whole = CheckOfFutures.over(scenario.rules.futures, [each for each, _ in done])
    keys = whole.keys
    content = {"typical_days": keys["days"], "year": keys["year"], "year_faults": keys["year_faults"]}
    tables.write_json(result.folder / "replay.json", content)
    return whole, "\n\n".join(text for _, text in done)


def _replay(result: Result, scenario: Scenario, title: str) -> tuple[Check, str]:
    if result.futures:
        return _replay_futures(result, scenario, title)
    summary = result.summary
    promised = figures.promised(summary, result.grid["net_kw"].to_numpy(dtype=float))
    designs, replayed = _through_the_year(result, scenario)
    year, cold = replayed.figures, dict(sorted(designs.unmet_heat_kwh.items()))
    named = {} if summary["privacy"] == "secure" else cold
    content: dict[str, object] = {"typical_days": promised, "year": year, "unmet_heat_kwh_by_building": named}
    faults = list(shortfalls.faults(promised, replayed).values())
    content |= {"year_faults": faults, **replayed.details}
    hourly = np.column_stack([replayed.net_kw, replayed.excess_kw, replayed.unmet_heat_kw]).tolist()
    rows = ((*divmod(t, HOURS_PER_DAY), *values) for t, values in enumerate(hourly))
    tables.write_csv(
        result.folder / "replay.csv", ("day", "hour", "net_kw", "over_limit_kw", "unmet_heat_kw"), rows
    )
    tables.write_json(result.folder / "replay.json", content)

    lines = [f"{title:34}{'typical days':>14}{'whole year':>14}"]
    lines += [f"{label:34}{promised[key]:14,.0f}{year[key]:14,.0f}" for key, label in LABELS.items()]
    if replayed.details and faults:
        lines.append(f"The whole year {' and '.join(faults)}.")
    if cold:
        worst = sorted(cold, key=cold.__getitem__, reverse=True)[:5]
        listed = ", ".join(
            f"{json.dumps(name, ensure_ascii=False)} ({cold[name]:,.1f} kWh)" for name in worst
        )
        count = len(scenario.buildings)
        lines.append(f"{len(cold)} of {count} buildings lack heat in some hour, most of all {listed}.")
    text = "\n".join([*lines, f"Each hour is in {result.folder / 'replay.csv'}."])
    return Check(promised, replayed), text
