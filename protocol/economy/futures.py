"""Futures as sets of days: a market repeats its days once for each, at that future's prices and weight."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec.structs import replace

from protocol.economy.network import Network
from protocol.errors import ProtocolError
from protocol.rules import Future, Rules

_GENERATORS_HOURLY = ("output", "power_kwh", "running_eur")


def joined(names: Sequence[str], weights: Sequence[float], alone: Sequence[Rules]) -> Rules:
    """From the rules of each future alone, which differ in prices only. The weights add up to 1."""
    pairs, no_fee = list(zip(weights, alone, strict=True)), (0.0,) * alone[0].hours
    fee = tuple(each for rules in alone for each in rules.sharing_fee_eur_kwh or no_fee)
    networks = [rules.network for rules in alone if rules.network is not None]
    return replace(
        alone[0],
        day_weights=[weight * days for weight, rules in pairs for days in rules.day_weights],
        import_eur_kwh=[each for rules in alone for each in rules.import_eur_kwh],
        export_eur_kwh=[each for rules in alone for each in rules.export_eur_kwh],
        sharing_fee_eur_kwh=fee if any(fee) else (),
        peak_eur_kw_a=sum(weight * rules.peak_eur_kw_a for weight, rules in pairs),
        network=_joined_network(networks, weights) if networks else None,
        futures=tuple(
            Future(
                name=name,
                weight=weight,
                peak_eur_kw_a=rules.peak_eur_kw_a,
                plant_standing_eur=_standing_eur(rules.network) if rules.network else (),
            )
            for name, (weight, rules) in zip(names, pairs, strict=True)
        ),
    )


def _standing_eur(network: Network) -> tuple[float, ...]:
    return tuple(each.standing_eur for each in network.plant.generators)


def _joined_network(networks: Sequence[Network], weights: Sequence[float]) -> Network:
    plant, generators = networks[0].plant, []
    for alike in zip(*(each.plant.generators for each in networks), strict=True):
        series: dict[str, Any] = {
            name: tuple(value for each in alike for value in getattr(each, name))
            for name in _GENERATORS_HOURLY
        }
        standing_eur = float(np.dot(weights, [each.standing_eur for each in alike]))
        generators.append(replace(alike[0], **series, standing_eur=standing_eur))
    collector = plant.collector
    collector = collector and replace(collector, yield_kw_m2=collector.yield_kw_m2 * len(networks))
    return replace(networks[0], plant=replace(plant, generators=tuple(generators), collector=collector))


def alone(rules: Rules, place: int | None) -> Rules:
    """The rules if the future at this place were certain. With no place, the rules as they are."""
    if place is None:
        return rules
    if place >= len(rules.futures):
        raise ProtocolError("malformed", "this market has no such future")
    future, hours, days = rules.futures[place], rules.hours_in(place), rules.days_in(place)
    fee = rules.sharing_fee_eur_kwh[hours]
    return replace(
        rules,
        day_weights=[round(weight / future.weight, 9) for weight in rules.day_weights[days]],
        import_eur_kwh=rules.import_eur_kwh[hours],
        export_eur_kwh=rules.export_eur_kwh[hours],
        sharing_fee_eur_kwh=fee if any(fee) else (),
        peak_eur_kw_a=future.peak_eur_kw_a,
        network=rules.network and _network_alone(rules.network, future, hours),
        futures=(),
    )


def first(rules: Rules) -> Rules:
    """For the days, which all futures share."""
    return alone(rules, 0) if rules.futures else rules


def _network_alone(network: Network, future: Future, hours: slice) -> Network:
    plant, generators = network.plant, []
    for each, standing_eur in zip(plant.generators, future.plant_standing_eur, strict=True):
        series: dict[str, Any] = {name: getattr(each, name)[hours] for name in _GENERATORS_HOURLY}
        generators.append(replace(each, **series, standing_eur=standing_eur))
    collector = plant.collector
    collector = collector and replace(collector, yield_kw_m2=collector.yield_kw_m2[hours])
    return replace(network, plant=replace(plant, generators=tuple(generators), collector=collector))
