"""The figures that set a plan's typical days beside its whole year."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from coordinator.year.fixed import Fixed
from coordinator.year.limits import Limit
from protocol import resources
from protocol.economy import curve as curves
from protocol.messages import Balance
from protocol.rules import Array, Rules

TOLERANCE_KW = 1e-3
LABELS = {
    "annual_cost_eur": "Annual cost, EUR",
    "co2_kg": "CO2, kg",
    "grid_import_kwh": "Import, kWh",
    "grid_export_kwh": "Export, kWh",
    "peak_import_kw": "Peak import, kW",
    "peak_export_kw": "Peak export, kW",
    "hours_over_limit": "Hours over the transformer limit",
    "unmet_heat_kwh": "Unmet heat, kWh",
    "hours_with_unmet_heat": "Hours with unmet heat",
}


def _peaks(net_kw: Array) -> dict[str, float]:
    return {
        "peak_import_kw": float(net_kw.max(initial=0)),
        "peak_export_kw": float(abs(net_kw.min(initial=0))),
    }


def felt(excess_kw: Array) -> Array:
    return np.where(np.abs(excess_kw) > TOLERANCE_KW, excess_kw, 0.0)


def promised(summary: Mapping[str, Any], net_kw: Array) -> dict[str, float]:
    """What the typical days say."""
    return {key: summary.get(key, 0) for key in LABELS} | _peaks(net_kw)


@dataclass(frozen=True)
class Replayed:
    rules: Rules
    """Of the whole year."""
    fixed: Fixed
    balance: Balance
    """Of the buildings and the plant."""
    feeders: Mapping[str, Limit] = field(default_factory=dict)
    plant: Balance | None = None
    sold_kwh: float = 0.0

    @property
    def connected(self) -> bool:
        return self.fixed.connected

    @cached_property
    def net_kw(self) -> Array:
        return np.array(self.balance.net_kw)

    @cached_property
    def unmet_heat_kw(self) -> Array:
        return np.array(self.balance.unmet_heat_kw)

    @cached_property
    def excess_kw(self) -> Array:
        return felt(curves.overload_kw(self.rules, self.net_kw))

    @cached_property
    def feeder_excess_kw(self) -> dict[str, Array]:
        return {name: felt(feeder.excess_kw) for name, feeder in self.feeders.items()}

    @property
    def limited_fuel_kwh(self) -> dict[str, float]:
        return {resources.parts(name)[1]: kwh for name, (kwh,) in self.balance.usage.items()}

    @cached_property
    def _import_kw(self) -> Array:
        """At the shared meter, or summed over the buildings' own."""
        return np.maximum(self.net_kw, 0) if self.connected else np.array(self.balance.import_kw)

    @cached_property
    def daily_eur(self) -> Array:
        """Fuels, electricity and the sharing fee."""
        rules, import_kw = self.rules, self._import_kw
        hourly_eur = rules.buy * import_kw - rules.sell * (import_kw - self.net_kw)
        hourly_eur += rules.fee * (self.balance.import_kw - import_kw)
        return np.asarray(
            self.balance.daily_cost_eur + rules.electricity_factor * rules.daily_sum(hourly_eur)
        )

    @cached_property
    def figures(self) -> dict[str, float]:
        balance, import_kw = self.balance, self._import_kw
        peak_eur = self.rules.peak_eur_kw * (import_kw.max() if self.connected else balance.peak_kw)
        capital_eur = balance.capital_eur + self.fixed.grids_eur(self.rules)
        return {
            "annual_cost_eur": float(capital_eur + self.daily_eur.sum() + peak_eur),
            "co2_kg": balance.co2_kg,
            "grid_import_kwh": float(import_kw.sum()),
            "grid_export_kwh": float((import_kw - self.net_kw).sum()),
            **_peaks(self.net_kw),
            "hours_over_limit": int(np.count_nonzero(self.excess_kw)),
            "unmet_heat_kwh": float(self.unmet_heat_kw.sum()),
            "hours_with_unmet_heat": int(np.count_nonzero(self.unmet_heat_kw)),
        }

    @property
    def details(self) -> dict[str, Any]:
        """For summary.json and replay.json: of any feeders, plant and limited fuels."""
        found: dict[str, Any] = {}
        if self.feeders:
            found["year_feeders"] = {
                name: {
                    "peak_kw": float(np.abs(feeder.load_kw).max()),
                    "hours_over_limit": int(np.count_nonzero(self.feeder_excess_kw[name])),
                }
                for name, feeder in self.feeders.items()
            }
        if (plant := self.plant) is not None:
            found["year_plant"] = {
                "sold_kwh": self.sold_kwh,
                "net_kwh": sum(plant.net_kw),
                "fuel_eur": sum(plant.daily_cost_eur),
                "co2_kg": plant.co2_kg,
                "unmet_heat_kwh": sum(plant.unmet_heat_kw),
            }
        if self.limited_fuel_kwh:
            found["year_fuel_kwh"] = self.limited_fuel_kwh
        return found
