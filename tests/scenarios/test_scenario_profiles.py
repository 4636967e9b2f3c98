"""However a year of meter data was saved, it must come out as the same 8,760 hours."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_files import HOUSE, day_scenario, refusal, stamps, write_table, year_scenario

from protocol.errors import InputError
from scenarios import load
from scenarios.days.calendar_year import Calendar
from scenarios.files.series import Series, SeriesReader
from scenarios.keys.schema import SeriesFile

BERLIN = ZoneInfo("Europe/Berlin")
POWER_KW = np.random.default_rng(1).integers(100, 3000, 8760) / 1000
COMMAS = [f"{value:.3f}".replace(".", ",") for value in POWER_KW]
WATTS = (POWER_KW * 1000).round().astype(int)
ISO = stamps("2023-01-01", 8760)
GERMAN = "%d.%m.%Y %H:%M"


def read(folder, file="meter.csv", warnings=None, **keys):
    reader = SeriesReader(folder, BERLIN, None, [] if warnings is None else warnings)
    return Calendar().by_date(reader.read(SeriesFile(file=file, **keys), "electricity"))


def lines(*columns, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def quarters(values):
    return np.repeat(values, 4)


def with_cell(index, text):
    return "time,electricity_kw\n" + lines(ISO, [text if i == index else v for i, v in enumerate(POWER_KW)])


SAVED = {
    "bare": lambda: lines(POWER_KW),
    "bare with decimal commas": lambda: lines(COMMAS),
    "bare with a header and commas": lambda: "Strom [kW]\n" + lines(COMMAS),
    "bare quarter-hours": lambda: "Wh\n" + lines(quarters(WATTS) / 4),
    "counted rows": lambda: ",electricity [W]\n" + lines(range(8760), WATTS),
    "spaces": lambda: "hour electricity_kw\n" + lines(range(8760), POWER_KW, delimiter=" "),
    "German": lambda: (
        "sep=;\nZähler;4711\nVon;01.01.2023\n\nZeit; STROM (kWh) \n"
        + lines(stamps("2023-01-01", 8760, layout=GERMAN), COMMAS, delimiter=";")
        + ";\nSumme;13.000,5\n"
    ),
    "thousands": lambda: (
        "Zeit;Leistung in W\n"
        + lines(ISO, [f"{watts:,.1f}".translate({44: ".", 46: ","}) for watts in WATTS], delimiter=";")
    ),
    "tabs and a unit row": lambda: "time\telectricity\n\t[W]\n" + lines(ISO, WATTS, delimiter="\t"),
    "unit column": lambda: "time,value,unit,status\n" + lines(ISO, WATTS, ["Wh"] * 8760, ["ok"] * 8760),
    "a status column of W": lambda: "Zeit;Wert;Status\n" + lines(ISO, COMMAS, ["W"] * 8760, delimiter=";"),
    "unit in a title": lambda: "Einheit: W\nZeit;Wert\n" + lines(ISO, WATTS, delimiter=";"),
    "meter number and feed-in": lambda: (
        "meter,time,Verbrauch (Wh),Einspeisung (Wh)\n" + lines([1234567890] * 8760, ISO, WATTS, [0] * 8760)
    ),
    "two whole numbers": lambda: "heat [W], electricity [W]\n" + lines(WATTS * 2, WATTS),
    "days that close with 00:00": lambda: (
        "date,time,kW\n"
        + lines([t[:10] for t in ISO], stamps("2023-01-01 01:00", 8760, layout="%H:%M"), POWER_KW)
    ),
    "dates without a year": lambda: (
        "time,kW\n" + lines(stamps("2023-01-01", 8760, layout="%d.%m. %H:%M"), POWER_KW)
    ),
    "newest first": lambda: "time,kW\n" + lines(ISO[::-1], POWER_KW[::-1]),
    "American": lambda: "time,kW\n" + lines(stamps("2023-01-01", 8760, layout="%m/%d/%y %I:%M %p"), POWER_KW),
    "month names": lambda: "time,kW\n" + lines(stamps("2023-01-01", 8760, layout="%d-%b-%Y %H:%M"), POWER_KW),
    "serial dates": lambda: "time,kW\n" + lines((44927 + np.arange(8760) / 24).round(5), POWER_KW),
    "Unix time": lambda: "time,kW\n" + lines(1672527600 + 3600 * np.arange(8760), POWER_KW),
    "UTC": lambda: (
        "time,kW\n" + lines(stamps("2022-12-31 23:00", 8760, layout="%Y-%m-%dT%H:%M:%SZ"), POWER_KW)
    ),
    "a year in UTC": lambda: "time (UTC),kW\n" + lines(ISO, np.roll(POWER_KW, -1)),
    "offsets": lambda: (
        "time,kW\n"
        + lines(stamps("2022-12-31 23:00", 8760, layout="%Y-%m-%d %H:%M:%S%z", zone=BERLIN), POWER_KW)
    ),
    "summer time": lambda: "time,kW\n" + lines(stamps("2022-12-31 23:00", 8760, zone=BERLIN), POWER_KW),
    "summer time, stamped at the end": lambda: (
        "Zeit;kWh\n"
        + lines(stamps("2022-12-31 23:15", 35040, 15, GERMAN, BERLIN), quarters(POWER_KW) / 4, delimiter=";")
    ),
    "from and to": lambda: (
        "Datum;von;bis;Verbrauch [Wh]\n"
        + lines(
            stamps("2022-12-31 23:00", 17520, 30, "%d.%m.%y;%H:%M", BERLIN),
            stamps("2022-12-31 23:30", 17520, 30, "%H:%M", BERLIN),
            np.repeat(WATTS, 2) / 2,
            delimiter=";",
        )
    ),
    "spans": lambda: (
        "MTU,kW\n" + lines(map(" - ".join, zip(ISO, stamps("2023-01-01 01:00", 8760), strict=True)), POWER_KW)
    ),
    "hours 1 to 24": lambda: (
        "date,hour,kW\n" + lines([t[:10] for t in ISO], np.arange(8760) % 24 + 1, POWER_KW)
    ),
    "date in columns": lambda: (
        "year,month,day,hour,kW\n" + lines(stamps("2023-01-01", 8760, layout="%Y,%m,%d,%H"), POWER_KW)
    ),
    "from July": lambda: "time,kW\n" + lines(stamps("2022-07-01", 8760), np.roll(POWER_KW, -181 * 24)),
    "leap year": lambda: (
        "time,kW\n" + lines(stamps("2024-01-01", 8784), np.insert(POWER_KW, 59 * 24, [9] * 24))
    ),
    "bare leap year": lambda: "kW\n" + lines(np.insert(POWER_KW, 59 * 24, [9] * 24)),
    "longer than a year": lambda: (
        "time,kW\n" + lines(stamps("2022-12-01", 744 + 8760 + 100), np.r_[[9] * 744, POWER_KW, [9] * 100])
    ),
    "hours, then quarter-hours": lambda: (
        "time,kWh\n"
        + lines(ISO[:6552], POWER_KW[:6552])
        + lines(stamps("2023-10-01", 8832, 15), quarters(POWER_KW[6552:]) / 4)
    ),
    "months pasted together": lambda: "".join(
        "time,kW\n" + lines(ISO[start : start + 730], POWER_KW[start : start + 730]) + "\n"
        for start in range(0, 8760, 730)
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_year_reads_the_same_in_every_form(tmp_path, form):
    (tmp_path / "meter.csv").write_text(SAVED[form](), encoding="utf-8")
    warnings = []
    assert np.allclose(read(tmp_path, warnings=warnings), POWER_KW)
    assert not any("filled" in warning for warning in warnings)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_column_is_found_by_name_in_any_encoding(tmp_path, encoding):
    write_table(
        tmp_path / "meter.csv",
        "Nr;Müller [W];Möller [W]",
        range(8760),
        WATTS * 2,
        WATTS,
        delimiter=";",
        encoding=encoding,
    )
    assert np.allclose(read(tmp_path, column="möller"), POWER_KW)


def test_a_workbook_is_read_past_its_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Export of meter 4711"])
    sheet = book.create_sheet("values")
    sheet.append(["day", "time", "electricity [W]"])
    for hour, watts in enumerate(WATTS.tolist()):
        sheet.append([dt.date(2023, 1, 1) + dt.timedelta(days=hour // 24), dt.time(hour % 24), watts])
    book.save(tmp_path / "meter.xlsx")
    assert np.allclose(read(tmp_path, "meter.xlsx"), POWER_KW)


def test_short_gaps_are_filled_and_counted(tmp_path):
    kept = np.delete(np.arange(8760), [100, 101, *range(2000, 2010)])
    write_table(tmp_path / "meter.csv", "time,kW", np.array(ISO)[kept], POWER_KW[kept])
    warnings = []
    power_kw = read(tmp_path, warnings=warnings)
    assert "12 missing values in 2 gaps" in warnings[0]
    assert power_kw[100] == pytest.approx((2 * POWER_KW[99] + POWER_KW[102]) / 3)
    assert power_kw[2005] == pytest.approx((POWER_KW[2005 - 24] + POWER_KW[2005 + 24]) / 2)


BROKEN = {
    "no values from 2023-10-01 00:00 to 2023-12-31 23:00": lambda: (
        "t,kW\n" + lines(ISO[:6552], POWER_KW[:6552])
    ),
    "row 2: column 'electricity_kw' is 'fault'": lambda: with_cell(0, "fault"),
    "row 52: column 'electricity_kw' is -1 kW": lambda: with_cell(50, -1),
    "row 52: the row has 3 cells": lambda: with_cell(50, "0,5"),
    "row 52: not valid CSV": lambda: with_cell(50, '"0.5'),
    "row 3: column 'kW' is 'x'": lambda: "kW\n1\nx\n" + lines(POWER_KW[2:]),
    "row 8762: this row repeats the time stamp of row 7": lambda: with_cell(0, 1) + f"{ISO[5]},9\n",
    "'2023-02-30 00:00' is not a time stamp": lambda: with_cell(0, 1).replace("02-27 00", "02-30 00"),
    "8,000 rows": lambda: lines(POWER_KW[:8000]),
    "states no unit": lambda: lines(quarters(POWER_KW)),
    "is in mj": lambda: "energy [MJ]\n" + lines(POWER_KW),
    "like the readings of a meter": lambda: "kWh\n" + lines(POWER_KW.cumsum()),
    "cannot tell which column": lambda: "a [kW],b [kW]\n" + lines(POWER_KW, POWER_KW),
    "which may mean": lambda: (
        "t;W\n" + lines(ISO, [f"{w:,}".replace(",", ".") for w in WATTS], delimiter=";")
    ),
    "1,440 minutes apart": lambda: "day,kWh\n" + lines(ISO[::24], POWER_KW[::24]),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_or_ambiguous_file_is_refused_with_the_cause(tmp_path, message):
    (tmp_path / "meter.csv").write_text(BROKEN[message]())
    with pytest.raises(InputError, match=r"meter\.csv") as caught:
        read(tmp_path)
    assert message in str(caught.value)


def test_the_scenario_may_supply_a_unit_but_not_contradict_one(tmp_path):
    write_table(tmp_path / "meter.csv", "", WATTS)
    assert np.allclose(read(tmp_path, unit="W"), POWER_KW)
    write_table(tmp_path / "meter.csv", "kW", WATTS)
    with pytest.raises(InputError, match="is in kW, but"):
        read(tmp_path, unit="W")


def test_twice_the_typical_days_do_not_pass_for_half_hours(tmp_path):
    path = day_scenario(tmp_path)
    write_table(tmp_path / "a.csv", "electricity_kw,heat_kw", [0.5] * 48, [2] * 48)
    assert "there are 48 rows" in refusal(path)


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = day_scenario(tmp_path)
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(101 * 10**6)
    assert "above the limit of 100 MB" in refusal(path)


def test_watts_read_as_kilowatts_are_questioned(tmp_path):
    write_table(tmp_path / "meter.csv", "electricity_kw", WATTS)
    (warning,) = load(year_scenario(tmp_path, {"electricity": "meter.csv"})).warnings
    assert "building a" in warning
    assert "implausibly high" in warning


def test_one_value_a_thousand_times_off_is_questioned_by_its_row(tmp_path):
    (tmp_path / "meter.csv").write_text(with_cell(50, 1500))
    warnings = []
    read(tmp_path, warnings=warnings)
    assert "row 52" in warnings[0]


def test_sundays_line_up_between_buildings_measured_in_different_years(tmp_path):
    for name, start in (("a", "2023-01-01"), ("b", "2021-01-01")):
        weekdays = np.array(stamps(start, 8760, layout="%w"))
        write_table(tmp_path / f"{name}.csv", "time,kW", stamps(start, 8760), 1 + (weekdays == "0"))
    buildings = [HOUSE | {"id": name, "electricity": f"{name}.csv"} for name in "ab"]
    first, second = load(year_scenario(tmp_path, buildings=buildings)).year()[1]
    assert first.electricity_kw[:25] == [2] * 24 + [1]
    assert np.not_equal(first.electricity_kw, second.electricity_kw).sum() <= 24


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(*[st.dates(dt.date(2015, 1, 1), dt.date(2025, 1, 1)).map(lambda day: day.replace(day=1))] * 2)
def test_lining_up_weekdays_uses_each_day_once_and_keeps_the_seasons(model_start, file_start):
    days = (file_start.replace(year=file_start.year + 1) - file_start).days
    calendar, series = Calendar(model_start), Series(np.repeat(np.arange(days), 24), file_start, "")
    order = calendar.by_weekday(series)[::24]
    assert len(set(order)) == 365
    assert ((file_start.weekday() + order) % 7 != calendar.weekdays).sum() <= 6
    moved = abs(order - calendar.by_date(series)[::24])
    assert np.minimum(moved, days - moved).max() <= 21


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(
    st.integers(0, 200),
    st.integers(0, 30),
    st.binary(max_size=4) | st.text(',;"\n\t 0.-e', max_size=6).map(str.encode),
)
def test_a_damaged_file_gives_a_day_or_an_input_error(tmp_path_factory, start, length, patch):
    path = day_scenario(tmp_path_factory.getbasetemp())
    data = path.with_name("a.csv").read_bytes()
    path.with_name("a.csv").write_bytes(data[:start] + patch + data[start + length :])
    try:
        assert len(load(path).buildings[0].heat_kw) == 24
    except InputError as error:
        assert "a.csv" in str(error) or "building a" in str(error)
