"""The devices on offer: the catalogue's, with the scenario's keys over them, and then a building's."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from msgspec import UNSET, structs

from agents.parameters import (
    DEVICES,
    GAS,
    GENERATOR_KINDS,
    SUBSTATION,
    Burner,
    Device,
    Devices,
    Generator,
    HeatPump,
    Pv,
    Substation,
)
from scenarios.catalogues.catalogue import Catalogue
from scenarios.catalogues.cop import AIR_C, cop_curve
from scenarios.catalogues.device_names import check_count, check_generator_name
from scenarios.catalogues.fitting import by_dwellings, by_load, by_radiators, replaced
from scenarios.keys.conform import conform, is_empty, unknown_key
from scenarios.keys.document import overlaid
from scenarios.keys.names import twin
from scenarios.keys.place import Place, nearest, quoted, suggestion
from scenarios.keys.schema import DwellingKeys, LifetimeKeys, LiftKeys, LoadKeys, LossKeys
from scenarios.prices.economics import Finance, Rates

Section = dict[str, Any]

USUAL_SUPPLY_C = 55.0
_RECORDS = {name: type(Devices()[name]) for name in DEVICES} | {SUBSTATION: Substation}
_DERIVED = ("replacements",)
_USUAL_LIFETIME_YEARS = 20.0
_SWITCHES_OFF = {
    "cop": LiftKeys.__struct_fields__,
    "source_temperature_c": ("output", "output_temperatures_c"),
    "fixed_cost_eur": ("radiators_share",),
    "unit_cost_eur": ("radiators_share",),
    "min_size": ("min_share_of_load",),
    "max_size": ("max_size_by_dwellings", "max_share_of_load"),
    "max_size_by_dwellings": ("max_size_by_dwellings",),
    "grant_ceiling_eur": ("grant_ceiling_eur_by_dwelling",),
}
"""To state a key is to drop these from the layers below."""


def device_keys(kind: str) -> tuple[str, ...]:
    """What a scenario may say about a device of this kind."""
    record = _RECORDS[kind]
    own = (key for key in record.__struct_fields__ if key not in _DERIVED)
    lift = LiftKeys.__struct_fields__ if record is HeatPump else ()
    losses = LossKeys.__struct_fields__ if kind == "pv" else ()
    load = LoadKeys.__struct_fields__ if kind in GENERATOR_KINDS else ()
    return (*own, *LifetimeKeys.__struct_fields__, *DwellingKeys.__struct_fields__, *lift, *losses, *load)


@dataclass(frozen=True)
class Offer:
    """Each device's keys stay text until `devices`, since its COP depends on the building."""

    paper: dict[str, Section]
    paper_years: int
    """The period that the paper's residual values hold for."""
    rates: Rates
    fuels: Collection[str]
    place: Place
    sections: dict[str, Section] = field(default_factory=lambda: {name: {} for name in DEVICES})
    """All that the layers above `paper` say."""
    kinds: dict[str, str] = field(default_factory=lambda: {name: name for name in DEVICES})
    starts: dict[str, Section] | None = None
    """What a further generator starts from: the catalogue's devices, once they are complete."""
    takes_lifetimes: bool = True

    @classmethod
    def of(cls, catalogue: Catalogue, finance: Finance, fuels: Collection[str]) -> "Offer":
        """The catalogue alone."""
        paper, *others = catalogue.layers
        sections = {name: dict(keys) for name, keys in _sections(paper.keys.devices, paper.place).items()}
        offer = cls(sections, finance.paper_years, finance.rates, fuels, paper.place)
        for layer in others:
            offer = offer.overlaid(layer.keys.devices, layer.place, [])
            offer.devices()
        return replace(offer, starts=offer.sections, takes_lifetimes=finance.from_rates)

    def overlaid(self, section: Any, place: Place, warnings: list[str]) -> "Offer":
        place = place.under("devices")
        sections, kinds = dict(self.sections), dict(self.kinds)
        check_count(len({*kinds, *(section if isinstance(section, dict) else ())}), place)
        # Those named after a kind first, since a catalogue's further generators start from them.
        for key, given in sorted(_sections(section, place).items(), key=lambda item: item[0] not in _RECORDS):
            name, here, keys = str(key), place.under(key), dict(given)
            kinds[name] = kind = _kind(name, keys.pop("kind", None), kinds, here)
            for unknown in (word for word in keys if word not in device_keys(kind)):
                raise unknown_key(unknown, keys[unknown], device_keys(kind), here)
            if not self.takes_lifetimes and keys.pop("lifetime_years", None) is not None:
                warnings.append(
                    here.note(
                        f"{here.key}.lifetime_years has no effect beside ready-made factors. "
                        "Give interest_rate and period_years under economics, or a residual_value."
                    )
                )
            below = sections.get(name, (self.starts or sections).get(kind, {}))
            dropped = {off for word in keys if keys[word] is not None for off in _SWITCHES_OFF.get(word, ())}
            below = {word: value for word, value in below.items() if word not in dropped}
            # Popped, so that a message points at this layer's line.
            sections.pop(name, None)
            sections[key] = overlaid(below, keys)
        return replace(self, sections=sections, kinds=kinds, place=place)

    def devices(self, supply_temperature_c: float = USUAL_SUPPLY_C, dwellings: int = 1) -> Devices:
        found: dict[str, Any] = {
            str(name): self._device(name, supply_temperature_c, dwellings, self.place.under(name))
            for name in self.sections
        }
        further = {name: found.pop(name) for name in self.kinds if name not in DEVICES}
        return Devices(**found, further=further)

    def sized_for(self, devices: Devices, load_kw: float) -> Devices:
        """With the sizes that follow from a building's design heat load."""
        changed = {}
        for name, unit in devices.generators.items():
            keys: LoadKeys = _part(self.sections[name], LoadKeys, self.place.under(name))
            if keys != LoadKeys():
                changed[name] = by_load(keys, unit, load_kw)
        return replaced(devices, changed)

    def radiators_c(self, name: str) -> float | None:
        """The supply temperature of the radiators that come with this device, if any do."""
        lift: LiftKeys = _part(self.sections[name], LiftKeys, self.place.under(name))
        return lift.radiators_c

    @property
    def follows_supply_temperature(self) -> bool:
        return any(keys.get("cop_by_lift") for keys in self.sections.values())

    def lifetime_years(self, name: str) -> float | None:
        """None where the residual value is taken as it stands, and nothing is replaced."""
        keys = self.sections[name]
        if keys.get("lifetime_years") is None and keys.get("residual_value") is None:
            keys = self.paper.get(self.kinds[name], {}) if self.rates.period_years != self.paper_years else {}
        return _part(keys, LifetimeKeys, self.place.under(name)).lifetime_years  # type: ignore[no-any-return]

    @property
    def follows_dwellings(self) -> bool:
        return any(key in keys for keys in self.sections.values() for key in DwellingKeys.__struct_fields__)

    def service_years(self, name: str) -> float:
        """How long an existing one lasts."""
        usual = _part(self.paper.get(self.kinds[name], {}), LifetimeKeys, self.place).lifetime_years
        return self.lifetime_years(name) or usual or _USUAL_LIFETIME_YEARS

    def _device(self, name: str, supply_temperature_c: float, dwellings: int, place: Place) -> Device:
        kind, stated = self.kinds[name], self.sections[name]
        device: Device = _part(overlaid(self.paper.get(kind, {}), stated), _RECORDS[kind], place)
        changes: dict[str, Any] = {}
        if (years := self.lifetime_years(name)) is not None:
            replacements, residual = self.rates.renewal(years)
            if stated.get("residual_value") is not None:
                residual = device.residual_value
            # Where prices outgrow the interest, what is left can be worth more than the first investment.
            excess = max(residual - 1, 0.0)
            changes = {"replacements": max(replacements - excess, 0.0), "residual_value": residual - excess}
        lift: LiftKeys = _part(stated, LiftKeys, place)
        if lift.cop_by_lift:
            sink_c = min(supply_temperature_c, lift.radiators_c or supply_temperature_c)
            changes |= {"cop_temperatures_c": AIR_C, "cop": cop_curve(lift, sink_c)}
            changes |= by_radiators(device, lift, supply_temperature_c)
        elif lift != LiftKeys():
            raise place.error(f"{place.key} has no cop_by_lift to apply its other lift keys to. Add it.")
        changes |= by_dwellings(_part(stated, DwellingKeys, place), device, dwellings)
        if isinstance(device, Pv) and (losses := _part(stated, LossKeys, place).losses):
            changes["inverter_efficiency"] = device.inverter_efficiency * (1 - losses)
        if isinstance(device, Burner):
            changes["fuel"] = self._fuel(device.fuel, place)
        return _checked(structs.replace(device, **changes), place)

    def _fuel(self, name: str, place: Place) -> str:
        known = {twin(fuel): fuel for fuel in (GAS, *self.fuels)}
        if twin(name) not in known:
            close = nearest(name, known.values())
            raise place.error(
                f"{place.key}.fuel is {quoted(name)}, which has no price. Add it under fuels."
                + (f" Or did you mean {close}?" if close else "")
            )
        return known[twin(name)]


