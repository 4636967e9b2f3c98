"""Writes small scenarios, and the files they name, for the tests in this folder."""

import datetime as dt
from pathlib import Path

import numpy as np
import pytest
import yaml

from protocol.errors import InputError
from scenarios import load

HOURS = np.arange(8760)
TEMPERATURE_C = (10 - 10 * np.cos(2 * np.pi * HOURS / 8760) + 3 * np.sin(HOURS / 37)).round(1)
IRRADIANCE_W_M2 = (
    np.maximum(-np.cos(2 * np.pi * (HOURS + 0.5) / 24), 0) * (400 + 300 * np.sin(HOURS // 24))
).round()
HOUSE = {"id": "a", "design_heat_load_kw": 9, "roof_area_m2": 40}


def write_table(path, header, *columns, delimiter=",", encoding="utf-8"):
    lines = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    Path(path).write_text("\n".join([header] * bool(header) + lines) + "\n", encoding=encoding)


def stamps(start, count, minutes=60, layout="%Y-%m-%d %H:%M", zone=None):
    """With a zone, `start` is in UTC and the stamps are that zone's clock."""
    first = dt.datetime.fromisoformat(start).replace(tzinfo=zone and dt.UTC)
    moments = (first + dt.timedelta(minutes=minutes * step) for step in range(count))
    return [(moment.astimezone(zone) if zone else moment).strftime(layout) for moment in moments]


def write_scenario(folder, keys):
    path = folder / "street.yaml"
    path.write_text(yaml.safe_dump(keys, sort_keys=False), encoding="utf-8")
    return path


def year_scenario(folder, house=None, **keys):
    """One house under plain weather, so that no test waits for pvlib."""
    write_table(folder / "weather.csv", "temperature_c,irradiance_w_m2", TEMPERATURE_C, IRRADIANCE_W_M2)
    buildings = [HOUSE | (house or {"residents": 3})]
    return write_scenario(folder, {"weather": "weather.csv", "buildings": buildings} | keys)


def day_scenario(folder, house=None, heat_kw=(2.0,) * 24, **keys):
    write_table(
        folder / "weather.csv", "temperature_c,irradiance_w_m2", [5] * 24, [0] * 12 + [300] + [0] * 11
    )
    write_table(folder / "a.csv", "electricity_kw,heat_kw", [0.5] * 24, heat_kw)
    buildings = [HOUSE | {"profile": "a.csv"} | (house or {})]
    return write_scenario(
        folder, {"weather": "weather.csv", "day_weights": [365], "buildings": buildings} | keys
    )


def refusal(path, changes=None):
    with pytest.raises(InputError) as caught:
        load(path, changes)
    return str(caught.value)
