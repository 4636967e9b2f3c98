"""Restores the exact form that pvlib's readers need, which a spreadsheet program does not keep.

It also finds a bad cell's row, which pvlib would not name.
"""

from collections.abc import Sequence

from scenarios.files.numbers import column_values
from scenarios.files.rows import Rows


def numeric_rows(data: Rows, used: dict[str, int], width: int) -> list[list[str]]:
    """Rows of `width` plain numbers, with zeros in the columns that are not `used`."""
    if not data.cells:
        raise data.file.error("the weather file has no rows of data. Download it again.")
    result = [["0"] * width for _ in data.cells]
    for name, column in used.items():
        values = column_values(data, column, f"the {name}").tolist()
        for row, value in zip(result, values, strict=True):
            row[column] = f"{value:.10g}"
    return result


def as_csv(rows: Sequence[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)
