"""The files that an agent writes for its own building."""

import io
import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from agents.parameters import DEVICES
from agents.plan import CHP, FLOWS, HEAT_PUMP, HEATER, Plan
from agents.site import Site
from protocol.files import write_whole
from protocol.names import folder_name
from protocol.rules import HOURS_PER_DAY

FORMAT_VERSION = 1


def write_json(out: Path, building_id: str, name: str, content: Mapping[str, object]) -> None:
    fields = {"format_version": FORMAT_VERSION, "id": building_id, **content}
    write_whole(
        out / "buildings" / folder_name(building_id) / name, json.dumps(fields, indent=2).encode() + b"\n"
    )


def write_plan(out: Path, site: Site, plan: Plan) -> None:
    building, hours = site.building, np.arange(site.rules.hours)
    columns = {
        "day": hours // HOURS_PER_DAY,
        "hour": hours % HOURS_PER_DAY,
        **dict(zip(FLOWS, plan.flows, strict=True)),
        "net_kw": site.net_kw(plan),
        "electricity_kw": site.electricity_kw,
        "heat_kw": site.heat_kw,
        **{f"{DEVICES[k]}_power_kw": np.abs(site.power[k] * plan.flows[k]) for k in (CHP, HEATER, HEAT_PUMP)},
    }
    text, formats = io.BytesIO(), ["%d", "%d", *["%.6f"] * (len(columns) - 2)]
    table = np.round(np.column_stack(list(columns.values())), 6) + 0.0
    np.savetxt(text, table, fmt=formats, delimiter=",", header=",".join(columns), comments="")
    write_whole(out / "buildings" / folder_name(building.id) / "dispatch.csv", text.getvalue())
    design = {
        "sizes": dict(zip(DEVICES, plan.sizes.round(7).tolist(), strict=True)),
        "existing": sorted(building.existing),
        "own_cost_eur": round(site.own_cost_eur(plan), 4),
        "gas_kwh": round(site.annual_gas_kwh(plan), 3),
    }
    write_json(out, building.id, "design.json", design)
