"""Small seeded scenarios in typical-day form, and the command that runs them."""

import json
import subprocess
import sys

import numpy as np
import yaml

HOURS = np.arange(24)


def write_scenario(folder, loads_kw=(9, 14, 36), days=2, seed=0, ids=None, each=None, **keys):
    """Winter to summer days. `each` maps a building's position to further keys of its own."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(seed)
    season = np.linspace(0.1, 0.9, days)[:, None] if days > 1 else np.array([[0.35]])
    air = -3 + 22 * season + 4 * np.sin((HOURS - 9) * np.pi / 12) + rng.normal(0, 1, (days, 1))
    sun = np.maximum(np.cos((HOURS - 12) * np.pi / (9 + 7 * season)), 0) * (abs(HOURS - 12) < 9)
    _write(folder / "weather.csv", temperature_c=air, irradiance_w_m2=sun * (130 + 520 * season))
    buildings = []
    for k, load in enumerate(loads_kw):
        homes = max(load / 8, 1)
        awake = 0.12 + 0.5 * rng.random((days, 24)) ** 2 * (HOURS > 5) + 0.4 * (abs(HOURS - 19) < 3)
        water = 1.5 * homes * rng.random((days, 24)) ** 5
        heat = 0.7 * load * np.maximum(16 - air, 0) / 28 + water
        _write(folder / f"p{k}.csv", electricity_kw=homes * awake, heat_kw=heat)
        name = ids[k] if ids else f"b{k}"
        buildings.append(
            {"id": name, "design_heat_load_kw": float(load), "roof_area_m2": 40, "profile": f"p{k}.csv"}
            | (each or {}).get(k, {})
        )
    spec = {"name": "test street", "weather": "weather.csv", "day_weights": [365 / days] * days}
    (folder / "scenario.yaml").write_text(yaml.safe_dump(spec | {"buildings": buildings} | keys))
    return folder / "scenario.yaml"


def _write(path, **columns):
    table = np.column_stack([values.ravel() for values in columns.values()])
    np.savetxt(path, table, fmt="%.3f", delimiter=",", header=",".join(columns), comments="")


def command(*words):
    return [sys.executable, "-m", "coordinator", *map(str, words)]


def kiezgrid(*words, status=0, **settings):
    done = subprocess.run(command(*words), capture_output=True, text=True, timeout=300, **settings)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout[-2000:] + done.stderr
    return done


def summary(out):
    return json.loads((out / "summary.json").read_text())


def events(out, name):
    """The whole lines of a log that may still be growing."""
    log = out / "log.jsonl"
    lines = log.read_text().splitlines(keepends=True) if log.exists() else []
    return [event for line in lines if line.endswith("\n") and (event := json.loads(line))["event"] == name]
