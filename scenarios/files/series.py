"""One quantity from one file, as hourly values in the unit that we compute in."""

import datetime as dt
import json
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from protocol.rules import Array
from scenarios.files.gaps import filled
from scenarios.files.ranges import (
    check_range,
    question_spike,
    refuse_meter_readings,
    without_missing_codes,
    without_negative_sun,
)
from scenarios.files.tables.columns import choose_columns, is_net_of_generation
from scenarios.files.tables.headers import POWER, TEMPERATURE, UNITS, Unit
from scenarios.files.tables.numbers import column_values
from scenarios.files.tables.rows import read_rows
from scenarios.files.tables.selection import selected
from scenarios.files.tables.table import Table, find_table
from scenarios.files.text import beside
from scenarios.files.timestamps.clock import Timeline, Written, read_timeline, zone_named
from scenarios.files.timestamps.dating import read_stamps
from scenarios.files.timestamps.year import by_order, by_stamps
from scenarios.files.units import stated_unit, unit_names
from scenarios.keys.file_keys import SeriesFile
from scenarios.keys.place import quoted

_SURELY_KELVIN = (180, 340)
_OPEN_SIDE = (
    "the stamps include both ends of the year, and are taken for the starts of their steps. "
    "Confirm that with stamps: start, or set stamps: end."
)


class Series(NamedTuple):
    values: Array
    """Hourly, for whole days: 365 or 366 of them, or the scenario's typical days."""
    first_day: dt.date | None
    source: str
    zone_is_stated: bool = False
    net_of_generation: bool = False
    """Whether the file says that this is what came from the grid."""
    step_minutes: int = 60
    highest: float = 0.0
    """In one of the file's own steps."""


def series_file(key: str | SeriesFile) -> SeriesFile:
    return SeriesFile(file=key) if isinstance(key, str) else key


