"""What the result rests on: prices, interest, grants, VAT, and how much of the demand is estimated."""

from dataclasses import dataclass

import numpy as np

from coordinator.study.report.sections.briefs import Brief
from coordinator.study.result import Result
from coordinator.study.wording import number, percent

TABLES = {
    "prices": ("Prices", "Of the first year. Fuels count by their net calorific value."),
    "economics": ("Interest and factors", "Costs are annuities by VDI 2067."),
    "futures": ("Futures", "A path stands here as the first year's price that would cost as much."),
    "retrofits": ("Retrofits on offer", "Means over the buildings that may take them."),
    "demand": ("Demand", "An estimate can be far off for a single building."),
    "devices": (
        "Devices",
        "A grant's ceiling is that of one dwelling. A building may have prices of its own.",
    ),
}
"""By their keys in the summary's `assumptions`: a title and a note."""


@dataclass(frozen=True)
class Section:
    basis: str
    """The least that a reader of the headline must know."""
    lead: str
    briefs: list[Brief]
    details: dict[str, list[str]]


def of(result: Result) -> Section:
    if (stated := result.summary.get("assumptions")) is None:
        return _from_the_tariffs(result)
    share, vat_rate = stated["estimated_heat_share"], stated["vat_rate"]
    money = "Amounts are net of VAT" if vat_rate else "Amounts are at the scenario's prices"
    basis = f"{money}, and {percent(share, 0)} of the heat demand is estimated." if share else f"{money}."
    vat = (
        f"net of VAT, and the owners' sheets add {percent(vat_rate, 0)}"
        if vat_rate
        else "as given, with no VAT added"
    )
    lead = (
        f"The catalogue is “{stated['catalogue']}”, under the scenario's own values. Amounts are {vat}. "
        "The proven gap says how well the plan fits these assumptions, and not how well they fit the world, "
        "so figures are rounded to three digits."
    )
    briefs = [
        Brief(key, title, [["", ""], *stated[key]] if key in ("prices", "economics") else stated[key], note)
        for key, (title, note) in TABLES.items()
        if stated.get(key)
    ]
    details = {"What else is estimated": stated["estimates"], "The catalogue's sources": stated["sources"]}
    return Section(basis, lead, briefs, {title: lines for title, lines in details.items() if lines})


def _from_the_tariffs(result: Result) -> Section:
    """All that the coordinator of separate hosts knows, and all that an older result holds."""
    grid, rows = result.grid, [["", ""]]
    for name, key in (("Electricity from the grid", "import_eur_kwh"), ("Feed-in", "export_eur_kwh")):
        mean = float(np.average(grid[key], weights=grid["day_weight"]))
        rows.append([name, f"{number(100 * mean, 1)} ct/kWh"])
    lead = (
        "This result holds no more of its scenario than the tariffs. “kiezgrid check” lists the prices, "
        "grants and estimates of a scenario."
    )
    brief = Brief("prices", "Prices", rows, "Means over the first year.")
    return Section("Amounts are at the scenario's prices.", lead, [brief], {})
