"""Shows how a run has ended."""

from pathlib import Path

from coordinator.output.screen import Screen
from protocol.names import printable


def show(out: Path, screen: Screen, with_buildings: bool = True) -> None:
    from coordinator.study import closing_tables  # it loads pandas, which would delay the start of a run

    tables, message = closing_tables.of(out, with_buildings)
    for title, (header, *rows) in tables:
        screen.table(title, header, [[printable(cell) for cell in row] for row in rows])
    screen.show({"event": "finished", "level": "info", "message": message})