class SeriesReader:
    """Reads the files of one scenario. `typical_days` is set where they already hold typical days."""

    def __init__(self, folder: Path, zone: dt.tzinfo, typical_days: int | None, warnings: list[str]) -> None:
        self.folder, self.zone, self.typical_days, self.warnings = folder, zone, typical_days, warnings
        # One file often serves many buildings, but all tables together would not fit into memory.
        self._table = lru_cache(maxsize=4)(self._read_table)
        self._stamps = lru_cache(maxsize=4)(self._read_stamps)

    def _read_table(self, file: str, sheet: str | None, rows: str) -> Table:
        if wanted := json.loads(rows):
            return selected(self._table(file, sheet, "null"), wanted, self.warnings)
        return find_table(read_rows(beside(self.folder, file), sheet, self.warnings))

    def _read_stamps(
        self, file: str, sheet: str | None, rows: str, zone: dt.tzinfo
    ) -> tuple[Table, Written] | None:
        return read_stamps(self._table(file, sheet, rows), zone)

    def table(self, key: SeriesFile) -> Table:
        return self._table(key.file, key.sheet, json.dumps(key.rows))

    def read(self, key: SeriesFile, quantity: str, column: int | list[int] | None = None) -> Series:
        table, written = self.table(key), None
        place, is_demand = table.rows.file, UNITS[quantity] is POWER
        if column is None:
            column = choose_columns(table, key, quantity)
        columns = [column] if isinstance(column, int) else column
        label = " + ".join(map(table.label, columns))
        days = 1 if quantity == "price" and len(table.rows.cells) == 24 else self.typical_days
        if not days:
            table, written = self._dated(key, columns[0], quantity) or (table, None)
        raw, stated = _summed(table, columns, key, quantity)
        unit = stated or _usual_unit(raw, quantity)
        timeline = None
        if written is None:
            layout = by_order(table, raw, days)
        else:
            timeline = read_timeline(table, written, raw, self.zone, self.warnings)
            table, raw = table.only(timeline.rows.tolist()), raw[timeline.rows]
            if is_demand and timeline.side_is_open:
                self.warnings.append(place.note(_OPEN_SIDE))
            layout = by_stamps(table, timeline, raw, unit.per_step, is_demand, self.warnings)
        if is_demand:
            refuse_meter_readings(layout.values, label, table.rows)
            question_spike(raw, label, table.rows, self.warnings)
        per_hour = 60 // layout.step_minutes
        if stated is None:
            self._assume_unit(table, label, quantity, per_hour)
        factor = unit.factor * (per_hour if unit.per_step else 1)
        with np.errstate(over="ignore"):
            check_range(raw * factor + unit.offset, quantity, label, table.rows)
        if days:
            for gap in np.flatnonzero(np.isnan(layout.values))[:1]:
                raise place.error(f"{label} has no value in {layout.moment(gap)}. Fill it in.")
        values = filled(layout.values, per_hour, label, layout.moment, place, self.warnings)
        hourly = (values * factor + unit.offset).reshape(-1, per_hour).mean(axis=1)
        if quantity == "irradiance":
            hourly = without_negative_sun(hourly, label, table.rows, self.warnings)
        parts = [label] if table.headers[columns[0]] else []
        if table.kept:
            parts.append(f"rows {quoted(table.kept)}")
        parts += [unit.name, f"{layout.step_minutes} min", *_notes(timeline, layout.first_day)]
        if len(hourly) == 366 * 24 and not days:
            total = f" of {hourly.sum():,.1f} kWh" if is_demand else ""
            parts.append(f"a leap year{total}, less one day")
        return Series(
            hourly,
            layout.first_day,
            f"{key.file} ({', '.join(parts)})",
            timeline is not None and timeline.zone_is_stated,
            quantity == "electricity" and is_net_of_generation(table, columns),
            layout.step_minutes,
            float((values * factor + unit.offset).max()),
        )

    def _dated(self, key: SeriesFile, column: int, quantity: str) -> tuple[Table, Written] | None:
        """What the scenario says of the stamps goes before what the file says."""
        zone = None if key.time_zone is None else zone_named(key.time_zone)
        if key.time_zone is not None and zone is None:
            raise self.table(key).rows.file.error(
                f"its time_zone {quoted(key.time_zone)} is unknown. Write it like Europe/Berlin or UTC+1."
            )
        found = self._stamps(key.file, key.sheet, json.dumps(key.rows), zone or self.zone)
        if found is None:
            return None
        table, written = found
        ends = written.ends if key.stamps is None else key.stamps == "end"
        if ends is None and quantity == "irradiance" and "preceding" in table.about(column):
            ends = True
        return table, written._replace(zone=zone or written.zone, ends=ends)

    def _assume_unit(self, table: Table, label: str, quantity: str, per_hour: int) -> None:
        units = UNITS[quantity]
        remedy = f"Add the unit to the header, or set the key unit: {unit_names(units)}."
        if quantity == "price" or (units is POWER and per_hour > 1):
            raise table.rows.file.error(f"{label} states no unit, and several would fit. {remedy}")
        if units is POWER:
            self.warnings.append(
                table.rows.file.note(f"{label} states no unit, so it is read as kW. {remedy}")
            )


def _notes(timeline: Timeline | None, first_day: dt.date | None) -> list[str]:
    return [] if timeline is None else [f"from {first_day or '1 January'}", *timeline.notes]


def _usual_unit(values: Array, quantity: str) -> Unit:
    known = values[~np.isnan(values)]
    in_kelvin = len(known) and ((known > _SURELY_KELVIN[0]) & (known < _SURELY_KELVIN[1])).all()
    return TEMPERATURE[1] if quantity == "temperature" and in_kelvin else UNITS[quantity][0]


def _summed(table: Table, columns: list[int], key: SeriesFile, quantity: str) -> tuple[Array, Unit | None]:
    """In the first column's unit."""
    values = np.array([column_values(table.rows, column, table.label(column)) for column in columns])
    values = values if quantity == "price" else without_missing_codes(values)
    units = [stated_unit(table, column, key, quantity) for column in columns]
    if len(columns) == 1:
        return values[0], units[0]
    if quantity == "temperature":
        raise table.rows.file.error("temperatures cannot be summed. Name one column.")
    if len({unit and unit.per_step for unit in units}) > 1:
        raise table.rows.file.error(
            f"{' and '.join(map(table.label, columns))} are to be summed, but state unlike units. "
            "Give all of them a power, or all an energy."
        )
    scales = np.array([unit.factor if unit else 1 for unit in units])
    total = np.nansum(values * (scales / scales[0])[:, None], axis=0)
    # Tariff registers take turns, and leave the other's cell empty. Fewer values than usual are a gap.
    held = (~np.isnan(values)).sum(axis=0)
    return np.where(held >= max(np.percentile(held, 95, method="lower"), 1), total, np.nan), units[0]
