"""What the plan builds: in a sentence, and in a table."""

from collections import Counter
from dataclasses import dataclass

from agents.output.costs import RETROFIT
from coordinator.study.devices import Device
from coordinator.study.heat_network import Network
from coordinator.study.report.sides import Side
from coordinator.study.wording import DASH, counted, listed, number, rough

ACCESSORIES = ("heater", "tank", "substation")
"""Kinds that the sentence leaves out where it has more to name."""


@dataclass(frozen=True)
class Work:
    """All new devices of one name."""

    device: Device
    count: int
    size: float
    unit: str

    @property
    def amount(self) -> str:
        return f"{rough(self.size, decimals=1)}\N{NBSP}{self.unit}"

    @property
    def phrase(self) -> str:
        if self.device.kind == "pv":
            return f"{self.amount} of PV"
        return self.device.counted(self.count)


def _works(side: Side) -> list[Work]:
    """The most numerous generators first."""
    plan, works = side.result, []
    for device in plan.devices if side.flows else ():
        sizes = {
            row: size
            for row, design in enumerate(plan.design_files)
            if (size := design["sizes"].get(device.name)) and device.name not in design.get("existing", ())
        }
        if device.kind == "pv" and plan.accounts:
            kwp = sum(size * plan.accounts[row].plan.pv_kwp_m2 for row, size in sizes.items())
            works.append(Work(device, len(sizes), kwp, "kWp"))
        else:
            works.append(Work(device, len(sizes), sum(sizes.values()), device.unit))
    found = (work for work in works if work.count)
    return sorted(
        found,
        key=lambda work: -work.count if work.device.is_generator and work.device.kind != "heater" else 0,
    )


def _levels(side: Side) -> Counter[str]:
    """Without those that are built already."""
    if side.flows and (accounts := side.result.accounts):
        items = (item for account in accounts for item in account.plan.items)
        return Counter(item.name for item in items if item.kind == RETROFIT and item.new)
    return Counter(filter(None, side.retrofits))


def _network_step(network: Network, joined: int) -> str:
    length, step = f"{rough(network.new_trench_m)}\N{NBSP}m", "Keep the heat network"
    if network.new_trench_m == network.trench_m:
        step = f"Build a heat network of {length}"
    elif network.new_trench_m:
        step = f"Extend the heat network by {length}"
    return f"{step}, and connect {counted(joined, 'building')}." if joined else f"{step}."


def sentence(side: Side) -> str:
    """Empty where the buildings have kept their designs to themselves."""
    works, steps = _works(side), []
    if network := side.network:
        joined = sum(work.count for work in works if work.device.kind == "substation")
        steps.append(_network_step(network, joined if side.flows else len(network.totals["connected"])))
    builds = [work.phrase for work in works if work.device.kind not in ACCESSORIES]
    heaters = {work.device for work in works if work.device.kind == "heater"}
    if count := sum(heating.main in heaters for heating in side.heating):
        builds.append(f"direct electric heating in {counted(count, 'building')}")
    if not builds and not network:
        builds = [work.phrase for work in works]
    if builds:
        steps.append(f"{'Install' if network else 'Build'} {listed(builds)}.")
    if count := _levels(side).total():
        steps.append(f"Retrofit {counted(count, 'building')}.")
    if reinforced := side.result.summary.get("reinforced"):
        steps.append(f"Reinforce {counted(len(reinforced), 'feeder')}.")
    return " ".join(steps) or ("Nothing needs to be bought." if side.flows else "")


def table(side: Side) -> list[list[str]]:
    """The first row is the header. Empty if nothing is known to be built."""
    summary, accounts = side.result.summary, side.result.accounts if side.flows else None
    items = [item for account in accounts or () for item in account.plan.items if item.new]

    def money(name: str, retrofit: bool) -> list[str]:
        same = [item for item in items if item.name == name and (item.kind == RETROFIT) == retrofit]
        sums_eur = sum(item.investment_eur for item in same), sum(item.grant_eur for item in same)
        return [rough(eur) if eur else DASH for eur in sums_eur]

    rows = [
        [work.device.plural, number(work.count), work.amount, *money(work.device.name, retrofit=False)]
        for work in _works(side)
    ]
    for level, count in _levels(side).most_common():
        rows.append([f"Retrofit: {level}", number(count), DASH, *money(level, retrofit=True)])
    if network := side.network:
        totals = [rough(network.totals.get(key) or None) for key in ("investment_eur", "grant_eur")]
        rows.append(["Heat network and plant", DASH, f"{rough(network.new_trench_m)}\N{NBSP}m", *totals])
    if reinforced := summary.get("reinforced"):
        cost_eur = sum(summary["feeders"][name].get("reinforcement_eur") or 0 for name in reinforced)
        rows.append(["Reinforced feeders", number(len(reinforced)), DASH, rough(cost_eur or None), DASH])
    if not rows:
        return []
    header = ["", "Number", "Together", "Investment, EUR", "Grants, EUR"]
    if accounts is None:
        return [row[:3] for row in (header, *rows)]
    total = ["In all", "", "", rough(summary["investment_eur"]), rough(summary["grant_eur"])]
    return [row[: 5 if summary["grant_eur"] else 4] for row in (header, *rows, total)]