def _sections(section: Any, place: Place) -> dict[str, Section]:
    """With their own keys, which know their lines."""
    conform(section, dict[str, dict[str, Any] | None], place)
    given = section if isinstance(section, dict) else {}
    return {name: {} if is_empty(keys) else keys for name, keys in given.items() if keys is not None}


def _part(keys: Section, record: Any, place: Place) -> Any:
    return conform({key: keys[key] for key in keys if key in record.__struct_fields__}, record, place)


def _kind(name: str, stated: Any, kinds: dict[str, str], place: Place) -> str:
    kind = None if is_empty(stated) else conform(stated, str, place.under("kind"))
    if name in kinds:
        if kind not in (None, kinds[name]):
            raise place.error(
                f"{place.key} is a {kinds[name]} already, and cannot become {quoted(kind)}. "
                "Give the new generator another name."
            )
        return kinds[name]
    if kind is None and name == SUBSTATION:
        kind = SUBSTATION
    if kind is None:
        raise place.error(
            f"unknown key {quoted(place.key)}. A further generator needs a kind. {suggestion(name, kinds)}"
        )
    if kind not in GENERATOR_KINDS:
        advice = suggestion(kind, GENERATOR_KINDS)
        raise place.error(f"{place.key}.kind does not know {quoted(kind)}. {advice}")
    check_generator_name(name, kinds, place)
    return kind


