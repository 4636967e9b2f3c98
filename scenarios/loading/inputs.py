"""A setting with its buildings, which can be reduced to any days."""

import copy
import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from msgspec import structs

from agents.building import Building
from agents.parameters import Devices, Fuel, GasTariff
from agents.year.days import floats
from protocol.economy.futures import joined
from protocol.rules import Array, Rules
from scenarios.buildings.ageing import (
    Standing,
    aged,
    standing_devices,
    supply_temperature_c,
    with_tank_in_place,
)
from scenarios.buildings.entry import Entry
from scenarios.buildings.equipment import existing_devices, forbidden_devices
from scenarios.buildings.estimates import Completed, Estimate
from scenarios.buildings.roster import Roster
from scenarios.buildings.vehicles import resolve_vehicles
from scenarios.catalogues.offer import Offer
from scenarios.days.calendar_year import HOURS, Calendar
from scenarios.days.extreme_days import DayChooser
from scenarios.days.heat_reserve import with_heat_reserve
from scenarios.days.loads import Loads
from scenarios.days.typical_days import Days, select_days
from scenarios.demand.combined import Demand, typical_day_demand, year_demand
from scenarios.demand.generated import DemandGenerator
from scenarios.demand.measured import read_measured, smoothed_peaks
from scenarios.files.series import SeriesReader
from scenarios.keys.weights import check_weights
from scenarios.loading.setting import Setting
from scenarios.networks.networks import Networks
from scenarios.retrofits import savings
from scenarios.retrofits.levels import Level, check_same_choice, levels_of

DEFAULT_TYPICAL_DAYS = 12


class Reduced(NamedTuple):
    entry: Entry
    completed: Completed
    demand: Demand
    building: Building
    standing: dict[str, Standing]
    retrofitted: tuple["Reduced", ...] = ()
    """The same after each retrofit that is on offer."""

    @property
    def with_retrofits(self) -> Building:
        return self.building.offering([each.building for each in self.retrofitted])


class Future(NamedTuple):
    """What takes the place of the scenario's rules, and of each building's `gas` and `fuels`."""

    name: str
    weight: float
    rules: Rules
    gas: GasTariff
    fuels: dict[str, Fuel]


def _mean(futures: Sequence[Future], tariffs: Sequence[Sequence[Array]]) -> list[Array]:
    return list(np.average(np.array(tariffs), axis=0, weights=[each.weight for each in futures]))


def _with_tank_of(as_it_is: Building, envelope: Building) -> Building:
    """A retrofit leaves the tank that is there."""
    return envelope.owning_tank(as_it_is.owned.tank_m3) if as_it_is.owned.tank_m3 else envelope


