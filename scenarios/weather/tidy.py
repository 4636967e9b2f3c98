"""Restores the exact form that pvlib's readers need, which a spreadsheet program does not keep.

It also finds a bad cell's row, which pvlib would not name.
"""

from collections.abc import Sequence

from scenarios.files.tables.numbers import column_values
from scenarios.files.tables.rows import Rows


def as_text(data: Rows, column: int, name: str) -> list[str]:
    return [f"{value:.10g}" for value in column_values(data, column, f"the {name}").tolist()]


def as_csv(rows: Sequence[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)
