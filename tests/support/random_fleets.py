"""Seeded fleets of up to 3 buildings with every awkward feature, and mixes of them.

A feature is a function that changes a `Draft`. Add one with `@feature`; it has a random stream of its own, so
the draws of the others stay as they are. Features are applied in the order in which they stand here.
"""

import hashlib
import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from support.fleets import HOURS, write_scenario
from support.markets import CHEAP_BATTERY, MODULATING, Neighbours

FEATURES = {}


def feature(name, chance=0.25):
    def register(change):
        FEATURES[name] = change, chance
        return change

    return register


@dataclass
class Draft:
    folder: Path
    seed: int
    loads_kw: list
    each: dict
    """By a building's position, its own keys."""
    keys: dict
    cache: Path | None = None
    """A folder for what SCIP has found on the compact model."""
    has: set = field(default_factory=set)

    @property
    def devices(self):
        return self.keys["devices"]

    @property
    def tariff(self):
        return self.keys["tariff"]

    def write(self):
        days = len(self.keys["day_weights"])
        path = write_scenario(self.folder, self.loads_kw, days, self.seed, each=self.each, **self.keys)
        for k in np.flatnonzero(np.equal(self.loads_kw, 0)):
            head, *rows = (profile := self.folder / f"p{k}.csv").read_text().splitlines()
            profile.write_text("\n".join([head, *(row.split(",")[0] + ",0" for row in rows)]))
        return path

    def ask(self, method, *arguments):
        """A method of `Neighbours` that solves the compact model."""
        path, stored = self.write(), None
        if self.cache is not None:
            files = [each.read_bytes() for each in (path, *sorted(self.folder.glob("*.csv")))]
            stored = (
                self.cache / f"{hashlib.sha256(repr((method, arguments, files)).encode()).hexdigest()}.json"
            )
            if stored.exists():
                return json.loads(stored.read_text())
        found = np.array(getattr(Neighbours(path), method)(*arguments)).tolist()
        if stored is not None:
            self.cache.mkdir(parents=True, exist_ok=True)
            stored.write_text(json.dumps(found))
        return found


