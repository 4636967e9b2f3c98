"""A scenario's keys with the catalogue's under them, every path a number, and each future's own prices."""

from typing import Any, NamedTuple

from msgspec import structs

from agents.parameters import GAS, Record
from protocol.names import folder_name
from scenarios.catalogues.catalogue import Catalogue
from scenarios.catalogues.device_names import check_new_name, known_name
from scenarios.keys.conform import conform, is_empty
from scenarios.keys.document import overlaid
from scenarios.keys.existing_keys import Year
from scenarios.keys.limits import LEAST_RELATIVE_WEIGHT, MAX_FOLDER_NAME_BYTES, MAX_FUTURES
from scenarios.keys.place import Place, quoted
from scenarios.keys.schema import USUAL_YEAR, EconomicsKeys, FutureKeys, PriceKeys, ScenarioKeys
from scenarios.prices.economics import resolve_finance
from scenarios.prices.paths import Horizon, YearPath, is_price, without_paths
from scenarios.prices.tariffs import GRID

_FUEL_PRICES = ("price_eur_kwh", "standing_eur_a")
_ONLY_PRICES = "A future may change only tariff, the prices under fuels, and emissions.co2_price_eur_t."


class _YearKey(Record, frozen=True, kw_only=True):
    year: Year | None = None


class FuturePrices(NamedTuple):
    weight: float
    """The weights of all futures add up to 1."""
    keys: PriceKeys
    paths: dict[str, YearPath]


class ResolvedKeys(ScenarioKeys, frozen=True, kw_only=True):
    first_year: int
    paths: dict[str, YearPath]
    """As they were stated, by dotted key. The key itself holds the number that stands for the path."""
    future_prices: dict[str, FuturePrices]
    notes: tuple[str, ...]


def scenario_keys(document: dict[str, Any], catalogue: Catalogue, place: Place) -> ResolvedKeys:
    whole = overlaid(catalogue.prices, document)
    year = conform({"year": whole.get("year")}, _YearKey, place).year
    economics = conform(whole.get("economics"), EconomicsKeys, place.under("economics"))
    finance = resolve_finance(catalogue, economics, place)
    horizon = finance.horizon(year or catalogue.year or USUAL_YEAR)
    numbers, paths = without_paths(whole, horizon, place)
    keys, notes = conform(numbers, ScenarioKeys, place), list[str]()
    if not finance.from_rates and any(is_price(key) for key in paths):
        notes.append(
            place.note(
                f"ready-made factors hold no rates, so price paths are weighed over the catalogue's "
                f"{horizon.period_years} years at {horizon.interest_rate:.1%}. To change that, give "
                "interest_rate and period_years under economics."
            )
        )
    futures = _futures(_stated_futures(document, catalogue, place, notes), whole, horizon, place)
    fields = structs.asdict(keys) | structs.asdict(_prices(numbers, paths, horizon, place))
    return ResolvedKeys(
        **fields, first_year=horizon.year, paths=paths, future_prices=futures, notes=tuple(notes)
    )


def _prices(numbers: dict[str, Any], paths: dict[str, YearPath], horizon: Horizon, place: Place) -> PriceKeys:
    keys = conform({key: numbers.get(key) for key in PriceKeys.__struct_fields__}, PriceKeys, place)
    emissions = keys.emissions
    carriers = (GRID, GAS, *keys.fuels)
    priced = {
        known_name(name, carriers, "emissions.priced_kg_kwh", place): kg_kwh
        for name, kg_kwh in emissions.priced_kg_kwh.items()
    }
    if "emissions.co2_price_eur_t" in paths:
        # The number that stands for the path grows like gas, but what it adds to power grows like power.
        factors = horizon.price_factors
        priced[GRID] = priced.get(GRID, emissions.grid_kg_kwh) * factors["gas"] / factors["electricity"]
    return structs.replace(keys, emissions=structs.replace(emissions, priced_kg_kwh=priced))


def _stated_futures(
    document: dict[str, Any], catalogue: Catalogue, place: Place, notes: list[str]
) -> dict[str, Any]:
    stated = document.get("futures")
    if isinstance(stated, dict):
        return {name: future for name, future in stated.items() if future is not None}
    if isinstance(stated, list):
        raise place.error("futures is a list. Give true, or each future under its name: {dear-gas: {...}}.")
    if is_empty(stated) or not conform(stated, bool, place.under("futures")):
        return {}
    if not catalogue.futures:
        raise place.error(
            "futures is true, but the catalogue has none. Use catalogue: de-2026, or name your own futures."
        )
    replaced = {
        f"{section}.{key}"
        for future in catalogue.futures.values()
        for section in ("tariff", "emissions")
        for key in (future or {}).get(section) or ()
        if isinstance(document.get(section), dict) and key in document[section]
    }
    if replaced:
        notes.append(
            place.note(
                f"some of the catalogue's futures replace the scenario's {', '.join(sorted(replaced))}. "
                "To vary your own prices, name your own futures."
            )
        )
    return catalogue.futures


def _futures(
    stated: dict[str, Any], whole: dict[str, Any], horizon: Horizon, place: Place
) -> dict[str, FuturePrices]:
    if len(stated) > MAX_FUTURES:
        raise place.error(
            f"there are {len(stated)} futures, above the limit of {MAX_FUTURES}. Merge those that are alike."
        )
    futures = {}
    for name, section in stated.items():
        here = place.under("futures").under(name)
        check_new_name(name, stated, here)
        if len(folder_name(name).encode()) > MAX_FOLDER_NAME_BYTES:
            raise here.error(f"{quoted(name)} is too long for a folder's name. Shorten it.")
        future = conform(_only_prices(section, here), FutureKeys, here)
        own = {"tariff": future.tariff, "emissions": future.emissions, "fuels": future.fuels}
        if isinstance(future.fuels, dict):
            fuels = whole.get("fuels") or ()
            own["fuels"] = {
                known_name(fuel, fuels, f"{here.key}.fuels", here): keys
                for fuel, keys in future.fuels.items()
            }
        numbers, paths = without_paths(overlaid(whole, own), horizon, here)
        futures[str(name)] = FuturePrices(future.weight, _prices(numbers, paths, horizon, here), paths)
    for name, each in futures.items():
        if each.weight < LEAST_RELATIVE_WEIGHT * max(other.weight for other in futures.values()):
            raise place.error(
                f"futures.{name}.weight is {each.weight:g}, under a millionth of the largest. "
                "Raise it, or remove that future."
            )
    total = sum(future.weight for future in futures.values())
    return {name: future._replace(weight=future.weight / total) for name, future in futures.items()}


def _only_prices(section: Any, place: Place) -> Any:
    def refuse_others(part: Any, allowed: tuple[str, ...], here: Place) -> None:
        for key in part if isinstance(part, dict) else ():
            if key not in allowed:
                raise here.under(key).error(f"{here.under(key).key} is no price. {_ONLY_PRICES}")

    if isinstance(section, dict):
        scenario_only = {*ScenarioKeys.__struct_fields__} - {*FutureKeys.__struct_fields__}
        refuse_others({key: None for key in section if key in scenario_only}, (), place)
        refuse_others(section.get("emissions"), ("co2_price_eur_t",), place.under("emissions"))
        for name, fuel in section["fuels"].items() if isinstance(section.get("fuels"), dict) else ():
            refuse_others(fuel, _FUEL_PRICES, place.under("fuels").under(name))
    return section
