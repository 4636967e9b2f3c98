"""The key `feeders`, as a tree in which each feeder comes after its parent."""

from collections.abc import Collection, Sequence

from protocol.economy.feeders import Feeder, Reinforcement
from scenarios.buildings.entry import Entry
from scenarios.catalogues.device_names import check_new_names
from scenarios.keys.conform import conform
from scenarios.keys.names import twin
from scenarios.keys.network_keys import FeederKeys
from scenarios.keys.place import Place, quoted, suggestion
from scenarios.loading.setting import Setting
from scenarios.prices.investment import annuity, without_idle_lifetime

MOST_FEEDERS = 1000
_HEAT_MARKET = "heat"


def read_feeders(setting: Setting, entries: Sequence[Entry]) -> tuple[Feeder, ...]:
    place = setting.place.under("feeders")
    given = conform(setting.keys.feeders, dict[str, FeederKeys], place)
    if not given:
        if any(entry.keys.feeder for entry in entries):
            setting.warnings.append(
                place.note("buildings name a feeder, but there are no feeders. Add them.")
            )
        return ()
    _check_names(given, place)
    places = {str(name): place.under(name) for name in setting.keys.feeders}
    parents = {
        name: known_feeder(keys.parent, given, places[name].under("from")) for name, keys in given.items()
    }
    buildings: dict[str | None, list[str]] = {}
    for entry in entries:
        feeder = known_feeder(entry.keys.feeder, given, entry.place.under("feeder"))
        buildings.setdefault(feeder, []).append(entry.keys.id)
    return tuple(
        Feeder(
            name=name,
            parent=parents[name],
            limit_kw=given[name].limit_kw,
            reinforcement=_reinforcement(given[name], setting, places[name].under("reinforcement")),
            buildings=tuple(buildings.get(name, ())),
        )
        for name in _parents_first(parents, places)
    )


def known_feeder(name: str | None, names: Collection[str], place: Place) -> str | None:
    """The name as it was defined. Without any feeders, everything is at the transformer."""
    if name is None or not names:
        return None
    if name in names:
        return name
    for known in names:
        if twin(known) == twin(name.strip()):
            return known
    raise place.error(f"{place.key} is {quoted(name)}, which is no feeder. {suggestion(name, names)}")


def _check_names(names: Collection[str], place: Place) -> None:
    if len(names) > MOST_FEEDERS:
        raise place.error(
            f"there are {len(names):,} feeders, above the limit of {MOST_FEEDERS:,}. "
            "List only the sections that can be overloaded."
        )
    check_new_names(names, place)
    for name in names:
        if twin(name.strip()) == _HEAT_MARKET:
            raise place.error("a feeder cannot be called heat, which names the price of heat. Rename it.")


def _parents_first(parents: dict[str, str | None], places: dict[str, Place]) -> list[str]:
    ordered: dict[str, None] = {}
    for name in parents:
        path: list[str] = []
        at: str | None = name
        while at is not None and at not in ordered:
            if at in path:
                loop = " from ".join(map(quoted, [*path[path.index(at) :], at]))
                raise places[at].error(
                    f"the feeders form a loop: {loop}. They must be a tree, so remove `from` of the one "
                    "that starts at the transformer."
                )
            path.append(at)
            at = parents[at]
        ordered |= dict.fromkeys(reversed(path))
    return list(ordered)


def _reinforcement(feeder: FeederKeys, setting: Setting, place: Place) -> Reinforcement | None:
    if (keys := feeder.reinforcement) is None:
        return None
    if keys.limit_kw <= feeder.limit_kw:
        raise place.error(
            f"{place.key}.limit_kw is {keys.limit_kw:g}, and the feeder carries {feeder.limit_kw:g} kW as it "
            "is. Give the whole limit after the reinforcement."
        )
    keys = without_idle_lifetime(keys, setting.finance, place, setting.warnings)
    return Reinforcement(
        limit_kw=keys.limit_kw,
        annual_eur=keys.cost_eur * annuity(keys, setting.finance),
        investment_eur=keys.cost_eur,
        grant_eur=keys.cost_eur * keys.grant,
    )
