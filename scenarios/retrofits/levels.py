"""Which levels of retrofit a building is offered, and what each costs."""

from typing import NamedTuple

from msgspec import structs

from agents.building import Works
from agents.parameters import Devices
from scenarios.buildings.estimates import USUAL_YEAR, Completed
from scenarios.catalogues.device_names import check_new_name, known_name
from scenarios.keys.limits import MAX_RETROFITS
from scenarios.keys.network_keys import InvestmentKeys
from scenarios.keys.place import Place
from scenarios.keys.retrofit_keys import LevelKeys, RetrofitKeys
from scenarios.loading.setting import Setting
from scenarios.prices.investment import annuity, without_idle_lifetime


class Level(NamedTuple):
    keys: RetrofitKeys
    works: Works
    place: Place


def levels_of(completed: Completed, setting: Setting, place: Place) -> list[Level]:
    """With `existing_retrofit`, that level alone."""
    own, done = completed.keys.retrofits, completed.keys.existing_retrofit
    if isinstance(own, dict):
        if len(own) > MAX_RETROFITS:
            raise place.error(
                f"it has {len(own)} retrofits, above the limit of {MAX_RETROFITS}. Remove some."
            )
        stated = {}
        for name, keys in own.items():
            check_new_name(name, own, place)
            here = place.under("retrofits").under(name)
            stated[name] = without_idle_lifetime(keys, setting.finance, here, setting.warnings)
    elif done is not None or (setting.keys.retrofits if own is None else own):
        stated = _from_catalogue(completed, setting, place)
    else:
        return []
    if done is not None:
        if not stated:
            raise place.error(
                "existing_retrofit names a level, but it has none. Describe it under retrofits."
            )
        name = known_name(done, stated, "existing_retrofit", place)
        stated = {name: stated[name]}
    found = []
    for name, keys in stated.items():
        here = place.under("retrofits").under(name)
        price_eur = _price_eur(keys, completed, here)
        works = _works(name, keys, price_eur, setting, is_new=done is None)
        if not isinstance(own, dict) and _is_repair_due(completed, setting):
            works = structs.replace(works, energy_share_only=True)
        found.append(Level(keys, works, here))
    return found


def check_same_choice(retrofitted: Devices, as_it_is: Devices, place: Place) -> None:
    """Plans of all envelopes share their columns, and the market pools batteries before any is chosen."""
    for name in retrofitted.further.keys() - as_it_is.further.keys():
        raise place.error(f"{place.key} adds the generator {name}. Add it to the building's devices as well.")
    if retrofitted.battery != as_it_is.battery:
        raise place.error(f"{place.key} changes the battery. Move that to the building's devices.")


def _is_repair_due(completed: Completed, setting: Setting) -> bool:
    return bool(setting.keys.repair_due if completed.keys.repair_due is None else completed.keys.repair_due)


def _from_catalogue(completed: Completed, setting: Setting, place: Place) -> dict[str, RetrofitKeys]:
    if not setting.catalogue.retrofits:
        raise place.error(
            f"the catalogue {setting.catalogue.layers[-1].name} has no levels of retrofit. "
            "Use de-2026, or describe your own under a building's retrofits."
        )
    if completed.keys.floor_area_m2 is None:
        setting.warnings.append(
            place.note("it is offered no retrofit, since their cost goes by floor_area_m2. Add that.")
        )
        return {}
    due = _is_repair_due(completed, setting)
    fitted = {name: _fitted(level, completed, due) for name, level in setting.catalogue.retrofits.items()}
    return {name: keys for name, keys in fitted.items() if keys is not None}


def _fitted(level: LevelKeys, completed: Completed, repair_due: bool) -> RetrofitKeys | None:
    """By the building's dwellings and its age."""
    types = [each for each in level.types if each.from_dwellings <= completed.dwellings]
    if not types or not completed.design_heat_load_kw:
        return None
    own, built = max(types, key=lambda each: each.from_dwellings), completed.keys.year_built or USUAL_YEAR
    if not (classes := [year for year in own.space_heat_factor if built <= year]):
        return None
    return RetrofitKeys(
        cost_eur_m2=own.energy_share_eur_m2 if repair_due else own.cost_eur_m2,
        space_heat_factor=own.space_heat_factor[min(classes)],
        supply_temperature_c=min(level.supply_temperature_c, completed.supply_temperature_c),
        **{key: getattr(level, key) for key in InvestmentKeys.__struct_fields__},
    )


def _price_eur(keys: RetrofitKeys, completed: Completed, place: Place) -> float:
    area_m2 = completed.keys.floor_area_m2
    if keys.cost_eur is None and keys.cost_eur_m2 is None:
        raise place.error(f"{place.key}.cost_eur is missing. Add it, or cost_eur_m2.")
    if keys.cost_eur_m2 is not None and area_m2 is None:
        raise place.error(f"{place.key}.cost_eur_m2 needs floor_area_m2. Add that, or give cost_eur.")
    return (keys.cost_eur or 0.0) + (keys.cost_eur_m2 or 0.0) * (area_m2 or 0.0)


def _works(name: str, keys: RetrofitKeys, price_eur: float, setting: Setting, is_new: bool) -> Works:
    upkeep_eur = annuity(keys, setting.finance, is_new=False) * price_eur
    investment_eur = price_eur if is_new else 0.0
    return Works(
        name=name,
        investment_eur=investment_eur,
        grant_eur=keys.grant * investment_eur,
        capital_eur=max(annuity(keys, setting.finance, is_new) * price_eur - upkeep_eur, 0.0),
        upkeep_eur=upkeep_eur,
    )
