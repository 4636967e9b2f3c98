"""A building on other days of its year."""

import numpy as np
from msgspec.structs import replace

from agents.building import Building
from protocol.economy.days import Reduction
from protocol.messages import Redraw, Side
from protocol.rules import Array


def floats(values: Array) -> list[float]:
    """Without the crumbs of rounding, such as 1e-17, which only upset a solver's numerics."""
    cleaned: list[float] = np.where(values < 1e-9, 0.0, values).tolist()
    return cleaned


def on_days(year: Building, request: Redraw) -> Building:
    if not request.medoids:
        return year
    days = Reduction.asked(request)
    return year.each_envelope(lambda each: _reduced(each, days))


def _reduced(year: Building, days: Reduction) -> Building:
    cars = year.vehicles
    return replace(
        year,
        electricity_kw=floats(days.scaled(np.array(year.electricity_kw))),
        heat_kw=floats(days.scaled(np.array(year.heat_kw))),
        temperature_c=days.shifted(np.array(year.temperature_c)).tolist(),
        irradiance_w_m2=floats(days.scaled(np.array(year.irradiance_w_m2))),
        vehicles=cars and replace(cars, charger_kw=days.picked(np.array(cars.charger_kw)).tolist()),
    )


def for_side(year: Building, planned: Building, side: Side, envelope: int) -> Building:
    """What a building that carries on may buy was settled on the days that it `planned` with."""
    if side != "carrying-on":
        return year.envelopes()[envelope]
    kept = planned.carrying_on()
    return replace(
        year.envelopes()[0],
        devices=kept.devices,
        existing=kept.existing,
        forbidden=kept.forbidden,
        stock=kept.stock,
    )
