"""A proven bound on one configuration that knows generators run for whole hours.

The relaxation lets a heat pump deliver exactly a day's heat. In truth it delivers a whole number of
hours at its size, and the tank must lose the rest. Counting hours is bilinear in the size, so a spatial
branch and bound splits the sizes, and SCIP's linear programs supply the prices of heat that bound each node.
"""

import math

import numpy as np
from numpy.typing import NDArray

from agents.model.equations import BuildingModel, Fixings
from agents.model.plan import PV, SOLAR, TANK
from agents.model.site import Site
from agents.pricing import arbitrage, lagrangian, spatial_branching
from agents.pricing.lagrangian import LagrangianBounds
from agents.pricing.spatial_branching import COUNTED
from protocol.lp.basis import Basis
from protocol.lp.linear import LinearProgram
from protocol.lp.program import Program, Term
from protocol.rules import HOURS_PER_DAY, Array

SIZE_BINS = 10
TANK_BINS = np.array([0.3, 0.6, 1.0])
STALLED_EUR = 0.02
STEEP = 12.0
"""How many times the usual price of heat a cut may charge for heat that is missing or left over."""


def counts_hours(site: Site, largest: Array) -> NDArray[np.bool_]:
    """For each configuration's largest sizes: whether counting pays. A generator that makes electricity
    loses by the timing of its hours and not by their number, so beside it only a full-load one that draws
    less than it gives is worth the search.
    """
    present, power = largest[:, site.heat] > 0, site.power[site.heat].mean(axis=1)
    full_load = present @ ((site.min_load > 0.9) & (power > 0) & (power < 0.99))
    return np.asarray(full_load | ((present @ (site.min_load > 0)) & ~(present @ (power < 0))))


def _classes(min_load: float) -> int:
    """From some number of hours on, the heat that k and k + 1 hours can give overlaps, and counting ends."""
    exact = HOURS_PER_DAY if min_load >= 1 else math.ceil(min_load / (1 - min_load))
    return 1 if min_load == 0 else min(exact + 2, HOURS_PER_DAY + 1)


