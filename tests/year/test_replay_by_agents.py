"""Fixed designs through a year, with the agents' answers and the coordinator's sweeps."""

import numpy as np
import pytest
from msgspec.structs import replace
from support.sites import plain_site, tank_of

from agents.building import Vehicles
from agents.model.plan import BATTERY, CHARGE, DISCHARGE, PV, SOLAR, TANK, VEHICLE
from agents.model.site import Site
from agents.runtime.memory import Memory
from agents.year.replayer import Design, Replayer
from coordinator.year.fixed import Fixed
from coordinator.year.plant import Plant
from coordinator.year.sweeps import Sweeps
from protocol import answers
from protocol import messages as m

HOURS = np.arange(8760)
SPELL = (HOURS >= 8760 - 24) | (HOURS < 48)
"""Three days across New Year."""
IDEAL = {"charge_efficiency": 1, "discharge_efficiency": 1, "charge_kw": 20, "discharge_kw": 20}


def house(devices, sizes, vehicles=None, **series):
    building = plain_site(devices).building
    series = {"electricity_kw": 0, "heat_kw": 0, "temperature_c": 5, "irradiance_w_m2": 0} | series
    hourly = {name: np.broadcast_to(values, 8760).astype(float).tolist() for name, values in series.items()}
    return replace(building, vehicles=vehicles, **hourly), sizes


async def replayed(houses, peak_kw=0.0, side="connected", buy=0.3, sell=0.1, fixed=None, plant=None, **keys):
    tariffs = {"import_eur_kwh": buy, "export_eur_kwh": sell}
    tariffs = {name: np.broadcast_to(values, 8760).tolist() for name, values in tariffs.items()}
    rules = replace(plain_site({}).rules, day_weights=[1.0] * 365, **tariffs, **keys)
    sites = [Site(building, rules) for building, _ in houses]
    agents = [
        Replayer(site, Design(np.array([sizes.get(name, 0.0) for name in site.names]), peak_kw), Memory(None))
        for site, (_, sizes) in zip(sites, houses, strict=True)
    ]

    async def ask(parts):
        answer = Replayer.replay if isinstance(parts[0][1], m.Replay) else Replayer.review
        return [answers.total([answer(agents[g], request) for g in groups]) for groups, request in parts]

    fixed = fixed or Fixed(side, peak_kw)
    plant = plant and Plant(plant, None, rules, fixed.network)
    year = await Sweeps(rules, [[str(k)] for k in range(len(agents))], ask, fixed, plant).run()
    operations = [agent.operation(site) for agent, site in zip(agents, sites, strict=True)]
    return year, operations


def cold_spell(tank_kwh, battery_kwh):
    """The spell needs 72 h × 2 kW beyond a limit of 10 kW. Before it, 1 kW is spare."""
    heating = {"heater": {}, "tank": tank_of(tank_kwh)}
    return [
        house(heating, {"heater": 9, "tank": tank_kwh / 100}, heat_kw=5 + 3 * SPELL),
        house({"battery": IDEAL}, {"battery": battery_kwh}, electricity_kw=3),
        house({}, {}, electricity_kw=1),
    ]


async def test_tank_and_battery_fill_for_six_days_to_keep_the_limit_in_a_cold_spell():
    """Neither holds the 144 kWh alone, and a day of look-ahead would store 24."""
    year, _ = await replayed(cold_spell(90, 60), import_limit_kw=10.0)
    assert (year.figures["hours_over_limit"], year.figures["unmet_heat_kwh"]) == (0, 0)


async def test_heat_comes_before_the_limit_and_the_excess_is_spread_thin():
    """The stores lack 44 kWh, which is 0.6 kW in each hour of the spell. Without them it would be 2."""
    year, _ = await replayed(cold_spell(50, 50), import_limit_kw=10.0)
    assert year.figures["unmet_heat_kwh"] == 0
    assert year.figures["hours_over_limit"] > 0
    assert year.figures["peak_import_kw"] < 11


@pytest.mark.parametrize("side", ["connected", "unconnected"])
async def test_cars_stay_below_the_planned_peak_although_one_hour_is_cheapest(side):
    """Each day 6 kWh at night: 2 in the cheap hour, and 4 in others. All at once would draw 7 kW."""
    cars = Vehicles(daily_kwh=6.0, charger_kw=(11.0 * (HOURS % 24 < 6)).tolist())
    buy = np.where(HOURS % 24 == 3, 0.2, 0.3)
    home = house({}, {}, cars, electricity_kw=1)
    year, _ = await replayed([home], 3.0, side, buy, peak_eur_kw_a=100.0)
    assert year.figures["peak_import_kw"] == pytest.approx(3)
    assert year.figures["annual_cost_eur"] == pytest.approx(365 * (3 * 0.2 + 27 * 0.3) + 300)


