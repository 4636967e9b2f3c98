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


def pvgis_epw(comment):
    columns = zip(DATES, np.roll(TEMPERATURE_C, -1), clear_sky("2018-01-01 00:12"), strict=True)
    rows = [
        f"2005,{at.month},{at.day},{at.hour + 1},0,?,{t},0,0,0,0,0,0,{g},0,{g * 2 // 5}" + ",0" * 19
        for at, t, g in columns
    ]
    return [
        f"LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,{LATITUDE},{LONGITUDE},1,171",
        comment,
        *epw()[2:8],
        *rows,
    ]


def table(header, times, *columns, mark=","):
    return [*header, *(mark.join(map(str, row)) for row in zip(times, *columns, strict=True))]


def in_utc(layout, first="2018-01-01"):
    return stamps(first, 8760, layout=layout)


AIR_UTC = np.roll(TEMPERATURE_C, -1)


def open_meteo(names="shortwave_radiation (W/m²),terrestrial_radiation (W/m²)", shares=(1, 1.5)):
    """The temperature is for the stamp, and the sun for the hour before it."""
    header = [
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation",
        f"{LATITUDE},{LONGITUDE},171.0,7200,Europe/Berlin,GMT+2",
        "",
        f"time,temperature_2m (°C),dew_point_2m (°C),{names}",
    ]
    sun = np.roll(clear_sky("2017-12-31 23:30"), 2)
    air = np.roll(TEMPERATURE_C, 1)
    return table(header, in_utc("%Y-%m-%dT%H:%M"), air, air - 3, *(sun * share for share in shares))


def nasa_power():
    header = [
        "-BEGIN HEADER-",
        "Dates (month/day/year): 01/01/2018 through 12/31/2018 in LST",
        f"Location: Latitude  {LATITUDE}   Longitude {LONGITUDE}",
        "ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (MJ/hr)",
        "CLRSKY_SFC_SW_DWN     CERES SYN1deg Clear Sky Surface Shortwave Downward Irradiance (MJ/hr)",
        "T2M                   MERRA-2 Temperature at 2 Meters (C)",
        "-END HEADER-",
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,CLRSKY_SFC_SW_DWN,T2M",
    ]
    sun = (clear_sky("2018-01-01 00:30") * 0.0036).round(4)
    return table(header, in_utc("%Y,%m,%d,%H"), sun, 2 * sun, AIR_UTC)


