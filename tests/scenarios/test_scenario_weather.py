from functools import cache

import numpy as np
import pandas as pd
import pvlib
import pytest
from scenario_files import HOUSE, IRRADIANCE_W_M2, TEMPERATURE_C, refusal, stamps, write_scenario, write_table

from scenarios import load
from scenarios.weather.dwd import lambert_to_degrees

LATITUDE, LONGITUDE = 50.7755, 6.0854
SOLAR_NOON_CET = 13 - LONGITUDE / 15
DATES = pd.date_range("2018-01-01", periods=8760, freq="h")


@cache
def clear_sky(first_utc):
    times = pd.date_range(first_utc, periods=8760, freq="h", tz="UTC")
    zenith = pvlib.solarposition.get_solarposition(times, LATITUDE, LONGITUDE)["zenith"].to_numpy()
    return (np.maximum(np.cos(np.radians(zenith)), 0) * 140).round().astype(int) * 5


def cet_rows(first_utc="2017-12-31 23:30"):
    return zip(DATES.month, DATES.day, DATES.hour + 1, TEMPERATURE_C, clear_sky(first_utc), strict=True)


def try_2010(first_utc="2017-12-31 23:30"):
    rows = [f"5 {m} {d} {h} 7 {t} {g * 3 // 5} {g * 2 // 5}" for m, d, h, t, g in cet_rows(first_utc)]
    return ["TRY05", "Lage: 50°47'N <- B.   6°05'O <- L.", "RG MM DD HH N t B D", "***", rows[-1], *rows]


def try_2015():
    rows = [f"1 1 {m} {d} {h} {t} 7 {g * 3 // 5} {g * 2 // 5}" for m, d, h, t, g in cet_rows()]
    return ["Rechtswert : 3733500 Meter", "Hochwert : 2675500 Meter", "RW HW MM DD HH t N B D", "*** ", *rows]


def epw():
    rows = [
        f"2005,{m},{d},{h},0,?,{t},0,0,0,0,0,0,{g},0,{g * 2 // 5}" + ",0" * 19 for m, d, h, t, g in cet_rows()
    ]
    location = f"LOCATION,Würselen,NW,DEU,x,1,{LATITUDE},{LONGITUDE},1.0,171"
    return [location, *["COMMENTS,none"] * 6, "DATA PERIODS,1,1,Data,Monday,1/1,12/31", *rows]


def pvgis():
    columns = (
        stamps("2018-01-01", 8760, layout="%Y%m%d:%H%M"),
        np.roll(TEMPERATURE_C, -1),
        clear_sky("2018-01-01 00:12"),
    )
    return [
        f"Latitude (decimal degrees): {LATITUDE}",
        f"Longitude (decimal degrees): {LONGITUDE}",
        "Elevation (m): 171.0",
        "Irradiance Time Offset (h): 0.2",
        "month,year",
        *(f"{month},2018" for month in range(1, 13)),
        "time(UTC),T2m,G(h),Gd(h)",
        *(f"{stamp},{t},{g},{g * 2 // 5}" for stamp, t, g in zip(*columns, strict=True)),
        "",
        "T2m: 2-m air temperature (degree Celsius)",
    ]


def plain():
    rows = zip(stamps("2018-01-01", 8760), TEMPERATURE_C + 273.15, clear_sky("2017-12-31 23:30"), strict=True)
    return ["time,Temperature (K),GHI", *(",".join(map(str, row)) for row in rows)]


def resaved(lines):
    return [line.replace(",", ";").replace(".", ",") + ";" for line in lines]


FORMATS = {
    "TRY 2010": try_2010,
    "TRY 2010 in solar time": lambda: try_2010("2018-01-01 00:05"),
    "TRY 2015": try_2015,
    "EPW": epw,
    "EPW from a spreadsheet": lambda: resaved(epw()),
    "PVGIS": pvgis,
    "PVGIS from a spreadsheet": lambda: resaved(pvgis()),
    "plain": plain,
}


