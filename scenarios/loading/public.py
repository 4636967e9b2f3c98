"""A scenario without its buildings, as data that can be published, and one house resolved against it."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np
from msgspec import Meta, structs

from agents.parameters import Record
from protocol.economy.days import DAYS, repeats_daily
from protocol.rules import HOURS_PER_DAY, Array, Rules
from protocol.security.cards import Siting
from scenarios.buildings.roster import Roster, read_roster
from scenarios.catalogues.catalogue import Catalogue
from scenarios.days.calendar_year import Calendar
from scenarios.days.typical_days import Days
from scenarios.files.timestamps.clock import standard_offset_minutes, zone_named
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import plain_data, read_document
from scenarios.keys.file_keys import Tilt
from scenarios.keys.place import Place
from scenarios.keys.schema import HOURLY_PRICES, DailyShapes, PriceGrowth, PriceKeys
from scenarios.loading import plausibility
from scenarios.loading.bundled import locate
from scenarios.loading.inputs import Inputs
from scenarios.loading.scenario import Scenario, assemble, few, read_setting
from scenarios.loading.setting import Setting
from scenarios.networks.networks import Networks, largest_substation_kw
from scenarios.prices.resolution import FuturePrices, scenario_keys
from scenarios.weather.sky import Sky
from scenarios.weather.source import Weather
from scenarios.weather.station import Location, Station

Day = Annotated[int, Meta(ge=0, lt=DAYS)]
Air = list[Annotated[float, Meta(ge=-100, le=100)]]
Sun = list[Annotated[float, Meta(ge=0, le=1e5)]]

_SECTIONS = ("economics", "transformer", "day_weights", "seed")
_IF_STATED = ("vat_rate", "year", "demand_model", "retrofits", "repair_due")
"""Households of an older release refuse a key that they do not know."""
_LOCAL = ("days_by_load", "daily_shapes")
"""A catalogue's keys that only a local run heeds."""
_REMEDY = "Ask for the announcement again."


class PublicSky(Record, frozen=True, kw_only=True):
    """Horizontal irradiance, from which each house finds that on its own roof."""

    latitude_deg: Annotated[float, Meta(ge=-90, le=90)]
    longitude_deg: Annotated[float, Meta(ge=-180, le=180)]
    utc_offset_h: Annotated[float, Meta(ge=-24, le=24)]
    lag_h: Annotated[float, Meta(ge=-24, le=24)]
    global_w_m2: Sun
    diffuse_w_m2: Sun | None
    tilt_deg: Tilt
    azimuth_deg: Annotated[float, Meta(ge=0, le=360)]


class Public(Record, frozen=True, kw_only=True):
    """It names no file, and nothing in it depends on a building."""

    name: str
    rules: Rules
    keys: dict[str, Any]
    """The scenario's own, with every price file written out. `futures` lists each future's prices."""
    catalogue: list[tuple[str, dict[str, Any]]]
    time_zone: str
    weekdays_from: tuple[Annotated[int, Meta(ge=1800, le=2200)], int, int]
    stand_ins: list[Day]
    """For each day of the year, the day that stands for it. Empty with `day_weights`."""
    extremes: list[tuple[Day, str]]
    temperature_c: Air
    irradiance_w_m2: Sun
    """On the default plane. Empty if it follows from `sky`."""
    sky: PublicSky | None


def publish(path: str | Path) -> tuple[Public, tuple[str, ...]]:
    """With the warnings. The scenario's `buildings` may be missing, and are read only to join streets."""
    file = locate(path)
    document = read_document(file)
    setting = read_setting(document | {"buildings": []}, file)
    inputs, keys, weather = Inputs(setting, Roster([], [])), setting.keys, setting.weather
    days, first_day = inputs.typical_days(), inputs.calendar.first_day
    inputs.networks = _announced_networks(setting, document, file)
    rules = inputs.market_rules(days, [])
    sections = {name: msgspec.to_builtins(getattr(keys, name)) for name in _SECTIONS} | _prices(inputs)
    sections |= {name: getattr(keys, name) for name in _IF_STATED if getattr(keys, name) is not None}
    if isinstance(growth := keys.economics.price_growth, PriceGrowth) and growth.export is None:
        del sections["economics"]["price_growth"]["export"]
    if rules.futures:
        sections["futures"] = [_prices(inputs.under(each.name)) for each in rules.futures]
    public = Public(
        name=keys.name or file.stem,
        rules=rules,
        keys=sections
        | {"devices": plain_data(keys.devices, setting.place), "extreme_days": setting.extreme_days},
        catalogue=_announced_catalogue(setting),
        time_zone=str(weather.zone),
        weekdays_from=(first_day.year, first_day.month, first_day.day),
        stand_ins=[] if setting.given_days else days.stand_ins.tolist(),
        extremes=list(days.extremes.items()),
        temperature_c=weather.temperature_c.tolist(),
        irradiance_w_m2=[] if weather.sky else weather.irradiance_w_m2.tolist(),
        sky=_public_sky(weather.sky, weather.plane_deg) if weather.sky else None,
    )
    warnings = few([*setting.warnings, *plausibility.question_setting(inputs, days)])
    return _revalidated(public, setting.place), warnings