def knmi():
    header = [
        f"# Latitude: {LATITUDE} Longitude: {LONGITUDE}",
        "# HH       = tijd (HH=uur, UT.12 UT=13 MET, 14 MEZT)",
        "# T        = Temperatuur (in 0.1 graden Celsius) op 1.50 m hoogte",
        "# TD       = Dauwpuntstemperatuur (in 0.1 graden Celsius)",
        "# SQ       = Duur van de zonneschijn (in 0.1 uren), berekend uit globale straling",
        "# Q        = Globale straling (in J/cm2) per uurvak",
        "# STN,YYYYMMDD,   HH,   DD,    T,   TD,   SQ,    Q",
        "#",
    ]
    tenths, sun = (AIR_UTC * 10).round().astype(int), clear_sky("2018-01-01 00:30")
    columns = (DATES.hour + 1, sun % 360, tenths, tenths - 30, sun // 80, (sun * 0.36).round(1))
    return table(header, in_utc("  380,%Y%m%d"), *columns)


def nsrdb():
    """With the beam as it falls on a plane that faces the sun."""
    header = [
        "Source,Location ID,Latitude,Longitude,Time Zone,Local Time Zone",
        f"NSRDB,1,{LATITUDE},{LONGITUDE},0,1",
        "Year,Month,Day,Hour,Minute,DNI,DHI,Clearsky GHI,Temperature",
    ]
    sun = clear_sky("2018-01-01 00:30")
    return table(header, in_utc("%Y,%m,%d,%H,30"), (sun > 0) * 420, sun * 0.4, sun + 9, AIR_UTC)


def era5():
    header = ["valid_time,t2m,ssrd,latitude,longitude"]
    position = [f"{LATITUDE},{LONGITUDE}"] * 8760
    return table(
        header, in_utc("%Y-%m-%d %H:%M:%S"), AIR_UTC + 273.15, clear_sky("2017-12-31 23:30") * 3600, position
    )


def pvgis_hourly(slope_deg=0):
    header = [
        f"Latitude (decimal degrees):\t{LATITUDE}",
        f"Longitude (decimal degrees):\t{LONGITUDE}",
        f"Slope: {slope_deg} deg. ",
        "Azimuth: 0 deg. ",
        "time,P,Gb(i),Gd(i),Gr(i),H_sun,T2m,Int",
    ]
    sun = clear_sky("2018-01-01 00:30")
    columns = (sun, sun * 3 // 5, sun * 2 // 5, sun * 0, sun / 12, AIR_UTC, sun * 0)
    return [*table(header, in_utc("%Y%m%d:%H30"), *columns), "", "P: PV system power (W)"]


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
    "EPW from PVGIS": lambda: pvgis_epw("COMMENTS 2,Irradiance Time Offset (h):-0.8"),
    "EPW from PVGIS, in solar time for want of its offset": lambda: pvgis_epw("COMMENTS 2"),
    "Open-Meteo": open_meteo,
    "Open-Meteo in parts": lambda: open_meteo("direct_radiation (W/m²),diffuse_radiation (W/m²)", (0.6, 0.4)),
    "NASA POWER": nasa_power,
    "KNMI": knmi,
    "NSRDB": nsrdb,
    "ERA5": era5,
    "PVGIS hourly, flat and in parts": pvgis_hourly,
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


def test_irradiance_on_the_plane_stays_as_it_is_even_with_a_position(tmp_path):
    path = scenario_with(tmp_path, pvgis_hourly(35), latitude_deg=LATITUDE, longitude_deg=LONGITUDE)
    assert load(path).year()[1][0].irradiance_w_m2 == np.roll(clear_sky("2018-01-01 00:30"), 1).tolist()
    on_plane = load(scenario_with(tmp_path, plain(), irradiance_on="plane"))
    assert on_plane.year()[1][0].irradiance_w_m2 == clear_sky("2017-12-31 23:30").tolist()


@pytest.mark.parametrize(
    ("lines", "keys"),
    [
        (lambda: [pvgis_epw("COMMENTS 2")[0].replace("ECMWF/ERA", "x"), *pvgis_epw("COMMENTS 2")[1:]], {}),
        (
            lambda: table(
                ["time,temperature,GHI"], in_utc("%Y-%m-%d %H:%M"), AIR_UTC, clear_sky("2018-01-01 00:30")
            ),
            {"latitude_deg": LATITUDE, "longitude_deg": LONGITUDE},
        ),
    ],
)
def test_the_sun_gives_a_wrong_clock_away_and_the_temperature_moves_with_it(tmp_path, lines, keys):
    scenario = load(scenario_with(tmp_path, lines(), **keys))
    building = scenario.year()[1][0]
    assert centre_h(building.irradiance_w_m2) == pytest.approx(SOLAR_NOON_CET, abs=0.06)
    assert np.allclose(building.temperature_c, TEMPERATURE_C)
    assert "and the temperature with it" in scenario.warnings[0]


def test_dwd_stations_are_read_from_their_two_files_in_utc_and_solar_time(tmp_path):
    air = table(
        ["STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU"], in_utc("15000;%Y%m%d%H;3"), AIR_UTC, DATES.day, mark=";"
    )
    (tmp_path / "air.txt").write_text("\n".join(air))
    ends = DATES + pd.to_timedelta((36 + 14 * np.sin(np.arange(8760) / 700)).round(), "min")
    sun = (clear_sky("2018-01-01 00:06") * 0.36).round(1)
    header = ["STATIONS_ID;MESS_DATUM;FD_LBERG;FG_LBERG;MESS_DATUM_WOZ;eor"]
    columns = (sun / 2, sun, in_utc("%Y%m%d%H:%M;eor", "2018-01-01 01:00"))
    lines = table(header, ends.strftime("15000;%Y%m%d%H:%M"), *columns, mark=";")
    position = {"latitude_deg": LATITUDE, "longitude_deg": LONGITUDE}
    scenario = load(scenario_with(tmp_path, lines, ({"tilt_deg": 0},), temperature="air.txt", **position))
    building = scenario.year()[1][0]
    assert np.allclose(building.temperature_c, TEMPERATURE_C)
    assert sum(building.irradiance_w_m2) == pytest.approx(sun.sum() / 0.36, rel=0.003)
    assert centre_h(building.irradiance_w_m2) == pytest.approx(SOLAR_NOON_CET, abs=0.06)


@pytest.mark.parametrize(
    ("header", "factor", "latitude_deg", "doubt"),
    [
        ("GHI", 0.36, LATITUDE, "Check its unit"),
        ("GHI", 1, -LATITUDE, "at night"),
        ("solar radiation", 1, None, "plane"),
    ],
)
def test_irradiance_that_does_not_fit_the_site_is_questioned(tmp_path, header, factor, latitude_deg, doubt):
    lines = table([f"temperature_c,{header}"], TEMPERATURE_C, clear_sky("2017-12-31 23:30") * factor)
    position = {"latitude_deg": latitude_deg, "longitude_deg": LONGITUDE} if latitude_deg else {}
    assert doubt in " ".join(load(scenario_with(tmp_path, lines, **position)).warnings)


def test_an_azimuth_counted_from_south_is_refused_or_questioned_with_the_convention(tmp_path):
    message = refusal(scenario_with(tmp_path, epw(), ({"azimuth_deg": -45},)))
    assert "180 south" in message and "write 135" in message
    roofs = ({"azimuth_deg": 0}, {"azimuth_deg": 0, "tilt_deg": 0}, {"azimuth_deg": 90})
    (warning,) = load(scenario_with(tmp_path, epw(), roofs)).warnings
    assert "building 0" in warning and "faces north" in warning and "write 180" in warning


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
        (lambda: open_meteo("direct_radiation (W/m²)", (1,)), "only a part of the irradiance"),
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
