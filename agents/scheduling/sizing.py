"""Sizes worth trying when a design is first scheduled exactly."""

from collections.abc import Iterator

import numpy as np

from agents.plan import PV, SOLAR, TANK
from agents.site import Site
from protocol.rules import HOURS_PER_DAY, Array


def buyable(site: Site, sizes: Array) -> Array:
    """The nearest sizes within their limits, the roof (A.10) and the design heat load (A.28)."""
    bought = (sizes > 0) & (sizes >= site.smallest / 2) | site.required
    sizes = np.where(bought, np.clip(sizes, site.smallest, site.largest), 0.0)
    for k in (PV, SOLAR):
        excess_m2 = sizes[PV] + sizes[SOLAR] - site.building.roof_area_m2
        if excess_m2 > 1e-7 and not site.required[k]:
            sizes[k] = sizes[k] - excess_m2 if sizes[k] - excess_m2 >= site.smallest[k] else 0.0
    for k in np.argsort(site.unit_eur[site.heat]):
        if sizes[k] > 0:
            missing_kw = site.building.design_heat_load_kw - sizes[site.heat].sum()
            sizes[k] = min(sizes[k] + max(missing_kw, 0.0), site.largest[k])
    return sizes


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


def neighbours(site: Site, sizes: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Endless small changes to the tank and to the generators that cannot modulate much."""
    lumpy = np.flatnonzero((sizes[site.heat] > 0) & (site.min_load > 0.5))
    while True:
        changed = sizes.copy()
        changed[lumpy] *= np.exp(rng.normal(0, rng.choice([0.02, 0.06]), len(lumpy)))
        changed[TANK] *= np.exp(rng.normal(0.04, 0.1))
        changed[SOLAR] *= np.exp(rng.normal(0, 0.15))
        yield buyable(site, changed)