def _prices(inputs: Inputs) -> dict[str, Any]:
    keys = inputs.setting.keys
    sections = {name: msgspec.to_builtins(getattr(keys, name)) for name in PriceKeys.__struct_fields__}
    if not keys.emissions.priced_kg_kwh:
        del sections["emissions"]["priced_kg_kwh"]
    sections["tariff"] |= zip(HOURLY_PRICES, map(_short, (*inputs.tariffs, inputs.fee_eur_kwh)), strict=True)
    return sections


def _announced_catalogue(setting: Setting) -> list[tuple[str, dict[str, Any]]]:
    if setting.catalogue.daily_shapes != DailyShapes():
        setting.warnings.append(
            setting.place.note(
                "the catalogue's daily_shapes are not announced. A house that joins without a meter file "
                "gets the standard profiles."
            )
        )
    return [
        (name, {key: value for key, value in document.items() if key not in _LOCAL})
        for name, document in setting.catalogue.plain()
    ]


def load_house(public: Public, path: str | Path, origin: str) -> Scenario:
    """`path` holds one building's keys, and may hold a `seed`. `origin` is where `public` was read from."""
    file, place = Path(path), Place(origin)
    house, here = read_document(file, "house", "id and floor_area_m2"), Place(str(file))
    if "buildings" in house:
        raise here.error("this is a scenario. A house's file has one building's keys at its top level.")
    own_seed = house.pop("seed", None)
    public = _revalidated(public, place)
    if not public.catalogue:
        raise place.error(f"it holds no catalogue. {_REMEDY}")
    catalogue = Catalogue.from_plain(public.catalogue, place)
    document = public.keys | {"name": public.name, "weather": "", "buildings": [house], "normalise_ids": True}
    futures = _future_prices(document.pop("futures", []), public.rules, place)
    keys = structs.replace(scenario_keys(document, catalogue, place), future_prices=futures)
    for prices in (keys, *(each.keys for each in futures.values())):
        if prices.tariff.files:
            raise place.error(f"its tariff.{prices.tariff.files[0]} names a file. {_REMEDY}")
    if not is_empty(own_seed):
        seed = scenario_keys(document | {"seed": own_seed}, catalogue, here).seed
        keys = structs.replace(keys, seed=seed)
    weather = _weather(public, len(keys.day_weights or range(DAYS)) * HOURS_PER_DAY, place)
    setting = Setting(keys, catalogue, file.resolve().parent, place, weather)
    roster = read_roster(setting, here)
    inputs = Inputs(setting, roster, _calendar(public, place), is_whole=False)
    days = setting.file_days if setting.given_days else _days(public, place)
    inputs.networks = Networks.announced(public.rules, roster.entries[0], setting.warnings)
    if not _alike(inputs.market_rules(days, []), public.rules):
        raise place.error(f"its rules do not follow from its tariffs and days. {_REMEDY}")
    return replace(assemble(inputs, days, file.resolve(), {}), rules=public.rules)


def _future_prices(stated: Any, rules: Rules, place: Place) -> dict[str, FuturePrices]:
    if not isinstance(stated, list) or len(stated) != len(rules.futures):
        raise place.error(f"its futures are not those of its rules. {_REMEDY}")
    here = place.under("futures")
    return {
        future.name: FuturePrices(future.weight, conform(prices, PriceKeys, here.under(future.name)), {})
        for future, prices in zip(rules.futures, stated, strict=True)
    }


def siting_of(house: Scenario) -> Siting | None:
    """For the card of a house from `load_house`."""
    networks, (building,) = house.inputs.networks, house.buildings
    feeder = next((feeder.name for feeder in networks.feeders if feeder.buildings), None)
    if largest_kw := largest_substation_kw(building):
        return Siting(feeder=feeder, node=(networks.nodes or {})[building.id], largest_kw=largest_kw)
    return None if feeder is None else Siting(feeder=feeder)


