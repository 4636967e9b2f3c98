"""Turns horizontal irradiance onto a roof's plane, and onto the model's clock."""

import numpy as np

from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, HOURS, PLAIN_YEAR
from scenarios.weather.station import Location, Station

_LOWEST_SUN_DEG = 3
_TOLERATED_LAG_H = 0.25
_ALBEDO = 0.2
_CLEARNESS = (0.22, 0.85)
_NIGHT_DEG = 98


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


def _off_the_sun_h(site: Location, irradiance_w_m2: Array) -> float:
    noon, brightest = 12 + site.utc_offset_h - site.longitude_deg / 15, brightest_hour(irradiance_w_m2)
    off_h = 0 if brightest is None else (noon - brightest - site.lag_h + 12) % HOURS_PER_DAY - 12
    return off_h if abs(off_h) > _TOLERATED_LAG_H else 0.0


def _sun_deg(site: Location, lag_h: float) -> tuple[Array, Array]:
    """The zenith and the azimuth for each hour of the file."""
    import pandas as pd
    from pvlib import solarposition

    start = pd.Timestamp(PLAIN_YEAR, 1, 1, tz="UTC") + pd.Timedelta(hours=0.5 + lag_h - site.utc_offset_h)
    times = pd.date_range(start, periods=HOURS, freq="h")
    sun = solarposition.get_solarposition(times, site.latitude_deg, site.longitude_deg)
    return sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()


def beam_on_the_ground(site: Location, normal_w_m2: Array) -> Array:
    zenith_deg = _sun_deg(site, site.lag_h + _off_the_sun_h(site, normal_w_m2))[0]
    result: Array = normal_w_m2 * np.maximum(np.cos(np.radians(zenith_deg)), 0)
    return result


class Sky:
    """`correction_h` is how far the file's irradiance was off the sun, beyond its format's convention.

    Several TRY 2010 stations, and EPW files made from them, are half an hour off their stated clock.
    """

    def __init__(self, station: Station, utc_offset_h: float) -> None:
        from pvlib import irradiance

        self.station, self.utc_offset_h, site = station, utc_offset_h, station.site
        self.global_w_m2, self.correction_h = station.global_w_m2, _off_the_sun_h(site, station.global_w_m2)
        self.latitude_deg = site.latitude_deg
        lag_h = site.lag_h + self.correction_h
        self.delay_h = lag_h + utc_offset_h - site.utc_offset_h
        self.zenith_deg, self.azimuth_deg = _sun_deg(site, lag_h)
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

    def doubts(self) -> list[str]:
        """What in the irradiance cannot come from the sun at this site."""
        above = self.extraterrestrial_w_m2 * np.maximum(np.cos(np.radians(self.zenith_deg)), 0)
        total, doubts = self.global_w_m2.sum(), []
        if total and not _CLEARNESS[0] < (clearness := total / above.sum()) < _CLEARNESS[1]:
            doubts.append(
                f"is {clearness:.0%} of what arrives above the air, where 30 to 75% is usual. Check its unit."
            )
        if total and (dark := self.global_w_m2[self.zenith_deg > _NIGHT_DEG].sum() / total) > 0.03:
            doubts.append(f"has {dark:.0%} of its sum at night. Check the latitude and the file's dates.")
        return doubts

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
