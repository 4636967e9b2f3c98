"""The layouts of real exports, filled with one known year. Each must give that year back, hour by hour."""

from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenario_files import IRRADIANCE_W_M2, year_scenario

from protocol.errors import InputError
from scenarios import load
from scenarios.days.calendar_year import Calendar
from scenarios.files.series import SeriesReader
from scenarios.keys.file_keys import SeriesFile

BERLIN = ZoneInfo("Europe/Berlin")
KWH = np.random.default_rng(1).integers(10, 300, 8760) / 100
OWN = (KWH * (IRRADIANCE_W_M2 > 0) * 0.75).round(2)
LOCAL = pd.date_range("2023-01-01", periods=8760, freq="h", tz=BERLIN)
BY_DAY = (LOCAL.hour >= 7) & (LOCAL.hour < 22)
HOUR_OF_DAY = pd.Series(1, LOCAL).groupby(LOCAL.date).cumsum().to_numpy()
DMY, ISO = "%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M"
SPRING = 84 * 24 + 2


@cache
def at(layout, hours=0, zone=BERLIN):
    moments = (LOCAL + pd.Timedelta(hours=hours)).tz_convert(zone)
    return [moment.strftime(layout) for moment in moments.to_pydatetime()]


def rows(*columns, mark=";"):
    cells = ([column] * 8760 if isinstance(column, str) else column for column in columns)
    return [mark.join(map(str, row)) for row in zip(*cells, strict=True)]


def commas(values):
    return [f"{value:.2f}".replace(".", ",") for value in values]


def in_turns(*registers):
    return [row for step in zip(*registers, strict=True) for row in step]


def inserted(lines, index, *more):
    return [*lines[:index], *more, *lines[index:]]


def with_daily_totals(lines, total):
    days = at("%d.%m.%Y")
    ends = [days[i] != days[(i + 1) % 8760] for i in range(8760)]
    return [
        row for line, day, end in zip(lines, days, ends, strict=True) for row in [line] + [total(day)] * end
    ]


def daily_rows():
    return [
        f"{at('%d/%m/%Y', 0, 'Etc/GMT-1')[i]},{','.join(map(str, KWH[i : i + 24]))}"
        for i in range(0, 8760, 24)
    ]