def random_fleet(folder, seed, cache=None, most_buildings=3):
    """Seed k has feature k for sure, and each of the others by chance."""
    rng = np.random.default_rng(seed)
    gas, count = float(rng.uniform(0.05, 0.16)), min(rng.choice([1, 2, 2, 2, 3, 3]), most_buildings)
    devices = {name: dict(keys) for name, keys in MODULATING.items()} | {"battery": dict(CHEAP_BATTERY)}
    tariff = {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": 0.9 * gas, "export_eur_kwh": 0.06}
    each = {k: {"forbidden": ["solar_thermal", *["chp"] * (k > 0)]} for k in range(count)}
    keys = {"devices": devices, "tariff": tariff, "day_weights": [365]}
    draft = Draft(folder, seed, rng.uniform(5, 25, count).round(1).tolist(), each, keys, cache)
    for position, (name, (change, chance)) in enumerate(FEATURES.items()):
        own = np.random.default_rng([seed, zlib.crc32(name.encode())])
        if own.random() < chance or seed == position:
            change(draft, own)
            draft.has.add(name)
    return draft


def _just_above(rng):
    """A share from 0.3% to 30%."""
    return float(10 ** rng.uniform(-2.5, -0.5))


@feature("a minimum load")
def _minimum_load(draft, rng):
    draft.devices["boiler"]["min_load"] = 0.2


@feature("solar collectors")
def _solar_collectors(draft, rng):
    draft.each[0]["forbidden"] = ["chp"]


@feature("sizes of 0")
def _sizes_of_0(draft, rng):
    for name in ("tank", "battery", "boiler", "heater", "pv"):
        draft.devices.setdefault(name, {})["min_size"] = 0


@feature("no heat demand", 0.15)
def _no_heat_demand(draft, rng):
    draft.loads_kw[0] = 0.0


@feature("a day of weight 1", 0.1)
def _day_of_weight_1(draft, rng):
    draft.keys["day_weights"] = [1, 364]


@feature("existing devices")
def _existing_devices(draft, rng):
    draft.each[max(draft.each)]["existing"] = {"battery": int(rng.integers(3, 12)), "pv": 20, "boiler": 15}


@feature("negative prices")
def _negative_prices(draft, rng):
    swing = rng.uniform(0.05, 0.2) * np.cos((HOURS - rng.uniform(-3, 3)) * np.pi / 12)
    exchange = swing + 0.03 + rng.normal(0, 0.01, 24)
    draft.tariff["export_eur_kwh"] = exchange.round(3).tolist()
    draft.tariff["import_eur_kwh"] = (exchange + rng.choice([0.02, 0.2])).round(3).tolist()


@feature("a fee")
def _fee(draft, rng):
    draft.tariff["sharing_fee_eur_kwh"] = float(rng.choice([0.01, 0.08, 0.5]))


@feature("full batteries under a fee", 0.2)
def _full_batteries(draft, rng):
    draft.tariff.setdefault("import_eur_kwh", 0.35)
    draft.tariff["sharing_fee_eur_kwh"] = float(rng.choice([0.005, 0.02]))
    draft.devices["battery"] |= {
        "fixed_cost_eur": 300,
        "unit_cost_eur": 100,
        "max_size": int(rng.integers(5, 11)),
    }
    draft.devices.setdefault("pv", {})["unit_cost_eur"] = 120
    for own in draft.each.values():
        own["roof_area_m2"] = int(rng.integers(60, 120))


@feature("batteries that differ")
def _batteries_that_differ(draft, rng):
    for own in draft.each.values():
        own.setdefault("devices", {})["battery"] = {
            "fixed_cost_eur": int(rng.integers(0, 2000)),
            "discharge_efficiency": round(rng.uniform(0.8, 0.97), 2),
            "charge_kw_per_kwh": float(rng.choice([0.1, 0.5])),
        }


@feature("a peak charge")
def _peak_charge(draft, rng):
    draft.tariff["peak_eur_kw_a"] = float(rng.uniform(40, 200))


@feature("cars")
def _cars(draft, rng):
    draft.each[0]["vehicles"] = {"count": 2, "daily_kwh": 7, "charger_kw": 3.7, "away": [7, 17]}


@feature("pellets")
def _pellets(draft, rng):
    draft.keys["fuels"] = {"pellets": {"price_eur_kwh": 0.04, "co2_kg_kwh": 0.02, "standing_eur_a": 50}}
    draft.devices["stove"] = {"kind": "boiler", "fuel": "pellets", "fixed_cost_eur": 4000, "min_load": 0}
    if rng.random() < 0.5:
        draft.keys["fuels"]["pellets"]["limit_kwh_a"] = int(rng.integers(10_000, 60_000))


@feature("retrofits", 0.15)
def _retrofits(draft, rng):
    for own in draft.each.values():
        own["retrofits"] = {
            name: {
                "cost_eur": round(rng.uniform(5000, 30000) * (1 - factor)),
                "space_heat_factor": factor,
                "devices": {"heat_pump": {"cop_temperatures_c": [0], "cop": [5 - 2 * factor]}},
            }
            for name, factor in (("light", 0.7), ("deep", 0.4))
        }


@feature("a pump that weakens in the cold", 0.15)
def _weakening_pump(draft, rng):
    draft.devices["heat_pump"] |= {"output_temperatures_c": [-10, 10], "output": [0.6, 1.2]}


# The limits come last, since they depend on all else.


@feature("a tight limit")
def _tight_limit(draft, rng):
    least_kw = max(draft.ask("least", "peak"), 0)
    draft.keys["transformer"] = {"import_limit_kw": round(least_kw + _just_above(rng) * (least_kw + 2), 3)}


@feature("a tight cap")
def _tight_cap(draft, rng):
    least_kg = draft.ask("least", "co2")
    draft.keys["emissions"] = {"cap_kg_a": round(least_kg + _just_above(rng) * (abs(least_kg) + 3000), 1)}


@feature("futures with peak charges, under a cap", 0.1)
def _futures(draft, rng):
    """After the limits, which no price can move. The first future keeps any peak charge as it is."""
    if "emissions" not in draft.keys:
        _tight_cap(draft, rng)
    draft.keys["futures"] = futures = {}
    for k in range(int(rng.choice([2, 2, 3]))):
        gas = float(rng.uniform(0.04, 0.25))
        tariff = {"gas_boiler_eur_kwh": gas, "gas_chp_eur_kwh": 0.9 * gas}
        if k:
            tariff |= {
                "peak_eur_kw_a": float(rng.uniform(40, 200)),
                "import_eur_kwh": float(rng.uniform(0.3, 0.5)),
            }
        futures[f"f{k}"] = {"weight": float(10 ** rng.uniform(-1.3, 0)), "tariff": tariff}
