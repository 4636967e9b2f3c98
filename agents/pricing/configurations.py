"""The purchase decisions of one building, enumerated. A configuration is a bit set of devices."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from agents.model.equations import Fixings
from agents.model.plan import BATTERY, PV, SOLAR, Plan
from agents.model.site import Site

WITH_BATTERY = 1 << (BATTERY - PV)


def bits(site: Site) -> NDArray[np.int64]:
    """Of each device. The generators have the high ones, so that the others' are the same everywhere."""
    return np.asarray(1 << np.roll(np.arange(len(site.names)), PV))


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
    every = np.array([sum(chosen) for chosen in product(*choices)])
    capacity_kw = largest(site, every)[:, site.heat].sum(axis=1)
    enough: list[int] = every[capacity_kw >= site.building.design_heat_load_kw - 1e-9].tolist()
    return enough


def batteries(site: Site) -> list[int]:
    return [0] * (not site.required[BATTERY]) + [WITH_BATTERY] * bool(site.largest[BATTERY] > 0)


def heating_of(configuration: int) -> int:
    return configuration & ~WITH_BATTERY


def largest(site: Site, configurations: NDArray[np.int64]) -> NDArray[np.float64]:
    """A row of sizes for each configuration."""
    return np.asarray(site.largest * (configurations[:, None] & bits(site) > 0))


def fixings(site: Site, configuration: int, with_vehicles: bool = True) -> Fixings:
    (sizes,) = largest(site, np.array([configuration]))
    return Fixings(site.smallest, sizes, optional=relaxed_collectors(site), with_vehicles=with_vehicles)


def against(site: Site, table: NDArray[np.int64], first: int, second: int) -> NDArray[np.bool_]:
    """Which configurations disagree with the first on the dearest device that only one of the two has."""
    differs = (first ^ second) & bits(site) > 0
    bit = bits(site)[np.argmax(np.where(differs, site.fixed_eur, -np.inf))] * differs.any()
    return np.asarray((table ^ first) & bit > 0)


def of_plan(site: Site, plan: Plan) -> int:
    return int(bits(site) @ ((plan.sizes > 0) | relaxed_collectors(site)))