METERS = {
    "Netz NÖ, in a community": lambda: [
        "Messzeitpunkt;Verbrauch (kWh);Restnetzbezug (kWh);Eigendeckung (kWh);",
        *rows(at(DMY, 1), commas(KWH), commas(KWH - OWN), commas(OWN), ""),
    ],
    "a meter point below the header": lambda: [
        "Zeitstempel;Wert (kWh)",
        "Zählpunkt: AT001;",
        *rows(at(DMY), commas(KWH)),
    ],
    "SMA": lambda: [
        " ;Direktverbrauch [kW];Netzbezug [kW];Gesamtverbrauch [kW];Netzeinspeisung [kW];PV-Erzeugung [kW]",
        *rows(at(DMY), commas(OWN), commas(KWH - OWN), commas(KWH), commas(OWN), commas(2 * OWN)),
    ],
    "SENEC": lambda: [
        "Uhrzeit;Netzbezug [kW];Stromverbrauch [kW];Akkubeladung [kW];Stromerzeugung [kW];Stromstärke [A]",
        *rows(at(DMY), commas(KWH - OWN), commas(KWH), commas(OWN), commas(OWN), commas(OWN * 20)),
    ],
    "Enphase": lambda: [
        "Date/Time,Energy Produced (kWh),Energy Consumed (kWh),Exported to Grid (kWh),Imported (kWh)",
        *rows(at("%m/%d/%Y %H:%M"), OWN, KWH, "0", (KWH - OWN).round(2), mark=","),
    ],
    "phases and their total": lambda: [
        "time,L1 [kW],L2 [kW],Total [kW],Voltage [V]",
        *rows(at(ISO), KWH / 4, 3 * KWH / 4, KWH, 230 + KWH, mark=","),
    ],
    "Netz OÖ": lambda: ["Datum;kWh;kW;Status", *rows(at(DMY), commas(KWH), commas(KWH), "VALID")],
    "the step in the header": lambda: [
        "Zeit;Verbrauch 60 min [kWh];Netzbezug [kWh];Wärmebezug [kWh]",
        *rows(at(DMY), KWH, OWN, OWN),
    ],
    "undated registers called Day and Night": lambda: (
        ["Day;Night", *rows(KWH - OWN, OWN)],
        {"column": ["Day", "Night"], "unit": "kWh"},
    ),
    "OBIS codes": lambda: ["Zeit;1-1:1.29.0 kWh;1-1:2.29.0 kWh", *rows(at(DMY), commas(KWH), commas(OWN))],
    "Stromnetz Graz": lambda: [
        "Ablesezeitpunkt;Zaehlerstand - 1.8.0 (kWh);Verbrauch - 1.8.0 (kWh);Status - 1.8.0",
        "2023-01-01T00:00+0100;5000,00;;",
        *rows(at(ISO + "%z", 1), commas(5000 + KWH.cumsum()), commas(KWH), "VAL"),
    ],
    "an opening reading among the values": lambda: [
        "Zeit;kWh",
        "01.01.2023 00:00;51234,5",
        *rows(at(DMY, 1), commas(KWH)),
    ],
    "an opening zero": lambda: ["time;kWh", "2023-01-01T00:00;0", *rows(at(ISO, 1, "Etc/GMT-1"), KWH)],
    "an empty closing row": lambda: ["time;kWh", *rows(at(ISO), KWH), "2024-01-01T00:00;"],
    "a labelled total on top": lambda: ["Zeit;kWh", "Summe;13500,2", *rows(at(DMY), commas(KWH))],
    "a labelled total for each day": lambda: [
        "Zeit;kWh",
        *with_daily_totals(rows(at(DMY), commas(KWH)), lambda day: f"Tagessumme {day};37,5"),
    ],
    "a bare date for each day's total": lambda: [
        "Zeit;kWh",
        *with_daily_totals(rows(at(DMY), commas(KWH)), lambda day: f"{day};37,5"),
    ],
    "a total in the time's column": lambda: [
        "Datum;Zeit;kWh",
        *with_daily_totals(rows(at("%d.%m.%Y;%H:%M"), commas(KWH)), lambda day: f"{day};Summe;37,5"),
    ],
    "a total over the year's span": lambda: [
        "von;bis;kWh",
        *rows(at(DMY), at(DMY, 1), commas(KWH)),
        "01.01.2023 00:00;01.01.2024 00:00;13500,2",
    ],
    "a total over a span in one cell": lambda: [
        "Zeitraum;kWh",
        "01.01.2023 - 31.12.2023;13500,2",
        *rows(rows(at(DMY), at(DMY, 1), mark=" - "), commas(KWH)),
    ],
    "a zero for the hour that spring lacks": lambda: [
        "Zeit;kWh",
        *inserted(rows(at(DMY), commas(KWH)), SPRING, "26.03.2023 02:00;0,00"),
    ],
    "Fluvius": lambda: (
        [
            "Van datum;Van tijdstip;Tot datum;Tot tijdstip;Register;Volume;Eenheid",
            *in_turns(
                rows(
                    span := rows(at("%d-%m-%Y;%H:%M:%S"), at("%d-%m-%Y;%H:%M:%S", 1)),
                    np.where(BY_DAY, "Afname Dag", "Afname Nacht"),
                    commas(KWH),
                    "kWh",
                ),
                rows(span, "Injectie Dag", commas(OWN), "kWh"),
            ),
        ],
        {"rows": {"Register": ["Afname Dag", "afname nacht"]}},
    ),
    "two registers in each step": lambda: (
        [
            "Zeit;OBIS;Wert;Einheit",
            *in_turns(
                rows(at(DMY), "1.8.1", commas(KWH - OWN), "kWh"),
                rows(at(DMY), "1.8.2", commas(OWN), "kWh"),
                rows(at(DMY), "3.8.0", commas(OWN), "kvarh"),
            ),
        ],
        {"rows": {"OBIS": ["1.8.1", "1.8.2"]}},
    ),
    "registers that differ in their sign": lambda: (
        ["Zeit;Art;kWh", *in_turns(rows(at(DMY), "A+", KWH), rows(at(DMY), "A-", OWN))],
        {"rows": {"Art": "a+"}},
    ),
    "ESB Networks": lambda: (
        [
            "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
            *in_turns(
                *(
                    rows("10000000001", "31000001", values, kind, at("%d-%m-%Y %H:%M", 1), mark=",")[::-1]
                    for values, kind in (
                        (KWH, "Active Import Interval (kW)"),
                        (OWN, "Active Export Interval (kW)"),
                    )
                )
            ),
        ],
        {"rows": {"Read Type": "Active Import Interval (kW)"}},
    ),
    "DSMR-reader": lambda: (
        [
            "Hour Start,Electricity 1 (Low Tariff),Electricity 2 (Normal Tariff),Gas",
            *rows(at(ISO + "%z"), KWH * ~BY_DAY, KWH * BY_DAY, OWN, mark=","),
        ],
        {"column": ["Electricity 1 (Low Tariff)", "Electricity 2 (Normal Tariff)"], "unit": "kWh"},
    ),
    "registers that leave each other's cell empty": lambda: (
        [
            "Zeit;HT [kWh];NT [Wh]",
            *rows(at(DMY), np.where(BY_DAY, commas(KWH), ""), np.where(BY_DAY, "", commas(KWH * 1000))),
        ],
        {"column": "HT + NT"},
    ),
    "Datadis": lambda: [
        "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion",
        *rows("ES0001", at("%d/%m/%Y"), HOUR_OF_DAY, commas(KWH), "R"),
    ],
    "Eloverblik": lambda: [
        "MålepunktsID;Fra_dato;Til_dato;Mængde;Måleenhed;Kvalitet",
        *rows(
            "571313100000000001",
            at("%d-%m-%Y %H:%M:%S"),
            at("%d-%m-%Y %H:%M:%S", 1),
            commas(KWH),
            "KWH",
            "Målt",
        ),
    ],
    "a row for each day": lambda: [
        "Unit: kWh",
        "Date," + ",".join(f"{h % 24:02}:00" for h in range(1, 25)),
        *daily_rows(),
    ],
    "a row for each day, in numbered hours": lambda: (
        ["Date," + ",".join(f"Hour {h}" for h in range(1, 25)), *daily_rows()],
        {"unit": "kWh"},
    ),
    "the date on each day's first row": lambda: [
        "Datum;Zeit;kWh",
        *rows(np.where(LOCAL.hour == 0, at("%d.%m.%Y"), ""), at("%H:%M"), commas(KWH)),
    ],
    "the end before the start": lambda: ["Ende;Beginn;kWh", *rows(at(DMY, 1), at(DMY), commas(KWH))],
    "a day beside the stamp": lambda: ["day,stamp,kWh", *rows(at("%Y-%m-%d"), at(ISO), KWH, mark=",")],
    "a span in the time's column": lambda: [
        "Datum;Zeit;kWh",
        *rows(at("%d.%m.%Y"), rows(at("%H:%M"), at("%H:%M", 1), mark="-"), KWH),
    ],
    "a span of times behind the date": lambda: [
        "Zeit;kWh",
        *rows(rows(at(DMY), at("%H:%M", 1), mark="-"), KWH),
    ],
    "times as HHMM": lambda: ["Datum;Zeit;kWh", *rows(at("%Y%m%d"), LOCAL.hour * 100, commas(KWH))],
    "YYYYMMDDHH": lambda: ["stamp;kWh", *rows(at("%Y%m%d%H"), KWH)],
    "an offset west of Greenwich": lambda: [
        "time,kWh",
        *rows(at(ISO + "-05:00", 0, "Etc/GMT+5"), KWH, mark=","),
    ],
    "a zone in the preamble": lambda: ["Time zone:,UTC", "time,kWh", *rows(at(ISO, 0, "UTC"), KWH, mark=",")],
    "the export's own time in UTC": lambda: [
        "Date of export: 2024-02-01 10:00 UTC",
        "time,kWh",
        *rows(at(ISO), KWH, mark=","),
    ],
    "a zone in the scenario": lambda: (["time;kWh", *rows(at(ISO, 0, "UTC"), KWH)], {"time_zone": "UTC"}),
    "an offset in the header, and summer time": lambda: ["time (UTC+01:00);kWh", *rows(at(ISO), KWH)],
    "another region in the header": lambda: [
        "start (EET/EEST);kWh",
        *rows(at(ISO, 0, "Europe/Helsinki"), KWH),
    ],
    "from July, in columns of another language": lambda: [
        "rok;miesiac;dzien;godzina;kWh",
        *np.roll(rows(at("%Y;%m;%d;%H", 0, "Etc/GMT-1"), KWH), -181 * 24),
    ],
    "from July, without a year": lambda: [
        "time;kWh",
        *np.roll(rows(at("%d.%m. %H:%M", 0, "Etc/GMT-1"), KWH), -181 * 24),
    ],
    "the day of the year": lambda: ["year;doy;hour;kWh", *rows(at("%Y;%j;%H", 0, "Etc/GMT-1"), KWH)[::-1]],
}


