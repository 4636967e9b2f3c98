"""The key `rows`, for a file that has a row for each register, meter or bidding zone."""

import unicodedata
from dataclasses import replace

from scenarios.files.tables.table import Table
from scenarios.files.tables.workbook import cell_text
from scenarios.keys.place import nearest, quoted


def selected(table: Table, wanted: dict[str, str | list[str]], warnings: list[str]) -> Table:
    for name, listed in wanted.items():
        column, values = table.find(name), [listed] if isinstance(listed, str) else listed
        cells = [cell_text(cell) for cell in table.rows.column(column)]
        present = list(dict.fromkeys(cells))
        matches = {value: [cell for cell in present if _plain(cell) == _plain(value)] for value in values}
        kept = {cell for found in matches.values() for cell in found}
        rest = [cell for cell in present if cell not in kept]
        for value in [value for value, found in matches.items() if not found] if values else [""]:
            message = f"no row has {quoted(value)} in {table.label(column)}."
            if not kept or nearest(value, rest, 0.85):
                holds = ", ".join(map(quoted, present[:12]))
                raise table.rows.file.error(f"{message} It holds {holds}.")
            warnings.append(table.rows.file.note(message))
        table = replace(
            table.only([i for i, cell in enumerate(cells) if cell in kept]),
            chosen_by=(*table.chosen_by, column),
            kept=" ".join([table.kept, *sorted(kept)]).strip(),
        )
    return table


def _plain(text: str) -> str:
    """Signs stay, since A+ and A- are different registers."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).strip("=\"'.")
