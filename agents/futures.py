"""A building in a market with futures: its days once for each, as `protocol.economy.futures` has them."""

from collections.abc import Callable, Sequence

from msgspec import UNSET
from msgspec.structs import replace

from agents.building import Building, FuelPrices
from agents.model.plan import Plan
from agents.model.site import Site
from protocol.economy import futures
from protocol.rules import HOURS_PER_DAY, Rules


def _with_series(building: Building, change: Callable[[list[float]], list[float]]) -> Building:
    def changed(envelope: Building) -> Building:
        cars = envelope.vehicles
        return replace(
            envelope,
            electricity_kw=change(envelope.electricity_kw),
            heat_kw=change(envelope.heat_kw),
            temperature_c=change(envelope.temperature_c),
            irradiance_w_m2=change(envelope.irradiance_w_m2),
            vehicles=cars and replace(cars, charger_kw=change(cars.charger_kw)),
        )

    return building.each_envelope(changed)


def joined(building: Building, prices: Sequence[FuelPrices]) -> Building:
    """`prices` has an entry for each future. Without any, the building stays as it is."""
    if not prices:
        return building
    days = range(len(building.heat_kw) // HOURS_PER_DAY)
    repeated = _with_series(building, lambda series: series * len(prices))
    return replace(repeated, prices_by_day=tuple(each for each in prices for _ in days))


def prices_in(building: Building, rules: Rules) -> list[FuelPrices]:
    """Of each of the rules' futures."""
    places = range(len(rules.futures))
    if building.prices_by_day is UNSET:
        return [FuelPrices(gas=building.gas, fuels=building.fuels) for _ in places]
    return [building.prices_by_day[rules.days_in(place).start] for place in places]


def at_prices(building: Building, prices: FuelPrices) -> Building:
    return replace(building, gas=prices.gas, fuels=building.fuels | prices.fuels, prices_by_day=UNSET)


def alone(building: Building, rules: Rules, place: int) -> Building:
    """If the future at this place were certain."""
    hours = rules.hours_in(place)
    return at_prices(_with_series(building, lambda series: series[hours]), prices_in(building, rules)[place])


def site_in(site: Site, place: int) -> Site:
    rules = futures.alone(site.rules, place)
    return Site(alone(site.building, site.rules, place), rules)


def plan_in(plan: Plan, rules: Rules, place: int) -> Plan:
    return Plan(plan.sizes, plan.flows[:, rules.hours_in(place)], plan.envelope)


def run_in(site: Site, plan: Plan, place: int) -> tuple[Site, Plan]:
    return site_in(site, place), plan_in(plan, site.rules, place)
