"""The coordinator's side of a replay: the groups answer one another's load in turn. It sees sums only."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from msgspec.structs import replace

from coordinator.year.figures import TOLERANCE_KW, Replayed
from coordinator.year.fixed import Fixed
from coordinator.year.limits import Limit, Ration
from protocol import answers, resources
from protocol import messages as m
from protocol.economy import year as years
from protocol.economy.days import Indices
from protocol.rules import Array, Rules
from scenarios import Scenario
from scenarios.days.typical_days import Days

if TYPE_CHECKING:
    from coordinator.year.plant import Plant

Ask: TypeAlias = Callable[[Sequence[tuple[Sequence[int], m.Request]]], Awaitable[list[m.Answer]]]
"""Puts each request to its groups, all at once and with the next `seq`, and gives the sum for each."""

SWEEPS = ((0.6, 0), (0.2, 0), (0.04, 6))
"""For each sweep through the whole year: its softness, and the paths of its search for running hours."""
WAVES = 8
"""Groups in one wave answer at the same time, to the same load of the others."""
PEAK_SLACK = 1.02
"""A charged peak is repaired only if it is this far above the ceiling."""
MOST_REPAIRS, PATIENCE, REPAIR_PATHS = 40, 6, 24
MOST_STEERINGS = 10
MARGIN = 0.004
"""How far inside a limit a repair aims."""


async def replay(
    scenario: Scenario, year: Rules, members: Sequence[Sequence[str]], ask: Ask, fixed: Fixed
) -> Replayed:
    """`members` has each group's buildings."""
    plant, heat = None, scenario.inputs.networks.heat
    if fixed.network is not None and heat is not None:
        from coordinator.year.plant import Plant  # the building's kernels are slow to load

        plant = Plant(heat.plant.building(Days.whole_year(), year), heat.feeder, year, fixed.network)
    return await Sweeps(year, members, ask, fixed, plant).run()


@dataclass
class _Part:
    """The groups of a wave that get the same request."""

    zone: str
    groups: list[int]
    contracted_kw: float = 0.0
    flexible_kw: float = 0.0


