"""results.xlsx: the summary, the designs, the bills and the prices."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from coordinator.output.comparison import saving_title
from coordinator.output.regret import Regret
from coordinator.study import figures, futures
from coordinator.study.heat_network import Pipe
from coordinator.study.report.exports.gis import Street
from coordinator.study.report.sections import answer, buildings, feeders, network
from coordinator.study.report.sections.buildings import Column
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import Figure, Row, titled
from protocol.files import write_whole

Texts: TypeAlias = dict[str, list[str | None]]
FILE = "results.xlsx"
HOURLY = {
    "day": Figure("Typical day"),
    "hour": Figure("Hour"),
    "day_weight": Figure("Days a year", decimals=1),
    "price_eur_kwh": Figure("Local price", "EUR/kWh", 4),
    "import_eur_kwh": Figure("Import tariff", "EUR/kWh", 4),
    "export_eur_kwh": Figure("Export tariff", "EUR/kWh", 4),
    "import_kw": Figure("Import", "kW", 2),
    "export_kw": Figure("Export", "kW", 2),
}
NUMBER_WIDTH, WIDEST = 14, 44
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_CHARACTER_CODE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


@dataclass
class Sheet:
    cells: Worksheet
    row: int = 0

    def add(self, values: Iterable[str | float | None], decimals: Sequence[int] = ()) -> list[Cell]:
        """Text stays text, whatever it starts with."""
        self.row += 1
        added = []
        for position, value in enumerate(values):
            cell = self.cells.cell(self.row, position + 1)
            assert isinstance(cell, Cell)
            if isinstance(value, str):
                cell.value = _CHARACTER_CODE.sub("_x005F_", _NOT_XML.sub(" ", value))
                cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
            elif value is not None and math.isfinite(value):
                cell.value, cell.number_format = value, f"#,##0.{'0' * decimals[position]}".rstrip(".")
            added.append(cell)
        return added

    def head(self, names: Iterable[str], texts: int) -> None:
        """The first `texts` columns hold text."""
        font, fill = Font(bold=True), PatternFill("solid", fgColor="EAF0EE")
        for position, cell in enumerate(self.add(names)):
            cell.font, cell.fill = font, fill
            cell.alignment = Alignment("left" if position < texts else "right", "bottom", wrap_text=True)

    def widen(self, widths: Iterable[int]) -> None:
        for position, width in enumerate(widths, 1):
            self.cells.column_dimensions[get_column_letter(position)].width = min(width, WIDEST)

    def figures(self, title: str, heads: Iterable[str], rows: list[Row]) -> None:
        self.row += 1
        self.head([title, "Unit", *heads], texts=2)
        for figure, values in rows:
            self.add([figure.name, figure.unit or None, *values], [figure.decimals] * (2 + len(values)))

    def listing(self, texts: Texts, columns: list[Column], remarks: Texts | None = None) -> None:
        """`remarks` are the texts that follow the figures."""
        remarks = remarks or {}
        self.head([*texts, *(each.figure.label for each in columns), *remarks], len(texts))
        decimals = [0] * len(texts) + [each.figure.decimals for each in columns]
        for values in zip(
            *texts.values(), *(each.values for each in columns), *remarks.values(), strict=True
        ):
            self.add(values, decimals)
        longest = (max(len(text or "") for text in (name, *each)) for name, each in texts.items())
        self.widen([*(length + 4 for length in longest), *[NUMBER_WIDTH] * (len(columns) + len(remarks))])
        self.cells.freeze_panes, self.cells.auto_filter.ref = "B2", self.cells.dimensions


def write(result: Result, sides: list[Side], street: Street) -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "kiezgrid"

    def sheet(title: str, side: Side = sides[0]) -> Sheet:
        plain = side is sides[0] and ("front" not in result.summary or title == "Summary")
        return Sheet(book.create_sheet(title if plain else f"{title}, {side.name.lower()}"))

    _summary(sheet("Summary"), result, sides)
    if result.futures:
        _futures(sheet("Futures"), result)
    ids = result.summary["buildings"]
    names = {"Building": ids} | ({"Address": list(map(street.labels.get, ids))} if street.labels else {})
    for side in sides:
        if side.shows_buildings:
            labels = {titled(key): each for key, each in buildings.labels(side).items()}
            heating = {"Heating": labels.pop("Heating")}
            columns = [*buildings.design(side.result), *buildings.heat_shares(side)]
            sheet("Designs", side).listing(names | heating, columns, labels)
    if sides[0].shows_buildings and (bill := buildings.bill(result)):
        sheet("Bills").listing(names, [*bill, *buildings.bill_parts(result)])
    for side in sides if "front" in result.summary else sides[:1]:
        hourly = [Column(key, figure, side.hourly(key).tolist()) for key, figure in HOURLY.items()]
        for name, price in side.result.local_prices.items():
            hourly.append(Column(name, Figure(f"Price of {name}", "EUR/kWh", 4), price.tolist()))
        sheet("Prices", side).listing(_future_by_hour(side), hourly)
    if sides[0].network:
        _pipes(sheet("Pipes"), sides[0].network.pipes)
    if listed := feeders.listing(sides[0]):
        _feeders(sheet("Feeders"), listed)
    content = io.BytesIO()
    book.save(content)
    write_whole(result.folder / FILE, content.getvalue())


def _futures(sheet: Sheet, result: Result) -> None:
    weights = [100 * each["weight"] for each in result.summary["futures"].values()]
    sheet.widen([34, 9, *[NUMBER_WIDTH] * (len(weights) + 2)])
    rows: list[Row] = [(Figure("Weight", "%", 1), weights), *futures.rows(result)]
    sheet.figures("The plan in each future", [*result.futures, futures.MEAN], rows)
    if regret := Regret.stated(result.summary):
        sheet.figures("Each design in each future", futures.regret_heads(regret), futures.regret_rows(regret))


def _future_by_hour(side: Side) -> Texts:
    if not (names := side.result.futures):
        return {}
    hours = len(side.hourly("hour")) // len(names)
    return {"Future": [name for name in names for _ in range(hours)]}


def _pipes(sheet: Sheet, pipes: list[Pipe]) -> None:
    columns = [
        Column("length_m", Figure("Length", "m", 1), [pipe.length_m for pipe in pipes]),
        Column("capacity_kw", Figure("Capacity", "kW", 1), [pipe.capacity_kw for pipe in pipes]),
        Column("dn", Figure("DN"), [pipe.diameter or math.nan for pipe in pipes]),
    ]
    sheet.listing({"From": [pipe.start for pipe in pipes], "To": [pipe.end for pipe in pipes]}, columns)


def _feeders(sheet: Sheet, listed: list[feeders.Feeder]) -> None:
    texts: Texts = {
        "Feeder": [each.name for each in listed],
        "Reinforced": ["yes" if each.reinforced else "no" for each in listed],
    }
    columns = [
        Column(key, figure, [math.nan if (value := each.values[key]) is None else value for each in listed])
        for key, figure in feeders.FIGURES.items()
    ]
    sheet.listing(texts, columns)


def _summary(sheet: Sheet, result: Result, sides: list[Side]) -> None:
    plans, heads = [side.result for side in sides], [side.name for side in sides]
    sheet.widen([34, 9, *[NUMBER_WIDTH] * max(len(sides), 2)])
    sheet.add([str(result.summary["name"])])[0].font = Font(bold=True, size=14)
    sheet.add([", ".join(answer.about(result, sides[0]))])
    sheet.figures("On the typical days", heads, figures.rows(figures.columns(plans)))
    if all(side.flows for side in sides):
        sheet.figures("Installed", heads, figures.capacities(plans))
    if sides[0].network:
        sheet.figures("Heat network", heads[:1], network.rows(sides[0].network))
    if "comparison" in result.summary:
        sheet.figures(saving_title(result.summary), heads[:1], figures.savings(result))
    checks = [(side.name, check) for side in sides if (check := figures.year_check(side.result))]
    for name, check in checks:
        sheet.figures(f"{name}, through the year", check.columns, figures.rows(check.columns.values()))
    if checks:
        sheet.add([figures.GAP_OF_THE_DAYS])
