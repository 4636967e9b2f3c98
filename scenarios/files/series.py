"""One quantity from one file, as hourly values in the unit that we compute in."""

import datetime as dt
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from protocol.rules import Array
from scenarios.files.clock import Timeline, read_timeline
from scenarios.files.columns import choose_column, stated_unit, unit_names
from scenarios.files.gaps import filled
from scenarios.files.headers import POWER, UNITS, Unit
from scenarios.files.numbers import column_values
from scenarios.files.ranges import (
    check_range,
    question_spike,
    refuse_meter_readings,
    without_missing_codes,
    without_negative_sun,
)
from scenarios.files.rows import read_rows
from scenarios.files.table import Table, find_table
from scenarios.files.text import beside
from scenarios.files.year import Layout, by_order, by_stamps
from scenarios.keys.file_keys import SeriesFile


class Series(NamedTuple):
    values: Array
    """Hourly, for whole days: 365 or 366 of them, or the scenario's typical days."""
    first_day: dt.date | None
    source: str


def series_file(key: str | SeriesFile) -> SeriesFile:
    return SeriesFile(file=key) if isinstance(key, str) else key


class SeriesReader:
    """Reads the files of one scenario. `typical_days` is set where they already hold typical days."""

    def __init__(self, folder: Path, zone: dt.tzinfo, typical_days: int | None, warnings: list[str]) -> None:
        self.folder, self.zone, self.typical_days, self.warnings = folder, zone, typical_days, warnings
        # One file often serves many buildings, but all tables together would not fit into memory.
        self._table = lru_cache(maxsize=4)(self._read_table)
        self._timeline = lru_cache(maxsize=4)(self._read_timeline)

    def _read_table(self, file: str, sheet: str | None) -> Table:
        return find_table(read_rows(beside(self.folder, file), sheet, self.warnings))

    def _read_timeline(self, file: str, sheet: str | None, stamps: str | None) -> Timeline | None:
        return read_timeline(self._table(file, sheet), self.zone, stamps, self.warnings)

    def table(self, key: SeriesFile) -> Table:
        return self._table(key.file, key.sheet)

    def read(self, key: SeriesFile, quantity: str, column: int | None = None) -> Series:
        table = self.table(key)
        column = choose_column(table, key, quantity) if column is None else column
        label, place = table.label(column), table.rows.file
        raw = column_values(table.rows, column, label)
        raw = raw if quantity == "price" else without_missing_codes(raw)
        stated = stated_unit(table, column, key, quantity)
        unit = stated or UNITS[quantity][0]
        if UNITS[quantity] is POWER:
            refuse_meter_readings(raw, label, table.rows)
            question_spike(raw, label, table.rows, self.warnings)
        layout, notes = self._layout(key, table, raw, unit, quantity)
        per_hour = 60 // layout.step_minutes
        if stated is None:
            self._assume_unit(table, label, quantity, per_hour)
        factor = unit.factor * (per_hour if unit.per_step else 1)
        with np.errstate(over="ignore"):
            check_range(raw * factor + unit.offset, quantity, label, table.rows)
        if len(layout.values) < 365 * 24 * per_hour or self.typical_days:
            for gap in np.flatnonzero(np.isnan(layout.values))[:1]:
                raise place.error(f"{label} has no value in {layout.moment(gap)}. Fill it in.")
        values = filled(layout.values, per_hour, label, layout.moment, place, self.warnings)
        hourly = (values * factor + unit.offset).reshape(-1, per_hour).mean(axis=1)
        if quantity == "irradiance":
            hourly = without_negative_sun(hourly, label, table.rows, self.warnings)
        if len(hourly) == 366 * 24 and not self.typical_days:
            total = f" of {hourly.sum():,.1f} kWh" if UNITS[quantity] is POWER else ""
            notes.append(f"a leap year{total}, less one day")
        parts = [label] * bool(table.headers[column]) + [unit.name, f"{layout.step_minutes} min", *notes]
        return Series(hourly, layout.first_day, f"{key.file} ({', '.join(parts)})")

    def _layout(
        self, key: SeriesFile, table: Table, raw: Array, unit: Unit, quantity: str
    ) -> tuple[Layout, list[str]]:
        if quantity == "price" and len(raw) == 24:
            return by_order(table, raw, 1), []
        timeline = None if self.typical_days else self._timeline(key.file, key.sheet, key.stamps)
        if timeline is None:
            return by_order(table, raw, self.typical_days), []
        layout = by_stamps(table, timeline, raw, unit.per_step, self.warnings)
        return layout, [f"from {layout.first_day or '1 January'}", *timeline.notes]

    def _assume_unit(self, table: Table, label: str, quantity: str, per_hour: int) -> None:
        units = UNITS[quantity]
        remedy = f"Add the unit to the header, or set the key unit: {unit_names(units)}."
        if quantity == "price" or (units is POWER and per_hour > 1):
            raise table.rows.file.error(f"{label} states no unit, and several would fit. {remedy}")
        if units is POWER:
            self.warnings.append(
                table.rows.file.note(f"{label} states no unit, so it is read as kW. {remedy}")
            )
