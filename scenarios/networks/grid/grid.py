"""The key `feeders.file`, resolved: a grid's sections, its buildings, and the few limits that can bind."""

from collections.abc import Mapping, Sequence
from typing import Any

from agents.building import Building
from protocol.economy.feeders import Feeder, Reinforcement
from protocol.errors import InputError
from scenarios.buildings.entry import Entry
from scenarios.files.text import beside
from scenarios.keys.conform import conform
from scenarios.keys.place import Place
from scenarios.loading.setting import Setting
from scenarios.networks.feeders import known_feeder
from scenarios.networks.grid.file import quiet_pandapower, read_net
from scenarios.networks.grid.joining import join
from scenarios.networks.grid.keys import GridKeys
from scenarios.networks.grid.tree import Section, read_tree
from scenarios.prices.investment import annuity, without_idle_lifetime

PV_KW_M2 = 0.25
BATTERY_MARGIN = 1.5


class Grid:
    def __init__(self, setting: Setting, entries: Sequence[Entry]) -> None:
        here = setting.place.under("feeders")
        self.keys = keys = conform(setting.keys.feeders, GridKeys, here)
        if not keys.voltage_pu[0] < 1 < keys.voltage_pu[1]:
            raise here.error("feeders.voltage_pu must lie around 1, as in [0.9, 1.1].")
        if not entries:
            raise here.error(
                "a grid file is joined to the scenario's buildings, and an announcement has none. "
                "List the feeders instead, as `kiezgrid check` prints them for the whole scenario."
            )
        path = beside(setting.folder, keys.file)
        place = Place(str(path))
        with here.as_context("feeders.file"):
            self.net: Any = read_net(path)
            with quiet_pandapower() as pandapower:
                try:
                    self.tree = read_tree(self.net, keys.transformer, place)
                    self.buses = join(self.net, self.tree, entries, keys, place, setting.warnings)
                    self._clear_loads()
                    pandapower.runpp(self.net, numba=False)
                except InputError:
                    raise
                except Exception as error:  # pandapower passes on whatever a damaged table raises
                    reason = f"{type(error).__name__}: {error}"[:200]
                    raise place.error(
                        f"its power flow fails even without our buildings ({reason}). "
                        "pandapower.diagnostic(net) may find the cause."
                    ) from None
        names = [section.name for section in self.tree.sections]
        self._stated_kw, self._reinforced_kw = (
            {
                known_feeder(name, names, here.under(key).under(name)): kw
                for name, kw in getattr(keys, key).items()
            }
            for key in ("limits_kw", "reinforced_limits_kw")
        )
        self.bundles: dict[Section, list[Section]] | None = None
        """The sections that are feeders, each with the lines that its reinforcement doubles."""
        self.reinforced = setting.keys.standing.reinforced
        """In the earlier years of a pathway."""
        self.plant_bus, self._annuity = self.tree.busbar, 0.0
        if (works := keys.reinforcement) is not None:
            works = without_idle_lifetime(
                works, setting.finance, here.under("reinforcement"), setting.warnings
            )
            self._annuity = annuity(works, setting.finance)

    def _clear_loads(self) -> None:
        """Behind our transformer the plan takes their place. Those elsewhere still shape its voltage."""
        for table in ("load", "sgen", "storage", "gen", "motor", "asymmetric_load", "asymmetric_sgen"):
            self.net[table].loc[self.net[table].bus.isin(self.tree.feeding), "in_service"] = False

    def limit_kw(self, section: Section) -> float:
        """At the lowest voltage allowed, where a kW needs the most current."""
        rated_kw = section.rated_kva * self.keys.power_factor * self.keys.voltage_pu[0]
        return float(self._stated_kw.get(section.name, round(rated_kw, 1)))

    def reinforced_limit_kw(self, section: Section) -> float:
        """With a second cable. For a section that cannot have one, its limit."""
        limit_kw = self.limit_kw(section)
        if not self._may_double(section):
            return limit_kw
        return max(self._reinforced_kw.get(section.name, 2 * limit_kw), limit_kw)

    def unmerged(self) -> tuple[Feeder, ...]:
        return self._feeders({section: [section] for section in self.tree.sections})

    def merge_once(self, buildings: Sequence[Building], plant: str | None) -> tuple[Feeder, ...]:
        """The first call decides, so that all days have the same feeders. A heat network's `plant` hangs on
        the section of that name.
        """
        if self.bundles is None:
            self.plant_bus = next((s.bus for s in self.tree.sections if s.name == plant), self.tree.busbar)
            self.bundles = self._bundles({each.id: reach_kw(each) for each in buildings}, plant)
        return self.feeders

    @property
    def feeders(self) -> tuple[Feeder, ...]:
        return self._feeders(self.bundles or {})

    def _bundles(self, reaches_kw: Mapping[str, float], plant: str | None) -> dict[Section, list[Section]]:
        """A section is merged into the feeder above it if all behind it cannot reach its limit, or if one
        above it has a limit that is no higher. The power flow checks every line after planning.
        """
        sections, always = self.tree.sections, {plant, *self.reinforced}
        pinned = {*self._stated_kw, *always}
        lowest_above_kw: dict[Section | None, float] = {None: float("inf")}
        for section in sections:
            lowest_above_kw[section] = min(lowest_above_kw[section.parent], self.limit_kw(section))
        most_kw: dict[Section | None, float] = dict.fromkeys([None, *sections], 0.0)
        for name, bus in self.buses.items():
            most_kw[self.tree.feeding[bus]] += reaches_kw[name]
        kept, strained = set[Section](), set[Section]()
        for section in reversed(sections):
            limit_kw, passed_kw = self.limit_kw(section), most_kw[section]
            if section.name in always:
                passed_kw = float("inf")
            if passed_kw > limit_kw:
                strained.add(section)
                if section.name in pinned or limit_kw < lowest_above_kw[section.parent]:
                    kept.add(section)
                    passed_kw = min(passed_kw, self.reinforced_limit_kw(section))
            most_kw[section.parent] += passed_kw
        bundles = {section: list[Section]() for section in sections if section in kept}
        for section in filter(strained.__contains__, sections):
            bundles[next(each for each in section.path if each in kept)].append(section)
        return bundles

    def _may_double(self, section: Section) -> bool:
        return self.keys.reinforcement is not None and section.table == "line"

    def _feeders(self, bundles: Mapping[Section, Sequence[Section]]) -> tuple[Feeder, ...]:
        def feeder_of(section: Section | None) -> str | None:
            return next((each.name for each in section.path if each in bundles), None) if section else None

        hung: dict[str | None, list[str]] = {}
        for name, bus in self.buses.items():
            hung.setdefault(feeder_of(self.tree.feeding[bus]), []).append(name)
        return tuple(
            Feeder(
                name=section.name,
                parent=feeder_of(section.parent),
                limit_kw=self.limit_kw(section),
                reinforcement=self._second_cable(section, lines),
                buildings=tuple(hung.get(section.name, ())),
            )
            for section, lines in bundles.items()
        )

    def _second_cable(self, section: Section, lines: Sequence[Section]) -> Reinforcement | None:
        if (works := self.keys.reinforcement) is None or not self._may_double(section):
            return None
        cost_eur = works.cost_eur_m * sum(line.length_m for line in lines)
        return Reinforcement(
            limit_kw=self.reinforced_limit_kw(section),
            annual_eur=cost_eur * self._annuity,
            investment_eur=cost_eur,
            grant_eur=cost_eur * works.grant,
        )


def reach_kw(building: Building) -> float:
    """A generous estimate: its peak, its cars and all heat by resistance, or a full roof and a CHP unit."""
    chargers_kw = max(building.vehicles.charger_kw) if building.vehicles else 0.0
    drawn_kw = max(building.electricity_kw) + building.design_heat_load_kw + chargers_kw
    return BATTERY_MARGIN * max(drawn_kw, PV_KW_M2 * building.roof_area_m2 + building.design_heat_load_kw)
