"""The plane and the area that a map suggests for a building's collectors."""

from typing import Any

import numpy as np

from scenarios.buildings.entry import Mapped
from scenarios.weather.source import Weather

_M_PER_DEG = 111_200
_STEP_DEG = 15
"""Planes are rounded, since each takes a year of irradiance of its own."""
_ON_FLAT_ROOF_DEG = 15.0
_FLAT_DEG = 10
_FARTHEST_DEG = 100
"""From the equator's direction. A face beyond that is not worth its modules."""
_USABLE_SHARE = 0.7
"""Of a sloping face, beside its edges, dormers and chimneys."""
_USABLE_FLAT_SHARE = 0.4


def suggested_keys(mapped: Mapped, weather: Weather) -> tuple[dict[str, float], str]:
    """With what they come from. One plane stands for the whole roof."""
    if weather.sky is None:
        return {}, ""
    sunward_deg = 180.0 if weather.sky.latitude_deg >= 0 else 0.0
    on_flat_roof = {"tilt_deg": _ON_FLAT_ROOF_DEG, "azimuth_deg": sunward_deg}

    def off_the_sun_deg(azimuth_deg: float) -> float:
        return abs((azimuth_deg - sunward_deg + 180) % 360 - 180)

    usable = [
        (roof.area_m2 * (_USABLE_FLAT_SHARE if roof.tilt_deg < _FLAT_DEG else _USABLE_SHARE), roof)
        for roof in mapped.roofs
        if roof.tilt_deg < _FLAT_DEG or off_the_sun_deg(roof.azimuth_deg) <= _FARTHEST_DEG
    ]
    if mapped.roofs:
        area = {"roof_area_m2": round(sum(area_m2 for area_m2, _ in usable), 1)}
        largest = max(usable, key=lambda pair: pair[0])[1] if usable else None
        if largest is None or largest.tilt_deg < _FLAT_DEG:
            return area | on_flat_roof, "roof faces"
        plane = {"tilt_deg": 5.0 * round(largest.tilt_deg / 5), "azimuth_deg": _rounded(largest.azimuth_deg)}
        return area | plane, "roof faces"
    if mapped.flat_roof:
        return on_flat_roof, "flat roof"
    ridge_deg, origin = mapped.ridge_deg, "ridge"
    if ridge_deg is None:
        if not mapped.outline or "Polygon" not in mapped.outline["type"]:
            return {}, ""
        ridge_deg, origin = _long_side_deg(mapped.outline), "outline"
        if mapped.ridge_across:
            ridge_deg += 90
    return {"azimuth_deg": _rounded(min(ridge_deg + 90, ridge_deg - 90, key=off_the_sun_deg))}, origin


def _long_side_deg(outline: dict[str, Any]) -> float:
    """The compass direction of the smallest rectangle around it."""
    import shapely

    degrees = shapely.get_coordinates(shapely.geometry.shape(outline))
    metres = (degrees - degrees[0]) * _M_PER_DEG * (np.cos(np.radians(degrees[0, 1])), 1)
    corners = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(metres)))
    east, north = max(np.diff(corners, axis=0), key=lambda side: np.hypot(*side), default=(1, 0))
    return float(np.degrees(np.arctan2(east, north)))


def _rounded(azimuth_deg: float) -> float:
    return float(_STEP_DEG * round(azimuth_deg / _STEP_DEG) % 360)
