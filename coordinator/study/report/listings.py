"""The page's tables: buildings, the year's totals, and what `replay` found."""

from dataclasses import dataclass
from typing import Any

from coordinator.study.report.sides import Side
from coordinator.study.report.wording import DASH, number
from coordinator.study.result import Result

BILL_PARTS = {
    "own_cost_eur": "Own cost",
    "electricity_eur": "Electricity",
    "grid_share_eur": "Grid share",
    "side_payment_eur": "Side payment",
    "rounding_eur": "Rounding",
}
TOTALS = {
    "annual_cost_eur": "Annual cost, EUR/a",
    "lower_bound_eur": "Proven bound, EUR/a",
    "co2_kg": "CO₂, kg/a",
    "grid_import_kwh": "Import, kWh/a",
    "grid_export_kwh": "Export, kWh/a",
    "gas_kwh": "Gas, kWh/a",
    "peak_import_kw": "Peak import, kW",
    "peak_export_kw": "Peak export, kW",
    "unmet_heat_kwh": "Unmet heat, kWh/a",
    "hours_with_unmet_heat": "Hours with unmet heat",
    "hours_over_limit": "Hours over the transformer limit",
}


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    values: list[float]
    decimals: int
    blank_zero: bool = False

    def text(self, value: float) -> str:
        return DASH if self.blank_zero and not value else number(value, self.decimals)


def building_columns(result: Result) -> list[Column]:
    """None in secure mode, where the page is one of the coordinator's files."""
    if result.summary["privacy"] == "secure" or not result.has_buildings:
        return []
    designs, bills = result.designs, result.bills
    sizes = [
        Column(
            each.label,
            each.unit,
            designs[each.name].tolist(),
            2 if each.kind == "tank" else 1,
            blank_zero=True,
        )
        for each in result.devices
        if designs[each.name].any()
    ]
    if bills is None:
        own = Column("Own cost", "EUR/a", designs["own_cost_eur"].tolist(), 0)
        return [own, *sizes, Column("Gas", "kWh/a", designs["gas_kwh"].tolist(), 0, blank_zero=True)]
    total, alone = bills["total_eur"], bills["alone_eur"]
    bill = {"Bill": total, "Alone": alone, "Saving": (alone - total).round(2)}
    parts = {name: bills[key] for key, name in BILL_PARTS.items()}
    first, last = (
        [Column(name, "EUR/a", each.tolist(), 2) for name, each in part.items()] for part in (bill, parts)
    )
    return [*first, *sizes, *last]


def totals(sides: list[Side]) -> list[list[str]]:
    """Like the paper's Table 3. The first row is the header."""
    columns = {}
    for side in sides:
        summary, net_kw = side.result.summary, side.hourly("net_kw")
        peaks = {"peak_import_kw": max(net_kw.max(), 0.0), "peak_export_kw": max(-net_kw.min(), 0.0)}
        columns[side.name] = summary | peaks
        if summary["import_limit_kw"] is None and summary["export_limit_kw"] is None:
            del columns[side.name]["hours_over_limit"]
    return _side_by_side(columns)


def replay(found: dict[str, Any]) -> list[list[str]]:
    return _side_by_side({"Typical days": found["typical_days"], "Whole year": found["year"]})


def _side_by_side(columns: dict[str, dict[str, Any]]) -> list[list[str]]:
    rows = [
        [name, *(number(column.get(key), int(key.endswith("_kw"))) for column in columns.values())]
        for key, name in TOTALS.items()
        if any(key in column for column in columns.values())
    ]
    return [["", *columns], *rows]
