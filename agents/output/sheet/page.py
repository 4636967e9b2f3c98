"""Puts the sheet together from a building's result folder. Every text is escaped here."""

import functools
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from agents.output import costs, results
from agents.output.sheet import days, reckoning
from agents.output.sheet.owner import Date, Owner
from agents.output.sheet.reckoning import Trade
from agents.output.sheet.text import Rows, Text
from agents.output.sheet.words import LANGUAGES
from protocol.files import write_whole
from protocol.rules import Array

PRINT_PT, PAGE_PT = 10.5, 745
"""The size of the type, unless a long sheet must be printed smaller to stay within a page's height."""
_TOP_EM, _HEADING_EM, _ROW_EM, _LINE_EM = 15, 3.2, 1.95, 1.4
_LETTERS_A_LINE, _LETTERS_A_CELL = 105, 28


def write(
    folder: Path,
    owner: Owner,
    trade: Trade | None = None,
    dates: Sequence[Date] = (),
    dispatch: Mapping[str, Array] | None = None,
    network_kg_kwh: float | None = None,
) -> None:
    """The folder's bill goes before `trade`, and that before the tariffs of the building's own meter."""
    if (account := costs.read(folder)) is None:
        return
    design, bill = _read(folder / "design.json"), _read(folder / "bill.json")
    trade = Trade.billed(account.plan, bill) if "sold_eur" in bill else trade or Trade.at_meter(account.plan)
    plan, before = reckoning.budget(account.plan, trade, owner), None
    if account.carrying_on and trade.heat_eur is not None:
        before = reckoning.budget(account.carrying_on, Trade.at_meter(account.carrying_on), owner)
    pictures = days.pictures(dispatch or results.read_dispatch(folder))
    for say, other in zip(LANGUAGES, reversed(LANGUAGES), strict=True):
        text = Text(say, owner, account, trade, plan, before, network_kg_kwh)
        sections, height_em = _sections(text, design, dates)
        page = _template().substitute(
            language=say.code,
            title=escape(say("title")),
            building=escape(owner.address or design["id"]),
            about=escape(text.about()),
            other=f'<a href="{other.file_name}" lang="{other.code}">{other.own_name}</a>',
            sentence=escape(text.sentence()),
            cards="".join(
                "<div><dt>{}</dt><dd>{}</dd><dd>{}</dd></div>".format(*map(escape, card))
                for card in text.cards()
            ),
            sections=sections,
            details=_details(text, design, bill, pictures),
            print_pt=f"{min(PRINT_PT, PAGE_PT / height_em):.1f}",
        )
        write_whole(folder / say.file_name, page.encode())


def _read(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes())) if path.exists() else {}


@functools.cache
def _template() -> Template:
    return Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))


def _sections(text: Text, design: Mapping[str, Any], dates: Sequence[Date]) -> tuple[str, float]:
    """With about the height of the printed sheet, in units of its type's size."""
    say, purchases, months, notes = text.say, text.purchases(), text.months(), text.notes()
    outcome, steps = text.outcome(design.get("best_retrofit")), text.dates(dates, design)
    bought = _table(purchases, say("total")) if text.plan.purchases else _paragraphs([say("nothing")])
    sections = {
        "buy": bought + _paragraphs(outcome),
        "dates": _paragraphs(steps),
        "costs": _table(months, say("total")),
        "notes": _paragraphs(notes),
    }
    lines = sum(1 + len(each) // _LETTERS_A_LINE for each in (*outcome, *steps, *notes))
    lines += sum(len(row[0]) // _LETTERS_A_CELL for row in purchases)
    height_em = _TOP_EM + _LINE_EM * lines + _ROW_EM * (len(purchases) + len(months))
    height_em += _HEADING_EM * sum(map(bool, sections.values()))
    parts = (
        f'<section id="{key}">{_heading(say(key))}{part}</section>' for key, part in sections.items() if part
    )
    return "\n".join(parts), height_em


def _details(text: Text, design: Mapping[str, Any], bill: Mapping[str, Any], pictures: dict[str, str]) -> str:
    """What the screen shows below the page."""
    say, parts = text.say, []
    if bill:
        parts += [_heading(say("bill")), _paragraphs([say("bill note")])]
        parts.append(_table([[], *text.bill(bill)], say("total")))
    if "alone_sizes" in bill:
        parts.append(_paragraphs([text.alone(bill["alone_sizes"], design)]))
    key = " ".join(f'<strong class="{name}">{escape(say(name))}</strong>' for name in ("household", "meter"))
    figures = "".join(f"<figure><h3>{say(name)}</h3>{picture}</figure>" for name, picture in pictures.items())
    return "\n".join([*parts, _heading(say("days")), f'<p>{key}</p><div class="days">{figures}</div>'])


def _heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _table(rows: Rows, total: str) -> str:
    """The first row is the header."""
    header, body = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in rows[0]), []
    for label, *cells in rows[1:]:
        opening = '<tr class="total">' if label == total else "<tr>"
        figures = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
        body.append(f'{opening}<th scope="row">{escape(label)}</th>{figures}</tr>')
    return f"<table><thead><tr>{header}</tr></thead><tbody>{''.join(body)}</tbody></table>"
