"""A loaded scenario: the market's rules and every building, on typical days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from agents.building import Building
from agents.parameters import Devices
from protocol.rules import Rules
from scenarios.buildings.feasibility import check_servable
from scenarios.days.typical_days import Days
from scenarios.keys.conform import conform
from scenarios.keys.document import merged, plain_data, read_document
from scenarios.keys.place import Place
from scenarios.keys.schema import FORMAT_VERSION, ScenarioKeys
from scenarios.loading import plausibility
from scenarios.loading.bundled import locate
from scenarios.loading.description import Description
from scenarios.loading.inputs import Inputs

_MOST_WARNINGS = 200


@dataclass(frozen=True)
class Scenario:
    name: str
    path: Path
    changes: dict[str, Any]
    rules: Rules = field(repr=False)
    buildings: tuple[Building, ...] = field(repr=False)
    warnings: tuple[str, ...]
    _inputs: Inputs = field(repr=False, compare=False)
    _description: str = field(repr=False, compare=False)

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """The scenario's file again, with these changes on top of the earlier ones."""
        return load(self.path, merged(self.changes, _plain_changes(changes, self._inputs.place)))

    def year(self) -> tuple[Rules, tuple[Building, ...]]:
        """The same neighbourhood in all 8,760 hours. Its profiles are read again."""
        if self._inputs.given_days:
            raise self._inputs.place.error(
                "this scenario gives day_weights, so its files hold typical days only and there is no "
                "whole year to run. Use typical_days, with weather and profiles for a year."
            )
        days = Days.whole_year()
        return self._inputs.rules(days), tuple(reduced.building for reduced in self._inputs.buildings(days))

    def describe(self) -> str:
        return self._description


def load(path: str | Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    """`changes` is laid over the file key by key; None restores a default. Raises InputError."""
    file = locate(path)
    place = Place(str(file))
    plain_changes = _plain_changes({} if changes is None else changes, place)
    keys = _keys(merged(read_document(file), plain_changes), place)
    inputs = Inputs(keys, file.resolve().parent, place)
    days = inputs.typical_days()
    rules, description, warnings = inputs.rules(days), Description(inputs, days), inputs.warnings
    warnings += plausibility.question_market(
        keys, inputs.tariffs, inputs.weather.irradiance_w_m2, days, place
    )
    warnings += plausibility.question_devices(inputs.devices, Devices(), place)
    buildings = []
    for reduced in inputs.buildings(days):
        (own, here), building, _ = reduced
        check_servable(building, days.names, here)
        warnings += plausibility.question_building(building, own.apartments, days, here)
        if own.devices:
            warnings += plausibility.question_devices(building.devices, inputs.devices, here)
        description.add(reduced)
        buildings.append(building)
    warnings += plausibility.question_transformer(keys, buildings, place)
    name = keys.name or file.stem
    return Scenario(
        name,
        file.resolve(),
        plain_changes,
        rules,
        tuple(buildings),
        _few(warnings),
        inputs,
        description.text(name),
    )


def _plain_changes(changes: Mapping[str, Any], place: Place) -> dict[str, Any]:
    if not isinstance(changes, Mapping):
        raise place.error("the changes must be a dict of scenario keys, such as {'seed': 2}.")
    return dict(plain_data(changes, place))


def _keys(document: dict[str, Any], place: Place) -> ScenarioKeys:
    # Before all else, because a newer file will have keys that this version does not know.
    version = conform(document.get("format_version") or FORMAT_VERSION, int, place.under("format_version"))
    if version > FORMAT_VERSION:
        raise place.error(
            f"format_version is {version}, but this kiezgrid reads up to {FORMAT_VERSION}. Upgrade kiezgrid."
        )
    return conform(document, ScenarioKeys, place)


def _few(warnings: list[str]) -> tuple[str, ...]:
    distinct = list(dict.fromkeys(warnings))
    more = len(distinct) - _MOST_WARNINGS
    return (*distinct[:_MOST_WARNINGS], *[f"... and {more:,} more warnings."] * (more > 0))
