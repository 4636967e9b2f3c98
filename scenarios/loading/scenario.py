"""A loaded scenario: the market's rules and every building, on typical days.

With futures, the rules and the buildings have the `days` once for each.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from agents import futures as buildings_in
from agents.building import Building, FuelPrices
from agents.output.sheet.owner import Owner
from protocol.economy import futures as rules_in
from protocol.errors import InputError
from protocol.rules import Rules
from scenarios.buildings.ageing import Standing, as_left, undated
from scenarios.buildings.estimates import FROM_ANNUAL_HEAT
from scenarios.buildings.feasibility import UnservableError, check_servable
from scenarios.buildings.particulars import BILLED, METERED, Particulars, particulars
from scenarios.buildings.roster import read_roster
from scenarios.catalogues.catalogue import PAPER, read_catalogue
from scenarios.catalogues.device_names import check_same_kinds
from scenarios.days.typical_days import Days
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import merged, plain_data, read_document
from scenarios.keys.names import normal_id
from scenarios.keys.place import Place, all_at_once, listed
from scenarios.keys.schema import FORMAT_VERSION
from scenarios.loading import plausibility
from scenarios.loading.bundled import locate
from scenarios.loading.description import Description
from scenarios.loading.hard_hours import HardHours
from scenarios.loading.inputs import Inputs
from scenarios.loading.setting import Setting
from scenarios.prices.resolution import scenario_keys

GERMAN_VAT = 0.19
_NET_OF_VAT = ("de-2025", "de-2026")
_MOST_WARNINGS = 200


@dataclass(frozen=True)
class Scenario:
    name: str
    path: Path
    changes: dict[str, Any]
    rules: Rules = field(repr=False)
    buildings: tuple[Building, ...] = field(repr=False)
    warnings: tuple[str, ...]
    inputs: Inputs = field(repr=False, compare=False)
    _description: str = field(repr=False, compare=False)
    days: Days = field(repr=False, compare=False)
    particulars: dict[str, Particulars] = field(default_factory=dict, repr=False, compare=False)
    standing: dict[str, dict[str, Standing]] = field(default_factory=dict, repr=False, compare=False)
    """By id, the devices that each building has before the plan, the worn-out ones included."""

    @property
    def has_year(self) -> bool:
        return not self.inputs.setting.given_days

    @property
    def extreme_days(self) -> bool:
        return self.inputs.setting.extreme_days

    @property
    def fuels(self) -> list[str]:
        """All that a building or the plant may burn."""
        return list(dict.fromkeys([*self.rules.fuels, *(name for b in self.buildings for name in b.fuels)]))

    @property
    def outlines(self) -> dict[str, dict[str, Any]]:
        """By id, as GeoJSON geometries in WGS 84. Empty without a map."""
        return {e.keys.id: e.mapped.outline for e in self.inputs.roster.entries if e.mapped.outline}

    @property
    def pipe_lines(self) -> dict[tuple[str, str], list[list[float]]]:
        """Longitudes and latitudes of each possible pipe, from either end. Empty without a map of streets."""
        heat = self.inputs.networks.heat
        lines = {
            (t.start, t.end): list(map(list, t.line))
            for t in (heat.layout.trenches if heat else ())
            if t.line
        }
        return lines | {(end, start): line[::-1] for (start, end), line in lines.items()}

    @property
    def plant_at(self) -> tuple[float, float] | None:
        """Longitude and latitude."""
        heat = self.inputs.networks.heat
        return heat.layout.plant_at if heat else None

    @property
    def plant_is_proposed(self) -> bool:
        heat = self.inputs.networks.heat
        return heat is not None and heat.layout.plant_is_proposed

    @property
    def labels(self) -> dict[str, str]:
        """By id, the address or name that the map gives."""
        return {e.keys.id: e.mapped.label for e in self.inputs.roster.entries if e.mapped.label}

    @property
    def vat_rate(self) -> float:
        """What an owner pays on top of the scenario's prices. The German catalogues are net of 19%."""
        setting = self.inputs.setting
        if setting.keys.vat_rate is not None:
            return setting.keys.vat_rate
        return GERMAN_VAT if any(layer.name in _NET_OF_VAT for layer in setting.catalogue.layers) else 0.0

    @property
    def owners(self) -> dict[str, Owner]:
        """By id, for each owner's sheet."""
        finance, labels, vat_rate = self.inputs.setting.finance, self.labels, self.vat_rate
        return {
            name: Owner(
                address=labels.get(name, ""),
                dwellings=each.dwellings,
                vat_rate=vat_rate,
                period_years=finance.rates.period_years if finance.from_rates else None,
                interest_rate=finance.rates.interest_rate if finance.from_rates else None,
                heat_is_estimated=each.heat_from not in (METERED, BILLED),
            )
            for name, each in self.particulars.items()
        }

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """The scenario's file again, with these changes on top of the earlier ones."""
        return load(
            self.path, _with_changes(self.changes, _plain_changes(changes, self.inputs.setting.place))
        )

    def with_stored_ids(self, stored: Iterable[str]) -> "Scenario":
        """For what an older kiezgrid stored under ids in another Unicode form, and drew its demand from."""
        own = {building.id for building in self.buildings}
        if any(name not in own and normal_id(name) in own for name in stored):
            return self.changed({"normalise_ids": False})
        return self

    def in_future(self, place: int) -> "Scenario":
        """On the same days, if this one of the rules' futures were certain."""
        rules = self.rules
        return replace(
            self,
            rules=rules_in.alone(rules, place),
            buildings=tuple(buildings_in.alone(building, rules, place) for building in self.buildings),
            inputs=self.inputs.under(rules.futures[place].name),
        )

    def on_days(self, days: Days) -> "Scenario":
        self._need_year()
        return assemble(self.inputs, days, self.path, self.changes)

    def year(self) -> tuple[Rules, tuple[Building, ...]]:
        """The same neighbourhood in all 8,760 hours. Its profiles may be read again."""
        return self.year_rules(), tuple(self.years())

    def year_rules(self) -> Rules:
        self._need_year()
        year = Days.whole_year()
        return self.inputs.networks.added_to(self.inputs.rules(year), year, self.buildings)

    def years(self) -> Iterator[Building]:
        """One building at a time, for a fleet whose years would not fit into memory together."""
        self._need_year()
        return map(self.inputs.planned, self.inputs.buildings(Days.whole_year()))

    def describe(self) -> str:
        return self._description

    def _need_year(self) -> None:
        if not self.has_year:
            raise self.inputs.setting.place.error(
                "this scenario gives day_weights, so its files hold typical days only and there is no "
                "whole year to run. Use typical_days, with weather and profiles for a year."
            )