class Inputs:
    """A building's year is made or read when needed. It is kept only where days are chosen by the demand."""

    def __init__(
        self, setting: Setting, roster: Roster, calendar: Calendar | None = None, is_whole: bool = True
    ) -> None:
        """`is_whole` is unset for one house of a market whose other buildings are not known."""
        check_weights(setting.keys.futures, setting.place)
        self.setting, self.roster, self.is_whole = setting, roster, is_whole
        self.calendar = calendar or Calendar(self._first_day())
        self.tariffs, self.fee_eur_kwh = setting.hourly_prices(self.calendar)
        self._kept: dict[str, tuple[Completed, Demand]] = {}
        self._under: dict[str, Inputs] = {}
        self._usual_devices: dict[tuple[float, int], Devices] = {}

    def without(self, ids: Collection[str], reason: str) -> "Inputs":
        """The same with these buildings left out, so that they have no say in the choice of days."""
        entries = [entry for entry in self.roster.entries if entry.keys.id not in ids]
        roster = Roster(entries, [*self.roster.left_out, *((name, reason) for name in ids)])
        fewer = Inputs(self.setting, roster, self.calendar)
        fewer._kept = self._kept
        return fewer

    def _first_day(self) -> dt.date | None:
        setting = self.setting
        public = (setting.weather.first_day, *(series.first_day for series in setting.prices.values()))
        if any(public) or setting.given_days:
            return next(filter(None, public), None)
        reader = setting.reader(keep=True)
        measured = (read_measured(Estimate(entry).keys, reader, entry.place) for entry in self.roster.entries)
        return next((s.first_day for found in measured for s in found.values() if s.first_day), None)

    @cached_property
    def networks(self) -> Networks:
        return Networks.read(self.setting, self.roster.entries)

    @cached_property
    def chooser(self) -> DayChooser:
        year, air_c, sun = (
            Days.whole_year(),
            self.setting.weather.temperature_c,
            self.setting.weather.irradiance_w_m2,
        )
        years = (reduced.building for reduced in self.buildings(year))
        loads = Loads.of(years) if self.roster.entries else Loads.assumed(air_c, sun)
        rules, has_feeders = self._expected_rules(year), bool(self.setting.keys.feeders)
        return DayChooser(rules, air_c, sun, self.calendar, loads, has_feeders)

    def _expected_rules(self, days: Days) -> Rules:
        """All futures share their days, so these go by the mean tariffs and by any future's peak charge."""
        if not (futures := self.futures(days)):
            return self.rules(days)
        buy, sell = _mean(futures, [(each.rules.buy, each.rules.sell) for each in futures])
        return structs.replace(
            futures[0].rules,
            import_eur_kwh=buy.tolist(),
            export_eur_kwh=sell.tolist(),
            peak_eur_kw_a=max(each.rules.peak_eur_kw_a for each in futures),
        )

    def _expected_tariffs(self) -> Sequence[Array]:
        if not (futures := self.futures(self.setting.file_days)):
            return self.tariffs
        return _mean(futures, [self.under(each.name).tariffs for each in futures])

    def typical_days(self) -> Days:
        setting = self.setting
        if setting.given_days:
            return setting.file_days
        count, weather = setting.keys.typical_days or DEFAULT_TYPICAL_DAYS, setting.weather
        if setting.extreme_days:
            return self.chooser.first(count)
        air_c, sun = weather.temperature_c, weather.irradiance_w_m2
        loads_kw = self._summed_loads_kw() if setting.days_by_load and self.roster.entries else ()
        return select_days(count, air_c, sun, self._expected_tariffs(), self.calendar, loads_kw)

    def _summed_loads_kw(self) -> tuple[Array, Array]:
        """Heat and electricity, in every hour of the year."""
        reader, generator = self.setting.reader(), self._generator()
        heat_kw, electricity_kw = np.zeros(HOURS), np.zeros(HOURS)
        for entry in self.roster.entries:
            _, demand = self._demand(entry, reader, generator)
            heat_kw += demand.heat_kw
            electricity_kw += demand.electricity_kw
        return heat_kw, electricity_kw

    def _generator(self) -> DemandGenerator:
        setting = self.setting
        shapes = setting.catalogue.daily_shapes
        return DemandGenerator(
            setting.keys.seed, self.calendar, setting.weather, shapes, setting.demand_model
        )

    def rules(self, days: Days) -> Rules:
        """Without the feeders and the heat network, which `networks` adds."""
        return self.setting.rules(self.tariffs, self.fee_eur_kwh, days)

    def market_rules(self, days: Days, buildings: Sequence[Building]) -> Rules:
        """With the networks, and with the days once for each future."""
        if not (futures := self.futures(days)):
            return self.networks.added_to(self.rules(days), days, buildings)
        alone = [self.under(each.name).networks.added_to(each.rules, days, buildings) for each in futures]
        return joined([each.name for each in futures], [each.weight for each in futures], alone)

    def futures(self, days: Days) -> list[Future]:
        """Empty for a scenario without futures."""
        found = []
        for name, prices in self.setting.keys.future_prices.items():
            with self.setting.place.as_context(f"futures.{name}"):
                own = self.under(name)
                found.append(Future(name, prices.weight, own.rules(days), own.setting.gas, own.setting.fuels))
        return found

    def under(self, future: str) -> "Inputs":
        """The same inputs, if this future were certain."""
        if future not in self._under:
            twin = copy.copy(self)
            twin.setting = setting = self.setting.under(self.setting.keys.future_prices[future])
            twin.tariffs, twin.fee_eur_kwh = setting.hourly_prices(self.calendar)
            twin.networks = self.networks.under(setting)
            self._under[future] = twin
        return self._under[future]

    def buildings(self, days: Days) -> Iterator[Reduced]:
        """As the user states them. `planned` adds what the extreme days ask for."""
        setting, weather = self.setting, self.setting.weather
        reader, generator = setting.reader(), self._generator()
        temperature_c = days.shifted(weather.temperature_c).tolist()

        @lru_cache(maxsize=1000)
        def irradiance_w_m2(tilt_deg: float | None, azimuth_deg: float | None) -> list[float]:
            return floats(days.scaled(weather.on_roof(tilt_deg, azimuth_deg)))

        for entry in self.roster.entries:
            keys, place = entry.keys, entry.place
            weather.check_roof(keys.tilt_deg, keys.azimuth_deg, place)
            completed, demand = self._kept.get(keys.id) or self._demand(entry, reader, generator)
            offer, devices = self._devices(entry, completed)
            load_kw, year = completed.design_heat_load_kw, setting.keys.first_year
            standing = standing_devices(keys.existing, offer, devices, load_kw, year, place)
            existing = existing_devices(standing, year, completed.roof_area_m2, place)
            forbidden = forbidden_devices(keys, devices, {name: standing[name] for name in existing}, place)
            building = Building(
                id=keys.id,
                design_heat_load_kw=completed.design_heat_load_kw,
                roof_area_m2=completed.roof_area_m2,
                electricity_kw=floats(days.scaled(demand.electricity_kw)),
                heat_kw=floats(days.scaled(demand.heat_kw)),
                temperature_c=temperature_c,
                irradiance_w_m2=irradiance_w_m2(completed.keys.tilt_deg, completed.keys.azimuth_deg),
                devices=devices,
                economics=setting.finance.economics,
                gas=setting.gas,
                existing=existing,
                forbidden=forbidden,
                fuels=setting.fuels,
                vehicles=resolve_vehicles(keys.vehicles, len(days.weights), place),
            )
            stated = Reduced(entry, completed, demand, aged(building, standing, offer, year), standing)
            levels = levels_of(completed, setting, place)
            retrofitted = tuple(self._retrofitted(stated, level, days, reader) for level in levels)
            as_it_is = stated._replace(building=self.networks.placed(stated.building, place))
            yield retrofitted[0] if keys.existing_retrofit else as_it_is._replace(retrofitted=retrofitted)

    def _retrofitted(self, reduced: Reduced, level: Level, days: Days, reader: SeriesReader) -> Reduced:
        entry, building = reduced.entry, reduced.building
        completed, demand = savings.after(
            level, reduced.completed, reduced.demand, self.setting, reader, self.calendar
        )
        devices, load_kw = self._devices(entry, completed, level)[1], completed.design_heat_load_kw
        check_same_choice(devices, building.devices, level.place)
        building = structs.replace(
            building,
            retrofitted=level.works,
            design_heat_load_kw=load_kw,
            heat_kw=floats(days.scaled(demand.heat_kw)),
            devices=devices,
        )
        if demand.electricity_kw is not reduced.demand.electricity_kw:
            building = structs.replace(building, electricity_kw=floats(days.scaled(demand.electricity_kw)))
        building = self.networks.placed(building, entry.place)
        return Reduced(entry, completed, demand, _with_tank_of(reduced.building, building), reduced.standing)

    def planned(self, reduced: Reduced) -> Building:
        building, envelopes = self._planned_as_it_is(reduced), []
        for each in reduced.retrofitted:
            envelope = _with_tank_of(building, each.building)
            envelopes.append(
                with_heat_reserve(envelope, each.demand.heat_kw) if self.setting.extreme_days else envelope
            )
        return building.offering(envelopes) if envelopes else building

    def _planned_as_it_is(self, reduced: Reduced) -> Building:
        building, heat_kw, setting = reduced.building, reduced.demand.heat_kw, self.setting
        generators = building.devices.generators.keys()
        if building.existing_firm_kw >= building.design_heat_load_kw > 0:
            if setting.extreme_days:
                # The tank goes first, so that a heating that serves today is not declared too small.
                alone = structs.replace(building, forbidden=tuple(generators - building.existing.keys()))
                building = structs.replace(with_heat_reserve(alone, heat_kw), forbidden=building.forbidden)
            if setting.catalogue.year:
                building = with_tank_in_place(building)
        return with_heat_reserve(building, heat_kw) if setting.extreme_days else building

    def _demand(
        self, entry: Entry, reader: SeriesReader, generator: DemandGenerator
    ) -> tuple[Completed, Demand]:
        estimate = Estimate(entry, self.setting.weather if self.setting.roofs_from_map else None)
        has_year = not self.setting.given_days
        if self.setting.catalogue.is_paper:
            estimate.need_load_or_area()
        measured = read_measured(estimate.keys, reader, entry.place)
        if self.setting.charges_peaks:
            self.setting.warnings += smoothed_peaks(measured, entry.place)
        completed = estimate.completed(measured, generator if has_year else None)
        if has_year:
            demand = year_demand(completed.keys, measured, generator, entry.place)
        else:
            demand = typical_day_demand(completed.keys, measured, entry.place)
        if self.setting.extreme_days or self.setting.days_by_load:
            self._kept[entry.keys.id] = completed, demand
        return completed, demand

    def _devices(
        self, entry: Entry, completed: Completed, level: Level | None = None
    ) -> tuple[Offer, Devices]:
        offer = self.setting.offer
        for own in (entry, level):
            if own is not None and own.keys.devices:
                offer = offer.overlaid(own.keys.devices, own.place, self.setting.warnings)
        building = supply_temperature_c(entry, offer, completed.supply_temperature_c), completed.dwellings
        if offer is not self.setting.offer:
            devices = offer.devices(*building)
        elif offer.follows_supply_temperature or offer.follows_dwellings:
            if building not in self._usual_devices:
                self._usual_devices[building] = offer.devices(*building)
            devices = self._usual_devices[building]
        else:
            devices = self.setting.devices
        return offer, offer.sized_for(devices, completed.design_heat_load_kw)
