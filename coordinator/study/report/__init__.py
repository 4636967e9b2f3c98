"""What a user reads after a run: report.html, which needs no network and no other file, the workbook,
and the buildings for a GIS.
"""

from collections.abc import Mapping
from pathlib import Path

from coordinator.study.report import page, sides
from coordinator.study.report.exports import gis
from coordinator.study.report.sides import Side
from coordinator.study.result import Result
from protocol.files import write_whole


def write_all(
    folder: Path,
    outlines: Mapping[str, gis.Geometry] | None = None,
    labels: Mapping[str, str] | None = None,
    routes: Mapping[tuple[str, str], gis.Route] | None = None,
) -> None:
    """Into a folder whose other files are complete, and into those of its sides or points."""
    from coordinator.study.report.exports import workbook  # `write` can do without openpyxl

    street = gis.Street(outlines or {}, labels or {}, routes or {})
    for result, plans in _folders(folder):
        gis.write(result, plans, street)
        workbook.write(result, plans, street)
        _write_page(result, plans, street)


def write(folder: Path) -> None:
    """The pages alone, after `replay` or `leak`. A user may have worked on the other files since."""
    for result, plans in _folders(folder):
        _write_page(result, plans, gis.read(result.folder, plans[0].result.folder))


def _folders(folder: Path) -> list[tuple[Result, list[Side]]]:
    whole = Result(folder)
    plans = sides.of(whole)
    parts = [(plan.result, [plan]) for plan in plans if plan.result is not whole]
    parts += [(each, sides.of(each)) for each in (*whole.futures.values(), *whole.foresight.values())]
    return [*parts, (whole, plans)]


def _write_page(result: Result, plans: list[Side], street: gis.Street) -> None:
    write_whole(result.folder / "report.html", page.render(result, plans, street).encode())
