"""What is said of each building, in the page's table, on its map, in the workbook and for a GIS."""

import unicodedata
from dataclasses import dataclass

import pandas as pd

from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import DASH, Figure, number

BILL = {
    "total_eur": "Bill",
    "alone_eur": "Alone",
    "saving_eur": "Saving",
    "carrying_on_eur": "Carrying on",
    "saving_on_carrying_on_eur": "Saving on carrying on",
}
BILL_PARTS = {
    "own_cost_eur": "Own cost",
    "electricity_eur": "Electricity",
    "grid_share_eur": "Grid share",
    "side_payment_eur": "Side payment",
    "rounding_eur": "Rounding",
}


@dataclass(frozen=True)
class Column:
    key: str
    figure: Figure
    values: list[float]
    blank_zero: bool = False
    on_map: bool = True

    def text(self, value: float) -> str:
        return DASH if self.blank_zero and not value else number(value, self.figure.decimals)


def of(result: Result, side: Side) -> list[Column]:
    """The page's table, without the devices that nobody has."""
    if not side.shows_buildings:
        return []
    design = [each for each in (*sizes(side.result), *investments(side.result)) if any(each.values)]
    if result.bills is None:
        own, gas = running(side.result)
        return [own, *design, *[gas] * any(gas.values)]
    return [*bill(result), *design, *bill_parts(result)]


def design(plan: Result) -> list[Column]:
    return [*sizes(plan), *investments(plan), *running(plan)]


def sizes(plan: Result) -> list[Column]:
    return [
        Column(
            f"{each.name}_{unicodedata.normalize('NFKC', each.unit).lower()}",
            Figure(each.label, each.unit, 2 if each.kind == "tank" else 1),
            plan.designs[each.name].tolist(),
            blank_zero=True,
        )
        for each in plan.devices
    ]


def investments(plan: Result) -> list[Column]:
    if (table := plan.investments) is None:
        return []
    names = {"investment_eur": "Investment"}
    if table["grant_eur"].any():
        names |= {"grant_eur": "Grants", "after_grants_eur": "After grants"}
    return [Column(key, Figure(name, "EUR"), table[key].tolist()) for key, name in names.items()]


def running(plan: Result) -> list[Column]:
    own_eur, gas_kwh = (plan.designs[key].tolist() for key in ("own_cost_eur", "gas_kwh"))
    return [
        Column("own_cost_eur", Figure("Own cost", "EUR/a"), own_eur),
        Column("gas_kwh", Figure("Gas", "kWh/a"), gas_kwh, blank_zero=True),
    ]


def bill(result: Result) -> list[Column]:
    if (bills := result.bills) is None:
        return []
    table = bills.assign(saving_eur=bills["alone_eur"] - bills["total_eur"])
    if (before_eur := result.carrying_on_eur) is not None:
        table = table.assign(
            carrying_on_eur=before_eur, saving_on_carrying_on_eur=before_eur - bills["total_eur"]
        )
    return _in_cents(table, BILL, on_map=True)


def bill_parts(result: Result) -> list[Column]:
    return [] if result.bills is None else _in_cents(result.bills, BILL_PARTS, on_map=False)


def _in_cents(table: pd.DataFrame, names: dict[str, str], on_map: bool) -> list[Column]:
    return [
        Column(key, Figure(name, "EUR/a", 2), table[key].round(2).tolist(), on_map=on_map)
        for key, name in names.items()
        if key in table
    ]
