"""A building's data turned into the coefficients of its model, and the value of a plan under them."""

import numpy as np
from msgspec.structs import replace

from agents.building import Building
from agents.devices import boiler, chp, heat_pump, heater, purchase, pv, solar_thermal
from agents.parameters import DEVICES, GENERATORS
from agents.plan import BOILER, CHARGE, CHP, DISCHARGE, FLOWS, HEAT, PV, Plan
from protocol.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array, Rules


class Site:
    def __init__(self, building: Building, rules: Rules) -> None:
        self.building, self.rules = building, rules
        self.electricity_kw, self.heat_kw = np.array(building.electricity_kw), np.array(building.heat_kw)
        self.pv_kw_m2, self.solar_kw_m2 = pv.yield_kw_m2(building), solar_thermal.yield_kw_m2(building)
        self.smallest, self.largest = np.array([building.size_range(name) for name in DEVICES]).T
        self.required = np.array([name in building.existing or name == "tank" for name in DEVICES])
        self.fixed_eur, self.unit_eur = np.array([purchase.annual_cost_eur(building, n) for n in DEVICES]).T
        self.meter_eur = purchase.meter_cost_eur(building)
        self.min_load = np.array([getattr(building.devices, name).min_load for name in GENERATORS])
        self.tank_kwh_m3 = building.devices.tank.kwh_per_m3
        self.tank_keeps = 1 - building.devices.tank.loss_per_hour

        conversions = [device.conversion(building) for device in (boiler, chp, heater, heat_pump)]
        self.gas_kwh = np.array([each.gas_kwh for each in conversions])
        self.running_eur = np.array([each.running_eur for each in conversions])
        self.power = np.zeros((len(FLOWS), rules.hours))
        """Equation (A.27): what each flow adds to the net load."""
        self.power[HEAT] = [each.power_kwh for each in conversions]
        self.power[[PV, CHARGE, DISCHARGE]] = [[-1.0], [1.0], [-1.0]]
        self.waste_may_pay = bool(rules.sell.min() < 0) or rules.export_limit_kw is not None
        """Whether electricity can have a negative price, so that curtailing PV can be right."""

    def days(self, first: int, count: int = 1) -> "Site":
        """The same building on some of its days alone."""
        hours = slice(first * HOURS_PER_DAY, (first + count) * HOURS_PER_DAY)
        series = ("electricity_kw", "heat_kw", "temperature_c", "irradiance_w_m2")
        building = replace(self.building, **{name: getattr(self.building, name)[hours] for name in series})
        tariffs = {name: getattr(self.rules, name)[hours] for name in ("import_eur_kwh", "export_eur_kwh")}
        return Site(
            building,
            replace(self.rules, day_weights=self.rules.day_weights[first : first + count], **tariffs),
        )

    def net_kw(self, plan: Plan) -> Array:
        net: Array = self.electricity_kw + (self.power * plan.flows).sum(axis=0)
        return net

    def capital_eur(self, sizes: Array) -> float:
        bought = sizes > 0
        meter_eur = self.meter_eur * bool(bought[BOILER] or bought[CHP])
        return float(self.fixed_eur @ bought + self.unit_eur @ sizes + meter_eur)

    def fuel_eur(self, plan: Plan) -> Array:
        """For each typical day."""
        hourly = self.rules.hour_weights * (self.running_eur @ plan.flows[HEAT])
        daily: Array = hourly.reshape(-1, HOURS_PER_DAY).sum(axis=1)
        return daily

    def own_cost_eur(self, plan: Plan) -> float:
        """Equation (14): all that the building pays apart from electricity."""
        return self.capital_eur(plan.sizes) + float(self.fuel_eur(plan).sum())

    def daily_eur(self, plan: Plan, curve: Curve) -> Array:
        return self.fuel_eur(plan) + curve.daily_eur(self.rules, self.net_kw(plan))

    def cost_eur(self, plan: Plan, curve: Curve) -> float:
        return self.own_cost_eur(plan) + curve.annual_eur(self.rules, self.net_kw(plan))

    def annual_gas_kwh(self, plan: Plan) -> float:
        return self.rules.annual_kwh(self.gas_kwh @ plan.flows[HEAT])
