"""Puts the page together. Every text passes through the template's escaping; no name enters a chart."""

import importlib.util
from pathlib import Path

import jinja2

from coordinator.study.report import (
    answer,
    convergence,
    equipment,
    listings,
    operation,
    prices,
    privacy,
    sides,
)
from coordinator.study.report.wording import number
from coordinator.study.result import Result

ASSETS = Path(__file__).parent / "assets"


def render(result: Result) -> str:
    both = sides.of(result)
    charts = {
        "convergence": convergence.charts(both[0]),
        "prices": prices.charts(both[0]),
        "equipment": equipment.charts(both),
        "operation": operation.charts(both),
    }
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    replay, leak = result.replay, result.leak
    return templates.get_template("page.html").render(
        summary=result.summary,
        run_time=f"{number(result.summary['wall_time_s'])} s",
        answer=answer.of(both),
        charts=charts,
        figures={each.key: each.figure for section in charts.values() for each in section},
        days=operation.day_names(both[0]),
        first_day=operation.first_day(both[0]),
        totals=listings.totals(both),
        columns=listings.building_columns(result),
        replay=replay and listings.replay(replay),
        leak=leak and privacy.verdict(leak),
        plotly=_plotly_script(),
    )


def _plotly_script() -> str:
    """Found without importing plotly, whose Python side is not needed."""
    spec = importlib.util.find_spec("plotly")
    assert spec is not None and spec.origin is not None, "plotly is a dependency"
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
