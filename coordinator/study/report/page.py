"""Puts a page together. Every text passes through the template's escaping, or through `chart.text`."""

import functools
import importlib.util
from pathlib import Path
from typing import Any

import jinja2

from agents.output.sheet.words import LANGUAGES
from coordinator.study import figures
from coordinator.study.report.charts import convergence, equipment, networks, operation, prices
from coordinator.study.report.exports.gis import Street
from coordinator.study.report.sections import (
    answer,
    assumptions,
    briefs,
    buildings,
    feeders,
    front,
    futures,
    network,
    power_flow,
    privacy,
    street_map,
)
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import number, tabulated

ASSETS = Path(__file__).parent / "assets"


def render(result: Result, sides: list[Side], street: Street) -> str:
    is_front = "front" in result.summary
    content = _front(result, sides) if is_front else _plan(result, sides, street)
    return framed(
        "front.html" if is_front else "page.html", result, sides, content, result.summary["wall_time_s"]
    )


def framed(template: str, result: Result, sides: list[Side], content: dict[str, Any], seconds: float) -> str:
    """The content, followed by the assumptions of `result` and the figures of all sides."""
    names, plans = [side.name for side in sides], [side.result for side in sides]
    checks = {side.name: check for side in sides if (check := figures.year_check(side.result))}
    return (
        _templates()
        .get_template(template)
        .render(
            summary=result.summary,
            run_time=f"{number(seconds)} s",
            figures={each.key: each.figure for section in content["charts"].values() for each in section},
            totals=tabulated(names, figures.rows(figures.columns(plans))),
            years={
                name: tabulated(check.columns, figures.rows(check.columns.values()))
                for name, check in checks.items()
            },
            assumptions=assumptions.of(result),
            gap_of_the_days=figures.GAP_OF_THE_DAYS,
            leak=(leak := result.leak) and privacy.verdict(leak),
            plotly=_plotly_script(),
            **content,
        )
    )


def _plan(result: Result, sides: list[Side], street: Street) -> dict[str, Any]:
    own, drawing = sides[0], street_map.of(sides[0], street)
    return {
        "answer": answer.of(result, sides),
        "briefs": briefs.of(result, sides, has_map=drawing is not None),
        "map": drawing,
        "map_lost": drawing is None and own.shows_buildings and bool(street.damaged or street.outlines),
        "network": network.of(result, own),
        "futures": futures.of(result, own, street),
        "feeders": feeders.of(own),
        "power_flow": power_flow.of(own),
        "labels": street.labels,
        "charts": {
            "convergence": convergence.charts(own),
            "network": networks.heat_charts(own),
            "feeders": networks.feeder_charts(own, feeders.listing(own)),
            "regret": futures.charts(result),
            "prices": prices.charts(own),
            "equipment": equipment.charts(sides),
            "operation": operation.charts(sides[:2]),
        },
        "generators": equipment.further_generators(own),
        "days": operation.day_names(own),
        "first_day": operation.first_day(own),
        "columns": buildings.of(result, own),
        "texts": buildings.texts(own),
        "sheets": buildings.sheets(result, own),
        "languages": LANGUAGES,
        "carrying_on": result.carrying_on is not None,
    }


def _front(result: Result, points: list[Side]) -> dict[str, Any]:
    return {
        "answer": front.of(result, points),
        "charts": {"front": [front.cost_chart(points)], "equipment": front.device_charts(points)},
        "steps": front.steps(points),
    }


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _plotly_script() -> str:
    """Found without importing plotly, whose Python side is not needed."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None, "plotly is a dependency"
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
