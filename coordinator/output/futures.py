"""A result folder for each future of a plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coordinator.market import futures
from coordinator.market.outcome import Outcome
from coordinator.output import networks, tables
from protocol.names import FUTURES, folder_name
from protocol.rules import Rules

_OF_THE_MEAN = (FUTURES, "regret", "days", "year", "year_faults")


def write(
    target: Path, rules: Rules, outcome: Outcome, trace: tables.Trace, summary: Mapping[str, Any]
) -> dict[str, Any]:
    """`summary` is the plan's, and may hold keys for each future. Returns the keys that futures change.

    The rounds and the status are those of the whole market, since no future has a search of its own.
    """
    shared, listed = {key: value for key, value in summary.items() if key not in _OF_THE_MEAN}, {}
    for place, (name, weight, own_rules, own) in enumerate(outcome.futures):
        folder, keys = target / FUTURES / folder_name(name), summary.get(FUTURES, {}).get(name, {})
        prices = {number: futures.prices_in(each, rules, place) for number, each in trace.prices.items()}
        tables.write_tables(folder, own_rules, own, tables.Trace(trace.rounds, prices))
        networks.write(folder, own_rules, own)
        figures = tables.figures(own_rules, own, summary["asked_gap"], summary["rounds"])
        figures |= {"status": summary["status"], **networks.figures(own_rules, own)}
        named = {"future": {"name": name, "weight": weight, "certain": False}}
        tables.write_json(folder / "summary.json", shared | figures | keys | named)
        listed[name] = {"weight": weight, **{key: figures[key] for key in ("annual_cost_eur", "co2_kg")}}
    return {FUTURES: listed, **_named_days(summary, list(listed))}


def _named_days(summary: Mapping[str, Any], names: list[str]) -> dict[str, Any]:
    """The plan's own files have the days of one future after another."""
    if "day_names" not in summary:
        return {}
    return {
        "day_names": [f"{day} in {name}" for name in names for day in summary["day_names"]],
        "extreme_days": {
            f"{day} in {name}": why for name in names for day, why in summary["extreme_days"].items()
        },
    }