def entsoe_stamps(hours):
    near = abs(np.arange(8760) - SPRING) < 2
    return np.where(near, at("%d/%m/%Y %H:%M:%S (%Z)", hours), at("%d/%m/%Y %H:%M:%S", hours))


EUR_MWH = (KWH * 100 - 50).round(2)
PRICES = {
    "ENTSO-E, earlier": lambda: [
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"',
        *inserted(
            rows(rows(at(f'"{DMY}'), at(f'{DMY}"', 1), mark=" - "), EUR_MWH, '"EUR"', mark=","),
            SPRING,
            '"26.03.2023 02:00 - 26.03.2023 03:00","",""',
        ),
    ],
    "ENTSO-E": lambda: [
        "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)",
        *rows(rows(entsoe_stamps(0), entsoe_stamps(1), mark=" - "), '"BZN|DE-LU"', EUR_MWH, "", mark=","),
    ],
    "a bar without quotes": lambda: [
        "time,BZN|DE,price_eur_mwh",
        *rows(at(ISO), "BZN|DE", EUR_MWH, mark=","),
    ],
    "SMARD": lambda: (
        [
            "Datum von;Datum bis;Deutschland [€/MWh];Österreich [€/MWh]",
            *rows(at(DMY), at(DMY, 1), commas(EUR_MWH), commas(KWH)),
        ],
        {"column": "Deutschland"},
    ),
    "Energy-Charts": lambda: [
        "Datum (MEZ),Day Ahead Auktion (DE-LU)",
        ',"Preis (EUR/MWh, EUR/tCO2)"',
        *rows(at(ISO + "%z"), EUR_MWH, mark=","),
    ],
    "Netztransparenz": lambda: [
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
        *rows(
            at("%d.%m.%Y;%H:%M;%Z", 0, "UTC"),
            at("%H:%M;%Z", 1, "UTC"),
            [f"{v / 10:.3f}".replace(".", ",") for v in EUR_MWH],
        ),
    ],
    "Energinet": lambda: (
        [
            "HourDK;HourUTC;PriceArea;SpotPriceDKK;SpotPriceEUR",
            *in_turns(
                *(
                    rows(at(ISO), at(ISO, 0, "UTC"), area, commas(7 * eur), commas(eur))[::-1]
                    for area, eur in (("DK1", EUR_MWH), ("DK2", KWH))
                )
            ),
        ],
        {"rows": {"PriceArea": "DK1"}, "unit": "EUR/MWh"},
    ),
    "Ember": lambda: [
        "Country,ISO3 Code,Datetime (UTC),Datetime (Local),Price (EUR/MWhe)",
        *rows("Germany,DEU", at(ISO, 0, "UTC"), at(ISO), EUR_MWH, mark=","),
    ],
    "Nord Pool": lambda: [
        ";Hours;Price (EUR/MWh)",
        *rows(at("%d-%m-%Y"), rows(at("%H"), at("%H", 1), mark="\xa0-\xa0"), commas(EUR_MWH)),
    ],
    "GME": lambda: (["Data;Ora;PUN", *rows(at("%Y%m%d"), HOUR_OF_DAY, commas(EUR_MWH))], {"unit": "EUR/MWh"}),
    "aWATTar": lambda: [
        "start_timestamp,end_timestamp,marketprice,unit",
        *rows(
            ms := (1672527600 + 3600 * np.arange(8760)) * 1000, ms + 3_600_000, EUR_MWH, "Eur/MWh", mark=","
        ),
    ],
}