class Sweeps:
    def __init__(
        self,
        year: Rules,
        members: Sequence[Sequence[str]],
        ask: Ask,
        fixed: Fixed,
        plant: "Plant | None" = None,
    ) -> None:
        self._year, self._ask, self._fixed, self._plant = year, ask, fixed, plant
        self._transformer, self._scale_kw = Limit(np.zeros(year.hours), *year.limits_kw), 0.0
        self._feeders = {
            each.name: Limit(np.zeros(year.hours), -fixed.limit_kw(each), fixed.limit_kw(each))
            for each in (year.feeders if fixed.connected else ())
        }
        self._heat = Limit(plant.short_kw, highest_kw=0.0) if plant else None
        self._rations = {
            name: Ration(limit_kwh, fixed.fuel_eur_kwh.get(name, 0.0))
            for name, limit_kwh in (year.fuel_limits_kwh_a.items() if fixed.connected else ())
        }
        waves = max(min(WAVES, len(members) // 2), min(len(members), 3))
        self._waves = [self._parts(range(first, len(members), waves), members) for first in range(waves)]

    def _parts(self, wave: range, members: Sequence[Sequence[str]]) -> list[_Part]:
        contracted_kw = self._fixed.network.contracted_kw if self._fixed.network else {}
        parts: dict[tuple[str, bool], _Part] = {}
        for group in wave:
            zone = self._year.zone_of(members[group][0]) if self._feeders else resources.ELECTRICITY
            group_kw = sum(contracted_kw.get(name, 0.0) for name in members[group])
            part = parts.setdefault((zone, group_kw > 0), _Part(zone, []))
            part.groups.append(group)
            part.contracted_kw += group_kw
        return list(parts.values())

    async def run(self) -> Replayed:
        year, total_kw, hours = self._year, self._transformer.load_kw, np.arange(self._year.hours)
        for wave in self._waves:
            shifts = await self._ask([(part.groups, self._request(part)) for part in wave])
            for part, shift in zip(wave, shifts, strict=True):
                part.flexible_kw = self._add(part.zone, hours, shift).flexible_kw
        if self._plant:
            self._add(self._plant.zone, hours, self._plant.replay(self._request(None)))
        self._scale_kw, limit_kw = years.scale_kw(total_kw), year.limits_kw[1]
        aim_kw = round(self._fixed.peak_kw, 3) if year.peak_eur_kw_a or np.isinf(limit_kw) else limit_kw
        for softness, paths in SWEEPS:
            if paths and self._rations:
                await self._ration(softness, min(aim_kw, limit_kw))
            ceiling_kw = min(years.ceiling_kw(year, aim_kw, total_kw if paths else None), limit_kw)
            await self._sweep(years.WHOLE_YEAR, softness, paths, ceiling_kw)
        if self._fixed.connected:
            await self._repair(ceiling_kw)
        return await self._review()

    async def _ration(self, softness: float, ceiling_kw: float) -> None:
        for _ in range(MOST_STEERINGS):
            burnt_kwh = (await self._review()).limited_fuel_kwh
            moved = [ration.steer(burnt_kwh[name]) for name, ration in self._rations.items()]
            if not any(moved):
                return
            await self._sweep(years.WHOLE_YEAR, softness, 0, ceiling_kw)

    async def _review(self) -> Replayed:
        limited = tuple(map(resources.fuel, self._year.fuel_limits_kwh_a))
        request, parts = m.Review(seq=1, side=self._fixed.side, report=limited), list[m.Answer]()
        for wave in self._waves:
            parts += await self._ask([(sorted(group for part in wave for group in part.groups), request)])
        plant = self._plant.review(request) if self._plant else None
        balance = answers.total([*parts, plant] if plant else parts)
        assert isinstance(balance, m.Balance)
        sold_kwh = float(self._plant.sold_kw.sum()) if self._plant else 0.0
        return Replayed(self._year, self._fixed, balance, self._feeders, plant, sold_kwh)

    def _request(self, part: _Part | None, **fields: Any) -> m.Replay:
        fixed = self._fixed
        report: tuple[Literal["heat"], ...] = ("heat",) if part and part.contracted_kw else ()
        co2_eur_kg = round(fixed.co2_eur_kg, 6)
        prices = {resources.fuel(name): [ration.price_eur_kwh] for name, ration in self._rations.items()}
        return m.Replay(seq=1, side=fixed.side, co2_eur_kg=co2_eur_kg, prices=prices, report=report, **fields)

    def _above(self, zone: str) -> list[str]:
        """The feeders that carry its load."""
        return [name for name in self._feeders if zone in self._year.zones_behind[name]]

    def _add(self, zone: str, hours: Indices, shift: m.Answer) -> m.Shift:
        assert isinstance(shift, m.Shift)
        change_kw = np.array(shift.net_kw)
        for limit in (self._transformer, *(self._feeders[name] for name in self._above(zone))):
            limit.load_kw[hours] += change_kw
        if self._plant and resources.HEAT in shift.usage:
            self._plant.sell(hours, np.array(shift.usage[resources.HEAT]))
        return shift

    async def _sweep(self, days: Indices, softness: float, paths: int, ceiling_kw: float) -> None:
        hours, plant = years.hours_of(days), self._plant
        terms = {"scale_kw": self._scale_kw, "softness": softness, "ceiling_kw": ceiling_kw}
        for wave in self._waves:
            requests, supply = [], None
            if plant and self._heat and (contracted_kw := sum(part.contracted_kw for part in wave)):
                supply = plant.supply(hours, self._heat.shown_kw, contracted_kw)
            for part in wave:
                request = self._request(part, paths=paths, **terms, **self._others(part.zone, wave, days))
                requests.append((part.groups, replace(request, supply=supply if request.report else None)))
            for part, shift in zip(wave, await self._ask(requests), strict=True):
                self._add(part.zone, hours, shift)
        if plant:
            alone = [_Part(plant.zone, [], flexible_kw=0.01)]
            request = self._request(None, **terms, **self._others(plant.zone, alone, years.WHOLE_YEAR))
            self._add(plant.zone, years.hours_of(years.WHOLE_YEAR), plant.replay(request))

    def _others(self, zone: str, wave: Sequence[_Part], days: Indices) -> dict[str, Any]:
        """The load that a zone answers to. A feeder's room goes to those of the wave that are behind it."""
        hours, flexible_kw = years.hours_of(days), sum(part.flexible_kw for part in wave)
        total_kw, rooms_kw = self._transformer.shown_kw[hours], []
        for name in self._above(zone):
            feeder, behind = self._feeders[name], self._year.zones_behind[name]
            share = sum(part.flexible_kw for part in wave if part.zone in behind) / flexible_kw
            rooms_kw.append(([[feeder.lowest_kw], [feeder.highest_kw]] - feeder.shown_kw[hours]) / share)
        fields = {"days": tuple(days.tolist()), "flexible_kw": flexible_kw}
        if self._fixed.connected:
            fields["total_kw"] = _listed(total_kw)
        if rooms_kw:
            fields["lowest_kw"] = _listed(total_kw + np.max(rooms_kw, axis=0)[0])
            fields["highest_kw"] = _listed(total_kw + np.min(rooms_kw, axis=0)[1])
        return fields

    async def _repair(self, ceiling_kw: float) -> None:
        """On the days around each excess. The longer that takes, the more days join in."""
        transformer, feeders, squares = self._transformer, self._feeders.values(), list[float]()
        if self._year.peak_eur_kw_a:
            transformer.highest_kw = min(transformer.highest_kw, PEAK_SLACK * ceiling_kw)
        limits = [transformer, *feeders, *([self._heat] if self._heat else [])]
        for repairs in range(MOST_REPAIRS):
            excess_kw = np.max([np.abs(limit.excess_kw) for limit in limits], axis=0)
            squares.append(float(excess_kw @ excess_kw))
            stalled = repairs >= PATIENCE and min(squares[-PATIENCE:]) > 0.8 * min(squares[:-PATIENCE])
            if excess_kw.max() <= TOLERANCE_KW or stalled:
                return
            transformer.press(MARGIN * self._scale_kw, ceiling_kw)
            for feeder in feeders:
                feeder.press(MARGIN * years.scale_kw(feeder.load_kw))
            if self._heat:
                self._heat.press(0.0)  # a generator for the base load runs flat out for months
            days = years.around(excess_kw > TOLERANCE_KW, 2 + repairs // 4)
            await self._sweep(days, SWEEPS[-1][0], REPAIR_PATHS, ceiling_kw)


def _listed(power_kw: Array) -> tuple[float, ...]:
    return tuple(power_kw.round(6).tolist())
