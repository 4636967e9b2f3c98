"""A proven bound on one option that knows generators run for whole hours.

The relaxation lets a heat pump deliver exactly a day's heat. In truth it delivers a whole number of
hours at its size, and the tank must lose the rest. Counting hours is bilinear in the size, so the sizes
are split into boxes (`boxes`), and SCIP's linear programs supply the prices of heat that bound each box.
"""

import math

import numpy as np
from numpy.typing import NDArray

from agents.model import BuildingModel, Freedom
from agents.parameters import GENERATORS
from agents.plan import CHP, HEAT, HEAT_PUMP, PV, SOLAR, TANK
from agents.pricing import boxes
from agents.pricing.floors import Floors
from agents.site import Site
from agents.solvers.basis import Basis
from agents.solvers.linear import LinearProgram
from protocol.program import Program, Term
from protocol.rules import HOURS_PER_DAY, Array

DIMENSIONS = [*range(len(GENERATORS)), SOLAR, TANK]
SIZE_BINS = 10
TANK_BINS = np.array([0.3, 0.6, 1.0])
STEEP = 12.0
"""How many times the usual price of heat a cut may charge for heat that is missing or left over."""


def counts_hours(site: Site, largest: Array) -> NDArray[np.bool_]:
    """For each option's largest sizes: whether counting pays. With a CHP unit, whose loss lies in the
    timing of its hours and not in their number, it pays only beside a full-load heat pump.
    """
    min_load = (largest[:, HEAT] > 0) * site.min_load
    return np.asarray((min_load[:, HEAT_PUMP] > 0.9) | (min_load.any(axis=1) & (largest[:, CHP] == 0)))


def _classes(min_load: float) -> int:
    """From some number of hours on, the heat that k and k + 1 hours can give overlaps, and counting ends."""
    exact = HOURS_PER_DAY if min_load >= 1 else math.ceil(min_load / (1 - min_load))
    return 1 if min_load == 0 else min(exact + 2, HOURS_PER_DAY + 1)


