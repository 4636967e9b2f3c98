"""The coordinator's side of a replay: the groups answer one another's load in turn. It sees sums only."""

from collections.abc import Awaitable, Callable
from typing import Any, TypeAlias

import numpy as np

from protocol import answers
from protocol import messages as m
from protocol.economy import year as years
from protocol.economy.days import Indices
from protocol.rules import Array, Rules

Ask: TypeAlias = Callable[[range, Callable[[int], m.Request]], Awaitable[m.Answer]]
"""Puts one request, made from its `seq`, to these groups, and gives the sum of their answers."""

TOLERANCE_KW = 1e-3
SWEEPS = ((0.6, 0), (0.2, 0), (0.04, 6))
"""For each sweep through the whole year: its softness, and the paths of its search for running hours."""
WAVES = 8
"""Groups in one wave answer at the same time, to the same load of the others."""
PEAK_SLACK = 1.02
"""A charged peak is repaired only if it is this far above the ceiling."""
MOST_REPAIRS, PATIENCE, REPAIR_PATHS = 40, 6, 24
STEP, MARGIN = 0.5, 0.004
"""The share of an excess that each repair adds to its offset, and how far inside the limit it aims."""


class Sweeps:
    def __init__(self, year: Rules, groups: int, ask: Ask, side: m.Side, co2_eur_kg: float) -> None:
        self._year, self._ask, self._side, self._co2_eur_kg = year, ask, side, round(co2_eur_kg, 6)
        self._groups, self._connected = range(groups), side == "connected"
        waves = max(min(WAVES, groups // 2), min(groups, 3))
        self._waves = [self._groups[first::waves] for first in range(waves)]
        self._flexible_kw: list[float] = []
        self._total_kw, self._scale_kw = np.zeros(year.hours), 0.0

    async def run(self, planned_peak_kw: float) -> m.Balance:
        year = self._year
        for wave in self._waves:
            shift = await self._replay(wave)
            self._total_kw += shift.net_kw
            self._flexible_kw.append(shift.flexible_kw)
        self._scale_kw, limit_kw = years.scale_kw(self._total_kw), year.limits_kw[1]
        aim_kw = round(planned_peak_kw, 3) if year.peak_eur_kw_a or np.isinf(limit_kw) else limit_kw
        for softness, paths in SWEEPS:
            ceiling_kw = min(years.ceiling_kw(year, aim_kw, self._total_kw if paths else None), limit_kw)
            await self._sweep(years.WHOLE_YEAR, softness, paths, ceiling_kw, 0.0)
        if self._connected:
            await self._repair(ceiling_kw)
        parts = [
            await self._ask(wave, lambda seq: m.Review(seq=seq, side=self._side)) for wave in self._waves
        ]
        balance = answers.total(parts)
        assert isinstance(balance, m.Balance)
        return balance

    async def _replay(self, wave: range, **fields: Any) -> m.Shift:
        shift = await self._ask(
            wave, lambda seq: m.Replay(seq=seq, side=self._side, co2_eur_kg=self._co2_eur_kg, **fields)
        )
        assert isinstance(shift, m.Shift)
        return shift

    async def _sweep(
        self, days: Indices, softness: float, paths: int, ceiling_kw: float, offset_kw: Array | float
    ) -> None:
        hours = years.hours_of(days)
        for wave, flexible_kw in zip(self._waves, self._flexible_kw, strict=True):
            seen_kw = (self._total_kw + offset_kw)[hours].round(6).tolist() if self._connected else []
            shift = await self._replay(
                wave,
                days=tuple(days.tolist()),
                total_kw=tuple(seen_kw),
                flexible_kw=flexible_kw,
                scale_kw=self._scale_kw,
                softness=softness,
                ceiling_kw=ceiling_kw,
                paths=paths,
            )
            self._total_kw[hours] += shift.net_kw

    async def _repair(self, ceiling_kw: float) -> None:
        """The method of multipliers, on the days around each excess: an hour that stays beyond a limit is
        shown to the groups as further out than it is. The longer that takes, the more days join in.
        """
        year, total_kw, (lowest_kw, highest_kw) = self._year, self._total_kw, self._year.limits_kw
        if year.peak_eur_kw_a:
            highest_kw = min(highest_kw, PEAK_SLACK * ceiling_kw)
        margin_kw = MARGIN * self._scale_kw
        top_kw = ceiling_kw - margin_kw if np.isfinite(highest_kw) else np.inf
        above_kw, below_kw, squares = np.zeros(year.hours), np.zeros(year.hours), list[float]()
        for repairs in range(MOST_REPAIRS):
            excess_kw = np.abs(total_kw - np.clip(total_kw, lowest_kw, highest_kw))
            squares.append(float(excess_kw @ excess_kw))
            stalled = repairs >= PATIENCE and min(squares[-PATIENCE:]) > 0.8 * min(squares[:-PATIENCE])
            if excess_kw.max() <= TOLERANCE_KW or stalled:
                return
            above_kw = np.maximum(above_kw + STEP * (total_kw - top_kw), 0)
            below_kw = np.maximum(below_kw + STEP * (lowest_kw + margin_kw - total_kw), 0)
            days = years.around(excess_kw > TOLERANCE_KW, 2 + repairs // 4)
            await self._sweep(days, SWEEPS[-1][0], REPAIR_PATHS, ceiling_kw, above_kw - below_kw)