def scenario_with(folder, lines, roofs=({},), **weather):
    """The file's name says nothing about its format."""
    (folder / "weather.txt").write_text("\n".join(lines) + "\n", encoding="latin-1")
    buildings = [HOUSE | {"id": str(number), "residents": 1} | roof for number, roof in enumerate(roofs)]
    return write_scenario(folder, {"weather": {"file": "weather.txt"} | weather, "buildings": buildings})


def centre_h(irradiance_w_m2):
    return np.average(np.arange(8760) % 24 + 0.5, weights=irradiance_w_m2)


@pytest.mark.parametrize("name", FORMATS)
def test_the_sun_peaks_at_solar_noon_in_every_format(tmp_path, name):
    """A wrong time zone or hour convention would move the peak by 30 minutes or more."""
    position = {"latitude_deg": LATITUDE, "longitude_deg": LONGITUDE} if name == "plain" else {}
    roofs = ({}, {"tilt_deg": 0}, {"azimuth_deg": 90}, {"azimuth_deg": 270})
    scenario = load(scenario_with(tmp_path, FORMATS[name](), roofs, **position))
    south, flat, east, west = (np.array(building.irradiance_w_m2) for building in scenario.year()[1])
    assert centre_h(south) == pytest.approx(SOLAR_NOON_CET, abs=0.06)
    assert centre_h(east) + 0.5 < SOLAR_NOON_CET < centre_h(west) - 0.5
    assert east.sum() == pytest.approx(west.sum(), rel=0.02)
    assert flat.sum() == pytest.approx(clear_sky("2017-12-31 23:30").sum(), rel=0.003)
    assert south.sum() > 1.1 * flat.sum()
    assert np.allclose(scenario.year()[1][0].temperature_c, TEMPERATURE_C)
    assert ("irradiance moved" in scenario.describe()) == ("solar time" in name)
    assert scenario.warnings == ()


def test_the_dwd_grid_is_turned_into_degrees():
    assert lambert_to_degrees(4_000_000, 2_800_000) == pytest.approx((52, 10))
    assert lambert_to_degrees(3_733_500, 2_675_500) == pytest.approx((LATITUDE, LONGITUDE), abs=0.001)


def test_an_epw_code_for_a_missing_value_is_a_gap(tmp_path):
    lines = epw()
    lines[20] = lines[20].replace(f"?,{TEMPERATURE_C[12]},", "?,99.9,")
    (warning,) = load(scenario_with(tmp_path, lines)).warnings
    assert "1 missing value" in warning


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (lambda: try_2015()[:4348], "no values from 1 July 00:00 to 31 December 23:00"),
        (lambda: try_2015()[2:], "no position"),
        (lambda: [*try_2015()[:99], "1 1 1 5"], "row 100: the row has 4 values"),
        (lambda: [line.replace(",1,2,3,0,?,", ",1,2,3,0,?,x") for line in epw()], "row 35: the temperature"),
        (lambda: pvgis()[:5000], "this file has 4,982"),
        (plain, "give weather.latitude_deg"),
    ],
)
def test_broken_weather_is_refused_with_the_cause(tmp_path, lines, message):
    assert message in refusal(scenario_with(tmp_path, lines()))


def test_weather_may_come_as_two_bare_columns_with_a_few_negative_hours(tmp_path):
    write_table(tmp_path / "air.csv", "", TEMPERATURE_C)
    write_table(tmp_path / "sun.csv", "", np.r_[-130, IRRADIANCE_W_M2[1:]])
    weather = {"temperature": "air.csv", "irradiance": "sun.csv"}
    scenario = load(write_scenario(tmp_path, {"weather": weather, "buildings": [HOUSE | {"residents": 1}]}))
    assert scenario.year()[1][0].irradiance_w_m2 == IRRADIANCE_W_M2.tolist()
    assert "below zero" in scenario.warnings[0]
