"""Sizes for a design whose main generator runs at full load only, so that its heat comes in lumps.

A day ends where it began, so heat beyond the demand must leave as tank losses. Good sizes are those at
which whole running hours nearly meet each day's demand. They are ranked by a daily energy balance alone.
"""

import numpy as np

from agents.plan import PV, SOLAR, TANK
from agents.scheduling.sizing import buyable
from agents.site import Site
from protocol.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array

FULL_LOAD = 0.9
SIZE_FACTORS = np.concatenate([np.linspace(0.9, 1.2, 61), np.linspace(1.21, 1.5, 20)])
EXTRA_TANK_M3 = np.array([0, 0.05, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.8, 1.2, 2.0])
EXTRA_AREA_M2 = np.array([-0.5, 0, 0.5, 1, 2])


def heat_cost_eur(site: Site, curve: Curve) -> Array:
    """Roughly what a kWh from each generator costs on each day."""
    price = np.median(curve.prices_eur_kwh, axis=0) * site.rules.electricity_factor
    hourly = site.running_eur[:, None] + site.power[site.heat] * price
    daily: Array = hourly.reshape(len(hourly), -1, HOURS_PER_DAY).mean(axis=2)
    return daily


def _by_merit(site: Site, sizes: Array, heat_eur: Array) -> list[int]:
    generators = [k for k, size in enumerate(sizes[site.heat]) if size > 0]
    return sorted(generators, key=lambda k: float(heat_eur[k] @ site.rules.day_weights))


def is_lumpy(site: Site, sizes: Array, curve: Curve) -> bool:
    return any(site.min_load[k] > FULL_LOAD for k in _by_merit(site, sizes, heat_cost_eur(site, curve))[:1])


def candidates(site: Site, base: Array, curve: Curve, count: int) -> list[Array]:
    heat_eur = heat_cost_eur(site, curve)
    main, *others = _by_merit(site, base, heat_eur)
    spare = others[0] if others else main

    def choices(k: int, values: Array) -> Array:
        return np.unique(np.clip(values, site.smallest[k], site.largest[k]))

    areas = choices(SOLAR, base[SOLAR] + EXTRA_AREA_M2 * (1 + base[SOLAR] / 8))
    axes = np.meshgrid(
        choices(main, base[main] * SIZE_FACTORS),
        choices(TANK, base[TANK] + EXTRA_TANK_M3),
        areas if site.required[SOLAR] else np.union1d(areas, [0.0]),
    )
    size, tank, area = (axis.reshape(-1, 1) for axis in axes)
    surplus_kw = base[site.heat].sum() - site.building.design_heat_load_kw
    spare_kw = base[spare] + (base[main] - size) * (surplus_kw < 1e-6)
    spare_kw = np.clip(spare_kw, site.smallest[spare], site.largest[spare])

    least, most = _daily_window_kwh(site, size, tank, area)
    daily = np.full(least.shape, np.inf)
    for spare_hours in range(HOURS_PER_DAY + 1 if others else 1):
        low, high = spare_hours * spare_kw * site.min_load[spare], spare_hours * spare_kw
        if (low > most).all():
            break
        for rest in (low, high)[: 1 + (spare_hours > 0 and site.min_load[spare] < 1)]:
            hours = np.clip(np.ceil((least - rest) / size), 0, HOURS_PER_DAY)
            spare_kwh = np.maximum(low, least - hours * size)
            fits = (spare_kwh <= high + 1e-9) & (hours * size + spare_kwh <= most)
            daily = np.minimum(
                daily, np.where(fits, hours * size * heat_eur[main] + spare_kwh * heat_eur[spare], np.inf)
            )

    roof_m2, price = site.building.roof_area_m2, np.median(curve.prices_eur_kwh, axis=0)
    pv_eur = site.rules.payment_eur(np.maximum(price, 0), site.pv_kw_m2) - site.unit_eur[PV]
    crowds_pv = base[PV] > 0 and base[PV] + base[SOLAR] > roof_m2 - 0.1
    area_eur = (site.unit_eur[SOLAR] + max(pv_eur, 0) * crowds_pv) * area + site.fixed_eur[SOLAR] * (area > 0)
    capital = site.unit_eur[main] * size + site.unit_eur[TANK] * tank + area_eur
    estimate = daily @ site.rules.day_weights + capital[:, 0]

    picked: list[Array] = []
    while len(picked) < count and np.isfinite(estimate.min()):
        best, sizes = int(np.argmin(estimate)), base.copy()
        sizes[spare] = spare_kw[best, 0]
        sizes[[main, TANK, SOLAR]] = size[best, 0], tank[best, 0], area[best, 0]
        sizes[PV] = roof_m2 - sizes[SOLAR] if crowds_pv else sizes[PV]
        picked.append(buyable(site, sizes))
        alike = abs(size / size[best] - 1) < 0.02
        if sum(abs(each[main] / sizes[main] - 1) < 0.02 for each in picked) < max(count // 3, 2):
            alike &= (abs(tank - tank[best]) < 0.06) & (abs(area - area[best]) < 0.9)
        estimate[alike[:, 0]] = np.inf
    return picked


def roomy(site: Site, base: Array, curve: Curve) -> list[Array]:
    """For when no candidate works: the largest tank, and main generators across their whole range."""
    main, *others = _by_merit(site, base, heat_cost_eur(site, curve))
    picked = []
    for size_kw in np.unique(np.linspace(0.8 * base[main], min(2 * base[main], site.largest[main]), 8)):
        sizes = base.copy()
        sizes[others[:1]] = np.maximum(base[others[:1]] + base[main] - size_kw, site.smallest[others[:1]])
        sizes[[main, TANK]] = max(size_kw, site.smallest[main]), site.largest[TANK]
        picked.append(buyable(site, sizes))
    return [sizes for sizes in picked if sizes[site.heat].sum() >= site.building.design_heat_load_kw - 1e-9]


def _daily_window_kwh(site: Site, size_kw: Array, tank_m3: Array, area_m2: Array) -> tuple[Array, Array]:
    """The least and the most heat that a day can take: with the tank kept nearly empty, or nearly full.

    Cycling keeps the mean level about one hour's output away from either end.
    """
    by_day, lost = site.heat_kw.reshape(-1, HOURS_PER_DAY), HOURS_PER_DAY * (1 - site.tank_keeps)
    sun_kwh = area_m2 * site.solar_kw_m2.reshape(-1, HOURS_PER_DAY).sum(axis=1)
    swing_kwh, capacity_kwh = np.maximum(size_kw, by_day.max(axis=1) - size_kw), tank_m3 * site.tank_kwh_m3
    least = by_day.sum(axis=1) + lost * 0.9 * swing_kwh - np.minimum(sun_kwh, capacity_kwh)
    return least, by_day.sum(axis=1) + lost * (capacity_kwh - 1.3 * swing_kwh)