def _announced_networks(setting: Setting, document: dict[str, Any], file: Path) -> Networks:
    """With nobody on a feeder or at a node yet. Along streets, the map's outlines give the house pipes."""
    heat, entries = setting.keys.heat_network, []
    if (
        heat is not False
        and (heat is True or "pipes" not in heat)
        and not is_empty(document.get("buildings"))
    ):
        warnings, setting = setting.warnings, read_setting(document, file)
        setting.warnings = warnings
        entries = read_roster(setting, setting.place).entries
    networks = Networks.read(setting, entries)
    return networks._replace(feeders=tuple(structs.replace(each, buildings=()) for each in networks.feeders))


def _short(prices: Array) -> float | list[float]:
    if prices.min() == prices.max():
        return float(prices[0])
    hours: list[float] = (prices[:HOURS_PER_DAY] if repeats_daily(prices) else prices).tolist()
    return hours


def _public_sky(sky: Sky, plane_deg: tuple[float, float]) -> PublicSky:
    station, site = sky.station, sky.station.site
    return PublicSky(
        latitude_deg=float(site.latitude_deg),
        longitude_deg=float(site.longitude_deg),
        utc_offset_h=float(site.utc_offset_h),
        lag_h=float(site.lag_h),
        global_w_m2=station.global_w_m2.tolist(),
        diffuse_w_m2=None if station.diffuse_w_m2 is None else station.diffuse_w_m2.tolist(),
        tilt_deg=plane_deg[0],
        azimuth_deg=plane_deg[1],
    )


def _revalidated(public: Public, place: Place) -> Public:
    """Through JSON, so that its ranges are checked and it equals what a file gives back."""
    try:
        return msgspec.json.decode(msgspec.json.encode(public), type=Public)
    except (msgspec.MsgspecError, TypeError, ValueError) as error:
        raise place.error(
            f"its public data are out of range ({error}). Check the weather and the prices."
        ) from None


def _weather(public: Public, hours: int, place: Place) -> Weather:
    sky, zone, air_c = public.sky, zone_named(public.time_zone), np.array(public.temperature_c)
    suns = (sky.global_w_m2, sky.diffuse_w_m2 or sky.global_w_m2) if sky else (public.irradiance_w_m2,)
    if zone is None or {len(air_c), *map(len, suns)} != {hours} or (sky and hours != DAYS * HOURS_PER_DAY):
        raise place.error(f"its weather does not cover its days, or has no known time zone. {_REMEDY}")
    if sky is None:
        return Weather("as announced", zone, air_c, np.array(public.irradiance_w_m2))
    site = Location(sky.latitude_deg, sky.longitude_deg, sky.utc_offset_h, sky.lag_h)
    diffuse_w_m2 = np.array(sky.diffuse_w_m2) if sky.diffuse_w_m2 else None
    station = Station("announcement", site, air_c, np.array(sky.global_w_m2), diffuse_w_m2)
    turned, plane_deg = Sky(station, standard_offset_minutes(zone) / 60), (sky.tilt_deg, sky.azimuth_deg)
    return Weather("as announced", zone, air_c, turned.on_plane(*plane_deg), sky=turned, plane_deg=plane_deg)


def _calendar(public: Public, place: Place) -> Calendar:
    try:
        return Calendar(dt.date(*public.weekdays_from))
    except (ValueError, OverflowError):
        raise place.error(f"its weekdays_from is no date. {_REMEDY}") from None


def _days(public: Public, place: Place) -> Days:
    stand_ins, extremes = np.array(public.stand_ins, dtype=np.int64), dict(public.extremes)
    if (
        len(stand_ins) != DAYS
        or (stand_ins[stand_ins] != stand_ins).any()
        or any(stand_ins[day] != day or (stand_ins == day).sum() > 1 for day in extremes)
    ):
        raise place.error(f"its days do not stand for a year. {_REMEDY}")
    return (
        Days.whole_year() if (stand_ins == np.arange(DAYS)).all() else Days.standing_for(stand_ins, extremes)
    )


def _alike(one: Rules, other: Rules) -> bool:
    """Apart from the networks, and up to the last digits, in which two machines may differ."""

    def figures(rules: Rules) -> tuple[Any, ...]:
        bare = structs.replace(rules, feeders=(), network=None, futures=(), fuel_limits_kwh_a={})
        peaks = [each.peak_eur_kw_a for each in rules.futures]
        return *structs.astuple(bare), peaks, list(rules.fuel_limits_kwh_a.values())

    if list(one.fuel_limits_kwh_a) != list(other.fuel_limits_kwh_a):
        return False
    pairs = zip(figures(one), figures(other), strict=True)
    return all(
        a == b or (a is not None and b is not None and np.shape(a) == np.shape(b) and np.allclose(a, b))
        for a, b in pairs
    )
