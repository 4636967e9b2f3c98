"""What one year's plan does, and what it leaves to the next."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from agents.output.costs import RETROFIT, Account
from agents.output.sheet.reckoning import rough_eur
from agents.parameters import GENERATOR_KINDS
from coordinator.study import heat_network
from coordinator.study.result import Result
from protocol.economy.network import Network
from protocol.errors import InputError
from scenarios import Scenario
from scenarios.buildings.ageing import Standing

SHARED = ""
"""In place of a building, for the heat network and the feeders."""
PIPES, PLANT, REINFORCEMENT = "pipes", "plant", "reinforcement"
_STEPS_PER_UNIT = 10_000


class Action(NamedTuple):
    """A row of actions.csv."""

    year: int
    building: str
    action: str
    item: str
    size: float | None
    investment_eur: float

    @property
    def is_trifle(self) -> bool:
        """A few more litres of tank. The sums count them, but no owner is told to buy them."""
        return self.item == "tank" and self.action == "buy" and rough_eur(self.investment_eur) == 0


class Held(NamedTuple):
    """A device in a year's plan."""

    size: float
    kind: str
    investment_eur: float | None
    """None unless it is bought or enlarged in this year."""


class Handover:
    """`changes` are the scenario keys that make the next year start from this one's plan."""

    def __init__(self, scenario: Scenario, result: Result) -> None:
        self.year = scenario.inputs.setting.keys.first_year
        self.actions: list[Action] = []
        if result.accounts is None:
            raise InputError(f"{result.folder} lacks a building's costs.json. Run without --resume.")
        buildings = {
            name: self._building(name, scenario.standing[name], account)
            for name, account in zip(result.summary["buildings"], result.accounts, strict=True)
        }
        self.changes: dict[str, Any] = {
            "standing": {"buildings": buildings, "reinforced": self._reinforced(scenario, result)},
            **self._heat_network(scenario, result),
        }

    def _act(self, building: str, action: str, item: str, size: float | None, eur: float = 0.0) -> None:
        size = None if size is None else round(size, 3)
        self.actions.append(Action(self.year, building, action, item, size, round(eur, 2)))

    def _building(self, name: str, before: Mapping[str, Standing], account: Account) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        held = {}
        for item in account.plan.items:
            if item.kind != RETROFIT:
                held[item.name] = Held(item.size, item.kind, item.investment_eur if item.new else None)
                continue
            keys["existing_retrofit"] = item.name
            if item.new:
                self._act(name, "retrofit", item.name, None, item.investment_eur)
        return keys | {"existing": self._devices(name, before, held)}

    def _devices(
        self, building: str, before: Mapping[str, Standing], held: Mapping[str, Held], prefix: str = ""
    ) -> dict[str, Any]:
        """Returns the key `existing`. None takes a device out of what the scenario's file lists."""
        existing: dict[str, Any] = dict.fromkeys(before)
        kept = {name: old for name, old in before.items() if name in held and not old.is_worn_out(self.year)}
        for name in before:
            if name not in kept:
                self._act(building, "retire", prefix + name, before[name].size)
        for name, device in held.items():
            old = kept.get(name)
            if device.investment_eur is not None:
                self._act(building, "buy", prefix + name, device.size, device.investment_eur)
            if old is not None:
                installed, extendable = old.installed, old.extendable
            else:  # a tank that is not bought was taken to be in place, and has no date
                installed = None if device.investment_eur is None else self.year
                extendable = device.kind == "tank" and building != SHARED
            size = old.size if old and not old.extendable else _carried(device)
            # A heat pump or a CHP unit comes with its tank, which nobody enlarges by a few litres later.
            extendable &= not any(each.kind in ("heat_pump", "chp") for each in held.values())
            existing[name] = {"size": size, "installed": installed, "extendable": extendable}
        return existing

    def _reinforced(self, scenario: Scenario, result: Result) -> list[str]:
        names = list(scenario.inputs.setting.keys.standing.reinforced)
        for feeder in scenario.rules.feeders:
            if (works := feeder.reinforcement) and feeder.name in result.summary.get("reinforced", ()):
                names.append(feeder.name)
                item = f"{REINFORCEMENT}: {feeder.name}"
                self._act(SHARED, "buy", item, works.limit_kw, works.investment_eur)
        return names

    def _heat_network(self, scenario: Scenario, result: Result) -> dict[str, Any]:
        offer, stated, built = scenario.rules.network, scenario.inputs.networks.heat, heat_network.of(result)
        if stated is None:
            return {}
        # Trenches and plant stay, even in a year that does not use them.
        pipes, before = [*stated.keys.existing], stated.plant.standing
        if offer is None or built is None or not built.is_built:
            # Only a device that is bought or may grow needs its kind.
            held = {
                name: Held(old.size, "", None)
                for name, old in before.items()
                if not old.is_worn_out(self.year)
            }
        else:
            pipes += self._new_pipes(offer, built)
            prices = {device.name: device for device in offer.plant.devices}
            held = {
                device.name: Held(size, device.kind, None if price.existing else price.investment_eur(size))
                for device, size in built.plant.items()
                for price in [prices[device.name]]
            }
        plant = self._devices(SHARED, before, held, f"{PLANT}: ")
        return {"heat_network": {"existing": pipes, "plant": {"existing": plant}}}

    def _new_pipes(self, offer: Network, built: heat_network.Network) -> list[list[str]]:
        offered = {frozenset((pipe.start, pipe.end)): pipe for pipe in offer.pipes}
        laid = {pipe: offered[frozenset((pipe.start, pipe.end))] for pipe in built.pipes}
        pipes_eur = {pipe: eur for pipe in laid if (eur := laid[pipe].investment_eur(pipe.capacity_kw))}
        if pipes_eur:
            self._act(SHARED, "buy", PIPES, sum(pipe.length_m for pipe in pipes_eur), sum(pipes_eur.values()))
        return [[pipe.start, pipe.end] for pipe in pipes_eur]


def _carried(device: Held) -> float:
    """Without a solver's last digits, so that generators still meet their load and modules fit their roof."""
    if device.kind in (*GENERATOR_KINDS, "tank"):
        return math.ceil(device.size * _STEPS_PER_UNIT - 1e-6) / _STEPS_PER_UNIT
    return math.floor(device.size * _STEPS_PER_UNIT + 1e-6) / _STEPS_PER_UNIT
