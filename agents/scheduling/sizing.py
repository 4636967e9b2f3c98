"""Sizes worth trying when a design is first scheduled exactly."""

import numpy as np

from agents.model.plan import PV, SOLAR, TANK
from agents.model.site import Site
from protocol.rules import HOURS_PER_DAY, Array


def buyable(site: Site, sizes: Array) -> Array:
    """The nearest sizes within their limits, the roof (A.10) and the design heat load (A.28)."""
    bought = (sizes > 0) & (sizes >= site.smallest / 2) | site.required
    sizes = np.where(bought, np.clip(sizes, site.smallest, site.largest), 0.0)
    for k in (PV, SOLAR):
        excess_m2 = sizes[PV] + sizes[SOLAR] - site.building.roof_area_m2
        if excess_m2 > 1e-7 and not site.required[k]:
            sizes[k] = sizes[k] - excess_m2 if sizes[k] - excess_m2 >= site.smallest[k] else 0.0
    counting = [k for k in range(site.heat.stop) if sizes[k] > 0 and site.firm[k] > 0]
    for k in sorted(counting, key=lambda k: site.unit_eur[k] / site.firm[k]):
        if (missing_kw := -float(site.spare_kw(sizes))) <= 0:
            break
        sizes[k] = min(sizes[k] + missing_kw / site.firm[k], site.largest[k])
    return sizes


def replacing_kw(site: Site, main: int, spare: int) -> float:
    """The size of one generator that counts as much towards the design heat load as a kW of the main one."""
    return float(site.firm[main] / site.firm[spare]) if site.firm[spare] else 0.0


def roomier(site: Site, sizes: Array, extra_m3: float) -> Array:
    changed = sizes.copy()
    changed[TANK] += extra_m3
    return buyable(site, changed)


def other_collectors(site: Site, sizes: Array) -> list[Array]:
    """A collector that covers a summer day spares the burner an hour whose heat the tank could not lose."""
    if site.required[SOLAR] or site.largest[SOLAR] == 0:
        return []
    heat_kwh, sun_kwh_m2 = (
        series.reshape(-1, HOURS_PER_DAY).sum(axis=1) for series in (site.heat_kw, site.solar_kw_m2)
    )
    covering_m2 = np.maximum((1.05 * heat_kwh + 0.1) / np.maximum(sun_kwh_m2, 1e-9), site.smallest[SOLAR])
    near = (covering_m2 > sizes[SOLAR]) & (covering_m2 < 1.3 * sizes[SOLAR] + 1.5)
    others = []
    for other_m2 in np.unique(covering_m2[near])[:3]:
        changed = sizes.copy()
        changed[SOLAR] = other_m2
        others.append(buyable(site, changed))
    return others


def neighbour(site: Site, sizes: Array, rng: np.random.Generator) -> Array:
    """A small change to the tank, the collector, or a generator that cannot modulate much. Where the design
    heat load binds, the cheapest other generator makes up for that.
    """
    changed, spread = sizes.copy(), (0.005, 0.02, 0.06)[rng.integers(3)]
    present = sorted(np.flatnonzero(sizes[site.heat]).tolist(), key=lambda k: -site.unit_eur[k])
    rigid, (which, second, tank, collector) = [k for k in present if site.min_load[k] > 0.5], rng.random(4)
    if rigid and which < 0.7:
        main, spare = rigid[0], present[-1]
        changed[main] = np.clip(sizes[main] * rng.normal(1, spread), site.smallest[main], site.largest[main])
        if spare != main and site.spare_kw(sizes) < 1e-6:
            more_kw = (sizes[main] - changed[main]) * replacing_kw(site, main, spare)
            changed[spare] = max(sizes[spare] + more_kw, site.smallest[spare])
    if rigid[1:] and second < 0.15:
        changed[rng.choice(rigid[1:])] *= np.exp(rng.normal(0, 2 * spread))
    if tank < 0.5 or which > 0.85 or not rigid:
        changed[TANK] *= np.exp(rng.normal(0, 0.05 + 2 * spread))
    if (collector < 0.25 or 0.7 <= which <= 0.85) and site.largest[SOLAR] > 0:
        changed[SOLAR] = max(sizes[SOLAR] + rng.normal(0, 0.8), 0.0)
        if sizes[PV] > 0 and sizes[PV] + sizes[SOLAR] > site.building.roof_area_m2 - 0.1:
            taken_m2 = changed[SOLAR] if changed[SOLAR] >= site.smallest[SOLAR] / 2 else 0.0
            changed[PV] = site.building.roof_area_m2 - taken_m2
    return buyable(site, changed)
