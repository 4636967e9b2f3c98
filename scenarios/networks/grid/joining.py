"""At which bus each building hangs: by name, or else by place."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
import shapely

from protocol.rules import Array
from scenarios.buildings.entry import Entry
from scenarios.keys.names import twin
from scenarios.keys.place import Place, listed, quoted, suggestion
from scenarios.networks.grid.keys import GridKeys
from scenarios.networks.grid.tree import Tree, texts_in

_EARTH = pyproj.Geod(ellps="WGS84")


def join(
    net: Any, tree: Tree, entries: Sequence[Entry], keys: GridKeys, place: Place, warnings: list[str]
) -> dict[str, int]:
    """By id. A building that cannot be joined hangs on the busbar, with a warning."""
    named = _named_buses(net)
    lines = {twin(section.name): {section.bus} for section in tree.sections}
    loads = net.load[net.load.in_service & net.load.bus.isin(tree.feeding)]
    buses, unnamed = dict[str, int](), list[Entry]()
    for entry in entries:
        if (stated := entry.keys.feeder) is not None:
            name, found = stated, (lines | named).get(twin(stated.strip()))
            if found is None:
                advice = suggestion(
                    stated, [*texts_in(net, "load").values(), *(s.name for s in tree.sections)]
                )
                raise entry.place.error(
                    f"feeder is {quoted(stated)}, which is no load, bus or line of {place.file}. {advice}"
                )
        else:
            name = next((each for each in (entry.keys.id, entry.mapped.label) if twin(each) in named), "")
            found = named.get(twin(name))
        if found is None:
            unnamed.append(entry)
        else:
            buses[entry.keys.id] = _only_bus(found, name, tree, entry.place, place)
    ends = sorted(set(map(int, loads.bus))) or [bus for bus in tree.feeding if bus != tree.busbar]
    buses |= _by_place(net, ends, [entry for entry in unnamed if entry.mapped.outline], keys, place)
    lost = [entry.keys.id for entry in entries if entry.keys.id not in buses]
    remedy = (
        "Give each a `feeder` that names its load or bus, or raise feeders.reach_m from "
        f"{keys.reach_m:g} if the buildings are on a map."
    )
    if lost and not buses:
        raise place.error(f"no building has the name of a load or a bus in it, or lies near one. {remedy}")
    if lost:
        message = f"these are not joined to it, and count as at the transformer: {listed(lost)}. {remedy}"
        warnings.append(place.note(message))
    _tell_of_the_rest(net, tree, set(buses.values()), place, warnings)
    return {entry.keys.id: buses.get(entry.keys.id, tree.busbar) for entry in entries}


def _named_buses(net: Any) -> dict[str, set[int]]:
    """A load's name goes before a bus's."""
    by_bus, by_load = dict[str, set[int]](), dict[str, set[int]]()
    for bus, name in texts_in(net, "bus").items():
        by_bus.setdefault(twin(name.strip()), set()).add(int(bus))
    for row, name in texts_in(net, "load").items():
        by_load.setdefault(twin(name.strip()), set()).add(int(net.load.bus[row]))
    return {name: buses for name, buses in (by_bus | by_load).items() if name}


def _only_bus(found: set[int], name: str, tree: Tree, building: Place, grid: Place) -> int:
    fed = found & tree.feeding.keys()
    if not fed:
        raise building.error(
            f"{quoted(name)} in {grid.file} is not fed by this transformer. Leave the building out, choose "
            "another feeders.transformer, or close the switch on its way."
        )
    if len(fed) > 1:
        raise building.error(
            f"{quoted(name)} stands at {len(fed)} buses of {grid.file}. Give them different names."
        )
    return fed.pop()


def _by_place(
    net: Any, ends: Sequence[int], entries: Sequence[Entry], keys: GridKeys, place: Place
) -> dict[str, int]:
    """The nearest of the `ends`, from the middle of each outline."""
    points = {bus: point for bus in ends if (point := _point(net.bus.geo.get(bus))) is not None}
    if not entries or not points:
        return {}
    longitudes, latitudes = _in_degrees(np.array(list(points.values())), keys.crs, place)
    buses = {}
    for entry in entries:
        middle = shapely.geometry.shape(entry.mapped.outline).centroid
        here = np.full(len(points), middle.x), np.full(len(points), middle.y)
        distances_m = _EARTH.inv(*here, longitudes, latitudes)[2]
        if np.min(distances_m) <= keys.reach_m:
            buses[entry.keys.id] = list(points)[int(np.argmin(distances_m))]
    return buses


def _point(geometry: object) -> tuple[float, float] | None:
    try:
        x, y = map(float, json.loads(str(geometry))["coordinates"][:2])
    except (ValueError, TypeError, KeyError):
        return None
    return (x, y) if np.isfinite([x, y]).all() else None


def _in_degrees(points: Array, crs: str | None, place: Place) -> tuple[Array, Array]:
    if crs is not None:
        try:
            points = np.transpose(pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*points.T))
        except pyproj.exceptions.ProjError:
            raise place.error(f"feeders.crs is {quoted(crs)}. Give a code such as EPSG:25832.") from None
    if not (np.abs(points) <= (180, 90)).all():
        raise place.error(
            "its buses' coordinates are no degrees. Name their projection, as in feeders.crs: EPSG:25832."
        )
    return points[:, 0], points[:, 1]


def _tell_of_the_rest(net: Any, tree: Tree, taken: set[int], place: Place, warnings: list[str]) -> None:
    for table, words in (("load", "loads"), ("sgen", "generators"), ("storage", "batteries")):
        rows = net[table][net[table].in_service & net[table].bus.isin(tree.feeding.keys() - taken)]
        if len(rows):
            texts = texts_in(net, table)
            names = listed(texts[row] or f"{table} {row}" for row in rows.index)
            warnings.append(
                place.note(
                    f"these {words} belong to no building, so neither the plan nor the power flow counts "
                    f"them: {names}. Add their buildings."
                )
            )
