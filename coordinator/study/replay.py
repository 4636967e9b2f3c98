"""A result's designs run through all 8,760 hours, beside what the typical days promised.

The requests and answers are those of a run's own check, but all buildings answer in this process.
"""

import asyncio
import json
from collections.abc import Callable, Sequence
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
from coordinator.output import tables
from coordinator.output.folder import Folder
from coordinator.study import provenance, report
from coordinator.study.result import Result
from coordinator.year import figures, shortfalls
from coordinator.year.figures import LABELS as LABELS
from coordinator.year.figures import Replayed
from coordinator.year.sweeps import Sweeps
from protocol import answers
from protocol import messages as m
from protocol.errors import InputError
from protocol.names import folder_name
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
        texts = [_replay(side, scenario, titled="front" in result.summary) for side in result.sides]
        report.write(results)
    return "\n\n".join(texts)


class StoredDesigns:
    """The buildings of a result folder, each with its year."""

    def __init__(
        self, scenario: Scenario, folder: Path, side: m.Side, groups: list[list[str]] | None = None
    ) -> None:
        self._rules, self._side, self.replayers = scenario.year_rules(), side, dict[str, Replayer]()
        for planned, year in zip(scenario.buildings, scenario.years(), strict=True):
            site = Site(year_days.for_side(year, planned, side, stored_envelope(folder, year)), self._rules)
            design = _design(folder / "buildings" / folder_name(year.id), site.names)
            self.replayers[year.id] = Replayer(site, design, Memory(None))
        self._groups = groups or draw(dict.fromkeys(self.replayers, b""), "open", 1, self._rules.feeders)
        self.unmet_heat_kwh: dict[str, float] = {}
        """By building, where there is any."""
        self.net_kw: dict[str, Array] = {}

    def replay(self, planned_peak_kw: float, co2_eur_kg: float) -> Replayed:
        with ThreadPoolExecutor(capacity.cores()) as threads:

            async def ask(groups: range, request_for: Callable[[int], m.Request]) -> m.Answer:
                request, names = request_for(1), [name for group in groups for name in self._groups[group]]
                return answers.total(list(threads.map(self._answer, names, [request] * len(names))))

            sweeps = Sweeps(self._rules, len(self._groups), ask, self._side, co2_eur_kg)
            with ThreadPoolExecutor(1) as apart:  # the caller's thread may have a running loop
                balance = apart.submit(asyncio.run, sweeps.run(planned_peak_kw)).result()
        return Replayed(self._rules, self._side == "connected", balance)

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


def _side(result: Result) -> m.Side:
    alone: m.Side = "carrying-on" if result.summary.get("carrying_on") else "unconnected"
    return "connected" if result.summary["connected"] else alone


def _through_the_year(result: Result, scenario: Scenario) -> tuple[StoredDesigns, Replayed]:
    summary, peak_kw = result.summary, max(float(result.grid["net_kw"].max()), 0.0)
    designs = StoredDesigns(scenario, result.folder, _side(result), summary.get("groups"))
    return designs, designs.replay(peak_kw, (summary.get("co2_price_eur_t") or 0.0) / 1000)


def net_loads_kw(result: Result, scenario: Scenario) -> dict[str, Array]:
    """Of each building, in all 8,760 hours."""
    return dict(sorted(_through_the_year(result, scenario)[0].net_kw.items()))


def _replay(result: Result, scenario: Scenario, titled: bool) -> str:
    summary, side = result.summary, _side(result)
    promised = figures.promised(summary, result.grid["net_kw"].to_numpy(dtype=float))
    designs, replayed = _through_the_year(result, scenario)
    year, cold = replayed.figures, dict(sorted(designs.unmet_heat_kwh.items()))
    named = {} if summary["privacy"] == "secure" else cold
    content: dict[str, object] = {"typical_days": promised, "year": year, "unmet_heat_kwh_by_building": named}
    content["year_faults"] = list(shortfalls.faults(promised, replayed).values())
    hourly = np.column_stack([replayed.net_kw, replayed.excess_kw, replayed.unmet_heat_kw]).tolist()
    rows = ((*divmod(t, HOURS_PER_DAY), *values) for t, values in enumerate(hourly))
    tables.write_csv(
        result.folder / "replay.csv", ("day", "hour", "net_kw", "over_limit_kw", "unmet_heat_kw"), rows
    )
    tables.write_json(result.folder / "replay.json", content)

    lines = [f"{f'point {result.folder.name}' if titled else side:34}{'typical days':>14}{'whole year':>14}"]
    lines += [f"{label:34}{promised[key]:14,.0f}{year[key]:14,.0f}" for key, label in LABELS.items()]
    if cold:
        worst = sorted(cold, key=cold.__getitem__, reverse=True)[:5]
        listed = ", ".join(
            f"{json.dumps(name, ensure_ascii=False)} ({cold[name]:,.1f} kWh)" for name in worst
        )
        count = len(scenario.buildings)
        lines.append(f"{len(cold)} of {count} buildings lack heat in some hour, most of all {listed}.")
    return "\n".join([*lines, f"Each hour is in {result.folder / 'replay.csv'}."])
