"""Turns horizontal irradiance onto a roof's plane, and onto the model's clock."""

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, HOURS, PLAIN_YEAR
from scenarios.weather.station import Station

_LOWEST_SUN_DEG = 3
_TOLERATED_LAG_H = 0.25
_ALBEDO = 0.2


def delayed(values: Array, hours: float) -> Array:
    """The series that much later. The year is a ring, so its sum stays the same."""
    whole, share = divmod(hours, 1)
    return (1 - share) * np.roll(values, int(whole)) + share * np.roll(values, int(whole) + 1)


def brightest_hour(irradiance_w_m2: Array) -> float | None:
    """The clock time on which clear days centre. Clouds favour no fixed time in the upper envelope."""
    envelope = np.percentile(irradiance_w_m2[HOURS_PER_DAY:].reshape(13, -1, HOURS_PER_DAY), 90, axis=1)
    turn = (
        envelope.sum(axis=0) * np.exp(2j * np.pi * (np.arange(HOURS_PER_DAY) + 0.5) / HOURS_PER_DAY)
    ).sum()
    if abs(turn) <= 0.1 * envelope.sum():
        return None
    return float(np.angle(turn) / (2 * np.pi) * HOURS_PER_DAY % HOURS_PER_DAY)


class Sky:
    """`correction_h` is how far the file's irradiance was off the sun, beyond its format's convention.

    Several TRY 2010 stations, and EPW files made from them, are half an hour off their stated clock.
    """

    def __init__(self, station: Station, utc_offset_h: float) -> None:
        import pandas as pd
        from pvlib import irradiance, solarposition

        site = station.site
        self.global_w_m2, self.latitude_deg = station.global_w_m2, site.latitude_deg
        noon = 12 + site.utc_offset_h - site.longitude_deg / 15
        brightest = brightest_hour(self.global_w_m2)
        off_h = 0 if brightest is None else (noon - brightest - site.lag_h + 12) % HOURS_PER_DAY - 12
        self.correction_h = off_h if abs(off_h) > _TOLERATED_LAG_H else 0.0
        lag_h = site.lag_h + self.correction_h
        self.delay_h = lag_h + utc_offset_h - site.utc_offset_h

        start = pd.Timestamp(PLAIN_YEAR, 1, 1, tz="UTC") + pd.Timedelta(hours=0.5 + lag_h - site.utc_offset_h)
        times = pd.date_range(start, periods=HOURS, freq="h")
        sun = solarposition.get_solarposition(times, site.latitude_deg, site.longitude_deg)
        self.zenith_deg, self.azimuth_deg = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
        day = np.repeat(np.arange(1, DAYS + 1), HOURS_PER_DAY)
        self.extraterrestrial_w_m2 = irradiance.get_extra_radiation(day)
        diffuse = station.diffuse_w_m2
        if diffuse is None:
            diffuse = irradiance.erbs(self.global_w_m2, self.zenith_deg, day)["dhi"]
        # Dividing by the cosine of a low sun would make absurd beams. What is cut off counts as diffuse.
        up = self.zenith_deg < 90 - _LOWEST_SUN_DEG
        cosine = np.where(up, np.cos(np.radians(self.zenith_deg)), 1)
        self.beam_w_m2 = np.clip((self.global_w_m2 - diffuse) / cosine, 0, 1050) * up
        self.diffuse_w_m2 = np.maximum(self.global_w_m2 - self.beam_w_m2 * cosine, 0)

    def on_plane(self, tilt_deg: float, azimuth_deg: float) -> Array:
        from pvlib import irradiance

        parts = irradiance.get_total_irradiance(
            tilt_deg,
            azimuth_deg,
            self.zenith_deg,
            self.azimuth_deg,
            self.beam_w_m2,
            self.global_w_m2,
            self.diffuse_w_m2,
            albedo=_ALBEDO,
            dni_extra=self.extraterrestrial_w_m2,
            model="perez",
        )
        # Perez's model is undefined without a sun, but an hour around sunrise has light from the whole sky.
        twilight = self.global_w_m2 * (1 + np.cos(np.radians(tilt_deg))) / 2
        lit = (self.zenith_deg < 90 - _LOWEST_SUN_DEG) & np.isfinite(parts["poa_global"])
        return delayed(np.where(lit, np.maximum(parts["poa_global"], 0), twilight), self.delay_h)
