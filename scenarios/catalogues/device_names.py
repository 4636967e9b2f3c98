"""Names of devices and fuels are users' text, and a generator's name heads columns of the results."""

from collections.abc import Iterable

from agents.parameters import DEVICES, GAS, MOST_GENERATORS, Devices
from scenarios.keys.limits import MAX_DEVICE_NAMES
from scenarios.keys.names import is_one_line, twin
from scenarios.keys.place import Place, quoted, suggestion

_LONGEST = 60
# Each of these, with `_kw` after it, is a column of the results already.
_TAKEN = (
    *("net", "heat", "electricity", "power", "vehicle", "vehicles", "import", "export", "demand"),
    *("battery_charge", "battery_discharge", "unmet", "unmet_heat", "heat_demand", "electricity_demand"),
)
_BESIDE_SIZES = ("own_cost_eur", "gas_kwh", "building")


def check_new_name(name: str, others: Iterable[str], place: Place) -> None:
    if not name.strip() or len(name) > _LONGEST or not is_one_line(name):
        raise place.error(f"{quoted(name)} cannot be a name. Give 1 to {_LONGEST} characters on one line.")
    for other in others:
        if other != name and twin(other.strip()) == twin(name.strip()):
            raise place.error(
                f"{quoted(name)} and {quoted(other)} differ only in letter case, spaces or Unicode form. "
                "Write them alike, or rename one."
            )


def check_new_names(names: Iterable[str], place: Place) -> None:
    """Each against all before it, in linear time."""
    seen: dict[str, str] = {}
    for name in names:
        check_new_name(name, [seen.setdefault(twin(name.strip()), name)], place)


def check_count(count: int, place: Place) -> None:
    if count > MAX_DEVICE_NAMES:
        raise place.error(
            f"there are {count:,} devices, above the limit of {MAX_DEVICE_NAMES}, and one building may "
            f"choose from {MOST_GENERATORS} heat generators. Let buildings share a name, and change its keys "
            "in each."
        )


def check_generator_name(name: str, others: Iterable[str], place: Place) -> None:
    check_new_name(name, (*DEVICES, *others), place)
    plain = twin(name.strip())
    if plain in (*_TAKEN, *_BESIDE_SIZES) or plain.endswith("_power"):
        raise place.error(
            f"a generator cannot be called {quoted(name)}, since its column means something else in the "
            "results. Rename it."
        )


def check_same_kinds(devices: Devices, seen: dict[str, tuple[str, str]], place: Place) -> None:
    """Results add up the buildings' devices by name. `seen` collects their names and kinds so far."""
    for name, generator in devices.further.items():
        first, kind = seen.setdefault(twin(name.strip()), (name, generator.kind))
        check_new_name(name, [first], place)
        if kind != generator.kind:
            raise place.error(
                f"{quoted(name)} is a {generator.kind} here, but a {kind} in another building. Rename one."
            )


def check_fuel_names(names: Iterable[str], place: Place) -> None:
    check_new_names((GAS, *names), place)


def known_name(name: str, names: Iterable[str], key: str, place: Place) -> str:
    """The name as it was defined, whatever its letter case and Unicode form here."""
    found = {twin(known): known for known in names}
    if twin(name) not in found:
        raise place.error(f"{key} does not know {quoted(name)}. {suggestion(name, found.values())}")
    return found[twin(name)]
