"""The purchase decisions of one building, enumerated. A configuration is a bit set of devices, with
the number of its envelope above those bits.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from agents.model.equations import Fixings
from agents.model.plan import BATTERY, PV, SOLAR, Plan
from agents.model.site import Site

WITH_BATTERY = 1 << (BATTERY - PV)
ENVELOPE_SHIFT = 56


def bits(site: Site) -> NDArray[np.int64]:
    """Of each device. The generators have the high ones, so that the others' are the same everywhere."""
    if len(site.names) <= ENVELOPE_SHIFT:
        return np.asarray(1 << np.roll(np.arange(len(site.names)), PV))
    offered = np.array([name not in site.building.forbidden for name in site.names[site.heat]])
    generators = np.where(offered, WITH_BATTERY << offered.cumsum(), 0)  # all but a few are forbidden
    return np.append(generators, 1 << np.arange(-PV))


def relaxed_collectors(site: Site) -> NDArray[np.bool_]:
    """Collectors without a fixed cost. Their area is relaxed to any value from 0, which loses very little."""
    collectors = np.zeros(len(site.names), dtype=bool)
    collectors[[PV, SOLAR]] = True
    return np.asarray(collectors & (site.fixed_eur == 0) & ~site.required & (site.largest > 0))


def heatings(site: Site) -> list[int]:
    """The configurations without a battery, which at a flat price is a separate question."""
    always = site.required | relaxed_collectors(site)
    choices = [
        [0] if site.largest[k] == 0 else [bit] if always[k] else [0, bit]
        for k, bit in enumerate(bits(site)[:BATTERY].tolist())
    ]
    every = np.array([sum(chosen, site.envelope << ENVELOPE_SHIFT) for chosen in product(*choices)])
    enough: list[int] = every[site.spare_kw(largest(site, every)) >= -1e-9].tolist()
    return enough


def batteries(site: Site) -> list[int]:
    if site.required[BATTERY]:
        return [WITH_BATTERY]
    return [0, WITH_BATTERY] if site.largest[BATTERY] > 0 else [0]


def heating_of(configuration: int) -> int:
    return configuration & ~WITH_BATTERY


def envelope_of(configuration: int) -> int:
    return configuration >> ENVELOPE_SHIFT


def largest(site: Site, configurations: NDArray[np.int64]) -> NDArray[np.float64]:
    """A row of sizes for each configuration."""
    return np.where(configurations[:, None] & bits(site), site.largest, 0.0)


def fixings(site: Site, configuration: int, with_vehicles: bool = True) -> Fixings:
    (sizes,) = largest(site, np.array([configuration]))
    return Fixings(site.smallest, sizes, optional=relaxed_collectors(site), with_vehicles=with_vehicles)


def against(site: Site, table: NDArray[np.int64], first: int, second: int) -> NDArray[np.bool_]:
    """Which configurations disagree with the first on the dearest device that only one of the two has.

    A retrofit goes before any device. With the two swapped the answer is the complement, so a branch on
    it loses nothing.
    """
    if envelope_of(first) != envelope_of(second):
        deeper = max(envelope_of(first), envelope_of(second))
        return np.asarray((table >> ENVELOPE_SHIFT >= deeper) != (envelope_of(first) == deeper))
    differs = (first ^ second) & bits(site) > 0
    dearest = np.argmax(np.where(differs, site.unpriced_fixed_eur, -np.inf))
    bit = bits(site)[dearest] if differs.any() else 0
    return np.asarray((table ^ first) & bit > 0)


def of_plan(site: Site, plan: Plan) -> int:
    return int(bits(site) @ ((plan.sizes > 0) | relaxed_collectors(site.of(plan)))) + (
        plan.envelope << ENVELOPE_SHIFT
    )
