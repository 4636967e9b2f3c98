"""Electricity and gas prices, with the CO2 price folded in."""

from typing import NamedTuple

import numpy as np
from msgspec import structs

from agents.parameters import GAS, Fuel, GasTariff
from protocol.economy.days import repeats_daily
from protocol.rules import HOURS_PER_DAY, Array
from scenarios.days.calendar_year import DAYS, Calendar
from scenarios.days.typical_days import Days
from scenarios.files.series import Series, SeriesReader
from scenarios.keys.file_keys import PriceFile
from scenarios.keys.place import Place
from scenarios.keys.schema import EmissionKeys, TariffKeys

GRID = "grid"
_ROUNDING_EUR_KWH = 1e-9


class Tariffs(NamedTuple):
    """In EUR/kWh, before the CO2 price."""

    buy: Array
    sell: Array


def read_tariff(keys: TariffKeys, key: str, reader: SeriesReader, place: Place) -> Series:
    """One day's prices, or those of every day."""
    given: float | list[float] | str | PriceFile = getattr(keys, key)
    if isinstance(given, float):
        return Series(np.full(HOURS_PER_DAY, given), None, "fixed")
    if isinstance(given, list):
        lengths = sorted({HOURS_PER_DAY, (reader.typical_days or DAYS) * HOURS_PER_DAY})
        if len(given) not in lengths:
            raise place.error(
                f"tariff.{key} has {len(given)} values. Give one number, "
                f"{' or '.join(map(str, lengths))} hourly values, or a file."
            )
        return Series(np.array(given), None, f"{len(given)} hourly values")
    file = PriceFile(file=given) if isinstance(given, str) else given
    with place.as_context(f"tariff.{key}"):
        prices = reader.read(file, "price", _own_column(file, key, reader))
    surcharge = f", plus {file.surcharge_eur_kwh:g} EUR/kWh" if file.surcharge_eur_kwh else ""
    return Series(prices.values + file.surcharge_eur_kwh, prices.first_day, prices.source + surcharge)


def _own_column(file: PriceFile, key: str, reader: SeriesReader) -> int | None:
    """One file may hold both tariffs."""
    table, way = reader.table(file), key.split("_")[0]
    found = [i for i in table.holding("price") if way in table.headers[i].lower()]
    return found[0] if len(found) == 1 and file.column is None else None


def every_hour(prices: Series, calendar: Calendar, typical_days: int | None) -> Array:
    if len(prices.values) == HOURS_PER_DAY:
        return np.tile(prices.values, typical_days or DAYS)
    return prices.values if typical_days else calendar.by_weekday(prices)


def capped(tariffs: Tariffs, place: Place, warnings: list[str]) -> Tariffs:
    """An exchange price that dips below a fixed feed-in tariff is an ordinary contract, and no mistake."""
    buy, sell = tariffs
    dips = int((sell > buy + _ROUNDING_EUR_KWH).sum())
    if not 0 < dips < len(buy) / 2 or repeats_daily(buy) or not repeats_daily(sell):
        return tariffs
    warnings.append(
        place.note(
            f"the import price dips below the fixed export tariff in {dips:,} hours, down to {buy.min():g} "
            "EUR/kWh. The export price is lowered to the import price in those hours, since buying power and "
            "selling it at once would earn money without limit."
        )
    )
    return Tariffs(buy, np.minimum(sell, buy))


def checked(tariffs: Tariffs, days: Days, place: Place) -> Tariffs:
    buy, sell = tariffs
    above = np.flatnonzero(sell > buy + _ROUNDING_EUR_KWH)
    if len(above):
        day, hour = divmod(int(above[0]), HOURS_PER_DAY)
        daily = repeats_daily(buy) and repeats_daily(sell)
        when = "of every day" if daily else f"of {days.names[day]} ({len(above):,} hours in all)"
        raise place.error(
            f"the export tariff ({sell[above[0]]:g} EUR/kWh) is above the import tariff "
            f"({buy[above[0]]:g} EUR/kWh) in hour {hour} {when}. Buying power and selling it at once would "
            "earn money without limit. Lower tariff.export_eur_kwh, or raise tariff.import_eur_kwh."
        )
    return Tariffs(buy, np.minimum(sell, buy))


def on_days(year: Tariffs, days: Days) -> Tariffs:
    """Keeps both annual means. The margin between the two is scaled, so that it cannot turn negative."""
    if repeats_daily(year.sell):
        sell = days.shifted(year.sell)
        margin = days.scaled(year.buy - year.sell)
        return Tariffs(days.shifted(year.buy) if repeats_daily(year.buy) else sell + margin, sell)
    buy = days.shifted(year.buy)
    fixed = year.sell.reshape(DAYS, HOURS_PER_DAY).max(axis=0)
    in_year = np.tile(fixed, DAYS)
    if (year.sell == np.minimum(in_year, year.buy)).all() and (year.sell == in_year).mean() > 0.5:
        return Tariffs(buy, np.minimum(np.tile(fixed, len(days.weights)), buy))
    return Tariffs(buy, buy - days.scaled(year.buy - year.sell))


def priced_kg_kwh(emissions: EmissionKeys, carrier: str, kg_kwh: float) -> float:
    """`kg_kwh` is all that it emits, and no fuel pays for more. The grid's entry may stand for a path."""
    priced = emissions.priced_kg_kwh.get(carrier, kg_kwh)
    return priced if carrier == GRID else min(priced, kg_kwh)


def co2_eur_kwh(emissions: EmissionKeys, carrier: str, kg_kwh: float) -> float:
    return emissions.co2_price_eur_t / 1000 * priced_kg_kwh(emissions, carrier, kg_kwh)


def fuel_tariffs(fuels: dict[str, Fuel], emissions: EmissionKeys, place: Place) -> dict[str, Fuel]:
    for name, fuel in fuels.items():
        if fuel.price_eur_kwh + co2_eur_kwh(emissions, name, fuel.co2_kg_kwh) > 1e4:
            raise place.error(
                f"{name} costs over 10,000 EUR/kWh. Check its price and emissions.co2_price_eur_t."
            )
    return {
        name: structs.replace(
            fuel, price_eur_kwh=fuel.price_eur_kwh + co2_eur_kwh(emissions, name, fuel.co2_kg_kwh)
        )
        for name, fuel in fuels.items()
    }


def gas_tariff(keys: TariffKeys, emissions: EmissionKeys, place: Place) -> GasTariff:
    levy = co2_eur_kwh(emissions, GAS, emissions.gas_kg_kwh)
    if max(keys.gas_boiler_eur_kwh, keys.gas_chp_eur_kwh) + levy > 1e4:
        raise place.error(
            "gas costs over 10,000 EUR/kWh. Check the gas tariffs and emissions.co2_price_eur_t."
        )
    return GasTariff(
        gas_boiler_eur_kwh=keys.gas_boiler_eur_kwh + levy,
        gas_chp_eur_kwh=keys.gas_chp_eur_kwh + levy,
        gas_meter_eur_a=keys.gas_meter_eur_a,
        chp_subsidy_eur_kwh=keys.chp_subsidy_eur_kwh,
    )
