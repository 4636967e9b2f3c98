"""Whether a local run's checkpoint is of this scenario, and what the scenario meant to that run."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import msgspec

import scenarios
from agents.enrolment import building_file
from agents.year import file as year_file
from coordinator.fleet import enrol
from coordinator.output.folder import Folder
from coordinator.run import trading
from coordinator.run.options import Options
from coordinator.server import membership
from coordinator.server.checkpoint import Checkpoint
from protocol.errors import InputError
from scenarios import Scenario
from scenarios.loading.earlier import as_earlier

ROUNDING = 1e-9
"""Generated series differ in their last digits from one processor, or version of numpy, to the next."""


def identity(scenario: Scenario, options: Options, command: str | None) -> dict[str, str]:
    return trading.identity((scenario.rules, scenario.buildings), options, command)


def as_checkpointed(scenario: Scenario, folder: Folder, options: Options, command: str | None) -> Scenario:
    """Raises if the checkpoint does not fit."""
    if folder.checkpoint.exists() and (folder.work / "market.json").exists():
        fitting = (each for each in _meanings(scenario, folder) if _fits(each, folder, options))
        scenario = next(fitting, scenario)
    Checkpoint(folder.checkpoint, identity(scenario, options, command), resume=True).close()
    return scenario


def _meanings(scenario: Scenario, folder: Folder) -> Iterator[Scenario]:
    """Today's, and then that of the releases. A run without extreme days goes on without them."""
    market, agents = membership.read(folder.work / "market.json"), folder.work / "agents"
    for earlier in (False, True):
        if earlier:
            scenario = scenarios.load(*as_earlier(scenario.path, scenario.changes))
        scenario = scenario.with_stored_ids(member.id for member in market.members)
        if scenario.extreme_days and not any(agents.glob(f"*/{year_file.NAME}")):
            scenario = scenario.changed({"extreme_days": False})
        yield scenario
        files = [enrol.building_file(agents, each.id, ".json") for each in scenario.buildings]
        if all(file.exists() for file in files):
            stored = market.rules, tuple(building_file.read(file).building for file in files)
            if _alike(msgspec.to_builtins(stored), msgspec.to_builtins((scenario.rules, scenario.buildings))):
                yield replace(scenario, rules=stored[0], buildings=stored[1])


def _alike(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_alike(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_alike, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=ROUNDING, abs_tol=ROUNDING)
    return bool(one == other)


def _fits(scenario: Scenario, folder: Folder, options: Options) -> bool:
    """Whether the checkpoint is of this scenario, whatever its command and flags."""
    try:
        Checkpoint(
            folder.checkpoint, {"scenario": identity(scenario, options, None)["scenario"]}, True
        ).close()
    except InputError:
        return False
    return True
