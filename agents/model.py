"""Equations (A.4) to (A.28): one building, written into a program.

Every method uses this one model. They differ only in what they have already decided (`Freedom`).
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from agents.devices import battery, generator, purchase, tank
from agents.devices.generator import Running
from agents.parameters import DEVICES, GENERATORS
from agents.plan import (
    BATTERY,
    BOILER,
    CHARGE,
    CHP,
    DISCHARGE,
    FLOWS,
    HEAT_PUMP,
    HEATER,
    NOTHING,
    PV,
    SOLAR,
    TANK,
    Plan,
)
from agents.site import Site
from protocol.program import Index, Program, Term
from protocol.rules import Array


@dataclass(frozen=True)
class Freedom:
    smallest: Array
    largest: Array
    """0 for a device that is left out."""
    running: Running = "relaxed"
    charging: Running = "relaxed"
    optional: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(len(DEVICES), dtype=bool))
    """Devices whose purchase is still open."""
    battery_start_kwh: float | None = None
    """If set, the battery starts there and carries its level from day to day."""

    @classmethod
    def complete(cls, site: Site) -> "Freedom":
        """Nothing decided: the paper's subproblem."""
        charging: Running = "binary" if site.waste_may_pay or site.rules.sell.min() == 0 else "relaxed"
        return cls(site.smallest, site.largest, "binary", charging, ~site.required)


class BuildingModel:
    def __init__(self, program: Program, site: Site, freedom: Freedom) -> None:
        self.program, self.site = program, site
        self._flows: dict[int, Term] = {}
        self.heat: dict[int, Index] = {}
        self.switches: dict[int, Index] = {}
        """The on/off variables of each generator that has them."""
        self.purchases = {
            k: purchase.add(
                program, site.building, name, (freedom.smallest[k], largest), not freedom.optional[k]
            )
            for k, (name, largest) in enumerate(zip(DEVICES, freedom.largest, strict=True))
            if largest > 0
        }
        self._add_collectors()
        self.heat_rows = self._add_heating(freedom.running) if TANK in self.purchases else None
        if BATTERY in self.purchases:
            flows = self._flow(CHARGE), self._flow(DISCHARGE), self._flow(BATTERY)
            battery.balance(
                program,
                site.building.devices.battery,
                self.purchases[BATTERY],
                flows,
                freedom.charging,
                freedom.battery_start_kwh,
            )
        self.net_terms: list[Term] = [
            (variables, scale * site.power[k])
            for k, (variables, scale) in self._flows.items()
            if site.power[k].any()
        ]
        """Equation (A.27), without the household's demand."""

    def _flow(self, k: int, cost: Array | float = 0.0) -> Index:
        variables = self.program.variables(FLOWS[k], self.site.rules.hours, cost=cost)
        self._flows[k] = (variables, 1.0)
        return variables

    def _add_collectors(self) -> None:
        """Equations (A.10) to (A.12). The yields are upper limits."""
        site, areas = self.site, list[Term]()
        for k, yield_kw_m2 in ((PV, site.pv_kw_m2), (SOLAR, site.solar_kw_m2)):
            if k in self.purchases:
                area = self.purchases[k].size
                areas.append((area, 1.0))
                if k == PV and not site.waste_may_pay:
                    self._flows[k] = (area, yield_kw_m2)
                else:
                    flow = self._flow(k)
                    rows = self.program.require(site.rules.hours, [(flow, -1.0), (area, yield_kw_m2)], 0.0)
                    self.program.settle_by(rows, flow)
        if areas:
            self.program.require(1, areas, upper=site.building.roof_area_m2 + NOTHING / 10)

    def _add_heating(self, running: Running) -> Index:
        program, site = self.program, self.site
        generators = [k for k in range(len(GENERATORS)) if k in self.purchases]
        supplies = [np.asarray(self._flows[SOLAR][0])] if SOLAR in self.purchases else []
        for k in generators:
            heat = self.heat[k] = self._flow(k, site.rules.hour_weights * site.running_eur[k])
            rule = running[k] if isinstance(running, np.ndarray) else running
            on = generator.limit_heat(program, heat, self.purchases[k], site.min_load[k], rule)
            if on is not None:
                self.switches[k] = on
            supplies.append(heat)
        sizes: list[Term] = [(self.purchases[k].size, 1.0) for k in generators]
        program.require(1, sizes, lower=site.building.design_heat_load_kw)  # (A.28)
        burners = [self.purchases[k].bought for k in (BOILER, CHP) if k in self.purchases]
        if burners:
            gas_meter = program.variables("gas_meter", 1, upper=1.0, cost=site.meter_eur)
            program.require(len(burners), [(int(gas_meter[0]), 1.0), (np.array(burners), -1.0)], lower=0.0)
        vessel = site.building.devices.tank
        level = self._flow(TANK)
        rows = tank.balance(program, vessel, self.purchases[TANK], level, supplies, site.heat_kw)
        for k in (CHP, HEAT_PUMP, BOILER, HEATER):  # the usual order of their running costs
            if k in self.heat:
                program.settle_by(rows, self.heat[k])
        program.settle_by(rows, level)
        return rows

    def costs_at(self, own_costs: Array, price_eur_kwh: Array) -> Array:
        """Equation (A.35): the program's costs with the net load paid at a flat price."""
        costs, dual = own_costs.copy(), self.site.rules.annuity * price_eur_kwh
        for variables, coefficients in self.net_terms:
            costs[variables] += (
                (dual * coefficients).sum() if isinstance(variables, int) else dual * coefficients
            )
        return costs

    def plan(self, values: Array) -> Plan:
        sizes, flows = np.zeros(len(DEVICES)), np.zeros((len(FLOWS), self.site.rules.hours))
        for k, bought in self.purchases.items():
            sizes[k] = values[bought.size] if values[bought.size] > NOTHING else 0.0
        for k, (variables, scale) in self._flows.items():
            flows[k] = values[variables] * scale
        return Plan(sizes, np.where(flows > NOTHING / 100, flows, 0.0))

    def values(self, plan: Plan) -> Array:
        """The inverse of `plan`, for a model in which all purchases and running hours are settled."""
        values = np.ones(self.program.columns)
        for k, (variables, _) in self._flows.items():
            if not isinstance(variables, int):
                values[variables] = plan.flows[k]
        for k, bought in self.purchases.items():
            values[bought.size] = plan.sizes[k]
        return values
