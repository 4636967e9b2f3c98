"""The result files that describe the neighbourhood as a whole."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from coordinator.market.blocks.grid import OVERLOAD_TOLERANCE_KW
from coordinator.market.master.prices import Prices
from coordinator.market.outcome import SOLVER_ALLOWANCE, Outcome
from coordinator.market.session import Round
from protocol import resources
from protocol.economy import curve as curves
from protocol.errors import InputError
from protocol.files import write_whole
from protocol.names import folder_name, spreadsheet_text
from protocol.rules import HOURS_PER_DAY, Rules

FORMAT_VERSION = 1
BILL_COLUMNS = ("total", "alone", "own_cost", "electricity", "grid_share", "side_payment", "rounding")
NETWORK_COLUMNS = ("heat", "network_share")


@dataclass
class Trace:
    rounds: list[Round] = field(default_factory=list)
    prices: dict[int, Prices] = field(default_factory=dict)
    """By round."""


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(
            [round(cell, 7) + 0.0 if isinstance(cell, float) else cell for cell in row] for row in rows
        )


def write_json(path: Path, content: Mapping[str, object]) -> None:
    text = json.dumps(
        {"format_version": FORMAT_VERSION, **content}, indent=2, ensure_ascii=False, allow_nan=False
    )
    write_whole(path, text.encode() + b"\n")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        version = content["format_version"]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Name the --out folder of a finished run.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or is not a kiezgrid result. Run the scenario again.") from None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {version}, but this release reads {FORMAT_VERSION}. Upgrade kiezgrid."
        )
    return dict(content)


def read_column(path: Path, name: str) -> list[float]:
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            return [float(row[name]) for row in csv.DictReader(file)]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} has no readable column {name} ({error}). Run the scenario again.") from None


def figures(rules: Rules, outcome: Outcome, gap: float, rounds: int) -> dict[str, Any]:
    cost_eur, reached = outcome.cost_eur(rules), outcome.gap(rules)
    excess_kw = np.abs(curves.overload_kw(rules, outcome.net_kw))
    shared_kw, items = outcome.shared_kw, outcome.items
    capped = rules.cap_kg_a is not None and outcome.price_eur_kwh is not None
    return {
        "status": "gap_reached"
        if reached <= gap + 2 * SOLVER_ALLOWANCE
        else "time_limit"
        if outcome.out_of_time
        else "gap_not_reached",
        "connected": outcome.connected,
        "annual_cost_eur": cost_eur,
        "lower_bound_eur": float(outcome.bound_eur),
        "gap": reached,
        "asked_gap": gap,
        "co2_kg": outcome.co2_kg(rules),
        "grid_import_kwh": rules.annual_kwh(outcome.import_kw),
        "grid_export_kwh": rules.annual_kwh(outcome.export_kw),
        "gas_kwh": outcome.gas_kwh,
        "fuel_kwh": _fuel_kwh(outcome),
        "import_limit_kw": rules.import_limit_kw,
        "export_limit_kw": rules.export_limit_kw,
        "hours_over_limit": rules.annual_kwh((excess_kw > 10 * OVERLOAD_TOLERANCE_KW).astype(float)),
        "rounds": rounds,
        "shared_kwh": None if shared_kw is None else rules.annual_kwh(shared_kw),
        "fees_eur": 0.0 if shared_kw is None else rules.payment_eur(rules.fee, shared_kw),
        "peak_kw": outcome.peak_kw,
        "peak_cost_eur": outcome.peak_cost_eur(rules),
        "investment_eur": items.investment_eur if items else None,
        "grant_eur": items.grant_eur if items else None,
        "cap_kg_a": rules.cap_kg_a,
        "co2_price_eur_t": 1000 * outcome.co2_eur_kg if capped else None,
    }


def _fuel_kwh(outcome: Outcome) -> dict[str, float] | None:
    """Fuels whose names the coordinator does not know count as `other`."""
    if resources.FUELS not in outcome.usage:
        return None
    burnt = {resources.parts(name)[1]: kwh for name, kwh in outcome.usage.items() if resources.is_fuel(name)}
    burnt["other"] = burnt.get("other", 0.0) + outcome.usage[resources.FUELS] - sum(burnt.values())
    return {name: kwh for name, kwh in burnt.items() if kwh > 0.01}


def _write_resource_prices(path: Path, rules: Rules, trace: Trace) -> None:
    """The trace of all prices but the transformer's and single buildings'."""
    names = [*rules.zones[1:], *rules.shared]
    rows = (
        (
            n,
            spreadsheet_text(name),
            *(divmod(t, HOURS_PER_DAY) if name not in rules.allowances else ("", "")),
            price,
        )
        for n, prices in trace.prices.items()
        for name in names
        if name in prices.by_resource
        for t, price in enumerate(prices[name].tolist())
    )
    if names and trace.prices:
        write_csv(path, ("round", "resource", "day", "hour", "price_eur"), rows)


def write_tables(folder: Path, rules: Rules, outcome: Outcome, trace: Trace) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    hours = [divmod(t, HOURS_PER_DAY) for t in range(rules.hours)]
    write_csv(
        folder / "convergence.csv", [column.name for column in fields(Round)], map(astuple, trace.rounds)
    )
    prices = (
        (n, *when, value)
        for n, price in trace.prices.items()
        for when, value in zip(hours, price.electricity_eur_kwh.tolist(), strict=True)
    )
    write_csv(folder / "prices.csv", ("round", "day", "hour", "price_eur_kwh"), prices)
    _write_resource_prices(folder / "resource_prices.csv", rules, trace)
    columns: dict[str, list[Any]] = {
        "day_weight": rules.hour_weights.tolist(),
        "net_kw": outcome.net_kw.tolist(),
        "import_kw": outcome.import_kw.tolist(),
        "export_kw": outcome.export_kw.tolist(),
        "price_eur_kwh": [None] * rules.hours
        if outcome.price_eur_kwh is None
        else outcome.price_eur_kwh.tolist(),
        "import_eur_kwh": rules.import_eur_kwh,
        "export_eur_kwh": rules.export_eur_kwh,
    }
    rows = ((*when, *values) for when, *values in zip(hours, *columns.values(), strict=True))
    write_csv(folder / "grid.csv", ("day", "hour", *columns), rows)


def write_bills(path: Path, connected: Path, buildings: Sequence[str]) -> None:
    """Collects the bills that the agents wrote into their own folders."""
    bills = [
        read_json(connected / "buildings" / folder_name(building) / "bill.json") for building in buildings
    ]
    columns = [*BILL_COLUMNS, *(name for name in NETWORK_COLUMNS if f"{name}_eur" in bills[0])]
    rows = (
        (spreadsheet_text(bill["id"]), *(f"{bill[f'{name}_eur']:.2f}" for name in columns)) for bill in bills
    )
    write_csv(path, ("building", *(f"{name}_eur" for name in columns)), rows)
