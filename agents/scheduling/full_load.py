"""Full-load sizing: for a design whose main generator gives either its whole output or nothing.

A day ends where it began, so heat beyond the demand must leave as tank losses. Good sizes are those at
which whole running hours nearly meet each day's demand. They are ranked by a daily energy balance alone.
"""

import numpy as np

from agents.devices.purchase import excess
from agents.model.plan import PV, SOLAR, TANK
from agents.model.site import Site
from agents.runtime.compiled import compiled
from agents.scheduling.sizing import buyable, replacing_kw
from protocol.economy.curve import Curve
from protocol.rules import HOURS_PER_DAY, Array

FULL_LOAD = 0.9
SIZE_FACTORS = np.concatenate([np.linspace(0.9, 1.2, 61), np.linspace(1.21, 1.5, 20)])
EXTRA_TANK_M3 = np.array([0, 0.05, 0.1, 0.15, 0.22, 0.3, 0.4, 0.55, 0.8, 1.2, 2.0])
EXTRA_AREA_M2 = np.array([-0.5, 0, 0.5, 1, 1.5, 2, 2.7])


def heat_cost_eur(site: Site, curve: Curve) -> Array:
    """Roughly what a kWh from each generator costs on each day."""
    return _daily_mean(
        site.running_eur + site.power[site.heat] * curve.middle * site.rules.electricity_factor
    )


def _daily_mean(hourly: Array) -> Array:
    return np.asarray(hourly.reshape(len(hourly), -1, HOURS_PER_DAY).mean(axis=2))


def by_merit(site: Site, sizes: Array, heat_eur: Array) -> list[int]:
    order: list[int] = (heat_eur @ site.rules.day_weights).argsort(kind="stable").tolist()
    return [k for k in order if sizes[k] > 0]


def main_runs_at_full_load(site: Site, sizes: Array, heat_eur: Array) -> bool:
    return any(site.min_load[k] > FULL_LOAD for k in by_merit(site, sizes, heat_eur)[:1])


def applies(site: Site, sizes: Array, curve: Curve) -> bool:
    return main_runs_at_full_load(site, sizes, heat_cost_eur(site, curve))


