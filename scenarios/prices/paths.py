"""Prices, emission factors and limits that follow a path over the years, turned into plain numbers."""

from typing import Any, NamedTuple

import numpy as np
from msgspec import structs

from agents.parameters import Fuel
from protocol.rules import Array
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import is_path
from scenarios.keys.existing_keys import Year
from scenarios.keys.file_keys import Price
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import HOURLY_PRICES, EmissionKeys, TariffKeys

_GROWS_LIKE = {
    **dict.fromkeys(("import_eur_kwh", "sharing_fee_eur_kwh", "peak_eur_kw_a"), "electricity"),
    **dict.fromkeys(("gas_boiler_eur_kwh", "gas_chp_eur_kwh", "price_eur_kwh", "co2_price_eur_t"), "gas"),
    **dict.fromkeys(("gas_meter_eur_a", "chp_subsidy_eur_kwh", "standing_eur_a"), "general"),
    "export_eur_kwh": "export",
}
"""Which price factor the model applies to each price."""
_AMOUNTS = ("grid_kg_kwh", "gas_kg_kwh", "co2_kg_kwh", "cap_kg_a", "limit_kwh_a")


def is_price(dotted_key: str) -> bool:
    return dotted_key.rpartition(".")[2] in _GROWS_LIKE


class YearPath(NamedTuple):
    """Linear between its years, and flat outside them."""

    years: tuple[int, ...]
    values: tuple[float, ...]
    indexed: bool = False
    """Then the values are in today's money, and the general growth of prices comes on top."""

    def at(self, year: float) -> float:
        return float(np.interp(year, self.years, self.values))

    def __str__(self) -> str:
        points = ", ".join(
            f"{value:g} in {year}" for year, value in zip(self.years, self.values, strict=True)
        )
        return f"{points}, in today's money" if self.indexed else points


class Horizon(NamedTuple):
    """The years that a plan pays for."""

    year: int
    period_years: int
    interest_rate: float
    general_growth: float
    price_factors: dict[str, float]

    def present_value(self, path: YearPath) -> float:
        """Each year is paid at its end, as in VDI 2067."""
        passed = np.arange(self.period_years)
        prices: Array = np.interp(self.year + passed, path.years, path.values)
        if path.indexed:
            prices = prices * (1 + self.general_growth) ** passed
        return float((prices / (1 + self.interest_rate) ** (passed + 1)).sum())

    def number(self, key: str, path: YearPath) -> float:
        """For a price, the first-year price that has the path's present value at the usual growth."""
        if key in _AMOUNTS:
            return path.at(self.year)
        return self.present_value(path) / self.price_factors[_GROWS_LIKE[key]]


def without_paths(
    document: dict[str, Any], horizon: Horizon | None, place: Place
) -> tuple[dict[str, Any], dict[str, YearPath]]:
    """The document with a number in place of each path, and the paths by their dotted keys.

    Without a horizon the paths are only checked, and count with their first values.
    """
    paths: dict[str, YearPath] = {}

    def plain(section: Any, record: Any, dotted: str, here: Place) -> Any:
        if not isinstance(section, dict):
            return section
        kinds = {field.name: field.type for field in structs.fields(record)} | dict.fromkeys(
            HOURLY_PRICES, Price
        )
        numbers = dict(section)
        for key, value in section.items():
            may_follow_path = key in record.__struct_fields__ and (key in _GROWS_LIKE or key in _AMOUNTS)
            names_file = key in HOURLY_PRICES and not is_path(value)
            if may_follow_path and isinstance(value, dict) and not names_file:
                paths[f"{dotted}.{key}"] = path = _read(value, kinds[key], here.under(key))
                numbers[key] = horizon.number(key, path) if horizon else path.values[0]
        return numbers

    result = dict(document)
    for name, record in (("tariff", TariffKeys), ("emissions", EmissionKeys)):
        if name in document:
            result[name] = plain(document[name], record, name, place.under(name))
    if isinstance(document.get("fuels"), dict):
        result["fuels"] = {
            name: plain(fuel, Fuel, f"fuels.{name}", place.under("fuels").under(name))
            for name, fuel in document["fuels"].items()
        }
    return result, paths


def _read(section: dict[str, Any], kind: Any, place: Place) -> YearPath:
    points: dict[int, float] = {}
    for key, value in section.items():
        here = place.under(key)
        if key == "indexed" and is_price(place.key):
            continue
        if not is_path({key: 0}):
            comma = "Write decimals with a point, not a comma. " if key.isdigit() and is_empty(value) else ""
            raise here.error(
                f"{place.key} has {quoted(key)} in place of a year. {comma}"
                "Give one number, or a path such as {2026: 0.11, 2045: 0.2}."
            )
        if is_empty(value):
            raise here.error(f"{here.key} has no value. Give one, or remove the year.")
        points[conform(key, Year, here)] = conform(value, kind, here)
    if not points:
        raise place.error(f"{place.key} names no year. Give one number, or a value for at least one year.")
    years = tuple(sorted(points))
    indexed = conform(section.get("indexed", False), bool, place.under("indexed"))
    return YearPath(years, tuple(points[year] for year in years), indexed)
