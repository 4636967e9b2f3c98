"""A Plotly figure as plain data. Plotly's own classes would take longer to validate it than a run has."""

import html
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from coordinator.study.devices import KINDS, Device
from protocol.rules import HOURS_PER_DAY, Array

Json = dict[str, Any]

FONT = "-apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif"
INK, MUTED, RULE = "#1c2b33", "#5b6b73", "#e4e9eb"
# After Okabe and Ito, so that readers with a colour deficiency can tell the lines apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072b2", "#e69f00", "#00866a", "#d55e00", "#b8629a", "#94a3ab"
SIDE_COLOURS = {"Connected": GREEN, "Unconnected": GREY, "Carrying on": "#c9b79c", "No network": BLUE}
SIDE_COLOURS["Back to boilers"] = SIDE_COLOURS["Carrying on"]
DEVICE_COLOURS = {name: kind.colour for name, kind in KINDS.items()}
FURTHER_COLOURS = ("#8c5a2b", "#56b4e9", "#5d3a9b", "#7a9a01", "#1b2f5e", "#f08fa8")
LINE_COLOURS = (RED, BLUE, GREEN, ORANGE, PURPLE, *FURTHER_COLOURS[:2])
SUITING = {"boiler": ("#8c5a2b", "#1b2f5e"), "heat_pump": ("#56b4e9", "#7a9a01"), "chp": ("#5d3a9b",)}
HEIGHT_PX, LONGEST_NAME = 320, 32
MOST_DAY_TICKS = 12


@dataclass(frozen=True)
class Chart:
    key: str
    title: str
    note: str
    traces: list[Json]
    layout: Json
    by_day: bool = False
    """Then each trace's `y` holds all hours, and the page shows the chosen day's."""
    height_px: int = HEIGHT_PX

    @property
    def figure(self) -> Json:
        layout = {
            "font": {"family": FONT, "size": 12, "color": INK},
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "showlegend": True,
            "hovermode": "x unified",
            "hoverlabel": {"namelength": -1},
        }
        return {"data": self.traces, "layout": layout | self.layout, "byDay": self.by_day}


def colours(devices: list[Device]) -> dict[str, str]:
    """A further generator takes a colour that suits its kind, while there is one."""
    found, free = dict(DEVICE_COLOURS), list(FURTHER_COLOURS)
    for each in devices:
        if each.kind == "substation":
            found[each.name] = DEVICE_COLOURS[each.kind]
        elif each.is_generator and each.name not in found:
            free = free or list(FURTHER_COLOURS)
            found[each.name] = next((one for one in SUITING.get(each.kind, ()) if one in free), free[-1])
            free.remove(found[each.name])
    return found


def text(users_text: str, longest: int = LONGEST_NAME) -> str:
    """Plotly reads a few HTML tags in every label, and gives a long one the whole chart."""
    short = users_text if len(users_text) <= longest else users_text[: longest - 1] + "…"
    return html.escape(short, quote=False)


def values(series: Array, decimals: int = 2) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in (np.round(series, decimals) + 0.0).tolist()]


def line(name: str, series: Array, colour: str, unit: str, decimals: int = 2, **style: object) -> Json:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": text(name),
        "y": values(series, decimals),
        "line": {"color": colour, "width": 2, **style},
        "hovertemplate": f"%{{y:,.{decimals}f}} {unit}",
    }


def axis(title: str, **settings: object) -> Json:
    return {
        "title": {"text": title, "standoff": 8, "font": {"color": MUTED, "size": 12}},
        "automargin": True,
        "gridcolor": RULE,
        "zerolinecolor": GREY,
        "exponentformat": "none",
        "separatethousands": True,
        **settings,
    }


def day_axis(days: list[int]) -> Json:
    """For hours laid end to end. Days count from 0, as in the result files."""
    ticks = range(0, len(days), math.ceil(len(days) / MOST_DAY_TICKS))
    return axis(
        "Typical day, 24 hours each",
        tickvals=[k * HOURS_PER_DAY for k in ticks],
        ticktext=[str(days[k]) for k in ticks],
        tickangle=0,
        ticks="outside",
        tickcolor=GREY,
        zeroline=False,
    )


def hour_names(days: list[int]) -> list[str]:
    return [f"day {day}, {hour:02}:00" for day in days for hour in range(HOURS_PER_DAY)]
