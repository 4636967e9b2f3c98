"""A household's own page: its bill, its devices and two of its days. It is written where the agent runs."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from agents.building import Building
from agents.parameters import UNITS
from protocol.files import write_whole
from protocol.names import folder_name
from protocol.rules import HOURS_PER_DAY, Array, Rules

FILE_NAME = "household.html"
PARTS = {
    "own_cost": "Your devices, their upkeep and fuel, and any sharing fee on what you draw",
    "electricity": "Electricity bought less sold, at the neighbourhood's prices",
    "grid_share": "Your share of what the shared meter costs beyond those prices",
    "side_payment": "Paid to neighbours who would lose by trading, or received from the others",
    "rounding": "Rounding, so that all bills add up to the cent",
}
_WIDTH, _HEIGHT, _LEFT, _TOP = 320, 150, 44, 10


def write(out: Path, building: Building, rules: Rules, alone_sizes: Mapping[str, float]) -> None:
    """From the plan and the bill that the building's folder holds."""
    folder = out / "buildings" / folder_name(building.id)
    bill, design = (json.loads((folder / name).read_bytes()) for name in ("bill.json", "design.json"))
    with (folder / "dispatch.csv").open(encoding="utf-8", newline="") as file:
        net_kw = np.array([float(row["net_kw"]) for row in csv.DictReader(file)])
    saving_eur = bill["alone_eur"] - bill["total_eur"]
    cards = {
        "With the neighbours": f"{bill['total_eur']:,.0f} EUR/a",
        "On your own": f"{bill['alone_eur']:,.0f} EUR/a",
        **({"If nobody plans": f"{bill['carrying_on_eur']:,.0f} EUR/a"} if "carrying_on_eur" in bill else {}),
        "You draw": f"{rules.annual_kwh(net_kw.clip(0)):,.0f} kWh/a",
        "You feed in": f"{rules.annual_kwh((-net_kw).clip(0)):,.0f} kWh/a",
    }
    parts = {**PARTS, "total": "In all"}.items()
    page = Template(files(__package__).joinpath("statement.html").read_text(encoding="utf-8")).substitute(
        building=escape(building.id),
        sentence=f"Trading {'saves' if saving_eur >= 0 else 'costs'} you {abs(saving_eur):,.2f} EUR a year.",
        cards="".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in cards.items()),
        bill=_rows((label, f"{bill[f'{name}_eur']:,.2f}") for name, label in parts),
        devices=_rows(_devices(building, design["sizes"], alone_sizes)),
        days=_days(building, net_kw),
    )
    write_whole(folder / FILE_NAME, page.encode())


def _rows(rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)


def _devices(building: Building, *designs: Mapping[str, float]) -> Iterable[Sequence[str]]:
    for name in building.devices.names:
        if any(sizes := [design.get(name, 0.0) for design in designs]):
            words = name.replace("_", " ")
            label = words.upper() if len(words) <= 3 else words[0].upper() + words[1:]
            cells = (f"{size:,.2f} {UNITS.get(name, 'kW')}" if size else "–" for size in sizes)
            yield label + " (already there)" * (name in building.existing), *cells


def _days(building: Building, net_kw: Array) -> str:
    def by_day(values: Sequence[float] | Array) -> Array:
        return np.reshape(values, (-1, HOURS_PER_DAY))

    titles = {
        int(by_day(building.irradiance_w_m2).sum(axis=1).argmax()): "The sunniest day",
        int(by_day(building.temperature_c).sum(axis=1).argmin()): "The coldest day",
    }
    return "".join(
        _chart(title, by_day(building.electricity_kw)[day], by_day(net_kw)[day])
        for day, title in titles.items()
    )


def _chart(title: str, household_kw: Array, net_kw: Array) -> str:
    low, high = np.floor(min(net_kw.min(), 0)), np.ceil(max(net_kw.max(), household_kw.max(), 1))

    def x(hour: int) -> float:
        return round(_LEFT + _WIDTH * hour / HOURS_PER_DAY, 1)

    def y(kw: float) -> float:
        return round(float(_TOP + _HEIGHT * (high - kw) / (high - low)), 1)

    marks = [f'<text x="{x(hour)}" y="{y(low) + 18}">{hour} h</text>' for hour in range(0, 25, 6)]
    for kw in (0, *(end for end in (low, high) if abs(y(end) - y(0)) > 12)):
        marks.append(f'<path class="rule" d="M{x(0)} {y(kw)}H{x(HOURS_PER_DAY)}"/>')
        marks.append(f'<text class="power" x="{_LEFT - 5}" y="{y(kw) + 4}">{kw:g} kW</text>')
    for name, series_kw in (("household", household_kw), ("meter", net_kw)):
        steps = "".join(f"V{y(kw)}H{x(hour + 1)}" for hour, kw in enumerate(series_kw))
        marks.append(f'<path class="{name}" d="M{x(0)} {y(series_kw[0])}{steps}"/>')
    box = f"0 0 {_LEFT + _WIDTH + 16} {_TOP + _HEIGHT + 26}"
    picture = f'<svg viewBox="{box}" role="img" aria-label="{title}">{"".join(marks)}</svg>'
    return f"<figure><h3>{title}</h3>{picture}</figure>"
