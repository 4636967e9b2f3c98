"""The heat network in a planner's figures, or why there is none."""

from dataclasses import dataclass

from coordinator.study.heat_network import CARRIES_KW, Network, why_none
from coordinator.study.report.sections.briefs import Brief
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from coordinator.study.wording import DASH, Figure, Row, against, number, percent, rough, tabulated

POOR_MWH_M, GOOD_MWH_M = 0.75, 1.5
"""Line densities, by the planners' rule of thumb."""


@dataclass(frozen=True)
class Section:
    verdict: str
    briefs: list[Brief]


def of(result: Result, side: Side) -> Section | None:
    """None where the scenario offers no network."""
    if (totals := side.result.summary.get("network")) is None:
        return None
    if (network := side.network) is None:
        return Section(why_none(totals), [])
    briefs = [_in_figures(network), _diameters(network), _plant(network)]
    return Section(_verdict(result, side, network), briefs)


def _verdict(result: Result, side: Side, network: Network) -> str:
    totals, words = network.totals, []
    if side.flows:
        joined = sum(any(each.kind == "substation" for each in heating.shares) for heating in side.heating)
        share = totals["sold_kwh"] / max(float(side.hourly("day_weight") @ side.flow("heat_kw")), 1e-9)
        words.append(
            f"{joined} of the {len(side.heating)} buildings take heat from it, "
            f"{percent(min(share, 1.0), 0)} of all that is needed."
        )
    if totals["sold_kwh"]:
        words.append(
            f"A MWh at the house costs {rough(_cost_eur_mwh(network))} EUR, pipes and plant included."
        )
    if (without := result.without_network) is not None:
        extra_eur = result.summary["annual_cost_eur"] - without.summary["annual_cost_eur"]
        words.append(f"The plan costs {against(extra_eur, 'the plan without a network')}.")
    return " ".join(words)


def _cost_eur_mwh(network: Network) -> float | None:
    totals = network.totals
    return 1000 * totals["annual_cost_eur"] / totals["sold_kwh"] if totals["sold_kwh"] else None


def rows(network: Network) -> list[Row]:
    totals, trench_m = network.totals, network.trench_m
    sold_mwh, lost_mwh = totals["sold_kwh"] / 1000, totals["lost_kwh"] / 1000
    values = {
        Figure("Trench", "m"): trench_m,
        Figure("Contracted power", "kW"): totals["contracted_kw"],
        Figure("Heat sold", "MWh/a"): sold_mwh,
        Figure("Line density", "MWh/m a", 2): sold_mwh / trench_m if trench_m else None,
        Figure("Losses", "MWh/a", 1): lost_mwh,
        Figure("Losses", "% of the heat made", 1): 100 * lost_mwh / max(sold_mwh + lost_mwh, 1e-9),
        Figure("Investment", "EUR"): totals.get("investment_eur"),
        Figure("Pipes", "EUR/a"): totals.get("pipes_eur"),
        Figure("Plant and its energy", "EUR/a"): totals.get("plant_eur"),
        Figure("Cost of the heat sold", "EUR/MWh"): _cost_eur_mwh(network),
    }
    return [(figure, [value]) for figure, value in values.items() if value is not None]


def _in_figures(network: Network) -> Brief:
    note = (
        f"A line density below {POOR_MWH_M:g} counts as poor, and one above {GOOD_MWH_M:g} as good. The "
        "trench includes the house connections. Costs are annuities after grants, without the substations."
    )
    return Brief("network", "In figures", tabulated([""], rows(network), roughly=True), note)


def _diameters(network: Network) -> Brief:
    table = [["", "Trench, m", "Carries up to, kW"]]
    for diameter in (*CARRIES_KW, None):
        if length_m := sum(pipe.length_m for pipe in network.pipes if pipe.diameter == diameter):
            name = f"DN {diameter}" if diameter else f"Above DN {max(CARRIES_KW)}"
            table.append([name, rough(length_m), number(CARRIES_KW[diameter]) if diameter else DASH])
    note = (
        "Each pipe carries all the contracted power behind it, at a spread of 30 K and 150 Pa/m. "
        "This is no hydraulic design."
    )
    return Brief("diameters", "Nominal diameters", table, note)


def _plant(network: Network) -> Brief:
    heat_kwh, table = network.heat_kwh, [["", "Size", "MWh/a", "Share"]]
    for device, size in network.plant.items():
        made = [DASH, DASH]
        if device in heat_kwh:
            share = heat_kwh[device] / max(sum(heat_kwh.values()), 1e-9)
            made = [rough(heat_kwh[device] / 1000), percent(share, 0)]
        table.append([device.label, f"{rough(size)} {device.unit}", *made])
    return Brief("plant", "The plant", table, "The heat that each source makes, losses included.")
