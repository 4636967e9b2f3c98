"""One building on one day, with round numbers, so that its optimum can be worked out on paper."""

import msgspec
import numpy as np

from agents.building import Building
from agents.model.site import Site
from agents.parameters import DEVICES, GENERATORS
from agents.pricing.pricer import Pricer
from agents.scheduling import response
from protocol.economy import curve as curves
from protocol.rules import Rules

BOILER, CHP, HEATER, HEAT_PUMP = range(4)
FREE = {"fixed_cost_eur": 0, "unit_cost_eur": 0, "residual_value": 0, "maintenance": 0}
FACTORS = ("capital_recovery_factor", "price_factor_electricity", "price_factor_gas", "price_factor_general")
GAS = {"gas_boiler_eur_kwh": 0.1, "gas_chp_eur_kwh": 0.1, "gas_meter_eur_a": 0, "chp_subsidy_eur_kwh": 0}


def hourly(values, rest=0.0):
    """A number for every hour, or a mapping from some hours to their values."""
    if isinstance(values, dict):
        return [float(values.get(hour, rest)) for hour in range(24)]
    return np.broadcast_to(values, 24).astype(float).tolist()


def plain_site(
    devices, further=None, *, heat=0, electricity=0, sun=0, air=10, buy=0.3, sell=0.1, gas=None, **keys
):
    """Only the named devices exist, and they are free unless priced. The tank holds nothing unless named."""
    devices = {"tank": {"min_size": 1e-5, "max_size": 1e-5}} | devices
    defaults = {name: {"min_load": 0} for name in GENERATORS} | {"tank": {"loss_per_hour": 0}}
    fields = {
        "id": "house",
        "design_heat_load_kw": 0,
        "roof_area_m2": 10,
        "electricity_kw": hourly(electricity),
        "heat_kw": hourly(heat),
        "temperature_c": hourly(air),
        "irradiance_w_m2": hourly(sun),
        "devices": {name: FREE | defaults.get(name, {}) | given for name, given in devices.items()},
        "economics": dict.fromkeys(FACTORS, 1),
        "gas": GAS | (gas or {}),
        "forbidden": [name for name in DEVICES if name not in devices],
    }
    fields["devices"]["further"] = further or {}
    building = msgspec.convert(fields | keys, Building)
    economics = building.economics
    rules = Rules(
        day_weights=[1.0],
        import_eur_kwh=hourly(buy),
        export_eur_kwh=hourly(sell),
        electricity_factor=economics.capital_recovery_factor * economics.price_factor_electricity,
        grid_kg_kwh=0.5,
        gas_kg_kwh=0.2,
    )
    return Site(building, rules)


def tank_of(kwh, **keys):
    """A spread at which a cubic metre holds 100 kWh."""
    return {"min_size": kwh / 100, "max_size": kwh / 100, "spread_k": 100 * 3.6 / 4.18, **keys}


def optimum(site):
    """The plan and its cost behind the building's own meter, by the complete model in SCIP."""
    meter = curves.meter(site.rules)
    plan, _ = response.literal_response(Pricer(site), meter, 0.0, None)
    return plan, site.cost_eur(plan, meter)
