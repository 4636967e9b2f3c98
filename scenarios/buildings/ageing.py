"""How long the devices that a building has will last, and what it costs to keep them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec import UNSET, structs

from agents.building import Building, Stock
from agents.parameters import Devices, Generator
from scenarios.buildings.entry import Entry
from scenarios.catalogues.device_names import known_name
from scenarios.catalogues.offer import Offer
from scenarios.keys.existing_keys import ExistingKeys
from scenarios.keys.names import twin
from scenarios.keys.place import Place, listed, quoted
from scenarios.keys.schema import StandingBuilding, StandingKeys


class _Planned(ExistingKeys, frozen=True, kw_only=True):
    """A device as an earlier year of a pathway has left it, and not as the user lists it."""


class Standing(NamedTuple):
    """A device that the scenario lists as existing, worn out or not."""

    size: float
    installed: int | None
    lasts_until: float | None
    extendable: bool
    is_planned: bool = False
    """Whether it stems from an earlier year of a pathway."""

    def is_worn_out(self, year: int) -> bool:
        return self.lasts_until is not None and self.lasts_until <= year


def as_left(entries: list[Entry], standing: StandingKeys, place: Place) -> list[Entry]:
    """The buildings after the earlier years of a pathway."""
    for name in standing.buildings.keys() - {entry.keys.id for entry in entries}:
        raise place.error(f"standing.buildings names {quoted(name)}, which is no building's id. Remove it.")
    return [
        _after(entry, left) if (left := standing.buildings.get(entry.keys.id)) else entry for entry in entries
    ]


def _after(entry: Entry, left: StandingBuilding) -> Entry:
    users = {twin(name): _keys(own) for name, own in entry.keys.existing.items() if _keys(own).size != 0}

    def marked(name: str, own: ExistingKeys) -> ExistingKeys:
        first = users.get(twin(name))
        is_users = first and (first.installed, first.extendable) == (own.installed, own.extendable)
        return own if is_users else _Planned(**structs.asdict(own))

    existing = {name: marked(name, _keys(own)) for name, own in left.existing.items()}
    return entry._replace(keys=structs.replace(entry.keys, **structs.asdict(left) | {"existing": existing}))


def _keys(stated: float | ExistingKeys) -> ExistingKeys:
    return stated if isinstance(stated, ExistingKeys) else ExistingKeys(size=stated)


def supply_temperature_c(entry: Entry, offer: Offer, stated_c: float) -> float:
    """The radiators that came with a heat pump outlast it, so the next one does not pay for them again."""
    names = (
        known_name(typed, offer.kinds, "existing", entry.place)
        for typed, own in entry.keys.existing.items()
        if _keys(own).size != 0
    )
    return min([stated_c, *filter(None, map(offer.radiators_c, names))])


def standing_devices(
    existing: Mapping[str, float | ExistingKeys],
    offer: Offer,
    devices: Devices,
    load_kw: float,
    year: int,
    place: Place,
) -> dict[str, Standing]:
    found = {}
    for typed, stated in existing.items():
        name = known_name(typed, devices.names, "existing", place)
        own = _keys(stated)
        if own.size is None and name not in devices.generators:
            raise place.error(f"existing.{name}.size is missing. Only a generator's is estimated. Add it.")
        if own.installed is not None and own.installed > year:
            raise place.error(
                f"existing.{name}.installed is {own.installed}, after the plan's first year {year}. "
                "Correct it, or set year."
            )
        if own.extendable and name != "tank":
            raise place.error(f"existing.{name}.extendable is for the tank alone. Remove it.")
        size = _meeting_kw(devices.generators[name], load_kw) if own.size is None else own.size
        until = None if own.installed is None else own.installed + offer.service_years(name)
        found[name] = Standing(size, own.installed, until, own.extendable, isinstance(own, _Planned))
    return {name: found[name] for name in devices.names if name in found and found[name].size}


def _meeting_kw(generator: Generator, load_kw: float) -> float:
    return max(float(math.ceil(load_kw / max(generator.least_output, 0.1))), generator.min_size)


def aged(building: Building, standing: dict[str, Standing], offer: Offer, year: int) -> Building:
    """With what the dates say. `building.existing` holds the devices that last and keep their size."""
    renewals = {}
    for name, device in standing.items():
        if device.installed is not None and not device.is_worn_out(year):
            replacements, residual = offer.rates.renewal(offer.service_years(name), year - device.installed)
            # A device that outlasts the period is free to keep, but earns nothing.
            renewals[name] = max(replacements - residual, 0.0)
    # To list a substation is to force a connection. A pathway may still undo one of its own.
    forced = [
        name for name in building.devices.substations if name in standing and not standing[name].is_planned
    ]
    stock = Stock(
        renewals=renewals,
        scrappable=tuple(name for name in renewals if name not in ("tank", *forced)),
        worn_out=tuple(name for name, device in standing.items() if device.is_worn_out(year)),
    )
    building = structs.replace(building, stock=UNSET if stock == Stock() else stock)
    tank = standing.get("tank")
    return (
        building.owning_tank(tank.size)
        if tank and tank.extendable and not tank.is_worn_out(year)
        else building
    )


def with_tank_in_place(building: Building) -> Building:
    """A heating that works today has the tank that it needs, even if the scenario lists none."""
    if building.has("tank") or "tank" in building.owned.worn_out:
        return building
    generators, tank = building.devices.generators, building.devices.tank
    sizes_kw = {name: size for name, size in building.existing.items() if name in generators}
    least_hour_kwh = min(generators[name].min_load * size_kw for name, size_kw in sizes_kw.items())
    return building.owning_tank(min(max(tank.min_size, least_hour_kwh / tank.kwh_per_m3), tank.max_size))


def _is_undated(stated: float | ExistingKeys) -> bool:
    own = _keys(stated)
    return own.installed is None and own.size != 0 and not own.extendable and not isinstance(own, _Planned)


def undated(entries: Iterable[Entry], place: Place) -> Iterator[str]:
    names = [
        f"{name} of {entry.keys.id}"
        for entry in entries
        for name, own in entry.keys.existing.items()
        if _is_undated(own)
    ]
    if names:
        yield place.note(
            "existing devices without a date never wear out, which favours keeping them: "
            f"{listed(names, 5)}. Give the year as `installed`, as in "
            "existing: {boiler: {size: 18, installed: 2004}}."
        )
