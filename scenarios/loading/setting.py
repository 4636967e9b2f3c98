"""The public part of a scenario: all that holds for every building, before it is reduced to typical days."""

import copy
from pathlib import Path

import numpy as np
from msgspec import UNSET, structs

from protocol.rules import Array, Rules
from scenarios.catalogues.catalogue import Catalogue
from scenarios.catalogues.device_names import check_fuel_names
from scenarios.catalogues.offer import Offer
from scenarios.days.calendar_year import Calendar
from scenarios.days.typical_days import Days
from scenarios.files.series import SeriesReader
from scenarios.keys.place import Place
from scenarios.keys.schema import HOURLY_PRICES
from scenarios.prices.economics import resolve_finance
from scenarios.prices.resolution import FuturePrices, ResolvedKeys
from scenarios.prices.tariffs import (
    GRID,
    Tariffs,
    capped,
    checked,
    co2_eur_kwh,
    every_hour,
    fuel_tariffs,
    gas_tariff,
    on_days,
    read_tariff,
)
from scenarios.weather.source import Weather, read_weather


class Setting:
    """`weather`, where given, stands in for what the keys name."""

    def __init__(
        self,
        keys: ResolvedKeys,
        catalogue: Catalogue,
        folder: Path,
        place: Place,
        weather: Weather | None = None,
    ) -> None:
        if keys.day_weights is not None and keys.typical_days is not None:
            raise place.error("both typical_days and day_weights are given. Keep one.")
        if keys.day_weights is not None and not 0 < len(keys.day_weights) <= 366:
            raise place.error(f"day_weights has {len(keys.day_weights)} entries. Give 1 to 366.")
        self.keys, self.catalogue, self.folder, self.place = keys, catalogue, folder, place
        self.warnings = list(keys.notes)
        self.given_days = len(keys.day_weights) if keys.day_weights else None
        self.file_days = Days.given(keys.day_weights) if keys.day_weights else Days.whole_year()
        self.finance = resolve_finance(catalogue, keys.economics, place)
        self.gas = gas_tariff(keys.tariff, keys.emissions, place)
        check_fuel_names(keys.fuels, place)
        self.fuels = fuel_tariffs(keys.fuels, keys.emissions, place)
        offer = Offer.of(catalogue, self.finance, self.fuels)
        self.catalogue_devices = offer.devices()
        self.offer = offer.overlaid(keys.devices, place, self.warnings)
        self.devices = self.offer.devices()
        self.weather = weather or read_weather(keys, folder, place, self.warnings)
        self._warm_reader: SeriesReader | None = None
        reader = self.reader(keep=True)
        self.prices = {key: read_tariff(keys.tariff, key, reader, place) for key in HOURLY_PRICES}

    def under(self, future: FuturePrices) -> "Setting":
        """The same setting at one future's prices."""
        twin, prices = copy.copy(self), structs.asdict(future.keys)
        twin.keys = keys = structs.replace(self.keys, **prices, paths=future.paths, future_prices={})
        twin.gas = gas_tariff(keys.tariff, keys.emissions, self.place)
        twin.fuels = fuel_tariffs(keys.fuels, keys.emissions, self.place)
        reader = self.reader()
        twin.prices = {
            key: series
            if getattr(keys.tariff, key) == getattr(self.keys.tariff, key)
            else read_tariff(keys.tariff, key, reader, self.place)
            for key, series in self.prices.items()
        }
        return twin

    def reader(self, keep: bool = False) -> SeriesReader:
        """The tables that are open serve the first pass over the buildings, and are let go after it."""
        reader = self._warm_reader or SeriesReader(
            self.folder, self.weather.zone, self.given_days, self.warnings
        )
        self._warm_reader = reader if keep else None
        return reader

    @property
    def charges_peaks(self) -> bool:
        """In any future."""
        stated = (self.keys, *(future.keys for future in self.keys.future_prices.values()))
        return any(each.tariff.peak_eur_kw_a > 0 for each in stated)

    @property
    def extreme_days(self) -> bool:
        keys = self.keys
        limited = (keys.transformer.import_limit_kw, keys.transformer.export_limit_kw) != (None, None)
        limited |= bool(keys.feeders) or keys.heat_network is not False
        usual = self.catalogue.extreme_days or limited or self.charges_peaks
        return not self.given_days and (usual if keys.extreme_days is None else keys.extreme_days)

    @property
    def days_by_load(self) -> bool:
        """Whether plain typical days are chosen by the summed loads too. Extreme days always are."""
        asked = self.catalogue.days_by_load if self.keys.days_by_load is None else self.keys.days_by_load
        return asked and not self.given_days and not self.extreme_days

    @property
    def demand_model(self) -> int:
        return self.keys.demand_model or self.catalogue.demand_model

    @property
    def roofs_from_map(self) -> bool:
        """Not where the weather states the plane of all roofs."""
        weather, asked = self.keys.weather, self.keys.roofs_from_map
        usual = self.catalogue.roofs_from_map and (
            isinstance(weather, str) or (weather.tilt_deg, weather.azimuth_deg) == (None, None)
        )
        return usual if asked is None else asked

    def hourly_prices(self, calendar: Calendar) -> tuple[Tariffs, Array]:
        """The tariffs and the sharing fee, in every hour of the files."""
        buy, sell, fee = (every_hour(series, calendar, self.given_days) for series in self.prices.values())
        if fee.min() < 0:
            raise self.place.error(
                f"tariff.sharing_fee_eur_kwh goes down to {fee.min():g}, but cannot be negative. "
                "For a premium on shared power, give import less export price less the premium."
            )
        return checked(capped(Tariffs(buy, sell), self.place, self.warnings), self.file_days, self.place), fee

    def rules(self, tariffs: Tariffs, fee_eur_kwh: Array, days: Days) -> Rules:
        emissions, transformer, economics = self.keys.emissions, self.keys.transformer, self.finance.economics
        if days.medoids is not None:
            tariffs = checked(on_days(tariffs, days), days, self.place)
        levy = co2_eur_kwh(emissions, GRID, emissions.grid_kg_kwh)
        # The market has one price factor for electricity, so a slower growth shows as a lower export price.
        sell = np.minimum(tariffs.sell * self.finance.rates.export_share, tariffs.buy)
        return Rules(
            day_weights=days.weights.tolist(),
            import_eur_kwh=(tariffs.buy + levy).tolist(),
            export_eur_kwh=(sell + levy).tolist(),
            electricity_factor=economics.capital_recovery_factor * economics.price_factor_electricity,
            grid_kg_kwh=emissions.grid_kg_kwh,
            gas_kg_kwh=emissions.gas_kg_kwh,
            import_limit_kw=transformer.import_limit_kw,
            export_limit_kw=transformer.export_limit_kw,
            sharing_fee_eur_kwh=tuple(days.scaled(fee_eur_kwh).tolist()) if fee_eur_kwh.any() else (),
            peak_eur_kw_a=self.keys.tariff.peak_eur_kw_a,
            cap_kg_a=emissions.cap_kg_a,
            fuel_limits_kwh_a={
                name: fuel.limit_kwh_a
                for name, fuel in self.keys.fuels.items()
                if fuel.limit_kwh_a is not UNSET
            },
        )
