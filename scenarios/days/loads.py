"""The neighbourhood's year in sums, which is all that the choice of days knows of the buildings."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from agents.building import Building
from agents.devices import pv
from agents.parameters import HeatPump
from protocol.rules import HOURS_PER_DAY, Array

# A house of 4,000 kWh of electricity and 15,000 of heat a year, with 8 kW of PV.
_HOUSE_KW, _HOT_WATER_KW, _KW_PER_KELVIN, _HEATING_BELOW_C, _PV_KW_PER_W_M2 = 0.45, 0.25, 0.22, 15.0, 0.008


@dataclass(frozen=True)
class Loads:
    electricity_kw: Array
    heat_kw: Array
    heat_pumps_kw: Array
    """What heat pumps would draw if they made all the heat."""
    pv_kw: Array
    """What PV would yield on every roof that may have it."""
    min_load: float = 0.3
    """Of those heat pumps, as a mean over the heat."""
    are_assumed: bool = False

    @classmethod
    def of(cls, years: Iterable[Building]) -> "Loads":
        electricity_kw, heat_kw, heat_pumps_kw, pv_kw, forced_kw = np.array(sum(map(_loads, years)))
        return cls(electricity_kw, heat_kw, heat_pumps_kw, pv_kw, forced_kw.sum() / max(heat_kw.sum(), 1e-9))

    @classmethod
    def assumed(cls, temperature_c: Array, irradiance_w_m2: Array) -> "Loads":
        """From the weather alone, for a market whose buildings are not known yet."""
        heat_kw = _HOT_WATER_KW + _KW_PER_KELVIN * np.maximum(_HEATING_BELOW_C - temperature_c, 0)
        heat_pumps_kw = heat_kw / cop(HeatPump(), temperature_c)
        pv_kw = _PV_KW_PER_W_M2 * irradiance_w_m2
        return cls(np.full(len(heat_kw), _HOUSE_KW), heat_kw, heat_pumps_kw, pv_kw, are_assumed=True)

    def net_kw(self, pumped: float, roofs: float) -> Array:
        """If heat pumps make this share of the heat, and PV covers this share of the roofs."""
        return self.electricity_kw + pumped * self.heat_pumps_kw - roofs * self.pv_kw


def cop(pump: HeatPump, temperature_c: Array) -> Array:
    return np.interp(temperature_c, pump.cop_temperatures_c, pump.cop)


def _loads(year: Building) -> Array:
    heat_kw, area_m2 = np.array(year.heat_kw), year.size_range("pv")[1]
    pump = next(each for each in year.devices.generators.values() if isinstance(each, HeatPump))
    heat_pumps_kw = heat_kw / cop(pump, np.array(year.temperature_c))
    electricity_kw = np.array(year.electricity_kw)
    if year.vehicles is not None:  # spread over each day's hours at home
        charger_kw = np.reshape(year.vehicles.charger_kw, (-1, HOURS_PER_DAY))
        shares = charger_kw / np.maximum(charger_kw.sum(axis=1, keepdims=True), 1e-9)
        electricity_kw += year.vehicles.daily_kwh * shares.ravel()
    return np.array(
        [electricity_kw, heat_kw, heat_pumps_kw, area_m2 * pv.yield_kw_m2(year), pump.min_load * heat_kw]
    )
