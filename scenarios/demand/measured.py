"""The series that a building's keys point to."""

from collections.abc import Iterator

import numpy as np

from protocol.rules import HOURS_PER_DAY
from scenarios.files.series import Series, SeriesReader, series_file
from scenarios.keys.file_keys import SeriesFile
from scenarios.keys.place import Place
from scenarios.keys.schema import BuildingKeys

_HEAT = ("heat", "space_heat", "hot_water")
_SAME_PEAK = 1.02


def read_measured(keys: BuildingKeys, reader: SeriesReader, place: Place) -> dict[str, Series]:
    """By quantity. A key for one quantity goes before the same column of `profile`."""
    if keys.heat and (keys.space_heat or keys.hot_water):
        raise place.error("heat is space heat plus hot water. Give either heat, or space_heat and hot_water.")
    files = {name: series_file(key) for name in ("electricity", *_HEAT) if (key := getattr(keys, name))}
    with place.as_context():
        if keys.profile:
            files = _profile_columns(series_file(keys.profile), files, keys, reader) | files
        measured = {name: reader.read(file, name) for name, file in files.items()}
    if keys.existing_size("pv") and "electricity" in measured and _is_net_of_pv(measured["electricity"]):
        reader.warnings.append(
            place.note(
                f"{files['electricity'].file} seems to hold what came from the grid, which is net of the "
                "existing PV. The plan subtracts the PV again, so the demand is too low. Give the total "
                "consumption: the draw from the grid, plus the PV's yield, less the feed-in."
            )
        )
    return measured


def smoothed_peaks(measured: dict[str, Series], place: Place) -> Iterator[str]:
    """For a scenario with a peak charge, which grid operators bill by the quarter-hour."""
    series = measured.get("electricity")
    if series and series.step_minutes < 60 and series.highest > _SAME_PEAK * series.values.max():
        yield place.note(
            f"its peak is {series.highest:,.1f} kW in steps of {series.step_minutes} min, but the plan works "
            f"in hours and sees {series.values.max():,.1f} kW. A peak charge that is billed by the "
            "quarter-hour will be higher than the plan's."
        )


def _is_net_of_pv(series: Series) -> bool:
    """By the headers, or because the meter often stands still at noon but not at night."""
    days = series.values.reshape(-1, HOURS_PER_DAY)
    idle = days <= 0.05 * np.median(days[:, :5])
    return series.net_of_generation or bool(idle[:, 11:14].mean() > 0.15 + idle[:, :5].mean())


def _profile_columns(
    profile: SeriesFile, given: dict[str, SeriesFile], keys: BuildingKeys, reader: SeriesReader
) -> dict[str, SeriesFile]:
    table = reader.table(profile)
    place = table.rows.file
    if profile.column is not None:
        raise place.error(
            "a profile's columns are found by their headers. To name one, use electricity or heat."
        )
    held = {name for name in ("electricity", *_HEAT) if table.holding(name)}
    if given.keys() & set(_HEAT):
        held -= set(_HEAT) if "heat" in given else {"heat"}
    elif "heat" in held:
        if "hot_water" in held and "space_heat" not in held:
            raise place.error(
                "has both heat and hot water, but heat is meant to include hot water. "
                "Call the heat column space_heat_kw, or remove the other."
            )
        held -= {"space_heat", "hot_water"}
    known = held | given.keys()
    household = (keys.apartments, keys.residents, keys.floor_area_m2) != (None, None, None)
    can_generate = {
        "electricity": household or keys.annual_electricity_kwh is not None,
        "heat": household or keys.annual_heat_kwh is not None,
    }
    for name in ("electricity", "heat"):
        if name in known or (name == "heat" and known & set(_HEAT)):
            continue
        if not held or not can_generate[name] or reader.typical_days:
            columns = ", ".join(table.label(i).removeprefix("column ") for i in table.value_columns[:20])
            raise place.error(
                f"there is no column {name}_kw (found: {columns or 'none'}). Add it, or name a file for each "
                f"quantity with the keys electricity and heat."
                + ("" if reader.typical_days else f" To generate the {name}, give apartments and residents.")
            )
        reader.warnings.append(place.note(f"there is no column {name}_kw, so the {name} is generated."))
    return dict.fromkeys(sorted(held), profile)
