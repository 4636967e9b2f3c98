"""The purchase decisions of one building, enumerated."""

from itertools import product

import numpy as np

from agents.model import Freedom
from agents.parameters import DEVICES
from agents.plan import BATTERY, HEAT, PV, SOLAR, Plan
from agents.site import Site

WITH_BATTERY = 1 << BATTERY


def blurred(site: Site) -> list[int]:
    """Collectors without a fixed cost. Their area is relaxed to any value from 0, which loses very little."""
    return [k for k in (PV, SOLAR) if site.fixed_eur[k] == 0 and not site.required[k]]


def heating_options(site: Site) -> list[int]:
    """An option is a bit set of devices. At a flat price the battery is a separate question."""
    choices = [
        [0] if site.largest[k] == 0 else [1 << k] if site.required[k] or k in blurred(site) else [0, 1 << k]
        for k in range(BATTERY)
    ]
    options = (sum(bits) for bits in product(*choices))
    needed_kw = site.building.design_heat_load_kw
    return [option for option in options if freedom(site, option).largest[HEAT].sum() >= needed_kw - 1e-9]


def battery_options(site: Site) -> list[int]:
    return [0] * (not site.required[BATTERY]) + [WITH_BATTERY] * bool(site.largest[BATTERY] > 0)


def freedom(site: Site, option: int) -> Freedom:
    bought = option >> np.arange(len(DEVICES)) & 1
    return Freedom(
        site.smallest, site.largest * bought, optional=np.isin(np.arange(len(DEVICES)), blurred(site))
    )


def of_plan(site: Site, plan: Plan) -> int:
    open_areas = [k for k in blurred(site) if site.largest[k] > 0]
    return sum(1 << k for k, size in enumerate(plan.sizes) if size > 0 or k in open_areas)
