"""costs.json: a plan's cost by part and by purchase, beside that of carrying on."""

from pathlib import Path

import msgspec
import numpy as np

from agents.devices import purchase
from agents.model.plan import SOLAR, Plan
from agents.model.site import Site
from agents.output import results
from agents.parameters import SUBSTATION
from protocol.economy import curve as curves
from protocol.errors import InputError

FILE_NAME = "costs.json"
RETROFIT = "retrofit"
"""The kind of an item that is no device."""


class Item(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    kind: str
    size: float
    fuel: str | None = None
    heat_kwh: float = 0.0
    new: bool = False
    enlarged: bool = False
    """Then the size is the whole, and the price that of what is added."""
    investment_eur: float = 0.0
    grant_eur: float = 0.0
    capital_eur: float = 0.0
    """The annuity of its purchase and its replacements, less grant and residual value."""


class Costs(msgspec.Struct, frozen=True, kw_only=True):
    """A year's figures, and annuities at the scenario's prices."""

    items: list[Item]
    scrapped: list[Item]
    own_cost_eur: float
    fuel_eur: float
    """With standing charges, and less the CHP subsidy."""
    fee_eur: float
    """Due only where the building trades."""
    bought_eur: float
    """This and the next are the electricity at the tariffs of a meter of its own."""
    sold_eur: float
    drawn_kwh: float
    fed_in_kwh: float
    fuel_kwh: dict[str, float]
    co2_kg: float
    pv_kwp_m2: float

    @property
    def upkeep_eur(self) -> float:
        """With the renewal of what is kept."""
        return self.own_cost_eur - self.fuel_eur - sum(item.capital_eur for item in self.items)

    @property
    def alone_eur(self) -> float:
        return self.own_cost_eur + self.bought_eur - self.sold_eur

    @property
    def network_kwh(self) -> float:
        return sum(item.heat_kwh for item in self.items if item.kind == SUBSTATION)

    @property
    def contracted_kw(self) -> float:
        return sum(item.size for item in self.items if item.kind == SUBSTATION)


class Account(msgspec.Struct, frozen=True, kw_only=True):
    plan: Costs
    carrying_on: Costs | None
    electricity_factor: float
    """Turns a first year's bill into an annuity."""
    futures: int = 0
    """With any, all figures are their weighted means."""
    energy_share_only: bool = False
    """Whether the price of a retrofit leaves out the repairs that are due anyway."""


def of(site: Site, plan: Plan) -> Costs:
    site = site.of(plan)
    building, rules, net_kw = site.building, site.rules, site.net_kw(plan)
    generators, prices = building.devices.generators, purchase.prices(building, plan.sizes)
    fuels = {name: each.fuel for name, each in zip(generators, site.conversions, strict=True)}
    heat_kw = dict(zip(generators, plan.flows[site.heat], strict=True)) | {"solar_thermal": plan.flows[SOLAR]}

    def item(name: str, size: float) -> Item:
        return Item(
            name=name,
            kind=generators[name].kind if name in generators else name,
            size=size,
            fuel=fuels.get(name),
            heat_kwh=rules.annual_kwh(heat_kw[name]) if name in heat_kw else 0.0,
            new=name in prices,
            enlarged=name in prices and building.has(name),
            **(prices[name]._asdict() if name in prices else {}),
        )

    sizes = dict(zip(site.names, plan.sizes.tolist(), strict=True))
    standing_eur = (
        float(site.fixed_costs_eur(plan.sizes) - (plan.sizes > 0) @ site.fixed_eur) - site.works_eur
    )
    sold_eur = rules.payment_eur(rules.sell, np.maximum(-net_kw, 0))
    items = [item(name, size) for name, size in sizes.items() if size > 0]
    if (level := building.retrofit_name) is not None:
        price = purchase.retrofit_price(building)
        paid = price._asdict() if price else {}
        items.insert(0, Item(name=level, kind=RETROFIT, size=0.0, new=price is not None, **paid))
    return Costs(
        items=items,
        scrapped=[item(name, size) for name, size in building.existing.items() if not sizes[name]],
        own_cost_eur=site.own_cost_eur(plan),
        fuel_eur=float(site.fuel_eur(plan).sum()) + standing_eur,
        fee_eur=float(site.fee_eur(plan).sum()),
        bought_eur=curves.meter(rules).annual_eur(rules, net_kw) + sold_eur,
        sold_eur=sold_eur,
        drawn_kwh=rules.annual_kwh(np.maximum(net_kw, 0)),
        fed_in_kwh=rules.annual_kwh(np.maximum(-net_kw, 0)),
        fuel_kwh=results.fuel_kwh(site, plan),
        co2_kg=site.co2_kg(plan),
        pv_kwp_m2=building.devices.pv.efficiency,  # a module is rated at 1 kW/m²
    )


def write(out: Path, site: Site, plan: Plan, carrying_on: Costs | None) -> None:
    works = (each.retrofitted for each in site.building.envelopes())
    account = Account(
        plan=of(site, plan),
        carrying_on=carrying_on,
        electricity_factor=site.rules.electricity_factor,
        futures=len(site.rules.futures),
        energy_share_only=any(each and each.energy_share_only for each in works),
    )
    results.write_json(out, site.building.id, FILE_NAME, msgspec.to_builtins(account))


def read(folder: Path) -> Account | None:
    """None for the folder of an agent that writes no such file."""
    try:
        return msgspec.json.decode((folder / FILE_NAME).read_bytes(), type=Account)
    except FileNotFoundError:
        return None
    except (OSError, msgspec.DecodeError) as error:
        raise InputError(f"{folder / FILE_NAME} cannot be read ({error}). Run the scenario again.") from None