def read(folder, export, quantity="electricity", warnings=None):
    lines, keys = export if isinstance(export, tuple) else (export, {})
    (folder / "export.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    reader = SeriesReader(folder, BERLIN, None, [] if warnings is None else warnings)
    return Calendar().by_date(reader.read(SeriesFile(file="export.csv", **keys), quantity))


@pytest.mark.parametrize("name", METERS)
def test_a_meter_gives_the_buildings_whole_demand(tmp_path, name):
    warnings = []
    assert np.allclose(read(tmp_path, METERS[name](), warnings=warnings), KWH)
    assert all("set time_zone" in warning for warning in warnings)
    assert bool(warnings) == (name in ("an offset west of Greenwich", "another region in the header"))


@pytest.mark.parametrize("name", PRICES)
def test_an_exchange_gives_its_prices(tmp_path, name):
    warnings = []
    assert np.allclose(read(tmp_path, PRICES[name](), "price", warnings), EUR_MWH / 1000)
    assert warnings == []


def two_columns(header):
    return [header, *rows(at(DMY), commas(KWH), commas(OWN))]


def with_the_skipped_hour():
    return ["Zeit;Strom [kWh]", *inserted(rows(at(DMY), commas(KWH)), SPRING, "26.03.2023 02:00;9,99")]


ASKED = [
    (with_the_skipped_hour, "the hour that they skipped does not exist"),
    (
        lambda: two_columns("Zeit;Strom HT [kWh];NT [kWh]"),
        "which column holds the electricity; there are 'Strom HT",
    ),
    (lambda: two_columns("Zeit;Netzbezug [kWh];Eigenverbrauch [kWh]"), "a list of columns is summed"),
    (lambda: two_columns("Zeit;Bezug gesamt [kWh];Direktverbrauch [kWh]"), "which column"),
    (lambda: two_columns("Zeit;Verbrauch [kWh];Wärmepumpe [kWh]"), "which column"),
    (lambda: two_columns("Zeit;Haus 1 [kWh];Haus 2"), "which column"),
    (lambda: METERS["DSMR-reader"]()[0], "which column"),
    (lambda: METERS["Fluvius"]()[0], "rows: {'Register': ['Afname Nacht']}"),
    (
        lambda: (METERS["Fluvius"]()[0], {"rows": {"Register": ["Afname Dag", "Afname Naht"]}}),
        "no row has 'Afname Naht'",
    ),
    (lambda: (two_columns("Zeit;A [kWh];B [kWh]"), {"column": ["A", "A"]}), "once"),
    (lambda: ["Zeit;kWh", *rows(at(DMY), commas(KWH.cumsum()))[::-1]], "like the readings of a meter"),
    (lambda: ["Start: 01.07.2022", "kWh", *map(str, KWH)], "begins on 01.07.2022"),
    (
        lambda: ["hour;kWh", *rows(np.roll(np.arange(8760), -4344), KWH)],
        "cannot tell the date from column 'hour'",
    ),
    (
        lambda: ["x;electricity_kwh", *np.roll(rows(at("%y%m%d%H"), KWH), -4344)],
        "cannot tell the date from column 'x'",
    ),
    (lambda: ["when;kWh", *np.roll(rows(at("%B the %dth at %H"), KWH), -4344)], "cannot tell the date"),
]


@pytest.mark.parametrize(("export", "message"), ASKED)
def test_what_a_file_leaves_open_is_asked(tmp_path, export, message):
    with pytest.raises(InputError, match=r"export\.csv") as caught:
        read(tmp_path, export())
    assert message in str(caught.value)


def test_a_gap_in_one_summed_column_is_a_gap_in_the_sum(tmp_path):
    lines, warnings = two_columns("Zeit;A [kWh];B [kWh]"), []
    lines[13] = lines[13].rsplit(";", 1)[0] + ";"
    total = read(tmp_path, (lines, {"column": ["A", "B"]}), warnings=warnings)
    assert total[12] == pytest.approx((KWH + OWN)[[11, 13]].mean())
    assert "1 missing value" in warnings[0]


def test_a_year_with_both_its_midnights_is_questioned(tmp_path):
    lines, warnings = ["time;kWh", "2023-01-01T00:00;1", *rows(at(ISO, 1, "Etc/GMT-1"), KWH)], []
    read(tmp_path, lines, warnings=warnings)
    assert "stamps: end" in warnings[0]
    assert np.allclose(read(tmp_path, (lines, {"stamps": "end"})), KWH)


def test_a_lost_day_or_a_power_cut_in_march_is_not_taken_for_summer_time(tmp_path):
    lines = rows(at(ISO, 0, "Etc/GMT-1"), KWH)
    power_kw = read(tmp_path, ["time;kWh", *lines[: SPRING - 2], *lines[SPRING + 18 :]])
    assert np.allclose(power_kw[SPRING + 18 :], KWH[SPRING + 18 :])
    cut = KWH * (abs(np.arange(8760) - SPRING) > 3)
    assert np.allclose(read(tmp_path, ["time;kWh", *rows(at(ISO, 0, "Etc/GMT-1"), cut)]), cut)


@settings(max_examples=12)
@given(
    st.sampled_from(["Europe/Berlin", "UTC", "Etc/GMT-1"]),
    st.sampled_from([ISO, DMY, "%Y%m%d%H%M", "%m/%d/%Y;%I:%M %p"]),
    st.booleans(),
    st.booleans(),
    st.lists(st.integers(0, 8759), max_size=3),
)
def test_clock_spelling_side_order_and_stray_totals_change_nothing(
    tmp_path, zone, layout, by_ends, newest_first, totals
):
    lines = rows(at(layout, int(by_ends), zone), commas(KWH))[:: -1 if newest_first else 1]
    for index in totals:
        lines.insert(index, "Total" + ";" * (1 + layout.count(";")) + "99,9")
    header = "date;" * layout.count(";") + ("end" if by_ends else "time") + " UTC" * (zone == "UTC") + ";kWh"
    assert np.allclose(read(tmp_path, [header, *lines]), KWH)


@pytest.mark.parametrize(
    ("header", "drawn", "existing", "warned"),
    [
        ("Zeit;Bezug [kWh];Status", KWH, {"pv": 20}, True),
        ("Zeit;Verbrauch [kWh];Einspeisung [kWh]", KWH, {"pv": 20}, True),
        ("Zeit;kWh;Status", KWH * (IRRADIANCE_W_M2 < 300), {"pv": 20}, True),
        ("Zeit;Verbrauch [kWh];Netzbezug [kWh]", KWH, {"pv": 20}, False),
        ("Zeit;Bezug [kWh];Einspeisung [kWh]", KWH, {}, False),
    ],
)
def test_a_meter_that_is_net_of_declared_pv_is_questioned(tmp_path, header, drawn, existing, warned):
    (tmp_path / "meter.csv").write_text("\n".join([header, *rows(at(DMY), commas(drawn), commas(OWN))]))
    scenario = load(year_scenario(tmp_path, {"electricity": "meter.csv", "existing": existing}))
    assert any("net of the existing PV" in warning for warning in scenario.warnings) == warned
