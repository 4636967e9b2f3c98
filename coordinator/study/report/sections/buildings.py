"""What is said of each building, in the page's table, on its map, in the workbook and for a GIS."""

import unicodedata
from dataclasses import dataclass
from urllib.parse import quote

import pandas as pd

from agents.output.sheet.words import ENGLISH
from agents.parameters import GAS
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import DASH, Figure, number, rough, titled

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
    "heat_eur": "Heat",
    "network_share_eur": "Network share",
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
    in_bill: bool = False

    def text(self, value: float) -> str:
        """As the page shows it. The parts of a bill keep their whole euros, so that they add up."""
        if self.blank_zero and not value:
            return DASH
        if self.in_bill:
            return number(value)
        return rough(value, decimals=self.figure.decimals)


def of(result: Result, side: Side) -> list[Column]:
    """The page's table, without the devices that nobody has."""
    if not side.shows_buildings:
        return []
    design = [each for each in (*sizes(side.result), *investments(side.result)) if any(each.values)]
    own, *fuels = running(side.result)
    burnt = [each for each in fuels if any(each.values)]
    if result.bills is None:
        return [own, *design, *burnt]
    parts = [each for each in bill_parts(result) if max(map(abs, each.values)) >= 0.5]
    return [*bill(result), *design, *burnt, *parts]


def texts(side: Side) -> dict[str, list[str]]:
    """The page's columns in words."""
    if not side.shows_buildings:
        return {}
    found = {"Heat from": [heating.text for heating in side.heating]}
    if any(side.retrofits):
        found["Retrofit"] = [level or DASH for level in side.retrofits]
    return found


def sheets(result: Result, side: Side) -> list[str]:
    """Each building's folder as a link from the result's own. Empty unless all have a sheet."""
    folders = [side.result.building_folder(name) for name in result.summary["buildings"]]
    if not side.shows_buildings or not all((each / ENGLISH.file_name).exists() for each in folders):
        return []
    return [quote(each.relative_to(result.folder).as_posix()) for each in folders]


def labels(side: Side) -> dict[str, list[str | None]]:
    """For other programs: the names of the main source, of a hybrid's second one, and of the retrofit."""
    found: dict[str, list[str | None]] = {
        "heating": [each.main.name if each.main else None for each in side.heating],
        "second_heating": [each.second.name if each.second else None for each in side.heating],
    }
    return found | ({"retrofit": side.retrofits} if any(side.retrofits) else {})


def heat_shares(side: Side) -> list[Column]:
    sources = [
        each for each in side.result.devices if any(each in heating.shares for heating in side.heating)
    ]
    return [
        Column(
            f"{each.name}_heat_percent",
            Figure(f"Heat from {each.label}", "%"),
            [round(100 * heating.shares.get(each, 0.0), 1) for heating in side.heating],
        )
        for each in sources
    ]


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
    used = [design.get("fuel_kwh", {}) for design in plan.design_files]
    others = dict.fromkeys(fuel for each in used for fuel in each if fuel != GAS)
    return [
        Column("own_cost_eur", Figure("Own cost", "EUR/a"), own_eur),
        Column("gas_kwh", Figure("Gas", "kWh/a"), gas_kwh, blank_zero=True),
        *(
            Column(f"{fuel}_kwh", Figure(titled(fuel), "kWh/a"), [each.get(fuel, 0.0) for each in used], True)
            for fuel in others
        ),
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
        Column(key, Figure(name, "EUR/a", 2), table[key].round(2).tolist(), on_map=on_map, in_bill=True)
        for key, name in names.items()
        if key in table
    ]
