"""The choice of days: what stays true of them, whatever the weather and the demand."""

import numpy as np
import pytest
from support.sites import plain_site

from protocol.rules import Rules
from scenarios.days.calendar_year import Calendar
from scenarios.days.extreme_days import DayChooser
from scenarios.days.heat_reserve import with_heat_reserve
from scenarios.days.loads import Loads
from scenarios.days.typical_days import select_days

YEAR = Rules(
    day_weights=[1.0] * 365,
    import_eur_kwh=[0.3] * 8760,
    export_eur_kwh=[0.08] * 8760,
    electricity_factor=1.0,
    grid_kg_kwh=0.4,
    gas_kg_kwh=0.2,
    import_limit_kw=5.0,
)


def weather(seed):
    rng, hours = np.random.default_rng(seed), np.arange(8760)
    winter = np.cos(hours * 2 * np.pi / 8760)
    air = 9 - 10 * winter + rng.normal(0, 4, 365).repeat(24) + 3 * np.sin((hours - 9) * np.pi / 12)
    sun = np.maximum(np.cos((hours - 12) * np.pi / 12), 0) * (600 - 350 * winter) * rng.random(365).repeat(24)
    return air, sun


def chooser(seed):
    air, sun = weather(seed)
    return DayChooser(YEAR, air, sun, Calendar(), Loads.assumed(air, sun))


def bill_eur(days, loads):
    net_kw = days.scaled(loads.net_kw(1, 0)) - days.scaled(loads.pv_kw)
    return days.annual(np.where(net_kw > 0, 0.3, 0.08) * net_kw)


@pytest.mark.parametrize(("seed", "count"), [(0, 12), (1, 1), (2, 4), (3, 40)])
def test_extreme_days_stand_for_themselves_and_annual_sums_stay_true(seed, count):
    (air, sun), choosing = weather(seed), chooser(seed)
    first = choosing.first(count)
    assert len(first.weights) == count + len(first.extremes)
    assert air.reshape(365, 24).mean(axis=1).argmin() in first.extremes
    refined = choosing.with_added(first, {int(first.medoids[first.weights.argmax()]): "cold", 200: "dark"})
    rare = np.where(np.arange(8760) // 24 == next(iter(first.extremes)), 1.0, 0.0)
    for days in (first, refined):
        extreme = np.isin(days.medoids, days.extreme)
        assert days.weights.sum() == 365
        assert (days.weights[extreme] == 1).all()
        for year, reduce in ((air, days.shifted), (sun, days.scaled), (rare, days.scaled)):
            assert days.annual(reduce(year)) == pytest.approx(year.sum())
            assert (reduce(year) == days.picked(year))[extreme.repeat(24)].all()


def test_the_hardest_night_joins_an_evening_to_the_next_morning_and_sums_stay_true():
    air, sun = weather(0)
    demand_kw = 1 + np.random.default_rng(0).random(8760)
    demand_kw[100 * 24 + 16 : 101 * 24 + 9] += 5
    loads = Loads(demand_kw, 0 * sun, 0 * sun, sun / 1000)
    days = DayChooser(YEAR, air, sun, Calendar(), loads).first(4)
    night_kw = days.scaled(demand_kw).reshape(-1, 24)[days.names.index("the night to 12 April")]
    real_kw = np.roll(demand_kw[100 * 24 + 9 : 101 * 24 + 9], 9)
    assert night_kw == pytest.approx(np.minimum(1.02 * real_kw, demand_kw.max()))
    assert days.annual(days.scaled(demand_kw)) == pytest.approx(demand_kw.sum())


def test_the_days_bill_a_house_with_pv_like_the_year_where_plain_medoids_do_not():
    errors = []
    for seed in range(4):
        air, sun = weather(seed)
        loads, plain = Loads.assumed(air, sun), select_days(12, air, sun, [], Calendar())
        year_eur = bill_eur(select_days(365, air, sun, [], Calendar()), loads)
        errors.append(
            [abs(bill_eur(days, loads) / year_eur - 1) for days in (chooser(seed).first(12), plain)]
        )
    balanced, plain = np.max(errors, axis=0)
    assert balanced < 0.015 < plain


@pytest.mark.parametrize("missing_eur", [-25, 25])
def test_a_swap_moves_the_days_bill_the_way_that_is_asked(missing_eur):
    loads, choosing = Loads.assumed(*weather(0)), chooser(0)
    days, net_kw = choosing.first(12), loads.net_kw(1, 1)
    daily_eur = (np.where(net_kw > 0, 0.3, 0.08) * net_kw).reshape(365, 24).sum(axis=1)
    swapped = choosing.with_swapped(days, daily_eur, missing_eur, 1500)
    assert swapped.extremes == days.extremes
    assert bill_eur(swapped, loads) - bill_eur(days, loads) == pytest.approx(0.7 * missing_eur, rel=0.4)


@pytest.mark.parametrize(("eur_kw", "load_kw", "tank_kwh"), [(1, 14, 1), (1e4, 6, 20)])
def test_a_peak_of_heat_is_met_by_generators_or_the_tank_whichever_is_cheaper(eur_kw, load_kw, tank_kwh):
    """Two hours at 14 kW draw 16 kWh beyond 6 kW, and four fifths of a tank count."""
    tank = {"min_size": 0.01, "max_size": 1, "spread_k": 100 * 3.6 / 4.18, "unit_cost_eur": 1000}
    devices = {"boiler": {"min_size": 1, "unit_cost_eur": eur_kw}, "tank": tank}
    building = plain_site(devices, design_heat_load_kw=6).building
    heat_kw = np.where(np.isin(np.arange(8760), [5000, 5001]), 14.0, 1.0)
    reserved = with_heat_reserve(building, heat_kw)
    assert reserved.design_heat_load_kw == pytest.approx(load_kw, abs=0.4)
    assert 100 * reserved.devices.tank.min_size == pytest.approx(tank_kwh, abs=0.1)
    assert with_heat_reserve(building, heat_kw / 3) is building