class WholeHours:
    def __init__(
        self,
        site: Site,
        bounds: LagrangianBounds,
        index: int,
        price_eur_kwh: Array,
        heat_prices: Array,
        cuts: int,
        steps: int,
    ) -> None:
        """`heat_prices` are heating `index`'s duals at this price. Each of `cuts` gets `steps` splits."""
        self._site, self._bounds, self._price, self._steps, self._left = (
            site,
            bounds,
            price_eur_kwh,
            steps,
            cuts,
        )
        smallest, largest, days = bounds.smallest[index], bounds.largest[index], site.rules.days
        # The innermost loops of the search get the generators with the most classes.
        self._present = sorted(np.flatnonzero(largest[site.heat]).tolist(), key=lambda k: site.min_load[k])
        slots = max(len(self._present), COUNTED)
        self._devices, self._first = [*self._present, SOLAR, TANK], slots - len(self._present)
        least, most_kw = self._by_dimension(smallest)[:slots], self._by_dimension(largest)[:slots]
        room, self._count = cuts + 3, 0
        classes = np.array([1] * self._first + [_classes(site.min_load[k]) for k in self._present])
        classes[:-COUNTED] = 1
        shape = (days, len(self._present) + 1, SIZE_BINS, len(TANK_BINS), room, classes.max())
        self._cuts = spatial_branching.Cuts(
            np.zeros((room, days)), np.zeros((room, days, 2)), np.zeros(shape)
        )

        # PV takes what the collector leaves of the roof (A.10), so its earnings are the roof's price.
        # Any surcharge on PV is left out, which only lowers the bound.
        pv_eur = site.unit_eur[PV] - np.maximum(bounds.margins(heat_prices, price_eur_kwh)[PV], 0).sum()
        roof_m2 = site.building.roof_area_m2
        roof_eur = max(-pv_eur, 0.0) if largest[PV] >= roof_m2 - smallest[SOLAR] - 1e-9 else 0.0
        pv_part_eur = min((pv_eur + roof_eur) * smallest[PV], (pv_eur + roof_eur) * largest[PV])
        self._offset_eur = float(bounds.fixed_eur[index] + pv_part_eur - roof_eur * roof_m2)
        capital_eur = self._by_dimension(site.unit_eur)
        capital_eur[spatial_branching.AREA] += roof_eur
        self._roof_eur = roof_eur

        low = np.maximum(least, most_kw / 20)
        edges = np.geomspace(
            np.maximum(low, 1e-9), np.maximum(most_kw, 1e-9), SIZE_BINS, endpoint=False
        ).T.copy()
        edges[:, 0] = least
        self._space = spatial_branching.Space(
            slots=np.maximum(np.arange(slots) - self._first + 1, 0),
            classes=classes,
            size_edges_kw=edges,
            tank_edges_m3=TANK_BINS * largest[TANK],
            capital_eur=capital_eur,
            surcharge_from=self._by_dimension(site.surcharge_from),
            surcharge_eur=self._by_dimension(site.surcharge_eur),
            firm=np.append(np.zeros(self._first), site.firm[self._present]),
            design_heat_load_kw=float(site.building.design_heat_load_kw),
            smallest_area_m2=float(site.smallest[SOLAR]),
            reference_eur=np.zeros((days, slots + 2)),
        )
        usual_eur_kwh = max(float(np.abs(heat_prices).sum() / site.rules.hour_weights.sum()), 0.05)
        self._steep_eur = STEEP * usual_eur_kwh * site.rules.hour_weights
        earns = self._add_cut(heat_prices)
        self._space.reference_eur[:] = (
            -np.maximum(self._by_dimension(earns), 0).reshape(slots + 2, days, -1).sum(2).T
        )
        self._add_cut(heat_prices + self._steep_eur)
        self._add_cut(heat_prices - self._steep_eur)

        most = cuts * steps + 1
        self._nodes = spatial_branching.Nodes(
            np.zeros((most, 2, slots + 2)), np.full(most, -np.inf), *np.zeros((2, most), np.int64)
        )
        self._nodes.corners[0] = self._by_dimension(smallest), self._by_dimension(largest)
        self._used, self._least = 1, 0
        self._basis: Basis | None = None

    def _by_dimension(self, by_device: Array) -> Array:
        """In the search's dimensions. Those of absent generators come first, and are 0."""
        return np.concatenate([np.zeros((self._first, *by_device.shape[1:])), by_device[self._devices]])

    @property
    def bound_eur(self) -> float:
        """On the same footing as `LagrangianBounds`: without the household's own demand."""
        return float(self._nodes.bound_eur[self._least]) + self._offset_eur

    def raise_to(self, cutoff_eur: float) -> None:
        """Stops at the cutoff, when the cuts are used up, or when a new cut has gained nothing."""
        while self._left and self.bound_eur < cutoff_eur:
            self._left, before_eur = self._left - 1, self.bound_eur
            self._used, self._least = spatial_branching.refine(
                self._cuts,
                self._count,
                self._space,
                self._nodes,
                self._used,
                self._steps,
                cutoff_eur - self._offset_eur,
            )
            if self.bound_eur < before_eur + STALLED_EUR and self._count > 5:
                self._left = 0
            if self._left and self.bound_eur < cutoff_eur:
                corners, hours = (
                    self._nodes.corners[self._least],
                    np.zeros((self._site.rules.days, len(self._space.classes)), np.int64),
                )
                spatial_branching.evaluate(self._cuts, self._count, self._space, corners, hours)
                self._cut_off(corners, hours)

    def _add_cut(self, heat_prices: Array) -> Array:
        site, space, cut, days = self._site, self._space, self._count, self._site.rules.days
        earns, demand = self._bounds.margins(heat_prices, self._price), heat_prices * site.heat_kw
        self._cuts.constant_eur[cut] = demand.reshape(days, -1).sum(axis=1)
        self._cuts.storage_eur[cut] = -np.maximum(earns[[SOLAR, TANK]], 0).reshape(2, days, -1).sum(axis=2).T
        drains_kw = (1 - site.tank_keeps) * site.tank_kwh_m3 * space.tank_edges_m3
        for slot, k in enumerate(self._present, self._first):
            table = np.zeros((days, SIZE_BINS, len(TANK_BINS), space.classes.max()))
            holding_eur, load = -earns[TANK] / site.tank_kwh_m3, float(site.min_load[k])
            edges, classes = space.size_edges_kw[slot], int(space.classes[slot])
            spatial_branching.tabulate(
                table,
                earns[k],
                holding_eur,
                site.heat_kw,
                np.array(site.output[k]),
                load,
                site.tank_keeps,
                edges,
                drains_kw,
                classes,
            )
            self._cuts.running_eur[:, space.slots[slot], :, :, cut] = table
        self._count += 1
        return np.asarray(earns)

    def _cut_off(self, corners: Array, hours: NDArray[np.int64]) -> None:
        """Solve the relaxation within one node, with these running hours, and add its prices of heat."""
        site, program = self._site, Program()
        limits = np.zeros((2, len(site.smallest)))
        limits[:, self._devices] = corners[:, self._first :]
        model = BuildingModel(program, site, Fixings(limits[0], limits[1], with_vehicles=False))
        assert model.heat_rows is not None
        for sign in (1.0, -1.0):
            program.extend(
                model.heat_rows, (program.variables("slack", site.rules.hours, cost=self._steep_eur), sign)
            )
        for slot, k in enumerate(self._present, self._first):
            if k not in model.heat:
                continue
            heat = model.heat[k].reshape(-1, HOURS_PER_DAY)
            output = np.maximum(site.output[k], 0.01).reshape(heat.shape)
            daily: list[Term] = [(heat[:, hour], 1 / output[:, hour]) for hour in range(HOURS_PER_DAY)]
            most = np.where(
                hours[:, slot] == self._space.classes[slot] - 1, HOURS_PER_DAY, hours[:, slot]
            ).astype(float)
            size = model.purchases[k].size
            program.require(len(heat), [*daily, (size, -site.min_load[k] * hours[:, slot])], lower=0.0)
            program.require(len(heat), [*daily, (size, -most)], upper=0.0)
        solver = LinearProgram(program.matrix(), self._basis)
        costs = model.costs_at(solver.cost, site, self._price)
        if SOLAR in model.purchases:
            costs[model.purchases[SOLAR].size] += self._roof_eur
        if (solution := solver.solve(costs)) is not None:
            self._add_cut(solution.duals[model.heat_rows])
            self._basis = solver.basis


def compile_kernels() -> None:
    """Have numba compile the search, or load it from its cache, before any agent needs it."""
    day, one, counts = np.zeros(HOURS_PER_DAY), np.ones(1), np.zeros(COUNTED, np.int64)
    cuts = spatial_branching.Cuts(
        np.zeros((1, 1)), np.zeros((1, 1, 2)), np.zeros((1, 1, 1, 1, 1, HOURS_PER_DAY + 1))
    )
    six = np.zeros(6)
    space = spatial_branching.Space(
        counts, counts + 1, np.zeros((4, 1)), one, six, six, six, np.ones(COUNTED), 0.0, 0.0, np.zeros((1, 6))
    )
    queue = spatial_branching.Nodes(np.zeros((2, 2, 6)), np.zeros(2), *np.zeros((2, 2), np.int64))
    spatial_branching.tabulate(
        np.zeros((1, 1, 1, HOURS_PER_DAY + 1)), day, day, day, day, 1.0, 1.0, one, one, 1
    )
    spatial_branching.refine(cuts, 1, space, queue, 1, 1, 1.0)
    arbitrage.compile_kernels()
    lagrangian.compile_kernels()
