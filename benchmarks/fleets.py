"""Seeded random fleets, and any scenario in typical-day form, which other tools can read too."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

import scenarios

HARD = ("dear gas", "night tariff", "cheap batteries", "all three")
TODAY = ("flat, with gas", "exchange, with gas", "flat, all-electric", "exchange, all-electric")
HOUSE_LOADS_KW = (5, 36)
FACTORS = {f"price_factor_{kind}": 16.88 for kind in ("electricity", "gas", "general")}
KEYS = ("fixed_cost_eur", "unit_cost_eur", "maintenance", "min_size", "max_size", "min_load")
FIGURES = {
    "boiler": (6000, 65, 0.03, 10, 110, 0.2),
    "chp": (28000, 1700, 0.05, 5, 100, 0.5),
    "heater": (220, 9, 0.01, 2, 40, 0),
    "heat_pump": (6250, 865, 0.015, 4, 100, 0.3),
    "pv": (1500, 230, 0.012, 8),
    "solar_thermal": (840, 453, 0.01, 4),
    "tank": (280, 1466, 0.01, 0.15, 5),
    "battery": (1500, 300, 0.01, 4, 80),
}


def drawn_buildings(
    rng: np.random.Generator, count: int, loads_kw: tuple[float, float] = HOUSE_LOADS_KW
) -> list[dict[str, Any]]:
    buildings = []
    for k in range(count):
        load_kw = round(float(np.exp(rng.uniform(*np.log(loads_kw)))), 1)
        apartments = max(round(load_kw / 8), 1)
        people = {"apartments": apartments, "residents": int(rng.integers(1, 5, apartments).sum())}
        buildings.append({"id": f"b{k}", "design_heat_load_kw": load_kw, "roof_area_m2": 40, **people})
    return buildings


def hard(seed: int) -> dict[str, Any]:
    """4 to 8 buildings with the paper's devices, under prices that make the problem hard."""
    rng, kind = np.random.default_rng(seed), HARD[seed % len(HARD)]
    buildings = drawn_buildings(rng, int(rng.integers(4, 9)))
    tariff: dict[str, Any] = {}
    devices = {}
    if kind in ("dear gas", "all three"):
        gas = round(rng.uniform(0.14, 0.22), 3)
        tariff |= {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": gas}
    if kind in ("night tariff", "all three"):
        night, day = round(rng.uniform(0.13, 0.2), 3), round(rng.uniform(0.27, 0.36), 3)
        tariff["import_eur_kwh"] = [night] * 6 + [day] * 16 + [night] * 2
    if kind in ("cheap batteries", "all three"):
        tariff["export_eur_kwh"] = round(rng.uniform(0.04, 0.09), 3)
        devices["battery"] = {"fixed_cost_eur": 500, "unit_cost_eur": round(rng.uniform(150, 350))}
    weather = {"try_region": int(rng.integers(1, 16))}
    keys = {"weather": weather, "seed": seed, "tariff": tariff, "devices": devices, "buildings": buildings}
    return {"name": f"{kind} {seed}", **keys}


def today(
    seed: int,
    count: int | None = None,
    min_loads: bool = True,
    kind: str | None = None,
    loads_kw: tuple[float, float] = HOUSE_LOADS_KW,
) -> dict[str, Any]:
    """5 to 40 buildings at today's prices. Every third fleet has a transformer limit, and in every
    fifth some buildings own a battery.
    """
    rng, kind = np.random.default_rng(seed), kind or TODAY[seed % len(TODAY)]
    count = count or round(float(np.exp(rng.uniform(np.log(5), np.log(40)))))
    buildings = drawn_buildings(rng, count, loads_kw)
    for building in buildings:
        roof_m2 = building["design_heat_load_kw"] * rng.uniform(3, 8) * (rng.random() < 0.7)
        building |= {"roof_area_m2": round(roof_m2), "forbidden": ["boiler", "chp"] * ("electric" in kind)}
        if seed % 5 == 2 and rng.random() < 0.5:
            building["existing"] = {"battery": int(rng.integers(5, 25))}
    devices: dict[str, dict[str, Any]] = {
        name: dict(zip(KEYS, figures[: 5 + min_loads], strict=False), residual_value=0)
        | ({"min_load": 0} if len(figures) > 5 and not min_loads else {})
        for name, figures in FIGURES.items()
    }
    devices["heat_pump"] |= {"cop_temperatures_c": [-15, -7, 2, 7, 20], "cop": [2.1, 2.5, 3.1, 3.5, 4.6]}
    devices["battery"] |= {"unit_cost_eur": round(rng.uniform(200, 350)), "charge_kw": 0, "discharge_kw": 0}
    devices["battery"] |= {"charge_kw_per_kwh": 0.5, "discharge_kw_per_kwh": 0.5}
    devices["pv"]["efficiency"], devices["tank"]["spread_k"] = 0.21, 20
    gas = round(rng.uniform(0.09, 0.14), 3)
    tariff: dict[str, Any] = {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": gas, "chp_subsidy_eur_kwh": 0.04}
    tariff |= {"import_eur_kwh": 0.312, "export_eur_kwh": 0.075}
    if "exchange" in kind:
        hour, summer = np.arange(8760) % 24, np.sin(np.arange(8760) / 8760 * np.pi) ** 2
        noon = np.maximum(np.cos((hour - 12.5) * np.pi / 11), 0) * rng.uniform(0.2, 1.6, 365).repeat(24)
        spot = 0.1 - 0.025 * np.cos((hour - 1.5) * np.pi / 6) - (0.03 + 0.14 * summer) * noon
        spot += rng.normal(0, 0.015, 365).repeat(24)
        tariff |= {"import_eur_kwh": (spot + 0.2).round(4).tolist(), "export_eur_kwh": spot.round(4).tolist()}
    load_kw = sum(building["design_heat_load_kw"] for building in buildings)
    limits = {"import_limit_kw": round(0.26 * load_kw), "export_limit_kw": round(0.15 * load_kw)}
    return {
        "name": f"{kind} {seed}",
        "weather": {"try_region": int(rng.integers(1, 16))},
        "seed": seed,
        "economics": {"capital_recovery_factor": 0.0704, **FACTORS},
        "tariff": tariff,
        "devices": devices,
        "buildings": buildings,
    } | ({"transformer": limits, "extreme_days": False} if seed % 3 == 1 else {})


def on_typical_days(keys: dict[str, Any], folder: Path) -> Path:
    """Writes the scenario with `day_weights` and a file for each series, and returns its path."""
    folder.mkdir(parents=True, exist_ok=True)
    (path := folder / "scenario.yaml").write_text(yaml.safe_dump(keys))
    loaded = scenarios.load(path)

    def write(name: str, record: object, *columns: str) -> str:
        table = np.column_stack([getattr(record, column) for column in columns])
        np.savetxt(folder / name, table, fmt="%.5f", delimiter=",", header=",".join(columns), comments="")
        return name

    kept = (
        "id",
        "design_heat_load_kw",
        "roof_area_m2",
        "existing",
        "forbidden",
        "vehicles",
        "node",
        "feeder",
    )
    buildings = [
        {key: given[key] for key in kept if key in given}
        | {"profile": write(f"{building.id}.csv", building, "electricity_kw", "heat_kw")}
        for given, building in zip(keys["buildings"], loaded.buildings, strict=True)
    ]
    tariffs = {key: getattr(loaded.rules, key) for key in ("import_eur_kwh", "export_eur_kwh")}
    reduced = {
        "weather": write("weather.csv", loaded.buildings[0], "temperature_c", "irradiance_w_m2"),
        "day_weights": loaded.rules.day_weights,
        "tariff": keys.get("tariff", {}) | tariffs,
        "buildings": buildings,
    }
    rest = {key: value for key, value in keys.items() if key not in ("seed", "typical_days", "extreme_days")}
    path.write_text(yaml.safe_dump(rest | reduced, default_flow_style=None))
    return path
