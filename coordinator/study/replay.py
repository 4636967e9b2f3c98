"""A result's designs run through all 8,760 hours, beside what the typical days promised."""

import json
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import track

from agents.scheduling import year
from agents.site import Site
from coordinator.market.coupling import OVERLOAD_TOLERANCE_KW
from coordinator.output import tables
from coordinator.output.folder import Folder
from coordinator.study import provenance, report
from coordinator.study.result import Result
from protocol import curve as curves
from protocol.errors import InputError
from protocol.rules import HOURS_PER_DAY, Array

SOFTNESS = (0.6, 0.0, 0.0)
"""One pass through the buildings for each. The first leans on the tariffs' middle, as nobody has
moved yet.
"""
LABELS = {
    "annual_cost_eur": "Annual cost, EUR",
    "co2_kg": "CO2, kg",
    "grid_import_kwh": "Import, kWh",
    "grid_export_kwh": "Export, kWh",
    "peak_import_kw": "Peak import, kW",
    "peak_export_kw": "Peak export, kW",
    "hours_over_limit": "Hours over the transformer limit",
    "unmet_heat_kwh": "Unmet heat, kWh",
    "hours_with_unmet_heat": "Hours with unmet heat",
}


def run(results: Path, scenario_file: Path | None = None) -> str:
    """Writes replay.json and replay.csv, and returns the text for the user. A comparison has two sides."""
    result = Result(results)
    if not result.has_buildings:
        raise InputError(
            f"{results} does not hold every building's folder under buildings/. Copy them there."
        )
    scenario = provenance.reopen(results, result.summary, scenario_file)
    rules, buildings = scenario.year()
    sites = [Site(building, rules) for building in buildings]
    sides = [Result(results / "connected"), result.unconnected] if result.unconnected else [result]
    with Folder(results, agents_write_here=False).locked():
        texts = [_replay(side, sites) for side in sides]
        for folder in {results, *(side.folder for side in sides)}:
            report.write(folder)
    return "\n\n".join(texts)


def _replay(result: Result, sites: list[Site]) -> str:
    rules, connected = sites[0].rules, result.summary["connected"]
    sizes = [
        result.designs.loc[site.building.id].reindex(site.names).fillna(0).to_numpy(float) for site in sites
    ]
    plans = [year.idle(site, row) for site, row in zip(sites, sizes, strict=True)]
    nets_kw = np.array([site.net_kw(plan) for site, plan in zip(sites, plans, strict=True)])
    unmet_kw, total_kw = np.zeros_like(nets_kw), nets_kw.sum(axis=0)
    turns = [
        (softness, k) for softness in (SOFTNESS if connected else SOFTNESS[1:]) for k in range(len(sites))
    ]
    console = Console(stderr=True)
    for softness, k in track(
        turns, "Replaying the year", console=console, transient=True, disable=not console.is_terminal
    ):
        curve = curves.meter(rules)
        if connected:
            curve = (
                curves.grid(rules)
                .softened((rules.buy + rules.sell) / 2, softness)
                .seen_from(total_kw, nets_kw[k])
            )
        plans[k], unmet_kw[k] = year.run(sites[k], plans[k], curve)
        net_kw = sites[k].net_kw(plans[k])
        total_kw, nets_kw[k] = total_kw + net_kw - nets_kw[k], net_kw

    meters_kw, pairs = total_kw[None] if connected else nets_kw, list(zip(sites, plans, strict=True))
    excess_kw, short_kw = curves.overload_kw(rules, total_kw), unmet_kw.sum(axis=0)
    over = np.abs(excess_kw) > 10 * OVERLOAD_TOLERANCE_KW
    grid_eur = sum(curves.meter(rules).annual_eur(rules, meter_kw) for meter_kw in meters_kw)
    whole_year = {
        "annual_cost_eur": sum(site.own_cost_eur(plan) for site, plan in pairs) + grid_eur,
        "co2_kg": sum(site.co2_kg(plan) for site, plan in pairs),
        "grid_import_kwh": float(np.maximum(meters_kw, 0).sum()),
        "grid_export_kwh": float(np.maximum(-meters_kw, 0).sum()),
        **_peaks(total_kw),
        "hours_over_limit": int(over.sum()),
        "unmet_heat_kwh": float(short_kw.sum()),
        "hours_with_unmet_heat": int((short_kw > 0).sum()),
    }
    promised = {key: result.summary.get(key, 0) for key in LABELS} | _peaks(
        result.grid["net_kw"].to_numpy(dtype=float)
    )
    cold = {site.building.id: float(kw.sum()) for site, kw in zip(sites, unmet_kw, strict=True) if kw.any()}
    named = {} if result.summary["privacy"] == "secure" else cold
    content = {"typical_days": promised, "year": whole_year, "unmet_heat_kwh_by_building": named}
    hourly = zip(total_kw.tolist(), (excess_kw * over).tolist(), short_kw.tolist(), strict=True)
    rows = ((*divmod(t, HOURS_PER_DAY), *values) for t, values in enumerate(hourly))
    tables.write_csv(
        result.folder / "replay.csv", ("day", "hour", "net_kw", "over_limit_kw", "unmet_heat_kw"), rows
    )
    tables.write_json(result.folder / "replay.json", content)

    lines = [f"{'connected' if connected else 'unconnected':34}{'typical days':>14}{'whole year':>14}"]
    lines += [f"{label:34}{promised[key]:14,.0f}{whole_year[key]:14,.0f}" for key, label in LABELS.items()]
    if cold:
        worst = sorted(cold, key=cold.__getitem__, reverse=True)[:5]
        listed = ", ".join(
            f"{json.dumps(name, ensure_ascii=False)} ({cold[name]:,.1f} kWh)" for name in worst
        )
        lines.append(f"{len(cold)} of {len(sites)} buildings lack heat in some hour, most of all {listed}.")
    return "\n".join([*lines, f"Each hour is in {result.folder / 'replay.csv'}."])


def _peaks(net_kw: Array) -> dict[str, float]:
    return {
        "peak_import_kw": float(net_kw.max(initial=0)),
        "peak_export_kw": float(abs(net_kw.min(initial=0))),
    }