class WholeHours:
    def __init__(
        self,
        site: Site,
        floors: Floors,
        index: int,
        price_eur_kwh: Array,
        heat_prices: Array,
        cuts: int,
        steps: int,
    ) -> None:
        """`heat_prices` are the duals of option `index` at this price. Each of `cuts` gets `steps` splits."""
        self._site, self._floors, self._price, self._steps, self._left = (
            site,
            floors,
            price_eur_kwh,
            steps,
            cuts,
        )
        smallest, largest, days = floors.smallest[index], floors.largest[index], site.rules.days
        self._present = [k for k in range(len(GENERATORS)) if largest[k] > 0]
        room, self._count = cuts + 3, 0
        shape = (days, len(self._present) + 1, SIZE_BINS, len(TANK_BINS), room, HOURS_PER_DAY + 1)
        self._cuts = boxes.Cuts(np.zeros((room, days)), np.zeros((room, days, 2)), np.zeros(shape))

        # PV takes what the collector leaves of the roof (A.10), so its earnings are the roof's price.
        pv_eur = (
            site.unit_eur[PV]
            - np.maximum(floors.margins(heat_prices[None], price_eur_kwh)[0][0, PV], 0).sum()
        )
        roof_m2 = site.building.roof_area_m2
        roof_eur = max(-pv_eur, 0.0) if largest[PV] >= roof_m2 - smallest[SOLAR] - 1e-9 else 0.0
        pv_part_eur = min((pv_eur + roof_eur) * smallest[PV], (pv_eur + roof_eur) * largest[PV])
        self._offset_eur = float(floors.fixed_eur[index] + pv_part_eur - roof_eur * roof_m2)
        capital_eur = site.unit_eur[DIMENSIONS].copy()
        capital_eur[boxes.AREA] += roof_eur
        self._roof_eur = roof_eur

        low = np.maximum(smallest[HEAT], largest[HEAT] / 20)
        edges = np.geomspace(
            np.maximum(low, 1e-9), np.maximum(largest[HEAT], 1e-9), SIZE_BINS, endpoint=False
        ).T.copy()
        edges[:, 0] = smallest[HEAT]
        self._space = boxes.Space(
            slots=np.array(
                [self._present.index(k) + 1 if largest[k] > 0 else 0 for k in range(len(GENERATORS))]
            ),
            classes=np.array(
                [_classes(load) if size else 1 for load, size in zip(site.min_load, largest, strict=False)]
            ),
            size_edges_kw=edges,
            tank_edges_m3=TANK_BINS * largest[TANK],
            capital_eur=capital_eur,
            design_heat_load_kw=float(site.building.design_heat_load_kw),
            smallest_area_m2=float(site.smallest[SOLAR]),
            reference_eur=np.zeros((days, len(DIMENSIONS))),
        )
        usual_eur_kwh = max(float(np.abs(heat_prices).sum() / site.rules.hour_weights.sum()), 0.05)
        self._steep_eur = STEEP * usual_eur_kwh * site.rules.hour_weights
        earns = self._add_cut(heat_prices)
        self._space.reference_eur[:] = (
            -np.maximum(earns[DIMENSIONS], 0).reshape(len(DIMENSIONS), days, -1).sum(axis=2).T
        )
        self._space.reference_eur[:, : len(GENERATORS)] *= largest[HEAT] > 0
        self._add_cut(heat_prices + self._steep_eur)
        self._add_cut(heat_prices - self._steep_eur)

        most = cuts * steps + 1
        self._boxes = boxes.Boxes(
            np.zeros((most, 2, 6)), np.full(most, -np.inf), *np.zeros((2, most), np.int64)
        )
        self._boxes.corners[0] = smallest[DIMENSIONS], largest[DIMENSIONS]
        self._used, self._least = 1, 0
        self._basis: Basis | None = None

    @property
    def bound_eur(self) -> float:
        """On the same footing as `Floors`: without the household's own demand."""
        return float(self._boxes.bound_eur[self._least]) + self._offset_eur

    def promising(self, sizes: Array) -> Array:
        """These sizes, moved to the middle of the box with the least bound."""
        moved = sizes.copy()
        moved[DIMENSIONS] = self._boxes.corners[self._least].mean(axis=0)
        return moved

    def raise_to(self, cutoff_eur: float) -> None:
        """Stops at the cutoff, or when the cuts are used up."""
        while self._left and self.bound_eur < cutoff_eur:
            self._left -= 1
            self._used, self._least = boxes.refine(
                self._cuts,
                self._count,
                self._space,
                self._boxes,
                self._used,
                self._steps,
                cutoff_eur - self._offset_eur,
            )
            if self._left and self.bound_eur < cutoff_eur:
                corners, hours = (
                    self._boxes.corners[self._least],
                    np.zeros((self._site.rules.days, 4), np.int64),
                )
                boxes.evaluate(self._cuts, self._count, self._space, corners, hours)
                self._cut_off(corners, hours)

    def _add_cut(self, heat_prices: Array) -> Array:
        site, space, cut, days = self._site, self._space, self._count, self._site.rules.days
        (earns,), (demand,) = self._floors.margins(heat_prices[None], self._price)
        self._cuts.constant_eur[cut] = demand.reshape(days, -1).sum(axis=1)
        self._cuts.storage_eur[cut] = -np.maximum(earns[[SOLAR, TANK]], 0).reshape(2, days, -1).sum(axis=2).T
        drains_kw = (1 - site.tank_keeps) * site.tank_kwh_m3 * space.tank_edges_m3
        for k in self._present:
            table = np.zeros((days, SIZE_BINS, len(TANK_BINS), HOURS_PER_DAY + 1))
            holding_eur, load = -earns[TANK] / site.tank_kwh_m3, float(site.min_load[k])
            edges, classes = space.size_edges_kw[k], int(space.classes[k])
            boxes.tabulate(
                table, earns[k], holding_eur, site.heat_kw, load, site.tank_keeps, edges, drains_kw, classes
            )
            self._cuts.running_eur[:, space.slots[k], :, :, cut] = table
        self._count += 1
        return np.asarray(earns)

    def _cut_off(self, corners: Array, hours: NDArray[np.int64]) -> None:
        """Solve the relaxation within one box, with these running hours, and add its prices of heat."""
        site, program = self._site, Program()
        limits = np.zeros((2, len(site.smallest)))
        limits[:, DIMENSIONS] = corners
        model = BuildingModel(program, site, Freedom(limits[0], limits[1]))
        assert model.heat_rows is not None
        for sign in (1.0, -1.0):
            program.extend(
                model.heat_rows, (program.variables("slack", site.rules.hours, cost=self._steep_eur), sign)
            )
        for k in self._present:
            heat = model.heat[k].reshape(-1, HOURS_PER_DAY)
            daily: list[Term] = [(heat[:, hour], 1.0) for hour in range(HOURS_PER_DAY)]
            most = np.where(hours[:, k] == self._space.classes[k] - 1, HOURS_PER_DAY, hours[:, k]).astype(
                float
            )
            size = model.purchases[k].size
            program.require(len(heat), [*daily, (size, -site.min_load[k] * hours[:, k])], lower=0.0)
            program.require(len(heat), [*daily, (size, -most)], upper=0.0)
        solver = LinearProgram(program.matrix(), self._basis)
        costs = model.costs_at(solver.cost, self._price)
        if SOLAR in model.purchases:
            costs[model.purchases[SOLAR].size] += self._roof_eur
        if (solution := solver.solve(costs)) is not None:
            self._add_cut(solution.duals[model.heat_rows])
            self._basis = solver.basis


def compile_kernels() -> None:
    """Have numba compile the search, or load it from its cache, before any agent needs it."""
    day, one, counts = np.zeros(HOURS_PER_DAY), np.ones(1), np.zeros(len(GENERATORS), np.int64)
    cuts = boxes.Cuts(np.zeros((1, 1)), np.zeros((1, 1, 2)), np.zeros((1, 1, 1, 1, 1, HOURS_PER_DAY + 1)))
    space = boxes.Space(counts, counts + 1, np.zeros((4, 1)), one, np.zeros(6), 0.0, 0.0, np.zeros((1, 6)))
    queue = boxes.Boxes(np.zeros((2, 2, 6)), np.zeros(2), *np.zeros((2, 2), np.int64))
    boxes.tabulate(np.zeros((1, 1, 1, HOURS_PER_DAY + 1)), day, day, day, 1.0, 1.0, one, one, 1)
    boxes.refine(cuts, 1, space, queue, 1, 1, 1.0)
