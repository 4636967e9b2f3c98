"""Sizes worth trying when a design is first scheduled exactly."""

from collections.abc import Iterator

import numpy as np

from agents.plan import HEAT, PV, SOLAR, TANK, Plan
from agents.site import Site
from protocol.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array


def buyable(site: Site, sizes: Array) -> Array:
    """The nearest sizes within their limits, the roof (A.10) and the design heat load (A.28)."""
    bought = (sizes > 0) & (sizes >= site.smallest / 2) | site.required
    sizes = np.where(bought, np.clip(sizes, site.smallest, site.largest), 0.0)
    for k in (PV, SOLAR):
        excess_m2 = sizes[PV] + sizes[SOLAR] - site.building.roof_area_m2
        if excess_m2 > 1e-7 and not site.required[k]:
            sizes[k] = sizes[k] - excess_m2 if sizes[k] - excess_m2 >= site.smallest[k] else 0.0
    for k in np.argsort(site.unit_eur[HEAT]):
        if sizes[k] > 0:
            missing_kw = site.building.design_heat_load_kw - sizes[HEAT].sum()
            sizes[k] = min(sizes[k] + max(missing_kw, 0.0), site.largest[k])
    return sizes


def neighbours(site: Site, sizes: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Endless small changes to the tank and to the generators that cannot modulate much."""
    lumpy = np.flatnonzero((sizes[HEAT] > 0) & (site.min_load > 0.5))
    while True:
        changed = sizes.copy()
        changed[lumpy] *= np.exp(rng.normal(0, rng.choice([0.02, 0.06]), len(lumpy)))
        changed[TANK] *= np.exp(rng.normal(0.04, 0.1))
        yield buyable(site, changed)


def whole_hour_sizes(site: Site, relaxed: Plan, curve: Curve, count: int) -> list[Array]:
    """For full-load generators: sizes at which whole running hours nearly meet each day's heat.

    A day ends where it began, so heat beyond the demand must leave as tank losses, and those are
    largest with a tank that stays nearly full. The ranking is by a daily energy balance alone.
    """
    base, weights = buyable(site, relaxed.sizes), np.array(site.rules.day_weights)
    generators = [k for k, size in enumerate(base[HEAT]) if size > 0]
    price = np.median(curve.prices_eur_kwh, axis=0) * site.rules.electricity_factor
    hourly_eur = site.running_eur[:, None] + site.power[HEAT] * price
    heat_eur = hourly_eur.reshape(len(hourly_eur), -1, HOURS_PER_DAY).mean(axis=2)
    main, *others = sorted(generators, key=lambda k: float(heat_eur[k] @ weights))
    spare = others[0] if others else main

    def choices(k: int, values: Array) -> Array:
        return np.unique(np.clip(values, site.smallest[k], site.largest[k]))

    areas = choices(SOLAR, base[SOLAR] + np.array([-0.5, 0, 0.5, 1, 2]) * (1 + base[SOLAR] / 8))
    axes = np.meshgrid(
        choices(main, base[main] * np.linspace(0.9, 1.25, 71)),
        choices(TANK, base[TANK] + np.array([0, 0.05, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.8, 1.2, 2.0])),
        areas if site.required[SOLAR] else np.union1d(areas, [0.0]),
    )
    size, tank, area = (axis.reshape(-1, 1) for axis in axes)
    rest_kw = site.building.design_heat_load_kw - base[HEAT].sum() + base[main] + base[spare] - size
    spare_kw = np.maximum(
        rest_kw, base[spare] if base[spare] + base[main] > rest_kw[0] + size[0] + 1e-6 else 0
    )
    spare_kw = np.clip(spare_kw, site.smallest[spare], site.largest[spare])

    by_day = site.heat_kw.reshape(-1, HOURS_PER_DAY)
    demand, sun = by_day.sum(axis=1), area * site.solar_kw_m2.reshape(-1, HOURS_PER_DAY).sum(axis=1)
    lost = HOURS_PER_DAY * (1 - site.tank_keeps)
    swing = np.maximum(size, by_day.max(axis=1) - size)
    least = demand + lost * 0.6 * swing - np.minimum(sun, tank * site.tank_kwh_m3)
    most = demand + lost * (tank * site.tank_kwh_m3 - 0.8 * swing)
    daily = np.full(least.shape, np.inf)
    for spare_hours in range(HOURS_PER_DAY + 1 if others else 1):
        hours = np.maximum(np.ceil((least - spare_hours * spare_kw) / size), 0)
        fits = (hours <= HOURS_PER_DAY) & (hours * size + spare_hours * spare_kw <= most)
        cost = hours * size * heat_eur[main] + spare_hours * spare_kw * heat_eur[spare]
        daily = np.minimum(daily, np.where(fits, cost, np.inf))

    pv_eur = site.rules.hour_weights @ (np.maximum(price, 0) * site.pv_kw_m2) - site.unit_eur[PV]
    roof_is_full = base[PV] + base[SOLAR] > site.building.roof_area_m2 - 0.1
    area_eur = site.unit_eur[SOLAR] + max(pv_eur, 0) * roof_is_full
    # A larger tank earns part of its cost back by shifting load, which the balance does not see.
    capital = site.unit_eur[main] * size + 0.7 * site.unit_eur[TANK] * tank + area_eur * area
    estimate = daily @ weights + (capital + site.fixed_eur[SOLAR] * (area > 0))[:, 0]

    picked: list[Array] = []
    while len(picked) < count and np.isfinite(estimate.min()):
        best = int(np.argmin(estimate))
        sizes = base.copy()
        sizes[spare] = spare_kw[best, 0]
        sizes[[main, TANK, SOLAR]] = size[best, 0], tank[best, 0], area[best, 0]
        if roof_is_full and base[PV] > 0:
            sizes[PV] = site.building.roof_area_m2 - sizes[SOLAR]
        picked.append(buyable(site, sizes))
        alike = (
            (abs(size / size[best] - 1) < 0.02)
            & (abs(tank - tank[best]) < 0.06)
            & (abs(area - area[best]) < 0.9)
        )
        estimate[alike[:, 0]] = np.inf
    return picked