async def test_a_shared_kwh_pays_the_fee():
    """In each hour 1 kWh is shared for 5 ct, and 1 is imported for 30."""
    pv = {"pv": {"efficiency": 1, "inverter_efficiency": 1, "power_per_kelvin": 0}}
    houses = [house(pv, {"pv": 1}, irradiance_w_m2=1000), house({}, {}, electricity_kw=2)]
    year, _ = await replayed(houses, sharing_fee_eur_kwh=(0.05,) * 8760)
    assert year.figures["annual_cost_eur"] == pytest.approx(8760 * 0.35)


async def test_heat_that_no_device_can_give_is_counted():
    short = house(
        {"boiler": {}, "tank": tank_of(4)}, {"boiler": 5, "tank": 0.04}, heat_kw=1 + 10 * (HOURS == 99)
    )
    year, _ = await replayed([short])
    assert year.figures["unmet_heat_kwh"] == pytest.approx(11 - 5 - 4)


@pytest.mark.parametrize("seed", range(3))
async def test_any_design_obeys_its_devices_in_every_hour(seed):
    rng, houses = np.random.default_rng(seed), []
    sun = 900 * np.maximum(np.cos((HOURS - 12) * np.pi / 12), 0) * rng.random(365).repeat(24)
    for _ in range(3):
        devices = {
            name: {"min_load": float(rng.choice([0, 0.3, 1]))} for name in ("heat_pump", "chp", "heater")
        }
        devices |= {"boiler": {}, "pv": {}, "solar_thermal": {}, "battery": {"loss_per_hour": 0.001}}
        sizes = {name: rng.uniform(2, 6) * (rng.random() < 0.7) for name in devices}
        sizes |= {"boiler": 9, "tank": rng.uniform(0.05, 0.3), "pv": 40}
        cars = Vehicles(daily_kwh=9.0, charger_kw=(3.0 * (HOURS % 24 > 17)).tolist())
        demand = {"heat_kw": 8 * rng.random(8760) ** 2, "electricity_kw": rng.random(8760)}
        devices["tank"] = tank_of(30, loss_per_hour=0.005)
        houses.append(house(devices, sizes, cars, irradiance_w_m2=sun, **demand))
    sell = rng.normal(0.05, 0.06, 8760)
    fee = (0.04 * seed,) * 8760
    year, operations = await replayed(
        houses, buy=sell + 0.2, sell=sell, export_limit_kw=6.0, sharing_fee_eur_kwh=fee
    )
    assert (year.figures["hours_over_limit"], year.figures["unmet_heat_kwh"]) == (0, 0)
    for operation in operations:
        site, sizes, flows = operation.site, operation.plan.sizes, operation.plan.flows
        heat_kw, size_kw, battery = flows[site.heat], sizes[site.heat, None], site.battery
        assert ((heat_kw == 0) | (heat_kw >= site.min_load[:, None] * size_kw - 1e-6)).all()
        assert (heat_kw <= size_kw + 1e-6).all()
        assert (flows >= -1e-9).all()
        assert (
            flows[[PV, SOLAR]] <= sizes[[PV, SOLAR], None] * [site.pv_kw_m2, site.solar_kw_m2] + 1e-6
        ).all()
        assert flows[VEHICLE].reshape(365, 24).sum(axis=1) == pytest.approx(9)
        assert (flows[VEHICLE] <= site.charger_kw + 1e-6).all()
        assert not (flows[CHARGE] * flows[DISCHARGE]).any()
        stored_kw = (
            battery.charge_efficiency * flows[CHARGE] - flows[DISCHARGE] / battery.discharge_efficiency
        )
        for row, capacity_kwh, keeps, inflow_kw in (
            (TANK, operation.tank_kwh, site.tank_keeps, heat_kw.sum(axis=0) + flows[SOLAR] - site.heat_kw),
            (BATTERY, sizes[BATTERY], 1 - battery.loss_per_hour, stored_kw),
        ):
            given_up_kwh = keeps * np.roll(flows[row], 1) + inflow_kw - flows[row]
            assert flows[row].max() <= capacity_kwh + 1e-6
            assert given_up_kwh.min() > -1e-5
            assert given_up_kwh.sum() < 0.002 * site.heat_kw.sum()
