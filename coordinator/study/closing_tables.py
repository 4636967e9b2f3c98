"""The tables and the words that end a run. The first table has the shape of the paper's Table 3."""

from pathlib import Path

from coordinator.output.comparison import saving_title, what_saves
from coordinator.output.regret import Regret
from coordinator.study import figures
from coordinator.study.futures import regret_table
from coordinator.study.heat_network import why_none
from coordinator.study.result import Result
from coordinator.study.wording import against, number, tabulated

Table = tuple[str, list[list[str]]]
"""A title and rows, of which the first is the header."""

LEADING = ("annual_cost_eur", "lower_bound_eur", "gap_percent")
LEFT_OUT = ("peak_import_kw", "peak_export_kw", "hours_over_limit")


def of(out: Path, with_buildings: bool) -> tuple[list[Table], str]:
    result = Result(out)
    plans, names = result.sides, figures.names(result)
    columns = figures.columns(plans)
    rows = [
        *figures.rows(columns, LEADING),
        *(figures.capacities(plans) if with_buildings else []),
        *figures.rows(columns, [key for key in figures.FIGURES if key not in LEADING + LEFT_OUT]),
    ]
    tables, words = [(result.summary["name"], tabulated(map(str.lower, names), rows))], []
    if futures := result.futures:
        by_future = figures.rows(map(figures.of, futures.values()), ("annual_cost_eur", "co2_kg"))
        tables.append(("The plan in each future", tabulated(futures, by_future)))
    if regret := Regret.stated(result.summary):
        tables.append(("Each design in each future", regret_table(regret)))
        words.append(f"Knowing the future would be worth {number(regret.certainty_eur)} EUR a year.")
    if "comparison" in result.summary:
        tables.append((saving_title(result.summary), tabulated(["connected"], figures.savings(result))))
        words.append(_saving(result))
    if (
        saving_eur := figures.saving_on_carrying_on_eur(result)
    ) is not None and "front" not in result.summary:
        whose = "The connected plan" if "comparison" in result.summary else "The plan"
        words.append(f"{whose} costs {against(-saving_eur, 'carrying on')}.")
    if "front" not in result.summary:
        words += [*_heat_network(result), *_reinforcements(result)]
    if checked := _through_the_year(names, plans):
        heads = (f"{each.name}\n{each.unit}" for each in map(figures.FIGURES.__getitem__, figures.CHECKED))
        tables.append(("Through the year", [["", *heads], *checked]))
        words.append(figures.GAP_OF_THE_DAYS)
    # Not every terminal's font has a subscript.
    tables = [(title, [[cell.replace("₂", "2") for cell in row] for row in rows]) for title, rows in tables]
    return tables, " ".join([*words, f"The report is {out / 'report.html'}."])


def _through_the_year(names: list[str], plans: list[Result]) -> list[list[str]]:
    return [
        [
            (f"{name}, {span}" if len(plans) > 1 else span).lower(),
            *(number(values[key], figures.FIGURES[key].decimals) for key in figures.CHECKED),
        ]
        for name, plan in zip(names, plans, strict=True)
        if (check := figures.year_check(plan))
        for span, values in check.columns.items()
    ]


def _heat_network(result: Result) -> list[str]:
    if (network := result.summary.get("network")) is None:
        return []
    if "connected" not in network:
        return [why_none(network)]
    words = [
        f"The heat network serves {len(network['connected'])} of {len(result.summary['buildings'])} "
        f"buildings with {network['contracted_kw']:,.0f} kW and {network['sold_kwh'] / 1000:,.0f} MWh, for "
        f"{network['annual_cost_eur']:,.0f} EUR a year."
    ]
    if (without := result.without_network) is not None:
        extra_eur = result.summary["annual_cost_eur"] - without.summary["annual_cost_eur"]
        words.append(f"That plan costs {against(extra_eur, 'the one without it')}.")
    return words


def _reinforcements(result: Result) -> list[str]:
    if not (feeders := result.summary.get("feeders")):
        return []
    if not (names := result.summary["reinforced"]):
        return ["No feeder is reinforced."]
    price_eur = sum(feeders[name]["reinforcement_eur"] for name in names)
    return [f"Reinforced for {price_eur:,.0f} EUR: {', '.join(names)}."]


def _saving(result: Result) -> str:
    summary = result.summary
    saving_eur = summary["comparison"]["saving_eur"]
    words = f"{what_saves(summary)} saves {number(saving_eur)} EUR a year"
    if round(saving_eur) <= 0:
        words = f"The connected plan costs {against(-saving_eur, 'going alone')}"
    if summary.get("fees_eur"):
        words += f", after {summary['fees_eur']:,.0f} EUR of fees on {summary['shared_kwh']:,.0f} shared kWh"
    return f"{words}."