def candidates(site: Site, base: Array, curve: Curve, count: int) -> list[Array]:
    heat_eur = heat_cost_eur(site, curve)
    main, *others = by_merit(site, base, heat_eur)
    spare = others[0] if others else main

    def choices(k: int, values: Array) -> Array:
        return np.unique(np.clip(values, site.smallest[k], site.largest[k]))

    areas = choices(SOLAR, base[SOLAR] + EXTRA_AREA_M2 * (1 + base[SOLAR] / 8))
    areas = areas if site.required[SOLAR] else np.union1d(areas, [0.0])
    tanks, mains = choices(TANK, base[TANK] + EXTRA_TANK_M3), choices(main, base[main] * SIZE_FACTORS)
    spares = np.full(len(mains), base[spare])
    if site.spare_kw(base) < 1e-6:
        spares += (base[main] - mains) * replacing_kw(site, main, spare)
    if others and (spares <= site.largest[spare] + 1e-9).any():  # or the design heat load is not met
        mains, spares = (each[spares <= site.largest[spare] + 1e-9] for each in (mains, spares))
    spares = np.clip(spares, site.smallest[spare], site.largest[spare])
    heat_kw, sun_kw_m2 = (each.reshape(-1, HOURS_PER_DAY) for each in (site.heat_kw, site.solar_kw_m2))
    running_eur = _running_eur(
        mains,
        spares if others else np.zeros(len(mains)),
        tanks * site.tank_kwh_m3,
        np.outer(areas, sun_kw_m2.sum(axis=1)),
        np.array([heat_kw.sum(axis=1), heat_kw.max(axis=1)]),
        np.ascontiguousarray(_daily_mean(site.output[[main, spare]])),
        heat_eur[[main, spare]] * site.rules.day_weights,
        float(site.min_load[spare]),
        HOURS_PER_DAY * (1 - site.tank_keeps),
    )

    def size_eur(k: int, sizes: Array, unit_eur: float) -> Array:
        return np.asarray(unit_eur * sizes + site.surcharge_eur[k] * excess(sizes, site.surcharge_from[k]))

    roof_m2 = site.building.roof_area_m2
    pv_eur = site.rules.payment_eur(np.maximum(curve.middle, 0), site.pv_kw_m2) - site.unit_eur[PV]
    crowds_pv = base[PV] > 0 and base[PV] + base[SOLAR] > roof_m2 - 0.1
    m2_eur = site.unit_eur[SOLAR] + (max(pv_eur, 0) if crowds_pv else 0.0)
    area_eur = size_eur(SOLAR, areas, m2_eur) + np.where(areas > 0, site.fixed_eur[SOLAR], 0.0)
    estimate = running_eur + np.add.outer(
        np.add.outer(size_eur(main, mains, site.unit_eur[main]), size_eur(TANK, tanks, site.unit_eur[TANK])),
        area_eur,
    )

    picked: list[Array] = []
    while len(picked) < count and np.isfinite(estimate.min()):
        (size, tank, area), sizes = np.unravel_index(estimate.argmin(), estimate.shape), base.copy()
        sizes[spare] = spares[size]
        sizes[[main, TANK, SOLAR]] = mains[size], tanks[tank], areas[area]
        sizes[PV] = roof_m2 - sizes[SOLAR] if crowds_pv else sizes[PV]
        picked.append(buyable(site, sizes))
        alike = [abs(mains / mains[size] - 1) < 0.02]
        if sum(abs(each[main] / sizes[main] - 1) < 0.02 for each in picked) < max(count // 3, 2):
            alike += [abs(tanks - tanks[tank]) < 0.06, abs(areas - areas[area]) < 0.9]
        estimate[np.ix_(*alike)] = np.inf
    return picked


def roomy(site: Site, base: Array, curve: Curve) -> list[Array]:
    """For when no candidate works: the largest tank, and main generators across their whole range."""
    main, *others = by_merit(site, base, heat_cost_eur(site, curve))
    picked = []
    for size_kw in np.unique(np.linspace(0.8 * base[main], min(2 * base[main], site.largest[main]), 8)):
        sizes = base.copy()
        for spare in others[:1]:
            more_kw = (base[main] - size_kw) * replacing_kw(site, main, spare)
            sizes[spare] = max(base[spare] + more_kw, site.smallest[spare])
        sizes[[main, TANK]] = max(size_kw, site.smallest[main]), site.largest[TANK]
        picked.append(buyable(site, sizes))
    return [sizes for sizes in picked if site.spare_kw(sizes) >= -1e-9]


@compiled
def _running_eur(
    mains_kw: Array,
    spares_kw: Array,
    tanks_kwh: Array,
    sun_kwh: Array,
    demand: Array,
    output: Array,
    heat_eur: Array,
    spare_min_load: float,
    lost: float,
) -> Array:
    """Σ over days of min cost·(main heat, spare heat), where main heat = whole hours × output × size, and
    least ≤ main heat + spare heat ≤ most. By main size, tank and collector.

    `demand` has each day's sum and its peak, and `output` the mean shares of main and spare.

    A day takes the least heat with the tank kept nearly empty, and the most with it nearly full. Cycling
    keeps the mean level about one hour's output away from either end.
    """
    total = np.zeros((len(mains_kw), len(tanks_kwh), len(sun_kwh)))
    for i, j, k in np.ndindex(total.shape):
        capacity = tanks_kwh[j]
        for day in range(demand.shape[1]):
            size = max(mains_kw[i] * output[0, day], 1e-9)
            swing, best = max(size, demand[1, day] - size), np.inf
            least = demand[0, day] + lost * 0.9 * swing - min(sun_kwh[k, day], capacity)
            most = demand[0, day] + lost * (capacity - 1.3 * swing)
            for spare_hours in range(25 if spares_kw[i] > 0 else 1):
                high = spare_hours * spares_kw[i] * output[1, day]
                low = high * spare_min_load
                if low > most or low * heat_eur[1, day] + (least - low) * heat_eur[0, day] > best:
                    break
                for rest in (low, high):
                    main_kwh = size * min(max(np.ceil((least - rest) / size), 0.0), 24.0)
                    spare_kwh = max(low, least - main_kwh)
                    if spare_kwh <= high + 1e-9 and main_kwh + spare_kwh <= most:
                        best = min(best, main_kwh * heat_eur[0, day] + spare_kwh * heat_eur[1, day])
            total[i, j, k] += best
            if best == np.inf:
                break
    return total


def compile_kernels() -> None:
    one, two = np.ones(1), np.ones((2, 1))
    _running_eur(one, one, one, two, two, two, two, 1.0, 1.0)
