"""What the AC power flow found on a real grid: loading and voltage, for the transformer and each cable."""

from dataclasses import dataclass

from coordinator.study.report.sides import Side
from coordinator.study.wording import counted


@dataclass(frozen=True)
class Section:
    verdict: str
    table: list[list[str]]
    method: str


def of(side: Side) -> Section | None:
    if (found := side.result.summary.get("power_flow")) is None:
        return None
    lowest_pu, highest_pu = found["voltage_pu"]
    verdict = f"No line is overloaded, and the voltage stays within {lowest_pu:.0%} to {highest_pu:.0%}."
    if found["faults"]:
        verdict = f"The grid does not carry this plan: it {' and '.join(found['faults'])}."
    table = [["", "Highest loading", "On", "Lowest voltage", "Highest voltage"]]
    table += [
        [
            f"{each['kind'].capitalize()} {each['name']}",
            f"{each['highest_loading_percent']:.1f}%",
            each["most_loaded"],
            f"{each['lowest_voltage_pu']:.1%}",
            f"{each['highest_voltage_pu']:.1%}",
        ]
        for each in found["sections"]
    ]
    method = (
        f"An AC power flow of the {counted(found['hours'], 'hardest hour')} of "
        f"{'the whole year' if found['whole_year'] else 'the typical days'}, with hourly means spread evenly "
        "over the phases. A cable is a line from the busbar with all that it feeds."
    )
    return Section(verdict, table, method)