def _checked(device: Device, place: Place) -> Device:
    if device.min_size > device.max_size:
        raise place.error(
            f"{place.key}.min_size is {device.min_size:g}, above its max_size of "
            f"{device.max_size:g}. Change one of them."
        )
    if isinstance(device, HeatPump):
        _check_curve(device, "cop", "COP", place)
        if max(device.cop) > 1e3:
            raise place.error(f"{place.key} reaches a COP of {max(device.cop):g}. Check cop and cop_by_lift.")
    if isinstance(device, Generator) and (device.output, device.output_temperatures_c) != (UNSET, UNSET):
        _check_curve(device, "output", "share of the size", place)
    return device


def _check_curve(device: Device, key: str, meaning: str, place: Place) -> None:
    """`key` has a value for each air temperature in `<key>_temperatures_c`."""
    stated = getattr(device, key), getattr(device, f"{key}_temperatures_c")
    values, temperatures_c = (() if each is UNSET else each for each in stated)
    if len(values) != len(temperatures_c) or not values:
        raise place.error(
            f"{place.key} has {len(values)} values in {key} and {len(temperatures_c)} in "
            f"{key}_temperatures_c. Give one {meaning} for each temperature, and at least one."
        )
    if any(colder >= warmer for colder, warmer in pairwise(temperatures_c)):
        raise place.error(f"{place.key}.{key}_temperatures_c must ascend. Sort it, and {key} with it.")
