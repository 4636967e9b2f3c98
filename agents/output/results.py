"""The files that an agent writes for its own building, and the totals that it reports of them."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agents import futures
from agents.bidding import usage
from agents.devices import purchase
from agents.model.plan import OTHER_FLOWS, PV, Plan
from agents.model.site import Site
from protocol import answers
from protocol import messages as m
from protocol.errors import InputError
from protocol.files import write_whole
from protocol.names import column_name, folder_name, spreadsheet_text
from protocol.rules import HOURS_PER_DAY, Array

if TYPE_CHECKING:  # whoever only reads results is spared numba
    from agents.pricing.best_retrofit import BestRetrofit

FORMAT_VERSION = 1


def write_json(out: Path, building_id: str, name: str, content: Mapping[str, object]) -> None:
    fields = {"format_version": FORMAT_VERSION, "id": building_id, **content}
    write_whole(
        out / "buildings" / folder_name(building_id) / name, json.dumps(fields, indent=2).encode() + b"\n"
    )


def write_plan(out: Path, site: Site, plan: Plan, best_retrofit: "BestRetrofit | None" = None) -> None:
    site = site.of(plan)
    building, hours = site.building, np.arange(site.rules.hours)
    flows = dict(zip(site.flow_names, plan.flows, strict=True))
    generators, (charging, *battery), others = site.flow_names[site.heat], OTHER_FLOWS[:PV], OTHER_FLOWS[PV:]
    columns = {
        "day": hours // HOURS_PER_DAY,
        "hour": hours % HOURS_PER_DAY,
        **{
            name: flows[name]
            for name in (*generators, *others, *battery, *([charging] if building.vehicles else []))
        },
        "net_kw": site.net_kw(plan),
        "electricity_kw": site.electricity_kw,
        "heat_kw": site.heat_kw,
        **{
            f"{name}_power_kw": np.abs(site.power[k] * plan.flows[k])
            for k, name in enumerate(site.names[site.heat])
            if site.power[k].any()
        },
    }
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(spreadsheet_text, columns))
    table = np.round(np.column_stack(list(columns.values())), 6) + 0.0
    row = ",".join(["%d", "%d", *["%.6f"] * (len(columns) - 2)]) + "\n"
    text = header.getvalue() + (row * len(table)) % tuple(table.ravel().tolist())
    write_whole(out / "buildings" / folder_name(building.id) / "dispatch.csv", text.encode())
    units, (investment_eur, grant_eur) = (
        building.devices.generators,
        purchase.investment_eur(building, plan.sizes),
    )
    design = {
        "sizes": dict(zip(site.names, plan.sizes.round(7).tolist(), strict=True)),
        "existing": sorted(
            {*filter(building.has, site.names)} - purchase.prices(building, plan.sizes).keys()
        ),
        "own_cost_eur": round(site.own_cost_eur(plan), 4),
        "gas_kwh": round(site.annual_gas_kwh(plan), 3),
        "fuel_kwh": {fuel: round(kwh, 3) for fuel, kwh in fuel_kwh(site, plan).items()},
        "kinds": {name: unit.kind for name, unit in units.items()},
        "fuels": {name: each.fuel for name, each in zip(units, site.conversions, strict=True) if each.fuel},
        "investment_eur": round(investment_eur, 2),
        "grant_eur": round(grant_eur, 2),
        "retrofit": building.retrofit_name,
    }
    if best_retrofit is not None:
        design["best_retrofit"] = best_retrofit._asdict()
    write_json(out, building.id, "design.json", design)


def fuel_kwh(site: Site, plan: Plan) -> dict[str, float]:
    """A year's use of each fuel that is burnt."""
    return {fuel: kwh for fuel, kwh in site.annual_fuel_kwh(plan).items() if kwh}


def read_dispatch(folder: Path, hours: int = -1) -> dict[str, Array]:
    """The columns of a dispatch.csv, which must have so many `hours` if they are given."""
    path = folder / "dispatch.csv"
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, table = next(csv.reader(file), []), np.loadtxt(file, delimiter=",", ndmin=2)
        return dict(zip(map(column_name, header), table.reshape(hours, len(header)).T, strict=True))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Run the scenario again.") from None


def totals(request: m.Alone | m.Finish, site: Site, plan: Plan, connected: bool) -> m.Totals:
    """What the coordinator learns of a written plan."""
    site, itemised = site.of(plan), request.itemised
    net_kw, fuel_co2_kg = site.net_kw(plan), site.fuel_co2_kg(plan)
    items = m.Items(
        fuel_co2_kg, float(net_kw.max(initial=0)), *purchase.investment_eur(site.building, plan.sizes)
    )
    # Without the items, all CO2 of fuels is reckoned from the gas.
    as_gas = not itemised and site.building.fuels and site.rules.gas_kg_kwh
    rules = site.rules
    parts = [
        totals(request, *futures.run_in(site, plan, place), connected) for place in range(len(rules.futures))
    ]
    return m.Totals(
        seq=request.seq,
        own_cost_eur=site.market_cost_eur(plan) if connected else site.own_cost_eur(plan),
        gas_kwh=fuel_co2_kg / site.rules.gas_kg_kwh if as_gas else site.annual_gas_kwh(plan),
        net_kw=net_kw.tolist(),
        import_kw=tuple(np.maximum(net_kw, 0).tolist()) if itemised or not connected else (),
        items=tuple(items) if itemised else (),
        usage=usage.listed(site, plan, answers.counts(request, rules)),
        by_future=tuple(
            figure for each in parts for figure in (each.own_cost_eur, each.gas_kwh, *each.items)
        ),
    )