def load(path: str | Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    """`changes` is laid over the file key by key; None restores a default. Raises InputError."""
    file = locate(path)
    plain_changes = _plain_changes({} if changes is None else changes, Place(str(file)))
    setting = read_setting(_with_changes(read_document(file), plain_changes), file)
    roster = read_roster(setting, setting.place)
    inputs = Inputs(
        setting, roster._replace(entries=as_left(roster.entries, setting.keys.standing, setting.place))
    )
    while True:
        try:
            return assemble(inputs, inputs.typical_days(), file.resolve(), plain_changes)
        except UnservableError as error:
            if isinstance(setting.keys.buildings, list) or len(error.estimated) in (
                0,
                len(inputs.roster.entries),
            ):
                raise
            inputs = inputs.without(error.estimated, "its estimated heat load is beyond all generators")
            setting.warnings.append(
                setting.place.note(
                    f"left out {listed(error.estimated, 50)}, whose heat load is beyond all allowed "
                    "generators but is only our estimate. To plan one, give its design_heat_load_kw or "
                    "annual_heat_kwh under buildings.changes, or raise a generator's max_size. If the file "
                    "has its annual heat, check that this is in kWh."
                )
            )


def read_setting(document: dict[str, Any], file: Path) -> Setting:
    place, folder = Place(str(file)), file.resolve().parent
    # Before all else, because a newer file will have keys that this version does not know.
    version = conform(document.get("format_version") or FORMAT_VERSION, int, place.under("format_version"))
    if version > FORMAT_VERSION:
        raise place.error(
            f"format_version is {version}, but this kiezgrid reads up to {FORMAT_VERSION}. Upgrade kiezgrid."
        )
    name = PAPER if is_empty(document.get("catalogue")) else document["catalogue"]
    catalogue = read_catalogue(conform(name, str, place.under("catalogue")), folder, place)
    return Setting(scenario_keys(document, catalogue, place), catalogue, folder, place)


def assemble(inputs: Inputs, days: Days, path: Path, changes: dict[str, Any]) -> Scenario:
    setting = inputs.setting
    description, hard = Description(inputs, days), HardHours(setting, days)
    doubts = list(plausibility.question_setting(inputs, days))
    buildings, kinds, told = [], dict[str, tuple[str, str]](), dict[str, Particulars]()
    standing: dict[str, dict[str, Standing]] = {}
    refused: dict[str, InputError] = {}
    for reduced in inputs.buildings(days):
        check_same_kinds(reduced.building.devices, kinds, reduced.entry.place)
        told[reduced.building.id] = particulars(reduced.completed)
        try:
            check_servable(reduced.with_retrofits, days.names, reduced.entry.place)
        except InputError as error:
            refused[reduced.building.id] = error
            continue
        doubts += plausibility.question_building(reduced, setting, days)
        hard.add(reduced)
        standing[reduced.building.id] = reduced.standing
        buildings.append(inputs.planned(reduced))
        description.add(reduced, buildings[-1])
    if refused:
        raise _unservable(refused, told)
    if setting.catalogue.year:
        doubts += undated(inputs.roster.entries, setting.place)
    rules = inputs.market_rules(days, buildings)
    if inputs.is_whole:
        doubts += plausibility.question_limits(setting.keys, buildings, setting.place)
    prices = [FuelPrices(gas=each.gas, fuels=each.fuels) for each in inputs.futures(days)]
    buildings = [buildings_in.joined(building, prices) for building in buildings]
    name = setting.keys.name or path.stem
    warnings = few([*setting.warnings, *doubts, *hard.warnings()])
    return Scenario(
        name,
        path,
        changes,
        rules,
        tuple(buildings),
        warnings,
        inputs,
        description.text(name),
        days,
        told,
        standing,
    )


def _unservable(refused: dict[str, InputError], told: dict[str, Particulars]) -> UnservableError:
    error = UnservableError(str(all_at_once(map(str, refused.values()))))
    if all(told[name].estimated.get("design_heat_load_kw") == FROM_ANNUAL_HEAT for name in refused):
        error.estimated = tuple(refused)
    return error


def _with_changes(document: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A file that is named in the short form is its section's `file`, where the changes add to that."""
    long_forms = {
        key: {"file": document[key]}
        for key in ("buildings", "weather")
        if isinstance(document.get(key), str)
        and isinstance(changes.get(key), dict)
        and "try_region" not in changes[key]
    }
    return merged(document | long_forms, changes)


def _plain_changes(changes: Mapping[str, Any], place: Place) -> dict[str, Any]:
    if not isinstance(changes, Mapping):
        raise place.error("the changes must be a dict of scenario keys, such as {'seed': 2}.")
    return dict(plain_data(changes, place))


def few(warnings: list[str]) -> tuple[str, ...]:
    distinct = list(dict.fromkeys(warnings))
    more = len(distinct) - _MOST_WARNINGS
    if more > 0:
        return (*distinct[:_MOST_WARNINGS], f"... and {more:,} more warnings.")
    return tuple(distinct)
