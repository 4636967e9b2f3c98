"""Sizes worth trying when a design is first scheduled exactly."""

from collections.abc import Iterator

import numpy as np

from agents.plan import HEAT, PV, SOLAR, TANK
from agents.site import Site
from protocol.rules import Array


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
        changed[SOLAR] *= np.exp(rng.normal(0, 0.15))
        yield buyable(site, changed)
