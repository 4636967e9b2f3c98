"""The table that ends a run, in the shape of the paper's Table 3."""

from pathlib import Path

from coordinator.output import tables
from coordinator.output.screen import Screen
from coordinator.study import devices
from protocol.names import folder_name


def _column(folder: Path, with_buildings: bool) -> dict[str, str]:
    summary = tables.read_json(folder / "summary.json")
    column = {
        "": "connected" if summary["connected"] else "unconnected",
        "Annual cost, EUR": f"{summary['annual_cost_eur']:,.0f}",
        "Proven lower bound, EUR": f"{summary['lower_bound_eur']:,.0f}",
        "Gap": f"{summary['gap']:.2%}",
    }
    if with_buildings:
        files = (
            folder / "buildings" / folder_name(building) / "design.json" for building in summary["buildings"]
        )
        designs = [tables.read_json(file) for file in files]
        column |= {
            f"{each.plural}, {each.unit}": f"{devices.total_size(designs, each):,.1f}"
            for each in devices.among(designs)
        }
    totals = {"Import, kWh/a": "grid_import_kwh", "Export, kWh/a": "grid_export_kwh", "CO2, kg/a": "co2_kg"}
    return column | {name: f"{summary[key]:,.0f}" for name, key in totals.items()}


def show(out: Path, screen: Screen, with_buildings: bool = True) -> None:
    summary = tables.read_json(out / "summary.json")
    sides = [out / "connected", out / "unconnected"] if "comparison" in summary else [out]
    columns = [_column(side, with_buildings) for side in sides]
    header, *rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    screen.table(summary["name"], header, rows)
    saving = (
        f"Trading saves {summary['comparison']['saving_eur']:,.0f} EUR a year. "
        if "comparison" in summary
        else ""
    )
    screen.show(
        {"event": "finished", "level": "info", "message": f"{saving}The report is {out / 'report.html'}."}
    )
